import type { Release } from "../deploy/commands/history.js";
import { defineCommand } from "./command.js";
import { kindText, nameText, tally, verbOf } from "./format-changes.js";
import { parseWholeNumber } from "./options.js";

const LISTED_CHANGES = 10;

export const historyCommand = defineCommand<{ limit?: number; verbose?: boolean }>({
  usage: "history",
  summary: "list the releases, newest first",
  examples: ["history", "history --limit 1 --verbose"],
  options: (command) =>
    command
      .option("--limit <n>", "show only the newest releases", parseWholeNumber)
      .option("--verbose", `list every change, where a release has more than ${LISTED_CHANGES}`),
  async run({ flags, project, terminal, report }) {
    const releases = (await (await import("../deploy/commands/history.js")).history(project)).releases.slice(
      0,
      flags.limit,
    );
    const lines = releases.flatMap((release) => {
      const { number, restored, changes } = release;
      const action = restored === undefined ? release.action : `down to ${restored}`;
      const details =
        flags.verbose || changes.length <= LISTED_CHANGES
          ? changes.map((change) => `${verbOf(change).padEnd(7)} ${kindText(change)} ${nameText(change)}`)
          : [tally(changes)];
      const head = `${terminal.colors.bold(`Release ${number}`)}: ${action}, ${releaseText(release)}`;
      return [head, ...details.map((line) => `  ${line}`)];
    });
    report({ releases }, lines.join("\n") || "No release yet.");
  },
});

/** When a release was deployed, by whom, and from which commit. */
export function releaseText({ at, by, account, commit }: Omit<Release, "changes">): string {
  return `${at.slice(0, 19).replace("T", " ")} UTC, by ${by} as ${account}${commit ? `, commit ${commit.slice(0, 10)}` : ""}`;
}
