import { createHash } from "node:crypto";
import { identifierOf, isWord, type Token } from "../../source/lexer.js";
import type { DatabaseOptions } from "../database.js";
import type { MigrationRunner, MigrationStatement, Obstacle } from "../migration-runner.js";
import type { Query } from "../query.js";
import { CannotRehearse } from "../rehearsal.js";
import { rootCause } from "../server-error.js";
import { transactionControl } from "../tokens.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { runQueries } from "./ledger-store.js";
import { lockTimeoutSql, withLockRetries } from "./lock.js";
import type { LockWatcher } from "./locks/watcher.js";
import { MigrationSession } from "./migration-session.js";
import { activeTokens, literals, quote } from "./names.js";
import type { Sandbox } from "./sandbox.js";
import { SessionReset } from "./session-reset.js";
import { setSettings } from "./settings.js";
import { showCreate } from "./show-create.js";
import { UnloggedStatements } from "./unlogged.js";

/** By the server's error number. */
const OBSTACLES: Record<number, Obstacle["type"]> = {
  1146: "missing",
  1050: "exists",
  1304: "exists",
  1359: "exists",
  1537: "exists",
  1054: "outdated",
  1136: "outdated",
  1305: "missing",
  1356: "outdated",
};

/** The words that can stand between a statement's verb and its table. */
const BEFORE_TABLE = ["or", "replace", "temporary", "table", "if", "not", "exists", "ignore", "into", "from"];

const NAMES = `
  SELECT 'table' AS kind, TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE()
  UNION ALL SELECT 'routine', ROUTINE_NAME FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = DATABASE()
  UNION ALL SELECT 'trigger', TRIGGER_NAME FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE()
  UNION ALL SELECT 'event', EVENT_NAME FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE()`;

/** The tables of an engine that has no transactions, such as MyISAM. */
const UNROLLABLE = `SELECT 1 FROM information_schema.TABLES JOIN information_schema.ENGINES USING (ENGINE)
  WHERE TRANSACTIONS = 'NO' AND TABLE_SCHEMA = DATABASE()`;

