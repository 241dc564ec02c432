import picocolors from "picocolors";

/** Exit codes follow those of `diff`. */
export const EXIT = { fine: 0, differences: 1, error: 2 } as const;

interface Output {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

export interface Streams {
  stdout: Output;
  stderr: Output;
  /** A function, so that only a command that asks a question opens stdin. */
  stdin?(): NodeJS.ReadStream;
  signal?: AbortSignal;
}

export type Colors = ReturnType<typeof picocolors.createColors>;

export type Terminal = ReturnType<typeof createTerminal>;

/** Where a command prints. Results go to stdout; progress and errors go to stderr. */
export function createTerminal(streams: Streams) {
  const print = (text: string): void => void streams.stdout.write(`${text}\n`);
  return {
    ...streams,
    /** A command sets this when it has found differences, or when one of several databases has failed. */
    exitCode: EXIT.fine as number,
    colors: colorsFor(streams.stdout),
    stderrColors: colorsFor(streams.stderr),
    print,
    printJson: (value: unknown) => print(JSON.stringify(value, null, 2)),
    /** Prints a line on stderr, over any progress bar. */
    note: (text: string) => void streams.stderr.write(`${streams.stderr.isTTY ? "\r\x1b[K" : ""}${text}\n`),
  };
}

function colorsFor(output: Output): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR ? FORCE_COLOR !== "0" : output.isTTY === true && TERM !== "dumb";
  return picocolors.createColors(wanted && !NO_COLOR);
}
