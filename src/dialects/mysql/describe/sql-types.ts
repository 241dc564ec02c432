import type { FieldPacket } from "mysql2";
import type { ValueKind, ValueType } from "../../../compile/description.js";
import { codeTokens } from "../../../source/lexer.js";

export const TEXT: ValueType = { kind: "string", sql: "LONGTEXT" };
export const INTEGER: ValueType = { kind: "integer", sql: "BIGINT" };
export const DECIMAL: ValueType = { kind: "decimal", sql: "DECIMAL(65,30)" };
export const FLOAT: ValueType = { kind: "float", sql: "DOUBLE" };
export const BOOLEAN: ValueType = { kind: "boolean", sql: "BOOLEAN" };
export const DATE: ValueType = { kind: "date", sql: "DATE" };
export const TIME: ValueType = { kind: "time", sql: "TIME(6)" };
export const DATETIME: ValueType = { kind: "datetime", sql: "DATETIME(6)" };
export const JSON_TYPE: ValueType = { kind: "json", sql: "JSON" };
export const BINARY: ValueType = { kind: "binary", sql: "LONGBLOB" };

/** MariaDB's types that are read and written as text, and are no strings. */
export const PLUGIN_TYPE = /^(?:uuid|inet[46])\b/i;

const KINDS: [RegExp, ValueKind][] = [
  [/^(?:bool(?:ean)?\b|(?:tinyint|bit) ?\(1\)|bit$)/i, "boolean"],
  [/^(?:bigint|int8|serial|bit)\b/i, "bigint"],
  [/^(?:(?:tiny|small|medium)?int[1-4]?|integer|year|signed|unsigned)\b/i, "integer"],
  [/^(?:float[48]?|double|real)\b/i, "float"],
  [/^(?:decimal|dec|numeric|fixed)\b/i, "decimal"],
  [/^(?:datetime|timestamp)\b/i, "datetime"],
  [/^date\b/i, "date"],
  [/^time\b/i, "time"],
  [/^json\b/i, "json"],
  [/^enum\b/i, "enum"],
  [/^(?:\w*(?:binary|blob)|geom\w+|(?:multi)?(?:point|linestring|polygon)|vector)\b/i, "binary"],
  [/^(?:n?(?:var)?char(?:acter)?|national|(?:tiny|medium|long)?text|long|set|uuid|inet[46])\b/i, "string"],
];

/** Reads a type as it is written in DDL, a cast or the catalog. Undefined if the text is no known type. */
export function parseType(sql: string, collation?: string | null): ValueType | undefined {
  const kind = KINDS.find(([pattern]) => pattern.test(sql))?.[1];
  if (!kind) return undefined;
  const type = { kind, sql: collation && (kind === "string" || kind === "enum") ? collated(sql, collation) : sql };
  if (kind !== "enum") return type;
  const labels = codeTokens(sql, "mysql").filter((token) => token.type === "string");
  const decode = (pair: string) => ({ "\\n": "\n", "\\r": "\r", "\\0": "\0" })[pair] ?? pair.charAt(1);
  const values = labels.map(({ text }) => text.slice(1, -1).replace(/''|\\./g, decode));
  // The catalog is in utf8mb3, and shows "?" for a label's characters outside it. The labels are then not known.
  const lossy = collation?.startsWith("utf8mb4") && values.some((label) => label.includes("?"));
  return lossy ? { ...type, kind: "string" } : { ...type, values };
}

export function collated(sql: string, collation: string | undefined): string {
  return collation ? `${sql} CHARACTER SET ${collation.split("_")[0]} COLLATE ${collation}` : sql;
}

/** Text of any length, in this collation if one is given. */
export function textIn(collation: string | undefined): ValueType {
  return { kind: "string", sql: collated(TEXT.sql, collation) };
}

/** Text that is taken out of a JSON document, which the server compares byte by byte. */
export const TEXT_FROM_JSON = textIn("utf8mb4_bin");

export function collationOf(type: ValueType | undefined): string | undefined {
  return type && /\bcollate (\w+)$/i.exec(type.sql)?.[1];
}

/**
 * The type for a parameter that is used with this type. It is wide enough to round or cut no value that plain SQL would
 * take.
 */
export function widened(type: ValueType): ValueType {
  switch (type.kind) {
    case "integer":
      return INTEGER;
    case "bigint":
      return { kind: "bigint", sql: /unsigned|^bit|^serial/i.test(type.sql) ? "BIGINT UNSIGNED" : "BIGINT" };
    case "decimal": {
      const [, precision = 10, scale = 0] = /\((\d+)(?:, ?(\d+))?\)/.exec(type.sql) ?? [];
      const digits = Math.min(Math.max(30, Number(scale)), 65 - Number(precision) + Number(scale));
      return { kind: "decimal", sql: `DECIMAL(65,${digits})` };
    }
    case "string":
    case "enum":
      return { ...type, sql: collated("LONGTEXT", collationOf(type)) };
    default:
      return [FLOAT, BOOLEAN, DATE, TIME, DATETIME, JSON_TYPE, BINARY].find(({ kind }) => kind === type.kind) ?? type;
  }
}

const BINARY_CHARSET = 63;
const UNSIGNED_FLAG = 32;
const ENUM_OR_SET_FLAG = 256 | 2048;

/** Type names by the protocol's type codes. The codes for strings and blobs are not here. */
const FIELD_TYPES: Record<number, string> = {
  0: "DECIMAL",
  1: "TINYINT",
  2: "SMALLINT",
  3: "INT",
  4: "FLOAT",
  5: "DOUBLE",
  6: "LONGTEXT",
  7: "TIMESTAMP",
  8: "BIGINT",
  9: "MEDIUMINT",
  10: "DATE",
  11: "TIME",
  12: "DATETIME",
  13: "YEAR",
  14: "DATE",
  16: "BIT",
  242: "VECTOR",
  245: "JSON",
  246: "DECIMAL",
  255: "GEOMETRY",
};

/**
 * The type of a column as the server reports it. `analysed` adds what the protocol omits: enum labels, and MariaDB's
 * JSON.
 */
export function fieldType(field: FieldPacket, analysed?: ValueType): ValueType {
  const { columnType = 253, columnLength = 0, decimals, characterSet } = field;
  const flags = Number(field.flags);
  const name = FIELD_TYPES[columnType];
  if (name === undefined) {
    if ((field as { extendedFormat?: string }).extendedFormat === "json") return JSON_TYPE;
    if (characterSet === BINARY_CHARSET && !(flags & ENUM_OR_SET_FLAG)) return BINARY;
    return analysed?.kind === "enum" || analysed?.kind === "json" ? analysed : TEXT;
  }
  const unsigned = flags & UNSIGNED_FLAG ? " UNSIGNED" : "";
  let sql = name;
  if (name === "BIT" || (name === "TINYINT" && columnLength === 1)) sql += `(${columnLength})`;
  else if (name.endsWith("INT")) sql += unsigned;
  else if (name.includes("TIME") && decimals > 0) sql += `(${Math.min(decimals, 6)})`;
  else if (name === "DECIMAL") {
    sql += `(${Math.min(65, Math.max(decimals, columnLength - (decimals > 0 ? 1 : 0) - (unsigned ? 0 : 1), 1))},${decimals})`;
  }
  return parseType(sql) ?? TEXT;
}
