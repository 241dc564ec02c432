import { randomBytes } from "node:crypto";
import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../catalog-object.js";
import { CannotRehearse, EMPTY_BODY, type RehearsalScope } from "../rehearsal.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { explain } from "./explain.js";
import { digestOf } from "./lock.js";
import { grantOnDatabases } from "./missing-privilege.js";
import { quote } from "./names.js";
import { KINDS } from "./objects/index.js";
import { outsideViews } from "./outside-views.js";
import { Sandbox } from "./sandbox.js";
import { setSettings, withSettings } from "./settings.js";
import { showCreate } from "./show-create.js";
import { listTables } from "./tables.js";

const PREFIX = "sqldeploy_scratch_";
/** A replica's table filters drop the copy's CREATE DATABASE, and it then stops at the copy's first routine. */
const MIND_FILTERS = "A replica with a replicate-wild-* filter must let those databases through.";
const ABANDONED_AFTER_MS = 60 * 60_000;
/** Other engines keep their rows elsewhere, so a copy of the table would share them. */
export const SELF_CONTAINED = /\) ENGINE=(InnoDB|MyISAM|Aria|MEMORY|ARCHIVE|CSV|BLACKHOLE|ROCKSDB)\b/i;
/** MySQL's settings that would refuse the copy of a table that has no primary key, or give it one. */
const PRIMARY_KEY_RULES = ["sql_require_primary_key", "sql_generate_invisible_primary_key"];

/** Runs `work` on a second connection, in a new database with the target's tables, empty, and its routines and views. */
export async function withScratchCopy<T>(
  target: OpenConnection,
  scope: RehearsalScope,
  work: (scratch: OpenConnection, sandbox: Sandbox) => Promise<T>,
): Promise<T> {
  if (target.readOnly) throw new CannotRehearse(`the server is read-only: ${target.readOnly} is on`);
  const databases = (await target.query<{ Database: string }>("SHOW DATABASES")).map((row) => String(row.Database));
  const mine = `${PREFIX}${digestOf(target.database)}_`;
  const name = `${mine}${Date.now()}_${randomBytes(4).toString("hex")}`;
  const scratch = await target.openAnother();
  const discard = async (): Promise<void> => {
    const statements = scratch.database === name ? ["ROLLBACK", "UNLOCK TABLES", `DROP DATABASE ${quote(name)}`] : [];
    await scratch.script(statements).catch(() => {});
    await scratch.close();
  };
  try {
    await dropAbandoned(scratch, mine, databases);
    // Other nodes have no use for the copy. Most accounts may not say so, and then it is replicated and dropped there too.
    await scratch.script([...(scratch.galera ? ["SET wsrep_on = 0"] : []), "SET sql_log_bin = 0"]);
    await create(scratch, name);
    const sandbox = new Sandbox(
      target.database,
      databases.filter((database) => !/^(information|performance)_schema$/.test(database)),
    );
    await copyTables(target, scratch, scope, sandbox);
    const outside = scope.migrations.length > 0 ? await outsideViews(target, databases, scope.names, sandbox) : [];
    const standIns = outside.map((definition): CatalogObject => {
      return { id: { kind: "view", schema: "", name: "" }, definition, settings: {}, properties: [] };
    });
    await copyObjects(scratch, [...scope.objects, ...standIns], sandbox);
    await copyTriggers(scratch, scope.triggers);
    return await work(scratch, sandbox);
  } finally {
    // The release need not wait for the copy to be dropped.
    target.beforeClosing.push(discard());
  }
}

/**
 * Drops the copies that killed deploys left behind, on the replicas too. A live rehearsal holds a lock with its copy's
 * name. The other nodes of a Galera cluster do not see that, so there the time in the name must be long past too.
 */
async function dropAbandoned(connection: OpenConnection, prefix: string, databases: string[]): Promise<void> {
  for (const name of databases.filter((database) => database.startsWith(prefix))) {
    if (connection.galera && Date.now() - Number.parseInt(name.slice(prefix.length), 10) < ABANDONED_AFTER_MS) continue;
    const [row] = await connection.execute<{ free: number }>("SELECT IS_FREE_LOCK(?) AS free", [name]);
    if (Number(row?.free) === 1) await connection.script([`DROP DATABASE IF EXISTS ${quote(name)}`]);
  }
}

