import type { FoundTable, LedgerStore, TableName } from "../database.js";
import type { Query } from "../query.js";
import type { OpenConnection } from "./connect.js";
import { literals, quote } from "./names.js";

const OPTIONS = "ENGINE = InnoDB DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin";

export function createLedgerStore(connection: OpenConnection): LedgerStore {
  const qualify = (name: string): string => `${quote(connection.database)}.${quote(name)}`;
  return {
    qualify,
    prefix: "sqldeploy_",
    async list() {
      const rows = await connection.query<{ name: string }>(
        "SELECT TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME LIKE 'sqldeploy|_%' ESCAPE '|'",
      );
      return rows.map(({ name }) => String(name));
    },
    findTables: (tables) => findTables(connection, tables),
    shadowedSchema: () => undefined,
    follow: async () => {},
    async create(tables) {
      await connection.all(
        tables.map(
          ({ name, columns }) =>
            `CREATE TABLE ${qualify(name)} (${columns.replaceAll("{long}", "longtext")}) ${OPTIONS}`,
        ),
      );
    },
    read: (queries) => inTransaction(connection, queries),
    write: async (queries) => void (await inTransaction(connection, queries)),
  };
}

async function findTables(connection: OpenConnection, tables: TableName[]): Promise<(FoundTable | undefined)[]> {
  const fold = (name: string): string => (connection.lowersNames ? name.toLowerCase() : name);
  const sqlOf = ({ schema = connection.database, name }: TableName): string =>
    `${quote(fold(schema))}.${quote(fold(name))}`;
  const schemas = [...new Set(tables.map(({ schema = connection.database }) => schema))];
  // With one database a query, MariaDB opens no other's tables.
  const queries = schemas.map(
    (
      schema,
    ) => `SELECT TABLE_NAME AS name, COLUMN_NAME AS \`column\`, PRIVILEGES AS privileges FROM information_schema.COLUMNS
      WHERE TABLE_SCHEMA = ${literals([fold(schema)])} AND TABLE_NAME IN (${literals(new Set(tables.map(({ name }) => fold(name))))})`,
  );
  const found = new Map<string, FoundTable>();
  for (const [at, rows] of (await connection.all<Record<string, string>>(queries)).entries()) {
    for (const { name, column, privileges } of rows) {
      const sql = sqlOf({ schema: schemas[at], name: String(name) });
      const table = found.get(sql) ?? { sql, readableColumns: [] };
      if (String(privileges).includes("select")) table.readableColumns.push(String(column));
      found.set(sql, table);
    }
  }
  return tables.map((table) => found.get(sqlOf(table)));
}

export async function runQueries(connection: OpenConnection, queries: Query[]): Promise<unknown[][]> {
  const results: unknown[][] = [];
  for (let query = queries[0]; query; query = queries[results.length]) {
    if (query.values) results.push(await connection.execute(query.sql, query.values));
    else {
      // Consecutive queries that have no values share a round trip.
      const end = queries.findIndex(({ values }, at) => at > results.length && values);
      const plain = queries.slice(results.length, end < 0 ? undefined : end).map(({ sql }) => sql);
      results.push(...(await connection.all<unknown>(plain)));
    }
  }
  return results;
}

async function inTransaction(connection: OpenConnection, queries: Query[]): Promise<unknown[][]> {
  if (queries.length <= 1) return runQueries(connection, queries);
  const all = [{ sql: "START TRANSACTION" }, ...queries, { sql: "COMMIT" }];
  try {
    return (await runQueries(connection, all)).slice(1, -1);
  } catch (error) {
    await connection.query("ROLLBACK").catch(() => {});
    throw error;
  }
}
