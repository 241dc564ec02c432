import { SqlDeployError } from "../../errors.js";
import { showId } from "../diff/object-name.js";
import { disturbedPolicies } from "../diff/policies.js";
import { isDue, latest, type ReleaseState } from "../diff/release-state.js";
import { dropObjects } from "./edit.js";
import type { ReleaseContext } from "./executor.js";
import { deployEarly } from "./make-room.js";

/**
 * Before a commit in mid-release, gives each table whose policies have been disturbed all of its new ones. Half of the
 * old and half of the new could open rows that neither does.
 */
export async function settlePolicies(context: ReleaseContext, before: ReleaseState): Promise<ReleaseState> {
  const policies = disturbedPolicies(before);
  if (policies.length === 0) return before;
  const deployed = await deployEarly(context, before, policies.filter(isDue));
  const leaving = latest(deployed, policies).filter(({ desired, current }) => !desired && current);
  const state = await dropObjects(context, deployed, leaving);
  const problems = latest(state, policies).flatMap(({ id, desired, current, earlyErrors }) => {
    if (!desired || (current && !earlyErrors)) return [];
    const message = `the policy ${showId(id)} cannot be created yet, and a transaction:false migration would commit its table without it`;
    const hint = "Deploy the migrations that the policy needs in a release before the transaction:false one.";
    return [...(earlyErrors ?? []), { message, location: desired.location, subject: desired.label, hint }];
  });
  if (problems.length > 0) throw new SqlDeployError(problems);
  return state;
}
