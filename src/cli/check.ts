import { defineCommand } from "./command.js";
import { count } from "./format-changes.js";

export const checkCommand = defineCommand<{ force?: boolean; retire?: boolean }>({
  usage: "check",
  summary: "validate the source and pending migrations as up would, and keep nothing",
  examples: ["check", "check --env staging"],
  options: (command) =>
    command.option("--force", "check what up --force would do").option("--retire", "check what up --retire would do"),
  async run({ flags, project, report }) {
    const result = await (await import("../deploy/commands/check.js")).check({
      ...project,
      force: flags.force,
      retire: flags.retire,
    });
    const changes = count(result.changes.length, "change");
    report(result, `No problems in ${count(result.objects, "object")}. \`up\` would make ${changes}.`);
  },
});
