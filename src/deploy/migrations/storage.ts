import type { UmzugStorage } from "umzug";
import type { Checkpoint } from "../../dialects/migration-runner.js";
import type { Journal } from "../ledger/journal.js";
import type { MigrationRow } from "../ledger/model.js";
import { type LedgerSource, select } from "../ledger/read.js";
import { insert, tableIn } from "../ledger/tables.js";
import { isApplied } from "./pending.js";
import type { MigrationStep } from "./steps.js";

/** Umzug's storage, which also notes a migration's start and each of its statements, so that it can resume. */
export interface MigrationStorage extends UmzugStorage {
  logStart(step: MigrationStep): Promise<void>;
  checkpoint(checksum: string, sql: string): Checkpoint;
}

export const NO_CHECKPOINT: Checkpoint = { done: [], starting: () => [], failed: [] };

/** Keeps migrations in sqldeploy_migrations, and their statements in the journal. */
export function ledgerStorage(source: LedgerSource, journal: Journal): MigrationStorage {
  const { store } = source;
  const table = tableIn(store, "migrations");
  const move = (from: MigrationRow["state"], to: MigrationRow["state"]) => ({
    sql: `UPDATE ${table} SET state = '${to}' WHERE state = '${from}'`,
  });
  // Only one row at a time is "applying" or "reverting", and it is that of the migration which umzug is running.
  return {
    async executed() {
      const rows = await select(source, `SELECT name, state FROM ${table} ORDER BY id`);
      return (rows as Pick<MigrationRow, "name" | "state">[]).filter(isApplied).map(({ name }) => name);
    },
    logStart: ({ migration: { name, file, checksum, text }, direction, id, done }) =>
      store.write([
        // These undo the start of attempts that failed at their first statement, and of this migration's earlier one.
        { sql: `DELETE FROM ${table} WHERE state = 'applying'` },
        move("reverting", "applied"),
        ...(direction === "up"
          ? insert(store, "migrations", [{ id, name, file, checksum, state: "applying", source_text: text }])
          : [{ sql: `UPDATE ${table} SET state = 'reverting' WHERE id = ?`, values: [id] }]),
        ...journal.restartMigration(done),
      ]),
    logMigration: () => store.write([move("applying", "applied"), ...journal.restartMigration([])]),
    unlogMigration: () => store.write([move("reverting", "reverted"), ...journal.restartMigration([])]),
    checkpoint: (checksum, sql) => journal.checkpoint(checksum, sql),
  };
}

/** Starts from the ledger's rows, and writes nothing to the database. */
export function memoryStorage(rows: readonly MigrationRow[]): MigrationStorage {
  const applied = new Set(rows.filter(isApplied).map(({ name }) => name));
  return {
    executed: async () => [...applied],
    logStart: async () => {},
    logMigration: async ({ name }) => void applied.add(name),
    unlogMigration: async ({ name }) => void applied.delete(name),
    checkpoint: () => NO_CHECKPOINT,
  };
}
