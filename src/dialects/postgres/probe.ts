import type { ObjectId } from "../../compile/model.js";
import type { ProbeFailure } from "../database.js";
import type { OpenConnection } from "./connect.js";
import type { Names } from "./names.js";

/** The result columns of each function in $1 that uses `RETURN QUERY`, which fails unless its query has just those types. */
const DECLARED_COLUMNS = `
  SELECT (SELECT json_agg(json_build_object('type', a.type::int8, 'name', a.name) ORDER BY a.at)
    FROM pg_catalog.pg_proc p, unnest(p.proallargtypes, p.proargmodes, p.proargnames) WITH ORDINALITY a (type, mode, name, at)
    WHERE p.oid = to_regprocedure(f.name) AND a.mode = 't' AND p.prosrc LIKE '%RETURN QUERY%') AS columns
  FROM json_array_elements_text($1::json) WITH ORDINALITY f (name, at) ORDER BY f.at`;

type Column = { type: number; name: string };

export async function probe(
  connection: OpenConnection,
  names: Names,
  objects: { id: ObjectId; probes: string[] }[],
  deployed = false,
): Promise<(ProbeFailure | undefined)[]> {
  const statements = objects.flatMap(({ probes }) => probes.map((sql) => ({ sql })));
  if (statements.length === 0) return objects.map(() => undefined);
  const results = await inProjectSchema(connection, names, () => connection.prepare(statements));
  const functions = objects.map(({ id }) => (id.kind === "function" ? `${names.relation(id)}(${id.args})` : null));
  const [declared] = deployed
    ? await connection.batch<[{ columns: Column[] | null }[]]>([
        { sql: DECLARED_COLUMNS, values: [JSON.stringify(functions)] },
      ])
    : [];

  let at = 0;
  return objects.map(({ probes }, index) => {
    const own = results.slice(at, at + probes.length);
    at += probes.length;
    for (const result of own) {
      if ("error" in result) return { message: result.error.message, denied: result.error.code === "42501" };
    }
    const [last, columns] = [own.at(-1), declared?.[index]?.columns];
    if (!last || "error" in last || !columns || last.fields.length === 0) return undefined;
    const retyped = columns.find(({ type }, position) => type !== last.fields[position]?.dataTypeID);
    const message = retyped ? `column "${retyped.name}" has another type now` : "its query has other columns now";
    return retyped || columns.length !== last.fields.length ? { message, denied: false } : undefined;
  });
}

/** Blocks name their tables as the deploying account sees them, and whoever checks may have another search_path. */
async function inProjectSchema<T>(connection: OpenConnection, names: Names, work: () => Promise<T>): Promise<T> {
  if (names.projectSchema === connection.schema || connection.inTransaction) return work();
  connection.inTransaction = true;
  const path = "SELECT set_config('search_path', concat_ws(', ', quote_ident($1), 'public'), true)";
  await connection.batch([{ sql: "BEGIN" }, { sql: path, values: [names.projectSchema] }]);
  const result = await work();
  connection.inTransaction = false;
  await connection.batch([{ sql: "ROLLBACK" }]);
  return result;
}
