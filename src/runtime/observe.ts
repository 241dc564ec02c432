import type { CallError } from "./call-error.js";
import type { CallEvent, CallOptions } from "./types.js";

type Listener = CallOptions["onCall"];

/** Undefined where the platform is not Node. */
const channel = globalThis.process?.getBuiltinModule?.("node:diagnostics_channel").tracingChannel("sqldeploy:call");

export function isObserved(onCall: Listener): boolean {
  return onCall !== undefined || Object(channel).hasSubscribers === true;
}

export async function observeCall<T>(
  name: string,
  onCall: Listener,
  call: (event: CallEvent) => Promise<T>,
): Promise<T> {
  let result: T | undefined;
  await observe(name, onCall, async (event) => {
    result = await call(event);
  });
  return result as T;
}

/** A stream counts as one call, from its first row being asked for to the end of the loop. */
export async function* observeStream<T>(
  name: string,
  onCall: Listener,
  rows: AsyncIterable<T>,
): AsyncGenerator<T, void, undefined> {
  let [count, end] = [0, (_error?: unknown): void => {}];
  const observed = observe(name, onCall, (event) =>
    new Promise<void>((resolve, reject) => {
      end = (error) => (error === undefined ? resolve() : reject(error));
    }).finally(() => {
      event.rows = count;
    }),
  );
  try {
    for await (const row of rows) {
      count++;
      yield row;
    }
  } catch (error) {
    end(error);
  } finally {
    end();
    await observed;
  }
}

/**
 * Runs a call, and tells `onCall` and the tracing channel of it. `work` adds the rows to the event. Neither the arguments
 * nor the result are passed on.
 */
function observe(name: string, onCall: Listener, work: (event: CallEvent) => Promise<void>): Promise<void> {
  const event: CallEvent = { wrapper: name.replace(/^procs\./, ""), ms: 0, rows: 0, error: undefined };
  const start = performance.now();
  const timed = async (): Promise<void> => {
    try {
      await work(event);
    } catch (error) {
      event.error = error as CallError;
      throw error;
    } finally {
      event.ms = performance.now() - start;
      tell(onCall, event);
    }
  };
  return channel ? (channel.tracePromise(timed, event) as unknown as Promise<void>) : timed();
}

/** A listener that fails must not make a call that has worked look as if it had not. */
function tell(onCall: Listener, { wrapper, ms, rows, error }: CallEvent): void {
  const warn = (failure: unknown): void => globalThis.process?.emitWarning?.(`sqldeploy: onCall failed: ${failure}`);
  try {
    Promise.resolve(onCall?.({ wrapper, ms, rows, error })).catch(warn);
  } catch (failure) {
    warn(failure);
  }
}
