import { hash } from "node:crypto";
import type { ObjectId } from "../../compile/model.js";
import type { LedgerStore } from "../../dialects/database.js";
import type { Query } from "../../dialects/query.js";
import { keyOf, type Owner } from "./model.js";

/**
 * The ledger's formats. Format 2 adds the versions of blocks, and a ledger moves to it with its first version, so that
 * an older sqldeploy can go on deploying a project without rolling. Add a format for any change that one would misread.
 */
export const FORMATS = { plain: "1", versions: "2" };

/** Each table's columns and key. `{long}` stands for the server's longest text type. */
const COLUMNS = {
  ledger: "name varchar(64) NOT NULL, value {long} NOT NULL, PRIMARY KEY (name)",
  releases: `id integer NOT NULL, action varchar(16) NOT NULL, restored integer, deployed_at varchar(32) NOT NULL,
    deployed_by text, account text, git_commit text, tool_version text, server text, PRIMARY KEY (id)`,
  objects: `object_key varchar(32) NOT NULL, from_release integer NOT NULL, until_release integer,
    action varchar(64) NOT NULL, kind varchar(64) NOT NULL, schema_name varchar(64) NOT NULL, name varchar(64) NOT NULL,
    checksum varchar(64) NOT NULL, ddl {long} NOT NULL, definition {long} NOT NULL, details {long} NOT NULL,
    signature {long}, PRIMARY KEY (object_key, from_release)`,
  migrations: `id integer NOT NULL, name text NOT NULL, file text NOT NULL, checksum varchar(64) NOT NULL,
    state varchar(64) NOT NULL, from_release integer, until_release integer, source_text {long} NOT NULL, PRIMARY KEY (id)`,
  journal: "step integer NOT NULL, kind varchar(16) NOT NULL, body {long} NOT NULL, PRIMARY KEY (step, kind)",
};

type Table = keyof typeof COLUMNS;
const TABLES = Object.keys(COLUMNS) as Table[];

/** What starts the names of the tables of the first project's ledger, and of every other's. */
export const DEFAULT_PREFIX = "sqldeploy_";

export function tableNames({ prefix }: LedgerStore): string[] {
  return TABLES.map((table) => prefix + table);
}

/** What the rows of an object are keyed by. */
export function storedKey(id: ObjectId): string {
  return hash("sha256", keyOf(id)).slice(0, 32);
}

/** A table's name as SQL. */
export function tableIn(store: LedgerStore, table: Table): string {
  return store.qualify(store.prefix + table);
}

export type Row = Record<string, string | number | null>;

/** The format is written last, so that the next run finishes a ledger that a crash left half made. */
export async function createLedger(store: LedgerStore, owner: Owner): Promise<void> {
  const found = await store.list();
  const missing = TABLES.filter((name) => !found.includes(store.prefix + name));
  await store.create(missing.map((name) => ({ name: store.prefix + name, columns: COLUMNS[name] })));
  await store.write([
    ...setValue(store, "project", JSON.stringify(owner)),
    ...setValue(store, "format", FORMATS.plain),
  ]);
}

/** The queries that set a row of sqldeploy_ledger. */
export function setValue(store: LedgerStore, name: string, value: string): Query[] {
  return [
    { sql: `DELETE FROM ${tableIn(store, "ledger")} WHERE name = ?`, values: [name] },
    ...insert(store, "ledger", [{ name, value }]),
  ];
}

const ROWS_A_STATEMENT = 250;
/** Well under the smallest default `max_allowed_packet`, at four bytes a character. */
const CHARACTERS_A_STATEMENT = 750_000;

/** The queries that insert the rows, which must all have the same keys. */
export function insert(store: LedgerStore, table: Table, rows: Row[]): Query[] {
  const columns = Object.keys(rows[0] ?? {});
  const tuple = `(${columns.map(() => "?").join(", ")})`;
  const size = (row: object): number => Object.values(row).reduce((sum, value) => sum + String(value).length, 0);
  return inChunks(rows, size).map((chunk) => ({
    sql: `INSERT INTO ${tableIn(store, table)} (${columns.join(", ")}) VALUES ${chunk.map(() => tuple).join(", ")}`,
    values: chunk.flatMap((row) => columns.map((column) => row[column] ?? null)),
  }));
}

/** Splits a list into chunks that each fit in one statement. */
export function inChunks<T>(list: T[], sizeOf: (element: T) => number): T[][] {
  const chunks: T[][] = [];
  let size = 0;
  for (const element of list) {
    const [last, own] = [chunks.at(-1), sizeOf(element)];
    size += own;
    if (last && last.length < ROWS_A_STATEMENT && size <= CHARACTERS_A_STATEMENT) last.push(element);
    else {
      chunks.push([element]);
      size = own;
    }
  }
  return chunks;
}
