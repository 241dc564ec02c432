import type { Database } from "../../dialects/database.js";
import { CannotRehearse, type RehearsalScope } from "../../dialects/rehearsal.js";
import { rehearsalScope } from "../diff/rehearsal-scope.js";
import { initialState, type ReleaseState } from "../diff/release-state.js";
import { carryOut } from "./carry-out.js";
import { NeedsRehearsal } from "./executor.js";
import { type RecordingExecutor, recordingExecutor } from "./recording-executor.js";
import { rehearsalExecutor } from "./rehearsal-executor.js";
import type { ReleasePlan } from "./release-plan.js";

/** A release that has been worked out, and has left the database as it was. */
export interface Preview {
  state: ReleaseState;
  statements: string[];
  /** False for an estimate, which judges by its checksum each object that it cannot compile. */
  isExact: boolean;
  whyEstimated?: string;
}

/** Works a release out by the cheapest way that is exact: on paper, else in a rehearsal. Failing both, it estimates. */
export async function previewRelease(
  database: Database,
  plan: ReleasePlan,
  rehearses = true,
  onLocks?: RehearsalScope["onLocks"],
): Promise<Preview> {
  const onPaper = await previewOnPaper(database, plan);
  if (onPaper) return onPaper;
  let whyEstimated = "the release was not rehearsed";
  try {
    if (rehearses) return await rehearse(database, plan, { thorough: false, onLocks });
  } catch (error) {
    if (!(error instanceof CannotRehearse)) throw error;
    // To a rehearsal, a statement that the user cancels looks like one that timed out.
    plan.project.signal?.throwIfAborted();
    plan.project.report({ level: "warning", message: `The release was not rehearsed: ${error.message}` });
    whyEstimated += `: ${error.message}`;
  }
  return {
    ...(await previewWith(recordingExecutor(database.ddl, plan, { exact: false }), database, plan)),
    whyEstimated,
  };
}

/** Undefined if the release cannot be worked out exactly without running some of it. */
export async function previewOnPaper(database: Database, plan: ReleasePlan): Promise<Preview | undefined> {
  try {
    return await previewWith(recordingExecutor(database.ddl, plan, { exact: true }), database, plan);
  } catch (error) {
    if (error instanceof NeedsRehearsal) return undefined;
    throw error;
  }
}

/** Throws `CannotRehearse`. Unless it is `thorough`, a rehearsal gives up rather than keep the application waiting. */
export function rehearse(
  database: Database,
  plan: ReleasePlan,
  { thorough, onLocks }: { thorough: boolean } & Pick<RehearsalScope, "onLocks">,
): Promise<Preview> {
  const { diff, project, force } = plan;
  const migrations = plan.migrations.map(({ migration }) => migration.text);
  const scope = rehearsalScope(diff, initialState(diff, project.family, force), migrations, project.family);
  const commitsValues = plan.migrations.some((step) => step.commitsValues);
  return database.rehearse({ ...scope, gentle: !thorough, onLocks, commitsValues }, (standIn) =>
    previewWith(rehearsalExecutor(standIn, plan, { thorough }), standIn, plan),
  );
}

async function previewWith(executor: RecordingExecutor, database: Database, plan: ReleasePlan): Promise<Preview> {
  const state = await carryOut({ plan, database, executor });
  return { state, statements: executor.statements, isExact: executor.showsServer };
}
