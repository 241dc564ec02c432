import type { Location } from "../errors.js";
import type { BadHeader, Header } from "./header.js";
import type { ParamLine } from "./model.js";
import type { FoundPlaceholder } from "./placeholders.js";

/** A `@param` tag: `ids -> (...)` is a list, `row -> (a, b)` a tuple and `rows -> ((a, b)...)` tuples. */
export interface Expansion {
  name: string;
  style: "list" | "tuple" | "tuples";
  keys?: ParamLine["keys"];
}

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;
const KEYS = `${NAME}!?(?:,${NAME}!?)*,?`;
/** What follows a `@param` tag's arrow, without its white space. */
const FORM = new RegExp(String.raw`^\((?:\.\.\.|(${KEYS})|\((${KEYS})\)\.\.\.)\)$`, "u");
const NAME_TAG = /^[ \t]*@name(?![\w-]):?\s*([\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*)?([^\n@]*)/mu;
const PARAM_TAG = new RegExp(String.raw`@param\s+(${NAME})\s*(?:->|(?=\())\s*(\((?:[^()@]|\([^()@]*\))*\)|.*)`, "gu");
const FORMS = "The forms are @param ids -> (...), @param row -> (a, b) and @param rows -> ((a, b)...).";

/** Reads a block comment that has PgTyped's `@name` tag. Undefined for any other comment. */
export function readPgTypedHeader(comment: string): Header | BadHeader | undefined {
  if (!comment.startsWith("/*") || !comment.includes("@name")) return undefined;
  const text = comment.slice(2, -2).replace(/^[ \t]*\*+/gm, "");
  const [tag, name, rest = ""] = NAME_TAG.exec(text) ?? [];
  if (!tag) return undefined;
  if (!name || rest.trim()) {
    return { message: "@name takes one name", hint: "A header looks like this: /* @name GetUsers */" };
  }
  const expansions: Expansion[] = [];
  for (const [, param = "", written = ""] of text.matchAll(PARAM_TAG)) {
    const [form, row, rows] = FORM.exec(written.replace(/\s*([(),!]|\.\.\.)\s*/g, "$1")) ?? [];
    if (!form) return { message: `the @param tag of "${param}" cannot be read`, hint: FORMS };
    const keys = (row ?? rows)
      ?.split(",")
      .filter(Boolean)
      .map((key) => ({ name: key.replace("!", ""), nullable: !key.endsWith("!") }));
    if (expansions.some((other) => other.name === param)) {
      return { message: `the parameter "${param}" is declared twice`, hint: "Remove one of its @param tags." };
    }
    expansions.push({ name: param, style: row ? "tuple" : rows ? "tuples" : "list", keys });
  }
  const doc = text.replace(NAME_TAG, "").replace(PARAM_TAG, "").replace(/\s+/g, " ").trim();
  return { name, kinds: [], tool: "pgtyped", expansions, ...(doc ? { doc } : {}) };
}

/**
 * The block's `-- param:` lines, with what PgTyped takes for granted added: a value may be null or left out, unless
 * some use of it has a `!`.
 */
export function withPgTypedParameters(
  lines: ParamLine[],
  placeholders: FoundPlaceholder[],
  { expansions = [] }: Header,
  locate: (offset: number) => Location,
): ParamLine[] {
  const all = new Map(lines.map((line) => [line.name, line]));
  for (const { name, style, start, optional } of placeholders) {
    if (optional || style === "raw" || style === "identifier") continue;
    const line = all.get(name) ?? { name, location: locate(start) };
    const keys = expansions.find((expansion) => expansion.name === name)?.keys;
    const nullable = line.nullable ?? !placeholders.some((other) => other.name === name && other.required);
    const fallback = line.default ?? (nullable && style === "value" ? "NULL" : undefined);
    all.set(name, keys ? { ...line, keys } : { ...line, nullable, default: fallback });
  }
  return [...all.values()];
}
