import type { ObjectId } from "../../compile/model.js";
import { type Problem, SqlDeployError } from "../../errors.js";
import { showId } from "../diff/object-name.js";
import { has, isDue, type ReleaseState } from "../diff/release-state.js";
import { type TriggerField, triggerFields } from "../diff/trigger-fields.js";
import { byKey, keyOf } from "../ledger/model.js";
import { dependentProblem } from "./edit.js";
import type { ReleaseContext } from "./executor.js";

/** Is called when the objects have been deployed, and throws if the release broke something that worked before it. */
type Guard = (after: ReleaseState) => Promise<void>;

/** For a server that lets a view's tables and functions go from under it. */
export async function guardUnmanagedViews(context: ReleaseContext, before: ReleaseState): Promise<Guard> {
  const { database, executor, plan } = context;
  if (database.server.protectsViews || !executor.showsServer) return async () => {};
  const changing = before.objects.filter((object) => isDue(object) || !object.desired);
  const exposed = plan.migrations.length > 0 ? before.unmanaged : before.users.of(changing).views;
  const { working } = await trySelecting(
    context,
    exposed.filter(({ id }) => id.kind === "view"),
  );

  return async ({ objects, users, unmanaged }) => {
    const remaining = byKey(unmanaged);
    const { broken, denied } = await trySelecting(
      context,
      working.filter(({ id }) => remaining.has(keyOf(id))),
    );
    const problems = [...broken, ...denied].map(({ id }): Problem => {
      const label = `view ${showId(id)}`;
      const cause = objects.find(
        (each) => each.history.length > 0 && users.of([each]).views.some((view) => view.id.name === id.name),
      );
      if (cause) return dependentProblem(cause, cause.desired ? "changes its columns" : "is to be dropped", label);
      return {
        message: `a migration breaks the ${label}, which sqldeploy does not manage`,
        hint: `Replace or drop it in the migration, or bring it into the source with \`sqldeploy pull ${id.name}\`.`,
      };
    });
    if (problems.length > 0) throw new SqlDeployError(problems);
  };
}

/** For the columns that triggers name as `NEW.x` and `OLD.x`, which a migration could take away. */
export async function guardTriggerFields(context: ReleaseContext, before: ReleaseState): Promise<Guard> {
  const { diff, migrations, project } = context.plan;
  if (migrations.length === 0 || !context.executor.showsServer) return async () => {};
  const key = ({ id, column }: TriggerField): string => `${keyOf(id)} ${column.toLowerCase()}`;
  const working = new Set((await trySelecting(context, triggerFields(diff, before, project.family))).working.map(key));

  return async (after) => {
    const fields = triggerFields(diff, after, project.family).filter((field) => working.has(key(field)));
    const problems = (await trySelecting(context, fields)).broken.map(({ id, desired, column }) => ({
      message: `a migration takes away the column ${column}, which the trigger ${showId(id)} still uses`,
      location: desired?.location,
      subject: desired?.label,
      hint: `Every write that fires it would fail. Change it in ${desired ? "the same release" : "the migration"}.`,
    }));
    if (problems.length > 0) throw new SqlDeployError(problems);
  };
}

/** DDL that `down` restores is not compiled, so it declares the types that the tables had in its day. */
export async function refuseStaleTypes({ database }: ReleaseContext, { objects }: ReleaseState): Promise<void> {
  const restored = objects.flatMap(
    (object) => (object.compiled && !has(object, "skipped") && object.desired?.restored) || [],
  );
  const problems = (await database.describer.probe(restored, true)).flatMap((failure, at) =>
    failure ? { message: `${restored[at]?.id.name} does not fit today's tables: ${failure.message}` } : [],
  );
  if (problems.length > 0) throw new SqlDeployError(problems);
}

/** Sorts views, or columns of triggers' tables, by whether a query of them prepares. */
async function trySelecting<T extends { id: ObjectId; column?: string }>({ database }: ReleaseContext, targets: T[]) {
  const probes = targets.map(({ id, column }) => ({ id, probes: [database.ddl.select(id, column)] }));
  const failures = await database.describer.probe(probes);
  const where = (denied: boolean | undefined): T[] => targets.filter((_, at) => failures[at]?.denied === denied);
  return { working: where(undefined), broken: where(false), denied: where(true) };
}
