import { createHash } from "node:crypto";
import type { Client } from "pg";
import { SqlDeployError } from "../../errors.js";
import { mentionsOf } from "../../source/lexer.js";
import type { DatabaseOptions, DeployLock } from "../database.js";
import { DEPLOY_LOCK_WAIT_MS, pause, readOnlyError, rootCause } from "../server-error.js";
import type { OpenConnection } from "./connect.js";
import type { Query, ServerError } from "./connection.js";
import { explain } from "./explain.js";
import { liftLimits } from "./limits.js";

/** The first keys of the two advisory locks: "sqld" and "sqle" in ASCII. The second key is a hash of the schema. */
const [RELEASE_LOCK, GUARD_LOCK] = [0x73716c64, 0x73716c65];

/**
 * The longest lock timeout of each try, in ms. The first ones end before the server's one-second deadlock check,
 * so that if the release and a query wait for each other, it is the release that yields.
 */
const TIMEOUT_CAPS = [250, 500, Infinity, Infinity, Infinity];

const BLOCKERS = `
  SELECT DISTINCT a.pid, a.usename AS account, a.application_name AS application, a.state,
    left(a.query, 200) AS query, l.relation::regclass::text AS relation
  FROM pg_locks l JOIN pg_stat_activity a USING (pid) LEFT JOIN pg_class c ON c.oid = l.relation
  WHERE l.granted AND a.pid <> pg_backend_pid() AND a.datname = current_database()
    AND l.locktype IN ('relation', 'object', 'transactionid')
    AND (a.xact_start IS NULL OR a.xact_start < now() - $1 * interval '1 ms')`;

interface Blocker {
  pid: number;
  account: string;
  application: string;
  state: string | null;
  query: string;
  relation: string | null;
}

/**
 * The release's transaction, and the advisory lock that keeps other deployers out. While a migration runs outside the
 * transaction, a second connection holds a guard lock in its place. Both locks end with a transaction, so they die with
 * the connection and hold behind PgBouncer.
 */
export class TransactionLock implements DeployLock {
  private readonly key: number;
  private timeout: number;
  /** Whether the release has left its transaction for a `transaction:false` migration. */
  isOutside = false;
  /** The connection that holds the guard lock. */
  private guard: Client | undefined;

  constructor(
    private readonly connection: OpenConnection,
    private readonly options: DatabaseOptions,
  ) {
    this.key = createHash("sha256").update(connection.schema).digest().readInt32BE() >>> 1;
    this.timeout = options.lockTimeout;
  }

  isAtomic(): boolean {
    return !this.isOutside;
  }

  async hold<T>(work: () => Promise<T>): Promise<T> {
    if (this.connection.isStandby) throw readOnlyError("it is a standby");
    if (this.connection.schema === "")
      throw new SqlDeployError("no schema on the search_path exists, so there is nowhere to deploy to");
    for (let attempt = 1; ; attempt++) {
      this.timeout = Math.min(this.options.lockTimeout, TIMEOUT_CAPS[attempt - 1] ?? Infinity);
      try {
        await this.acquire();
        const result = await work();
        this.options.signal?.throwIfAborted();
        await this.commit();
        return result;
      } catch (error) {
        await this.rollback().catch(() => {});
        if (!["55P03", "40P01"].includes(rootCause<ServerError>(error).code ?? "")) throw error;
        const blockers = await this.describeBlockers(error);
        if (attempt === TIMEOUT_CAPS.length) throw this.timedOut(error, blockers);
        this.options.report({
          level: "info",
          message: `Could not get a lock in ${this.timeout} ms; trying again. ${blockers[0] ?? ""}`.trim(),
        });
      } finally {
        await this.guard?.end().catch(() => {});
        this.guard = undefined;
      }
      await pause(150 * attempt, this.options.signal);
    }
  }

  /** The queries that start a transaction with the release's settings. */
  opening(): Query[] {
    return [
      { sql: "BEGIN ISOLATION LEVEL READ COMMITTED" },
      this.settings(),
      { sql: liftLimits(this.connection.client) },
    ];
  }

  settings(): Query {
    // With the check interval, the server notices a dead deployer during a long statement, and frees its locks.
    const checks = this.connection.version >= 140_000 && this.connection.checksClients;
    const interval = checks ? ", set_config('client_connection_check_interval', '1s', true)" : "";
    return { sql: `SELECT set_config('lock_timeout', '${this.timeout}', true)${interval}` };
  }

