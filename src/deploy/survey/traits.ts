import type { ObjectId } from "../../compile/model.js";
import type { Session, Trait, TraitPattern } from "../../dialects/dialect.js";
import type { Config } from "../../project/config.js";
import { matchesAny } from "../../project/name-pattern.js";

function traitKey({ type, name, privilege, column, value }: Trait): string {
  return JSON.stringify([type, name, privilege, column, value]);
}

/** Those of `traits` that are not in `others`. */
export function without(traits: Trait[], others: Trait[]): Trait[] {
  if (others.length === 0) return traits;
  if (traits.every((trait) => others.includes(trait))) return [];
  const keys = new Set(others.map(traitKey));
  return traits.filter((trait) => !keys.has(traitKey(trait)));
}

export function sameTraits(a: Trait[], b: Trait[]): boolean {
  if (a.length + b.length === 0) return true;
  // The server nearly always lists them in the same order.
  if (JSON.stringify(a) === JSON.stringify(b)) return true;
  return without(a, b).length === 0 && without(b, a).length === 0;
}

export function fitsAny(patterns: TraitPattern[], trait: Trait): boolean {
  return patterns.some(
    ({ type, name, privilege, column }) =>
      type === trait.type &&
      (name === undefined || name === trait.name) &&
      (privilege === undefined || privilege === trait.privilege) &&
      (column === undefined || column === (trait.column ?? "")),
  );
}

/** The grants that `traits` lack. One with the grant option serves as well. */
export function missingGrants(grants: Trait[], traits: Trait[]): Trait[] {
  return grants.filter((grant) => !traits.some((trait) => fitsAny([{ ...grant, column: "" }], trait)));
}

/** The grants that the config asks for on an object. */
export function configuredGrants(session: Session, grants: Config["grants"], id: ObjectId): Trait[] {
  return Object.entries(grants).flatMap(
    ([role, patterns]) => (matchesAny(patterns, id) && session.objects.usageGrant(id, role)) || [],
  );
}

/** The statements that turn one set of traits into another. The owner comes first, since grants follow the owner. */
export function traitStatements(session: Session, id: ObjectId, now: Trait[], wanted: Trait[]): string[] {
  const show = (traits: Trait[], change: "add" | "remove"): string[] =>
    traits.flatMap((trait) => session.objects.showTrait(id, trait, change) ?? []);
  const added = without(wanted, now);
  const isOwner = ({ type }: Trait): boolean => type === "owner";
  return [
    ...show(added.filter(isOwner), "add"),
    ...show(without(now, wanted), "remove"),
    ...show(
      added.filter((trait) => !isOwner(trait)),
      "add",
    ),
  ];
}
