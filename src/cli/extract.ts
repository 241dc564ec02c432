import { Option } from "commander";
import type { ExtractedBlock, ExtractOptions, ExtractResult } from "../adopt/extract/extract.js";
import type { Location } from "../errors.js";
import { defineCommand } from "./command.js";
import { count } from "./format-changes.js";
import { indent, visible } from "./format-text.js";
import type { Colors } from "./terminal.js";

export const extractCommand = defineCommand<Pick<ExtractOptions, "dialect" | "write">, [string[]]>({
  usage: "extract <paths...>",
  summary: "turn the SQL in JavaScript and TypeScript files into named blocks",
  examples: ["extract src", "extract src/users.js --write"],
  connects: false,
  options(command) {
    const dialect = new Option("--dialect <name>", "the server that the SQL is for, if no URL or import tells");
    command
      .option("--write", "create the files; without it, only show them")
      .addOption(dialect.choices(["postgres", "mysql", "mariadb"]));
  },
  async run({ args: [paths], flags: { cwd, dialect, write }, terminal: { colors }, report }) {
    const result = await (await import("../adopt/extract/extract.js")).extract({ paths, cwd, dialect, write });
    const sections = result.blocks.map((block) => blockText(block, colors));
    const skipped = result.skipped.map(({ location, reason }) => visible(`${locationText(location)}: ${reason}.`));
    if (skipped.length > 0) sections.push(`${colors.yellow("Not converted:")}\n${indent(skipped.join("\n"), "  ")}`);
    report(result, [...sections, summaryOf(result)].join("\n\n"));
  },
});

function blockText({ name, file, text, sites }: ExtractedBlock, colors: Colors): string {
  const head = text
    ? `${colors.green("new")} ${name} in ${file}\n${indent(visible(text))}`
    : `${name} is in ${file} already`;
  const uses = sites.flatMap(({ location, call, notes }) => [
    `  at ${locationText(location)}, use: ${colors.cyan(visible(call))}`,
    ...notes.map((note) => `    ${colors.yellow("check:")} ${visible(note)}`),
  ]);
  return [head, ...uses].join("\n");
}

function locationText({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

function summaryOf({ blocks, skipped, written }: ExtractResult): string {
  if (blocks.length + skipped.length === 0) return "Found no SQL.";
  const fresh = blocks.filter(({ status }) => status === "new").length;
  const found = `${count(fresh, "new block")}, ${skipped.length} not converted.`;
  if (written.length > 0)
    return `${found} Wrote ${written.join(", ")}. Next: \`sqldeploy up\`, then \`sqldeploy generate\`.`;
  return fresh > 0 ? `${found} Nothing was written: pass --write to create the files.` : found;
}
