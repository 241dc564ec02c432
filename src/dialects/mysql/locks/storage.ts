import type { TableId, TableSize } from "../../table-locks.js";
import type { OpenConnection } from "../connect.js";
import { literals } from "../names.js";

/** InnoDB's own tables need the PROCESS privilege, so each use of one has a way to do without. */
function innodbTable({ mariadb }: OpenConnection, name: "TABLES" | "TABLESPACES"): string {
  return `information_schema.INNODB_${mariadb ? "SYS_" : ""}${name}`;
}

/** SQL that is true of InnoDB's names for the current database's tables, and maybe of others: it encodes all but ASCII. */
const IS_LOCAL = "NAME LIKE CONCAT(REGEXP_REPLACE(DATABASE(), '[^0-9A-Za-z]+', '%'), '/%')";

/** The table that InnoDB calls `database/table#p#partition`, if it is of this database. */
function tableOf(innodbName: string, database: string): string | undefined {
  const [owner, table] = innodbName
    .replace(/#.*/, "")
    .split("/")
    .map((part) => part.replace(/@([\da-f]{4})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16))));
  return owner === database ? table : undefined;
}

/** For each InnoDB table, an id for each of its partitions. A rebuild gives new ones. */
export type StorageIds = ReadonlyMap<string, string[]>;

export async function readStorageIds(connection: OpenConnection): Promise<StorageIds> {
  const sql = `SELECT NAME AS name, TABLE_ID AS id FROM ${innodbTable(connection, "TABLES")} WHERE ${IS_LOCAL}`;
  const [rows = []] = (await connection.script<{ name: string; id: unknown }>([sql])).results;
  const ids = new Map<string, string[]>();
  for (const { name, id } of rows) {
    const table = tableOf(String(name), connection.database);
    if (table) ids.set(table, [...(ids.get(table) ?? []), String(id)]);
  }
  return ids;
}

/** Whether some storage has taken the place of other. Undefined if either side is not known. */
export function wasRebuilt(before: string[] | undefined, after: string[] | undefined): boolean | undefined {
  return before && after && before.some((id) => !after.includes(id)) && after.some((id) => !before.includes(id));
}

/** The statistics lag behind a table that has just been filled, so a file that is larger than they say is believed. */
export async function readTableSizes(
  connection: OpenConnection,
  tables: TableId[],
): Promise<(TableSize | undefined)[]> {
  if (tables.length === 0) return [];
  // Otherwise MySQL answers with what it saw up to a day ago.
  if (!connection.mariadb) await connection.script(["SET information_schema_stats_expiry = 0"]);
  const rows = await connection.query<{ name: string; bytes: unknown; free: unknown; count: unknown }>(
    `SELECT TABLE_NAME AS name, DATA_LENGTH + INDEX_LENGTH AS bytes, DATA_FREE AS free, TABLE_ROWS AS count
    FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME IN (${literals(tables.map(({ name }) => name))})`,
  );
  const { results } = await connection.script<{ name: string; bytes: unknown }>([
    `SELECT NAME AS name, FILE_SIZE AS bytes FROM ${innodbTable(connection, "TABLESPACES")} WHERE ${IS_LOCAL}`,
  ]);
  const fileBytes = new Map<string | undefined, number>();
  for (const { name, bytes } of results[0] ?? []) {
    const table = tableOf(String(name), connection.database);
    fileBytes.set(table, (fileBytes.get(table) ?? 0) + Number(bytes));
  }
  return tables.map(({ name }) => {
    const row = rows.find((each) => String(each.name) === name);
    if (!row) return undefined;
    const bytes = Math.max(Number(row.bytes), (fileBytes.get(name) ?? 0) - Number(row.free));
    return { bytes, ...(Number(row.count) > 0 && { rows: Number(row.count) }) };
  });
}
