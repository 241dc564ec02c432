import { defineCommand } from "./command.js";
import { count } from "./format-changes.js";
import { visible } from "./format-text.js";

export const baselineCommand = defineCommand<{ to?: string }>({
  usage: "baseline",
  summary: "record migrations as applied, and run none",
  examples: ["baseline", "baseline --to 20240301120000"],
  options: (command) =>
    command.option("--to <number>", "the last migration to record (default: the folder's last); 0 records none"),
  async run({ flags, project, report }) {
    const result = await (await import("../deploy/commands/baseline.js")).baseline({ ...project, to: flags.to });
    const { release, migrations } = result;
    const summary =
      release === undefined
        ? "Nothing to record."
        : `Release ${release}: ${count(migrations.length, "migration")} recorded as applied. None was run.`;
    report(result, [...migrations.map((name) => `record  migration ${visible(name)}`), summary].join("\n"));
  },
});