/** With a `sandbox`, the connection is to a scratch database. */
export function createMigrationRunner(
  connection: OpenConnection,
  options: DatabaseOptions,
  sandbox?: Sandbox,
  watcher?: LockWatcher,
): MigrationRunner {
  let ownTransaction = false;
  /** The migration's own transaction has yet to do anything that a commit would make final. */
  let isBlank = false;
  let changedSession = false;
  let session = new MigrationSession(connection);
  const reset = new SessionReset(connection);
  const unlogged = new UnloggedStatements(connection);
  const temporary = new Set<string>();
  const warnings: string[] = [];
  /** Under LOCK TABLES the ledger cannot be written, so checkpoints wait here. */
  let held: Query[] | undefined;
  /** On a scratch database: the text of each prepared statement, by its name. `EXECUTE IMMEDIATE` has the name "immediate". */
  const prepared = new Map<string, string>();

  function send<T>({ sql, send }: MigrationStatement<T>): Promise<T | undefined> {
    return session.run(sql, async () => {
      if (send) await connection.galera?.admit(sql);
      const sent = send ? send(sql) : connection.query(sql);
      const result = await sent.catch((error) => Promise.reject(Object.assign(error, { statement: sql })));
      if (Object(send ? Object(result).response?.[0] : result).warningStatus > 0) {
        const rows = await connection.query<{ Level: string; Message: string }>("SHOW WARNINGS");
        warnings.push(...rows.flatMap(({ Level, Message }) => (Level === "Note" ? [] : String(Message))));
      }
      return send && (result as T);
    });
  }

  /** Runs a statement that changes rows in one transaction with its checkpoint. */
  async function withCheckpoint<T>(statement: MigrationStatement<T>): Promise<T | undefined> {
    await connection.query("START TRANSACTION");
    try {
      const result = await send(statement);
      await runQueries(connection, [...statement.checkpoint.done, { sql: "COMMIT" }]);
      return result;
    } catch (error) {
      await connection.query("ROLLBACK").catch(() => {});
      throw error;
    }
  }

  /** Runs DDL, which commits by itself, so that after a crash the fingerprint tells whether it ran. */
  async function withFingerprint<T>(statement: MigrationStatement<T>): Promise<T | undefined> {
    await runQueries(connection, statement.checkpoint.starting(await fingerprint(statement.sql)));
    const result = await withLockRetries(connection, options, () => send(statement)).catch(async (error) => {
      // A statement that was killed may have taken effect all the same, so its fingerprint stays.
      if (error.errno !== 1317) await runQueries(connection, statement.checkpoint.failed).catch(() => {});
      throw error;
    });
    await runQueries(connection, statement.checkpoint.done);
    return result;
  }

  /** No transaction can hold both such a statement and its checkpoint, so a crash between the two would repeat it. */
  async function withoutReplication<T>(statement: MigrationStatement<T>, tokens: Token[]): Promise<T | undefined> {
    const { result, due } = await unlogged.run(tokens, statement.checkpoint.done, () => send(statement));
    if (isWord(tokens[0], "lock", "unlock") || held) held = [...(held ?? []), ...due];
    else if (due.length > 0) await runQueries(connection, [...due, { sql: "COMMIT" }]);
    if (isWord(tokens[0], "unlock")) held = void (await runQueries(connection, held ?? []));
    return result;
  }

  async function run<T>(statement: MigrationStatement<T>, tokens: Token[]): Promise<T | undefined> {
    if (unlogged.concern(tokens)) return withoutReplication(statement, tokens);
    const control = transactionControl(tokens);
    if (held || isWord(tokens[0], "lock")) {
      const result = await send(statement);
      held = [...(held ?? []), ...statement.checkpoint.done];
      if (isWord(tokens[0], "unlock")) held = void (await runQueries(connection, held));
      return result;
    }
    if (isWord(tokens[0], "create", "alter", "drop", "rename", "truncate")) {
      if (ownTransaction) await connection.query("COMMIT");
      ownTransaction = false;
      return withFingerprint(statement);
    }
    if (!control && !ownTransaction && !isWord(tokens[0], "set", "use"))
      return withLockRetries(connection, options, () => withCheckpoint(statement));
    if (ownTransaction && isBlank && (await writesUnrollable(tokens))) {
      // A rollback does not undo this write, so it must not undo the write's checkpoint either. And under GTIDs, such a
      // write may not follow a checkpoint in one transaction.
      return withCheckpoint(statement).finally(() => connection.query("START TRANSACTION"));
    }
    isBlank = control === "begin" || (isBlank && isPlainRead(tokens));
    if (control === "commit") await runQueries(connection, statement.checkpoint.done);
    const result = await send(statement);
    if (control) ownTransaction = control === "begin";
    if (control !== "commit") await runQueries(connection, statement.checkpoint.done);
    return result;
  }

  async function writesUnrollable(tokens: Token[]): Promise<boolean> {
    if (!isWord(tokens[0], "insert", "replace", "update", "delete")) return false;
    const rows = await connection.query(`${UNROLLABLE} AND TABLE_NAME = ${literals([targetOf(tokens)])}`);
    return rows.length > 0;
  }

  /** A temporary table ends with its connection, so a resumed migration has to make and fill it again. */
  function concernsTemporary(tokens: Token[]): boolean {
    const name = targetOf(tokens);
    if (isWord(tokens[0], "create") && tokens.slice(1, 4).some((token) => isWord(token, "temporary")))
      temporary.add(name);
    const joins = isWord(tokens[0], "update", "delete") && tokens.some((token) => isWord(token, "join"));
    const isTemporary = temporary.has(name) && !joins;
    if (isWord(tokens[0], "drop")) temporary.delete(name);
    return isTemporary;
  }

  /** `Sandbox.admit`, but for `PREPARE` and `EXECUTE IMMEDIATE` it is applied to the text that they would run. */
  async function admitted(sql: string, tokens: Token[], guard: Sandbox): Promise<string | undefined> {
    const isPrepare = isWord(tokens[0], "prepare");
    if (!isPrepare && !(isWord(tokens[0], "execute") && isWord(tokens[1], "immediate"))) return guard.admit(sql);
    const from = isPrepare ? 3 : 2;
    const using = tokens.findLastIndex((token) => isWord(token, "using"));
    const end = using > from && !tokens.slice(using).some(({ text }) => text === ")") ? using : tokens.length;
    const spell = (part: Token[]): string => sql.slice(part[0]?.start ?? 0, part.at(-1)?.end ?? 0);
    if (/\/\*M?!/.test(sql)) throw new CannotRehearse("a migration prepares a statement inside a versioned comment");
    await connection.query(
      guard.admit(`SET @sqldeploy_text = ${spell(tokens.slice(from, end))}`) ?? "SET @sqldeploy_text = NULL",
    );
    const [row] = await connection.query<{ text: unknown }>("SELECT @sqldeploy_text AS text");
    if (row?.text == null)
      throw new CannotRehearse("a migration builds a statement from rows that the scratch copy lacks");
    const local = guard.admit(String(row.text)) ?? "DO 0";
    prepared.set(preparedName(tokens), local);
    const text = Buffer.from(local).toString("hex");
    await connection.query(`SET @sqldeploy_text = CONVERT(x'${text}' USING utf8mb4)`);
    return `${spell(tokens.slice(0, from))} @sqldeploy_text ${spell(tokens.slice(end))}`;
  }

  async function rehearsed<T>(
    statement: MigrationStatement<T>,
    tokens: Token[],
    guard: Sandbox,
  ): Promise<T | undefined> {
    const sql = await admitted(statement.sql, tokens, guard);
    const runInstead = (other: string) => send({ ...statement, sql: other });
    const run = () =>
      runInstead(sql ?? "DO 0").catch((error) => (guard.excuses(error) ? runInstead("DO 0") : Promise.reject(error)));
    if (!watcher) return run();
    const executed = isWord(tokens[0], "execute") ? prepared.get(preparedName(tokens)) : undefined;
    // Of the statements that the copy is spared, only these lock tables.
    const spared = isWord(tokens[0], "lock", "unlock", "optimize") ? guard.rewrite(statement.sql) : "";
    return watcher.watch({ sql: executed ?? sql ?? spared, run, runInstead });
  }

  async function fingerprint(sql: string): Promise<string> {
    const mentions = new Set(activeTokens(sql).map((token) => identifierOf(token, "mysql").toLowerCase()));
    const named = (await connection.query<{ kind: string; name: string }>(NAMES)).filter(({ name }) =>
      mentions.has(String(name).toLowerCase()),
    );
    const tables = named
      .filter(({ kind }) => kind === "table")
      .map(({ name }) => `TABLE ${quote(String(name))}`)
      .sort();
    const texts = (await showCreate(connection, tables)).map((row) =>
      JSON.stringify(row)?.replace(/ AUTO_INCREMENT=\d+/, ""),
    );
    return createHash("sha256")
      .update(JSON.stringify([named.map(({ kind, name }) => `${kind} ${name}`).sort(), texts]))
      .digest("hex");
  }

  return {
    fingerprint,
    knex: {
      client: "mysql2",
      connection: connection.client,
      database: connection.database,
      setGenerated: (response, id) => void Object.assign((response as object[])[0] ?? {}, { insertId: id }),
      setRows: (response, rows) => void Object.assign(response as object, { 0: rows }),
      combine: (responses) => [0, 1].map((part) => responses.map((response) => (response as unknown[])[part])),
      version: `${Math.floor(connection.version / 10_000)}.${Math.floor(connection.version / 100) % 100}`,
    },
    lookBackIn: (sql) => activeTokens(sql).find((token) => isWord(token, "last_insert_id", "row_count"))?.text,
    isSetup(sql) {
      const tokens = activeTokens(sql);
      if (concernsTemporary(tokens) || (isWord(tokens[0], "select") && /\binto\s+@|@\w+\s*:=/i.test(sql))) return true;
      if (isWord(tokens[0], "set") && isWord(tokens[1], "statement")) return false;
      return isWord(tokens[0], "set", "prepare", "use", "lock", "unlock") || transactionControl(tokens) !== undefined;
    },
    async run(statement) {
      const tokens = activeTokens(statement.sql);
      changedSession ||= isWord(tokens[0], "set", "use");
      await reset.note(tokens);
      return sandbox ? rehearsed(statement, tokens, sandbox) : run(statement, tokens);
    },
    async finish(succeeded) {
      const basics = [
        `USE ${quote(connection.database)}`,
        "SET NAMES utf8mb4, autocommit = 1, foreign_key_checks = 1, unique_checks = 1",
        setSettings(connection),
        lockTimeoutSql(options),
      ];
      if (ownTransaction || changedSession || held)
        await connection.all([succeeded ? "COMMIT" : "ROLLBACK", "UNLOCK TABLES", ...basics]);
      const waiting = await unlogged.finish();
      await runQueries(connection, [...(held ?? []), ...(succeeded ? waiting : [])]);
      await reset.undo(temporary);
      temporary.clear();
      [ownTransaction, changedSession, held] = [false, false, undefined];
      session = new MigrationSession(connection);
      if (succeeded) watcher?.endMigration();
      // No CASCADE drops an object on these servers.
      return { cascaded: [], warnings: warnings.splice(0) };
    },
    async asDeployer(work) {
      if (!changedSession) return work();
      const names = ["character_set_client", "character_set_results", ...Object.keys(connection.settings)];
      const [row] = await connection.query<{ db: string }>("SELECT DATABASE() AS db");
      await connection.all([
        `SET ${names.map((name) => `@sqldeploy_${name} = @@${name}`)}`,
        `USE ${quote(connection.database)}`,
        "SET NAMES utf8mb4",
        setSettings(connection),
      ]);
      const result = await work();
      const restore = `SET ${names.map((name) => `${name} = @sqldeploy_${name}`)}`;
      await connection.all([`USE ${quote(String(row?.db ?? connection.database))}`, restore]);
      return result;
    },
    obstacleOf(caught) {
      const { errno = 0, message } = rootCause<ServerError>(caught);
      const type = OBSTACLES[errno];
      return type && { type, text: message };
    },
  };
}

/** The first table that a statement names. */
function targetOf(tokens: Token[]): string {
  const target = tokens.slice(1).find((token) => !isWord(token, ...BEFORE_TABLE));
  return target ? identifierOf(target, "mysql") : "";
}

/** A query that takes no lock: it has no `FOR UPDATE`, `FOR SHARE` or `LOCK IN SHARE MODE`. */
function isPlainRead(tokens: Token[]): boolean {
  return isWord(tokens[0], "select", "show") && !tokens.some((token) => isWord(token, "update", "share"));
}

/** The name after `PREPARE` or `EXECUTE`. */
function preparedName([, name]: Token[]): string {
  return name ? identifierOf(name, "mysql").toLowerCase() : "";
}
