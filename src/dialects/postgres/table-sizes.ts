import type { TableId, TableSize } from "../table-locks.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";

/** Measuring a table's files waits for a lock that keeps readers out. The planner's figure does not, but may be old. */
const BYTES = {
  measured: "pg_table_size(k.oid)",
  estimated: "greatest(k.relpages, 0) * current_setting('block_size')::float8",
};

const sizesSql = (bytes: string): string => `
  SELECT size.*, n.nspname AS "rootSchema", root.relname AS "rootName"
  FROM json_array_elements_text($1::json) WITH ORDINALITY AS given (name, at)
  LEFT JOIN pg_class c ON c.oid = to_regclass(given.name)
  LEFT JOIN pg_class root ON c.relispartition AND root.oid = pg_partition_root(c.oid)
  LEFT JOIN pg_namespace n ON n.oid = root.relnamespace, LATERAL (
    WITH RECURSIVE tree (oid) AS (
      SELECT c.oid UNION SELECT inhrelid FROM tree JOIN pg_inherits ON inhparent = tree.oid AND c.relkind = 'p')
    SELECT sum(${bytes})::float8 AS bytes,
      sum(k.reltuples::float8) FILTER (WHERE k.relkind = 'r' AND k.reltuples > 0) AS rows
    FROM tree JOIN pg_class k USING (oid)) size
  ORDER BY given.at`;

interface Row {
  bytes: number | null;
  rows: number | null;
  rootSchema: string | null;
  rootName: string | null;
}

/** Each name is a table's, as SQL. */
export async function readTableSizes(connection: OpenConnection, names: string[]): Promise<(TableSize | undefined)[]> {
  const read = (bytes: string) =>
    connection.rolledBack<[unknown[], Row[]]>([
      { sql: "SELECT set_config('lock_timeout', '200', true), set_config('jit', 'off', true)" },
      { sql: sizesSql(bytes), values: [JSON.stringify(names)] },
    ]);
  const [, found] = await read(BYTES.measured).catch((error: ServerError) =>
    error.code === "55P03" ? read(BYTES.estimated) : Promise.reject(error),
  );
  return found.map(({ bytes, rows, rootSchema, rootName }) => {
    if (bytes === null) return undefined;
    const schema = rootSchema === connection.schema ? "" : (rootSchema ?? "");
    const partitionOf: TableId | undefined = rootName === null ? undefined : { schema, name: rootName };
    return { bytes, ...(rows !== null && { rows: Math.round(rows) }), ...(partitionOf && { partitionOf }) };
  });
}
