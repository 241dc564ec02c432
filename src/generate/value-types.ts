import type { JsonShape } from "../compile/json-shape.js";
import {
  type SignatureColumn,
  type SignatureParameter,
  type SignatureType,
  type SignatureValue,
  UNKNOWN,
} from "../compile/signature.js";
import { groupBy } from "../runtime/group-by.js";
import { keyOf } from "../runtime/names.js";
import type { ClientSpec } from "../runtime/spec.js";

/**
 * "in" is an argument's type and "out" a result's. An argument's is wider where that loses nothing: a decimal takes a
 * number too.
 */
export type Direction = "in" | "out";

const PLAIN = {
  integer: "number",
  float: "number",
  boolean: "boolean",
  string: "string",
  date: "string",
  time: "string",
  datetime: "Date",
  instant: "Date",
  binary: "Uint8Array",
  unknown: "unknown",
};

/** One key of a row: a column under the name that it has there, or the `members` of an embedded table. */
export type RowMember = SignatureColumn & { members?: SignatureColumn[] };

export function rowMembers(columns: SignatureColumn[]): RowMember[] {
  const named = columns.map((column) => ({ ...column, name: column.key ?? column.name }));
  return Array.from(
    groupBy(named, ({ group, name }) => group ?? name),
    ([name, members]) =>
      members[0].group === undefined ? members[0] : { name, type: UNKNOWN, nullable: false, members },
  );
}

/** The TypeScript type of a column, without `| null`. */
export function columnType({ declared, type, members }: RowMember, client: ClientSpec): string {
  if (!members) return declared ?? resultType(type, client);
  return objectType(
    members.map(
      (each) => `${propertyName(keyOf(each.name, client))}: ${orNull(columnType(each, client), each.nullable)}`,
    ),
  );
}

function resultType(type: SignatureType, client: ClientSpec): string {
  // PostgreSQL has no way to declare an array's items not null.
  const items = type.element && !type.nonNullItems && orNull(valueType(type.element, "out", client), true);
  return items ? arrayOf(items) : valueType(type, "out", client);
}

/** The TypeScript type of a parameter, without `| null`. */
export function parameterType(param: SignatureParameter, direction: Direction, client: ClientSpec): string {
  const item = (value: SignatureValue) => orNull(valueType(value.type, direction, client), value.nullable);
  const readonly = direction === "in" ? "readonly " : "";
  const keyed = (key: string, at: number) => {
    const [name, field] = [propertyName(keyOf(key, client)), param.fields?.[at] ?? param];
    return field.nullable ? `${name}?: ${item(field)} | undefined` : `${name}: ${item(field)}`;
  };
  const tuple = () =>
    param.keys
      ? objectType(param.keys.map(keyed))
      : readonly + (param.fields ? `[${param.fields.map(item).join(", ")}]` : "unknown[]");
  switch (param.style) {
    case undefined:
      return param.scalar
        ? "string | number | bigint | boolean | Date | Uint8Array"
        : valueType(param.type, direction, client);
    case "list":
      return readonly + arrayOf(item(param));
    case "tuple":
      return tuple();
    case "tuples":
      return readonly + arrayOf(tuple());
    case "identifier":
      return "string";
    case "raw":
      return "Raw";
  }
}

/** Whether the argument itself may be null. For a list or a tuple, `nullable` describes the items. */
export function takesNull(param: SignatureParameter): boolean {
  return param.nullable && !param.style;
}

export function orNull(type: string, nullable: boolean): string {
  return nullable && type !== "unknown" && !/(?:^|\| )null$/.test(type) ? `${type} | null` : type;
}

export function propertyName(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quoted(name);
}

export function objectType(members: string[]): string {
  return members.length > 0 ? `{ ${members.join("; ")} }` : "{ [key: string]: never }";
}

export function arrayOf(type: string): string {
  let outermost = type.replace(/"(?:[^"\\]|\\.)*"/g, '""');
  while (/\{[^{}]*\}/.test(outermost)) outermost = outermost.replace(/\{[^{}]*\}/g, "object");
  return /^[\w$]+(?:\[\])*$/.test(outermost) ? `${type}[]` : `(${type})[]`;
}

/**
 * A string literal for generated code. It also escapes U+2028 and U+2029, which `JSON.stringify` leaves as they are.
 */
export function quoted(text: string): string {
  return JSON.stringify(text).replace(/[\u2028\u2029]/g, (character) => `\\u${character.charCodeAt(0).toString(16)}`);
}

function jsonType(shape: JsonShape): string {
  switch (shape.is) {
    case "any":
      return "Json";
    case "string":
      return shape.labels ? shape.labels.map(quoted).join(" | ") || "never" : "string";
    case "array":
      return arrayOf(jsonType(shape.of));
    case "record":
      return `{ [key: string]: ${jsonType(shape.of)} }`;
    case "object":
      return objectType(
        shape.members.map((each) => `${propertyName(each.key)}${each.optional ? "?" : ""}: ${jsonType(each.shape)}`),
      );
    case "either":
      return shape.options.map(jsonType).join(" | ") || "never";
    default:
      return shape.is;
  }
}

function valueType(type: SignatureType, direction: Direction, client: ClientSpec): string {
  const { kind, values = [], element, shape, fields } = type;
  const wide = direction === "in";
  if (shape) return jsonType(shape);
  if (fields) {
    const typeOf = (field: SignatureType) => (wide ? valueType(field, direction, client) : resultType(field, client));
    return objectType(fields.map((field) => `${propertyName(field.name)}: ${orNull(typeOf(field.type), true)}`));
  }
  switch (kind) {
    case "bigint":
      return wide && client.bigint ? `${client.bigint} | number` : (client.bigint ?? "number");
    case "decimal":
      return wide ? "string | number" : "string";
    case "json":
      return wide ? "JsonInput" : "Json";
    case "enum":
      return values.map(quoted).join(" | ") || "never";
    case "array":
      return (wide ? "readonly " : "") + arrayOf(element ? valueType(element, direction, client) : "string");
    default:
      return PLAIN[kind];
  }
}
