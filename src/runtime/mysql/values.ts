import { bufferOf, type Decode, type Dialect, type Field, isBytes, isDate, typeOfValue } from "../adapters/adapter.js";
import { parseTimestamp, wallClock } from "../dates.js";
import { jsonText } from "../render.js";
import type { Scalar } from "../spec.js";

/** The kind of each of the protocol's column types. Any other is a string, or bytes if its character set is binary. */
const KINDS: Record<number, Scalar> = {
  0: "decimal",
  1: "integer",
  2: "integer",
  3: "integer",
  4: "float",
  5: "float",
  7: "datetime",
  8: "bigint",
  9: "integer",
  10: "date",
  11: "time",
  12: "datetime",
  13: "integer",
  245: "json",
  246: "decimal",
};
const [TINY, FLOAT, BIT, BINARY_CHARSET] = [1, 4, 16, 63];

export const mysql: Dialect = {
  family: "mysql",
  title: "MySQL or MariaDB",
  hasNonFinite: false,
  hasOverloads: false,
  passesByPosition: true,
  foldName: (name) => name.toLowerCase(),
  atomicBlocks: false,
  cancelsQuietly: true,
  numbered: false,
  // Only calls and views bind. mysql2 binds a number as a double, which in an inline block LIMIT refuses and arithmetic
  // rounds.
  binds: (spec, prepare) => prepare !== false && (spec.routine ?? spec.view) !== undefined,
  encode(value, declared, zone) {
    const type = declared === "unknown" ? typeOfValue(value) : declared;
    if (type === "json") return jsonText(value);
    if (typeof value === "string") return value;
    // MySQL keeps a prepared statement's parameter types, so after one number it would round a BIGINT's text to a double.
    if (type === "bigint" || typeof value === "bigint") return String(value);
    if (typeof value === "number") return type === "decimal" ? plainDecimal(value) : value;
    if (typeof value === "boolean") return value ? 1 : 0;
    return isDate(value) ? wallClock(value, zone).text : bufferOf(value as Uint8Array);
  },
  item,
  list: (items) => JSON.stringify(items.map(item)),
  identifier: (name) => `\`${name.replaceAll("`", "``")}\``,
  literal(value, type, unicode) {
    if (value === null) return "NULL";
    if (typeof value === "object") return `X'${bufferOf(value).toString("hex")}'`;
    if (type === "boolean") return value ? " TRUE" : " FALSE";
    if (typeof value === "number" || type === "decimal" || type === "bigint") return ` ${value}`;
    // With no fraction, a timestamp's text is that of a DATETIME column, to which it may be compared as text.
    return textLiteral(type === "datetime" ? value.replace(/\.000$/, "") : value, unicode);
  },
  typeOf: (field) => (isOneBit(field) ? "boolean" : kindSent(field)),
  decoder(type, field) {
    const kind = typeof type === "string" ? type : "string";
    const sent = kindSent(field);
    if (kind === "json") {
      return (value, adapter) => (sent === "json" && adapter.parsesJson ? value : JSON.parse(textOf(value)));
    }
    if (field.columnType === FLOAT && kind === "float") return shortestFloat;
    // The driver leaves a timestamp as text where it may have microseconds.
    if (kind === "datetime") return CONVERSIONS.datetime;
    if (sent === kind || (sent === "integer" && (kind === "bigint" || kind === "float"))) return undefined;
    if (sent === "json") return (value, adapter) => (adapter.parsesJson ? JSON.stringify(value) : textOf(value));
    const convert = CONVERSIONS[kind] ?? textOf;
    return field.columnType === BIT && kind !== "binary"
      ? (value, adapter) => convert(bitsOf(value), adapter)
      : convert;
  },
  isMissing(error, name) {
    const { errno, message } = error as { errno?: number; message: string };
    return [1146, 1305, 1318].includes(errno ?? 0) && databaseInMessage(message, name) !== undefined;
  },
};

/**
 * Conversions for a value that arrives as a different type than its column has, as one from a session variable does.
 */
const CONVERSIONS: Partial<Record<Scalar, Decode>> = {
  integer: (value) => Number(textOf(value)),
  float: (value) => Number(textOf(value)),
  boolean: (value) => (typeof value === "number" ? value : Number(textOf(value))) !== 0,
  datetime: (value, adapter) =>
    value instanceof Date || isDate(value) ? value : parseTimestamp(textOf(value), adapter.zone),
  binary: (value) => (isBytes(value) ? value : Buffer.from(String(value))),
};

/** A literal that reads the same under every sql_mode, and in the connection's character set, whatever that is. */
function textLiteral(text: string, unicode: boolean | undefined): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  if (!(unicode ? /\\/ : /[^ -~\n\t]|\\/).test(text)) return quoted;
  // NO_BACKSLASH_ESCAPES changes what a backslash means, so a character that the text lacks stands in for it.
  const standIn = unicode && [..."~^|`\x01\x02\x03\x04"].find((character) => !text.includes(character));
  if (standIn) return ` REPLACE(${quoted.replaceAll("\\", standIn)}, '${standIn}', _ascii X'5c')`;
  // Hex is the last resort, since it has its character set's default collation, which can clash with the connection's.
  return ` _utf8mb4 X'${Buffer.from(text).toString("hex")}'`;
}

/** Finds `database.name` in an error message, and returns the database. The message's words vary with the language. */
export function databaseInMessage(message: string, name: string): string | undefined {
  const escaped = name.replace(/[^\p{L}\p{N}_]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
  return new RegExp(`([^\\s'\`]+)\`?\\.\`?${escaped}(?:[\\s';\`]|$)`, "iu").exec(message)?.[1];
}

/** Makes of a value's text what mysql2 would give. Undefined for a column of bytes. */
export function textParser(field: Field): ((text: string) => unknown) | undefined {
  const kind = kindSent(field);
  if (kind === "binary" || field.columnType === BIT) return undefined;
  return kind === "integer" || kind === "float" ? Number : String;
}

function kindSent(field: Field): Scalar {
  if (field.extendedFormat === "json") return "json";
  return KINDS[field.columnType ?? -1] ?? (field.characterSet === BINARY_CHARSET ? "binary" : "string");
}

/** `TINYINT(1)` or `BIT(1)`, which is how these servers spell a boolean. */
function isOneBit({ columnType, columnLength }: Field): boolean {
  return (columnType === TINY || columnType === BIT) && columnLength === 1;
}

function item(value: string | number | Uint8Array | null): string | number | null {
  if (isBytes(value)) return bufferOf(value).toString("hex");
  // MySQL 8.0 may read a JSON number as the double next to it, and reads a number in a string exactly.
  return typeof value === "number" && !Number.isSafeInteger(value) ? String(value) : value;
}

function textOf(value: unknown): string {
  return isBytes(value) ? bufferOf(value).toString() : String(value);
}

function bitsOf(value: unknown): string {
  return isBytes(value) ? BigInt(`0x0${bufferOf(value).toString("hex")}`).toString() : String(value);
}

/** Writes a number without an exponent, with which the server would read it as a double. */
function plainDecimal(value: number): string {
  if (!String(value).includes("e")) return String(value);
  return value.toLocaleString("en-US", { useGrouping: false, maximumSignificantDigits: 17 });
}

/** The shortest number that is the same FLOAT. The binary protocol widens a FLOAT's 0.1 to 0.10000000149011612. */
function shortestFloat(value: unknown): number {
  const single = Math.fround(value as number);
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(single.toPrecision(digits));
    if (Math.fround(short) === single) return short;
  }
  return Number(single.toPrecision(9));
}
