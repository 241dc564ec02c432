import type { DevRound } from "../tools/dev.js";
import { defineCommand } from "./command.js";
import { formatError } from "./format-error.js";
import type { Terminal } from "./terminal.js";

export const devCommand = defineCommand<{ out?: string; allowRemote?: boolean }>({
  usage: "dev",
  summary: "deploy and regenerate the client on every save",
  examples: ["dev", "dev --url postgres://localhost/app_dev --out lib/procs.ts"],
  json: false,
  options: (command) =>
    command
      .option("--out <file>", "where to write the client")
      .option("--allow-remote", "deploy to a host that is not this machine"),
  async run({ flags, project, terminal }) {
    const { dev } = await import("../tools/dev.js");
    const onRound = (round: DevRound) => {
      printRound(round, terminal);
      terminal.note("Watching for changes. Press Ctrl+C to stop.");
    };
    await dev({ ...project, out: flags.out, allowRemote: flags.allowRemote, onRound });
  },
});

function printRound(round: DevRound, terminal: Terminal) {
  if ("error" in round) return terminal.note(formatError(round.error, terminal.stderrColors));
  const { release, changes } = round.deployed;
  const written = round.generated.files.filter(({ changed }) => changed).map(({ path }) => path);
  for (const { action, kind, name } of changes) terminal.print(`${action} ${kind} ${name}`);
  const deployed = release === undefined ? "Nothing to deploy." : `Deployed release ${release}.`;
  terminal.print(written.length > 0 ? `${deployed} Wrote ${written.join(" and ")}.` : deployed);
}
