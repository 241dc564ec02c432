import { findKeyword } from "../../compile/outline.js";
import type { Problem } from "../../errors.js";
import type { OutlinedStatement } from "./request.js";
import type { Column } from "./scope.js";

/** Matches the analysed columns to the names that the server reported. A name with no sure match gives undefined. */
export function alignColumns(found: Column[] | undefined, names: string[]): (Column | undefined)[] {
  if (!found) return [];
  const inOrder = found.every(({ name, rest }, at) => !rest && (name === undefined || name === names[at]));
  if (inOrder && found.length === names.length) return found;
  return names.map((name) => {
    const matches = found.filter((column) => column.name === name);
    return matches.length === 1 && names.indexOf(name) === names.lastIndexOf(name) ? matches[0] : undefined;
  });
}

/**
 * A problem if a result has two columns of one name. `tables` has the alias that each comes from, where that is known.
 */
export function repeatedColumns(
  { source, outline }: OutlinedStatement,
  names: string[],
  tables: (string | undefined)[],
): Problem[] {
  const repeats = names.flatMap((name, at) => (names.indexOf(name) < at ? [{ name, table: tables[at] }] : []));
  if (repeats.length === 0) return [];
  const listed = [...new Set(repeats.map(({ name }) => `"${name}"`))].join(", ");
  const aliases = repeats.map(({ name, table }, at) =>
    table ? `${table}.${name} AS ${table}_${name}` : `... AS ${name.replace(/\W/g, "") || "value"}_${at + 2}`,
  );
  const star = outline.find(
    ({ text, depth }, at) =>
      text === "*" && depth === 0 && /^(?:[.,]|select|distinct|returning)$/i.test(outline[at - 1]?.text ?? ""),
  );
  const start = star ?? outline[Math.max(0, findKeyword(outline, "select"))];
  const message = `the result has more than one column named ${listed}`;
  const give = star ? "List the columns in place of *, and give" : "Give";
  const hint = `${give} the repeated ones an alias: ${aliases.join(", ")}`;
  return [{ message, location: source.locate(start?.start ?? 0), hint }];
}
