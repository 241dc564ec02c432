import type { SignatureType } from "../../compile/signature.js";
import type { TableFact } from "../../dialects/catalog-object.js";
import { wordsOf } from "../../dialects/rehearsal.js";
import { hasBody } from "../../source/object-kinds.js";
import { isDue, type ObjectState } from "./release-state.js";

/** The tables of which migrations have changed only some columns, and the lower-case names of all changed columns. */
export interface ColumnChanges {
  tables: Set<string>;
  columns: Set<string>;
  /** The migrations have only added columns, and every earlier column is as it was. */
  onlyAdds: boolean;
}

/** `*` as a list of columns, or a join on whatever columns two tables share. A comment may hide what stands before a `*`. */
const TAKES_ALL_COLUMNS =
  /(?:\b(?:select|distinct|all|returning)|[,.]|\*\/|--.*\n|\bdistinct\s+on\b[^;]*?\))\s*\*|\bnatural\b/i;
const NAME = String.raw`(?:"[^"]*"|[\w$]+)`;
const SOURCE_BEFORE = new RegExp(String.raw`(?:\b(?:from|join|update|only)\s+|,\s*)(?:${NAME}\.)?"?$`, "i");
const INSERT_BEFORE = new RegExp(String.raw`\binsert\s+into\s+(?:${NAME}\.)?"?$`, "i");
const COLUMNS_AFTER = /^"?\s*\(\s*(?!select\b|with\b|values\b|table\b)["\w]/i;
/** `FROM t x (a, b)` names the columns by their places. */
const RENAMES_AFTER = new RegExp(String.raw`^"?\s+(?:as\s+)?(?!where\b|on\b|using\b|set\b|join\b)${NAME}\s*\(`, "i");

/** Whether a statement that alters something can do no more to a table than change its columns and constraints. */
export function altersOnlyColumns(sql: string): boolean {
  return /^\s*alter\s+table\b[^;]*$/i.test(sql) && !/\b(?:schema|inherit|partition|rename\s+to)\b/i.test(sql);
}

/** Whether a statement may change a column in a way that the table's facts do not show, or hide a table behind a new one. */
export function mayReplaceColumns(sql: string): boolean {
  return /\b(?:drop|rename|type|create\b[^;(]*\b(?:table|view))\b/i.test(sql);
}

export function columnChangesOf(before: TableFact[], after: TableFact[], mayHaveReplaced: boolean): ColumnChanges {
  const keyOf = ({ name, fact }: TableFact): string => `${name}\0${fact}`;
  const counts = new Map<string, number>();
  for (const fact of before) counts.set(keyOf(fact), (counts.get(keyOf(fact)) ?? 0) + 1);
  for (const fact of after) counts.set(keyOf(fact), (counts.get(keyOf(fact)) ?? 0) - 1);
  const changed = [...before, ...after].filter((fact) => counts.get(keyOf(fact)) !== 0);
  const tables = new Set(before.flatMap((fact) => (fact.column && counts.get(keyOf(fact)) === 0 ? fact.name : [])));
  for (const { name, column } of changed) if (column === undefined) tables.delete(name);
  const onlyAdds = !mayHaveReplaced && before.every((fact) => counts.get(keyOf(fact)) === 0);
  return { tables, columns: new Set(changed.flatMap(({ column }) => column?.toLowerCase() ?? [])), onlyAdds };
}

/**
 * Whether an object that mentions a changed table cannot have noticed: it names no changed column, and takes no row of
 * the table as a whole. In doubt, false.
 */
export function isSpared(object: ObjectState, table: string, changes: ColumnChanges): boolean {
  const { id, desired } = object;
  const { tables, columns } = changes;
  if (!tables.has(table) || !desired?.source) return false;
  if (desired.source.form === "written" ? !hasBody(id) : !keepsCompiledForm(object, changes)) return false;
  const text = desired.text();
  if ([...columns].some((column) => desired.mentions.has(column)) || TAKES_ALL_COLUMNS.test(text)) return false;
  const mentions = [...text.matchAll(new RegExp(String.raw`(?<![\w$])${table.replace(/\W/g, "\\$&")}(?![\w$])`, "gi"))];
  return mentions.every(({ index }) => {
    const [before, after] = [text.slice(Math.max(0, index - 100), index), text.slice(index + table.length)];
    if (INSERT_BEFORE.test(before)) return COLUMNS_AFTER.test(after);
    return /^"?\./.test(after) || (SOURCE_BEFORE.test(before) && !RENAMES_AFTER.test(after));
  });
}

/**
 * Whether a deployed block or view that names no new column would compile to the same DDL and types. Unnamed, a new
 * column can still show in a value that holds a whole row, be the key that an `INSERT` gives back, or have the name of
 * the routine's parameter.
 */
function keepsCompiledForm(object: ObjectState, { tables, columns, onlyAdds }: ColumnChanges): boolean {
  const { entry, desired, history } = object;
  if (!onlyAdds || !entry?.signature || isDue(object) || history.length > 0) return false;
  const mayHoldRow = ({ kind, sql, fields, element }: SignatureType): boolean =>
    ["json", "unknown"].includes(kind) ||
    fields !== undefined ||
    wordsOf(sql).some((word) => tables.has(word)) ||
    (element !== undefined && mayHoldRow(element));
  const { params, columns: results, open } = entry.signature;
  if (open || desired?.mentions.has("insert") || [...params, ...results].some(({ type }) => mayHoldRow(type)))
    return false;
  return !wordsOf(entry.create).some((word) => columns.has(word));
}
