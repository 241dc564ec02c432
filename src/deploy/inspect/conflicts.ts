import type { Database } from "../../dialects/database.js";
import type { Problem } from "../../errors.js";
import type { Diff, ObjectDiff } from "../diff/diff.js";
import { isConflict, resolveConflicts, type Trial } from "../diff/refusals.js";
import { compileDesired } from "./compile.js";

/** Asks the server whether each live object that the ledger does not vouch for is already as desired, and resolves it. */
export async function settleConflicts(
  database: Pick<Database, "compiler" | "describer" | "ddl">,
  diff: Diff,
): Promise<{ diff: Diff; refusals: Problem[] }> {
  const conflicts = diff.objects.filter(isConflict).filter(({ desired }) => desired);
  // A file that has been edited to match a change by hand is tried under that change's settings, and not the ledger's.
  const tried = conflicts.map((each) =>
    each.desired?.checksum === each.entry?.checksum ? each : { ...each, entry: undefined },
  );
  const results = await compileDesired(database, tried);
  const trials = new Map<ObjectDiff, Trial>();
  for (const [at, conflict] of conflicts.entries()) {
    const compiled = results[at];
    if (!compiled || !("id" in compiled)) continue;
    // A hotfix has the settings of the session that made it. They are no difference where the file states none.
    const { desired, live } = conflict;
    const settings =
      desired?.source?.form === "written" ? { ...live.settings, ...desired.source.settings } : compiled.settings;
    trials.set(conflict, {
      compiled,
      matchesLive: await database.describer.wouldMatch({ ...compiled, settings }, live),
    });
  }
  return resolveConflicts(database.ddl, diff, trials);
}
