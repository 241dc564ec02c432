import { createHash } from "node:crypto";
import { SqlDeployError } from "../../errors.js";
import { mentionsOf } from "../../source/lexer.js";
import type { DatabaseOptions } from "../database.js";
import { DEPLOY_LOCK_WAIT_MS, pause, readOnlyError } from "../server-error.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";

const TRIES = 4;

/** The fields that are added to the error of a last lock timeout, for its message. */
export interface Blocked {
  blockers: string[];
  tries: number;
}

/** Stands for a database in the name of a lock or of a scratch copy, which may have at most 64 characters. */
export function digestOf(database: string): string {
  return createHash("sha256").update(database).digest("hex").slice(0, 12);
}

/** The lock is on the connection that does the work, so it lasts until the server has ended a dead deployer's statement. */
export async function withDeployLock<T>(
  connection: OpenConnection,
  options: DatabaseOptions,
  work: () => Promise<T>,
): Promise<T> {
  if (connection.readOnly) throw readOnlyError(`${connection.readOnly} is on`);
  const name = `'sqldeploy_${digestOf(connection.database)}'`;
  let hasWaited = false;
  const onWait = (): void => {
    if (!hasWaited) options.report({ level: "info", message: "Waiting for another deploy to finish." });
    hasWaited = true;
  };
  for (let tries = 0, deadline = Date.now() + DEPLOY_LOCK_WAIT_MS; ; tries++) {
    const [row] = await connection.query<{ held: number | null }>(
      `SELECT GET_LOCK(${name}, ${Math.min(tries, 1)}) AS held`,
    );
    if (Number(row?.held) === 1) break;
    options.signal?.throwIfAborted();
    if (Date.now() > deadline) throw new SqlDeployError("another deploy still holds the lock on this database");
    onWait();
  }
  try {
    return await (connection.galera?.withLease(options, onWait, work) ?? work());
  } finally {
    await connection.query(`DO RELEASE_LOCK(${name})`).catch(() => {});
  }
}

/** The server counts this timeout in whole seconds. */
export function lockTimeoutSql({ lockTimeout }: DatabaseOptions): string {
  const seconds = Math.ceil(lockTimeout / 1000);
  return `SET lock_wait_timeout = ${seconds}, innodb_lock_wait_timeout = ${seconds}`;
}

/** Runs `attempt` again after a lock timeout or a deadlock. Either undoes the statement, and lets waiting queries through. */
export async function withLockRetries<T>(
  connection: OpenConnection,
  options: DatabaseOptions,
  attempt: () => Promise<T>,
): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (caught) {
      const error = caught as ServerError & { statement?: string };
      if (error.errno !== 1205 && error.errno !== 1213) throw error;
      const blockers = await describeBlockers(connection, error.statement ?? "");
      if (tries === TRIES) throw Object.assign(error, { blockers, tries } satisfies Blocked);
      options.report({ level: "info", message: `Could not get a lock; trying again. ${blockers[0] ?? ""}`.trim() });
      await pause(150 * tries, options.signal);
    }
  }
}

const SESSION = "p.ID AS id, p.USER AS user, p.HOST AS host, p.COMMAND AS command, LEFT(p.INFO, 200) AS query";

/**
 * Queries for the sessions that may hold a lock, best first. The first is exact, but MariaDB ships with
 * performance_schema off. Each needs a privilege that the account may lack.
 */
const BLOCKERS = [
  `SELECT ${SESSION}, l.OBJECT_NAME AS object FROM performance_schema.metadata_locks l
    JOIN performance_schema.threads t ON t.THREAD_ID = l.OWNER_THREAD_ID JOIN information_schema.PROCESSLIST p ON p.ID = t.PROCESSLIST_ID
    WHERE l.OBJECT_SCHEMA = DATABASE() AND l.OBJECT_NAME IS NOT NULL AND l.LOCK_STATUS = 'GRANTED' AND p.ID <> CONNECTION_ID()`,
  `SELECT ${SESSION} FROM information_schema.INNODB_TRX x JOIN information_schema.PROCESSLIST p ON p.ID = x.trx_mysql_thread_id
    WHERE p.ID <> CONNECTION_ID() AND (p.DB = DATABASE() OR p.DB IS NULL) ORDER BY x.trx_started`,
  `SELECT ${SESSION} FROM information_schema.PROCESSLIST p WHERE p.ID <> CONNECTION_ID() AND p.DB = DATABASE() ORDER BY p.TIME DESC`,
];

interface Blocker {
  id: number;
  user: string;
  host: string;
  command: string;
  query: string | null;
  object?: string;
}

async function describeBlockers(connection: OpenConnection, statement: string): Promise<string[]> {
  const mentions = mentionsOf(statement, "mysql");
  for (const sql of BLOCKERS) {
    const rows = await connection.query<Blocker>(sql).catch(() => []);
    const named = rows.filter((row) => mentions.has(row.object?.toLowerCase() ?? ""));
    const suspects = [...new Map((named.length > 0 ? named : rows).map((row) => [row.id, row])).values()];
    if (suspects.length === 0) continue;
    return suspects.slice(0, 5).map(({ id, user, host, command, query, object }) => {
      const doing = query?.replace(/\s+/g, " ") ?? (command === "Sleep" ? "idle" : command);
      return `${named.length > 0 ? "Blocked" : "Probably blocked"} by connection ${id} (${user}@${host})${object ? ` on ${object}` : ""}: ${doing}`;
    });
  }
  return [];
}
