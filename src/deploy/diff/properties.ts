import type { ObjectId } from "../../compile/model.js";
import type { Property, PropertyPattern } from "../../dialects/catalog-object.js";
import type { ObjectStatement, PropertyWriter } from "../../dialects/ddl.js";

/** Those of `properties` that are not in `others`. */
export function without(properties: Property[], others: Property[]): Property[] {
  const keys = new Set(others.map(keyOf));
  return properties.filter((property) => !keys.has(keyOf(property)));
}

export function sameProperties(a: Property[], b: Property[]): boolean {
  const isInSameOrder = a.length === b.length && a.every((each, at) => keyOf(each) === keyOf(b[at] as Property));
  return isInSameOrder || (without(a, b).length === 0 && without(b, a).length === 0);
}

function keyOf({ type, name, privilege, column, value, repeats, grantor }: Property): string {
  return `${type}\0${name}\0${privilege}\0${column}\0${value}\0${repeats && (grantor ?? "")}`;
}

export function fitsAny(patterns: PropertyPattern[], property: Property): boolean {
  // A file's GRANT or REVOKE runs as the owner, and so says nothing about what another grantor has given besides.
  if (property.repeats && property.grantor) return false;
  return patterns.some(
    ({ type, name, privilege, column }) =>
      type === property.type &&
      (name === undefined || name === property.name) &&
      (privilege === undefined || privilege === property.privilege) &&
      (column === undefined || column === (property.column ?? "")),
  );
}

/** The grants that `properties` lack. The same grant with the grant option serves as well. */
export function missingGrants(grants: Property[], properties: Property[]): Property[] {
  return grants.filter((grant) => !properties.some((property) => fitsAny([{ ...grant, column: "" }], property)));
}

/** The statements that turn one set of properties into another. The owner comes first, since grants follow the owner. */
export function propertyChanges(
  writer: PropertyWriter,
  id: ObjectId,
  now: Property[],
  wanted: Property[],
): ObjectStatement[] {
  const statements = (properties: Property[], change: "add" | "remove"): string[] =>
    properties.flatMap((property) => writer.statement(id, property, change) ?? []);
  const parts = new Set(
    without(now, wanted).flatMap(({ type, name }) => (type === "index" || type === "rule" ? name : [])),
  );
  // The settings of an index or a rule are dropped with it.
  const staying = now.filter(({ partOf }) => !partOf || !parts.has(partOf));
  const added = without(wanted, staying);
  const owner = added.filter(({ type }) => type === "owner");
  const all = [
    statements(owner, "add"),
    statements(without(staying, wanted), "remove"),
    statements(without(added, owner), "add"),
  ];
  return all.flat().map((sql) => ({ id, sql }));
}
