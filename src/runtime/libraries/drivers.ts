import type { Adapter } from "../adapters/adapter.js";
import { type MariadbConnection, mariadbSession } from "../adapters/mariadb.js";
import { mysqlSession, type OldConnection } from "../adapters/mysql-sessions.js";
import { type Mysql2Connection, mysql2Adapter } from "../adapters/mysql2.js";
import { type PgClient, pgAdapter } from "../adapters/pg.js";
import { type Pglite, pgliteAdapter } from "../adapters/pglite.js";
import { type PostgresJs, postgresJsSession } from "../adapters/postgres-sessions.js";
import { sessionAdapter } from "../adapters/text-session.js";
import { Refusal } from "../call-error.js";
import type { Adapted, Session } from "../session.js";
import { fixed, has, type Lease, type Recognizer, through } from "./lease.js";

interface Pooled {
  on(event: "error", listener: () => void): unknown;
  off(event: "error", listener: () => void): unknown;
  release(destroy?: boolean): void;
  destroy(): void;
}

interface CallbackPool {
  getConnection(callback: (error: Error | null, connection: Pooled) => void): void;
}

/** MySQL's "read only" errors. After a failover they mean that the server is now a replica, so the pool must reconnect. */
const READ_ONLY = [1290, 1792, 1836];

function giveBack(connection: Pooled, error: unknown): void {
  if (READ_ONLY.includes((error as { errno: number } | undefined)?.errno ?? 0)) connection.destroy();
  else connection.release();
}

/** Wrappers on one session take turns, so each session has one adapter. */
const adapters = new WeakMap<Session, Adapter>();

const custom: Recognizer = (it) => {
  const options = (it as Partial<Adapted>).sqldeployAdapter;
  if (!options) return undefined;
  const leaseOf = (session: Session): Lease => {
    const adapter = adapters.get(session) ?? sessionAdapter(options.dialect, session);
    adapters.set(session, adapter);
    return { adapter, release: () => session.release?.() };
  };
  return () => {
    const session = options.connect();
    return "query" in session ? leaseOf(session) : session.then(leaseOf);
  };
};

const pg: Recognizer = (it, leaserFor) => {
  if (has(it, "query", "escapeLiteral")) return fixed(pgAdapter(it as unknown as PgClient));
  if (!has(it, "query", "connect") || !("totalCount" in it)) return undefined;
  const ignore = () => {};
  return async () => {
    const client = await (it as unknown as { connect(): Promise<Pooled> }).connect();
    // While a client is checked out, an "error" event with no listener ends the process. The query reports the error too.
    client.on("error", ignore);
    return {
      adapter: (leaserFor(client)() as Lease).adapter,
      release(error) {
        client.off("error", ignore);
        const isHealthy =
          error instanceof Refusal || (error as { severity?: string } | undefined)?.severity === "ERROR";
        client.release(error !== undefined && !isHealthy);
      },
    };
  };
};

const postgresJs: Recognizer = (it) => {
  if (typeof it !== "function" || !has(it, "unsafe", "typed")) return undefined;
  const sql = it as unknown as PostgresJs;
  if (!sql.reserve) return fixed(sessionAdapter("postgres", postgresJsSession(sql, false)));
  const shared = { adapter: sessionAdapter("postgres", postgresJsSession(sql, true)) };
  const reserve = async (): Promise<Lease> => {
    const reserved = await (sql.reserve as NonNullable<PostgresJs["reserve"]>)();
    const session = postgresJsSession(Object.assign(reserved, { options: sql.options }), false);
    return { adapter: sessionAdapter("postgres", session), release: () => reserved.release() };
  };
  return (isSingle) => (isSingle ? shared : reserve());
};

const mariadb: Recognizer = (it, leaserFor) => {
  const isPool = has(it, "getConnection", "activeConnections");
  if (!isPool && !has(it, "queryStream", "escapeId")) return undefined;
  // Each method of the callback API has one more parameter.
  if ((it.query as () => void).length > 2)
    throw new Refusal("CONNECTION", 'use the promise API of "mariadb", and not "mariadb/callback"');
  if (!isPool) return fixed(sessionAdapter("mysql", mariadbSession(it as unknown as MariadbConnection)));
  return async () => {
    const connection = await (it as unknown as { getConnection(): Promise<Pooled> }).getConnection();
    return through(leaserFor, connection, (error) => giveBack(connection, error));
  };
};

/** mysql2, whose promise API wraps its callback API, and the mysql package, which has only the latter. */
const mysql: Recognizer = (it, leaserFor) => {
  if (!has(it, "query")) return undefined;
  const core = has(it, "execute")
    ? (it.poolNamespace ?? (has(it, "getConnection") ? it.pool : it.connection) ?? it)
    : it;
  if (has(core, "getConnection")) {
    return () =>
      new Promise((resolve, reject) => {
        (core as CallbackPool).getConnection((failure, connection) => {
          if (failure) return reject(failure);
          resolve({
            adapter: (leaserFor(connection)() as Lease).adapter,
            release: (error) => giveBack(connection, error),
          });
        });
      });
  }
  if (core !== it) return leaserFor(core);
  if (!it.config || !has(it, "pause")) return undefined;
  if (has(it, "execute")) return fixed(mysql2Adapter(it as unknown as Mysql2Connection));
  return fixed(sessionAdapter("mysql", mysqlSession(it as unknown as OldConnection)));
};

const pglite: Recognizer = (it) =>
  has(it, "query", "exec", "sql") ? fixed(pgliteAdapter(it as unknown as Pglite)) : undefined;

export const DRIVERS = [custom, postgresJs, mariadb, mysql, pglite, pg];
