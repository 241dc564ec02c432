import { lowerName } from "../../compile/order.js";
import type { CatalogObject } from "../../dialects/dialect.js";
import { mentionsOf } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { isUsable } from "../../source/object-kinds.js";
import type { Match } from "../survey/match.js";

/** Who mentions what, among goals and unmanaged objects. */
export class Users<T extends Match> {
  private readonly managed = new Map<string, T[]>();
  private readonly views = new Map<string, CatalogObject[]>();

  constructor(matches: T[], unmanaged: CatalogObject[], family: Family) {
    const names = new Set([...matches, ...unmanaged].map(lowerName));
    for (const match of matches) {
      for (const name of match.goal?.mentions ?? []) if (names.has(name)) add(this.managed, name, match);
    }
    for (const view of unmanaged.filter(({ id }) => id.kind.endsWith("view"))) {
      for (const name of mentionsOf(view.definition ?? "", family)) add(this.views, name, view);
    }
  }

  /** The goals and unmanaged views that a change to these could affect, directly or through views. */
  of(changed: T[]): { goals: Set<T>; views: Set<CatalogObject> } {
    const found = { goals: new Set<T>(), views: new Set<CatalogObject>() };
    const reached = new Set<T | CatalogObject>(changed.filter(({ id }) => isUsable(id)));
    for (const used of reached) {
      for (const user of this.managed.get(lowerName(used)) ?? []) {
        if (user === used) continue;
        found.goals.add(user);
        if (user.id.kind.endsWith("view")) reached.add(user);
      }
      for (const view of this.views.get(lowerName(used)) ?? []) {
        if (view === used) continue;
        found.views.add(view);
        reached.add(view);
      }
    }
    return found;
  }

  isUsed(match: T): boolean {
    const name = lowerName(match);
    return (
      isUsable(match.id) && (this.views.has(name) || (this.managed.get(name) ?? []).some((user) => user !== match))
    );
  }
}

function add<T>(index: Map<string, T[]>, name: string, user: T): void {
  const list = index.get(name);
  if (list) list.push(user);
  else index.set(name, [user]);
}