  async begin(): Promise<void> {
    this.connection.inTransaction = true;
    await this.connection.batch(this.opening());
  }

  async commit(): Promise<void> {
    if (!this.connection.inTransaction) return;
    this.connection.inTransaction = false;
    // The SELECT fails if the transaction has, where COMMIT alone would roll back and report success.
    await this.connection.batch([{ sql: "SELECT 1" }, { sql: "COMMIT" }]).catch((error) => {
      this.connection.inTransaction = true;
      throw error;
    });
  }

  async rollback(): Promise<void> {
    if (!this.connection.inTransaction) return;
    this.connection.inTransaction = false;
    await this.connection.batch([{ sql: "ROLLBACK" }]);
  }

  async outsideTransaction(work: () => Promise<void>): Promise<void> {
    if (!this.guard && !this.connection.embedded) {
      this.guard = await this.connection.openAnother();
      // An idle transaction at this level has no snapshot, so CREATE INDEX CONCURRENTLY does not wait for it.
      await this.guard.query(`BEGIN ISOLATION LEVEL READ COMMITTED; ${liftLimits(this.guard)};
        SELECT pg_advisory_xact_lock(${GUARD_LOCK}, ${this.key})`);
    }
    await this.commit();
    this.isOutside = true;
    await work().finally(() => {
      this.isOutside = false;
    });
    await this.commit();
    // If the guard's connection is gone, so is the lock.
    await this.guard?.query("SELECT 1");
    await this.begin();
  }

  async afterFailure<T>(work: () => Promise<T>): Promise<T> {
    await this.rollback();
    await this.begin();
    const result = await work();
    await this.commit();
    return result;
  }

  /** Polls, since a waiting statement would hold a snapshot and one of the pool's connections. */
  private async acquire(): Promise<void> {
    const guardIsFree = `CASE WHEN pg_try_advisory_lock(${GUARD_LOCK}, ${this.key}) THEN pg_advisory_unlock(${GUARD_LOCK}, ${this.key}) END`;
    const sql = `SELECT CASE WHEN pg_try_advisory_xact_lock(${RELEASE_LOCK}, ${this.key}) THEN ${guardIsFree} END AS held`;
    for (let tries = 0, deadline = Date.now() + DEPLOY_LOCK_WAIT_MS; Date.now() < deadline; tries++) {
      this.connection.inTransaction = true;
      const results = await this.connection.batch<{ held: boolean | null }[][]>([...this.opening(), { sql }]);
      if (results.at(-1)?.[0]?.held) return;
      await this.rollback();
      if (tries === 0) this.options.report({ level: "info", message: "Waiting for another deploy to finish." });
      await pause(Math.min(50 * (tries + 1), 500), this.options.signal);
    }
    throw new SqlDeployError("another deploy still holds the lock on this database");
  }

  /** A line for each session that was in a transaction throughout the wait: if any, only those on a relation that the statement names. */
  private async describeBlockers(error: unknown): Promise<string[]> {
    const rows = await this.connection.query<Blocker>(BLOCKERS, [this.timeout]).catch(() => []);
    const mentions = mentionsOf(rootCause(error).statement ?? "", "postgres");
    const isNamed = ({ relation }: Blocker): boolean =>
      mentions.has([...mentionsOf(relation ?? "", "postgres")].at(-1) ?? "");
    const suspects = rows.some(isNamed) ? rows.filter(isNamed) : rows;
    return [...new Map(suspects.map((row) => [row.pid, row])).values()].slice(0, 5).map((row) => {
      const who = [row.account, row.application, row.state].filter(Boolean).join(", ");
      return `Blocked by pid ${row.pid} (${who})${row.relation ? ` on ${row.relation}` : ""}: ${row.query.replace(/\s+/g, " ")}`;
    });
  }

  private timedOut(error: unknown, blockers: string[]): SqlDeployError {
    const known = error instanceof SqlDeployError ? error : undefined;
    const message = `could not get a lock in ${TIMEOUT_CAPS.length} tries of up to ${this.timeout} ms`;
    const hint = [...blockers, 'Try again when that work has ended, or raise "lockTimeout".'].join("\n");
    const problem = known?.problems[0] ?? explain(this.connection, error, undefined);
    return Object.assign(new SqlDeployError({ ...problem, message, hint }, { cause: error }), {
      outcome: known?.outcome,
    });
  }
}
