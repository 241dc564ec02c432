import { Command, CommanderError } from "commander";
import { messageOf, SqlDeployError } from "../errors.js";
import { VERSION } from "../version.js";
import { COMMANDS } from "./commands.js";
import { formatError } from "./format-error.js";
import { createTerminal, EXIT, type Streams } from "./terminal.js";

/** Runs one command line, and resolves to its exit code. */
export async function runCli(args: string[], streams: Streams): Promise<number> {
  const terminal = createTerminal(streams);
  const program = new Command("sqldeploy")
    .description("Deploy named SQL blocks as procedures and views, and call them through a typed client.")
    .version(VERSION)
    .option("-C, --cwd <folder>", "run as if started in this folder")
    .exitOverride()
    .configureOutput({
      writeOut: (text) => streams.stdout.write(text),
      // A usage error quotes the argument, which may be a URL with a password.
      writeErr: (text) => streams.stderr.write(text.replace(/(:\/\/[^:\s]*:)\S*@/g, "$1***@")),
    });
  for (const addCommand of COMMANDS) addCommand(program, terminal);

  try {
    await program.parseAsync(args, { from: "user" });
    return terminal.exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.fine : EXIT.error;
    terminal.note(formatError(error, terminal.stderrColors));
    const known = error instanceof SqlDeployError ? error : new SqlDeployError(messageOf(error));
    if (args.includes("--json")) terminal.printJson({ errors: known.problems, outcome: known.outcome });
    return known.exitCode;
  }
}

/** The entry point of bin/sqldeploy.js. */
export async function main(): Promise<void> {
  const { stdout, stderr } = process;
  const interrupt = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    // Only the first signal is caught. A second ends the process at once, and the next deploy recovers.
    process.once(signal, () => interrupt.abort(new SqlDeployError("interrupted")));
  }
  // `sqldeploy plan | head` closes the pipe, and that must not end a deploy halfway.
  for (const output of [stdout, stderr]) output.on("error", () => {});
  const streams = { stdin: () => process.stdin, stdout, stderr, signal: interrupt.signal };
  const exitCode = await runCli(process.argv.slice(2), streams);
  // A timer or a socket that a migration or a knexfile has left open must not keep a finished deploy from ending.
  await Promise.all([stdout, stderr].map((output) => new Promise((flushed) => output.write("", flushed))));
  process.exit(exitCode);
}
