import { codeTokens, identifierOf, isWord, mentionsOf, type Token } from "../../source/lexer.js";
import type { Checkpoint, MigrationRunner, MigrationStatement, Obstacle } from "../migration-runner.js";
import { CannotRehearse } from "../rehearsal.js";
import { rootCause } from "../server-error.js";
import { indexOfWord, type TransactionControl, transactionControl } from "../tokens.js";
import type { OpenConnection } from "./connect.js";
import type { Query, ServerError } from "./connection.js";
import { numbered } from "./ledger-store.js";
import { GENTLE, liftLimits, STATEMENT_TIMEOUT } from "./limits.js";
import type { TransactionLock } from "./lock.js";
import { allowingForMadeSchemas } from "./made-schemas.js";
import { statementsAtEnd } from "./migration-end.js";
import { namingOwner } from "./missing-privilege.js";

/** By the server's error code. */
const OBSTACLES: Record<string, Obstacle["type"]> = {
  "0A000": "dependents",
  "2BP01": "dependents",
  "42P01": "missing",
  "42P07": "exists",
  "42723": "exists",
  "42710": "exists",
  "42703": "outdated",
  "42883": "missing",
  "42704": "missing",
  "42804": "outdated",
};

/** The error codes of a statement that cannot run in a transaction, and of a procedure that commits. */
const NEEDS_NO_TRANSACTION = new Set(["25001", "2D000"]);

/** What a migration's own BEGIN, COMMIT and ROLLBACK become inside the release's transaction. */
const NESTED: Record<TransactionControl, string> = {
  begin: "SAVEPOINT sqldeploy_nested",
  commit: "RELEASE sqldeploy_nested",
  rollback: "ROLLBACK TO sqldeploy_nested",
};

const RESET = ["RESET ALL", "RESET SESSION AUTHORIZATION", "RESET ROLE"].map((sql) => ({ sql }));

/** Switch to the deployer's own role within a transaction, and back to the migration's. */
const OWN_ROLE = {
  enter: [
    {
      sql: "SELECT set_config('sqldeploy.user', session_user, true), set_config('sqldeploy.role', current_setting('role'), true)",
    },
    { sql: "SELECT set_config('session_authorization', NULL, true), set_config('role', NULL, true)" },
  ],
  leave: [
    { sql: "SELECT set_config('session_authorization', current_setting('sqldeploy.user'), true)" },
    { sql: "SELECT set_config('role', current_setting('sqldeploy.role'), true)" },
  ],
};

type Notice = Partial<Record<"routine" | "severity" | "code" | "message" | "detail", string>>;

/** The indexes that $1 names, and those on the tables that it names. */
const INDEXES = `
  SELECT x.oid::regclass::text AS name, x.relname, i.indisvalid AS valid
  FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid JOIN pg_class c ON c.oid = i.indrelid
  WHERE lower(x.relname) = ANY ($1) OR lower(c.relname) = ANY ($1) ORDER BY 1`;

export interface RehearsalState {
  /** The tables are small enough to build an index on without CONCURRENTLY. */
  small: boolean;
  /** The migration that is running would, in a real release, run outside the transaction. */
  outside: boolean;
  /** The rehearsal has a short `statement_timeout` of its own. */
  gentle: boolean;
  /** The server's error for the last statement that was left out because it cannot run in a transaction. */
  skipped?: Error;
  /** The database is a copy, on which a new enum value is committed so that it can be used. */
  commitsValues?: boolean;
}

