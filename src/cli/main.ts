import { Command, CommanderError } from "commander";
import { messageOf, SqlDeployError } from "../errors.js";
import { VERSION } from "../version.js";
import { EXIT } from "./command.js";
import { COMMANDS } from "./commands.js";
import { formatError } from "./format-error.js";
import { colorsFor, createTerminal, type Streams } from "./terminal.js";

/** Runs one command line, and resolves to its exit code. */
export async function runCli(args: string[], streams: Streams): Promise<number> {
  const terminal = createTerminal(streams);
  let exitCode: number = EXIT.fine;
  const program = new Command("sqldeploy")
    .description("Deploy named SQL blocks as procedures and views, and call them through a typed client.")
    .version(VERSION)
    .option("-C, --cwd <folder>", "run as if started in this folder")
    .exitOverride()
    .configureOutput({
      writeOut: (text) => streams.stdout.write(text),
      // A usage error repeats the argument, which may be a URL.
      writeErr: (text) => streams.stderr.write(text.replace(/(:\/\/[^:\s]*:)\S*@/g, "$1***@")),
    });
  for (const create of COMMANDS) {
    const command = create(terminal, (code) => {
      exitCode = code;
    });
    program.addCommand(command.copyInheritedSettings(program));
  }

  try {
    await program.parseAsync(args, { from: "user" });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.fine : EXIT.error;
    terminal.note(formatError(error, colorsFor(streams.stderr)));
    const known = error instanceof SqlDeployError ? error : new SqlDeployError(messageOf(error));
    if (args.includes("--json")) terminal.printJson({ errors: known.problems, outcome: known.outcome });
    return known.exitCode;
  }
}

export async function main(): Promise<void> {
  const { stdout, stderr } = process;
  // Node 21 and later have this. Without it pg loads the whole of fetch(), only to learn that this is not Cloudflare.
  if (!("navigator" in globalThis)) Object.assign(globalThis, { navigator: { userAgent: "Node.js/20" } });
  const interrupt = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    // A second signal ends the process at once, and the next deploy recovers.
    process.once(signal, () => interrupt.abort(new SqlDeployError("interrupted")));
  }
  // `sqldeploy plan | head` closes the pipe, and that must not end a deploy halfway.
  for (const output of [stdout, stderr]) output.on("error", () => {});
  const exitCode = await runCli(process.argv.slice(2), {
    stdin: () => process.stdin,
    stdout,
    stderr,
    signal: interrupt.signal,
  });
  // A timer or a socket that a migration or a knexfile has left open must not keep a finished deploy from ending.
  await Promise.all([stdout, stderr].map((output) => new Promise((flushed) => output.write("", flushed))));
  process.exit(exitCode);
}
