import type { Header } from "./header.js";
import { identifierOf, isWord, type Token } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Family, Placeholder, PlaceholderStyle } from "./model.js";
import { SYNTAX } from "./syntax.js";

export interface FoundPlaceholder extends Placeholder {
  /** The placeholder follows `IN` with no parentheses around it. */
  bare?: boolean;
  /** The number of a `?` or `$1`, from 1. */
  position?: number;
  /** Written as `sqlc.narg(x)`. */
  nullable?: boolean;
  /** Written as PgTyped's `:name!`. */
  required?: boolean;
}

const STYLES = new Map<string, PlaceholderStyle>(
  Object.entries({
    value: ["v", "value", "optional"],
    list: ["v*", "value*", "values*", "values"],
    tuple: ["t", "tuple"],
    tuples: ["t*", "tuple*", "tuples*", "tuples"],
    identifier: ["i", "identifier"],
    raw: ["raw", "sql"],
  }).flatMap(([style, prefixes]) => prefixes.map((prefix) => [prefix, style as PlaceholderStyle])),
);

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;
const PREFIX = String.raw`:(?:((?:v|values?|t|tuples?|i|identifier|snip)\*|[a-z]+):)?`;
/** A name may have dots, since aiosql and HugSQL reach into an argument with `:user.id`. That becomes `user_id`. */
const NAMED = new RegExp(`${PREFIX}(${NAME}(?:\\.${NAME})*)`, "uy");
const HYPHENATED = new RegExp(`${PREFIX}(${NAME}(?:[-.]${NAME})*)`, "uy");

/** `%s` and `%(name)s`, which anosql and aiosql pass on to Python's drivers. */
const PYTHONIC = new RegExp(String.raw`%(?:\((${NAME})\))?s(?![\p{L}\p{N}_.(])`, "uy");

/** Finds the placeholders among a block's tokens, which must not include comments. */
export function findPlaceholders(source: MappedText, tokens: Token[], header: Header, family: Family) {
  const found: FoundPlaceholder[] = [];
  /** One entry for each open bracket: "slice" for an array subscript, or else the word before the bracket. */
  const open: string[] = [];
  const { positionalPlaceholder, sqlcPrefix, hasArrays } = SYNTAX[family];
  let marks = 0;
  let numbered = false;

  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] as Token;
    if (token.type === "word" && token.text !== "sqlc" && token.text[0] !== "$") continue;
    const last = found.at(-1);
    if (last && token.start < last.end) continue;
    const previous = tokens[index - 1];
    const { text, start } = token;
    PYTHONIC.lastIndex = start;
    const pythonic = text === "%" && startsValue(previous) ? PYTHONIC.exec(source.text) : null;
    const end = pythonic ? PYTHONIC.lastIndex : token.end;
    let placeholder: FoundPlaceholder | undefined;

    if (text === "(") open.push(previous?.text.toLowerCase() ?? "");
    else if (text === "[") open.push(endsOperand(previous) && !isWord(previous, "array") ? "slice" : "");
    else if (text === ")" || text === "]") open.pop();
    else if (text === ":") {
      // A colon is SQL's own in `a[1:n]`, `label:BEGIN` and `JSON_OBJECT('key':value)`.
      const slice = open.at(-1) === "slice" && endsOperand(previous);
      const label = previous?.end === start && previous.type === "word" && isWord(tokens[index + 1], ...LABELLED);
      const jsonKey = previous?.type === "string" && /^json_object/.test(open.at(-1) ?? "");
      const escaped = previous?.text === "\\" && previous.end === start;
      if (!slice && !label && !jsonKey && !escaped) placeholder = named(source, start, header, open.at(-1) === "slice");
    } else if (pythonic?.[1]) placeholder = { name: pythonic[1], style: "value", start, end };
    else if (pythonic || text === positionalPlaceholder || (text[0] === "$" && /^\$\d+$/.test(text))) {
      numbered ||= text[0] === "$";
      const position = text[0] === "$" ? Number(text.slice(1)) : ++marks;
      if (numbered && marks > 0) throw source.error(start, "a block cannot use both ? and $1");
      placeholder = { name: positionalName(source, token, position, header), style: "value", start, end, position };
    } else if (text === sqlcPrefix && header.tool === "sqlc") {
      const next = tokens[index + 1];
      if (next?.type === "word" && next.start === end && !/[<@]/.test(source.text.charAt(start - 1))) {
        placeholder = { name: next.text, style: "value", start, end: next.end };
      }
    } else if (text === "sqlc") placeholder = sqlcMacro(tokens.slice(index, index + 6), family);

    if (!placeholder) continue;
    const takesList = isWord(previous, "in") && open.at(-1) !== "position";
    if (takesList && placeholder.style !== "raw" && placeholder.style !== "identifier") {
      placeholder.bare = true;
      if (placeholder.style !== "tuples") placeholder.style = "list";
    } else if (text === "sqlc" && placeholder.style === "list" && hasArrays) {
      if (!isWord(tokens[index - 2], "in", "array")) placeholder.style = "value";
    }
    found.push(placeholder);
  }
  return found;
}

