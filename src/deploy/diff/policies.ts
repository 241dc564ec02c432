import { lowerName } from "../../compile/order.js";
import { guardsRows } from "../../source/object-kinds.js";
import { isPending } from "./diff.js";
import { isWritten, type ObjectState, type ReleaseState, schedule } from "./release-state.js";

/** A policy's file may switch row security on, which is part of the state of every policy on that table. */
export function schedulePolicySiblings(state: ReleaseState): ReleaseState {
  const secures = (object: ObjectState): boolean => {
    const { source, restored } = object.desired ?? {};
    const after = source?.form === "written" ? source.after.map(({ text }) => text) : (restored?.after ?? []);
    const changes = !object.adopted && (isPending(object) || object.todo === "rewrite");
    return changes && after.some((sql) => /^alter\s+table\b/i.test(sql));
  };
  return schedule(state, policiesBeside(state, secures), "rewrite");
}

/** All policies of each table on which one is no longer as it was before the release, or calls a routine that is not. */
export function disturbedPolicies(state: ReleaseState): ObjectState[] {
  const changed = new Set(state.objects.filter((object) => isWritten(object) && object.live).map(lowerName));
  return policiesBeside(state, (object) => {
    const { live, current, entry } = object;
    return isWritten(object) || !live !== !current || (entry?.mentions.some((name) => changed.has(name)) ?? false);
  });
}

/** The policies that pass the test, and the others on their tables. */
function policiesBeside({ objects }: ReleaseState, test: (policy: ObjectState) => boolean): ObjectState[] {
  const tableOf = ({ id }: ObjectState): string => `${id.schema}\0${id.table}`;
  const policies = objects.filter(({ id }) => guardsRows(id));
  const tables = new Set(policies.filter(test).map(tableOf));
  return policies.filter((policy) => tables.has(tableOf(policy)));
}
