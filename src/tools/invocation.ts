import { SqlDeployError } from "../errors.js";
import { specOf } from "../generate/specs.js";
import type { WrapperGroup } from "../generate/wrappers.js";
import type { ProjectOptions } from "../project/project.js";
import { Refusal } from "../runtime/call-error.js";
import { chooseOverload, withClauses } from "../runtime/choose-overload.js";
import type { ClientSpec } from "../runtime/spec.js";
import { checkerFor } from "../runtime/wrapper.js";
import { parseValues } from "./parse-values.js";

/** What `call`, `print` and `explain` take. */
export interface InvocationOptions extends ProjectOptions {
  /** The wrapper's name, the block's, or the routine's. */
  name: string;
  /** The arguments, in the form that the wrapper takes. */
  args?: object;
  /** In place of `args`, the arguments as on a command line: values in the parameters' order, and `key=value`. */
  values?: string[];
  /** The optional clauses to switch on. */
  with?: string[];
}

/** Picks the combination or overload that the arguments fit, and checks them. */
export function invocationOf(wrapper: WrapperGroup, options: InvocationOptions, client: ClientSpec) {
  const overloads = wrapper.members.map(specOf).map((spec) => ({ spec, check: checkerFor(spec, client) }));
  const clauses = { with: options.with ?? [] };
  return forWrapper(wrapper, () => {
    const failures = new Set<string>();
    // A value's text is parsed by its parameter's type, so each overload parses the values for itself.
    for (const { spec } of withClauses(overloads, clauses.with)) {
      try {
        const args = options.args ?? parseValues(options.values ?? [], spec, client);
        const candidates = spec.choices ? overloads : overloads.filter((each) => each.spec === spec);
        const { overload, items } = chooseOverload(candidates, args, clauses, client);
        return { spec: overload.spec, args, items };
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        failures.add(error.message);
      }
    }
    throw new Refusal("ARGUMENT", [...failures].join("; or "));
  });
}

/** Runs a step of the runtime, and reports its `Refusal` as a `SqlDeployError` that names the wrapper. */
export function forWrapper<T>(wrapper: WrapperGroup, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof Refusal ? new SqlDeployError(`${wrapper.path.join(".")}: ${error.message}`) : error;
  }
}
