import type { Adapter, Reply } from "./adapters/adapter.js";
import { argumentChecker, type CheckedArgs } from "./arguments.js";
import { CallError, Refusal } from "./call-error.js";
import { type Candidate, chooseOverload, type Options } from "./choose-overload.js";
import { type Lease, leaserFor } from "./connections.js";
import { type Control, controlOf } from "./control.js";
import { DIALECTS } from "./dialects.js";
import { execute, executeStoppable, executeStream, resend, singleQuery } from "./execute.js";
import { isObserved, observeCall, observeStream } from "./observe.js";
import { type ResultBuilder, resultBuilder } from "./results.js";
import { type RowReader, rowReader } from "./rows.js";
import { type ClientSpec, type Spec, takesArray } from "./spec.js";
import type { CallEvent, CallOptions } from "./types.js";

/** A wrapper without its argument and result types, which the generated module adds. */
export interface UntypedWrapper {
  (conn: unknown, args?: unknown, options?: Options): Promise<unknown>;
  stream(conn: unknown, args?: unknown, options?: Options): AsyncGenerator<unknown, void, undefined>;
}

/** One of a wrapper's specs, with the functions that check its arguments and read its results. */
interface Overload extends Candidate {
  read: RowReader;
  buildResult: ResultBuilder;
}

const BUSY = "the connection is busy with a stream until its loop ends. Use a pool, or another one";

/** `specs` is called on first use, so that importing a large client costs little. */
export function createWrapper(
  name: string,
  specs: () => Spec[],
  client: ClientSpec,
  defaults: CallOptions,
): UntypedWrapper {
  let overloads: Overload[] | undefined;
  const choose = (args: unknown, options: Options | undefined) => {
    overloads ??= specs().map((spec) => overloadOf(spec, client));
    return chooseOverload(overloads, args, options, client);
  };

  const call = async (conn: unknown, args: unknown, options: Options | undefined, event?: CallEvent) => {
    let held: Lease | undefined;
    let spec: Spec | undefined;
    let control: Control | undefined;
    let failure: unknown;
    try {
      const lease = leaserFor(conn);
      const { overload, items } = choose(args, options);
      spec = overload.spec;
      control = controlOf(options, defaults);
      control?.throwIfStopped();
      const leased = lease(!control && spec.statements.length === 1 && !takesArray(spec));
      held = "adapter" in leased ? leased : await (control?.wait(leased, (late) => late.release?.()) ?? leased);
      const adapter = adapterOf(held, client);
      const prepare = options?.prepare ?? defaults.prepare;
      const query = control ? undefined : singleQuery(adapter, spec, items, prepare);
      let replies: Reply[];
      if (control) replies = await executeStoppable(adapter, spec, items, prepare, control);
      else if (!query) replies = await execute(adapter, spec, items, prepare);
      else {
        // `execute` would do the same, but its extra promises are measurable in a call that takes 100 µs.
        try {
          replies = [await adapter.send(query, spec, prepare)];
        } catch (error) {
          replies = [await resend(adapter, spec, query, prepare, error)];
        }
      }
      const result = overload.buildResult(replies, adapter);
      if (event) event.rows = rowCountOf(spec, replies, result);
      return result;
    } catch (error) {
      failure = error;
      throw toCallError(name, error, spec, held?.adapter);
    } finally {
      control?.end();
      held?.release?.(failure);
    }
  };

  async function* stream(conn: unknown, args: unknown, options: Options | undefined) {
    let held: Lease | undefined;
    let spec: Spec | undefined;
    let control: Control | undefined;
    let failure: unknown;
    try {
      const lease = leaserFor(conn);
      const { overload, items } = choose(args, options);
      spec = overload.spec;
      if (spec.each) throw new Refusal("ARGUMENT", "a batch cannot stream");
      if (spec.result !== "many" && spec.result !== "column") {
        throw new Refusal("ARGUMENT", "only a wrapper that resolves to an array can stream");
      }
      control = controlOf(options, defaults);
      control?.throwIfStopped();
      held = await (control?.wait(lease(), (late) => late.release?.()) ?? lease());
      const adapter = adapterOf(held, client);
      for await (const set of executeStream(adapter, spec, items[0] as CheckedArgs, control)) {
        const { rows, keys } = overload.read(set, adapter);
        adapter.inStreamLoop = true;
        try {
          for (const row of rows) {
            control?.throwIfStopped();
            yield spec.result === "column" ? row[keys[0] ?? ""] : row;
          }
        } finally {
          adapter.inStreamLoop = false;
        }
      }
    } catch (error) {
      failure = error;
      throw toCallError(name, error, spec, held?.adapter);
    } finally {
      control?.end();
      await held?.release?.(failure);
    }
  }

  const wrapper = (conn: unknown, args?: unknown, options?: Options) => {
    const onCall = options?.onCall ?? defaults.onCall;
    if (!isObserved(onCall)) return call(conn, args, options);
    return observeCall(name, onCall, (event) => call(conn, args, options, event));
  };
  wrapper.stream = (conn: unknown, args?: unknown, options?: Options) => {
    const [onCall, rows] = [options?.onCall ?? defaults.onCall, stream(conn, args, options)];
    return isObserved(onCall) ? observeStream(name, onCall, rows) : rows;
  };
  return wrapper;
}

/** The rows that a call returned or, if it returns none, changed. */
function rowCountOf({ result: kind, each }: Spec, replies: Reply[], result: unknown): number {
  if ((kind === "exec" || kind === "batch") && typeof result === "number") return result;
  if (each) return replies.reduce((total, { sets }) => total + (sets.at(-1)?.rows.length ?? 0), 0);
  const reply = replies.at(-1);
  return reply?.sets.at(-1)?.rows.length ?? reply?.affected ?? 0;
}

function overloadOf(spec: Spec, client: ClientSpec): Overload {
  const open = spec.open === true && spec.result !== "sets";
  // A value in a column that the wrapper does not return must not fail the call.
  const count = !open && (spec.result === "scalar" || spec.result === "column") ? 1 : undefined;
  const read = rowReader(spec.columns?.slice(0, count) ?? [], open, client);
  return { spec, read, check: checkerFor(spec, client), buildResult: resultBuilder(spec, read, client) };
}

export function checkerFor({ params = [], choices = [] }: Spec, client: ClientSpec): Overload["check"] {
  return argumentChecker([...params, ...choices.map(({ name, value }) => ({ name, type: { enum: [value] } }))], client);
}

/** The leased connection's adapter. Throws if the connection is streaming, or is to the wrong kind of server. */
export function adapterOf({ adapter }: Lease, { family }: ClientSpec): Adapter {
  if (adapter.inStreamLoop) throw new Refusal("CONNECTION", BUSY);
  if (adapter.dialect === DIALECTS[family]) return adapter;
  const mismatch = `the client is for ${DIALECTS[family].title}, and the connection is to ${adapter.dialect.title}`;
  throw new Refusal("CONNECTION", mismatch);
}

export function toCallError(wrapper: string, error: unknown, spec?: Spec, adapter?: Adapter): CallError {
  if (error instanceof Refusal) return new CallError(wrapper, error.message, error.code, error.cause);
  const { message, code } = (error ?? {}) as { message?: string; code?: string };
  const name = spec?.routine ?? spec?.view;
  const advice =
    name !== undefined && adapter?.dialect.isMissing(error, name)
      ? `. ${name} is not deployed as this client knows it: run "sqldeploy up", or generate the client again.`
      : "";
  return new CallError(wrapper, `${message || code || String(error)}${advice}`, code, error);
}
