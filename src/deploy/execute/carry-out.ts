import type { Signature } from "../../compile/signature.js";
import { hasBody } from "../../source/object-kinds.js";
import { schedulePolicySiblings } from "../diff/policies.js";
import {
  has,
  initialState,
  isWritten,
  type ReleaseState,
  withRecordedProperties,
  withSignatures,
} from "../diff/release-state.js";
import { hasMoved } from "../diff/table-state.js";
import { blamed } from "./blame.js";
import { guardBodies } from "./check-bodies.js";
import { deployObjects, levelsOf, type Precompiled } from "./deploy-objects.js";
import type { ReleaseContext } from "./executor.js";
import { guardTriggerFields, guardUnmanagedViews, refuseStaleTypes } from "./guards.js";
import { migrate } from "./migrate.js";
import { setProperties } from "./set-properties.js";
import { refreshStoredResults } from "./stored-results.js";

/** Does all of a release but record it. What a `rehearsed` run of the same plan compiled is used again, where it can be. */
export async function carryOut(context: ReleaseContext, rehearsed?: ReleaseState): Promise<ReleaseState> {
  const { project, diff, force } = context.plan;
  let state = await forgetLostRoles(context, initialState(diff, project.family, force));
  const refuseBrokenViews = await guardUnmanagedViews(context, state);
  const refuseLostFields = await guardTriggerFields(context, state);
  const checkBodies = await guardBodies(context, state, rehearsed);
  const fromSource = state.objects.filter(({ desired }) => !desired?.served);
  const order = levelsOf(fromSource, project.family);

  // From the first migration on, the app may be waiting for a lock. All that can be done earlier belongs above.
  const migrated = await migrate(context, state);
  const isAsRehearsed = rehearsed && !hasMoved(rehearsed.tables, migrated.state.tables);
  const precompiled = isAsRehearsed ? compiledIn(rehearsed, migrated.state) : migrated.precompiled;
  state = await deployObjects(context, schedulePolicySiblings(migrated.state), order, precompiled);

  await refuseBrokenViews(state);
  await refuseLostFields(state);
  state = await checkBodies(state);
  await refuseStaleTypes(context, state);
  await refreshStoredResults(context, state);
  state = await readSignatures(context, state);
  await recompileRetyped(context, state);
  return setProperties(context, state);
}

/** What a rehearsal last compiled for a held plain name is its old block, and not the source, so that is left out. */
function compiledIn(rehearsed: ReleaseState, { objects }: ReleaseState): Precompiled {
  return new Map(
    objects.flatMap(({ index, desired }) => {
      const compiled = desired?.version ? undefined : rehearsed.objects[index]?.compiled;
      return typeof compiled === "object" ? [[index, compiled]] : [];
    }),
  );
}

/** An object that is missing gets its recorded grants back, but for those to roles that no longer exist. */
async function forgetLostRoles({ database }: ReleaseContext, state: ReleaseState): Promise<ReleaseState> {
  const missing = state.objects.filter(({ desired, live, entry }) => desired && !live && (entry ?? desired.restored));
  return missing.length === 0 ? state : withRecordedProperties(state, missing, await database.catalog.readRoles());
}

/** A written-out routine's signature comes from the catalog, once everything that it uses is in place. */
async function readSignatures({ database }: ReleaseContext, state: ReleaseState): Promise<ReleaseState> {
  const routines = state.objects.flatMap((object) => {
    const { index, desired, compiled, current, ddl } = object;
    const isOnServer = compiled && current && ddl && !has(object, "skipped");
    return isOnServer && desired?.source?.form === "written" && hasBody(ddl.id)
      ? { index, source: desired.source, id: ddl.id }
      : [];
  });
  const all = state.objects.flatMap(({ desired }) => (desired?.source?.form === "written" ? desired.source : []));
  const signatures = await blamed(database.server, [], () => database.compiler.readSignatures(routines, all));
  return withSignatures(
    state,
    routines.map(({ index }, at) => ({ index, signature: signatures[at] })),
  );
}

/** A routine that selects `*` gets other columns with no change to its DDL. */
async function recompileRetyped({ database, executor }: ReleaseContext, { objects }: ReleaseState): Promise<void> {
  const namesOf = (signature: Signature | undefined): string =>
    JSON.stringify([signature?.columns, ...(signature?.sets ?? [])].map((set) => set?.map(({ name }) => name)));
  const statements = objects.flatMap((object) => {
    const { compiled, current, ddl, entry } = object;
    if (!compiled || !current || isWritten(object) || namesOf(ddl?.signature) === namesOf(entry?.signature)) return [];
    return entry ? database.ddl.recompile(current.id).map((sql) => ({ id: current.id, sql, object })) : [];
  });
  if (statements.length > 0) await blamed(database.server, statements, () => executor.alter(statements));
}
