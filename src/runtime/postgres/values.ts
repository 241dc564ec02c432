import { bufferOf, type Dialect, type Field, isBytes, isDate, typeOfValue } from "../adapters/adapter.js";
import { parseTimestamp, wallClock } from "../dates.js";
import { jsonText } from "../render.js";
import type { Scalar, Type } from "../spec.js";
import { jsonNull } from "../special-values.js";
import { joinComposite, splitComposite } from "./composites.js";

/** The last moment that a `Date` can hold stands for `infinity`. */
const FOREVER = 8.64e15;

/** Each kind's type OIDs, and those of their arrays. */
const OIDS: [Scalar, number[], number[]][] = [
  ["integer", [21, 23, 26], [1005, 1007, 1028]],
  ["bigint", [20], [1016]],
  ["float", [700, 701], [1021, 1022]],
  ["decimal", [1700], [1231]],
  ["boolean", [16], [1000]],
  ["datetime", [1114], [1115]],
  ["instant", [1184], [1185]],
  ["json", [114, 3802], [199, 3807]],
  ["binary", [17], [1001]],
  ["string", [], [1003, 1009, 1014, 1015, 1041, 1182, 1183, 1187, 1270, 2951]],
];

type Parse = (text: string) => unknown;

const PARSERS: Partial<Record<Scalar, Parse>> = {
  integer: Number,
  float: Number,
  boolean: (text) => text === "t",
  datetime: parseDate,
  instant: parseDate,
  json: (text) => JSON.parse(text),
  binary: parseBytes,
};

const asText: Parse = (text) => text;

/** The parsers that pg and PGlite run as they read a row, by OID. Every other type reaches `decoder` as text. */
const DRIVER_PARSERS = new Map<number, Parse>([
  ...[21, 23, 700, 701].map((oid): [number, Parse] => [oid, Number]),
  [16, PARSERS.boolean as Parse],
]);

export function driverParser(oid: number): Parse {
  return DRIVER_PARSERS.get(oid) ?? asText;
}

export const postgres: Dialect = {
  family: "postgres",
  title: "PostgreSQL",
  hasNonFinite: true,
  hasOverloads: true,
  passesByPosition: false,
  foldName: (name) => name,
  atomicBlocks: true,
  cancelsQuietly: false,
  numbered: true,
  binds: () => true,
  encode,
  item: (value) => value as string | null,
  list: (items) => `{${items.map((item) => element(item as string | null)).join(",")}}`,
  identifier: (name) => `"${name.replaceAll('"', '""')}"`,
  literal(value) {
    if (value === null) return "NULL";
    const quoted = `'${String(value).replaceAll("'", "''")}'`;
    return quoted.includes("\\") ? `E${quoted.replaceAll("\\", "\\\\")}` : quoted;
  },
  typeOf,
  decoder(type, field) {
    const parse = parserOf(type);
    if (!DRIVER_PARSERS.has(field.dataTypeID ?? 0)) return parse as ((value: unknown) => unknown) | undefined;
    // A release may have changed the column's type since the client was generated.
    return typeOf(field) === type ? undefined : (value) => (parse ?? asText)(String(value));
  },
  isMissing(error, name) {
    const { code, where, message } = error as { code?: string; where?: string; message: string };
    if (where) return false;
    return code === "42703" || (["42883", "42P01", "42809"].includes(code ?? "") && message.includes(name));
  },
};

function typeOf({ dataTypeID = 0 }: Field): Type {
  for (const [kind, plain, arrays] of OIDS) {
    if (plain.includes(dataTypeID)) return kind;
    if (arrays.includes(dataTypeID)) return { array: kind };
  }
  return "string";
}