const LABELLED = ["begin", "loop", "while", "repeat"];

const BEFORE_VALUES =
  "select where having on and or not like ilike regexp rlike between in limit offset interval when then else case from".split(
    " ",
  );

/** Whether a value can start after this token. Where none can, `%` is the remainder operator. */
function startsValue(previous: Token | undefined): boolean {
  return previous?.type === "symbol" ? !endsOperand(previous) : isWord(previous, ...BEFORE_VALUES);
}

function endsOperand(token: Token | undefined): boolean {
  if (token?.type === "symbol") return token.text === ")" || token.text === "]";
  return token !== undefined && !isWord(token, "when", "then", "else", "and", "or", "case");
}

/** Reads `:name` or `:style:name` at `start`. */
function named(source: MappedText, start: number, header: Header, inSubscript: boolean): FoundPlaceholder | undefined {
  const pattern = header.tool === "hugsql" ? HYPHENATED : NAMED;
  pattern.lastIndex = start;
  const [whole, prefix, path] = pattern.exec(source.text) ?? [];
  if (!whole || !path) return undefined;
  const style = STYLES.get(prefix ?? "value");
  // In `:identifier:schema.users`, the dot is SQL's own and ends the name.
  const name = style === "identifier" || style === "raw" ? path.replace(/\..*/, "") : path;
  const text = whole.slice(0, whole.length - path.length) + name;
  if (style) {
    const parts = name.normalize("NFC").replaceAll("-", "_").split(".");
    const found: FoundPlaceholder = { name: parts.join("_"), style, start, end: start + text.length };
    if (parts.length > 1) found.path = parts;
    if (prefix === "optional") found.optional = true;
    return header.tool === "pgtyped" ? asInPgTyped(found, source.text, header) : found;
  }
  // `a[:low:high]` is a slice from the parameter `low`.
  if (prefix && inSubscript) return { name: prefix, style: "value", start, end: start + 1 + prefix.length };
  const hint = "The kinds are :optional:, :value*:, :tuple:, :tuple*:, :identifier: and :raw:.";
  throw source.error(start, `":${prefix}:" is not a kind of parameter`, hint);
}

/** A `@param` tag gives the style. A `!` marks the parameter as required, unless it starts an operator such as `!=`. */
function asInPgTyped(found: FoundPlaceholder, text: string, { expansions }: Header): FoundPlaceholder {
  const style = expansions?.find(({ name }) => name === found.name)?.style ?? found.style;
  const required = /^!(?![=~])/.test(text.slice(found.end, found.end + 2));
  return { ...found, style, required, end: found.end + Number(required) };
}

function positionalName(source: MappedText, token: Token, position: number, { parameters }: Header): string {
  if (position < 1) throw source.error(token.start, "parameters are numbered from $1");
  const name = parameters ? parameters[position - 1] : `p${position}`;
  if (name) return name;
  throw source.error(token.start, `this is parameter ${position}, and the header names only ${parameters?.length}`);
}

/** Reads `sqlc.arg(x)`, `sqlc.narg(x)` or `sqlc.slice(x)`. */
function sqlcMacro([first, dot, macro, left, name, right]: Token[], family: Family): FoundPlaceholder | undefined {
  if (!first || !name || dot?.text !== "." || left?.text !== "(" || right?.text !== ")") return undefined;
  if (!isWord(macro, "arg", "narg", "slice")) return undefined;
  return {
    name: name.type === "word" ? name.text : identifierOf(name, family),
    style: isWord(macro, "slice") ? "list" : "value",
    start: first.start,
    end: right.end,
    nullable: isWord(macro, "narg"),
  };
}
