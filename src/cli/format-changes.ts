import type { Change } from "../deploy/diff/changes.js";
import type { ObjectName } from "../deploy/diff/object-name.js";
import { colorDiff, indent, markdownBlock, markdownCode, visible } from "./format-text.js";
import type { Colors } from "./terminal.js";

type Named = Omit<ObjectName, "kind"> & { kind: string };

export function nameText({ name, schema, table }: Named): string {
  const prefix = schema ? `${schema}.` : "";
  return visible(table ? `${name} on ${prefix}${table}` : `${prefix}${name}`);
}

export function kindText({ kind }: Named): string {
  return kind === "inline" ? "inline block" : kind;
}

export function verbOf({ action, direction }: { action: string; direction?: string }): string {
  return direction === "down" ? "revert" : action;
}

/** For a version of a block: which block, with its name as `show` gives it, and whether the version is being retired. */
export function versionText({ action, versionOf }: Change, show: (name: string) => string): string | undefined {
  return versionOf && `${action === "drop" ? "retires an old version" : "version"} of ${show(versionOf)}`;
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** Counts the changes by action: "2 created, 1 dropped". */
export function tally(changes: { action: string; direction?: string }[], adopted = 0): string {
  const past: Record<string, string> = {
    rebuild: "rebuilt",
    drop: "dropped",
    revert: "reverted",
    adopt: "adopted",
    repair: "repaired",
    squash: "squashed",
  };
  const counts = new Map<string, number>();
  for (const verb of changes.map(verbOf)) counts.set(verb, (counts.get(verb) ?? 0) + 1);
  if (adopted > 0) counts.set("adopt", adopted);
  return Array.from(counts, ([verb, number]) => `${number} ${past[verb] ?? `${verb}d`}`).join(", ");
}

export function formatChanges(changes: Change[], adopted: ObjectName[], colors: Colors): string[] {
  const paint = {
    create: colors.green,
    drop: colors.red,
    replace: colors.yellow,
    rebuild: colors.yellow,
    migrate: colors.cyan,
  };
  const lines = changes.flatMap((change) => {
    const breaks = change.breaks ? `  ${colors.red("breaking:")} ${change.breaks.join("; ")}` : "";
    const version = versionText(change, visible);
    const head = `${paint[change.action](verbOf(change).padEnd(7))} ${kindText(change)} ${nameText(change)}${version ? `  (${version})` : ""}${breaks}`;
    // The diff's first two lines only name its two sides.
    return change.diff ? [head, indent(colorDiff(change.diff.split("\n").slice(2).join("\n"), colors))] : head;
  });
  return [...lines, ...adopted.map((object) => `adopt   ${kindText(object)} ${nameText(object)}`)];
}

/** One bullet of a Markdown report, with the object's diff under it. */
export function markdownItem(verb: string, object: Named, note?: string, diff?: string): string {
  const head = `- **${verb}** ${kindText(object)} ${markdownCode(nameText(object))}${note ? `: ${note}` : ""}`;
  return diff ? `${head}\n\n${indent(markdownBlock(diff, "diff"), "  ")}\n` : head;
}
