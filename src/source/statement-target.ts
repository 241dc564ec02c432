import { argumentTypesOf, type QualifiedName, readKind, readList, readName } from "./create-statement.js";
import { isWord, type Token } from "./lexer.js";
import type { Family } from "./model.js";
import { type CatalogKind, factsOf, isView } from "./object-kinds.js";

/** The object that a statement is about. */
export interface Target extends QualifiedName {
  /** "relation" is a table or a view of either kind, and "routine" is any kind that can be called. */
  kind: CatalogKind | "relation" | "routine" | "index";
  table?: string;
  argumentTypes?: string[];
  /** Where the statement names it, in a list of targets. */
  range?: { start: number; end: number };
}

/** Keywords that name no kind of object, or that can stand for more than one. */
const GENERAL_KINDS = new Map<string, Target["kind"]>([
  ["table", "relation"],
  ["routine", "routine"],
  ["aggregate", "routine"],
  ["index", "index"],
]);

/** The objects that a `DROP`, `COMMENT ON`, `GRANT`, `REVOKE`, `ALTER`, `REFRESH` or `CREATE INDEX` names. */
export function targetsOf(text: string, tokens: Token[], family: Family): Target[] {
  const [first] = tokens;
  const after = (word: string) => tokens.findIndex((token) => isWord(token, word)) + 1;
  const createsIndex = isWord(first, "create") && tokens.slice(1, 3).some((token) => isWord(token, "index"));
  let at: number;
  if (isWord(first, "drop", "alter", "refresh")) at = 1;
  else if (createsIndex || isWord(first, "comment", "grant", "revoke")) at = after("on");
  else return [];

  if (isWord(tokens[at], "column")) {
    const column = readName(tokens, at + 1, family);
    const relation = column && readName(tokens.slice(0, column.next - 2), at + 1, family);
    return relation ? [{ ...relation, kind: "relation" }] : [];
  }
  const keywords = readKind(tokens, at);
  const kind =
    GENERAL_KINDS.get(tokens[at]?.text.toLowerCase() ?? "") ??
    (keywords && isView(keywords) ? "relation" : keywords?.kind);
  if (kind) at = keywords?.next ?? at + 1;
  else if (at <= 1) return [];
  while (isWord(tokens[at], "if", "exists", "only")) at++;

  const targets: Target[] = [];
  for (let name = readName(tokens, at, family); name; name = readName(tokens, ++at, family)) {
    const start = tokens[at]?.start ?? 0;
    const target: Target = { ...name, kind: kind ?? "relation" };
    at = name.next;
    if (tokens[at]?.text === "(" && target.kind !== "relation") {
      target.argumentTypes = argumentTypesOf(text, tokens, at);
      at = readList(tokens, at).next;
    }
    target.range = { start, end: tokens[at - 1]?.end ?? start };
    const table =
      keywords && factsOf(keywords.kind).onTable && isWord(tokens[at], "on") && readName(tokens, at + 1, family);
    // ALTER TABLE t DISABLE TRIGGER x is about the trigger.
    const trigger = isWord(tokens[at], "enable", "disable") && readName(tokens, after("trigger"), family);
    // ALTER TABLE t ENABLE ROW LEVEL SECURITY is about any policy on that table.
    const secures = isWord(tokens[at], "enable", "force") && isWord(tokens[at + 3], "security") && !tokens[at + 4];
    if (secures) targets.push({ ...target, kind: "policy", name: "", table: name.name });
    else if (table) targets.push({ ...target, schema: table.schema, table: table.name });
    else if (trigger && kind === "relation")
      targets.push({ ...target, kind: "trigger", name: trigger.name, table: name.name });
    else targets.push(target);
    if (tokens[at]?.text !== ",") break;
  }
  return targets;
}

const TYPE_ALIASES = new Map(
  Object.entries({
    int: "integer",
    int4: "integer",
    int2: "smallint",
    int8: "bigint",
    bool: "boolean",
    decimal: "numeric",
    float4: "real",
    float: "doubleprecision",
    float8: "doubleprecision",
    varchar: "charactervarying",
    char: "character",
    timestamp: "timestampwithouttimezone",
    timestamptz: "timestampwithtimezone",
    time: "timewithouttimezone",
    timetz: "timewithtimezone",
  }),
);

/** A normal form of PostgreSQL argument types, which is good enough to tell overloads apart without asking a server. */
export function argumentsKey(types: string[] = []): string {
  const plain = types.map((type) =>
    type
      .toLowerCase()
      .replace(/\s+array\b.*|\[.*/, "[]")
      .replace(/\([^)]*\)|[\s"]|^pg_catalog\./g, ""),
  );
  return plain.map((type) => type.replace(/^\w+(?=\[|$)/, (name) => TYPE_ALIASES.get(name) ?? name)).join(",");
}

/** Whether two lists of types are the same but for a schema that only one of them states. */
export function mayBeSameTypes(a: string[], b: string[]): boolean {
  const mayBeSame = (one: string, other: string): boolean =>
    one === other || one.endsWith(`.${other}`) || other.endsWith(`.${one}`);
  return (
    a.length === b.length && a.every((type, at) => mayBeSame(argumentsKey([type]), argumentsKey(b.slice(at, at + 1))))
  );
}
