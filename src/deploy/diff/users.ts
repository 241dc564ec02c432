import { lowerName } from "../../compile/order.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import { mentionsOf } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { hasBody, isUsable, isView } from "../../source/object-kinds.js";
import type { Match } from "./match.js";

/** A managed object, with its position among the release's objects. */
type Managed = Match & { readonly index: number };

/** An index of the objects that use each object. An object counts as using every name that its SQL mentions. */
export class Users {
  private readonly managed = new Map<string, Managed[]>();
  private readonly unmanagedViews = new Map<string, CatalogObject[]>();

  constructor(objects: readonly Managed[], unmanaged: readonly CatalogObject[], family: Family) {
    const names = new Set([...objects, ...unmanaged].map(lowerName));
    for (const object of objects) {
      for (const name of object.desired?.mentions ?? []) if (names.has(name)) add(this.managed, name, object);
    }
    for (const view of unmanaged.filter(({ id }) => isView(id))) {
      for (const name of mentionsOf(view.definition ?? "", family)) add(this.unmanagedViews, name, view);
    }
  }

  /** The desired objects and the unmanaged views that use any of these, directly or through views. */
  of(used: readonly Managed[]): { managed: Managed[]; views: CatalogObject[] } {
    const [managed, views] = [new Set<Managed>(), new Set<CatalogObject>()];
    const reached = new Set<Managed | CatalogObject>(used.filter(({ id }) => isUsable(id)));
    for (const object of reached) {
      // Every object mentions its own name, so the ids tell it apart from its users.
      for (const user of this.managed.get(lowerName(object)) ?? []) {
        if (user.id === object.id) continue;
        managed.add(user);
        if (isView(user.id)) reached.add(user);
      }
      for (const view of this.unmanagedViews.get(lowerName(object)) ?? []) {
        if (view.id === object.id) continue;
        views.add(view);
        reached.add(view);
      }
    }
    return { managed: [...managed], views: [...views] };
  }

  /** Adds the written-out routines that call one of those among these, directly or not: they may hand on its rows. */
  withCallers(objects: readonly Managed[]): Managed[] {
    const isRoutine = ({ id, desired }: Managed) => desired?.written && hasBody(id);
    const reached = new Set(objects);
    for (const object of reached) {
      const callers = isRoutine(object) ? (this.managed.get(lowerName(object)) ?? []) : [];
      for (const caller of callers) if (isRoutine(caller)) reached.add(caller);
    }
    return [...reached];
  }

  isUsed(object: Managed): boolean {
    const name = lowerName(object);
    const hasUser =
      this.unmanagedViews.has(name) || this.managed.get(name)?.some(({ index }) => index !== object.index);
    return isUsable(object.id) && hasUser === true;
  }
}

function add<T>(index: Map<string, T[]>, name: string, user: T): void {
  const list = index.get(name);
  if (list) list.push(user);
  else index.set(name, [user]);
}
