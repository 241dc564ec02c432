import type { ObjectId } from "../../../compile/model.js";
import type { ObjectKind } from "../../../source/object-kinds.js";
import { event } from "./event.js";
import type { MysqlKind } from "./kind.js";
import { procedure, storedFunction } from "./routine.js";
import { trigger } from "./trigger.js";
import { view } from "./view.js";

/** In an order in which they can be created: a view checks the functions that it calls, and a routine checks nothing. */
export const KINDS = new Map<ObjectKind, MysqlKind>([
  ["function", storedFunction],
  ["procedure", procedure],
  ["view", view],
  ["trigger", trigger],
  ["event", event],
]);

/** A kind that these servers do not have gets no facts. */
export function kindOf({ kind }: ObjectId): Partial<MysqlKind> {
  return KINDS.get(kind) ?? {};
}

/** Equal for two ids that the server takes for one object. */
export function nameKey(id: ObjectId): string {
  return `${id.kind} ${kindOf(id).caseSensitive ? id.name : id.name.toLowerCase()}`;
}
