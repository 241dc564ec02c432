import { Umzug } from "umzug";
import { CannotRehearse, type CatalogObject, type MigrationStatement, type Query } from "../../dialects/dialect.js";
import { rootCause } from "../../dialects/server-error.js";
import { SqlDeployError } from "../../errors.js";
import type { Statement } from "../../source/model.js";
import { insert, tableIn } from "../ledger/tables.js";
import type { Draft, Item } from "../release/draft.js";
import { Effects } from "./effects.js";
import { interceptedKnex } from "./knex.js";
import { clearObstacle, closeGaps, deployCalled, isNamedIn } from "./make-room.js";
import { type MigrationStep, statementChecksum } from "./steps.js";

/** How far one migration has got. */
interface Progress {
  effects: Effects;
  /** The checksums of the statements that an earlier run did, and that this one has yet to pass. */
  done: string[];
  /** The kinds of write, such as `update "t"`, that have worked since the tables last changed. */
  proven: Set<string>;
  /** The last insert was an earlier run's, so this session does not know its id. */
  missed?: boolean;
}

/** Runs the draft's migrations through umzug, with the ledger as its storage. */
export async function runMigrations(draft: Draft, before: CatalogObject[]): Promise<void> {
  const effects = new Effects(draft, before);
  for (const step of draft.assignment.migrations) {
    const { name } = step.migration;
    const run = (): Promise<void> => runStep(draft, step, effects);
    const mark = (state: string) => () => close(draft, step, state);
    const umzug = new Umzug({
      migrations: [{ name, up: run, down: run }],
      storage: {
        executed: async () => (step.direction === "up" ? [] : [name]),
        logMigration: mark("applied"),
        unlogMigration: mark("reverted"),
      },
      logger: undefined,
    });
    await umzug[step.direction]().catch((error) =>
      Promise.reject(error.name === "MigrationError" ? error.cause : error),
    );
  }
  await effects.look();
}

/** For a plan that could not run them. */
export function showMigrations(draft: Draft): void {
  for (const { migration, section } of draft.assignment.migrations) {
    const statements = section.run
      ? ["-- Its statements are known only when it runs."]
      : section.statements.map(({ text }) => text);
    draft.statements.push(`-- ${migration.file}`, ...statements);
  }
}

async function runStep(draft: Draft, step: MigrationStep, effects: Effects): Promise<void> {
  const { session, assignment, mode } = draft;
  const { migration, section, direction } = step;
  if (mode === "real") {
    assignment.project.report({
      level: "info",
      message: `${direction === "up" ? "Applying" : "Reverting"} ${migration.file}`,
    });
  }
  await deployCalled(
    draft,
    section.run ? migration.text : section.statements.map(({ text }) => text).join("\n"),
    migration.text,
  );
  draft.statements.push(`-- ${migration.file}`);
  await write(draft, () => started(draft, step));
  // All at once, since the journal is out of reach while a migration has locked tables.
  for (const { text } of section.statements) await effects.expect(text);

  const work = async (): Promise<void> => {
    try {
      await runSection(draft, step, effects);
      await session.migrations.finish(true);
      warnOfCascades(draft, step);
    } catch (error) {
      await session.migrations.finish(false).catch(() => {});
      // What the statements so far did to objects stays, and must not pass for a change by hand.
      if (mode === "real" && !session.atomic) await effects.catchUp().catch(() => {});
      throw error;
    }
  };
  if (section.transaction) return work();
  if (mode !== "real" || !session.atomic) return session.outsideTransaction(work);
  await effects.catchUp();
  await closeGaps(draft);
  return session.outsideTransaction(() => work().then(() => effects.catchUp()));
}

const warned = new WeakSet<MigrationStep>();

/** What the source has comes back. The rest is gone, and the migration's author may not know that it was there. */
function warnOfCascades({ session, items, assignment }: Draft, step: MigrationStep): void {
  const lost = session.migrations.cascaded().filter((line) => !items.some((item) => isNamedIn(line, item)));
  if (lost.length === 0 || warned.has(step)) return;
  warned.add(step);
  const message = `A CASCADE in ${step.migration.file} reaches what sqldeploy cannot bring back: ${lost.join("; ")}.`;
  assignment.project.report({ level: "warning", message });
}

async function runSection(draft: Draft, step: MigrationStep, effects: Effects): Promise<void> {
  const { session, mode } = draft;
  const { section, migration } = step;
  const progress: Progress = { effects, done: [...step.done], proven: new Set() };
  for (const statement of section.statements) {
    await runStatement(draft, step, progress, statement.text).catch((error) => fail(draft, step, error, statement));
  }
  if (!section.run) return;

  const knex = interceptedKnex(session.migrations.knex, session.family, (sql, values, send) =>
    runStatement(draft, step, progress, sql, { values, send }),
  );
  try {
    // As knex itself would: a migration that only changes rows is then all or nothing on every server.
    if (section.transaction && !session.atomic) await knex.raw("BEGIN");
    await section.run(knex);
  } catch (error) {
    if (mode !== "real" && !session.atomic && !isOurs(error) && rootCause(error).statement === undefined) {
      throw new CannotRehearse(`${migration.file} fails on empty tables: ${rootCause(error).message}`);
    }
    fail(draft, step, error);
  }
}

