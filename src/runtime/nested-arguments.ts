import { Refusal } from "./call-error.js";
import { keyOf } from "./names.js";
import type { ClientSpec, ParamSpec } from "./spec.js";

type Args = Record<string, unknown>;

/**
 * Returns a function that gives `{ person: { name } }` as `{ person_name }`, for a block that has `:person.name`. The
 * object may have other properties, and may be of any class. Undefined if no parameter has such a name.
 */
export function argumentFlattener(
  params: ParamSpec[],
  client: ClientSpec,
): ((args: Args, prefix: string) => Args) | undefined {
  const nested = params.flatMap(({ name, path, optional }) =>
    path ? { key: keyOf(name, client), path: path.map((part) => keyOf(part, client)), optional } : [],
  );
  if (nested.length === 0) return undefined;
  return (args, prefix) => {
    const flat = { ...args };
    for (const { key, path, optional } of nested) {
      const [root = ""] = path;
      if (propertyOf(args, root) === undefined) continue;
      const [value, label] = [path.reduce(propertyOf, args), prefix + path.join(".")];
      if (flat[key] !== undefined) throw new Refusal("ARGUMENT", `argument "${label}" is also given as "${key}"`);
      if (value === undefined && (!optional || typeof args[root] !== "object")) {
        throw new Refusal("ARGUMENT", `missing argument "${label}"`);
      }
      Object.assign(flat, { [key]: value, [root]: undefined });
    }
    return flat;
  };
}

/** A property of an object, its class's getters too. What all objects inherit, such as `constructor`, does not count. */
export function propertyOf(object: unknown, key: string): unknown {
  if (typeof object !== "object" || object === null) return undefined;
  return key in Object.prototype && !Object.hasOwn(object, key) ? undefined : (object as Args)[key];
}
