import type { Database, DatabaseOptions } from "../database.js";
import { lazyCompiler } from "../lazy-compiler.js";
import type { RehearsalScope } from "../rehearsal.js";
import { LockLog } from "../table-locks.js";
import type { NamedTarget } from "../target.js";
import { CatalogReader } from "./catalog.js";
import { isEquivalent, wouldMatch } from "./compare-definitions.js";
import { connect, type OpenConnection } from "./connect.js";
import { createDdlRunner } from "./ddl-runner.js";
import { createDdlWriter } from "./ddl-writer.js";
import { Definers } from "./definer.js";
import { explain } from "./explain.js";
import { identify, withStoredIds } from "./identify.js";
import { createLedgerStore } from "./ledger-store.js";
import { restoreGuards } from "./limits.js";
import { lockTimeoutSql, withDeployLock } from "./lock.js";
import { createMigrationRunner } from "./migrations.js";
import { objectName } from "./names.js";
import type { Sandbox } from "./sandbox.js";
import { withScratchCopy } from "./scratch.js";
import { IGNORE_SPACE } from "./settings.js";
import { DENIED } from "./show-create.js";

const MOST_NODES = 9;

/** The scope of a scratch copy that stays empty. */
const NOTHING: RehearsalScope = {
  objects: [],
  triggers: [],
  needsTable: () => false,
  migrations: [],
  called: [],
  names: new Set(),
  gentle: false,
};

export async function openDatabase(target: NamedTarget, given: DatabaseOptions): Promise<Database> {
  const connection = await connect(target);
  await connection.query(lockTimeoutSql(given));
  await connection.galera?.catchUp();
  const options = { ...given };
  let killing = Promise.resolve();
  const onAbort = (): void => {
    killing = killQuery(connection).catch(() => {});
  };
  const stopListening = (): Promise<void> => {
    given.signal?.removeEventListener("abort", onAbort);
    return killing;
  };
  given.signal?.addEventListener("abort", onAbort);

  const database = databaseOn(connection, connection.database, options);
  return {
    ...database,
    lock: {
      ...database.lock,
      async afterFailure(work) {
        // A KILL that is still on its way would stop `work`. The idle statement is there to receive it.
        await stopListening();
        options.signal = undefined;
        await connection.script(["DO 0"]);
        return work();
      },
    },
    close: () => stopListening().then(connection.close),
  };
}

/** `target` names the project's database. With a `sandbox`, the connection is to a scratch copy of it. */
function databaseOn(connection: OpenConnection, target: string, options: DatabaseOptions, sandbox?: Sandbox): Database {
  const { version, mariadb, account, client } = connection;
  // Blocks that name the target database must be described against the copy.
  const describing = sandbox
    ? { ...connection, prepare: (statements: string[]) => connection.prepare(statements.map(sandbox.rewrite)) }
    : connection;
  const compiler = lazyCompiler(async () => (await import("./compile/index.js")).createCompiler(describing, target));
  const catalog = new CatalogReader(connection, target);
  const definers = new Definers(connection, sandbox ? () => {} : options.report);
  const ddl = createDdlWriter(connection, definers);

  async function tidyingUp<T>(work: () => Promise<T>): Promise<T> {
    const result = await work();
    for (const id of catalog.abandonedTrials.splice(0)) await connection.script([`DROP ${objectName(id)}`]);
    return result;
  }

  return {
    server: {
      name: `${mariadb ? "MariaDB" : "MySQL"} ${Math.floor(version / 10_000)}.${Math.floor(version / 100) % 100}.${version % 100}`,
      account,
      client,
      // An app's mysql2 asks for IGNORE_SPACE.
      actAsApp: async () => void (await connection.all([restoreGuards(connection.limits), IGNORE_SPACE.on])),
      protectsViews: false,
      explain: (error, statement) => explain(connection, target, error, statement),
    },
    catalog,
    compiler: withStoredIds(compiler, connection),
    describer: {
      identify: async (objects) => objects.map((object) => identify(connection, target, object)),
      probe: (objects) =>
        Promise.all(
          objects.map(async ({ probes }) => {
            const { error } = (await describing.prepare(probes)).find((result) => "error" in result) ?? {};
            return error && { message: error.message, denied: DENIED.has(error.errno ?? 0) };
          }),
        ),
      checkBodies: async (...given) => (await import("./bodies/check.js")).checkBodies(describing, target, ...given),
      wouldMatch: (object, live) => wouldMatch(connection, object, live),
      isEquivalent: async (definition, live) => isEquivalent(connection.database, definition, live),
    },
    ddl,
    runner: createDdlRunner(connection, options, ddl, definers, sandbox),
    migrations: createMigrationRunner(connection, options),
    store: createLedgerStore(connection),
    lock: {
      // Nobody else knows of a scratch copy.
      hold: (work) => (sandbox ? work() : withDeployLock(connection, options, () => tidyingUp(work))),
      // Every DDL statement commits by itself.
      isAtomic: () => false,
      outsideTransaction: (work) => work(),
      afterFailure: (work) => work(),
    },
    rehearse: (scope, work) =>
      withScratchCopy(connection, scope, async (scratch, guard) => {
        const log = scope.onLocks && new LockLog(scope.migrations.length, scope.onLocks);
        if (connection.galera) log?.addGap("on Galera, DDL also stops all writes on every node for as long as it runs");
        const watcher = log && (await (await import("./locks/watcher.js")).LockWatcher.start(scratch, log));
        const migrations = createMigrationRunner(scratch, options, guard, watcher);
        return work({ ...databaseOn(scratch, target, options, guard), migrations });
      }),
    siblings: async () => (await import("./siblings.js")).createSiblings(connection),
    tables: async () => (await import("./table-reader.js")).createTableReader(connection, ddl),
    withEmptyDatabase: (work) =>
      withScratchCopy(connection, NOTHING, async (scratch, guard) => {
        guard.isStrict = true;
        const { attemptSteps } = await import("./attempt-steps.js");
        return work({
          ...databaseOn(scratch, target, options, guard),
          migrations: createMigrationRunner(scratch, options, guard),
          passedOver: guard.passedOver,
          attempt: (steps) => attemptSteps(scratch, guard, steps),
        });
      }),
    close: connection.close,
  };
}

/** Behind a load balancer the second connection may reach another node, where the same number is someone else's. */
async function killQuery(connection: OpenConnection): Promise<void> {
  for (let tries = 0, isSameNode = false; !isSameNode && tries < MOST_NODES; tries++) {
    const other = await connection.openAnother();
    isSameNode = other.node === connection.node;
    await other.all(isSameNode ? [`KILL QUERY ${connection.client.threadId}`] : []).finally(other.close);
  }
}
