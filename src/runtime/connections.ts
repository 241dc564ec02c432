import type { Adapter } from "./adapters/adapter.js";
import { type Mysql2Connection, mysql2Adapter } from "./adapters/mysql2.js";
import { type PgClient, pgAdapter } from "./adapters/pg.js";
import { type Pglite, pgliteAdapter } from "./adapters/pglite.js";
import { Refusal } from "./call-error.js";

/** A connection that is held for one call. `release` gives it back to its pool, if it has one. */
export interface Lease {
  adapter: Adapter;
  release?(error?: unknown): unknown;
}

type Leaser = () => Lease | Promise<Lease>;

interface PgPool {
  connect(): Promise<PgClient & Pooled>;
}

interface Pooled {
  on(event: "error", listener: () => void): unknown;
  off(event: "error", listener: () => void): unknown;
  release(destroy?: boolean): void;
  destroy(): void;
}

interface Mysql2Pool {
  getConnection(callback: (error: Error | null, connection: Mysql2Connection & Pooled) => void): void;
}

interface Knex {
  client: { acquireConnection(): Promise<object>; releaseConnection(connection: object): Promise<unknown> };
  isCompleted?(): boolean;
}

/**
 * MySQL's "read only" errors. After a failover they mean that the server is now a replica, so the pool must reconnect.
 */
const READ_ONLY = [1290, 1792, 1836];

const leasers = new WeakMap<object, Leaser>();

/** Synchronous for a single connection, so that its calls are sent in the order in which they were made. */
export function lease(conn: unknown): Lease | Promise<Lease> {
  return leaserFor(conn)();
}

/**
 * Returns the function that leases from `conn`, without taking from a pool yet. Throws if `conn` is not a connection.
 */
export function leaserFor(conn: unknown): Leaser {
  let leaser = leasers.get(conn as object);
  if (!leaser) {
    leaser = createLeaser(conn);
    leasers.set(conn as object, leaser);
  }
  return leaser;
}

/** Recognizes a driver's object by its methods, since the runtime imports no driver. */
function createLeaser(conn: unknown): Leaser {
  const it = (conn ?? {}) as Record<string, unknown>;
  const has = (method: string, of: unknown = it) => typeof (of as typeof it | undefined)?.[method] === "function";
  const fixed = (adapter: Adapter): Leaser => {
    const held = { adapter };
    return () => held;
  };
  if (has("raw") && has("acquireConnection", it.client)) return () => fromKnex(conn as Knex);
  if (has("execute") && has("query")) {
    // mysql2's promise API wraps its callback API.
    const core = it.poolNamespace ?? (has("getConnection") ? it.pool : it.connection) ?? it;
    if (has("getConnection", core)) return () => fromMysql2Pool(core as Mysql2Pool);
    if (core !== it) return () => lease(core);
    if (it.config) return fixed(mysql2Adapter(conn as Mysql2Connection));
  }
  if (has("query") && has("exec") && has("sql")) return fixed(pgliteAdapter(conn as Pglite));
  if (has("query") && has("connect") && "totalCount" in it) return () => fromPgPool(conn as PgPool);
  if (has("query") && has("escapeLiteral")) return fixed(pgAdapter(conn as PgClient));
  const kinds = "a mysql2 connection or pool, a pg client or pool, a knex instance or transaction, or PGlite";
  throw new Refusal("CONNECTION", `the first argument must be ${kinds}${has("then") ? ". Is an await missing?" : ""}`);
}

async function fromKnex(knex: Knex): Promise<Lease> {
  // A completed transaction would still hand out its connection, which may be in someone else's transaction by now.
  if (knex.isCompleted?.()) throw new Refusal("CONNECTION", "the knex transaction is already complete");
  const { client } = knex;
  const connection = await client.acquireConnection();
  try {
    return { adapter: (lease(connection) as Lease).adapter, release: () => client.releaseConnection(connection) };
  } catch {
    await client.releaseConnection(connection);
    throw new Refusal("CONNECTION", 'knex must use the "pg" or the "mysql2" client');
  }
}

async function fromPgPool(pool: PgPool): Promise<Lease> {
  const client = await pool.connect();
  // While a client is checked out, an "error" event with no listener ends the process. The query reports the error too.
  client.on("error", ignore);
  return {
    adapter: (lease(client) as Lease).adapter,
    release(error) {
      client.off("error", ignore);
      const isHealthy = error instanceof Refusal || (error as { severity?: string } | undefined)?.severity === "ERROR";
      client.release(error !== undefined && !isHealthy);
    },
  };
}

function fromMysql2Pool(pool: Mysql2Pool): Promise<Lease> {
  return new Promise((resolve, reject) => {
    pool.getConnection((failure, connection) => {
      if (failure) return reject(failure);
      const release = (error: unknown) =>
        READ_ONLY.includes((error as { errno: number } | undefined)?.errno ?? 0)
          ? connection.destroy()
          : connection.release();
      resolve({ adapter: (lease(connection) as Lease).adapter, release });
    });
  });
}

function ignore(): void {}
