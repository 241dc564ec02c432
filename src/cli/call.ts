import { Option } from "commander";
import { defineCommand } from "./command.js";
import { count } from "./format-changes.js";
import { formatTable } from "./format-table.js";
import { formatCsv, toJson } from "./format-values.js";
import { withOption } from "./options.js";

export const callCommand = defineCommand<{ with?: string[]; csv?: boolean; rollback?: boolean }, [string, string[]]>({
  usage: "call <name> [values...]",
  summary: "run a deployed wrapper and print its result",
  examples: [
    "call get-user 7",
    "call find-users name=Ann ids=1,2,3 --with profiles --csv",
    "call delete-user id=7 --rollback",
  ],
  options: (command) =>
    command
      .addOption(withOption)
      .addOption(new Option("--csv", "print the result as CSV").conflicts("json"))
      .option("--rollback", "undo the call's writes"),
  async run({ args: [name, values], flags, project, terminal }) {
    const { call } = await import("../tools/call.js");
    const { value, tables } = await call({ ...project, name, values, with: flags.with, rollback: flags.rollback });
    const shown = tables.filter(({ columns }) => columns.length > 0);
    if (flags.json) terminal.print(toJson(value, 2));
    else if (shown.length > 0) {
      const width = terminal.stdout.columns || Number(process.env.COLUMNS) || undefined;
      const texts = shown.map((table) => (flags.csv ? formatCsv(table) : formatTable(table, width)));
      terminal.print((await Promise.all(texts)).join("\n\n"));
    }
    if (!flags.json && !flags.csv) {
      const counts = tables.map(({ rows }) => count(rows.length, "row"));
      terminal.note(counts.length > 0 ? `(${counts.join(", ")})` : "Done.");
    }
    if (flags.rollback) terminal.note("Rolled back.");
  },
});
