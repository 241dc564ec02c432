import { createInterface } from "node:readline";
import type { Invocation } from "./command.js";
import { EXIT, type Terminal } from "./terminal.js";

/** Asks a question that takes yes or no. With nobody to ask, the answer is no. */
export async function confirm({ stdin, stderr, signal }: Terminal, question: string): Promise<boolean> {
  const input = stdin?.();
  if (!input?.isTTY || process.env.CI) return false;
  stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input, signal });
  const { value } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  return /^y(es)?$/i.test(String(value).trim());
}

interface Asking<Result> {
  /** Calls the library function. Unless the user has said yes already, it passes what it would do to `ask`. */
  run(ask: (preview: Result) => Promise<boolean>): Promise<Result>;
  details(result: Result): string[];
  summary(result: Result): string;
}

/** Runs a command that shows what it would do, and asks. After a no, it reports that, with the exit code of a refusal. */
export async function askAfterShowing<Result>(
  { flags, terminal, report }: Invocation<object>,
  { run, details, summary }: Asking<Result>,
): Promise<void> {
  let declined: Result | undefined;
  let isShown = false;
  async function ask(preview: Result): Promise<boolean> {
    isShown = !flags.json;
    if (isShown) terminal.print(details(preview).join("\n"));
    declined = isShown && (await confirm(terminal, "Go ahead?")) ? undefined : preview;
    return declined === undefined;
  }
  try {
    const result = await run(ask);
    report(result, [...(isShown ? [] : details(result)), summary(result)].join("\n"));
  } catch (error) {
    if (declined === undefined) throw error;
    report(declined, "Nothing was changed. To go ahead, pass --yes.");
    terminal.exitCode = EXIT.differences;
  }
}
