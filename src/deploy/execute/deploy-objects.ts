import { lowerName, orderObjects } from "../../compile/order.js";
import { type Problem, SqlDeployError } from "../../errors.js";
import type { Family } from "../../source/model.js";
import { distinct } from "../../source/problems.js";
import type { CompiledDdl } from "../diff/compiled-ddl.js";
import { type Compiled, withNewVersions } from "../diff/new-versions.js";
import {
  afterCompile,
  currentId,
  isDue,
  latest,
  type ObjectState,
  type ReleaseState,
  scheduleUsers,
} from "../diff/release-state.js";
import { nextRelease } from "../diff/serving.js";
import { unchangedDdl } from "../diff/writes.js";
import { compileDesired } from "../inspect/compile.js";
import { blamed } from "./blame.js";
import { dropObjects, writeObjects } from "./edit.js";
import type { ReleaseContext } from "./executor.js";
import { serveVersions } from "./serve-versions.js";

/** How many objects are compiled at once. It bounds a very large release's memory, and moves its progress bar. */
export const BATCH = 2000;

/** DDL that need not be compiled again, by the position of its object. */
export type Precompiled = ReadonlyMap<number, CompiledDdl>;

/** The desired objects in levels, each of which needs only those before it, and the routines that must go unchecked. */
export function levelsOf(objects: readonly ObjectState[], family: Family) {
  const desired = objects.flatMap(({ desired, index }) => (desired ? { ...desired, index } : []));
  return orderObjects(desired, family);
}

/** Deploys every object that is due, and drops those that are not desired. */
export async function deployObjects(
  context: ReleaseContext,
  before: ReleaseState,
  order: ReturnType<typeof levelsOf>,
  precompiled?: Precompiled,
): Promise<ReleaseState> {
  await lockEditedViews(context, latest(before, order.levels.flat().reverse()));
  let state = before;
  do {
    state = await deployLevels(context, state, order, precompiled);
    state = await serveVersions(context, state);
    // Drops come last, so that the previous release's callers are served for as long as can be.
    const leaving = state.objects.filter(({ desired, current }) => !desired && current);
    state = scheduleUsers(await dropObjects(context, state, leaving), leaving);
  } while (state.objects.some(isDue));
  return state;
}

/** A query locks a view before the views under it. Taking them the other way round would invite a deadlock. */
async function lockEditedViews({ database, executor }: ReleaseContext, outerFirst: ObjectState[]): Promise<void> {
  const edited = outerFirst.filter(({ current, desired, entry, adopted }) => {
    return current?.id.kind === "view" && !adopted && desired?.checksum !== entry?.checksum;
  });
  const sent = edited.map((object) => ({ object, id: currentId(object) }));
  if (edited.length > 1)
    await blamed(database.server, sent, () => executor.lock(edited.flatMap(({ current }) => current ?? [])));
}

/** For each level in turn: compiles what is due, and writes what has changed. It reports all errors at once. */
async function deployLevels(
  context: ReleaseContext,
  before: ReleaseState,
  { levels, unchecked }: ReturnType<typeof levelsOf>,
  precompiled?: Precompiled,
): Promise<ReleaseState> {
  const { plan, executor } = context;
  const uncheckedAt = new Set(Array.from(unchecked, ({ index }) => index));
  const problems: Problem[] = [];
  /** The names of the objects that are not as the source has them, so that errors about their users would mislead. */
  const unsettled = new Set<string>();
  const total = before.objects.filter(isDue).length;
  const report = (done: number) =>
    total > BATCH && plan.project.report({ level: "info", message: executor.activity, done, total });
  let [state, done] = [before, 0];

  for (const level of levels) {
    for (const due = latest(state, level).filter(isDue); due.length > 0; ) {
      plan.project.signal?.throwIfAborted();
      report(Math.min(done, total - 1));
      const batch = latest(state, due.splice(0, BATCH));
      const ready = batch.filter(({ desired }) => ![...unsettled].some((name) => desired?.mentions.has(name)));
      const compiled = await compileBatch(context, state, ready, precompiled);
      state = compiled.state;
      problems.push(...compiled.problems);
      // After an error, objects are written only so that later levels can be checked. That must cost the database nothing.
      const writes = problems.length === 0 || !(executor.isPermanent() || level === levels.at(-1));
      const jobs = (writes ? compiled.changed : []).map((job) => ({ ...job, unchecked: uncheckedAt.has(job.index) }));
      const written = await writeObjects(context, state, jobs);
      if (written.error) throw written.error;
      const settled = new Set([...jobs, ...compiled.held].map(({ index }) => index));
      for (const object of latest(state, batch))
        if (isDue(object) && !settled.has(object.index)) unsettled.add(lowerName(object));
      state = scheduleUsers(written.state, latest(state, jobs));
      done += batch.length;
    }
  }
  report(total);
  // The combinations of one block's optional clauses tend to fail alike.
  if (problems.length > 0) throw new SqlDeployError(distinct(problems));
  return state;
}

/**
 * `changed` has the objects whose DDL has to run, the versions of blocks among them, and `held` the plain names that
 * keep their old signature. Those, and the objects that fail, stay due.
 */
async function compileBatch(
  { plan, database, executor }: ReleaseContext,
  before: ReleaseState,
  objects: ObjectState[],
  precompiled?: Precompiled,
) {
  const unknown = objects.filter(({ index }) => !precompiled?.has(index));
  const fresh = (await blamed(database.server, [], () => compileDesired(database, unknown))).values();
  const results = objects.map(({ index }) => ({ index, ddl: precompiled?.get(index) ?? fresh.next().value }));
  const succeeded = results.filter((result): result is Compiled => result.ddl !== undefined && "id" in result.ddl);
  const failed = results.flatMap(({ index, ddl }) =>
    ddl && "problems" in ddl ? { index, problems: ddl.problems } : [],
  );

  const policy = { release: nextRelease(plan.diff), retainsNothing: plan.retires === "superseded" };
  const { state, compiled } = withNewVersions(database.ddl, before, succeeded, policy);
  const judged = compiled.map(({ index, ddl }) => {
    return {
      index,
      ddl,
      compiled: ddl,
      unchanged: unchangedDdl(state.objects[index] as ObjectState, ddl, database.ddl.family),
    };
  });
  const indexes = new Set(compiled.map(({ index }) => index));
  const estimated = executor.showsServer ? [] : failed.map(({ index }) => ({ index, compiled: "unknown" as const }));
  return {
    state: afterCompile(state, [...judged, ...estimated]),
    changed: judged.flatMap(({ index, ddl, unchanged }) => (unchanged ? [] : { index, ddl })),
    held: succeeded.filter(({ index }) => !indexes.has(index)),
    problems: executor.showsServer ? failed.flatMap(({ problems }) => problems) : [],
  };
}
