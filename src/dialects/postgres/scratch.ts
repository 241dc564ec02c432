import { randomBytes } from "node:crypto";
import { messageOf } from "../../errors.js";
import { codeTokens, isWord } from "../../source/lexer.js";
import type { Database } from "../database.js";
import type { MigrationRunner, MigrationStatement } from "../migration-runner.js";
import { CannotRehearse } from "../rehearsal.js";
import { rootCause } from "../server-error.js";
import type { BuildStep, EmptyDatabase } from "../table-reader.js";
import { connect, type OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { attemptSteps, copySchema } from "./copy-schema.js";
import { dropDatabase } from "./drop-database.js";
import { quote } from "./names.js";
import { confinedRunner } from "./server-wide.js";

const PREFIX = "sqldeploy_scratch_";
/** A scratch database has its time of creation in its name. One that is this old was left by a run that was killed. */
const ABANDONED_AFTER_MS = 60 * 60_000;

/** The time zone decides whether a change from `timestamp` to `timestamptz` rewrites a table. */
const TARGET = `
  SELECT format('ENCODING %L LC_COLLATE %L LC_CTYPE %L', pg_encoding_to_char(encoding), datcollate, datctype) AS locale,
    json_build_object('TimeZone', current_setting('TimeZone'),
      'search_path', replace(current_setting('search_path'), '"$user"', quote_ident(current_user))) AS settings,
    to_json(ARRAY(SELECT rolname FROM pg_roles WHERE rolname !~ '^(pg_|postgres$)')) AS roles,
    to_json(ARRAY(SELECT datname FROM pg_database WHERE datname ~ '^${PREFIX}\\d+_' AND pg_has_role(datdba, 'USAGE'))) AS scratch
  FROM pg_database WHERE datname = current_database()`;

interface TargetFacts {
  locale: string;
  settings: Record<string, string>;
  roles: string[];
  scratch: string[];
}

interface Scratch {
  connection: OpenConnection;
  /** Why it is an embedded one, whose version may not be the target's. */
  notOnServer?: string;
  discard(): Promise<void>;
}

/** The errors that may come only from the copy's being empty: a null, a missing parent row, a CHECK or a RAISE. */
const EXCUSED = new Set(["23502", "23503", "23514", "P0001", "P0002"]);
/** The errors that rows have no part in: bad syntax, and a table or column that is missing or is there already. */
const MISTAKES = new Set(["42601", "42P01", "42P07", "42703", "42701"]);

/**
 * Runs `work` on a database that has the target's schema and no rows. `work` passes its migration runner through
 * `lenient`. An error is passed on only if the copy cannot be its cause, and is otherwise a `CannotRehearse`.
 */
export async function withScratchCopy<T>(
  target: OpenConnection,
  work: (copy: OpenConnection, lenient: (runner: MigrationRunner) => MigrationRunner) => Promise<T>,
): Promise<T> {
  const [facts] = (await target.query<TargetFacts>(TARGET)) as [TargetFacts];
  const { connection, notOnServer, discard } = target.embedded
    ? await createEmbedded(facts)
    : await createOnServer(target, facts).catch((error) =>
        createEmbedded(
          facts,
          `its locks were observed on the embedded database, and its other changes are an estimate, since ${causeOf(target, error)}`,
        ),
      );
  let isTrusted = false;
  const distrust = (): void => {
    isTrusted = false;
  };
  try {
    Object.assign(connection, { schema: target.schema });
    isTrusted = (await copySchema(target, connection)) && !notOnServer;
    await connection.refreshSchemas();
    const result = await work(connection, (runner) => lenientRunner(runner, distrust));
    if (notOnServer) throw new CannotRehearse(notOnServer);
    return result;
  } catch (error) {
    if (isTrusted || error instanceof CannotRehearse || rootCause(error).name === "AbortError") throw error;
    throw new CannotRehearse(`on an empty copy of the database, ${messageOf(error)}`);
  } finally {
    await discard();
  }
}

/** Runs `work` on a database that has nothing but the project's schema. `open` gives a connection its roles. */
export async function withEmptyDatabase<T>(
  target: OpenConnection,
  open: (connection: OpenConnection) => Database,
  work: (scratch: EmptyDatabase) => Promise<T>,
): Promise<T> {
  const [facts] = (await target.query<TargetFacts>(TARGET)) as [TargetFacts];
  const { connection, discard } = target.embedded
    ? await createEmbedded(facts)
    : await createOnServer(target, facts).catch((error) => Promise.reject(new CannotRehearse(causeOf(target, error))));
  try {
    await connection.batch(target.schema === "public" ? [] : [{ sql: `CREATE SCHEMA ${quote(target.schema)}` }]);
    await Object.assign(connection, { schema: target.schema }).refreshSchemas();
    const database = open(connection);
    const passedOver: BuildStep[] = [];
    const migrations = confinedRunner(database.migrations, connection, passedOver);
    return await work({ ...database, migrations, passedOver, attempt: (steps) => attemptSteps(connection, steps) });
  } finally {
    await discard();
  }
}

/** `CREATE DATABASE` cannot run in the transaction that holds the deploy lock, so that takes a connection of its own. */
async function outsideTransaction(target: OpenConnection, statements: string[]): Promise<void> {
  const connection = target.inTransaction ? await target.connectTo(target.database) : target;
  try {
    for (const sql of statements) await connection.batch([{ sql }]);
  } finally {
    if (connection !== target) await connection.close();
  }
}

async function createOnServer(target: OpenConnection, facts: TargetFacts): Promise<Scratch> {
  const drop = (name: string) => dropDatabase(name, (sql) => outsideTransaction(target, [sql])).catch(() => {});
  for (const name of facts.scratch) {
    if (Date.now() - Number.parseInt(name.slice(PREFIX.length), 10) > ABANDONED_AFTER_MS) await drop(name);
  }
  const name = `${PREFIX}${Date.now()}_${randomBytes(4).toString("hex")}`;
  try {
    await outsideTransaction(target, [
      `CREATE DATABASE ${name} TEMPLATE template0 ${facts.locale}`,
      ...Object.keys(facts.settings).map((key) => `ALTER DATABASE ${name} SET ${key} FROM CURRENT`),
    ]);
    const connection = await target.connectTo(name);
    return { connection, discard: () => connection.close().then(() => drop(name)) };
  } catch (error) {
    await drop(name);
    throw error;
  }
}

function causeOf({ account }: OpenConnection, error: ServerError): string {
  return error.code === "42501"
    ? `this account may not create a scratch database. To allow it: ALTER ROLE ${quote(account)} CREATEDB;`
    : `no scratch database could be used: ${error.message}`;
}

async function createEmbedded(facts: TargetFacts, notOnServer?: string): Promise<Scratch> {
  const connection = await connect({ embedded: "", embeddedSettings: facts.settings }, () => {});
  // Migrations grant to roles.
  await connection.batch(facts.roles.map((role) => ({ sql: `CREATE ROLE ${quote(role)}` })));
  return { connection, notOnServer, discard: connection.close };
}

/** Passes over a write that fails for want of rows, and reports any other failure that may have that cause. */
function lenientRunner(runner: MigrationRunner, onDoubtfulFailure: () => void): MigrationRunner {
  /** Code has run whose statements may depend on the rows that it found. */
  let isDynamic = false;
  let isMistake = false;

  function excusing<T>(statement: MigrationStatement<T>): Promise<T | undefined> {
    return runner.run({ ...statement, recoverable: true }).catch((error) => {
      if (!EXCUSED.has(rootCause<ServerError>(error).code ?? "")) throw error;
      return runner.run({ ...statement, sql: "SELECT 1" });
    });
  }

  return {
    ...runner,
    run(statement) {
      const [verb] = codeTokens(statement.sql, "postgres");
      isDynamic ||= statement.send !== undefined || isWord(verb, "do", "call", "select");
      isMistake = false;
      const writes = isWord(verb, "insert", "update", "delete", "merge", "with");
      return (writes ? excusing(statement) : runner.run(statement)).catch((error) => {
        isMistake = !isDynamic && MISTAKES.has(rootCause<ServerError>(error).code ?? "");
        throw error;
      });
    },
    finish(succeeded) {
      if (!succeeded && !isMistake) onDoubtfulFailure();
      return runner.finish(succeeded);
    },
  };
}
