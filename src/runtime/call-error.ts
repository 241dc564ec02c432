/** The error that a wrapper rejects with, whatever went wrong. */
export class CallError extends Error {
  override readonly name = "CallError";
  /** The wrapper's name as the app writes it: `procs.getPackages`. */
  readonly wrapper: string;
  /** The driver's code if the driver's error is the `cause`, and otherwise a code that starts with `SQLDEPLOY_`. */
  readonly code: string | undefined;

  constructor(wrapper: string, message: string, code: string | undefined, cause?: unknown) {
    super(`${wrapper}: ${message}`, cause === undefined ? undefined : { cause });
    this.wrapper = wrapper;
    this.code = code;
  }
}

/** An error that the runtime itself raises. The wrapper catches it, and throws a `CallError` with its own name. */
export class Refusal extends Error {
  readonly code: string;

  constructor(kind: "ARGUMENT" | "CONNECTION" | "ROW_COUNT" | "VALUE" | "MISMATCH" | "CANCELLED", message: string) {
    super(message);
    this.code = `SQLDEPLOY_${kind}`;
  }
}
