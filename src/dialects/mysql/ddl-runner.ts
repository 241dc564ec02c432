import type { ObjectId } from "../../compile/model.js";
import { isUsable } from "../../source/object-kinds.js";
import type { DatabaseOptions } from "../database.js";
import type { DdlRunner, DdlWriter, ObjectWrite } from "../ddl.js";
import { withOrReplace } from "../tokens.js";
import { binlogRefusal } from "./binlog-rule.js";
import type { OpenConnection } from "./connect.js";
import { renamed, withoutDefiner } from "./create-head.js";
import { createStatement, hasOrReplace } from "./ddl-writer.js";
import type { Definers } from "./definer.js";
import { withLockRetries } from "./lock.js";
import { quote, TRIAL_ROUTINE } from "./names.js";
import { KINDS, kindOf } from "./objects/index.js";
import type { Sandbox } from "./sandbox.js";
import { setSettings, withSettings } from "./settings.js";

/** The statements for one object. They go in one packet, which the server runs to the end even if this process dies. */
interface Group {
  id: ObjectId;
  statements: string[];
  /** Runs straight after one of the statements has failed, while any lock that they took is still held. */
  recover?(failed: string): Promise<void>;
}

const GROUPS_A_PACKET = 40;
const PACKET_BYTES = 512 * 1024;

/** With a `sandbox`, the connection is to a scratch database. */
export function createDdlRunner(
  connection: OpenConnection,
  options: DatabaseOptions,
  ddl: DdlWriter,
  definers: Definers,
  sandbox?: Sandbox,
): DdlRunner {
  /** A scratch database has no grants and no definers, and may lack the object that a write replaces. */
  function inScratch({ id, create, settings }: ObjectWrite): Group[] {
    const { inScratch = String, hasOrReplace } = kindOf(id);
    const sql = inScratch(withoutDefiner(create.text));
    if (sql === undefined) return [];
    return [
      { id, statements: withSettings(connection, settings, hasOrReplace ? [withOrReplace(sql)] : [ddl.drop(id), sql]) },
    ];
  }

  function inTarget(write: ObjectWrite): Group[] {
    const { id, replaces } = write;
    async function recover(failed: string): Promise<void> {
      if (replaces?.definition === undefined || !/^\s*create\b/i.test(failed)) return;
      for (const fallback of kindOf(id).fallbacks?.(write, replaces) ?? []) {
        const settings = { ...connection.settings, ...fallback.settings };
        const { error } = await connection.script(
          withSettings(connection, settings, [createStatement(definers, fallback)]),
        );
        if (!error) return;
      }
    }
    return [{ id, statements: [...trial(write), ...ddl.write(write)], recover }];
  }

  /** Before a routine is dropped, shows under another name that the server accepts its replacement. */
  function trial(write: ObjectWrite): string[] {
    const { id, replaces, keep, settings } = write;
    if (!replaces || hasOrReplace(connection, id) || !isUsable(id)) return [];
    // Granting what is already granted shows that the grants can be put back.
    const grants = keep.flatMap(
      (each) => (replaces.properties.includes(each) && ddl.properties.statement(id, each, "add")) || [],
    );
    const drop = ddl.drop({ ...id, name: TRIAL_ROUTINE });
    const create = renamed(definers.withDefiner(write), quote(TRIAL_ROUTINE));
    return [...grants, ...withSettings(connection, settings, [drop, create, drop])];
  }

  async function refuseUncreatable(ids: ObjectId[]): Promise<void> {
    const restricted = new Map(ids.filter((id) => kindOf(id).restrictedByBinlog).map((id) => [id.kind, id]));
    for (const [kind, object] of restricted) {
      const error = await binlogRefusal(connection, kind);
      if (error) throw Object.assign(error, { object });
    }
  }

  async function run(groups: Group[]): Promise<void> {
    for (let done = 0; done < groups.length; ) {
      options.signal?.throwIfAborted();
      await withLockRetries(connection, options, async () => {
        let bytes = 0;
        const packet = groups.slice(done, done + GROUPS_A_PACKET).filter((group, at) => {
          bytes += group.statements.reduce((sum, sql) => sum + sql.length, 0);
          return at === 0 || bytes < PACKET_BYTES;
        });
        const steps = packet.flatMap((group, at) =>
          group.statements.map((sql) => ({ sql: sandbox?.rewrite(sql) ?? sql, group, at })),
        );
        const { results, error } = await connection.script(steps.map(({ sql }) => sql));
        const failed = error && steps[results.length];
        done += failed ? failed.at : packet.length;
        if (!error) return;
        await failed?.group.recover?.(failed.sql);
        await connection.script(["UNLOCK TABLES", setSettings(connection)]);
        throw Object.assign(error, { statement: failed?.sql, object: failed?.group.id });
      });
    }
  }

  return {
    refuseUncreatable,
    async write(asked) {
      let writes = asked;
      for (const { beforeWrites } of KINDS.values()) writes = (await beforeWrites?.(connection, writes)) ?? writes;
      // An account may be able to drop an object that it could never put back. A routine has its trial instead.
      await refuseUncreatable(writes.flatMap(({ id, replaces }) => (replaces && !isUsable(id) ? id : [])));
      await definers.prepare(writes);
      await run(writes.flatMap(sandbox ? inScratch : inTarget));
      return asked.length;
    },
    async drop(ids) {
      await refuseUncreatable(ids);
      await run(ids.map((id) => ({ id, statements: [ddl.drop(id)] })));
    },
    run: (statements) => run(statements.map(({ id, sql }) => ({ id, statements: [sql] }))),
    // Each statement frees its locks before the next one starts.
    lock: async () => {},
  };
}
