import type { NewOptions } from "../tools/new.js";
import { defineCommand } from "./command.js";

export const newCommand = defineCommand<object, [NewOptions["kind"], string]>({
  usage: "new <kind> <name>",
  summary: "start a procedure, a view or a migration",
  examples: ["new procedure get-user", "new view active_users", "new migration add-users"],
  connects: false,
  async run({ args: [kind, name], project, report }) {
    const result = await (await import("../tools/new.js")).newFile({ cwd: project.cwd, kind, name });
    report(result, result.path);
  },
});
