import { defineCommand } from "./command.js";

export const initCommand = defineCommand<{ empty?: boolean }>({
  usage: "init",
  summary: "start a project in this folder",
  examples: ["init", "init --empty"],
  connects: false,
  options: (command) => command.option("--empty", "leave out the sample block"),
  async run({ flags, terminal }) {
    const result = await (await import("../project/init.js")).init({ cwd: flags.cwd, empty: flags.empty });
    if (flags.json) return void terminal.printJson(result);
    terminal.print(result.files.map((path) => `wrote ${path}`).join("\n") || "This folder is a project already.");
    terminal.note("Next: set DATABASE_URL, or leave it unset to use the embedded database. Then run `sqldeploy up`.");
  },
});
