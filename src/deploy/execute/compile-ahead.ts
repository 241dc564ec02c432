import { wordsOf } from "../../dialects/rehearsal.js";
import { SqlDeployError } from "../../errors.js";
import { hasBody } from "../../source/object-kinds.js";
import type { CompiledDdl } from "../diff/compiled-ddl.js";
import type { Reach } from "../diff/reach.js";
import { isDue, type ObjectState, type ReleaseState } from "../diff/release-state.js";
import { compileDesired } from "../inspect/compile.js";
import { blamed } from "./blame.js";
import { BATCH, type Precompiled } from "./deploy-objects.js";
import type { ReleaseContext } from "./executor.js";

/** How many of the objects that the migrations will reach are compiled once before, only to load and warm up the compiler. */
const WARM_UP = 200;
const ROUTINES_TO_WARM_UP = 20;

/**
 * Where a migration's locks last until the release commits, the app waits for all that is done after it. This compiles
 * the due objects before the first lock is taken. An object that fails is passed over: it may need the migrations.
 */
export async function compileAhead(
  { plan, database, executor }: ReleaseContext,
  state: ReleaseState,
  reach: Reach,
): Promise<Precompiled> {
  const compiled = new Map<number, CompiledDdl>();
  const words = plan.migrations.flatMap(({ migration }) => wordsOf(migration.text));
  const named = words.filter((word) => Object.hasOwn(state.tables, word));
  if (named.length === 0 || !executor.holdsLocks()) return compiled;
  const reached = reach.of(named);
  const objects = [
    ...[...reached].filter(isWorthCompiling).slice(0, WARM_UP),
    ...state.objects.filter((object) => isDue(object) && isWorthCompiling(object) && !reached.has(object)),
  ];
  while (objects.length > 0) {
    plan.project.signal?.throwIfAborted();
    const batch = objects.splice(0, BATCH);
    const results = await blamed(database.server, [], () => compileDesired(database, batch));
    for (const [at, { index }] of batch.entries()) {
      const ddl = results[at];
      if (ddl && "id" in ddl) compiled.set(index, ddl);
    }
  }
  const routines = [...reached].flatMap(({ live, desired }) =>
    live && desired?.source?.form === "written" && hasBody(live.id) ? { id: live.id, source: desired.source } : [],
  );
  // An edited routine's `-- column:` lines may not fit the deployed one, and nothing is kept of this reading.
  await database.compiler.readSignatures(routines.slice(0, ROUTINES_TO_WARM_UP), []).catch((error) => {
    if (!(error instanceof SqlDeployError)) throw error;
  });
  return compiled;
}

/** Written-out DDL needs no types. A definer's DDL holds the search path, to which a migration may add a schema. */
function isWorthCompiling({ desired }: ObjectState): boolean {
  const source = desired?.served ? undefined : desired?.source;
  return source?.form === "view" || (source?.form === "block" && source.security !== "definer");
}
