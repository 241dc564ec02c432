import type { ReleaseResult } from "../deploy/execute/apply.js";
import { defineCommand } from "./command.js";
import { formatChanges, tally } from "./format-changes.js";
import { runOnTargets } from "./targets.js";

export const upCommand = defineCommand<{ force?: boolean; strict?: boolean; retire?: boolean; rehearse: boolean }>({
  usage: "up",
  summary: "deploy the source as one release",
  examples: [
    "up",
    "up --url postgres://deploy@db.example.com/shop --strict",
    "up --targets tenants.txt --concurrency 8",
  ],
  connects: "many",
  options: (command) =>
    command
      .option("--force", "overwrite what was changed by hand; the ledger keeps the old text")
      .option("--strict", "refuse a change that breaks clients of the previous release")
      .option("--retire", "drop the served versions of blocks that the release would break")
      .option("--no-rehearse", "do not try the release on a scratch copy first"),
  run(invocation) {
    const { force, strict, retire, rehearse } = invocation.flags;
    const options = { ...invocation.project, force, strict, retire, rehearse };
    const line = ({ release, changes, adopted }: ReleaseResult): string =>
      release === undefined
        ? "Nothing to deploy."
        : `Release ${release}: ${tally(changes, adopted.length) || "recorded"}.`;
    return runOnTargets(
      invocation,
      async () => (await import("../deploy/commands/up.js")).up(options),
      async (targets) => (await import("../deploy/commands/many.js")).upAll({ ...options, ...targets }),
      {
        line,
        text: (result) =>
          [...formatChanges(result.changes, result.adopted, invocation.terminal.colors), line(result)].join("\n"),
      },
    );
  },
});
