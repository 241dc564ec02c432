import type { Repair } from "../deploy/commands/repair.js";
import { defineCommand } from "./command.js";
import { askAfterShowing } from "./confirm.js";
import { count } from "./format-changes.js";
import { colorDiff, indent, visible } from "./format-text.js";

export const repairCommand = defineCommand<{ yes?: boolean }>({
  usage: "repair",
  summary: "accept edited or renamed migrations, and tables that have drifted; run nothing",
  examples: ["repair", "repair --yes"],
  options: (command) => command.option("-y, --yes", "accept them without asking"),
  async run(invocation) {
    const { flags, project, terminal } = invocation;
    const details = (repairs: Repair[]): string[] =>
      repairs.flatMap(({ change, kind, name, appliedAs, diff }) => [
        `${terminal.colors.yellow(change.padEnd(10))} ${kind} ${visible(name)}${appliedAs ? `, applied as ${visible(appliedAs)}` : ""}`,
        ...(diff ? [indent(colorDiff(diff, terminal.colors))] : []),
      ]);
    const { repair } = await import("../deploy/commands/repair.js");
    await askAfterShowing(invocation, {
      run: (yes) => repair({ ...project, yes: flags.yes || ((repairs) => yes({ repairs })) }),
      details: ({ repairs }) => details(repairs),
      summary: ({ release, repairs }) =>
        release === undefined
          ? "Nothing to repair."
          : `Release ${release}: ${count(repairs.length, "difference")} accepted.`,
    });
  },
});
