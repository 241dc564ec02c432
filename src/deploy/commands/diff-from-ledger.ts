import type { Database } from "../../dialects/database.js";
import type { DesiredObject } from "../diff/desired.js";
import type { Diff } from "../diff/diff.js";
import { refuse, refuseUnreadable } from "../diff/refusals.js";
import { settleConflicts } from "../inspect/conflicts.js";
import { readDiff } from "../inspect/read-diff.js";
import type { Ledger } from "../ledger/model.js";

/** The diff for a release that takes its objects, and the config's grants on them, from the ledger and needs no source. */
export async function diffFromLedger(
  database: Database,
  ledger: Ledger,
  desired: DesiredObject[],
  force = false,
): Promise<Diff> {
  const found = await readDiff(database, desired, ledger);
  refuseUnreadable(found);
  const { diff, refusals } = await settleConflicts(database, found);
  if (!force) refuse(refusals);
  const roleExists = await database.catalog.readRoles();
  const objects = diff.objects.map((object) => ({
    ...object,
    granted: object.desired?.granted?.filter(roleExists) ?? [],
  }));
  return { ...diff, objects };
}
