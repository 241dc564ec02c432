import type { Command } from "commander";
import type { ProjectOptions } from "../project/project.js";
import { parseVariable, parseWholeNumber } from "./options.js";
import { createProgressPrinter } from "./print-progress.js";
import type { Terminal } from "./terminal.js";

interface SharedFlags {
  cwd?: string;
  url?: string[];
  env?: string;
  var?: Record<string, string>;
  json?: boolean;
  format?: string;
  targets?: string;
  concurrency?: number;
}

/** What a command's `run` is given. */
export interface Invocation<Flags, Args = []> {
  /** The positional arguments. A variadic one is an array. */
  args: Args;
  flags: Flags & SharedFlags;
  /** The shared flags, as the options that every library function takes. */
  project: ProjectOptions;
  terminal: Terminal;
  /** Prints the result as JSON under `--json`, and otherwise prints the text. */
  report(result: unknown, text: string): void;
}

interface CommandSpec<Flags, Args> {
  /** The command's name and arguments: `call <name> [values...]`. */
  usage: string;
  summary: string;
  examples: string[];
  /** False leaves out `--url`, `--env` and `--var`. "many" adds the flags for several databases. */
  connects?: false | "many";
  /** False leaves out `--json`. */
  json?: false;
  /** Adds the command's own options. */
  options?(command: Command): void;
  /** Imports the command's library function and calls it. The import is dynamic, so no other command loads it. */
  run(invocation: Invocation<Flags, Args>): Promise<void>;
}

/** Returns a function that adds the command to the program. */
export function defineCommand<Flags = object, Args = []>(spec: CommandSpec<Flags, Args>) {
  return (program: Command, terminal: Terminal): void => {
    const command = program.command(spec.usage).description(spec.summary);
    const isMany = spec.connects === "many";
    spec.options?.(command);
    if (isMany) {
      command
        .option("--targets <file>", "a file of database URLs, one a line")
        .option("--concurrency <n>", "how many databases to work on at once (default: 4)", parseWholeNumber);
    }
    if (spec.connects !== false) {
      const help = `the database, in place of the configured one${isMany ? "; repeat it for several" : ""}`;
      command
        .option("--url <url>", help, (url, earlier: string[] = []) => [...earlier, url])
        .option("--env <name>", "an environment from the config or the knexfile")
        .option("--var <key=value>", "a template variable; may be repeated", parseVariable);
    }
    if (spec.json !== false) command.option("--json", "print the result as JSON");
    command.addHelpText("after", `\nExamples:\n${spec.examples.map((line) => `  $ sqldeploy ${line}`).join("\n")}`);

    command.action(() => {
      const flags = command.optsWithGlobals<Flags & SharedFlags>();
      const { cwd, url: urls = [], env, var: vars, json } = flags;
      if (urls.length > 1 && !isMany) command.error(`error: ${command.name()} takes one --url`);
      return spec.run({
        args: command.processedArgs as Args,
        flags,
        project: { cwd, url: urls[0], env, vars, onProgress: createProgressPrinter(terminal), signal: terminal.signal },
        terminal,
        report: (result, text) => (json ? terminal.printJson(result) : terminal.print(text)),
      });
    });
  };
}
