import { SqlDeployError } from "../../errors.js";
import type { Session, SessionOptions } from "../dialect.js";
import { lazyCompiler } from "../lazy-compiler.js";
import type { NamedTarget } from "../target.js";
import { terminated } from "../tokens.js";
import { readCatalog, readTableFacts } from "./catalog.js";
import { connect } from "./connect.js";
import { createEditor } from "./editor.js";
import { explain } from "./explain.js";
import { identify, withIdentities } from "./identify.js";
import { createLedgerStore } from "./ledger-store.js";
import { DeployLock } from "./lock.js";
import { createMigrationRunner, type RehearsalState } from "./migrations.js";
import { isRoutine, Names } from "./names.js";
import { probe } from "./probe.js";
import { rehearse } from "./rehearsal.js";
import { isRewording, portable, wouldMatch } from "./wording.js";

export async function openSession(target: NamedTarget, options: SessionOptions): Promise<Session> {
  const connection = await connect(target);
  const names = new Names(connection.schema);
  const lock = new DeployLock(connection, options);
  const schemasThat = (pass: (name: string) => boolean): string[] => [
    names.home,
    ...[...connection.schemas].filter((name) => name !== names.home && pass(name)),
  ];
  const onAbort = (): void => connection.cancel();
  options.signal?.addEventListener("abort", onAbort);

  const session: Session = {
    family: "postgres",
    server: `${connection.embedded ? "PGlite" : "PostgreSQL"} ${Math.floor(connection.version / 10_000)}.${connection.version % 10_000}`,
    account: connection.account,
    client: connection.client,
    get atomic() {
      return !lock.isOutside;
    },
    guardsViews: true,
    compiler: withIdentities(
      lazyCompiler(async () => (await import("./compile/index.js")).createCompiler(connection)),
      connection,
      names,
    ),
    ledger: createLedgerStore(connection, names),
    objects: createEditor(connection, names),
    migrations: createMigrationRunner(connection, lock),

    identify: (objects, { withArguments }) => identify(connection, names, objects, withArguments),
    slot: (id) =>
      `${isRoutine(id) ? "routine" : id.kind.replace("materialized ", "")}\0${id.schema}\0${id.name}\0${id.table ?? ""}`,
    async readCatalog(scope = {}) {
      if (scope.refresh) await connection.refreshSchemas();
      return readCatalog(connection, names, {
        schemas: scope.schemas && schemasThat(scope.schemas),
        names: scope.names,
      });
    },
    needsToSee: async () => undefined,
    viewProbe: (id, column) => `SELECT ${column ? `t.${column}` : "*"} FROM ${names.relation(id)} t`,
    readTableFacts: (schemas) => readTableFacts(connection, schemasThat(schemas)),
    probe: (objects, deployed) => probe(connection, names, objects, deployed),
    script: (statements) => statements.map((sql) => terminated(sql, ";", "postgres")).join("\n\n"),
    scriptEncoding: ["SET client_encoding = 'UTF8'"],
    portable: (live) => portable(names, live),
    wouldMatch: (definition, live) => wouldMatch(connection, names, definition, live),
    isRewording: (definition, live) => isRewording(connection, definition, live),
    explain: (error, statement) => explain(connection, error, statement),

    withDeployLock(work) {
      if (names.home === "")
        throw new SqlDeployError("no schema on the search_path exists, so there is nowhere to deploy to");
      return lock.hold(work);
    },
    outsideTransaction: (work) => lock.outside(work),
    async withCleanup(work) {
      await lock.rollback();
      await lock.begin();
      const result = await work();
      await lock.commit();
      return result;
    },
    rehearse: (scope, work) => rehearse(connection, lock, scope, (state) => work(rehearsalOf(state))),
    close() {
      options.signal?.removeEventListener("abort", onAbort);
      return connection.close();
    },
  };

  const rehearsalOf = (state: RehearsalState): Session => ({
    ...session,
    migrations: createMigrationRunner(connection, lock, state),
    async outsideTransaction(work) {
      state.outside = true;
      const result = await work();
      state.outside = false;
      return result;
    },
  });
  return session;
}
