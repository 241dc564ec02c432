import type { Database } from "../../dialects/database.js";
import type { ObservedLocks } from "../../dialects/table-locks.js";
import type { Problem } from "../../errors.js";
import { loadProject, type Project, type ProjectOptions } from "../../project/project.js";
import { type Change, changesOf, showChange } from "../diff/changes.js";
import type { ObjectName } from "../diff/object-name.js";
import { type TableLock, tableKey, tableLocksOf, tablesOf } from "../diff/table-locks.js";
import type { ReleaseOptions } from "../execute/apply.js";
import { warnOfBodies } from "../execute/check-bodies.js";
import { type Preview, previewRelease } from "../execute/preview.js";
import { clientRefusals, hasWork, type ReleasePlan } from "../execute/release-plan.js";
import { openLedger } from "../inspect/open-ledger.js";
import { isUnfinished } from "../ledger/model.js";
import { planFromSource, readProjectFiles } from "./plan-from-source.js";

export interface PlanOptions extends ProjectOptions, Pick<ReleaseOptions, "rehearse"> {
  /** Plan what `up --force` would do. */
  force?: boolean;
  /** Plan what `up --retire` would do. */
  retire?: boolean;
}

export interface Plan {
  /** Whether `up` has anything to do. */
  pending: boolean;
  changes: Change[];
  /** The objects that are already as the source has them, and would only be recorded. */
  adopted: ObjectName[];
  /** Why `up` would refuse without `--force`. */
  refusals: Problem[];
  /** What the pending migrations do to the tables that exist, as observed in the rehearsal. */
  locks: TableLock[];
  /** Why `locks` may lack something. Absent if it is complete. */
  locksUnknown?: string;
  /** The statements that `up` would run, as a script. */
  sql: string;
}

/** Tells what `up` would do, and changes nothing. */
export async function plan(options: PlanOptions = {}): Promise<Plan> {
  return planProject(await loadProject(options), options);
}

export async function planProject(project: Project, options: PlanOptions): Promise<Plan> {
  const files = await readProjectFiles(project);
  return project.withDatabase(async (database) => {
    const ledger = await openLedger(database, project);
    const plan = await planFromSource(database, project, files, ledger, options);
    const { refusals } = plan;
    if (!hasWork(plan))
      return { pending: isUnfinished(ledger), changes: [], adopted: [], refusals, locks: [], sql: "" };
    const { state, statements, ...locks } = await previewWithLocks(database, plan, options.rehearse);
    warnOfBodies(project, state);
    const { ddl } = database;
    const { changes, adopted } = changesOf(plan.migrations, state, (object) => showChange(ddl.properties, object));
    const pending = changes.length + adopted.length > 0 || isUnfinished(ledger);
    const sql = statements.length > 0 ? ddl.script([...ddl.scriptEncoding, ...statements]) : "";
    return { pending, changes, adopted, refusals: [...refusals, ...clientRefusals(plan, state)], ...locks, sql };
  });
}

async function previewWithLocks(
  database: Database,
  plan: ReleasePlan,
  rehearses: boolean | undefined,
): Promise<Pick<Preview, "state" | "statements"> & Pick<Plan, "locks" | "locksUnknown">> {
  const files = plan.migrations.map(({ migration }) => migration.file);
  let observed: ObservedLocks | undefined;
  const onLocks = (locks: ObservedLocks): void => {
    observed = locks;
  };
  const { state, statements, whyEstimated } = await previewRelease(
    database,
    plan,
    rehearses,
    files.length > 0 ? onLocks : undefined,
  );
  if (!observed) return { state, statements, locks: [], ...(files.length > 0 && { locksUnknown: whyEstimated }) };

  const tables = tablesOf(observed.statements);
  const sizes = await database.catalog.readTableSizes(tables);
  const locks = tableLocksOf(
    observed.statements,
    new Map(tables.map((table, at) => [tableKey(table), sizes[at]])),
    files,
  );
  return { state, statements, locks, ...(observed.gaps.length > 0 && { locksUnknown: observed.gaps.join("; ") }) };
}
