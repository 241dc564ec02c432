import type { CheckedArgs } from "./arguments.js";
import { Refusal } from "./call-error.js";
import { keyOf } from "./names.js";
import { closestOverload } from "./overloads.js";
import { type ClientSpec, type Spec, takesArray } from "./spec.js";
import type { ClauseOptions } from "./types.js";

export type Options = ClauseOptions<readonly string[]>;

/** One of a wrapper's specs, with the function that checks its arguments. */
export interface Candidate {
  spec: Spec;
  check(args: unknown, prefix?: string): CheckedArgs;
}

const OPTIONS = ["with", "prepare", "timeout", "signal"];

/**
 * Picks the spec to call, by the clauses and listed identifiers asked for, then by the types of the arguments.
 */
export function chooseOverload<T extends Candidate>(
  overloads: T[],
  args: unknown,
  options: Options | undefined,
  client: ClientSpec,
): { overload: T; items: CheckedArgs[] } {
  let candidates = overloads;
  for (const key in options) {
    if (!OPTIONS.includes(key)) throw new Refusal("ARGUMENT", `unknown option "${key}"`);
  }
  if (options?.with !== undefined || overloads.length > 1) {
    candidates = withChoices(withClauses(overloads, options?.with ?? []), Array.isArray(args) ? args[0] : args, client);
  }
  if (candidates.length > 1) candidates = closestOverload(candidates, args, client);
  let failure: Error | undefined;
  for (const overload of candidates) {
    try {
      if (!takesArray(overload.spec)) return { overload, items: [overload.check(args)] };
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
