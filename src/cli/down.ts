import { defineCommand } from "./command.js";
import { confirm } from "./confirm.js";
import { formatChanges, tally } from "./format-changes.js";
import { parseWholeNumber } from "./options.js";

export const downCommand = defineCommand<{
  to?: number;
  yes?: boolean;
  force?: boolean;
  retire?: boolean;
  rehearse: boolean;
}>({
  usage: "down",
  summary: "restore an earlier release, from the ledger alone",
  examples: ["down", "down --to 12 --yes"],
  options: (command) =>
    command
      .option("--to <release>", "the release to restore (default: the one before the current one)", parseWholeNumber)
      .option("-y, --yes", "revert migrations without asking")
      .option("--force", "overwrite what was changed by hand; the ledger keeps the old text")
      .option("--retire", "drop the served versions of blocks that going back would break")
      .option("--no-rehearse", "do not try the release on a scratch copy first"),
  async run({ flags, project, terminal, report }) {
    const { to, force, retire, rehearse } = flags;
    const yes =
      flags.yes ||
      ((names: string[]) => confirm(terminal, `This reverts ${names.join(", ")}, which can lose data. Go ahead?`));
    const result = await (await import("../deploy/commands/down.js")).down({
      ...project,
      to,
      force,
      retire,
      rehearse,
      yes,
    });
    const { release, restored, changes } = result;
    const summary =
      release === undefined
        ? `The database is as release ${restored} left it.`
        : `Release ${release} restores release ${restored}: ${tally(changes) || "recorded"}.`;
    report(result, [...formatChanges(changes, [], terminal.colors), summary].join("\n"));
  },
});
