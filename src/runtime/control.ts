import { type Adapter, NO_SPEC, type Query, type Stopper } from "./adapters/adapter.js";
import { Refusal } from "./call-error.js";
import type { Spec } from "./spec.js";
import type { CallOptions } from "./types.js";

/** A request to cancel does nothing if it comes before its statement has started, so it is made again after this long. */
const REPEAT_MS = 100;
/** A longer delay would make Node's timer fire at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

/** Undefined if the call has neither a timeout nor a signal. */
export function controlOf(options: CallOptions | undefined, defaults: CallOptions): Control | undefined {
  const [timeout, signal] = [options?.timeout ?? defaults.timeout, options?.signal ?? defaults.signal];
  if (timeout === undefined && signal === undefined) return undefined;
  if (timeout !== undefined && !(typeof timeout === "number" && timeout > 0))
    throw new Refusal("ARGUMENT", '"timeout" must be a number of milliseconds above 0');
  if (signal !== undefined && typeof signal?.addEventListener !== "function")
    throw new Refusal("ARGUMENT", '"signal" must be an AbortSignal');
  return (timeout ?? Infinity) > LONGEST_TIMEOUT && !signal ? undefined : new Control(timeout, signal);
}

/** Stops one call when its time is up or its signal aborts. `end` must follow. */
export class Control {
  private reason: Refusal | undefined;
  private onStop: (() => void) | undefined;
  private readonly onAbort = (): void => this.stop("was aborted", this.signal?.reason);
  private readonly timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    timeout = Infinity,
    private readonly signal?: CallOptions["signal"],
  ) {
    if (timeout <= LONGEST_TIMEOUT) this.timer = setTimeout(() => this.stop(`timed out after ${timeout} ms`), timeout);
    if (signal?.aborted) this.onAbort();
    signal?.addEventListener("abort", this.onAbort);
  }

  end(): void {
    clearTimeout(this.timer);
    this.signal?.removeEventListener("abort", this.onAbort);
  }

  throwIfStopped(): void {
    if (this.reason) throw this.reason;
  }

  /** Waits for something that has sent nothing yet, and gives up when the call is stopped. `discard` gets a late result. */
  wait<T>(pending: T | Promise<T>, discard?: (late: T) => unknown): Promise<T> {
    return new Promise((resolve, reject) => {
      this.onStop = () => reject(this.reason);
      if (this.reason) this.onStop();
      Promise.resolve(pending).then((value) => (this.reason ? discard?.(value) : resolve(value)), reject);
    });
  }

  /** The adapter, with each of the wrapper's statements open to being cancelled. A `ROLLBACK` and the like are not. */
  guard(adapter: Adapter): Adapter {
    const { stopper } = adapter;
    if (!stopper)
      throw new Refusal("CONNECTION", 'this connection cannot stop a statement, so it takes no "timeout" or "signal"');
    // A cancel hits whatever is running, so the statement must not be queued behind one of the app's own.
    const catchUp = () => this.wait(adapter.send({ sql: "SELECT 1" }, NO_SPEC, false).catch(() => {}));
    const control = this;
    return {
      ...adapter,
      send: async (query, spec, prepare) => {
        if (spec === NO_SPEC) return adapter.send(query, spec, prepare);
        while (!stopper.isIdle()) await catchUp();
        this.throwIfStopped();
        const reply = await this.run(stopper, adapter.send(query, spec, prepare));
        if (mayEndQuietly(adapter, spec)) this.throwIfStopped();
        return reply;
      },
      async *stream(query: Query, spec) {
        while (!stopper.isIdle()) await catchUp();
        const sets = adapter.stream(query, spec)[Symbol.asyncIterator]();
        try {
          for (;;) {
            control.throwIfStopped();
            const next = await control.run(stopper, sets.next());
            if (next.done) return mayEndQuietly(adapter, spec) ? control.throwIfStopped() : undefined;
            yield next.value;
          }
        } finally {
          // The rest of a result may have to be read, which the server can cut short.
          await control.run(stopper, Promise.resolve(sets.return?.())).catch(() => {});
        }
      },
    };
  }

  /** Awaits a statement that is on the server, and has that cancel it if the call is stopped. One that ends first stands. */
  private async run<T>(stopper: Stopper, running: Promise<T>): Promise<T> {
    let isSettled = false;
    let cancelling: Promise<void> | undefined;
    const settled = running
      .then(
        () => {},
        () => {},
      )
      .then(() => {
        isSettled = true;
      });
    const cancel = async (): Promise<void> => {
      // Whether the driver already has the answer shows only after the promises that carry it.
      for (await pause(0, settled); !isSettled; await pause(REPEAT_MS, settled)) await stopper.cancel().catch(() => {});
    };
    this.onStop = () => {
      cancelling = cancel();
    };
    if (this.reason) this.onStop();
    await settled;
    this.onStop = undefined;
    await cancelling;
    return running.catch((error) => Promise.reject(this.reason && isInterruption(error) ? this.reason : error));
  }

  private stop(message: string, cause?: unknown): void {
    if (this.reason) return;
    this.reason = Object.assign(new Refusal("CANCELLED", message), { cause });
    this.onStop?.();
  }
}

/** Whether a result may have been cut short by a cancel without an error. A count of changed rows never is. */
function mayEndQuietly({ dialect }: Adapter, { result }: Spec): boolean {
  return dialect.cancelsQuietly && !["exec", "insert", "batch"].includes(result);
}

function pause(ms: number, until: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    until.then(() => resolve(clearTimeout(timer)));
  });
}

/** PostgreSQL's "query canceled", and the MySQL family's "interrupted" and "sort aborted". */
function isInterruption(error: unknown): boolean {
  const { code, errno } = Object(error);
  return code === "57014" || errno === 1317 || errno === 1028;
}
