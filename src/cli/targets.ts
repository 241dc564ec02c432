import type { TargetResult, TargetsOptions } from "../deploy/commands/targets.js";
import type { Invocation } from "./command.js";
import { formatError } from "./format-error.js";
import { indent, markdownCode } from "./format-text.js";
import { EXIT } from "./terminal.js";

/** How a command shows one database's result. */
interface ResultFormat<T> {
  /** The whole output, when there is one database. */
  text(result: T): string;
  /** The database's line in the summary, when there are several. */
  line(result: T): string;
  /** What is printed under that line. */
  details?(result: T): string;
  /** Whether the result makes the command exit with 1. */
  hasDifferences?(result: T): boolean;
}

/** Runs a command on one database or on several, as the flags say, and prints the result. */
export async function runOnTargets<T extends object>(
  invocation: Invocation<object>,
  runOne: () => Promise<T>,
  runAll: (options: TargetsOptions) => Promise<TargetResult<T>[]>,
  format: ResultFormat<T>,
): Promise<void> {
  const { flags, project, terminal } = invocation;
  const { url: urls = [], targets, concurrency } = flags;
  const exitCodeOf = (result: T): number => (format.hasDifferences?.(result) ? EXIT.differences : EXIT.fine);
  if (urls.length <= 1 && targets === undefined) {
    const result = await runOne();
    terminal.exitCode = exitCodeOf(result);
    return invocation.report(result, format.text(result));
  }

  const results = await runAll({ ...project, urls, targets, concurrency });
  if (flags.json) terminal.printJson({ targets: results.map(jsonOf) });
  else printResults(invocation, results, format);
  const ifSkipped = terminal.signal?.aborted ? EXIT.error : EXIT.fine;
  const codes = results.map(({ result, error }) => (result ? exitCodeOf(result) : (error?.exitCode ?? ifSkipped)));
  terminal.exitCode = Math.max(...codes);
}

function jsonOf<T>({ target, result, error }: TargetResult<T>): object {
  if (error) return { target, errors: error.problems, outcome: error.outcome };
  return result ? { target, ...result } : { target, skipped: true };
}

function printResults<T>({ flags, terminal }: Invocation<object>, results: TargetResult<T>[], format: ResultFormat<T>) {
  const { colors } = terminal;
  const width = Math.max(...results.map(({ target }) => target.length));
  for (const { target, result, error } of results) {
    const failure = error && `${colors.red("failed:")} ${error.problems[0]?.message}`;
    const line = failure ?? (result ? format.line(result) : "not touched");
    if (flags.format === "markdown") {
      terminal.print(`## ${markdownCode(target)}\n\n${result ? format.text(result) : markdownCode(line)}\n`);
    } else {
      terminal.print(`${target.padEnd(width)}  ${line}`);
      const details = result && format.details?.(result);
      if (details) terminal.print(indent(details));
    }
  }
  // A mistake in the source fails every database with the same error, which is printed only once.
  const errors = new Map(results.flatMap(({ target, error }) => (error ? [[formatError(error, colors), target]] : [])));
  for (const [text, target] of errors) terminal.note(`\n${target}\n${text}`);
}
