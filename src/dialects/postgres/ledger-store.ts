import type { LedgerStore } from "../database.js";
import type { Query } from "../query.js";
import { nameArray } from "./catalog-sql.js";
import type { OpenConnection } from "./connect.js";
import { type Names, quote } from "./names.js";

/** Reads pg_class rather than calling to_regclass, whose cache can predate a release that this deployer has just waited for. */
const FIND = `
  SELECT n.nspname AS schema, c.relname AS name, n.nspname = ANY (current_schemas(false)) AS visible
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind = 'r' AND c.relname = ANY (${nameArray("$1")})
  ORDER BY array_position(current_schemas(false), n.nspname)`;

/** Turns each `?` into `$1`, `$2` and so on. */
export function numbered({ sql, values }: Query): Query {
  let count = 0;
  // A schema's quoted name may hold a question mark.
  return { sql: sql.replace(/"[^"]*"|\?/g, (match) => (match === "?" ? `$${++count}` : match)), values };
}

/** The ledger lives in `names.projectSchema`, which `follow` may move. */
export function createLedgerStore(connection: OpenConnection, names: Names): LedgerStore {
  const qualify = (name: string): string => `${quote(names.projectSchema)}.${quote(name)}`;
  const locate = async (tables: string[]) =>
    (
      await connection.batch<[{ schema: string; name: string; visible: boolean }[]]>([
        { sql: FIND, values: [JSON.stringify(tables)] },
      ])
    )[0];

  let shadowed: string | undefined;

  return {
    qualify,
    shadowedSchema: () => shadowed,
    async find(tables) {
      const all = await locate(tables);
      shadowed = all.find(
        (row) => row.visible && row.schema !== names.projectSchema && row.name.startsWith("sqldeploy_"),
      )?.schema;
      return all.filter((row) => row.schema === names.projectSchema).map(({ name }) => name);
    },
    async follow(table) {
      const rows = await locate([table]);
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
