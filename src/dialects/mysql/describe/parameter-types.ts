import type { ValueKind, ValueType } from "../../../compile/description.js";
import type { Use } from "../../describe/value.js";
import { collationOf, INTEGER, TEXT, textIn, widened } from "./sql-types.js";

/**
 * Where a parameter is used with several kinds, it gets the earliest of them here, which can hold the others' values.
 */
const PRECEDENCE: ValueKind[] = [
  "string",
  "enum",
  "binary",
  "json",
  "datetime",
  "date",
  "time",
  "float",
  "decimal",
  "bigint",
  "integer",
  "boolean",
];

/** The type of a parameter, from all that the statements do with it. */
export function inferType(uses: Use[]): ValueType | undefined {
  if (uses.some(({ role }) => role === "count")) return INTEGER;
  const typed = uses.flatMap((use) => (use.type ? [{ ...use, type: typeAt(use, use.type) }] : []));
  const strong = typed.filter(({ weak }) => !weak);
  const types = (strong.length > 0 ? strong : typed).map(({ type }) => type);
  // Where only functions and literals suggest a type, text says the least, so it comes last.
  const kinds = strong.length > 0 ? PRECEDENCE : [...PRECEDENCE.slice(1), "string"];
  const kind = kinds.find((candidate) => types.some((type) => type.kind === candidate));
  const type = types.find((candidate) => candidate.kind === kind);
  if (!type) return undefined;

  if (kind === "string" || kind === "enum") {
    const collations = typed.flatMap((use) => (use.role === "written" ? [] : (collationOf(use.type) ?? [])));
    const all = [...collations, ...typed.flatMap((use) => collationOf(use.type) ?? [])];
    const sql = textIn(all.find((name) => name.startsWith("utf8mb4")) ?? all[0]).sql;
    const sameLabels = typed.every((use) => String(use.type.values) === String(type.values));
    return kind === "enum" && sameLabels ? { ...type, sql } : { kind: "string", sql };
  }
  // An unsigned column may be compared with a negative number, as in `id > -1`, which an unsigned parameter would
  // refuse.
  const onlyCompared = uses.every(({ role }) => role === "compared" || role === "tested");
  return type.sql === "BIGINT UNSIGNED" && onlyCompared ? { ...type, sql: "DECIMAL(20,0)" } : type;
}

function typeAt({ role, weak }: Use, type: ValueType): ValueType {
  // The result of JSON_EXTRACT is usually compared with a plain value, and not with a JSON document.
  return type.kind === "json" && weak && role === "compared" ? TEXT : widened(type);
}

/** `?` with a type, so that the server works out the right type for a result column that depends on it. */
export function typedMarker({ kind, sql }: ValueType, mariadb: boolean): string {
  const modifiers = /\(.*?\)/.exec(sql)?.[0] ?? "";
  const casts: Partial<Record<ValueKind, string>> = {
    integer: "SIGNED",
    boolean: "SIGNED",
    bigint: /unsigned/i.test(sql) ? "UNSIGNED" : "SIGNED",
    float: "DOUBLE",
    decimal: `DECIMAL${modifiers}`,
    date: "DATE",
    time: `TIME${modifiers}`,
    datetime: `DATETIME${modifiers}`,
    binary: "BINARY",
    ...(mariadb ? {} : { json: "JSON" }),
  };
  // HEX gives text that adopts a column's collation, as a literal does. A cast would bring its own, which could clash.
  return casts[kind] ? `CAST(? AS ${casts[kind]})` : "HEX(?)";
}
