import { type Problem, SqlDeployError } from "../../errors.js";
import { guardsRows } from "../../source/object-kinds.js";
import type { CompiledDdl } from "../diff/compiled-ddl.js";
import { showId } from "../diff/object-name.js";
import {
  afterDrop,
  afterWrite,
  currentId,
  latest,
  type ObjectState,
  type ReleaseState,
  savedOf,
} from "../diff/release-state.js";
import { isNeeded, needsRebuild, writeOf } from "../diff/writes.js";
import { keyOf } from "../ledger/model.js";
import { blamed } from "./blame.js";
import { putDefaultsBack, type SetAside, setDefaultsAside } from "./column-defaults.js";
import type { ReleaseContext } from "./executor.js";

/** DDL to run for the object at `index`. With `unchecked`, its body may name objects that do not exist yet. */
export interface Job {
  index: number;
  ddl: CompiledDdl;
  unchecked: boolean;
}

/**
 * Creates or replaces objects that do not need one another. One that cannot be replaced in place is dropped first.
 * An error in the DDL is returned and not thrown, so that the state still tells what was done before it.
 */
export async function writeObjects(
  context: ReleaseContext,
  before: ReleaseState,
  jobs: Job[],
): Promise<{ state: ReleaseState; error?: SqlDeployError }> {
  const { database, executor } = context;
  let state = before;
  const objectOf = ({ index }: Job) => state.objects[index] as ObjectState;
  const defaults: SetAside[] = [];
  refuseLonePolicies(context, jobs.map(objectOf));
  try {
    let rebuilt = jobs.filter((job) => needsRebuild(database.ddl, objectOf(job), job.ddl));
    for (let waiting = jobs; waiting.length > 0; rebuilt = waiting.slice(0, 1)) {
      defaults.push(...(await setDefaultsAside(context, latest(state, rebuilt))));
      state = await dropObjects(context, state, latest(state, rebuilt));
      const writes = waiting.map((job) => {
        const object = objectOf(job);
        return {
          object,
          needed: isNeeded(state, object),
          ...job,
          unchecked: job.unchecked || object.desired?.unchecked,
          ...writeOf(database.ddl.properties, object, job.ddl),
        };
      });
      await executor.journal(writes.flatMap(({ object, id }) => [...savedOf(object.current ? [object] : []), { id }]));
      const { skipped, written } = await blamed(database.server, writes, () => executor.write(writes));
      state = afterWrite(afterWrite(state, skipped, "skipped"), written, "written");
      const done = new Set([...skipped, ...written].map(({ index }) => index));
      waiting = waiting.filter(({ index }) => !done.has(index));
    }
    await putDefaultsBack(context, defaults);
    return { state };
  } catch (error) {
    // The release must not go on without a default that was set aside.
    if (error instanceof SqlDeployError && defaults.length === 0) return { state, error };
    throw error;
  }
}

/** Drops objects, and first the managed ones that the server ties to them. Those that are desired come back later. */
export async function dropObjects(
  context: ReleaseContext,
  state: ReleaseState,
  objects: ObjectState[],
): Promise<ReleaseState> {
  if (objects.length === 0) return state;
  const { database, executor } = context;
  const { managed, unmanaged } = await readDependents(context, state, objects);
  if (unmanaged.length > 0 && executor.showsServer)
    throw new SqlDeployError(await obstructions(context, state, objects));

  const all = [...new Set([...managed, ...objects])].filter(({ current }) => current);
  refuseLonePolicies(context, all);
  // The server drops nothing while a dependent stays, so either it sees all of these drops or none.
  const areAllNeeded = managed.length > 0 && all.some((object) => isNeeded(state, object));
  const drops = all.map((object) => ({
    object,
    id: currentId(object),
    needed: areAllNeeded || isNeeded(state, object),
  }));
  await executor.journal(savedOf(all));
  await blamed(database.server, drops, () => executor.drop(drops));
  return afterDrop(state, all);
}

/** Outside a transaction each change is committed alone, and the table would be under half of its policies. */
function refuseLonePolicies({ executor }: ReleaseContext, objects: ObjectState[]): void {
  const { id, desired } = objects.find((object) => guardsRows(object.id) && object.live) ?? {};
  if (!id || !executor.isPermanent()) return;
  throw new SqlDeployError({
    message: `the policy ${showId(id)} would have to step aside for a transaction:false migration, and leave its table without it`,
    location: desired?.location,
    subject: desired?.label,
    hint: "Move the statement that changes what the policy uses to a migration that runs in the transaction.",
  });
}

export function dependentProblem({ id, desired }: ObjectState, fate: string, dependents: string): Problem {
  return {
    message: `the ${id.kind} ${showId(id)} ${fate}, and sqldeploy does not manage what depends on it: ${dependents}`,
    location: desired?.location,
    subject: desired?.label,
    hint: "Bring a view or routine into the source with `sqldeploy pull NAME`. Drop anything else in a migration, and create it again in a later release.",
  };
}

/** The managed objects that depend on these, and the labels of all else that does. */
async function readDependents({ database }: ReleaseContext, state: ReleaseState, objects: ObjectState[]) {
  const dependents = await database.catalog.readDependents(objects.map(currentId));
  const byKey = new Map(
    dependents.length === 0 ? [] : state.objects.map((object) => [keyOf(currentId(object)), object]),
  );
  const found = dependents.map(({ id }) => id && byKey.get(keyOf(id)));
  return {
    managed: found.flatMap((each) => each ?? []),
    unmanaged: dependents.flatMap(({ label }, at) => (found[at] ? [] : label)),
  };
}

/** One problem for each of the objects that something unmanaged depends on. */
async function obstructions(context: ReleaseContext, state: ReleaseState, objects: ObjectState[]): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const object of objects) {
    const { unmanaged } = await readDependents(context, state, [object]);
    const fate = object.desired ? "has to be dropped and created again" : "is to be dropped";
    if (unmanaged.length > 0) problems.push(dependentProblem(object, fate, unmanaged.join("; ")));
  }
  return problems;
}
