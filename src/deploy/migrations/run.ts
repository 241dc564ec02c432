import { type RunnableMigration, Umzug } from "umzug";
import { rootCause } from "../../dialects/server-error.js";
import type { MigrationEnvironment } from "./environment.js";
import { interceptedKnex } from "./knex.js";
import { explainFailure, isOwnError, statementRunner } from "./run-statement.js";
import type { MigrationStep } from "./steps.js";

/** Each step that has been warned of, so that a rehearsal and the release after it do not both warn. */
const warned = new WeakSet<MigrationStep>();

/**
 * Has umzug apply and revert the steps. Umzug goes one way in a call, and a release can go both, as when `down` reverts
 * newer migrations and then applies older ones again. So the steps are handed over in passes of one direction.
 */
export async function runMigrations(steps: readonly MigrationStep[], environment: MigrationEnvironment): Promise<void> {
  let pass: RunnableMigration<object>[] = [];
  const umzug = new Umzug({ migrations: () => pass, storage: environment.storage, logger: undefined });
  await environment.objects.watch(async () => {
    for (const [at, step] of steps.entries()) {
      const run = (): Promise<void> => runStep(step, environment);
      const migration = { name: step.migration.name, up: run, down: run };
      // Umzug wants its list in the order of application, and reverts from the end.
      pass = step.direction === "up" ? [...pass, migration] : [migration, ...pass];
      if (steps[at + 1]?.direction === step.direction) continue;
      const running = step.direction === "up" ? umzug.up() : umzug.down({ to: 0 });
      const ran = await running.catch((error) => Promise.reject(error.name === "MigrationError" ? error.cause : error));
      if (ran.length < pass.length) throw new Error("the ledger's migrations changed while the release was being made");
      pass = [];
    }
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
      warnOfCascades(step, await database.migrations.finish(true), environment);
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

  const knex = interceptedKnex(database.migrations.knex, project.family, (sql, values, send) =>
    run(sql, { values, send }),
  );
  try {
    // As knex itself would: a migration that only changes rows is then all or nothing on every server.
    if (section.transaction && !database.lock.isAtomic()) await knex.raw("BEGIN");
    await section.run(knex);
  } catch (error) {
    if (!isOwnError(error) && rootCause(error).statement === undefined)
      environment.onScriptError?.(migration, rootCause(error));
    throw error;
  }
}

/** A managed object that a CASCADE drops comes back. Any other is gone, and the author may not know that it was there. */
function warnOfCascades(step: MigrationStep, dropped: string[], { objects, project }: MigrationEnvironment): void {
  const lost = dropped.filter((line) => !objects.areNamedIn(line));
  if (lost.length === 0 || warned.has(step)) return;
  warned.add(step);
  const message = `A CASCADE in ${step.migration.file} reaches what sqldeploy cannot bring back: ${lost.join("; ")}.`;
  project.report({ level: "warning", message });
}
