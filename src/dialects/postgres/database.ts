import type { Database, DatabaseOptions } from "../database.js";
import { lazyCompiler } from "../lazy-compiler.js";
import type { NamedTarget } from "../target.js";
import { createCatalogReader } from "./catalog.js";
import { isEquivalent, wouldMatch } from "./compare-definitions.js";
import { connect } from "./connect.js";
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
import { rehearse } from "./rehearsal.js";

export async function openDatabase(target: NamedTarget, options: DatabaseOptions): Promise<Database> {
  const connection = await connect(target, options.warnOnce);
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
      wouldMatch: (object, live) => wouldMatch(connection, names, object, live),
      isEquivalent: (definition, live) => isEquivalent(connection, definition, live),
    },
    ddl,
    runner: createDdlRunner(connection, names, ddl),
    migrations: createMigrationRunner(connection, lock),
    store: createLedgerStore(connection, names),
    lock,
    rehearse: (scope, work) => rehearse(connection, lock, scope, (state) => work(standIn(state))),
    close() {
      options.signal?.removeEventListener("abort", connection.cancel);
      return connection.close();
    },
  };

  /** A rehearsal uses the same connection, and never commits: not even for a `transaction:false` migration. */
  const standIn = (state: RehearsalState): Database => ({
    ...database,
    migrations: createMigrationRunner(connection, lock, state),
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
  return database;
}
