import { defineCommand, EXIT } from "./command.js";
import { count, kindText, nameText } from "./format-changes.js";
import { colorDiff, indent } from "./format-diff.js";

export const pullCommand = defineCommand<{ force?: boolean }>({
  usage: "pull [names...]",
  summary: "write the database's routines, views and triggers as source files",
  examples: ["pull", "pull film_in_stock"],
  options: (command) => void command.option("--force", "overwrite files that have been edited"),
  async run({ args, flags, project, terminal }) {
    const options = { ...project, names: args[0] as string[], force: flags.force };
    const result = await (await import("../adopt/pull/pull.js")).pull(options);
    if (flags.json) terminal.printJson(result);
    else {
      const news = result.objects.filter(({ status }) => status !== "unchanged");
      const lines = news.map((object) =>
        object.status === "block"
          ? `The ${kindText(object)} ${nameText(object)} is made from a block. Carry this change into ${object.file}, then run \`up --force\`:\n${indent(colorDiff(object.diff ?? "", terminal.colors))}`
          : `${object.status} ${object.file}`,
      );
      const written = news.filter(({ status }) => status !== "block").length;
      const next = written > 0 ? " `sqldeploy up` records them, and runs no DDL on them." : "";
      terminal.print([...lines, `Pulled ${count(written, "object")}.${next}`].join("\n"));
    }
    return EXIT.fine;
  },
});
