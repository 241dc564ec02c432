import type { FoundTable, LedgerStore } from "../database.js";
import type { Query } from "../query.js";
import type { OpenConnection } from "./connect.js";
import { type Names, quote } from "./names.js";

/** Reads pg_class rather than calling to_regclass, whose cache can predate a release that this deployer has just waited for. */
const FIND = `
  SELECT n.nspname AS schema, c.relname AS name, n.nspname = ANY (current_schemas(false)) AS visible
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind = 'r' AND c.relname ~ '^sqldeploy_'
  ORDER BY array_position(current_schemas(false), n.nspname)`;

/** $1 is a JSON list of `TableName`. $2 is the project's schema. */
const FIND_TABLES = `
  SELECT t.at::int - 1 AS at, format('%I.%I', n.nspname, c.relname) AS sql, to_json(ARRAY(
    SELECT attname FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
      AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT'))) AS "readableColumns"
  FROM json_array_elements($1::json) WITH ORDINALITY t (wanted, at)
  JOIN pg_catalog.pg_namespace n ON n.nspname = coalesce(wanted ->> 'schema', $2)::name
  JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = (wanted ->> 'name')::name AND c.relkind IN ('r', 'p', 'f')`;

/** Turns each `?` into `$1`, `$2` and so on. */
export function numbered({ sql, values }: Query): Query {
  let count = 0;
  // A schema's quoted name may hold a question mark.
  return { sql: sql.replace(/"[^"]*"|\?/g, (match) => (match === "?" ? `$${++count}` : match)), values };
}

/** The ledger lives in `names.projectSchema`, which `follow` may move. */
export function createLedgerStore(connection: OpenConnection, names: Names): LedgerStore {
  const qualify = (name: string): string => `${quote(names.projectSchema)}.${quote(name)}`;
  const locate = async () =>
    (await connection.batch<[{ schema: string; name: string; visible: boolean }[]]>([{ sql: FIND }]))[0];

  let shadowed: string | undefined;

  return {
    qualify,
    shadowedSchema: () => shadowed,
    prefix: "sqldeploy_",
    async findTables(tables) {
      const values = [JSON.stringify(tables), names.projectSchema];
      const rows = tables.length > 0 ? await connection.query<FoundTable & { at: number }>(FIND_TABLES, values) : [];
      const found = new Map(rows.map((row) => [row.at, row]));
      return tables.map((_, at) => found.get(at));
    },
    async list() {
      const all = await locate();
      shadowed = all.find(
        (row) => row.visible && row.schema !== names.projectSchema && row.name === "sqldeploy_ledger",
      )?.schema;
      return all.filter((row) => row.schema === names.projectSchema).map(({ name }) => name);
    },
    async follow(table) {
      const rows = (await locate()).filter(({ name }) => name === table);
      if (rows[0] && (rows[0].visible || rows.length === 1)) names.projectSchema = rows[0].schema;
    },
    async create(tables) {
      await connection.batch(
        tables.map(({ name, columns }) => ({
          sql: `CREATE TABLE ${qualify(name)} (${columns.replaceAll("{long}", "text")})`,
        })),
      );
    },
    async read(queries) {
      if (connection.inTransaction) return connection.batch(queries.map(numbered));
      const snapshot = { sql: "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" };
      return (await connection.rolledBack([snapshot, ...queries.map(numbered)])).slice(1);
    },
    // One batch is one transaction, if none is open.
    write: async (queries) => void (await connection.batch(queries.map(numbered))),
  };
}
