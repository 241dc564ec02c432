import { CannotRehearse } from "../../dialects/rehearsal.js";
import { SqlDeployError } from "../../errors.js";
import type { Statement } from "../../source/model.js";
import type { MigrationEnvironment } from "./environment.js";
import type { Migration } from "./files.js";
import { type MigrationStep, statementChecksum } from "./steps.js";
import { NO_CHECKPOINT } from "./storage.js";

/** What comes with a statement that a JavaScript migration sends through knex. */
interface FromKnex {
  values: unknown[];
  send(sql: string): Promise<unknown>;
}

/** Gives the function that runs one migration's statements in turn. It passes over those that an earlier run did. */
export function statementRunner(step: MigrationStep, environment: MigrationEnvironment) {
  const { project, database, storage, objects } = environment;
  const { migrations: runner, lock } = database;
  /** The checksums of the statements that an earlier run did, and that this one has yet to pass over. */
  const done = [...step.done];
  /** The kinds of write, such as `update "t"`, that have worked since the tables last changed. */
  const proven = new Set<string>();
  /** The last insert was an earlier run's, so this session does not know the id that it generated. */
  let missedInsert = false;

  return async (sql: string, knex?: FromKnex): Promise<unknown> => {
    project.signal?.throwIfAborted();
    const checksum = statementChecksum(sql, project.family, knex?.values);
    const inserts = /^\s*(insert|replace)\b/i.test(sql);
    const onlyReads =
      knex !== undefined && /^\s*(show|select\b[\s\S]*\bfrom)\b/i.test(sql) && !objects.callsWriter(sql);
    const isRepeatable = onlyReads || runner.isSetup(sql);
    if (!isRepeatable && done.includes(checksum)) {
      done.splice(done.indexOf(checksum), 1);
      missedInsert ||= inserts;
      return knex?.send("SELECT 1");
    }
    const lookBack = missedInsert && runner.lookBackIn(sql);
    if (lookBack) {
      const message = `${lookBack}() asks about an insert of an earlier run; look the value up with a query instead`;
      throw Object.assign(new Error(message), { statement: sql });
    }
    if (inserts) missedInsert = false;

    await objects.deployCalled(sql, step.migration, runner);
    if (knex) await objects.beforeStatement(sql);
    const write = knex && /^(insert into|update|delete from) \S+/i.exec(sql)?.[0];
    // A savepoint for each of a backfill's statements would cost the server dearly.
    const recoverable = !objects.isEmpty && !(write && proven.has(write));
    for (const clear = objects.obstacleClearer(sql); ; ) {
      const checkpoint = lock.isAtomic() || isRepeatable ? NO_CHECKPOINT : storage.checkpoint(checksum, sql);
      try {
        const result = await runner.run({ sql, send: knex?.send, recoverable, checkpoint });
        if (!(knex && isRepeatable)) environment.onStatement?.(sql);
        if (write) proven.add(write);
        else if (!onlyReads) proven.clear();
        objects.afterStatement(sql);
        return result;
      } catch (error) {
        const obstacle = recoverable && runner.obstacleOf(error);
        if (!obstacle || !(await runner.asDeployer(() => clear(obstacle)))) throw error;
      }
    }
  };
}

/** The error to throw for a migration's failure, located at the statement if it is from an SQL file. */
export function explainFailure(
  { database, objects }: MigrationEnvironment,
  migration: Migration,
  error: unknown,
  statement?: Statement,
): unknown {
  if (isOwnError(error)) return error;
  const problem = database.server.explain(error, statement);
  const obstacle = database.migrations.obstacleOf(error);
  // "It does not exist" would mislead about an object that the source has.
  const causes = obstacle ? objects.earlyErrors(obstacle.text) : [];
  const advice =
    obstacle?.type === "dependents" &&
    "sqldeploy moves only managed objects aside. Drop this one in the migration, or pull it into the source.";
  const history = obstacle?.type === "missing" && causes.length === 0 && objects.adviceOnMissing(obstacle.text);
  const hint = [problem.hint, advice, history].filter(Boolean).join("\n") || undefined;
  const subject = statement ? migration.name : migration.file;
  return new SqlDeployError([...causes, { ...problem, subject, hint }], { cause: error });
}

export function isOwnError(error: unknown): boolean {
  return error instanceof SqlDeployError || error instanceof CannotRehearse;
}
