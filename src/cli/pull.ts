import { defineCommand } from "./command.js";
import { count, kindText, nameText } from "./format-changes.js";
import { colorDiff, indent } from "./format-text.js";

export const pullCommand = defineCommand<{ force?: boolean; tables?: boolean }, [string[]]>({
  usage: "pull [names...]",
  summary: "write the database's routines, views and triggers as source files",
  examples: ["pull", "pull film_in_stock", "pull --tables"],
  options: (command) =>
    command
      .option("--force", "overwrite files that have been edited")
      .option("--tables", "also write the tables as a first migration, and record it as applied"),
  async run({ args: [names], flags, project, terminal, report }) {
    const result = await (await import("../adopt/pull/pull.js")).pull({
      ...project,
      names,
      force: flags.force,
      tables: flags.tables,
    });
    const changed = result.objects.filter(({ status }) => status !== "unchanged");
    const lines = changed.map((object) =>
      object.status === "block"
        ? `The ${kindText(object)} ${nameText(object)} is made from a block. Carry this change into ${object.file}, then run \`up --force\`:\n${indent(colorDiff(object.diff ?? "", terminal.colors))}`
        : `${object.status} ${object.file}`,
    );
    const written = changed.filter(({ status }) => status !== "block").length;
    const next = written > 0 ? " `sqldeploy up` records them, and runs no DDL on them." : "";
    if (result.tables)
      lines.push(`created ${result.tables.file}, which release ${result.tables.release} records as applied`);
    report(result, [...lines, `Pulled ${count(written, "object")}.${next}`].join("\n"));
  },
});