async function runStatement(
  draft: Draft,
  { migration }: MigrationStep,
  progress: Progress,
  sql: string,
  knex?: { values: unknown[]; send(sql: string): Promise<unknown> },
): Promise<unknown> {
  const { session, assignment, mode } = draft;
  const { effects, done, proven } = progress;
  assignment.project.signal?.throwIfAborted();
  const checksum = statementChecksum(sql, session.family, knex?.values);
  const onlyReads = knex !== undefined && /^\s*(show|select\b[\s\S]*\bfrom)\b/i.test(sql);
  const isRepeatable = onlyReads || session.migrations.isSetup(sql);
  if (!isRepeatable && done.includes(checksum)) {
    done.splice(done.indexOf(checksum), 1);
    progress.missed ||= /^\s*(insert|replace)\b/i.test(sql);
    return knex?.send("SELECT 1");
  }
  const asks = progress.missed && session.migrations.looksBack(sql);
  if (asks) {
    const message = `${asks}() asks about an insert of an earlier run; look the value up with a query instead`;
    throw Object.assign(new Error(message), { statement: sql });
  }
  if (/^\s*(insert|replace)\b/i.test(sql)) progress.missed = false;

  await deployCalled(draft, sql, migration.text);
  if (knex) await effects.expect(sql);
  const writes = knex && /^(insert into|update|delete from) \S+/i.exec(sql)?.[0];
  const isTracked = mode === "real" && !session.atomic && !isRepeatable;
  const renewed = new Set<Item>();
  for (;;) {
    const statement: MigrationStatement<unknown> = {
      sql,
      send: knex?.send,
      // A savepoint for each of a backfill's statements would cost the server dearly.
      recoverable: draft.items.length > 0 && !(writes && proven.has(writes)),
      ...(isTracked ? assignment.survey.ledger.journal.track(checksum, sql) : { record: [], announce: () => [] }),
    };
    try {
      const result = await session.migrations.run(statement);
      if (!onlyReads && !(knex && isRepeatable)) draft.statements.push(sql);
      if (writes) proven.add(writes);
      else if (!onlyReads) proven.clear();
      effects.saw(sql);
      return result;
    } catch (error) {
      const obstacle = statement.recoverable ? session.migrations.obstacle(error) : undefined;
      if (!obstacle) throw error;
      const clear = (): Promise<boolean> => effects.catchUp().then(() => clearObstacle(draft, obstacle, sql, renewed));
      if (!(await session.migrations.asDeployer(clear))) throw error;
    }
  }
}

function fail({ session, items }: Draft, { migration }: MigrationStep, error: unknown, statement?: Statement): never {
  if (isOurs(error)) throw error;
  const problem = session.explain(error, statement);
  const obstacle = session.migrations.obstacle(error);
  const dependents = obstacle?.type === "dependents";
  // "It does not exist" would mislead about an object that the source has.
  const causes = items.flatMap((item) => (item.unfit && obstacle && isNamedIn(obstacle.text, item) ? item.unfit : []));
  const advice =
    dependents &&
    "sqldeploy moves only managed objects aside. Drop this one in the migration, or pull it into the source.";
  const hint = [problem.hint, advice].filter(Boolean).join("\n") || undefined;
  throw new SqlDeployError([...causes, { ...problem, subject: statement ? migration.name : migration.file, hint }], {
    cause: error,
  });
}

function isOurs(error: unknown): boolean {
  return error instanceof SqlDeployError || error instanceof CannotRehearse;
}

async function write({ session, mode }: Draft, queries: () => Query[]): Promise<void> {
  if (mode === "real") await session.ledger.write(queries());
}

async function close(draft: Draft, step: MigrationStep, state: string): Promise<void> {
  const { session, mode } = draft;
  const queries = [...session.migrations.closing(), ...(mode === "real" ? finished(draft, step, state) : [])];
  await session.ledger.write(queries).catch((error) => fail(draft, step, error));
}

function started({ session, assignment }: Draft, { migration, direction, id, done }: MigrationStep): Query[] {
  const table = tableIn(session, "migrations");
  const { name, file, checksum, text } = migration;
  return [
    // Attempts that failed at their first statement, and this migration's own earlier one.
    { sql: `DELETE FROM ${table} WHERE state = 'applying'` },
    { sql: `UPDATE ${table} SET state = 'applied' WHERE state = 'reverting'` },
    ...(direction === "up"
      ? insert(session, "migrations", [{ id, name, file, checksum, state: "applying", source_text: text }])
      : [{ sql: `UPDATE ${table} SET state = 'reverting' WHERE id = ?`, values: [id] }]),
    ...assignment.survey.ledger.journal.restartStatements(done),
  ];
}

function finished({ session, assignment }: Draft, { id }: MigrationStep, state: string): Query[] {
  return [
    { sql: `UPDATE ${tableIn(session, "migrations")} SET state = ? WHERE id = ?`, values: [state, id] },
    ...assignment.survey.ledger.journal.restartStatements([]),
  ];
}
