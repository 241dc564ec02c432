import type { ObjectId } from "../../../compile/model.js";
import type { ObjectKind } from "../../../source/object-kinds.js";
import type { PostgresKind } from "./kind.js";
import { policy } from "./policy.js";
import { routine } from "./routine.js";
import { trigger } from "./trigger.js";
import { materializedView, view } from "./view.js";

const KINDS: Partial<Record<ObjectKind, PostgresKind>> = {
  function: routine,
  procedure: routine,
  aggregate: routine,
  view,
  "materialized view": materializedView,
  trigger,
  policy,
};

export const LISTINGS = [...new Set(Object.values(KINDS).map(({ listing }) => listing))];

/** Undefined for a kind that PostgreSQL does not have. */
export function kindOf({ kind }: ObjectId): PostgresKind | undefined {
  return KINDS[kind];
}
