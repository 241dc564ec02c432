import picocolors from "picocolors";

export interface Output {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

export interface Streams {
  stdout: Output;
  stderr: Output;
  /** Opening it takes time, and few commands ask. */
  stdin?(): NodeJS.ReadStream;
  signal?: AbortSignal;
}

export type Colors = ReturnType<typeof picocolors.createColors>;

/** Where a command prints. Results go to stdout, and progress to stderr. */
export interface Terminal extends Streams {
  /** For stdout. */
  colors: Colors;
  print(text: string): void;
  printJson(value: unknown): void;
  /** A line on stderr. */
  note(text: string): void;
}

export function createTerminal(streams: Streams): Terminal {
  const print = (text: string): void => void streams.stdout.write(`${text}\n`);
  return {
    ...streams,
    colors: colorsFor(streams.stdout),
    print,
    printJson: (value) => print(JSON.stringify(value, null, 2)),
    note: (text) => void streams.stderr.write(`${streams.stderr.isTTY ? "\r\x1b[K" : ""}${text}\n`),
  };
}

export function colorsFor(output: Output): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR ? FORCE_COLOR !== "0" : output.isTTY === true && TERM !== "dumb";
  return picocolors.createColors(wanted && !NO_COLOR);
}
