import { wallClock } from "../runtime/dates.js";
import type { Table } from "../tools/plain-query.js";

/** RFC 4180. As in PostgreSQL's COPY, NULL is an empty field and the empty string is `""`. */
export function formatCsv({ columns, rows }: Table): string {
  const field = (value: unknown) => {
    const text = value === null ? "" : valueText(value);
    return value === "" || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [columns, ...rows].map((row) => row.map(field).join(",")).join("\n");
}

/** `JSON.stringify`, with bytes in hexadecimal and a bigint as a string. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(
    value ?? null,
    function (this: Record<string, unknown>, key, each) {
      const original = this[key];
      return original instanceof Uint8Array || typeof original === "bigint" ? valueText(original) : each;
    },
    indent,
  );
}

/** A value from the database in full, as text. */
export function valueText(value: unknown): string {
  if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString("hex")}`;
  if (value instanceof Date) {
    return Math.abs(value.getTime()) < 8e15
      ? wallClock(value, "local").text.replace(/\.000$/, "")
      : String(value.toJSON());
  }
  return typeof value === "object" ? toJson(value) : String(value);
}
