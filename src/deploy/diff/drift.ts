import type { ObjectId } from "../../compile/model.js";
import type { ProbeFailure } from "../../dialects/database.js";
import type { DdlWriter } from "../../dialects/ddl.js";
import type { Entry } from "../ledger/model.js";
import { showDifference } from "./compare.js";
import type { Diff, ObjectDiff } from "./diff.js";
import { nameOf, type ObjectName } from "./object-name.js";
import { namesWithLosses } from "./table-state.js";
import { unifiedDiff } from "./unified-diff.js";

/** One object that is not as expected. */
export interface Drift extends Omit<ObjectName, "kind"> {
  kind: ObjectName["kind"] | "table";
  status: "modified" | "missing" | "unmanaged" | "unreadable";
  /** A unified diff from what is expected. Empty where there is nothing to compare. */
  diff: string;
  /** Why it no longer works, or the `GRANT` that would make it readable. */
  reason?: string;
}

/** How an object differs from its ledger entry, if it does. */
export function driftOf(ddl: DdlWriter, { entry, live, difference, unreadable }: ObjectDiff): Drift | undefined {
  if (!entry || entry.id.kind === "inline") return undefined;
  if (unreadable) return unreadableDrift(entry.id, unreadable);
  const name = nameOf(entry.id);
  if (!live)
    return {
      status: "missing",
      ...name,
      diff: unifiedDiff(["ledger", ddl.portable(entry).create], ["database", undefined]),
    };
  if (difference !== "none") return { status: "modified", ...name, diff: showDifference(ddl, "ledger", entry, live) };
  if (live.broken) return { status: "modified", ...name, diff: "", reason: `It cannot run: ${live.broken}` };
  return live.needs && !entry.hiddenGrants ? unreadableDrift(entry.id, live.needs) : undefined;
}

export function unreadableDrift(id: ObjectId, grant: string): Drift {
  return { status: "unreadable", ...nameOf(id), diff: "", reason: `The account needs: ${grant}` };
}

/** The drift of unchanged objects whose statements no longer prepare. `failures` is in the order of `entries`. */
export function brokenDrift(
  { ledger, tables }: Diff,
  entries: Entry[],
  failures: (ProbeFailure | undefined)[],
): Drift[] {
  const losses = namesWithLosses(ledger.tables ?? {}, tables);
  return entries.flatMap(({ id, mentions }, at): Drift | [] => {
    const failure = failures[at];
    if (!failure) return [];
    const { message, denied } = failure;
    if (!denied) return { status: "modified", ...nameOf(id), diff: "", reason: `A table change broke it: ${message}` };
    // A read-only account cannot prepare a write. That matters only where a column has changed or gone.
    const table = mentions.find((name) => losses.has(name));
    const reason = `${table} has changed, and this account cannot check that it still fits: ${message}`;
    return table === undefined ? [] : { status: "unreadable", ...nameOf(id), diff: "", reason };
  });
}
