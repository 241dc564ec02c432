import type { Problem } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { type Diff, hasPendingProperties, isPending } from "../diff/diff.js";
import { misboundClients } from "../diff/misbinding.js";
import type { ReleaseState } from "../diff/release-state.js";
import { hasMoved } from "../diff/table-state.js";
import { hasUnreleasedMigrations } from "../ledger/model.js";
import type { MigrationStep } from "../migrations/steps.js";

/** What a release is to achieve. Its statements are found on the way, since a block's types depend on what is below it. */
export interface ReleasePlan {
  readonly project: Project;
  readonly diff: Diff;
  readonly migrations: readonly MigrationStep[];
  /** The texts of the migrations that the database has had, for a ledger that has no record of its tables yet. */
  readonly applied?: readonly string[];
  /** Record the properties that were changed by hand, so that they are drift no longer. */
  readonly force: boolean;
  /** Which served versions go: none, those that the release would break, or also all that it supersedes. */
  readonly retires: "nothing" | "broken" | "superseded";
  /** Go ahead even if running clients would have their arguments taken for other parameters. */
  readonly ignoresClients?: boolean;
}

export function hasWork(plan: ReleasePlan): boolean {
  const { ledger, objects, tables } = plan.diff;
  return (
    recordsMigrations(plan) ||
    objects.some((object) => isPending(object) || hasPendingProperties(object, plan.force)) ||
    (objects.length > 0 && hasMoved(ledger.tables, tables))
  );
}

/** Why the plan must not be carried out, going by the state that it leads to. */
export function clientRefusals({ project, ignoresClients }: ReleasePlan, state: ReleaseState): Problem[] {
  return ignoresClients ? [] : misboundClients(state, project.family);
}

/** Whether the release has migrations to run, or to record for an earlier one that did not finish. */
export function recordsMigrations({ migrations, diff }: ReleasePlan): boolean {
  return migrations.length > 0 || hasUnreleasedMigrations(diff.ledger.migrations);
}
