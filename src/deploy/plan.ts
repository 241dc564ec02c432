import type { Problem } from "../errors.js";
import { loadProject, type Project, type ProjectOptions } from "../project/project.js";
import { readLedger } from "./ledger/read.js";
import { knexTableOf } from "./migrations/steps.js";
import { asFailure, type ReleaseOptions } from "./release/apply.js";
import { assignSource, hasWork, readProjectSource } from "./release/assign.js";
import { type Change, changesOf, type ObjectName } from "./release/changes.js";
import { foresee } from "./release/rehearse.js";
import { isUnfinished } from "./survey/survey.js";

export interface PlanOptions extends ProjectOptions, Pick<ReleaseOptions, "rehearse"> {
  /** Plan what `up --force` would do. */
  force?: boolean;
}

export interface Plan {
  /** Whether `up` has anything to do. */
  pending: boolean;
  changes: Change[];
  /** The objects that are already as the source has them, and would only be recorded. */
  adopted: ObjectName[];
  /** Why `up` would refuse without `--force`. */
  refusals: Problem[];
  /** The statements that `up` would run, as a script. */
  sql: string;
}

/** Tells what `up` would do, and changes nothing. */
export async function plan(options: PlanOptions = {}): Promise<Plan> {
  return planProject(await loadProject(options), options);
}

export async function planProject(project: Project, options: PlanOptions): Promise<Plan> {
  const source = await readProjectSource(project);
  return project.withSession(async (session) => {
    try {
      const ledger = await readLedger(session, { knexTable: knexTableOf(project) });
      const assignment = await assignSource(session, project, ledger, source, options.force ?? false);
      const { refusals } = assignment;
      if (!hasWork(assignment)) return { pending: isUnfinished(ledger), changes: [], adopted: [], refusals, sql: "" };
      const draft = await foresee(session, assignment, options.rehearse);
      const { changes, adopted } = await changesOf(draft, true);
      const pending = changes.length + adopted.length > 0 || isUnfinished(ledger);
      const sql = draft.statements.length > 0 ? session.script([...session.scriptEncoding, ...draft.statements]) : "";
      return { pending, changes, adopted, refusals, sql };
    } catch (error) {
      throw asFailure(session, project, error);
    }
  });
}
