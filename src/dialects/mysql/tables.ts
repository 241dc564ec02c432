import type { TableFact } from "../catalog-object.js";
import type { OpenConnection } from "./connect.js";
import { literals, quote } from "./names.js";
import type { Row } from "./show-create.js";

/** Lists tables first: MariaDB opens and parses every view that a query on COLUMNS does not rule out by name. */
export async function readTableFacts(
  connection: OpenConnection,
  isMentioned: (database: string) => boolean,
): Promise<TableFact[]> {
  const databases = (await connection.query<Row>("SHOW DATABASES")).map((row) => String(row.Database));
  const others = databases.filter((name) => name !== connection.database && !SYSTEM_DATABASES.has(name));
  const facts: TableFact[][] = [];
  for (const database of [connection.database, ...others.filter(isMentioned)]) {
    const tables = await listTables(connection, database);
    if (tables.length === 0) continue;
    const rows = await connection.query<Row>(
      `SELECT TABLE_NAME AS name, CONCAT_WS(' ', COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLLATION_NAME, EXTRA,
        COLUMN_KEY IN ('PRI', 'UNI'), COLUMN_DEFAULT IS NULL) AS fact FROM information_schema.COLUMNS
      WHERE TABLE_SCHEMA = ${literals([database])} AND TABLE_NAME IN (${literals(tables)})`,
    );
    facts.push(rows.map(({ name, fact }) => ({ name: String(name).toLowerCase(), fact: String(fact) })));
  }
  return facts.flat();
}

const SYSTEM_DATABASES: ReadonlySet<string> = new Set(["information_schema", "performance_schema", "mysql", "sys"]);

/** The user's tables and sequences. Sequences come first, since a table's default may use one. */
export async function listTables(connection: OpenConnection, database: string): Promise<string[]> {
  const rows = (await connection.query<Row>(`SHOW FULL TABLES FROM ${quote(database)}`)).filter(
    (row) => row.Table_type !== "VIEW" && !String(Object.values(row)[0]).startsWith("sqldeploy_"),
  );
  return rows
    .toSorted((a, b) => Number(b.Table_type === "SEQUENCE") - Number(a.Table_type === "SEQUENCE"))
    .map((row) => String(Object.values(row)[0]));
}
