import type { Database } from "../../dialects/database.js";
import { Journal } from "../ledger/journal.js";
import { ledgerStorage } from "../migrations/storage.js";
import type { Executor } from "./executor.js";
import type { ReleasePlan } from "./release-plan.js";
import { restoreObjects } from "./restore.js";

export interface LiveExecutor extends Executor {
  /** Whether anything may have been committed, which a failure then has to undo from the journal. */
  hasCommitted(): boolean;
}

/** Sends every change to the real database, and keeps the journal. */
export function liveExecutor(database: Database, { project, diff, migrations }: ReleasePlan): LiveExecutor {
  const { runner, catalog, lock, store } = database;
  const journal = new Journal(store, diff.ledger.journal);
  let hasCommitted = !lock.isAtomic();
  return {
    activity: "Deploying",
    showsServer: true,
    isPermanent: () => !lock.isAtomic(),
    holdsLocks: () => lock.isAtomic(),
    hasCommitted: () => hasCommitted,
    async journal(saved) {
      project.signal?.throwIfAborted();
      journal.save(saved);
      // Inside a transaction the notes matter only if it commits in mid-release, and can wait until then.
      if (!lock.isAtomic()) await journal.flush();
    },
    lock: (objects) => runner.lock(objects),
    write: async (writes) => ({ skipped: [], written: writes.slice(0, await runner.write(writes)) }),
    drop: (objects) => runner.drop(objects.map(({ id }) => id)),
    alter: (statements) => runner.run(statements),
    readBack: (scope) => catalog.read(scope),
    async migrate(objects) {
      const storage = ledgerStorage(database, journal);
      await (await import("../migrations/run.js")).runMigrations(migrations, {
        project,
        database,
        objects,
        storage: {
          ...storage,
          logStart(step) {
            const verb = step.direction === "up" ? "Applying" : "Reverting";
            project.report({ level: "info", message: `${verb} ${step.migration.file}` });
            return storage.logStart(step);
          },
        },
        async outsideTransaction(work) {
          if (!lock.isAtomic()) return lock.outsideTransaction(work);
          await objects.prepareToCommit((saved) => restoreObjects(database, saved));
          await journal.flush();
          hasCommitted = true;
          await lock.outsideTransaction(() => work().then(() => objects.catchUp()));
        },
      });
    },
  };
}
