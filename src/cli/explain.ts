import { defineCommand } from "./command.js";
import { formatTable } from "./format-table.js";
import { toJson } from "./format-values.js";
import { withOption } from "./options.js";

export const explainCommand = defineCommand<{ with?: string[] }, [string, string[]]>({
  usage: "explain <name> [values...]",
  summary: "show the server's plan for a block, without running it",
  examples: ["explain get-user 7", "explain find-users name=Ann --with profiles"],
  options: (command) => command.addOption(withOption),
  async run({ args: [name, values], flags, project, terminal }) {
    const { explain } = await import("../tools/explain.js");
    const result = await explain({ ...project, name, values, with: flags.with });
    // A plan with one column is text that the server has laid out.
    const plans = result.plans.map((plan) =>
      plan.columns.length === 1 ? plan.rows.join("\n").trimEnd() : formatTable(plan, Infinity, Infinity),
    );
    terminal.print(flags.json ? toJson(result, 2) : (await Promise.all(plans)).join("\n\n"));
  },
});
