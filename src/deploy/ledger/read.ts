import type { Database } from "../../dialects/database.js";
import type { Query } from "../../dialects/query.js";
import { SqlDeployError } from "../../errors.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import { type JournalRow, journalOf } from "./journal.js";
import type { Entry, Ledger, MigrationRow, ObjectAction, ReleaseRow } from "./model.js";
import { fromStored } from "./stored-json.js";
import { FORMATS, type Row, tableIn, tableNames } from "./tables.js";

/** The server is there to explain errors. */
export type LedgerSource = Pick<Database, "store" | "server">;

const ENTRY_COLUMNS = "checksum, ddl, definition, details, signature";

export const EMPTY_LEDGER: Ledger = {
  exists: false,
  entries: [],
  migrations: [],
  otherPrefixes: [],
  journal: journalOf([]),
};

/**
 * Reads the ledger that the store points at. A command starts with `openLedger`, which finds the project's.
 * Most of the time goes to the `entries`, so a caller that has no use for them can leave them out.
 */
export async function readLedger(source: LedgerSource, { entries = true } = {}): Promise<Ledger> {
  const { store } = source;
  const found = await store.list();
  const prefixes = found.flatMap((name) => /^(.*_)ledger$/.exec(name)?.[1] ?? []);
  const otherPrefixes = prefixes.filter((prefix) => prefix !== store.prefix && found.includes(`${prefix}objects`));
  const valueQuery = (...names: string[]) => ({
    sql: `SELECT name, value FROM ${tableIn(store, "ledger")} WHERE name IN ('${names.join("', '")}')`,
  });
  const [formats = []] = prefixes.includes(store.prefix) ? await readRows(source, [valueQuery("format")]) : [];
  const format = formats[0]?.value;
  if (format === undefined) return { ...EMPTY_LEDGER, otherPrefixes };
  refuseUnreadable(
    String(format),
    tableNames(store).filter((name) => !found.includes(name)),
  );

  const [releases = [], objects = [], migrations = [], journal = [], values = []] = await readRows(source, [
    { sql: `SELECT * FROM ${tableIn(store, "releases")} ORDER BY id DESC LIMIT 1` },
    {
      sql: `SELECT ${ENTRY_COLUMNS} FROM ${tableIn(store, "objects")} WHERE ${entries ? "until_release IS NULL" : "1 = 0"}`,
    },
    {
      sql: `SELECT id, name, file, checksum, state, from_release, until_release FROM ${tableIn(store, "migrations")} ORDER BY id`,
    },
    { sql: `SELECT step, kind, body FROM ${tableIn(store, "journal")} ORDER BY step` },
    valueQuery("tables", "project", "baselined", "definitions"),
  ]);
  const value = (name: string) =>
    JSON.parse(String(values.find((row) => row.name === name)?.value ?? null)) ?? undefined;
  return {
    exists: true,
    latest: releases.map(releaseOf)[0],
    entries: objects.map(entryOf),
    migrations: migrations.map(migrationOf),
    isBaselined: value("baselined"),
    tableRecord: value("definitions"),
    owner: value("project"),
    otherPrefixes,
    journal: journalOf(journal as JournalRow[]),
    tables: value("tables"),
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

function refuseUnreadable(format: string, missing: string[]): void {
  if (!Object.values(FORMATS).includes(format)) {
    throw new SqlDeployError({
      message: `the ledger has format ${format}, and this sqldeploy reads up to format ${FORMATS.versions}`,
      hint: "A newer sqldeploy wrote it. Upgrade this one.",
    });
  }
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
