import type { ValueType } from "../../compile/description.js";
import { ANY, JSON_NULL, type JsonShape, objectOf, oneOf } from "../../compile/json-shape.js";
import type { Column, Scope } from "./scope.js";
import type { Value } from "./value.js";

/** What a value becomes when it is put into a JSON document, unless it is NULL. */
export interface JsonForm {
  shape: JsonShape;
  /** The value is a document itself, and not an SQL value that turns into one. */
  isDocument?: boolean;
  /** The text of a quoted literal with no type of its own, which takes that of the values beside it. */
  literal?: string;
}

export const ANY_DOCUMENT: JsonForm = { shape: ANY, isDocument: true };
/** The form of a bare NULL, which has no other value. */
export const NO_VALUE: JsonForm = { shape: oneOf([]) };

export function documentOf(shape: JsonShape): JsonForm {
  return { shape, isDocument: true };
}

/** The value as part of a document, in which NULL is `null`. */
export function memberShape({ json, nullable }: Value): JsonShape {
  return oneOf([json?.shape ?? ANY, ...(nullable ? [JSON_NULL] : [])]);
}

/** The document that holds these values as an array's items. */
export function jsonArray(items: Value[]): JsonForm {
  return documentOf({ is: "array", of: oneOf(items.map(memberShape)) });
}

/** The document for keys and values in turn. `keys` has the text of each argument that is a constant. */
export function jsonObject(args: Value[], keys: (string | undefined)[]): JsonForm {
  const members = args.flatMap((value, at) => (at % 2 === 1 ? { key: keys[at - 1], shape: memberShape(value) } : []));
  const named = members.flatMap(({ key, shape }) => (key === undefined ? [] : { key, shape }));
  if (named.length === members.length) return documentOf(objectOf(named));
  return documentOf({ is: "record", of: oneOf(members.map(({ shape }) => shape)) });
}

/** PostgreSQL's reference to a whole row, as in `to_jsonb(c)` and `json_agg(c.*)`. Undefined if it may be anything else. */
export function wholeRow(scope: Scope, path: string[]): Value | undefined {
  const isStarred = path.at(-1) === "*";
  const table = isStarred ? path.at(-2) : path.length === 1 ? path[0] : undefined;
  const levels: Column[][] = [];
  for (let level: Scope | undefined = scope; level; level = level.outer) levels.push(level.columns);
  // A column of that name comes first, at whatever level.
  if (!table || (!isStarred && levels.flat().some(({ name }) => name === table || name === undefined)))
    return undefined;
  const columns = levels.map((all) => all.filter((column) => column.table === table)).find((own) => own.length > 0);
  if (!columns || columns.some(({ name }) => name === undefined)) return undefined;

  // Where an outer join finds no row, the row itself is NULL, and not its fields.
  const shared = (columns[0]?.sides ?? []).filter((side) => columns.every(({ sides }) => sides?.includes(side)));
  const members = columns.map(({ name = "", value, sides = [] }) => ({
    key: name,
    shape: memberShape({ ...value, nullable: value.nullable || sides.length > shared.length }),
  }));
  const nullable = columns.every(({ sides }) => sides?.length);
  return { nullable, nonNullItems: true, json: { shape: objectOf(members) } };
}

/** A result column's type, with what the analysis knows of its JSON. */
export function withShape(type: ValueType, value: Value | undefined): ValueType {
  const { shape = ANY, isDocument } = value?.json ?? {};
  if (type.kind === "json") return isDocument && shape.is !== "any" ? { ...type, shape } : type;
  if (type.element?.kind !== "json" || shape.is !== "array" || shape.of.is === "any") return type;
  return { ...type, element: { ...type.element, shape: shape.of } };
}
