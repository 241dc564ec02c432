import { defineCommand } from "./command.js";
import { count } from "./format-changes.js";
import { EXIT } from "./terminal.js";

export const generateCommand = defineCommand<{ out?: string; check?: boolean; standalone?: boolean }>({
  usage: "generate",
  summary: "write the typed client for what is deployed",
  examples: ["generate", "generate --out lib/procs.cjs", "generate --check"],
  options: (command) =>
    command
      .option("--out <file>", "a .ts file, or a .js, .mjs or .cjs file with declarations beside it")
      .option("--standalone", "write the runtime beside the client, so that the app does not need sqldeploy")
      .option("--check", "write nothing, and exit 1 if the client is out of date"),
  async run({ flags, project, terminal, report }) {
    const { generate } = await import("../generate/generate.js");
    const result = await generate({ ...project, out: flags.out, check: flags.check, standalone: flags.standalone });
    const changed = result.files.filter((file) => file.changed).map(({ path }) => path);
    const wrappers = count(result.wrappers, "wrapper");
    if (changed.length === 0) return report(result, `${result.files[0]?.path} is up to date (${wrappers}).`);
    if (!flags.check) return report(result, `Wrote ${changed.join(" and ")} (${wrappers}).`);
    terminal.exitCode = EXIT.differences;
    report(result, `Out of date: ${changed.join(", ")}. Run "sqldeploy generate".`);
  },
});
