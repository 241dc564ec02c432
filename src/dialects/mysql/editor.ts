import type { ObjectId } from "../../compile/model.js";
import type { ObjectEditor, Put, SessionOptions } from "../dialect.js";
import { withOrReplace } from "../tokens.js";
import type { OpenConnection } from "./connect.js";
import { Definers, readAccounts } from "./definer.js";
import { withLockRetries } from "./lock.js";
import { headOf, isRoutine, parseAccount, quote, splice } from "./names.js";
import { declaredTraits, showTrait, usageGrant } from "./traits.js";
import { inPlace, placeOf, refuseOneWayDrop, withPlaces } from "./triggers.js";

/** Statements that go to the server in one packet, which it runs to the end even if this process dies. */
interface Group {
  id: ObjectId;
  statements: string[];
}

const GROUPS_A_PACKET = 40;
const PACKET_BYTES = 512 * 1024;
export const TRIAL_PREFIX = "sqldeploy_trial_";

/** `rewrite` adapts each statement to a scratch copy, where there is one. */
export function createEditor(
  connection: OpenConnection,
  options: SessionOptions,
  rewrite?: (sql: string) => string,
): ObjectEditor {
  const definers = new Definers(connection, rewrite ? () => {} : options.report);
  const showDrop = (id: ObjectId): string => `DROP ${id.kind.toUpperCase()} IF EXISTS ${quote(id.name)}`;

  function showPut(put: Put): string[] {
    const { id, replaces } = put;
    const create = inPlace(definers.create(put), placeOf(put));
    const replacesAtOnce = connection.mariadb || id.kind === "view";
    const statements = !replaces ? [create] : replacesAtOnce ? [withOrReplace(create)] : [showDrop(id), create];
    // MySQL drops a routine's grants with it. A view's outlive it.
    if (!(replaces && replacesAtOnce) && isRoutine(id)) {
      statements.push(...put.keep.flatMap((trait) => showTrait(id, trait, "add") ?? []));
    }
    statements.push(...put.after.map(({ text }) => text));
    const guarded =
      replaces && id.kind === "trigger" && !replacesAtOnce
        ? [lockTables(put), ...statements, "UNLOCK TABLES"]
        : statements;
    return withSettings(connection, put.settings, guarded);
  }

  /** A scratch copy has only the objects that others need, and no grants, definers or firing order. */
  function inScratch({ id, create, settings }: Put): string[] {
    const anonymous = splice(create.text, headOf(create.text).definer, "");
    if (id.kind === "view") return withSettings(connection, settings, [withOrReplace(anonymous)]);
    const unordered = anonymous.replace(/(\beach\s+row)\s+(follows|precedes)\s+(`[^`]*`|\S+)/i, "$1");
    return withSettings(connection, settings, [showDrop(id), id.kind === "trigger" ? unordered : anonymous]);
  }

  /** Shows that the server accepts a routine before the old one is dropped for it. */
  function trial(put: Put): string[] {
    if (connection.mariadb || !put.replaces || !isRoutine(put.id)) return [];
    const id = { ...put.id, name: `${TRIAL_PREFIX}routine` };
    const create = definers.create(put);
    // Granting what is already granted shows that the grants can be put back.
    const grants = put.keep
      .filter((trait) => put.replaces?.traits.includes(trait))
      .flatMap((trait) => showTrait(put.id, trait, "add") ?? []);
    return [
      ...grants,
      ...withSettings(connection, put.settings, [
        showDrop(id),
        splice(create, headOf(create).name, quote(id.name)),
        showDrop(id),
      ]),
    ];
  }

  async function runGroups(
    groups: Group[],
    onFailure?: (group: Group, statement: string) => Promise<void>,
  ): Promise<void> {
    for (let done = 0; done < groups.length; ) {
      options.signal?.throwIfAborted();
      await withLockRetries(connection, options, async () => {
        let bytes = 0;
        const packet = groups.slice(done, done + GROUPS_A_PACKET).filter((group, index) => {
          bytes += group.statements.reduce((sum, sql) => sum + sql.length, 0);
          return index === 0 || bytes < PACKET_BYTES;
        });
        const steps = packet.flatMap((group, index) =>
          group.statements.map((sql) => ({ sql: rewrite?.(sql) ?? sql, group, index })),
        );
        const { results, error } = await connection.script(steps.map(({ sql }) => sql));
        const failed = error && steps[results.length];
        done += failed ? failed.index : packet.length;
        if (!error) return;
        if (failed) await onFailure?.(failed.group, failed.sql);
        await connection.script(["UNLOCK TABLES", setSettings(connection, connection.settings)]);
        throw Object.assign(error, { statement: failed?.sql, object: failed?.group.id });
      });
    }
  }

  async function put(all: Put[]): Promise<number> {
    // An event in a scratch copy would start to run.
    const puts = rewrite ? all.filter(({ id }) => id.kind !== "event") : await withPlaces(connection, all);
    await refuseOneWayDrop(
      connection,
      puts.flatMap(({ id, replaces }) => (replaces && id.kind === "trigger" ? id : [])),
    );
    await definers.prepare(puts);
    const groups = puts.map((each) => ({
      id: each.id,
      statements: rewrite ? inScratch(each) : [...trial(each), ...showPut(each)],
    }));
    await runGroups(groups, async (group, statement) => {
      const failed = puts.find(({ id }) => id === group.id);
      const old = failed?.replaces;
      if (
        rewrite ||
        !failed ||
        old?.id.kind !== "trigger" ||
        old.definition === undefined ||
        !/^\s*create\b/i.test(statement)
      )
        return;
      // The table is still locked, so the old trigger is back before any write can miss it.
      const previous = { ...failed, create: { ...failed.create, text: old.definition }, keep: old.traits };
      const settings = { ...connection.settings, ...old.settings };
      for (const precedes of new Set([failed.precedes ?? old.precedes, undefined])) {
        const create = inPlace(definers.create(previous), precedes);
        if (!(await connection.script(withSettings(connection, settings, [create]))).error) return;
      }
    });
    return all.length;
  }

  return {
    showPut,
    showDrop,
    put,
    // The server itself grants a routine's creator what the next deploy needs.
    showTrait: (id, trait, change) =>
      change === "remove" && trait.name === parseAccount(connection.account) ? undefined : showTrait(id, trait, change),
    losesGrants: (id) => !connection.mariadb && isRoutine(id),
    async readRoles() {
      const accounts = await readAccounts(connection);
      return ({ type, name }) => type !== "grant" || name === "PUBLIC" || (accounts?.has(name) ?? true);
    },
    usageGrant,
    declaredTraits,
    canReplace: (live, next) => live.kind === next.kind && live.table === next.table,
    async drop(ids) {
      await refuseOneWayDrop(connection, ids);
      await runGroups(ids.map((id) => ({ id, statements: [showDrop(id)] })));
    },
    run: (statements) => runGroups(statements.map(({ id, sql }) => ({ id, statements: [sql] }))),
    // The server tracks no dependencies, and each statement frees its locks before the next.
    dependents: async () => [],
    reserve: async () => {},
  };
}

export function withSettings(
  connection: OpenConnection,
  settings: Record<string, string>,
  statements: string[],
): string[] {
  const differs = Object.entries(settings).some(([name, value]) => connection.settings[name] !== value);
  return differs
    ? [setSettings(connection, settings), ...statements, setSettings(connection, connection.settings)]
    : statements;
}

export function setSettings(connection: OpenConnection, settings: Record<string, string>): string {
  const assignments = Object.keys(connection.settings).flatMap((name) => {
    // MariaDB and MySQL 5.7 put this mode in every dump, and later MySQL refuses it.
    const value = connection.mariadb ? settings[name] : settings[name]?.replace(/NO_AUTO_CREATE_USER,?/i, "");
    return value === undefined ? [] : `${name} = '${value.replace(/['\\]/g, "$&$&")}'`;
  });
  return `SET ${assignments.join(", ")}`;
}

function lockTables({ id }: Put): string {
  return `LOCK TABLES ${quote(id.table ?? "")} WRITE`;
}
