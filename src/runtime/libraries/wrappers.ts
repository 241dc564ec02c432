import { undescribedSession } from "../adapters/mysql-sessions.js";
import { customQuerySession, type PgPromiseTask, pgPromiseSession } from "../adapters/postgres-sessions.js";
import { sessionAdapter } from "../adapters/text-session.js";
import { Refusal } from "../call-error.js";
import { fixed, has, type Lease, type Recognizer, through } from "./lease.js";
import { prisma } from "./prisma.js";

/** A transaction that has ended would still hand out its connection, which may be in someone else's transaction by now. */
function refuseEnded(hasEnded: unknown, library: string): void {
  if (hasEnded) throw new Refusal("CONNECTION", `the ${library} transaction is already complete`);
}

interface Knex {
  client: { acquireConnection(): Promise<object>; releaseConnection(connection: object): Promise<unknown> };
  isCompleted?(): boolean;
}

const knex: Recognizer = (it, leaserFor) => {
  if (!has(it, "raw") || !has(it.client, "acquireConnection")) return undefined;
  const instance = it as unknown as Knex;
  return async () => {
    refuseEnded(instance.isCompleted?.(), "knex");
    const { client } = instance;
    const connection = await client.acquireConnection();
    return through(leaserFor, connection, () => client.releaseConnection(connection)).catch(() => {
      throw new Refusal("CONNECTION", 'knex must use the "pg", "mysql2" or "mysql" client');
    });
  };
};

const pgPromise: Recognizer = (it, leaserFor) => {
  if (!has(it, "oneOrNone", "result")) return undefined;
  if (it.client) return leaserFor(it.client);
  if (!has(it, "connect")) return fixed(sessionAdapter("postgres", pgPromiseSession(it as unknown as PgPromiseTask)));
  return async () => {
    const shared = await (it as unknown as { connect(): Promise<{ client: object; done(): unknown }> }).connect();
    return through(leaserFor, shared.client, () => shared.done());
  };
};

/** A database has its driver as `$client`. A transaction has it only in its session. */
const drizzle: Recognizer = (it, leaserFor) =>
  has(it, "select", "transaction", "execute") && it._ ? leaserFor(it.$client ?? Object(it.session).client) : undefined;

interface Sequelize {
  connectionManager: {
    getConnection(options: object): Promise<object>;
    releaseConnection(connection: object): unknown;
  };
  constructor: { _cls?: { get(key: string): unknown } };
}

const sequelize: Recognizer = (it, leaserFor) => {
  if (it.sequelize && has(it, "afterCommit")) {
    return () => {
      refuseEnded(it.finished, "Sequelize");
      return leaserFor(it.connection)();
    };
  }
  if (!has(it.connectionManager, "getConnection")) return undefined;
  const instance = it as unknown as Sequelize;
  return async () => {
    // After `Sequelize.useCLS`, the instance stands for the transaction that the caller is in.
    const ambient = instance.constructor._cls?.get("transaction");
    if (ambient && Object(ambient).sequelize === instance) return leaserFor(ambient)();
    const connection = await instance.connectionManager.getConnection({ type: "write", useMaster: true });
    return through(leaserFor, connection, () => instance.connectionManager.releaseConnection(connection));
  };
};

interface QueryRunner {
  isReleased: boolean;
  connect(): Promise<object>;
  release(): Promise<void>;
}

/** A data source, an entity manager or a query runner. */
const typeorm: Recognizer = (it, leaserFor) => {
  if (has(it, "createQueryRunner")) {
    return async () => {
      const runner = (it as unknown as { createQueryRunner(mode: string): QueryRunner }).createQueryRunner("master");
      return through(leaserFor, await runner.connect(), () => runner.release());
    };
  }
  if (has(it, "getRepository", "query")) return leaserFor(it.queryRunner ?? it.dataSource ?? it.connection);
  if (!has(it, "startTransaction", "connect", "release")) return undefined;
  const runner = it as unknown as QueryRunner;
  return async () => {
    refuseEnded(runner.isReleased, "TypeORM");
    return leaserFor(await runner.connect())();
  };
};

interface KyselyConnection {
  executeQuery(query: object): Promise<{ rows: unknown[]; numAffectedRows?: bigint; insertId?: bigint }>;
}

interface KyselyExecutor {
  adapter: { supportsReturning: boolean };
  provideConnection(consumer: (connection: KyselyConnection) => Promise<void>): Promise<void>;
}

const kyselyAdapters = new WeakMap<KyselyConnection, Lease["adapter"]>();

/** Kysely keeps its driver's connection private, and hands that whatever it is given as a query's SQL. */
const kysely: Recognizer = (it) => {
  if (!has(it, "getExecutor", "selectFrom")) return undefined;
  const executor = (it as unknown as { getExecutor(): KyselyExecutor }).getExecutor();
  function adapterFor(connection: KyselyConnection): Lease["adapter"] {
    if (!/^(Postgres|Mysql)Connection/.test(connection.constructor.name) && !isMinified(connection))
      throw new Refusal("CONNECTION", "Kysely must use its own PostgresDialect or MysqlDialect");
    const send = (sql: object) =>
      connection.executeQuery({ sql, parameters: [], query: { kind: "RawNode", sqlFragments: [], parameters: [] } });
    if (executor.adapter.supportsReturning) return sessionAdapter("postgres", customQuerySession(send));
    const session = undescribedSession(async (options) => {
      const { rows, numAffectedRows, insertId } = await send(options);
      return numAffectedRows === undefined ? rows : { affectedRows: numAffectedRows, insertId };
    });
    return sessionAdapter("mysql", session);
  }
  return () =>
    new Promise((resolve, reject) => {
      const hold = (connection: KyselyConnection) =>
        new Promise<void>((release) => {
          const adapter = kyselyAdapters.get(connection) ?? adapterFor(connection);
          kyselyAdapters.set(connection, adapter);
          resolve({ adapter, release: () => release() });
        });
      executor.provideConnection(hold).catch(reject);
    });
};

/** A bundler may have shortened the names of classes. */
function isMinified(object: object): boolean {
  return object.constructor.name.length <= 3;
}

/** The libraries that hold a driver's connections. */
export const WRAPPERS = [knex, pgPromise, drizzle, sequelize, typeorm, kysely, prisma];