async function create(scratch: OpenConnection, name: string): Promise<void> {
  const [row] = await scratch.query<{ collation: string }>(
    `SELECT @@collation_database AS \`collation\`, GET_LOCK('${name}', 0)`,
  );
  const { error } = await scratch.script([
    `CREATE DATABASE ${quote(name)} COLLATE ${row?.collation}`,
    `USE ${quote(name)}`,
  ]);
  if (error) {
    const grant = await grantOnDatabases(scratch, PREFIX);
    throw new CannotRehearse(
      error.errno === 1044
        ? `this account may not create a scratch database. To allow it: ${grant}; ${MIND_FILTERS}`
        : error.message,
    );
  }
  scratch.database = name;
}

async function copyTables(
  target: OpenConnection,
  scratch: OpenConnection,
  scope: RehearsalScope,
  sandbox: Sandbox,
): Promise<void> {
  const names = (await listTables(target, target.database)).filter((name) => scope.needsTable(name.toLowerCase()));
  const shown = await showCreate(
    target,
    names.map((name) => `TABLE ${quote(name)}`),
  );
  const statements = names.flatMap((name, index) => {
    const row = shown[index];
    const text = row instanceof Error ? undefined : row?.["Create Table"];
    if (!text) throw new CannotRehearse(`the table ${name} cannot be read`);
    if (!SELF_CONTAINED.test(text)) sandbox.exclude(name);
    const local = SELF_CONTAINED.test(text) ? text : text.replace(/\n\) ENGINE=[\s\S]*/, "\n)");
    return sandbox.rewrite(local.replace(/ (DATA|INDEX) DIRECTORY ?= ?'[^']*'/g, ""));
  });
  // Most accounts may not lift these rules, and a server may not have them, so a failure to set one is passed over.
  const rules = scratch.mariadb || statements.every((sql) => sql.includes("PRIMARY KEY")) ? [] : PRIMARY_KEY_RULES;
  for (const rule of rules) await scratch.script([`SET ${rule} = 0`]);
  const relaxed = [
    "SET foreign_key_checks = 0, sql_mode = ''",
    ...statements,
    "SET foreign_key_checks = 1",
    setSettings(scratch),
  ];
  await scratch.all(relaxed).catch((error: ServerError) => {
    throw error.fatal ? error : new CannotRehearse(`a table cannot be copied: ${error.message}`);
  });
  for (const rule of rules) await scratch.script([`SET ${rule} = DEFAULT`]);
}

/**
 * Views need one another, so the copying goes round until nothing more succeeds. What is left is broken on the target
 * too. Triggers and events stay behind, since they would act.
 */
async function copyObjects(scratch: OpenConnection, objects: CatalogObject[], sandbox: Sandbox): Promise<void> {
  const unreadable = objects.find(({ definition }) => definition === undefined);
  if (unreadable)
    throw new CannotRehearse(
      `the ${unreadable.id.kind} ${unreadable.id.name} cannot be read. To allow it: ${unreadable.needs}`,
    );
  let waiting = [...KINDS.keys()].flatMap((kind) => objects.filter(({ id }) => id.kind === kind));
  for (let before = Infinity; waiting.length > 0 && waiting.length < before; ) {
    before = waiting.length;
    const failed: CatalogObject[] = [];
    for (const object of waiting) {
      const { error } = await scratch.script(
        withSettings(scratch, object.settings, [sandbox.rewrite(object.definition ?? "")]),
      );
      if (error && object.id.kind !== "view") {
        const { message, hint } = explain(scratch, scratch.database, error, undefined);
        const reason = [message, hint].filter(Boolean).join(". ");
        throw new CannotRehearse(`the ${object.id.kind} ${object.id.name} cannot be copied: ${reason}`);
      }
      if (error) failed.push(object);
    }
    waiting = failed;
  }
  await scratch.all([setSettings(scratch)]);
}

/** Creates triggers with empty bodies, which show what a migration drops or moves. If the account may not, it goes without. */
async function copyTriggers(scratch: OpenConnection, ids: ObjectId[]): Promise<void> {
  await scratch.script(
    ids.map(({ name, table = "" }) => `CREATE TRIGGER ${quote(name)} AFTER INSERT ON ${quote(table)} ${EMPTY_BODY}`),
  );
}
