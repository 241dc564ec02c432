import { defineCommand } from "./command.js";
import { formatChanges, tally } from "./format-changes.js";
import { parseWholeNumber } from "./options.js";

export const retireCommand = defineCommand<{ keep?: number; force?: boolean; rehearse: boolean }>({
  usage: "retire",
  summary: "drop the old versions of blocks that rolling deploys still serve",
  examples: ["retire", "retire --keep 1"],
  options: (command) =>
    command
      .option(
        "--keep <releases>",
        "keep the versions that this many of the latest releases superseded",
        parseWholeNumber,
      )
      .option("--force", "overwrite what was changed by hand; the ledger keeps the old text")
      .option("--no-rehearse", "do not try the release on a scratch copy first"),
  async run({ flags: { keep, force, rehearse }, project, terminal, report }) {
    const result = await (await import("../deploy/commands/retire.js")).retire({ ...project, keep, force, rehearse });
    const { release, changes } = result;
    const summary =
      release === undefined ? "Nothing to retire." : `Release ${release}: ${tally(changes) || "recorded"}.`;
    report(result, [...formatChanges(changes, [], terminal.colors), summary].join("\n"));
  },
});
