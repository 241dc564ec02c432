import { type RunnableMigration, Umzug } from "umzug";
import type { ServerRemarks } from "../../dialects/migration-runner.js";
import { rootCause } from "../../dialects/server-error.js";
import type { MigrationEnvironment } from "./environment.js";
import { interceptedKnex } from "./knex.js";
import { explainFailure, isOwnError, statementRunner } from "./run-statement.js";
import type { MigrationStep } from "./steps.js";
import { NO_CHECKPOINT } from "./storage.js";

/** What has been said of each step, so that a rehearsal and the release after it do not both say it. */
const warned = new WeakMap<MigrationStep, Set<string>>();

const MOST_WARNINGS = 20;

/**
 * Has umzug apply and revert the steps. Umzug goes one way in a call, and a release can go both, as when `down` reverts
 * newer migrations and then applies older ones again. So the steps are handed over in passes of one direction.
 */
export async function runMigrations(steps: readonly MigrationStep[], environment: MigrationEnvironment): Promise<void> {
  let pass: RunnableMigration<object>[] = [];
  const umzug = new Umzug({ migrations: () => pass, storage: environment.storage, logger: undefined });
  await environment.objects.watch(async () => {
    await addValuesAhead(steps, environment);
    for (const [at, step] of steps.entries()) {
      const run = (): Promise<void> => runStep(step, environment);
      const migration = { name: step.migration.name, up: run, down: run };
      // Umzug wants its list in the order of application, and reverts from the end.
      pass = step.direction === "up" ? [...pass, migration] : [migration, ...pass];
      if (steps[at + 1]?.direction === step.direction && !step.commitsAfter) continue;
      const running = step.direction === "up" ? umzug.up() : umzug.down({ to: 0 });
      const ran = await running.catch((error) => Promise.reject(error.name === "MigrationError" ? error.cause : error));
      if (ran.length < pass.length) throw new Error("the ledger's migrations changed while the release was being made");
      pass = [];
      if (step.commitsAfter) await environment.outsideTransaction(async () => {});
    }
  });
}

/** Commits the new enum values that the release uses. Their migrations then find them there, and add nothing. */
async function addValuesAhead(steps: readonly MigrationStep[], environment: MigrationEnvironment): Promise<void> {
  const runner = environment.database.migrations;
  if (!steps.some(({ ahead }) => ahead?.length)) return;
  await environment.outsideTransaction(async () => {
    for (const { ahead = [], migration, section } of steps) {
      for (const sql of ahead) {
        await runner.run({ sql, recoverable: false, checkpoint: NO_CHECKPOINT }).catch(async (error) => {
          await runner.finish(false).catch(() => {});
          throw explainFailure(
            environment,
            migration,
            error,
            section.statements.find(({ text }) => text === sql),
          );
        });
      }
    }
    await runner.finish(true);
  });
}

async function runStep(step: MigrationStep, environment: MigrationEnvironment): Promise<void> {
  const { database, storage, objects } = environment;
  const { migration, section } = step;
  const statements = section.statements.map(({ text }) => text);
  await storage.logStart(step);
  await objects.deployCalled(section.run ? migration.text : statements.join("\n"), migration, database.migrations);
  environment.onStatement?.(`-- ${migration.file}`);
  // All at once, since the journal is out of reach while a migration has locked tables.
  for (const sql of statements) await objects.beforeStatement(sql);

  async function work(): Promise<void> {
    try {
      await runSection(step, environment);
      reportRemarks(step, await database.migrations.finish(true), environment);
    } catch (error) {
      await database.migrations.finish(false).catch(() => {});
      // What the statements so far did to objects stays. It goes in the journal, or it would pass for a change by hand.
      if (!database.lock.isAtomic()) await objects.catchUp().catch(() => {});
      throw explainFailure(environment, migration, error);
    }
  }
  return section.transaction ? work() : environment.outsideTransaction(work);
}

async function runSection(step: MigrationStep, environment: MigrationEnvironment): Promise<void> {
  const { database, project } = environment;
  const { section, migration } = step;
  const run = statementRunner(step, environment);
  for (const statement of section.statements) {
    await run(statement.text).catch((error) =>
      Promise.reject(explainFailure(environment, migration, error, statement)),
    );
  }
  if (!section.run) return;

  const { knex, settle } = interceptedKnex(database.migrations.knex, project.family, (sql, values, send) =>
    run(sql, { values, send }),
  );
  try {
    // As knex itself would: a migration that only changes rows is then all or nothing on every server.
    if (section.transaction && !database.lock.isAtomic()) await knex.raw("BEGIN");
    await section.run(knex);
    const unsent = await settle();
    const message = `${migration.file} builds a statement that it neither awaits nor returns, so knex never sends it: ${unsent[0]}`;
    if (unsent.length > 0) warn(step, message, environment);
  } catch (error) {
    if (!isOwnError(error) && rootCause(error).statement === undefined)
      environment.onScriptError?.(migration, rootCause(error));
    throw error;
  }
}

function reportRemarks(
  step: MigrationStep,
  { cascaded, warnings }: ServerRemarks,
  environment: MigrationEnvironment,
): void {
  const { file } = step.migration;
  // A managed object that a CASCADE drops comes back. Any other is gone, and the author may not know that it was there.
  const lost = cascaded.filter((line) => !environment.objects.areNamedIn(line));
  if (lost.length > 0)
    warn(step, `A CASCADE in ${file} reaches what sqldeploy cannot bring back: ${lost.join("; ")}.`, environment);
  const distinct = [...new Set(warnings)];
  for (const text of distinct.slice(0, MOST_WARNINGS)) warn(step, `${file}: ${text}`, environment);
  if (distinct.length > MOST_WARNINGS)
    warn(step, `${file}: and ${distinct.length - MOST_WARNINGS} more warnings.`, environment);
}

function warn(step: MigrationStep, message: string, { project }: MigrationEnvironment): void {
  const said = warned.get(step) ?? new Set();
  if (!said.has(message)) project.report({ level: "warning", message });
  warned.set(step, said.add(message));
}