export function createMigrationRunner(
  connection: OpenConnection,
  lock: TransactionLock,
  rehearsal?: RehearsalState,
): MigrationRunner {
  let ownTransaction = false;
  let changedSettings = false;
  /** Whether the session's `statement_timeout` is back in force, as it is from a migration's first statement to its end. */
  let isTimed = false;
  /** A rehearsal on a copy has added an enum value, and has yet to commit it. */
  let hasNewValue = false;
  const limits = { sql: liftLimits(connection.client) };
  const atEnd = new Set<string>();
  const cascaded: string[] = [];
  const warnings: string[] = [];
  const onNotice = ({ routine, severity, code, message = "", detail }: Notice): void => {
    if (routine === "reportDependentObjects") cascaded.push(...(detail ?? message).split("\n"));
    // The severity may be translated, and then only the code's class tells.
    else if (severity === "WARNING" || code?.startsWith("01")) warnings.push(message);
  };
  /** The queries of a checkpoint, which the role that a migration has set may not be allowed to run. */
  const asLedgerOwner = (queries: Checkpoint["done"]): Query[] =>
    changedSettings && queries.length > 0
      ? [...OWN_ROLE.enter, ...queries.map(numbered), ...OWN_ROLE.leave]
      : queries.map(numbered);
  const indexes = (sql: string) =>
    connection.query<{ name: string; relname: string; valid: boolean }>(INDEXES, [[...mentionsOf(sql, "postgres")]]);
  const fingerprint = async (sql: string): Promise<string> =>
    (await indexes(sql)).flatMap((index) => (index.valid ? index.name : [])).join();

  async function commitNewValue(): Promise<void> {
    if (!hasNewValue) return;
    hasNewValue = false;
    await lock.commit();
    await lock.begin();
  }

  /** Sends the statement between the two lists, in one round trip unless knex sends it. */
  async function between<T>(
    before: Query[],
    { sql, send }: MigrationStatement<T>,
    after: Query[],
  ): Promise<T | undefined> {
    if (!send) return void (await connection.batch([...before, { sql }, ...after]));
    await connection.batch(before);
    const result = await send(sql).catch((error) => Promise.reject(Object.assign(error, { statement: sql })));
    await connection.batch(after);
    return result;
  }

  /** Runs a statement under a savepoint, so that its failure leaves the transaction usable. */
  async function recoverably<T>(statement: MigrationStatement<T>): Promise<T | undefined> {
    const release = { sql: "RELEASE sqldeploy_statement" };
    try {
      return await between([{ sql: "SAVEPOINT sqldeploy_statement" }], statement, [release]);
    } catch (error) {
      await connection.batch([{ sql: "ROLLBACK TO sqldeploy_statement" }, release]).catch(() => {});
      throw error;
    }
  }

  async function inRelease<T>(statement: MigrationStatement<T>, tokens: Token[]): Promise<T | undefined> {
    const control = transactionControl(tokens);
    if (control) {
      const sql = control === "begin" || ownTransaction ? NESTED[control] : "SELECT 1";
      ownTransaction = control === "begin";
      return between([], { ...statement, sql }, []);
    }
    if (
      statement.send &&
      tokens.some((token, index) => tokens[index - 1]?.text === ";" && isWord(token, "commit", "rollback"))
    ) {
      throw new Error(
        "a COMMIT or ROLLBACK inside knex.raw() would end the release's transaction; use knex.transaction()",
      );
    }
    if (rehearsal?.outside) return rehearsed(statement, tokens, rehearsal);
    return statement.recoverable ? recoverably(statement) : between([], statement, []);
  }

  /** Runs a statement of a `transaction:false` migration inside the rehearsal's transaction, as nearly as it can. */
  async function rehearsed<T>(
    statement: MigrationStatement<T>,
    tokens: Token[],
    state: RehearsalState,
  ): Promise<T | undefined> {
    const word = state.small ? tokens.find((token) => isWord(token, "concurrently")) : undefined;
    const sql = word
      ? statement.sql.slice(0, word.start) + " ".repeat(word.text.length) + statement.sql.slice(word.end)
      : statement.sql;
    if (word) await dropFailedIndex(statement.sql, tokens, "");
    try {
      return await recoverably({ ...statement, sql });
    } catch (error) {
      const { code = "" } = rootCause<ServerError>(error);
      if (code === "2D000") throw new CannotRehearse("a migration calls a procedure that commits");
      if (code !== "25001") throw error;
      state.skipped = rootCause(error);
      return between([], { ...statement, sql: "SELECT 1" }, []);
    }
  }

  /** Runs a statement outside the release's transaction: if it can, in one of its own, which gives it the lock timeout and an exact checkpoint. */
  async function alone<T>(statement: MigrationStatement<T>, tokens: Token[]): Promise<T | undefined> {
    const control = transactionControl(tokens);
    const record = asLedgerOwner(statement.checkpoint.done);
    if (!control && connection.inTransaction && statement.recoverable) {
      const result = await recoverably(statement);
      await connection.batch(record);
      return result;
    }
    if (control || connection.inTransaction) {
      const [before, after] =
        control === "commit" ? [record, []] : [[], control === "begin" ? [lock.settings(), ...record] : record];
      const result = await between(before, statement, after);
      if (control) connection.inTransaction = control === "begin";
      return result;
    }
    try {
      return await between(lock.opening(), statement, [...record, { sql: "COMMIT" }]);
    } catch (error) {
      await connection.batch([{ sql: "ROLLBACK" }]).catch(() => {});
      if (!NEEDS_NO_TRANSACTION.has(rootCause<ServerError>(error).code ?? "")) throw error;
    }
    await dropFailedIndex(statement.sql, tokens);
    await connection.batch(asLedgerOwner(statement.checkpoint.starting(await fingerprint(statement.sql))));
    const result = await between([], statement, []).catch(async (error) => {
      await connection.batch(asLedgerOwner(statement.checkpoint.failed)).catch(() => {});
      throw error;
    });
    await connection.batch(record);
    return result;
  }

  /** A concurrent build that failed leaves an invalid index, which `IF NOT EXISTS` would take for a good one. */
  async function dropFailedIndex(sql: string, tokens: Token[], how = "CONCURRENTLY"): Promise<void> {
    const on = indexOfWord(tokens, "on");
    const name = tokens[on - 1];
    if (!isWord(tokens[0], "create") || !name) return;
    const schema = tokens[on + 2]?.text === "." ? `${tokens[on + 1]?.text}.` : "";
    const invalid = (await indexes(sql)).filter(
      (index) => !index.valid && index.relname === identifierOf(name, "postgres"),
    );
    if (invalid.length > 0) await connection.batch([{ sql: `DROP INDEX ${how} IF EXISTS ${schema}${name.text}` }]);
  }

  return {
    fingerprint,
    // The server itself refuses lastval and currval in a new session.
    lookBackIn: () => undefined,
    isSetup(sql) {
      const tokens = codeTokens(sql, "postgres");
      const configures = isWord(tokens[0], "select") && tokens.slice(1, 4).some((token) => isWord(token, "set_config"));
      // A failure switches a managed trigger back on, and the rest of the backfill needs it off again.
      const switches = /^\s*alter\s+table\s+[^,]*\b(dis|en)able\s+trigger\s+[^,]*$/i.test(sql);
      return configures || switches || isWord(tokens[0], "set", "reset") || transactionControl(tokens) !== undefined;
    },
    knex: {
      client: "pg",
      connection: connection.client,
      version: `${Math.floor(connection.version / 10_000)}.0`,
      database: connection.database,
      setRows: (response, rows) => void Object.assign(Object(response), { rows }),
      combine: (responses) => responses,
      setGenerated(response, id) {
        Object.assign(Object(response), {
          rows: [new Proxy({}, { get: (_, key) => (key === "then" ? undefined : id) })],
        });
      },
    },
    async run(given) {
      const statement = {
        ...given,
        sql: allowingForAddedValues(allowingForMadeSchemas(given.sql, connection.madeSchemas)),
      };
      const tokens = codeTokens(statement.sql, "postgres");
      changedSettings ||=
        isWord(tokens[0], "do", "call", "select") ||
        tokens.some(
          (token, index) =>
            isWord(token, "set_config") ||
            (isWord(token, "set", "reset", "discard") && (index === 0 || tokens[index - 1]?.text === ";")),
        );
      for (const sql of statementsAtEnd(statement.sql, tokens, connection.schema, lock.isOutside)) atEnd.add(sql);
      if (connection.liftsStatementTimeout && !isTimed && !rehearsal?.gentle) {
        isTimed = true;
        await connection.batch([{ sql: STATEMENT_TIMEOUT.restore }]);
      }
      connection.client.on("notice", onNotice);
      const running = lock.isOutside ? alone(statement, tokens) : inRelease(statement, tokens);
      const result = await running
        .catch((error) => namingOwner(connection, error))
        .finally(() => connection.client.off("notice", onNotice));
      if (tokens.some((token) => isWord(token, "reset", "discard", "client_min_messages")))
        await connection.batch([limits]);
      hasNewValue ||= rehearsal?.commitsValues === true && /\badd\s+value\b/i.test(statement.sql);
      if (rehearsal?.outside && !ownTransaction) await commitNewValue();
      return result;
    },
    async finish(succeeded) {
      if (!succeeded && lock.isOutside) await lock.rollback();
      const resets = changedSettings ? [...RESET, lock.settings(), limits, ...(rehearsal?.gentle ? [GENTLE] : [])] : [];
      const untimed = isTimed ? [{ sql: STATEMENT_TIMEOUT.lift(connection.client) }] : [];
      changedSettings = ownTransaction = isTimed = false;
      const queries = Array.from(succeeded ? atEnd : [], (sql) => ({ sql }));
      atEnd.clear();
      await connection.batch([...resets, ...queries, ...untimed]);
      if (succeeded) await commitNewValue();
      return { cascaded: cascaded.splice(0), warnings: warnings.splice(0) };
    },
    async asDeployer(work) {
      if (!changedSettings) return work();
      const sql = `SELECT current_setting('role') AS role, current_setting('search_path') AS path,
        current_setting('check_function_bodies') AS checks`;
      const [[theirs]] = await connection.batch<[{ role: string; path: string; checks: string }[]]>([
        { sql },
        { sql: "RESET ROLE" },
        { sql: "RESET search_path" },
      ]);
      const result = await work();
      const restore = ["search_path", "check_function_bodies", "role"].map(
        (name, at) => `set_config('${name}', $${at + 1}, ${!lock.isOutside})`,
      );
      const values = [theirs?.path, theirs?.checks, theirs?.role];
      await connection.batch([{ sql: `SELECT ${restore.join(", ")}`, values }]);
      return result;
    },
    obstacleOf(caught) {
      const { code = "", message, detail } = rootCause<ServerError>(caught);
      const type = OBSTACLES[code];
      return type && { type, text: type === "dependents" ? (detail ?? "") : message };
    },
  };
}

/** A new enum value may have been committed ahead of its migration, by this release or by one that then failed. */
function allowingForAddedValues(sql: string): string {
  if (!/\bvalue\b/i.test(sql)) return sql;
  const tokens = codeTokens(sql, "postgres");
  const at = tokens.findIndex((token, index) => isWord(token, "value") && isWord(tokens[index - 1], "add"));
  const label = tokens[at + 1];
  if (!isWord(tokens[0], "alter") || !isWord(tokens[1], "type") || label?.type !== "string") return sql;
  return `${sql.slice(0, label.start)} IF NOT EXISTS ${sql.slice(label.start)}`;
}
