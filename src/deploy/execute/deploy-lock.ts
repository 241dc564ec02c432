import type { Database } from "../../dialects/database.js";
import { asFailure, type Project } from "../../project/project.js";
import { showId } from "../diff/object-name.js";
import { openLedger } from "../inspect/open-ledger.js";
import { clearSavedObjects } from "../ledger/journal.js";
import { isInMigration, type Ledger } from "../ledger/model.js";
import { readLedger } from "../ledger/read.js";
import { finishTableRecord, finishUnderLock } from "./record-tables.js";
import { restoreObjects } from "./restore.js";

/** A database that no other deployer is working on. */
export interface LockedDatabase {
  readonly database: Database;
  readonly ledger: Ledger;
  /** Sets the sentence that ends the report of a failure from now on, which says what state the database is in. */
  setOutcome(outcome: string): void;
  /** Has the ledger's record of the tables finished when the lock has ended. */
  noteRunningMigrations(): void;
}

const NOTHING = "Nothing was deployed.";

/** Runs `work` as the only deployer, after putting back what an unfinished release left. A lock timeout runs it again. */
export function withDeployLock<T>(project: Project, work: (locked: LockedDatabase) => Promise<T>): Promise<T> {
  let outcome = NOTHING;
  const setOutcome = (text: string): void => {
    outcome = text;
  };
  let hasMigrated = false;
  const noteRunningMigrations = (): void => {
    hasMigrated = true;
  };
  return project.withDatabase((database) =>
    database.lock
      .hold(async () => work({ database, ledger: await recover(database, project), setOutcome, noteRunningMigrations }))
      .catch((error) => Promise.reject(Object.assign(asFailure(database.server, project, error), { outcome })))
      .finally(async () => {
        if (!hasMigrated || project.signal?.aborted) return;
        await finishUnderLock(database).catch((error) => {
          const message = `The tables are not recorded for \`drift --tables\` until the next \`up\`: ${database.server.explain(error).message}`;
          project.report({ level: "warning", message });
        });
      }),
  );
}

/** Undoes what a failed release has committed, as far as can be. Resolves to the outcome. */
export async function undoRelease({ database, ledger: started }: LockedDatabase, project: Project): Promise<string> {
  try {
    return await database.lock.afterFailure(async () => {
      const ledger = await readLedger(database);
      if (ledger.latest?.number !== started.latest?.number) return `Release ${ledger.latest?.number} was recorded.`;
      const wrong = await putBack(database, ledger);
      const before = new Map(started.migrations.map(({ id, state }) => [id, state]));
      const ran = ledger.migrations.filter(({ id, state }) => state !== before.get(id) && state.endsWith("ed"));
      const lines = [
        ran.length > 0 && `These migrations ran, and stay: ${ran.map(({ name }) => name).join(", ")}.`,
        isInMigration(ledger.journal) && "One migration stopped halfway. The next run resumes it at that statement.",
        wrong.length > 0 && `These objects could not be put back, and the next run mends them: ${wrong.join(", ")}.`,
      ].filter(Boolean);
      const objects =
        wrong.length > 0 ? "No release was recorded." : "No release was recorded, and every object is as it was.";
      return lines.length === 0 ? NOTHING : [objects, ...lines].join("\n");
    });
  } catch (error) {
    project.report({
      level: "warning",
      message: `Could not put things back: ${database.server.explain(error).message}`,
    });
    return "The deploy stopped halfway. The next `sqldeploy up` or `down` recovers by itself.";
  }
}

async function recover(database: Database, project: Project): Promise<Ledger> {
  const ledger = await finishTableRecord(database, await openLedger(database, project));
  if (ledger.journal.saved.length === 0) return ledger;
  project.report({ level: "info", message: "A deploy did not finish. Putting back the objects that it changed." });
  await putBack(database, ledger);
  return { ...(await readLedger(database)), wasUnfinished: true };
}

/** Resolves to the names of the objects that could not be put back. While there are any, the journal stays. */
async function putBack(database: Database, { journal }: Ledger): Promise<string[]> {
  const wrong = await restoreObjects(database, journal.saved);
  if (journal.saved.length > 0 && wrong.length === 0) await database.store.write([clearSavedObjects(database.store)]);
  return wrong.map(({ id }) => showId(id));
}
