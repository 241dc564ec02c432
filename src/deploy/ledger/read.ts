import type { Session } from "../../dialects/dialect.js";
import { SqlDeployError } from "../../errors.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import { currentEntriesSql, entryOf } from "./entries.js";
import { Journal, type JournalRow } from "./journal.js";
import type { Entry, MigrationRow, ObjectAction, ReleaseRow, TableState } from "./model.js";
import { FORMAT, type Row, readRows, TABLE_NAMES, tableIn } from "./tables.js";

/** The ledger as it stands. */
export interface Ledger {
  exists: boolean;
  latest?: ReleaseRow;
  entries: Entry[];
  /** In the order of application, reverted ones too. */
  migrations: MigrationRow[];
  /** The file names in knex's own table. */
  knexMigrations: string[];
  journal: Journal;
  /** The tables that every block was last checked against. Undefined when that is not known. */
  tables?: TableState;
  /** The objects of an unfinished release have just been put back. */
  wasUnfinished?: true;
}

export interface LedgerOptions {
  /** Knex's table, where its migrations count. */
  knexTable?: string;
  /** For a command that only reads, and may run with another `search_path` than the deploy did. */
  follow?: boolean;
  /** Leaves out each entry's `create` and `signature`, until `completeEntries`. */
  brief?: boolean;
}

export async function readLedger(
  session: Session,
  { knexTable, follow, brief = false }: LedgerOptions = {},
): Promise<Ledger> {
  if (follow) await session.ledger.follow("sqldeploy_ledger");
  const found = await session.ledger.find(knexTable ? [...TABLE_NAMES, knexTable] : TABLE_NAMES);
  const [marker, knex] = [found[0], found[TABLE_NAMES.length]];
  const knexQueries = knex ? [{ sql: `SELECT name FROM ${knex}` }] : [];
  const [values = [], knexRows = []] = await readRows(session, [
    { sql: marker ? `SELECT name, value FROM ${marker} WHERE name = 'format'` : "SELECT 1" },
    ...knexQueries,
  ]);
  const knexMigrations = knexRows.map(({ name }) => String(name));
  const format = values.find(({ name }) => name === "format")?.value;
  if (format === undefined) {
    return { exists: false, entries: [], migrations: [], knexMigrations, journal: new Journal(session, []) };
  }
  refuseUnreadable(
    String(format),
    TABLE_NAMES.filter((_, index) => found[index] === undefined),
  );

  const [releases = [], objects = [], migrations = [], journal = [], state = []] = await readRows(session, [
    { sql: `SELECT * FROM ${tableIn(session, "releases")} ORDER BY id DESC LIMIT 1` },
    { sql: currentEntriesSql(session, brief) },
    {
      sql: `SELECT id, name, file, checksum, state, from_release, until_release FROM ${tableIn(session, "migrations")} ORDER BY id`,
    },
    { sql: `SELECT step, kind, body FROM ${tableIn(session, "journal")} ORDER BY step` },
    { sql: `SELECT name, value FROM ${marker}` },
  ]);
  const stored = (name: string) =>
    JSON.parse(String(state.find((row) => row.name === name)?.value ?? null)) ?? undefined;
  return {
    exists: true,
    latest: releases.map(releaseOf)[0],
    entries: objects.map(entryOf),
    migrations: migrations.map(migrationOf),
    knexMigrations,
    journal: new Journal(session, journal as unknown as JournalRow[]),
    tables: stored("tables"),
  };
}

/** Oldest first. */
export async function readReleases(session: Session): Promise<ReleaseRow[]> {
  const [rows = []] = await readRows(session, [{ sql: `SELECT * FROM ${tableIn(session, "releases")} ORDER BY id` }]);
  return rows.map(releaseOf);
}

export interface ObjectEvent {
  release: number;
  action: ObjectAction;
  kind: ObjectKind;
  schema: string;
  name: string;
}

export async function readObjectEvents(session: Session): Promise<ObjectEvent[]> {
  const sql = `SELECT from_release, action, kind, schema_name, name FROM ${tableIn(session, "objects")}`;
  const [rows = []] = await readRows(session, [{ sql }]);
  return rows.map(
    ({ from_release, schema_name, ...rest }) =>
      ({ release: from_release, schema: schema_name, ...rest }) as ObjectEvent,
  );
}

export async function readMigrationText(session: Session, { id }: MigrationRow): Promise<string> {
  const sql = `SELECT source_text FROM ${tableIn(session, "migrations")} WHERE id = ?`;
  return String((await readRows(session, [{ sql, values: [id] }]))[0]?.[0]?.source_text);
}

function refuseUnreadable(format: string, missing: string[]): void {
  if (format !== String(FORMAT)) {
    throw new SqlDeployError({
      message: `the ledger has format ${format}, and this sqldeploy reads format ${FORMAT}`,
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
