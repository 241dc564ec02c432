import { createRequire } from "node:module";

/** A text of undefined stands for an object that is not there. */
type Side = [label: string, text: string | undefined];

/** Empty if the texts are the same. */
export function unifiedDiff([oldLabel, oldText]: Side, [newLabel, newText]: Side): string {
  // Most runs show no diff, so the package is loaded on first use.
  const { structuredPatch }: typeof import("diff") = createRequire(import.meta.url)("diff");
  const lines = (text: string | undefined): string => (text ? `${text}\n` : "");
  const { hunks } = structuredPatch("", "", lines(oldText), lines(newText), "", "", { context: 3 });
  const body = hunks.flatMap((hunk) => [
    `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`,
    ...hunk.lines,
  ]);
  return hunks.length === 0 ? "" : [`--- ${oldLabel}`, `+++ ${newLabel}`, ...body].join("\n");
}
