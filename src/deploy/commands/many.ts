import type { ReleaseResult } from "../execute/apply.js";
import { type DriftOptions, type DriftReport, driftOfProject } from "./drift.js";
import { type Plan, type PlanOptions, planProject } from "./plan.js";
import { type Status, statusOfProject } from "./status.js";
import { forEachTarget, type TargetResult, type TargetsOptions } from "./targets.js";
import { type UpOptions, upProject } from "./up.js";

type ForAll<Options> = Omit<Options, "url"> & TargetsOptions;

/** `up` on several databases. The first is a canary: if it fails, no other is touched. */
export function upAll(options: ForAll<UpOptions>): Promise<TargetResult<ReleaseResult>[]> {
  return forEachTarget(options, (project) => upProject(project, options), { canary: true });
}

export function planAll(options: ForAll<PlanOptions>): Promise<TargetResult<Plan>[]> {
  return forEachTarget(options, (project) => planProject(project, options));
}

export function statusAll(options: TargetsOptions): Promise<TargetResult<Status>[]> {
  return forEachTarget(options, statusOfProject);
}

export function driftAll(options: ForAll<DriftOptions>): Promise<TargetResult<DriftReport>[]> {
  return forEachTarget(options, (project) => driftOfProject(project, options));
}
