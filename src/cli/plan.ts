import { Option } from "commander";
import type { Plan } from "../deploy/commands/plan.js";
import { defineCommand } from "./command.js";
import { count, formatChanges, markdownItem, verbOf, versionText } from "./format-changes.js";
import { formatProblem } from "./format-error.js";
import { formatLocks, markdownLocks } from "./format-locks.js";
import { markdownBlock, markdownCode } from "./format-text.js";
import { formatOption } from "./options.js";
import { runOnTargets } from "./targets.js";
import type { Colors } from "./terminal.js";

export const planCommand = defineCommand<{
  sql?: boolean;
  check?: boolean;
  force?: boolean;
  retire?: boolean;
  rehearse: boolean;
}>({
  usage: "plan",
  summary: "show what up would do, and change nothing",
  examples: ["plan", "plan --sql > release.sql", 'plan --format markdown >> "$GITHUB_STEP_SUMMARY"'],
  connects: "many",
  options: (command) =>
    command
      .addOption(new Option("--sql", "print the statements that up would run").conflicts("format"))
      .option("--check", "exit 1 when something is pending")
      .option("--force", "plan what up --force would do")
      .option("--retire", "plan what up --retire would do")
      .option("--no-rehearse", "run no statement, even on trial, and estimate what needs one")
      .addOption(formatOption),
  run(invocation) {
    const { flags, project, terminal } = invocation;
    const options = { ...project, force: flags.force, retire: flags.retire, rehearse: flags.rehearse };
    return runOnTargets(
      invocation,
      async () => (await import("../deploy/commands/plan.js")).plan(options),
      async (targets) => (await import("../deploy/commands/many.js")).planAll({ ...options, ...targets }),
      {
        line: summaryOf,
        details: (result) => (flags.sql ? result.sql : formatLocks(result, terminal.colors).join("\n")),
        text(result) {
          if (flags.sql) return result.sql || "-- No statement to run.";
          return flags.format === "markdown" ? markdownOf(result) : textOf(result, terminal.colors);
        },
        hasDifferences: ({ pending, refusals }) => flags.check === true && (pending || refusals.length > 0),
      },
    );
  },
});

function summaryOf({ pending, changes, adopted, refusals }: Plan): string {
  if (!pending) return "Nothing to deploy.";
  const breaking = changes.filter((change) => change.breaking).length;
  const parts = [
    count(changes.length, "change"),
    breaking > 0 && `${breaking} breaking`,
    adopted.length > 0 && `${count(adopted.length, "object")} to adopt`,
    changes.length + adopted.length === 0 && "and an unfinished deploy to finish",
  ];
  return `${parts.filter(Boolean).join(", ")}.${refusals.length > 0 ? " `up` would refuse without --force." : ""}`;
}

function textOf(result: Plan, colors: Colors): string {
  const refusals = result.refusals.map((problem) => formatProblem(problem, colors, "refused:"));
  return [
    ...formatChanges(result.changes, result.adopted, colors),
    ...formatLocks(result, colors),
    ...refusals,
    summaryOf(result),
  ].join("\n");
}

function markdownOf(result: Plan): string {
  return [
    `### sqldeploy plan\n\n${summaryOf(result)}\n`,
    ...result.changes.map((change) => {
      const note = change.breaks
        ? `**breaking**, ${markdownCode(change.breaks.join("; "))}`
        : versionText(change, markdownCode);
      return markdownItem(verbOf(change), change, note, change.diff);
    }),
    ...result.adopted.map((object) => markdownItem("adopt", object)),
    ...markdownLocks(result),
    ...result.refusals.map(
      ({ message, diff }) => `\n**Refused:** ${markdownCode(message)}\n\n${diff ? markdownBlock(diff, "diff") : ""}`,
    ),
  ].join("\n");
}