function encode(value: unknown, type: Type): string {
  if (typeof value === "string" && type !== "json") return value;
  if (Array.isArray(value) && (type === "unknown" || (typeof type === "object" && "array" in type))) {
    const inner = type === "unknown" ? type : type.array;
    const item = (each: unknown): string => {
      if (Array.isArray(each) && inner !== "json") return encode(each, type);
      return element(each === null || each === undefined ? null : each === jsonNull ? "null" : encode(each, inner));
    };
    return `{${value.map(item).join(",")}}`;
  }
  if (typeof type === "object" && "fields" in type) {
    const fields = type.fields.map(({ name, type }) => {
      const field = (value as Record<string, unknown>)[name];
      return field === null ? null : field === jsonNull ? "null" : encode(field, type);
    });
    return joinComposite(fields);
  }
  if (type === "json" || (type === "unknown" && typeOfValue(value) === "json")) return jsonText(value);
  if (typeof value !== "object") return Object.is(value, -0) && type === "float" ? "-0" : String(value);
  if (isBytes(value)) return `\\x${bufferOf(value).toString("hex")}`;
  return isDate(value) ? dateText(value, type) : String(value);
}

function dateText(date: Date, type: Type): string {
  if (Math.abs(date.getTime()) === FOREVER) return date.getTime() > 0 ? "infinity" : "-infinity";
  const { text, bc } = wallClock(date, type === "instant" ? "Z" : "local");
  // Local time with its offset suits both `timestamp` and `timestamptz`, since `timestamp` ignores the offset.
  const minutes = type === "instant" ? 0 : Math.round(-date.getTimezoneOffset());
  const two = (number: number) => String(Math.trunc(number)).padStart(2, "0");
  return `${text}${minutes < 0 ? "-" : "+"}${two(Math.abs(minutes) / 60)}:${two(Math.abs(minutes) % 60)}${bc ? " BC" : ""}`;
}

function element(text: string | null): string {
  return text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
}

function parserOf(type: Type): Parse | undefined {
  if (typeof type === "string") return PARSERS[type];
  if ("enum" in type) return undefined;
  if ("fields" in type) {
    const fields = type.fields.map(({ name, type }) => ({ name, parse: parserOf(type) ?? asText }));
    return (text) => {
      const texts = splitComposite(text, fields.length);
      return Object.fromEntries(
        fields.map(({ name, parse }, at) => [name, texts[at] === null ? null : parse(texts[at] as string)]),
      );
    };
  }
  const parse = parserOf(type.array) ?? asText;
  return (text) => parseArray(text, parse);
}

function parseDate(text: string): Date {
  if (text.endsWith("infinity")) return new Date(text[0] === "-" ? -FOREVER : FOREVER);
  return parseTimestamp(text, "local");
}

function parseBytes(text: string): Buffer {
  if (text.startsWith("\\x")) return Buffer.from(text.slice(2), "hex");
  const unescaped = text.replace(/\\(\\|\d{3})/g, (_, code) =>
    code === "\\" ? code : String.fromCharCode(Number.parseInt(code, 8)),
  );
  return Buffer.from(unescaped, "latin1");
}

/** Parses an array's text form, such as `{1,"a b",NULL}`, to any depth. */
function parseArray(text: string, parse: Parse): unknown {
  const open: unknown[][] = [[]];
  // An array that does not start at 1 has its bounds in front.
  for (let at = text.indexOf("{"); at >= 0 && at < text.length; at++) {
    const current = open[open.length - 1] as unknown[];
    const start = at;
    if (text[at] === "{") {
      open.push([]);
      current.push(open[open.length - 1]);
    } else if (text[at] === "}") open.pop();
    else if (text[at] === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
      current.push(parse(text.slice(start + 1, at).replace(/\\(.)/gs, "$1")));
    } else if (text[at] !== ",") {
      while (at + 1 < text.length && text[at + 1] !== "," && text[at + 1] !== "}") at++;
      const item = text.slice(start, at + 1);
      current.push(item === "NULL" ? null : parse(item));
    }
  }
  return open[0]?.[0] ?? [];
}
