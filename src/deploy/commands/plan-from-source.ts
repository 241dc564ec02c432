import type { Database } from "../../dialects/database.js";
import { type Problem, SqlDeployError } from "../../errors.js";
import { matchesAny } from "../../project/name-pattern.js";
import type { Project } from "../../project/project.js";
import { withCompositesDue } from "../diff/composites.js";
import { type Diff, isPending } from "../diff/diff.js";
import { refuse, refuseDoubtfulOverloads, refuseUnreadable } from "../diff/refusals.js";
import { isCalledByClient, nextRelease, withoutVersions, withServedVersions } from "../diff/serving.js";
import { hasWork, type ReleasePlan } from "../execute/release-plan.js";
import { settleConflicts } from "../inspect/conflicts.js";
import { olderCheckoutRisk } from "../inspect/older-checkout.js";
import { refuseOtherLedger, refuseOthersObjects } from "../inspect/other-projects.js";
import { readSourceDiff } from "../inspect/read-diff.js";
import type { Ledger } from "../ledger/model.js";
import { withEnumCommits } from "../migrations/enum-values.js";
import { type Migration, readMigrationFiles } from "../migrations/files.js";
import { outOfOrderNotice } from "../migrations/pending.js";
import { stepsUp } from "../migrations/steps.js";

export interface SourcePlanOptions {
  force?: boolean;
  retire?: boolean;
  strict?: boolean;
  /** For `dev`: no version of a block outlasts its signature, and no older client is taken to be running. */
  retainsNothing?: boolean;
}

/** Commands call this before they connect, so that a mistake in the files seldom costs a connection. */
export async function readProjectFiles(project: Project): Promise<Migration[]> {
  await project.checkSmallSource();
  return readMigrationFiles(project);
}

/** The release that brings the database to the source, and why `up` refuses to make it, unless it is forced. */
export async function planFromSource(
  database: Database,
  project: Project,
  files: Migration[],
  ledger: Ledger,
  { force = false, retire = false, retainsNothing = false, strict = false }: SourcePlanOptions,
): Promise<ReleasePlan & { refusals: Problem[] }> {
  await refuseOtherLedger(project, ledger, files, force);
  const { steps: migrations, standing } = await stepsUp(database, project, ledger, files);
  const notice = outOfOrderNotice(standing);
  if (notice) project.report({ level: "warning", message: notice });
  const { on: rolling, keep } = project.config.rolling;
  const read = withServedVersions(await readSourceDiff(database, project.readSource, ledger), rolling);
  const found = project.config.types.composite === "object" ? withCompositesDue(read) : read;
  refuseUnreadable(found);
  refuseDoubtfulOverloads(found);
  await refuseOthersObjects(database, found);
  const risk = retainsNothing ? undefined : await olderCheckoutRisk(database, project, found, standing);
  if (risk && strict) refuse([risk]);
  if (risk) project.report({ level: "warning", message: `${risk.message}. ${risk.hint}` });
  const { diff, refusals } = await settleConflicts(database, await withConfiguredGrants(database, project, found));
  const deployed = ledger.entries.filter(isCalledByClient).length;
  if (!diff.objects.some(({ desired }) => desired && !desired.served) && deployed > 0) {
    refusals.unshift({
      message: `the source has no objects, so all ${deployed} that are deployed would be dropped`,
      hint: "Check that this is the project's folder. To drop them, pass --force.",
    });
  }
  const shadowed = ledger.exists ? undefined : database.store.shadowedSchema();
  if (shadowed !== undefined) {
    refusals.unshift({
      message: `the ledger is in the schema ${shadowed}, and another comes first on the search_path, where everything would be created anew`,
      hint: `Put ${shadowed} first for the deploying account. If this is another project, pass --force.`,
    });
  }
  const retires = retainsNothing ? "superseded" : retire ? "broken" : "nothing";
  const plan = {
    project,
    diff,
    migrations: withEnumCommits(
      migrations,
      () => diff.objects.filter(isPending).map(({ desired }) => desired?.text() ?? ""),
      project.family,
    ),
    applied: standing.applied.map(({ text }) => text),
    force,
    retires,
    ignoresClients: force || retainsNothing,
    refusals: force ? [] : refusals,
  } as const;
  // Versions that have outlived `keep` go with the next release, and never make one by themselves.
  if (!retainsNothing && !hasWork(plan)) return plan;
  return {
    ...plan,
    diff: withoutVersions(diff, (supersededIn) => retainsNothing || nextRelease(diff) - supersededIn > keep),
  };
}

async function withConfiguredGrants(
  { catalog, ddl }: Pick<Database, "catalog" | "ddl">,
  project: Project,
  diff: Diff,
): Promise<Diff> {
  const roles = Object.entries(project.config.grants);
  if (roles.length === 0) return diff;
  const roleExists = await catalog.readRoles();
  const objects = diff.objects.map((object) => {
    // A version has the grants of its block.
    const id = object.desired && { ...object.desired.id, name: object.desired.version?.base ?? object.desired.id.name };
    const grants = roles.flatMap(
      ([role, patterns]) => (id && matchesAny(patterns, id) && ddl.properties.usageGrant(id, role)) || [],
    );
    // The embedded database has none of production's roles.
    const unknown = project.target.embedded === undefined && grants.find((grant) => !roleExists(grant));
    if (unknown) throw new SqlDeployError(`"grants" names ${unknown.name}, which is no role or account on this server`);
    return { ...object, granted: grants.filter(roleExists) };
  });
  return { ...diff, objects };
}
