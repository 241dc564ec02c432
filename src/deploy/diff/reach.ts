import { lowerName } from "../../compile/order.js";
import { wordsOf } from "../../dialects/rehearsal.js";
import { isUsable } from "../../source/object-kinds.js";
import type { ObjectState } from "./release-state.js";

/**
 * An index of the desired objects whose types could change along with a table, type, view or routine. It errs towards
 * too many: any word of an object's SQL counts as a use, also one in a string, such as `nextval('invoice_number')`.
 */
export class Reach {
  private readonly byWord = new Map<string, ObjectState[]>();

  constructor(objects: readonly ObjectState[]) {
    for (const object of objects) {
      const { desired } = object;
      for (const word of new Set(desired ? [...desired.mentions, ...wordsOf(desired.text())] : [])) {
        const users = this.byWord.get(word);
        if (users) users.push(object);
        else this.byWord.set(word, [object]);
      }
    }
  }

  /** The objects that use any of these lower-case names, directly or through other objects, but for the `spared` uses. */
  of(names: Iterable<string>, spared?: (user: ObjectState, name: string) => boolean): Set<ObjectState> {
    const [reached, pending] = [new Set<ObjectState>(), new Set(names)];
    // The set grows while it is walked, so this follows each chain of uses to its end.
    for (const name of pending) {
      for (const user of this.byWord.get(name) ?? []) {
        if (spared?.(user, name)) continue;
        reached.add(user);
        if (isUsable(user.id)) pending.add(lowerName(user));
      }
    }
    return reached;
  }
}
