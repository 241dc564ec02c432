import { CannotRehearse } from "../../dialects/rehearsal.js";
import { SqlDeployError } from "../../errors.js";
import { loadProject, type ProjectOptions, withThrowawayDatabase } from "../../project/project.js";
import { type Change, changesOf } from "../diff/changes.js";
import { refuse } from "../diff/refusals.js";
import { initialState } from "../diff/release-state.js";
import { checkOtherBodies, warnOfBodies } from "../execute/check-bodies.js";
import { previewOnPaper, rehearse } from "../execute/preview.js";
import { clientRefusals, hasWork } from "../execute/release-plan.js";
import { openLedger } from "../inspect/open-ledger.js";
import { planFromSource, readProjectFiles } from "./plan-from-source.js";

export interface CheckOptions extends ProjectOptions {
  /** Check what `up --force` would do. */
  force?: boolean;
  /** Check what `up --retire` would do. */
  retire?: boolean;
}

export interface CheckResult {
  /** How many objects the source has. */
  objects: number;
  /** What `up` would do. */
  changes: Change[];
}

/** Throws what `up` would, and leaves the database as it was. With none configured, it uses an empty embedded one. */
export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  const loaded = await loadProject(options);
  const project = loaded.target.fallback ? withThrowawayDatabase(loaded, options) : loaded;
  const files = await readProjectFiles(project);
  return project.withDatabase(async (database) => {
    const ledger = await openLedger(database, project);
    const plan = await planFromSource(database, project, files, ledger, options);
    refuse(plan.refusals);
    const objects = plan.diff.objects.filter(({ desired }) => desired && !desired.served).length;
    if (!hasWork(plan)) {
      warnOfBodies(project, await checkOtherBodies(database, project, initialState(plan.diff, project.family, false)));
      return { objects, changes: [] };
    }
    const { state } = await rehearse(database, plan, { thorough: true }).catch(async (error) => {
      if (!(error instanceof CannotRehearse)) throw error;
      const message = `the release cannot be checked without a rehearsal, and ${error.message}`;
      return (await previewOnPaper(database, plan)) ?? Promise.reject(new SqlDeployError(message));
    });
    refuse(clientRefusals(plan, state));
    warnOfBodies(project, await checkOtherBodies(database, project, state));
    return { objects, changes: changesOf(plan.migrations, state).changes };
  });
}
