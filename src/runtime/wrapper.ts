import type { Adapter, Reply } from "./adapters/adapter.js";
import { argumentChecker, type CheckedArgs } from "./arguments.js";
import { CallError, Refusal } from "./call-error.js";
import { type Lease, leaserFor } from "./connections.js";
import { DIALECTS } from "./dialects.js";
import { execute, executeStream, resend, singleQuery } from "./execute.js";
import { keyOf } from "./names.js";
import { closestOverload } from "./overloads.js";
import { type ResultBuilder, resultBuilder } from "./results.js";
import { type RowReader, rowReader } from "./rows.js";
import type { ClientSpec, Spec } from "./spec.js";
import type { CallOptions, ClauseOptions } from "./types.js";

/** A wrapper without its argument and result types, which the generated module adds. */
export interface UntypedWrapper {
  (conn: unknown, args?: unknown, options?: Options): Promise<unknown>;
  stream(conn: unknown, args?: unknown, options?: Options): AsyncGenerator<unknown, void, undefined>;
}

type Options = ClauseOptions<readonly string[]>;

/** One of a wrapper's specs, with the functions that check its arguments and read its results. */
interface Overload {
  spec: Spec;
  check(args: unknown, prefix?: string): CheckedArgs;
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

  const wrapper = async (conn: unknown, args?: unknown, options?: Options) => {
    let held: Lease | undefined;
    let spec: Spec | undefined;
    let failure: unknown;
    try {
      const lease = leaserFor(conn);
      const { overload, items } = choose(args, options);
      spec = overload.spec;
      const leased = lease();
      held = "adapter" in leased ? leased : await leased;
      const adapter = adapterOf(held, client);
      const prepare = options?.prepare ?? defaults.prepare;
      const query = singleQuery(adapter, spec, items, prepare);
      if (!query) return overload.buildResult(await execute(adapter, spec, items, prepare), adapter);
      // `execute` would do the same, but its extra promises are measurable in a call that takes 100 µs.
      let reply: Reply;
      try {
        reply = await adapter.send(query, spec, prepare);
      } catch (error) {
        reply = await resend(adapter, spec, query, prepare, error);
      }
      return overload.buildResult([reply], adapter);
    } catch (error) {
      failure = error;
      throw toCallError(name, error, spec, held?.adapter);
    } finally {
      held?.release?.(failure);
    }
  };

  wrapper.stream = async function* (conn: unknown, args?: unknown, options?: Options) {
    let held: Lease | undefined;
    let spec: Spec | undefined;
    let failure: unknown;
    try {
      const lease = leaserFor(conn);
      const { overload, items } = choose(args, options);
      spec = overload.spec;
      if (spec.result !== "many" && spec.result !== "column") {
        throw new Refusal("ARGUMENT", "only a wrapper that resolves to an array can stream");
      }
      held = await lease();
      const adapter = adapterOf(held, client);
      for await (const set of executeStream(adapter, spec, items[0] as CheckedArgs)) {
        const { rows, keys } = overload.read(set, adapter);
        adapter.inStreamLoop = true;
        try {
          for (const row of rows) yield spec.result === "column" ? row[keys[0] ?? ""] : row;
        } finally {
          adapter.inStreamLoop = false;
        }
      }
    } catch (error) {
      failure = error;
      throw toCallError(name, error, spec, held?.adapter);
    } finally {
      await held?.release?.(failure);
    }
  };
  return wrapper;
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

/**
 * Picks the spec to call, by the clauses and listed identifiers asked for, then by the types of the arguments.
 */
export function chooseOverload<T extends Pick<Overload, "spec" | "check">>(
  overloads: T[],
  args: unknown,
  options: Options | undefined,
  client: ClientSpec,
): { overload: T; items: CheckedArgs[] } {
  let candidates = overloads;
  for (const key in options) {
    if (key !== "with" && key !== "prepare") throw new Refusal("ARGUMENT", `unknown option "${key}"`);
  }
  if (options?.with !== undefined || overloads.length > 1) {
    candidates = withChoices(withClauses(overloads, options?.with ?? []), Array.isArray(args) ? args[0] : args, client);
  }
  if (candidates.length > 1) candidates = closestOverload(candidates, args, client);
  let failure: Error | undefined;
  for (const overload of candidates) {
    try {
      if (overload.spec.result !== "batch") return { overload, items: [overload.check(args)] };
      if (!Array.isArray(args)) throw new Refusal("ARGUMENT", "a batch takes an array of arguments");
      return { overload, items: Array.from(args, (item, at) => overload.check(item, `[${at}].`)) };
    } catch (error) {
      failure = failure
        ? new Refusal("ARGUMENT", `${failure.message}; or ${(error as Error).message}`)
        : (error as Error);
    }
  }
  throw failure;
}

/** The overloads that have exactly the wanted clauses on. */
export function withClauses<T extends { spec: Spec }>(overloads: T[], wanted: readonly string[]): T[] {
  if (!Array.isArray(wanted)) throw new Refusal("ARGUMENT", '"with" must be an array of clause names');
  const found = overloads.filter(
    ({ spec }) =>
      wanted.every((name) => spec.with?.includes(name)) && (spec.needs ?? []).every((name) => wanted.includes(name)),
  );
  if (found.length > 0) return found;
  const known = new Set(overloads.flatMap(({ spec }) => spec.with ?? []));
  const unknown = wanted.find((name) => !known.has(name));
  throw new Refusal("ARGUMENT", `unknown clause "${unknown}"; it has ${[...known].join(", ") || "none"}`);
}

/** The overloads whose listed identifiers have the values in `args`. */
function withChoices<T extends { spec: Spec }>(overloads: T[], args: unknown, client: ClientSpec): T[] {
  let left = overloads;
  for (const [at, { name }] of (overloads[0]?.spec.choices ?? []).entries()) {
    const key = keyOf(name, client);
    const value = (args as Record<string, unknown> | null | undefined)?.[key];
    const matching = left.filter(({ spec }) => spec.choices?.[at]?.value === value);
    // A missing value is reported better by the argument check, and an empty batch needs no value.
    if (value === undefined) return left.slice(0, 1);
    if (matching.length === 0) {
      const values = new Set(left.map(({ spec }) => JSON.stringify(spec.choices?.[at]?.value)));
      throw new Refusal("ARGUMENT", `argument "${key}" must be one of ${[...values].join(", ")}`);
    }
    left = matching;
  }
  return left;
}

/** The leased connection's adapter. Throws if the connection is streaming, or is to the wrong kind of server. */
export function adapterOf({ adapter }: Lease, { family }: ClientSpec): Adapter {
  if (adapter.inStreamLoop) throw new Refusal("CONNECTION", BUSY);
  if (adapter.dialect === DIALECTS[family]) return adapter;
  const mismatch = `the client is for ${DIALECTS[family].title}, and the connection is to ${adapter.dialect.title}`;
  throw new Refusal("CONNECTION", mismatch);
}

export function toCallError(wrapper: string, error: unknown, spec?: Spec, adapter?: Adapter): CallError {
  if (error instanceof Refusal) return new CallError(wrapper, error.message, error.code);
  const { message, code } = (error ?? {}) as { message?: string; code?: string };
  const name = spec?.routine ?? spec?.view;
  const advice =
    name !== undefined && adapter?.dialect.isMissing(error, name)
      ? `. ${name} is not deployed as this client knows it: run "sqldeploy up", or generate the client again.`
      : "";
  return new CallError(wrapper, `${message || code || String(error)}${advice}`, code, error);
}
