import { lowerName } from "../../compile/order.js";
import type { Obstacle } from "../../dialects/migration-runner.js";
import { isCircumstantial } from "../../dialects/server-error.js";
import { mentionsOf } from "../../source/lexer.js";
import { guardsRows, isUsable, isView } from "../../source/object-kinds.js";
import { isNamedIn, namesDefinedBy } from "../diff/migration-statement.js";
import { namesCalled } from "../diff/rehearsal-scope.js";
import {
  isDue,
  isWritten,
  latest,
  neededByMigration,
  type ObjectState,
  type ReleaseState,
  schedule,
  scheduleUsers,
  withEarlyErrors,
} from "../diff/release-state.js";
import { unchangedDdl } from "../diff/writes.js";
import { compileDesired } from "../inspect/compile.js";
import { levelsOf } from "./deploy-objects.js";
import { dropObjects, writeObjects } from "./edit.js";
import type { ReleaseContext } from "./executor.js";
import type { ReleasePlan } from "./release-plan.js";

/** A migration's statement that has failed. `renewed` collects the objects that have been deployed again for it. */
type Failed = Obstacle & { sql: string; renewed: Set<number> };

/** The routines that some SQL calls and that are not deployed yet, but for those that the migration defines itself. */
export function calledRoutines({ objects }: ReleaseState, sql: string, migration: string): ObjectState[] {
  const called = namesCalled(sql);
  const wanted = objects.filter(
    (each) => isDue(each) && !isWritten(each) && isUsable(each.id) && called.has(lowerName(each)),
  );
  if (wanted.length === 0) return [];
  const defined = namesDefinedBy(migration.replace(/\b(grant|revoke|comment)\b[^;]*/gi, ""));
  // Deploying a routine creates its schema, and the migration's own CREATE SCHEMA would then fail.
  const createsSchema = /\bcreate\s+schema\b/i.test(sql);
  return wanted.filter((object) => !defined.has(lowerName(object)) && !(createsSchema && object.id.schema));
}

/**
 * Deploys these objects and what they use, as far as today's tables allow, because a migration needs them. With
 * `renewsViews`, that includes views which were deployed for an earlier migration, and have the columns of that time.
 */
export async function deployEarly(
  context: ReleaseContext,
  before: ReleaseState,
  wanted: ObjectState[],
  renewsViews = false,
): Promise<ReleaseState> {
  const { family } = context.plan.project;
  const needed = new Set(wanted);
  for (const { desired } of needed) {
    for (const other of before.objects) if (other.desired && desired?.mentions.has(lowerName(other))) needed.add(other);
  }
  const isDone = (object: ObjectState) =>
    isWritten(object) && object.current && !(renewsViews && object.id.kind === "view");
  const waiting = [...needed].filter(
    (object) => isDue(object) && (!object.id.table || wanted.includes(object)) && !isDone(object),
  );

  let state = before;
  for (const ref of levelsOf(waiting, family).levels.flat()) {
    const object = state.objects[ref.index] as ObjectState;
    // A plain name that is held for clients from before rolling must not take the source's signature.
    if (object.desired?.version && !object.desired.served && object.current) continue;
    const [ddl] = await compileDesired(context.database, [object]);
    state = withEarlyErrors(state, object, ddl && "problems" in ddl ? ddl.problems : undefined);
    if (!ddl || "problems" in ddl || unchangedDdl(object, ddl, family)) continue;
    const written = await writeObjects(context, neededByMigration(state, [object]), [
      { index: ref.index, ddl, unchecked: true },
    ]);
    if (isCircumstantial(written.error)) throw written.error;
    // The server checks the body when it is written again, against the finished tables.
    state = written.error
      ? withEarlyErrors(written.state, object, written.error.problems)
      : scheduleUsers(schedule(written.state, [object], "rewrite"), [object]);
  }
  return state;
}

