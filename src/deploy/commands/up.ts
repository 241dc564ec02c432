import { loadProject, type Project, type ProjectOptions } from "../../project/project.js";
import { type Diff, isPending } from "../diff/diff.js";
import { showId, showSome } from "../diff/object-name.js";
import { refuse } from "../diff/refusals.js";
import type { ReleaseOptions, ReleaseResult } from "../execute/apply.js";
import { updateIdleLedger } from "../execute/bookkeeping.js";
import { withDeployLock } from "../execute/deploy-lock.js";
import { hasWork } from "../execute/release-plan.js";
import { planFromSource, readProjectFiles, type SourcePlanOptions } from "./plan-from-source.js";

export interface UpOptions extends ProjectOptions, ReleaseOptions {
  /** Overwrite what was changed by hand, and let an empty source drop everything. */
  force?: boolean;
  /** Drop the served versions of blocks that the release would break, where it would otherwise be refused. */
  retire?: boolean;
}

/** Brings the database to the source, as one release. */
export async function up(options: UpOptions = {}): Promise<ReleaseResult> {
  return upProject(await loadProject(options), options);
}

export async function upProject(project: Project, options: UpOptions & SourcePlanOptions): Promise<ReleaseResult> {
  const files = await readProjectFiles(project);
  return withDeployLock(project, async (locked) => {
    const plan = await planFromSource(locked.database, project, files, locked.ledger, options);
    refuse(plan.refusals);
    if (!options.force) warnOfChangedProperties(project, plan.diff);
    warnOfBroken(project, plan.diff);
    if (!hasWork(plan)) {
      await updateIdleLedger(locked, plan);
      return { changes: [], adopted: [] };
    }
    // The code that makes a release is loaded only here, so that an `up` with nothing to do starts sooner.
    const { applyRelease } = await import("../execute/apply.js");
    return applyRelease(locked, plan, { action: "up" }, options);
  });
}

function warnOfChangedProperties(project: Project, { objects }: Diff): void {
  const names = objects
    .filter((each) => each.difference === "properties" && !isPending(each))
    .map(({ id }) => showId(id));
  const message = `Grants, owners, comments or options were changed by hand on ${showSome(names)}. They are kept, and are drift until \`up --force\` records them.`;
  if (names.length > 0) project.report({ level: "warning", message });
}

/** An object that is written again is mended by that. */
function warnOfBroken(project: Project, { objects }: Diff): void {
  for (const object of objects) {
    const { id, live, adopted } = object;
    const message = `The ${id.kind} ${showId(id)} cannot run: ${live?.broken}. Create that account again, or edit the object's source.`;
    if (live?.broken && (adopted || !isPending(object))) project.report({ level: "warning", message });
  }
}
