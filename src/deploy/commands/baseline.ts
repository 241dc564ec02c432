import { SqlDeployError } from "../../errors.js";
import { loadProject, type ProjectOptions } from "../../project/project.js";
import { showSome } from "../diff/object-name.js";
import { baselineQueries, recordBookkeeping } from "../execute/bookkeeping.js";
import { withDeployLock } from "../execute/deploy-lock.js";
import { refuseOtherLedger } from "../inspect/other-projects.js";
import { Journal } from "../ledger/journal.js";
import { tableIn } from "../ledger/tables.js";
import { readMigrationFiles } from "../migrations/files.js";
import { migrationsUpTo } from "../migrations/names.js";
import { isApplied, readStanding } from "../migrations/pending.js";

export interface BaselineOptions extends ProjectOptions {
  /** The number of the last migration to record. The default is the folder's last, and 0 records none. */
  to?: string | number;
}

export interface BaselineResult {
  /** The number of the release that records it. Absent when there was nothing to record. */
  release?: number;
  /** The names of the migrations that now count as applied, and did not before. */
  migrations: string[];
}

/** Records migrations as applied, and runs none. From then on, other tools' history tables are not consulted. */
export async function baseline(options: BaselineOptions = {}): Promise<BaselineResult> {
  const project = await loadProject(options);
  const files = readMigrationFiles(project);
  if (files.length === 0) throw new SqlDeployError("the project has no migrations to record");
  const chosen = migrationsUpTo(files, options.to);
  return withDeployLock(project, async (locked) => {
    const { database, ledger } = locked;
    const { store } = database;
    await refuseOtherLedger(project, ledger, files);
    const { applied, pending, histories } = await readStanding(database, project, ledger, files);
    const recorded = new Set(ledger.migrations.filter(isApplied).map(({ name }) => name));
    const migrations = chosen.filter((file) => !recorded.has(file.name) && [...applied, ...pending].includes(file));
    const stopped = ledger.migrations.find(({ state }) => state === "applying");
    const endsStopped = migrations.some(({ name }) => name === stopped?.name);
    if (migrations.length === 0 && (ledger.isBaselined || recorded.size > 0)) return { migrations: [] };

    for (const { tool, lists } of histories.filter((history) => files.some(({ name }) => history.lists(name)))) {
      const again = files.filter((file) => lists(file.name) && !chosen.includes(file) && !recorded.has(file.name));
      const never = migrations.filter(({ name }) => !lists(name));
      const warn = (list: typeof files, text: string) =>
        list.length > 0 &&
        project.report({ level: "warning", message: `${text}: ${showSome(list.map(({ name }) => name))}.` });
      if (tool !== "knex") warn(again, `${tool} lists these as applied, and \`up\` will now run them`);
      warn(never, `${tool} does not list these as applied, and \`up\` will now never run them`);
    }
    const queries = [
      // A migration that stopped halfway has been finished by hand.
      ...(endsStopped ? [{ sql: `DELETE FROM ${tableIn(store, "migrations")} WHERE state = 'applying'` }] : []),
      ...(endsStopped ? new Journal(store, ledger.journal).restartMigration([]) : []),
      ...(await baselineQueries(locked, migrations)),
    ];
    const notes = migrations.map(({ name }) => ({ action: "baseline", kind: "migration", name }) as const);
    const release = await recordBookkeeping(locked, project, { action: "baseline", notes, queries });
    return { release, migrations: migrations.map(({ name }) => name) };
  });
}
