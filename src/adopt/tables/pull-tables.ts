import { posix, resolve } from "node:path";
import { definitionKey } from "../../deploy/diff/table-drift.js";
import { baselineQueries, recordBookkeeping } from "../../deploy/execute/bookkeeping.js";
import { withDeployLock } from "../../deploy/execute/deploy-lock.js";
import { refuseOtherLedger } from "../../deploy/inspect/other-projects.js";
import type { Ledger } from "../../deploy/ledger/model.js";
import { readTableList } from "../../deploy/ledger/table-record.js";
import { type Migration, migrationOf, readMigrationFiles } from "../../deploy/migrations/files.js";
import { isApplied } from "../../deploy/migrations/pending.js";
import { writeSquashHeader } from "../../deploy/migrations/squash-header.js";
import type { Database } from "../../dialects/database.js";
import type { BuildStep } from "../../dialects/table-reader.js";
import { SqlDeployError } from "../../errors.js";
import { matchesAny } from "../../project/name-pattern.js";
import type { Project } from "../../project/project.js";
import { isUsable } from "../../source/object-kinds.js";
import { codeSteps, differences, lostNote, orderSteps } from "./schema-migration.js";
import { deploySourceOn, runMigrationsOn } from "./scratch-build.js";
import { writeWhole } from "./write-file.js";

export interface PulledTables {
  /** The migration that builds them. */
  file: string;
  /** The number of the release that records it as applied. */
  release: number;
  /** What the database has, and the migration does not build. */
  notCarried: string[];
}

const NAME = "0000_tables";

/** The path of the first migration. It refuses a project that has one already. */
export function firstMigrationFile(project: Project): string {
  const { migrations } = project.config;
  if (migrations === false)
    throw new SqlDeployError('the config has "migrations": false, so another tool owns the tables');
  const [existing] = readMigrationFiles(project);
  if (!existing) return posix.join(migrations, `${NAME}.sql`);
  throw new SqlDeployError({
    message: `the tables would become the first migration, and the project has ${existing.file}`,
    hint: "Move its migrations away. Or keep them: `sqldeploy baseline` records them as applied, and `sqldeploy squash` folds them into one.",
  });
}

/** Writes the tables, types and sequences as a first migration, proves it on a scratch database, and records it as applied. */
export function pullTables(project: Project): Promise<PulledTables> {
  const file = firstMigrationFile(project);
  return withDeployLock(project, async (locked) => {
    const { database, ledger } = locked;
    locked.setOutcome("The tables were not pulled.");
    await refuseOtherLedger(project, ledger, []);
    const reader = await database.tables();
    const { steps: all, notCovered } = await reader.readSchema({ rows: false });
    const steps = await ownSteps(database, project, ledger, all);
    // A default, a check or an index may call a function of the source, which a first `up` deploys when it is needed.
    const code = codeSteps(
      database,
      (await database.catalog.read()).filter(({ id }) => isUsable(id)),
      { access: false },
    );
    const { built, failed } = await orderSteps(database, [...steps, ...code]);
    const labels = new Set(steps.map(({ label }) => label));
    const carried = built.filter(({ label }) => labels.has(label));
    const script = `${reader.script(carried, { anyServer: true })}\n`;
    const lost = [...notCovered, ...failed.flatMap(({ label, text }) => (labels.has(label) ? text : []))];
    lost.push(...(await prove(database, project, migrationOf(NAME, file, script, project.family), carried)));

    // Other databases that have had the ledger's migrations have these tables too.
    const earlier = ledger.migrations.filter(isApplied).map(({ name }) => ({ name, text: "" }));
    const head = [...(earlier.length > 0 ? [writeSquashHeader(earlier, undefined)] : []), ...lostNote(lost)];
    const migration = migrationOf(
      NAME,
      file,
      head.length > 0 ? `${head.join("\n")}\n\n${script}` : script,
      project.family,
    );
    writeWhole(resolve(project.root, file), migration.text);
    locked.setOutcome(`${file} was written. Record it with \`sqldeploy baseline\`.`);
    const notes = [{ action: "baseline", kind: "migration", name: NAME } as const];
    const queries = await baselineQueries(locked, [migration]);
    const release = await recordBookkeeping(locked, project, { action: "pull", notes, queries });
    for (const text of lost) project.report({ level: "warning", message: `${file} does not carry over: ${text}` });
    return { file, release, notCarried: lost };
  });
}

/** Leaves out the tables that the config ignores, and those of other projects. */
async function ownSteps(
  database: Database,
  { config }: Project,
  ledger: Ledger,
  steps: BuildStep[],
): Promise<BuildStep[]> {
  const others = new Set<string>();
  for (const prefix of ledger.otherPrefixes)
    for (const table of await readTableList(database, "left", prefix)) others.add(definitionKey(table));
  return steps.filter(
    ({ owner }) => !owner?.name || !(others.has(definitionKey(owner)) || matchesAny(config.ignore, owner)),
  );
}

/** Builds a new database from the migration and the source. Resolves to how it differs from what was `carried`. */
function prove(database: Database, project: Project, migration: Migration, carried: BuildStep[]): Promise<string[]> {
  return database.withEmptyDatabase(async (scratch) => {
    await runMigrationsOn(scratch, project, [migration]);
    const reader = await scratch.tables();
    const found = await differences(reader, carried, (await reader.readSchema({ rows: false })).steps);
    const problems = await deploySourceOn(scratch, project).then(
      () => [],
      (error) => (error instanceof SqlDeployError && !project.signal?.aborted ? error.problems : Promise.reject(error)),
    );
    for (const { message, location } of problems) {
      const place = location ? `${location.file}:${location.line}: ` : "";
      project.report({
        level: "warning",
        message: `On a new database, the source does not deploy: ${place}${message}`,
      });
    }
    return found;
  });
}
