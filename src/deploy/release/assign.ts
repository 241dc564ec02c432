import type { Session } from "../../dialects/dialect.js";
import { type Problem, SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import type { SourceObject } from "../../source/model.js";
import type { Ledger } from "../ledger/read.js";
import { type Migration, readMigrationFiles } from "../migrations/files.js";
import { stepsUp } from "../migrations/steps.js";
import { goalsFromSource } from "../survey/goal.js";
import { refuseUnreadable, settleConflicts } from "../survey/refusals.js";
import { hasUnreleasedMigrations, isPending, type Survey, takeSurvey } from "../survey/survey.js";
import { hasMoved } from "../survey/table-state.js";
import { configuredGrants } from "../survey/traits.js";
import type { Assignment } from "./draft.js";
import { needsGrants } from "./reconcile.js";

export interface ProjectSource {
  objects: SourceObject[];
  migrationFiles: Migration[];
}

/** Comes first, so that a mistake in the files costs no connection. */
export async function readProjectSource(project: Project): Promise<ProjectSource> {
  return { objects: await project.readSource(), migrationFiles: readMigrationFiles(project) };
}

/** What it takes to bring the database to the source, and why `up` would refuse to without `--force`. */
export async function assignSource(
  session: Session,
  project: Project,
  ledger: Ledger,
  { objects, migrationFiles }: ProjectSource,
  force: boolean,
): Promise<Assignment & { refusals: Problem[] }> {
  const migrations = await stepsUp(session, project, ledger, migrationFiles);
  const survey = await takeSurvey(session, ledger, () => goalsFromSource(session, objects, ledger.entries));
  await refuseUnreadable(session, survey);
  await assignGrants(session, project, survey);
  const refusals = await settleConflicts(session, survey);
  if (objects.length === 0 && ledger.entries.length > 0) {
    refusals.unshift({
      message: `the source has no objects, so all ${ledger.entries.length} that are deployed would be dropped`,
      hint: "Check that this is the project's folder. To drop them, pass --force.",
    });
  }
  const shadowed = ledger.exists ? undefined : session.ledger.shadowed();
  if (shadowed !== undefined) {
    refusals.unshift({
      message: `the ledger is in the schema ${shadowed}, and another comes first on the search_path, where everything would be created anew`,
      hint: `Put ${shadowed} first for the deploying account. If this is another project, pass --force.`,
    });
  }
  return { project, survey, migrations, force, refusals: force ? [] : refusals };
}

export function refuse(refusals: Problem[]): void {
  if (refusals.length > 0) throw new SqlDeployError(refusals, { exitCode: 1 });
}

export function hasWork({ survey, migrations, force }: Assignment): boolean {
  const { ledger, subjects, tables } = survey;
  return (
    migrations.length > 0 ||
    hasUnreleasedMigrations(ledger.migrations) ||
    subjects.some((each) => isPending(each) || needsGrants(each) || (force && each.difference === "traits")) ||
    (subjects.length > 0 && hasMoved(ledger.tables, tables))
  );
}

async function assignGrants(session: Session, { config, target }: Project, { subjects }: Survey): Promise<void> {
  if (Object.keys(config.grants).length === 0) return;
  const hasRole = await session.objects.readRoles();
  for (const subject of subjects) {
    const grants = subject.goal ? configuredGrants(session, config.grants, subject.goal.id) : [];
    // The embedded database has none of production's roles.
    const unknown = target.embedded === undefined && grants.find((grant) => !hasRole(grant));
    if (unknown) throw new SqlDeployError(`"grants" names ${unknown.name}, which is no role or account on this server`);
    subject.granted = grants.filter(hasRole);
  }
}
