import type { TableDefinition } from "../../dialects/table-reader.js";
import { codeTokens, identifierOf, isName, isWord } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import type { TableClaim } from "../ledger/table-record.js";
import { unifiedDiff } from "./unified-diff.js";

type Named = Pick<TableDefinition, "schema" | "name">;

export function definitionKey({ schema, name }: Named): string {
  return `${schema}\0${name}`;
}

export function byDefinitionKey<T extends Named>(tables: readonly T[]): Map<string, T> {
  return new Map(tables.map((table) => [definitionKey(table), table]));
}

/** Empty if the two have the same parts. Their order does not count: a restore may change it. */
export function showTableDifference(expected: TableDefinition, found: TableDefinition | undefined): string {
  const keys = [...new Set([...Object.keys(expected.parts), ...Object.keys(found?.parts ?? {})])];
  if (found && keys.every((key) => expected.parts[key] === found.parts[key])) return "";
  const spell = ({ parts }: TableDefinition): string => keys.flatMap((key) => parts[key] ?? []).join("\n");
  return unifiedDiff(["migrations", spell(expected)], ["database", found && spell(found)]);
}

/**
 * The tables as the migrations have left them, given how they were `left` until now, and what the database had just
 * `before` and `after` some more ran. What had been changed by hand stays out, unless one of these migrations defines it.
 */
export function tablesAfterMigrations(
  left: readonly TableDefinition[],
  before: readonly TableDefinition[],
  after: readonly TableDefinition[],
  claims: readonly TableClaim[],
): TableDefinition[] {
  const [leftByKey, beforeByKey, afterByKey] = [byDefinitionKey(left), byDefinitionKey(before), byDefinitionKey(after)];
  const claimsOn = ({ name }: Named): TableClaim[] =>
    claims.filter(({ table }) => table === name.toLowerCase() || table === "");
  const formerKey = (table: Named): string => {
    const renaming = claims.find(({ renamedTo }) => renamedTo === table.name.toLowerCase());
    const former = before.find(({ schema, name }) => schema === table.schema && name.toLowerCase() === renaming?.table);
    return definitionKey(former ?? table);
  };
  const present = after.flatMap((table): TableDefinition | [] => {
    const [expected, old] = [leftByKey.get(formerKey(table)), beforeByKey.get(formerKey(table))];
    if (!old) return table;
    const own = [...claimsOn(table), ...claimsOn(old)];
    // A table that no migration had built becomes theirs when one changes it.
    if (!expected) return showTableDifference(old, table) !== "" || own.some(({ whole }) => whole) ? table : [];
    const named = new Set(own.flatMap(({ parts }) => parts));
    const keys = new Set([table, expected].flatMap(({ parts }) => Object.keys(parts)));
    const parts = [...keys].flatMap((key) => {
      const isByHand = expected.parts[key] !== old.parts[key] && !named.has(key.replace(/^\w+ /, "").toLowerCase());
      const part = (isByHand ? expected : table).parts[key];
      return part === undefined ? [] : [[key, part]];
    });
    return { ...table, parts: Object.fromEntries(parts) };
  });
  const droppedByHand = left.filter((table) => {
    const key = definitionKey(table);
    return !beforeByKey.has(key) && !afterByKey.has(key) && !claimsOn(table).some(({ whole }) => whole);
  });
  return [...present, ...droppedByHand];
}

/** The words that the name of a column, an index or a constraint follows where an `ALTER TABLE` defines or drops one. */
const BEFORE_PART = [
  "add",
  "alter",
  "modify",
  "change",
  "drop",
  "rename",
  "column",
  "constraint",
  "index",
  "key",
  "exists",
  "to",
];
const MODIFIERS = ["unique", "unlogged", "fulltext", "spatial", "concurrently", "if", "not", "exists", "only"];

/** What a migration's statement says that it does to tables. A dropped index of PostgreSQL's has the table "". */
export function claimsOf(sql: string, family: Family): TableClaim[] {
  if (!/^(create|alter|drop|rename)\b/i.test(sql)) return [];
  const all = codeTokens(sql, family);
  // Of a qualified name, only the last part is kept.
  const tokens = all.filter((token, at) => token.text !== "." && all[at + 1]?.text !== ".");
  const [verb, kind, ...rest] = tokens.filter((token) => !isWord(token, ...MODIFIERS));
  const words = rest.map((token) => (isName(token) ? identifierOf(token, family).toLowerCase() : token.text));
  const [first = ""] = words;
  if (isWord(kind, "index")) return [{ table: words[1] === "on" ? (words[2] ?? "") : "", parts: [first] }];
  if (!isWord(kind, "table")) return [];
  const listed = words.flatMap((word, at) => (at === 0 || words[at - 1] === "," ? [{ table: word, at }] : []));
  if (isWord(verb, "rename")) return listed.map(({ table, at }) => ({ table, parts: [], renamedTo: words[at + 2] }));
  if (isWord(verb, "drop")) return listed.map(({ table }) => ({ table, parts: [], whole: true }));
  if (isWord(verb, "create")) return [{ table: first, parts: [], whole: true }];
  if (words[1] === "rename" && words.length <= 4) return [{ table: first, parts: [], renamedTo: words.at(-1) }];
  return [{ table: first, parts: words.filter((_, at) => BEFORE_PART.includes(words[at - 1] ?? "")) }];
}