/** Deploys or drops the managed objects that a statement's failure points to. */
export async function clearObstacle(
  context: ReleaseContext,
  state: ReleaseState,
  failed: Failed,
): Promise<ReleaseState> {
  const { type, text, sql } = failed;
  if (type === "outdated") return renewReached(context, state, failed);
  if (type === "missing") {
    const absent = state.objects.filter((object) => object.desired && !object.current && isNamedIn(text, object));
    const next = await deployEarly(context, state, absent);
    return next.steps > state.steps ? next : renewReached(context, next, failed);
  }
  // A dependent steps aside and comes back. A name that is taken is given up only by an object that is on its way out
  // or was deployed early, or to the migration's own version of the object.
  const defined = namesDefinedBy(sql);
  const leaving = state.objects.filter((object) => {
    if (!object.current || type === "dependents") return object.current && isNamedIn(text, object);
    if (!defined.has(lowerName(object))) return isNamedIn(text, object) && (!object.desired || isWritten(object));
    return isNamedIn(text, object) || createsTriggerOnTableOf(object, sql);
  });
  return stepAside(context, state, leaving);
}

/** An old migration may use an object as the source had it then. A new database has only what the source has now. */
export function adviceOnMissing({ objects }: ReleaseState, plan: ReleasePlan, message: string): string | undefined {
  const { id, desired } = objects.find((each) => isUsable(each.id) && isNamedIn(message, each)) ?? {};
  if (id && desired?.location && !isView(id)) {
    const { file, line } = desired.location;
    return `The source has ${id.name} at ${file}:${line}. If its parameters have changed since this migration was written, give the new ones defaults, or keep the old form in the source too.`;
  }
  return id || plan.diff.ledger.latest
    ? undefined
    : "If it is a routine or view that the source had when this migration was written, a new database still needs it: put it back in the source, under its old name.";
}

/** MySQL's error for a trigger that exists does not say which one. */
function createsTriggerOnTableOf({ id }: ObjectState, sql: string): boolean {
  return id.table !== undefined && /^\s*create\b[^(]*?\btrigger\b/i.test(sql) && sql.includes(id.table);
}

/** A backfill fires the old release's triggers and reads its views, which may no longer fit the tables. */
async function renewReached(
  context: ReleaseContext,
  before: ReleaseState,
  { sql, renewed }: Failed,
): Promise<ReleaseState> {
  if (!/^\s*(insert|update|delete|replace|merge|with|select|do|create\s+(\w+\s+)?table)\b/i.test(sql)) return before;
  const names = mentionsOf(sql, context.plan.project.family);
  const isReached = ({ current, id }: ObjectState) =>
    current && !guardsRows(id) && names.has((id.table ?? id.name).toLowerCase());
  for (let size = 0; size < names.size; ) {
    size = names.size;
    for (const { desired } of before.objects.filter(isReached))
      for (const name of desired?.mentions ?? []) names.add(name);
  }
  const reached = before.objects.filter(isReached);
  const staying = reached.filter(({ desired, index }) => desired && !renewed.has(index));
  for (const { index } of staying) renewed.add(index);
  let state = schedule(
    before,
    staying.filter(({ id }) => id.kind === "view"),
    "compile",
  );
  state = await deployEarly(context, state, latest(state, staying), true);
  if (state.steps > before.steps) return state;

  // A trigger that is on its way out goes now, and any that takes over from it comes now.
  const leaving = reached.filter(({ desired, id }) => !desired && id.table);
  const successors = state.objects.filter(
    ({ desired, id }) => desired && !guardsRows(id) && leaving.some((old) => old.id.table === id.table),
  );
  return stepAside(context, await deployEarly(context, state, successors), leaving);
}

async function stepAside(context: ReleaseContext, before: ReleaseState, leaving: ObjectState[]): Promise<ReleaseState> {
  const state = neededByMigration(before, leaving);
  return scheduleUsers(await dropObjects(context, state, latest(state, leaving)), leaving);
}
