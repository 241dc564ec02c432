import type { Database } from "../../dialects/database.js";
import type { Query } from "../../dialects/query.js";
import { SqlDeployError } from "../../errors.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import { type JournalRow, journalOf } from "./journal.js";
import type { Entry, Ledger, MigrationRow, ObjectAction, ReleaseRow } from "./model.js";
import { fromStored } from "./stored-json.js";
import { FORMATS, type Row, TABLE_NAMES, tableIn } from "./tables.js";

/** The server is there to explain errors. */
export type LedgerSource = Pick<Database, "store" | "server">;

export interface LedgerOptions {
  /** The name of knex's table of applied migrations, to read that too. */
  knexTable?: string;
  /** Look for the ledger beyond the connection's own schema. For a command that only reads, under any `search_path`. */
  follow?: boolean;
}

const ENTRY_COLUMNS = "checksum, ddl, definition, details, signature";

export async function readLedger(source: LedgerSource, { knexTable, follow }: LedgerOptions = {}): Promise<Ledger> {
  const { store } = source;
  if (follow) await store.follow("sqldeploy_ledger");
  const found = await store.find(knexTable ? [...TABLE_NAMES, knexTable] : TABLE_NAMES);
  const valueQuery = (name: string) => ({
    sql: `SELECT value FROM ${tableIn(store, "ledger")} WHERE name = '${name}'`,
  });
  const [formats = [], knexRows = []] = await readRows(source, [
    found.includes("sqldeploy_ledger") ? valueQuery("format") : { sql: "SELECT 1" },
    ...(knexTable && found.includes(knexTable) ? [{ sql: `SELECT name FROM ${store.qualify(knexTable)}` }] : []),
  ]);
  const knexMigrations = knexRows.map(({ name }) => String(name));
  const format = formats[0]?.value;
  if (format === undefined)
    return { exists: false, entries: [], migrations: [], knexMigrations, journal: journalOf([]) };
  refuseUnreadable(String(format), found);

  const [releases = [], objects = [], migrations = [], journal = [], tables = []] = await readRows(source, [
    { sql: `SELECT * FROM ${tableIn(store, "releases")} ORDER BY id DESC LIMIT 1` },
    { sql: `SELECT ${ENTRY_COLUMNS} FROM ${tableIn(store, "objects")} WHERE until_release IS NULL` },
    {
      sql: `SELECT id, name, file, checksum, state, from_release, until_release FROM ${tableIn(store, "migrations")} ORDER BY id`,
    },
    { sql: `SELECT step, kind, body FROM ${tableIn(store, "journal")} ORDER BY step` },
    valueQuery("tables"),
  ]);
  return {
    exists: true,
    latest: releases.map(releaseOf)[0],
    entries: objects.map(entryOf),
    migrations: migrations.map(migrationOf),
    knexMigrations,
    journal: journalOf(journal as JournalRow[]),
    tables: JSON.parse(String(tables[0]?.value ?? null)) ?? undefined,
  };
}

/** The objects of an earlier release. */
export async function readEntriesAt(source: LedgerSource, release: number): Promise<Entry[]> {
  const sql = `SELECT ${ENTRY_COLUMNS} FROM ${tableIn(source.store, "objects")}
    WHERE from_release <= ? AND (until_release IS NULL OR until_release > ?)`;
  return (await select(source, sql, [release, release])).map(entryOf);
}

/** Oldest first. */
export async function readReleases(source: LedgerSource): Promise<ReleaseRow[]> {
  return (await select(source, `SELECT * FROM ${tableIn(source.store, "releases")} ORDER BY id`)).map(releaseOf);
}

/** What one release did to one object. */
type ObjectEvent = { from_release: number; action: ObjectAction; kind: ObjectKind; schema_name: string; name: string };

export async function readObjectEvents(source: LedgerSource): Promise<ObjectEvent[]> {
  const sql = `SELECT from_release, action, kind, schema_name, name FROM ${tableIn(source.store, "objects")}`;
  return (await select(source, sql)) as ObjectEvent[];
}

export async function readMigrationText(source: LedgerSource, { id }: MigrationRow): Promise<string> {
  const sql = `SELECT source_text FROM ${tableIn(source.store, "migrations")} WHERE id = ?`;
  return String((await select(source, sql, [id]))[0]?.source_text);
}

export async function select(source: LedgerSource, sql: string, values?: Query["values"]): Promise<Row[]> {
  return (await readRows(source, [{ sql, values }]))[0] ?? [];
}

async function readRows({ store, server }: LedgerSource, queries: Query[]): Promise<Row[][]> {
  return (await store.read(queries).catch((error) => {
    const problem = server.explain(error);
    throw new SqlDeployError({ ...problem, message: `cannot read the ledger: ${problem.message}` }, { cause: error });
  })) as Row[][];
}

function refuseUnreadable(format: string, tables: string[]): void {
  if (!Object.values(FORMATS).includes(format)) {
    throw new SqlDeployError({
      message: `the ledger has format ${format}, and this sqldeploy reads up to format ${FORMATS.versions}`,
      hint: "A newer sqldeploy wrote it. Upgrade this one.",
    });
  }
  const missing = TABLE_NAMES.filter((name) => !tables.includes(name));
  if (missing.length > 0) {
    throw new SqlDeployError({
      message: `the ledger lacks ${missing.join(", ")}`,
      hint: "Restore what is missing from a backup, or grant this account SELECT on it.",
    });
  }
}

function entryOf({ checksum, ddl, definition, details, signature }: Row): Entry {
  const stored = JSON.parse(String(details));
  const overwritten = stored.overwritten && fromStored(stored.overwritten);
  const columns = { checksum, create: ddl, definition, signature: JSON.parse(String(signature)) ?? undefined };
  return fromStored(Object.assign(stored, columns, { overwritten, propertiesVersion: stored.propertiesVersion ?? 1 }));
}

function releaseOf(row: Row): ReleaseRow {
  return {
    number: Number(row.id),
    action: row.action as ReleaseRow["action"],
    ...(row.restored !== null && { restored: Number(row.restored) }),
    at: String(row.deployed_at),
    by: String(row.deployed_by),
    account: String(row.account),
    ...(row.git_commit !== null && { commit: String(row.git_commit) }),
    version: String(row.tool_version),
    server: String(row.server),
  };
}

function migrationOf({ from_release, until_release, ...rest }: Row): MigrationRow {
  return { ...rest, from: from_release ?? undefined, until: until_release ?? undefined } as MigrationRow;
}
