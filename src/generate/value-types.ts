import type { SignatureColumn, SignatureParameter, SignatureType, SignatureValue } from "../compile/signature.js";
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

/** The TypeScript type of a column, without `| null`. */
export function columnType(column: SignatureColumn, client: ClientSpec): string {
  const { declared, type } = column;
  // PostgreSQL has no way to declare an array's items not null.
  const items = type.element && !type.nonNullItems && orNull(valueType(type.element, "out", client), true);
  return declared ?? (items ? arrayOf(items) : valueType(type, "out", client));
}

/** The TypeScript type of a parameter, without `| null`. */
export function parameterType(param: SignatureParameter, direction: Direction, client: ClientSpec): string {
  const item = (value: SignatureValue) => orNull(valueType(value.type, direction, client), value.nullable);
  const readonly = direction === "in" ? "readonly " : "";
  const tuple = () => readonly + (param.fields ? `[${param.fields.map(item).join(", ")}]` : "unknown[]");
  switch (param.style) {
    case undefined:
      return valueType(param.type, direction, client);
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
  return nullable && type !== "unknown" ? `${type} | null` : type;
}

export function arrayOf(type: string): string {
  return /^[\w$]+(?:\[\])*$/.test(type) ? `${type}[]` : `(${type})[]`;
}

/**
 * A string literal for generated code. It also escapes U+2028 and U+2029, which `JSON.stringify` leaves as they are.
 */
export function quoted(text: string): string {
  return JSON.stringify(text).replace(/[\u2028\u2029]/g, (character) => `\\u${character.charCodeAt(0).toString(16)}`);
}

function valueType({ kind, values = [], element }: SignatureType, direction: Direction, client: ClientSpec): string {
  const wide = direction === "in";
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
