import type { Adapter } from "../adapters/adapter.js";
import { argumentsOf, type CatalogEntry, select } from "../catalog.js";
import type { Spec } from "../spec.js";
import { mysql } from "./values.js";

interface CatalogRow {
  db: string;
  name: string;
  /** "" for a table or view. */
  kind: string;
  visible: number;
  /** The name of a parameter or a column. */
  member: string | null;
}

/** MySQL's catalog hides what the account has no privilege on, so whatever is found counts as usable. */
export async function findInMysql(adapter: Adapter, names: string[], schemas: string[]): Promise<CatalogEntry[]> {
  const wanted = new Set(names.map((name) => name.toLowerCase()));
  const found = new Map<string, { entry: CatalogRow; members: string[] }>();
  for (const schema of schemas) {
    const database = schema ? mysql.literal(schema, "string") : "DATABASE()";
    const from = (table: string, db: string, name: string, kind: string, member: string) =>
      `SELECT ${db} AS db, ${name} AS name, ${kind} AS kind, ${schema ? 0 : 1} AS visible, ${member} AS member
      FROM information_schema.${table} WHERE ${db} = ${database}`;
    for (const sql of [
      from("ROUTINES", "ROUTINE_SCHEMA", "ROUTINE_NAME", "ROUTINE_TYPE", "NULL"),
      `${from("PARAMETERS", "SPECIFIC_SCHEMA", "SPECIFIC_NAME", "ROUTINE_TYPE", "PARAMETER_NAME")} ORDER BY ORDINAL_POSITION`,
      from("COLUMNS", "TABLE_SCHEMA", "TABLE_NAME", "''", "COLUMN_NAME"),
    ]) {
      for (const row of await select<CatalogRow>(adapter, sql)) {
        // MySQL sends some of the catalog's names as bytes.
        const entry = { ...row, db: String(row.db), name: String(row.name), kind: String(row.kind) };
        if (!wanted.has(entry.name.toLowerCase())) continue;
        const key = JSON.stringify([schema, entry.kind, entry.name]);
        if (!found.has(key)) found.set(key, { entry, members: [] });
        if (row.member !== null) found.get(key)?.members.push(String(row.member));
      }
    }
  }
  return Array.from(found.values(), ({ entry, members }) => ({
    name: entry.name,
    schema: entry.db,
    visible: Number(entry.visible) === 1,
    isRoutine: entry.kind !== "",
    usable: true,
    ...(entry.kind === "" ? { columns: members.map((name) => ({ name })) } : {}),
    takes: (spec) => acceptsArguments(members, spec),
  }));
}

/** Arguments are passed by position, so a parameter that has moved would silently get another's value. */
function acceptsArguments(parameters: string[], spec: Spec): boolean {
  const given = argumentsOf(spec);
  const hasMoved = (name: string, at: number) =>
    ![name, `p_${name.toLowerCase()}`].includes(parameters[at] ?? "") &&
    parameters.some((parameter) => parameter === name || parameter === `p_${name.toLowerCase()}`);
  return (
    given.length === parameters.length &&
    !given.some((slot, at) => typeof slot !== "string" && hasMoved(slot.param, at))
  );
}
