import type { CheckedArgs } from "./arguments.js";
import { Refusal } from "./call-error.js";
import { argumentsOf } from "./catalog.js";
import { DIALECTS } from "./dialects.js";
import type { ClientSpec, Spec } from "./spec.js";

interface Candidate {
  spec: Spec;
  check(args: unknown): CheckedArgs;
}

/** For each kind of literal, the types that PostgreSQL prefers for it, best first. */
const PREFERRED = {
  text: ["text", "character varying", "bpchar", "character", "name", "citext"],
  integer: ["integer", "double precision", "bigint", "numeric", "real", "smallint"],
  bigint: ["bigint", "double precision", "numeric", "real"],
  fraction: ["numeric", "double precision", "real"],
};
const [OTHER, JSON_VALUE] = [10, 11];

/**
 * Of the overloads of a PostgreSQL routine that take the arguments, the one that the server would call if they were
 * written in. It throws where a string fits several types alike. If none takes them, it gives all, to report why.
 */
export function closestOverload<T extends Candidate>(overloads: T[], args: unknown, client: ClientSpec): T[] {
  if (!DIALECTS[client.family].hasOverloads) return overloads;
  const ranked = overloads.flatMap((overload) => {
    const given = typedArguments(overload, args);
    return given ? { overload, given, distance: given.reduce((sum, each) => sum + distanceOf(each), 0) } : [];
  });
  const [best, next] = ranked.sort((a, b) => a.distance - b.distance);
  if (!best) return overloads;
  for (const { name, value, type } of next?.distance === best.distance ? best.given : []) {
    const other = next?.given.find((each) => each.name === name)?.type ?? type;
    if (typeof value !== "string" || other === type || /^json/.test(type)) continue;
    throw new Refusal(
      "ARGUMENT",
      `argument "${name}" fits both ${type} and ${other}. Call the routine from a block, with a cast`,
    );
  }
  return [best.overload];
}

/** Each argument with the SQL type that the overload's call casts it to. Undefined if the overload refuses them. */
function typedArguments({ spec, check }: Candidate, args: unknown) {
  let given: CheckedArgs;
  try {
    given = check(args);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
  return argumentsOf(spec).flatMap((slot) => {
    if (typeof slot === "string" || !given.has(slot.param)) return [];
    return { name: slot.param, value: given.get(slot.param)?.value, type: slot.after?.slice("::".length) ?? "" };
  });
}

function distanceOf({ value, type }: { value: unknown; type: string }): number {
  if (type.endsWith("[]") && Array.isArray(value)) {
    const distances = value
      .flat(Infinity)
      .map((item) => (item === null ? 0 : distanceOf({ value: item, type: type.slice(0, -2) })));
    return distances.reduce((most, each) => Math.max(most, each), 0);
  }
  // A JSON parameter takes any value, so it comes last.
  if (/^jsonb?$/.test(type)) return JSON_VALUE;
  const place = PREFERRED[literalKind(value)].indexOf(type);
  return place < 0 ? OTHER : place;
}

function literalKind(value: unknown): keyof typeof PREFERRED {
  if (typeof value !== "number" && typeof value !== "bigint") return "text";
  if (typeof value === "number" && !Number.isSafeInteger(value)) return "fraction";
  return value >= -(2 ** 31) && value < 2 ** 31 ? "integer" : "bigint";
}
