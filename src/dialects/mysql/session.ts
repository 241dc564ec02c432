import type { ObjectId } from "../../compile/model.js";
import { SqlDeployError } from "../../errors.js";
import type { SourceObject } from "../../source/model.js";
import type { Session, SessionOptions } from "../dialect.js";
import { lazyCompiler } from "../lazy-compiler.js";
import type { NamedTarget } from "../target.js";
import { needsToSee, readCatalog, readTableFacts } from "./catalog.js";
import { connect, type OpenConnection, SET_COLLATION } from "./connect.js";
import { createEditor, TRIAL_PREFIX } from "./editor.js";
import { explain } from "./explain.js";
import { createLedgerStore } from "./ledger-store.js";
import { lockTimeoutSql, withDeployLock } from "./lock.js";
import { createMigrationRunner } from "./migrations.js";
import { objectName, quote } from "./names.js";
import type { ScratchSandbox } from "./sandbox.js";
import { withScratchCopy } from "./scratch.js";
import { delimited, isRewording, portable, wouldMatch } from "./wording.js";

export async function openSession(target: NamedTarget, options: SessionOptions): Promise<Session> {
  const connection = await connect(target);
  await connection.query(lockTimeoutSql(options));
  let killing: Promise<void> = Promise.resolve();
  const onAbort = (): void => {
    killing = killQuery(connection).catch(() => {});
  };
  options.signal?.addEventListener("abort", onAbort);
  const live = { ...options };

  return {
    ...sessionOn(connection, connection.database, live),
    async withCleanup(work) {
      // A KILL that is still on its way would stop the cleanup instead.
      options.signal?.removeEventListener("abort", onAbort);
      await killing;
      live.signal = undefined;
      await connection.script(["DO 0"]);
      return work();
    },
    async close() {
      options.signal?.removeEventListener("abort", onAbort);
      await killing;
      await connection.close();
    },
  };
}

function sessionOn(
  connection: OpenConnection,
  target: string,
  options: SessionOptions,
  sandbox?: ScratchSandbox,
): Session {
  const { version, mariadb } = connection;
  // Blocks that name the target database must be described against the copy.
  const described = sandbox
    ? { ...connection, prepare: (statements: string[]) => connection.prepare(statements.map(sandbox.rewrite)) }
    : connection;
  const compiler = lazyCompiler(async () => (await import("./compile/index.js")).createCompiler(described));
  const asStored = (id: ObjectId): ObjectId => {
    if (!connection.lowersNames) return id;
    if (id.table) return { ...id, table: id.table.toLowerCase() };
    return id.kind === "view" ? { ...id, name: id.name.toLowerCase() } : id;
  };
  let trials: ObjectId[] = [];

  return {
    family: "mysql",
    server: `${mariadb ? "MariaDB" : "MySQL"} ${Math.floor(version / 10_000)}.${Math.floor(version / 100) % 100}.${version % 100}`,
    account: connection.account,
    client: connection.client,
    atomic: false,
    guardsViews: false,
    compiler: {
      readSignatures: compiler.readSignatures,
      compile: async (objects) =>
        (await compiler.compile(objects)).map((result) =>
          "id" in result ? { ...result, id: asStored({ ...result.id, schema: "" }) } : result,
        ),
    },
    ledger: createLedgerStore(connection),
    objects: createEditor(connection, options, sandbox?.rewrite),
    migrations: createMigrationRunner(connection, options, sandbox),

    identify: async (objects) => objects.map((object) => asStored(identify(object, target))),
    slot: ({ kind, name }) => `${kind} ${kind === "view" || kind === "trigger" ? name : name.toLowerCase()}`,
    async readCatalog(scope) {
      const objects = await readCatalog(connection, scope?.names);
      trials = [...trials, ...objects.map(({ id }) => id).filter(({ name }) => name === `${TRIAL_PREFIX}routine`)];
      return objects.filter(({ id }) => !id.name.startsWith(TRIAL_PREFIX));
    },
    needsToSee: (id) => needsToSee(connection, id),
    readTableFacts: (isMentioned) => readTableFacts(connection, (name) => name !== target && isMentioned(name)),
    probe: (objects) =>
      Promise.all(
        objects.map(async ({ probes }) => {
          const { error } = (await described.prepare(probes)).find((result) => "error" in result) ?? {};
          return error && { message: error.message, denied: [1044, 1142, 1143, 1370].includes(error.errno ?? 0) };
        }),
      ),
    script: (statements) => statements.map(delimited).join("\n\n"),
    scriptEncoding: ["SET NAMES utf8mb4", SET_COLLATION],
    viewProbe: (id, column) => `SELECT ${column ? `t.${column}` : "*"} FROM ${quote(id.table ?? id.name)} t`,
    portable: (live, follows) => portable(connection, live, follows),
    wouldMatch: (definition, live) => wouldMatch(connection, definition, live),
    isRewording: async (definition, live) => isRewording(connection, definition, live),
    explain: (error, statement) => explain(connection, target, error, statement),

    withDeployLock: (work) =>
      withDeployLock(connection, options, async () => {
        const result = await work();
        // What a deploy that died left of its trial.
        for (const id of trials.splice(0)) await connection.script([`DROP ${objectName(id)}`]);
        return result;
      }),
    outsideTransaction: (work) => work(),
    withCleanup: (work) => work(),
    rehearse: (scope, work) =>
      withScratchCopy(connection, scope, (scratch, guard) => work(sessionOn(scratch, target, options, guard))),
    close: () => connection.close(),
  };
}

function identify(object: SourceObject, database: string): ObjectId {
  const { schema, name, location } = object;
  if (schema !== "" && schema !== database) {
    const hint = `Remove "${schema}." from the name, or deploy it as a project of its own.`;
    throw new SqlDeployError({
      message: `${name} is in the database ${schema}, and this project deploys to ${database}`,
      location,
      hint,
    });
  }
  if (object.form === "written")
    return { kind: object.kind, schema: "", name, ...(object.table && { table: object.table }) };
  return { kind: object.form === "view" ? "view" : object.inline ? "inline" : "procedure", schema: "", name };
}

async function killQuery(connection: OpenConnection): Promise<void> {
  const other = await connection.openAnother();
  await other.query(`KILL QUERY ${connection.client.threadId}`).finally(other.close);
}
