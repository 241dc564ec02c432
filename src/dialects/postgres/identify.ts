import type { Compiler, ObjectId } from "../../compile/model.js";
import type { SourceObject } from "../../source/model.js";
import { isCircumstantial } from "../server-error.js";
import type { BatchError, OpenConnection } from "./connect.js";
import { isRoutine, type Names } from "./names.js";

/**
 * Spells a type as the catalog does under its fixed settings: with its schema, unless that is pg_catalog.
 * $1 is the type or, for `table.column%TYPE`, the table, and then $2 is the column.
 */
const SPELL = `
  SELECT CASE WHEN t.typnamespace <> 'pg_catalog'::regnamespace AND pg_type_is_visible(t.oid)
    THEN t.typnamespace::regnamespace || '.' ELSE '' END || format_type(t.oid, NULL) AS spelling
  FROM pg_catalog.pg_type t
  WHERE t.oid = CASE WHEN $2::text IS NULL THEN to_regtype($1)::oid ELSE
    (SELECT atttypid FROM pg_catalog.pg_attribute WHERE attrelid = to_regclass($1) AND attname = (parse_ident($2))[1]) END`;

export async function identify(connection: OpenConnection, names: Names, objects: SourceObject[]): Promise<ObjectId[]> {
  const types = objects.map((object) => (object.form === "written" ? object.argumentTypes : undefined));
  const args = await resolveArguments(connection, types);
  return objects.map((object, index) => {
    const { schema, name } = object;
    if (object.form === "written")
      return names.id({ kind: object.kind, schema, name, table: object.table, args: args[index] });
    return names.id({ kind: object.form === "view" ? "view" : object.inline ? "inline" : "function", schema, name });
  });
}

/** Wraps a compiler so that the id of each routine has its argument types as the catalog spells them. */
export function withArgumentTypes(compiler: Compiler, connection: OpenConnection, names: Names): Compiler {
  return {
    ...compiler,
    async compile(objects) {
      const results = await compiler.compile(objects);
      const types = results.map((result) =>
        "id" in result && isRoutine(result.id) ? (result.argumentTypes ?? []) : undefined,
      );
      const args = await resolveArguments(connection, types);
      return results.map((result, index) => {
        if (!("id" in result)) return result;
        // A type that does not resolve will fail the CREATE, with the server's own message.
        return { ...result, id: names.id({ ...result.id, args: args[index] ?? types[index]?.join(", ") }) };
      });
    },
  };
}

async function resolveArguments(
  connection: OpenConnection,
  lists: (string[] | undefined)[],
): Promise<(string | undefined)[]> {
  const spellings = await spell(connection, [...new Set(lists.flatMap((list) => list ?? []))]);
  return lists.map((list) =>
    list?.every((type) => spellings.get(type)) ? list.map((type) => spellings.get(type)).join(", ") : undefined,
  );
}

async function spell(connection: OpenConnection, types: string[]): Promise<Map<string, string | undefined>> {
  if (types.length === 0) return new Map();
  const queries = types.map((type) => {
    const [, table, column] = /^(.*)\.\s*("[^"]*"|[^."]*?)\s*%\s*type$/is.exec(type) ?? [];
    return { sql: SPELL, values: [table ?? type, column] };
  });
  try {
    const results = await connection.rolledBack<{ spelling: string }[][]>(queries);
    return new Map(types.map((type, index) => [type, results[index]?.[0]?.spelling]));
  } catch (caught) {
    // Before version 16, to_regtype raises on what does not parse as a type.
    const error = caught as BatchError;
    if (!(error.index in types) || isCircumstantial(error)) throw error;
    return spell(connection, types.toSpliced(error.index, 1));
  }
}
