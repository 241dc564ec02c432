import { defineCommand } from "./command.js";
import { withOption } from "./options.js";

export const printCommand = defineCommand<{ with?: string[] }, [string, string[]]>({
  usage: "print <name> [values...]",
  summary: "write a block as runnable SQL, with its values quoted",
  examples: ["print get-user 7", `print find-users "name=O'Brien" --with profiles | psql`],
  options: (command) => command.addOption(withOption),
  async run({ args: [name, values], flags, project, terminal }) {
    const result = await (await import("../tools/print.js")).print({ ...project, name, values, with: flags.with });
    if (flags.json) terminal.printJson(result);
    else for (const statement of result.statements) terminal.print(`${statement};`);
  },
});
