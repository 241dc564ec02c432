import type { Database } from "../../dialects/database.js";
import { SqlDeployError } from "../../errors.js";
import { loadProject, type ProjectOptions } from "../../project/project.js";
import { type DesiredObject, desiredAsFound, desiredFromEntry } from "../diff/desired.js";
import { desiredBesideServed } from "../diff/serving.js";
import { applyRelease, type ReleaseOptions, type ReleaseResult } from "../execute/apply.js";
import { withDeployLock } from "../execute/deploy-lock.js";
import { byKey, effectiveRelease, isUnfinished, keyOf, type Ledger, type ReleaseRow } from "../ledger/model.js";
import { readEntriesAt, readReleases } from "../ledger/read.js";
import { type MigrationStep, stepsTo } from "../migrations/steps.js";
import { diffFromLedger } from "./diff-from-ledger.js";

export interface DownOptions extends ProjectOptions, Pick<ReleaseOptions, "rehearse"> {
  /** The release to restore. The default is the one before the current one; 0 is the state before the first. */
  to?: number;
  /** Overwrite what was changed by hand. */
  force?: boolean;
  /** Drop the served versions of blocks that going back would break, where it would otherwise be refused. */
  retire?: boolean;
  /** Allows migrations to be reverted: true, or a function that is asked, with their names. */
  yes?: boolean | ((migrations: string[]) => boolean | Promise<boolean>);
}

export interface DownResult extends ReleaseResult {
  /** The release that the database is now at. */
  restored: number;
}

/** Restores an earlier release from the ledger alone, and records that as a release of its own. */
export async function down(options: DownOptions = {}): Promise<DownResult> {
  const project = await loadProject(options);
  // A lock timeout starts the release over, which must neither ask again nor go back further.
  let restored = options.to;
  let confirmed = false;
  return withDeployLock(project, async (locked) => {
    const { database, ledger } = locked;
    const releases = ledger.exists ? await readReleases(database) : [];
    restored ??= defaultTarget(ledger, releases);
    if (restored > releases.length) {
      throw new SqlDeployError({ message: `there is no release ${restored}`, hint: "`sqldeploy history` lists them." });
    }
    const migrations = await stepsTo(database, project, ledger, restored);
    const earlier = ledger.exists ? await desiredAt(database, ledger, restored) : [];
    const desired = desiredBesideServed(earlier, ledger.entries, releases.length + 1);
    const diff = await diffFromLedger(database, ledger, desired, options.force);
    if (!confirmed) await confirm(migrations, options.yes);
    confirmed = true;
    const plan = { project, diff, migrations, force: false, retires: options.retire ? "broken" : "nothing" } as const;
    return { ...(await applyRelease(locked, plan, { action: "down", restored }, options)), restored };
  });
}

/** Releases form a stack, so that `down` twice goes back two. After an unfinished deploy, it undoes just that. */
function defaultTarget(ledger: Ledger, releases: ReleaseRow[]): number {
  const effective = (number: number): number => effectiveRelease(releases, number);
  const current = effective(releases.length);
  if (ledger.wasUnfinished || isUnfinished(ledger)) return current;
  if (current === 0) throw new SqlDeployError("there is no release to undo");
  return effective(current - 1);
}

/** The objects of a release. One that sqldeploy adopted later was there all the same, and goes back to how it was found. */
async function desiredAt(
  database: Pick<Database, "store" | "server" | "ddl">,
  ledger: Ledger,
  release: number,
): Promise<DesiredObject[]> {
  const { nameKey } = database.ddl;
  const desired = (await readEntriesAt(database, release)).map(desiredFromEntry);
  const present = byKey(desired);
  const later = ledger.entries.filter(({ id, adoptedIn = 0 }) => adoptedIn > release && !present.has(keyOf(id)));
  for (const number of new Set(later.map(({ adoptedIn }) => adoptedIn as number))) {
    const names = new Set(later.filter(({ adoptedIn }) => adoptedIn === number).map(({ id }) => nameKey(id)));
    const adopted = (await readEntriesAt(database, number)).filter(
      ({ id, adoptedIn }) => adoptedIn === number && names.has(nameKey(id)),
    );
    desired.push(...adopted.map(desiredAsFound));
  }
  return desired;
}

async function confirm(steps: MigrationStep[], yes: DownOptions["yes"]): Promise<void> {
  const names = steps.filter(({ direction }) => direction === "down").map(({ migration }) => migration.name);
  if (names.length === 0 || (typeof yes === "function" ? await yes(names) : yes)) return;
  throw new SqlDeployError(
    {
      message: `this would revert migrations, which can lose data: ${names.join(", ")}`,
      hint: "To go ahead, pass --yes.",
    },
    { exitCode: 1 },
  );
}
