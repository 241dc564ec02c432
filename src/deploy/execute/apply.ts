import type { Database, DeployLock } from "../../dialects/database.js";
import type { Project } from "../../project/project.js";
import { VERSION } from "../../version.js";
import { type Change, changesOf } from "../diff/changes.js";
import { isPending } from "../diff/diff.js";
import type { ObjectName } from "../diff/object-name.js";
import { recordOf } from "../diff/records.js";
import { refuse } from "../diff/refusals.js";
import { isWritten, type ReleaseState } from "../diff/release-state.js";
import { risksOf } from "../diff/risks.js";
import { hasMoved } from "../diff/table-state.js";
import { ownerOf } from "../inspect/open-ledger.js";
import { clearSavedObjects } from "../ledger/journal.js";
import type { ReleaseRow } from "../ledger/model.js";
import { readProvenance } from "../ledger/provenance.js";
import { createLedger, setValue } from "../ledger/tables.js";
import { releaseQueries } from "../ledger/write.js";
import { blamed } from "./blame.js";
import { recordTablesOnce } from "./bookkeeping.js";
import { carryOut } from "./carry-out.js";
import { warnOfBodies } from "./check-bodies.js";
import { type LockedDatabase, undoRelease } from "./deploy-lock.js";
import { liveExecutor } from "./live-executor.js";
import { previewRelease } from "./preview.js";
import { startTableRecord } from "./record-tables.js";
import { clientRefusals, hasWork, type ReleasePlan, recordsMigrations } from "./release-plan.js";

export interface ReleaseResult {
  /** The new release's number. Absent when nothing changed. */
  release?: number;
  changes: Change[];
  /** The objects that were already as the source has them, and are now in the ledger. */
  adopted: ObjectName[];
}

export interface ReleaseOptions {
  /** Refuse a change that breaks a client generated from the previous release, or that could lose a grant. */
  strict?: boolean;
  /** With false, nothing is tried on a scratch copy first. */
  rehearse?: boolean;
}

const VALUES_STAY =
  "The new enum values were added ahead of the release, and may have stayed. The next run allows for that.";

/** Which command makes the release. */
type Origin = Pick<ReleaseRow, "restored"> & { action: "up" | "down" | "retire" };

/** Makes the release and records it. After a failure, as little of it stays as the server allows. */
export async function applyRelease(
  locked: LockedDatabase,
  plan: ReleasePlan,
  origin: Origin,
  { strict, rehearse }: ReleaseOptions,
): Promise<ReleaseResult> {
  if (!hasWork(plan)) return { changes: [], adopted: [] };
  const { database, ledger } = locked;
  const { project } = plan;
  const provenance = await readProvenance(project.root);
  const preview = needsPreview(database.lock, plan) ? await previewRelease(database, plan, rehearse) : undefined;
  if (preview)
    refuse([...clientRefusals(plan, preview.state), ...(strict ? risksOf(database.ddl, preview.state) : [])]);
  if (preview && plan.migrations.length > 0) await refuseUncreatable(database, preview.state);

  const executor = liveExecutor(database, plan);
  try {
    if (!ledger.exists) await createLedger(database.store, ownerOf(project));
    if (plan.migrations.length > 0) {
      locked.noteRunningMigrations();
      await startTableRecord(database, ledger, plan.migrations, {
        family: project.family,
        applied: plan.applied ?? [],
      });
    } else if (origin.action === "up") await recordTablesOnce(locked, plan);
    const state = await carryOut({ plan, database, executor }, preview?.isExact ? preview.state : undefined);
    const risks = risksOf(database.ddl, state);
    refuse([...clientRefusals(plan, state), ...(strict ? risks : [])]);
    const release = await recordRelease(database, plan, state, { ...origin, ...provenance });
    // All that is left is the commit. If the connection is lost during that, it may have worked or not.
    if (!project.signal?.aborted) locked.setOutcome("Run `sqldeploy status` to see whether the release was committed.");
    for (const { message, hint } of risks) project.report({ level: "warning", message: `${message}. ${hint}` });
    reportHeldNames(project, state);
    warnOfBodies(project, state);
    return { release, ...changesOf(plan.migrations, state) };
  } catch (error) {
    if (executor.hasCommitted()) {
      const values = plan.migrations.some(({ ahead }) => ahead?.length) ? `\n${VALUES_STAY}` : "";
      locked.setOutcome((await undoRelease(locked, project)) + values);
    }
    throw error;
  }
}

/** A rehearsal sends only what other objects need, and a migration that has run before a refusal would stay. */
function refuseUncreatable({ server, runner }: Database, { objects }: ReleaseState): Promise<void> {
  const changed = objects.filter((object) => isWritten(object) || (object.live && !object.desired));
  const sent = changed.map((object) => ({ object, id: object.id }));
  return blamed(server, sent, () => runner.refuseUncreatable(sent.map(({ id }) => id)));
}

function reportHeldNames(project: Project, { objects }: ReleaseState): void {
  for (const { id, desired, entry } of objects) {
    if (!desired?.rolling || desired.served || !desired.version || desired.checksum === entry?.checksum) continue;
    const message = `${id.name} keeps its old signature, for clients from before rolling was switched on. It follows the source again once it is retired.`;
    if (desired.version.source?.checksum !== desired.checksum) project.report({ level: "warning", message });
  }
}

/** A release that is one transaction needs no preview. Nor does one that only adds objects, which a failure just drops. */
function needsPreview(lock: DeployLock, { diff, migrations }: ReleasePlan): boolean {
  if (lock.isAtomic()) return migrations.some(({ section, commitsValues }) => !section.transaction || commitsValues);
  const alters = diff.objects.some((object) => object.live && !object.adopted && isPending(object));
  return alters || migrations.length > 0 || (diff.ledger.exists && hasMoved(diff.ledger.tables, diff.tables));
}

/** Writes to the ledger in one transaction. Resolves to the release's number, or undefined if nothing has changed. */
async function recordRelease(
  { server, store, ddl }: Pick<Database, "server" | "store" | "ddl">,
  plan: ReleasePlan,
  state: ReleaseState,
  known: Origin & Pick<ReleaseRow, "by" | "commit">,
): Promise<number | undefined> {
  const number = (plan.diff.ledger.latest?.number ?? 0) + 1;
  const records = state.objects.flatMap((object) => recordOf(ddl.properties, object, number) ?? []);
  const isRelease = records.length > 0 || recordsMigrations(plan);
  const release = {
    ...known,
    number,
    at: new Date().toISOString(),
    account: server.account,
    server: server.name,
    version: VERSION,
  };
  plan.project.signal?.throwIfAborted();
  await store.write([
    ...(isRelease ? releaseQueries(store, release, records) : []),
    // What `down` restores has the types of its day, so the next `up` has to check every block.
    ...setValue(
      store,
      "tables",
      JSON.stringify({ up: state.tables, down: null, retire: plan.diff.ledger.tables ?? null }[known.action]),
    ),
    ...(known.action === "up"
      ? setValue(store, "project", JSON.stringify(ownerOf(plan.project, plan.diff.ledger)))
      : []),
    clearSavedObjects(store),
  ]);
  return isRelease ? number : undefined;
}
