import type { Database, DatabaseOptions } from "../database.js";
import { lazyCompiler } from "../lazy-compiler.js";
import type { MigrationRunner } from "../migration-runner.js";
import type { RehearsalScope } from "../rehearsal.js";
import { LockLog } from "../table-locks.js";
import type { NamedTarget } from "../target.js";
import { createCatalogReader } from "./catalog.js";
import { isEquivalent, wouldMatch } from "./compare-definitions.js";
import { connect, type OpenConnection } from "./connect.js";
import { createDdlRunner } from "./ddl-runner.js";
import { createDdlWriter } from "./ddl-writer.js";
import { explain } from "./explain.js";
import { identify, withArgumentTypes } from "./identify.js";
import { createLedgerStore } from "./ledger-store.js";
import { STATEMENT_TIMEOUT } from "./limits.js";
import { TransactionLock } from "./lock.js";
import { createMigrationRunner, type RehearsalState } from "./migrations.js";
import { Names } from "./names.js";
import { probe } from "./probe.js";
import { rehearse, TargetUnavailable } from "./rehearsal.js";

export async function openDatabase(target: NamedTarget, options: DatabaseOptions): Promise<Database> {
  return databaseOn(await connect(target, options.warnOnce), options);
}

/** `onCopy` is given if the connection is to a scratch copy, and adapts a migration runner to that. */
function databaseOn(
  connection: OpenConnection,
  options: DatabaseOptions,
  onCopy?: (runner: MigrationRunner) => MigrationRunner,
): Database {
  const { version, account, client } = connection;
  const names = new Names(connection.schema);
  const lock = new TransactionLock(connection, options);
  const ddl = createDdlWriter(connection, names);
  const compiler = lazyCompiler(async () => (await import("./compile/index.js")).createCompiler(connection));
  options.signal?.addEventListener("abort", connection.cancel);

  const database: Database = {
    server: {
      name: `${connection.embedded ? "PGlite" : "PostgreSQL"} ${Math.floor(version / 10_000)}.${version % 10_000}`,
      account,
      client,
      async actAsApp() {
        if (connection.liftsStatementTimeout) await connection.batch([{ sql: STATEMENT_TIMEOUT.restore }]);
      },
      protectsViews: true,
      explain: (error, statement) => explain(connection, error, statement),
    },
    catalog: createCatalogReader(connection, names),
    compiler: withArgumentTypes(compiler, connection, names),
    describer: {
      identify: (objects) => identify(connection, names, objects),
      probe: (objects, deployed) => probe(connection, names, objects, deployed),
      checkBodies: async (...given) => (await import("./bodies/check.js")).checkBodies(connection, ...given),
      wouldMatch: (object, live) => wouldMatch(connection, names, object, live),
      isEquivalent: (definition, live) => isEquivalent(connection, definition, live),
    },
    ddl,
    runner: createDdlRunner(connection, names, ddl),
    migrations: createMigrationRunner(connection, lock),
    store: createLedgerStore(connection, names),
    lock,
    async rehearse(scope, work) {
      const onScratchCopy = async () => {
        options.signal?.throwIfAborted();
        const { withScratchCopy } = await import("./scratch.js");
        return withScratchCopy(connection, (copy, lenient) => databaseOn(copy, options, lenient).rehearse(scope, work));
      };
      if (scope.commitsValues && !onCopy) return onScratchCopy();
      try {
        return await rehearse(connection, lock, scope, async (state) => work(await standIn(scope, state)));
      } catch (error) {
        // A copy costs a database and some seconds, which only the question of locks is worth.
        if (!(error instanceof TargetUnavailable) || onCopy || !scope.onLocks) throw error;
        return onScratchCopy();
      }
    },
    siblings: async () => (await import("./siblings.js")).createSiblings(connection),
    tables: async () => (await import("./tables/index.js")).createTableReader(connection, names),
    async withEmptyDatabase(work) {
      const { withEmptyDatabase } = await import("./scratch.js");
      return withEmptyDatabase(connection, (scratch) => databaseOn(scratch, options), work);
    },
    close() {
      options.signal?.removeEventListener("abort", connection.cancel);
      return connection.close();
    },
  };

  /** A rehearsal uses the same connection, and never commits: not even for a `transaction:false` migration. */
  const standIn = async (scope: RehearsalScope, state: RehearsalState): Promise<Database> => ({
    ...database,
    migrations: await rehearsalRunner(scope, state),
    lock: {
      hold: (work) => work(),
      afterFailure: (work) => work(),
      isAtomic: () => true,
      async outsideTransaction(work) {
        state.outside = true;
        await work();
        state.outside = false;
      },
    },
  });

  async function rehearsalRunner(
    { migrations, onLocks }: RehearsalScope,
    state: RehearsalState,
  ): Promise<MigrationRunner> {
    const plain = createMigrationRunner(connection, lock, state);
    const runner = onCopy?.(plain) ?? plain;
    if (!onLocks) return runner;
    const { watchLocks } = await import("./locks/watch.js");
    return watchLocks(runner, connection, state, new LockLog(migrations.length, onLocks));
  }
  return database;
}
