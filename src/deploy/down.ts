import type { Session } from "../dialects/dialect.js";
import { SqlDeployError } from "../errors.js";
import { loadProject, type ProjectOptions } from "../project/project.js";
import { completeEntries, readEntriesAt } from "./ledger/entries.js";
import { type Entry, keyOf, type ReleaseRow } from "./ledger/model.js";
import { type Ledger, readReleases } from "./ledger/read.js";
import { type MigrationStep, stepsTo } from "./migrations/steps.js";
import { applyRelease, type ReleaseOptions, type ReleaseResult } from "./release/apply.js";
import { refuse } from "./release/assign.js";
import { type Goal, goalFromEntry } from "./survey/goal.js";
import { refuseUnreadable, settleConflicts } from "./survey/refusals.js";
import { isUnfinished, takeSurvey } from "./survey/survey.js";

export interface DownOptions extends ProjectOptions, Pick<ReleaseOptions, "rehearse"> {
  /** The release to restore. The default is the one before the current one; 0 is the state before the first. */
  to?: number;
  /** Overwrite what was changed by hand. */
  force?: boolean;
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
  const result = await applyRelease(project, options, async (session, ledger) => {
    await completeEntries(session, ledger.entries);
    const releases = ledger.exists ? await readReleases(session) : [];
    restored ??= defaultTarget(ledger, releases);
    if (restored > releases.length) {
      throw new SqlDeployError({ message: `there is no release ${restored}`, hint: "`sqldeploy history` lists them." });
    }
    const migrations = await stepsTo(session, project, ledger, restored);
    const goals = ledger.exists ? await goalsAt(session, ledger, restored) : [];
    const survey = await takeSurvey(session, ledger, async () => goals);
    await refuseUnreadable(session, survey);
    const conflicts = await settleConflicts(session, survey);
    if (!options.force) refuse(conflicts);

    const hasRole = await session.objects.readRoles();
    for (const subject of survey.subjects) subject.granted = subject.goal?.restored?.granted.filter(hasRole) ?? [];
    if (!confirmed) await confirm(migrations, options.yes);
    confirmed = true;
    return { project, survey, migrations, force: false, action: "down", restored };
  });
  return { ...result, restored: restored ?? 0 };
}

/** Releases form a stack, so that `down` twice goes back two. After an unfinished deploy, it undoes just that. */
function defaultTarget(ledger: Ledger, releases: ReleaseRow[]): number {
  const effective = (number: number): number => {
    const restored = releases[number - 1]?.restored;
    return restored === undefined ? number : effective(restored);
  };
  const current = effective(releases.length);
  if (ledger.wasUnfinished || isUnfinished(ledger)) return current;
  if (current === 0) throw new SqlDeployError("there is no release to undo");
  return effective(current - 1);
}

/** An object that sqldeploy took over later was there all the same, so it goes back to how it was found. */
async function goalsAt(session: Session, { entries }: Ledger, release: number): Promise<Goal[]> {
  const goals = (await readEntriesAt(session, release)).map(goalFromEntry);
  const present = new Set(goals.map(({ id }) => keyOf(id)));
  const later = entries.filter(({ id, adoptedIn = 0 }) => adoptedIn > release && !present.has(keyOf(id)));
  for (const number of new Set(later.map(({ adoptedIn }) => adoptedIn as number))) {
    const slots = new Set(later.filter(({ adoptedIn }) => adoptedIn === number).map(({ id }) => session.slot(id)));
    for (const entry of await readEntriesAt(session, number)) {
      if (entry.adoptedIn !== number || !slots.has(session.slot(entry.id))) continue;
      goals.push({ ...goalFromEntry(asFound(entry)), released: true });
    }
  }
  return goals;
}

function asFound(entry: Entry): Entry {
  const { overwritten } = entry;
  if (!overwritten) return { ...entry, granted: [] };
  const { id, definition = "", settings } = overwritten;
  return {
    ...entry,
    id,
    create: definition,
    after: [],
    settings,
    checksum: "",
    granted: [],
    probes: [],
    signature: undefined,
  };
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
