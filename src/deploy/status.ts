import { loadProject, type Project, type ProjectOptions } from "../project/project.js";
import { type Drift, findDrift } from "./drift/find-drift.js";
import type { ReleaseRow } from "./ledger/model.js";
import { readLedger } from "./ledger/read.js";
import { knexTableOf, pendingMigrations } from "./migrations/steps.js";
import { asFailure } from "./release/apply.js";
import { readProjectSource } from "./release/assign.js";
import { nameOf, type ObjectName } from "./release/changes.js";
import { goalsFromSource } from "./survey/goal.js";
import { isUnfinished, takeSurvey } from "./survey/survey.js";

export interface Status {
  /** The database, without its password. */
  target: string;
  server: string;
  /** The latest release. Absent before the first. */
  release?: ReleaseRow;
  /** How many objects it has. */
  objects: number;
  /** A deploy is under way, or stopped halfway. */
  unfinished: boolean;
  /** Where the source is ahead, going by checksums alone. `plan` compiles, and tells exactly. */
  pending: { migrations: string[]; objects: (ObjectName & { change: "new" | "edited" | "removed" })[] };
  /** The managed objects that are not as the release left them. */
  drift: Drift[];
}

/** Tells where the database stands, and compiles nothing. */
export async function status(options: ProjectOptions = {}): Promise<Status> {
  return statusOf(await loadProject(options));
}

export async function statusOf(project: Project): Promise<Status> {
  const { objects: source, migrationFiles } = await readProjectSource(project);
  return project.withSession(async (session) => {
    try {
      const ledger = await readLedger(session, { knexTable: knexTableOf(project), follow: true, brief: true });
      const goals = async () => goalsFromSource(session, source, ledger.entries);
      const survey = await takeSurvey(session, ledger, goals);
      const objects = survey.subjects
        .filter(({ goal, entry }) => goal?.checksum !== entry?.checksum)
        .map(
          ({ id, goal, entry }) => ({ ...nameOf(id), change: !goal ? "removed" : entry ? "edited" : "new" }) as const,
        );
      const migrations = pendingMigrations(project, ledger, migrationFiles).map(({ name }) => name);
      return {
        target: project.target.label,
        server: session.server,
        release: ledger.latest,
        objects: ledger.entries.length,
        unfinished: isUnfinished(ledger),
        pending: { migrations, objects },
        drift: await findDrift(session, survey),
      };
    } catch (error) {
      throw asFailure(session, project, error);
    }
  });
}
