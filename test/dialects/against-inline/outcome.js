import { isDeepStrictEqual } from "node:util";
import pg from "pg";

/** A routine refuses text that is no date or time, or that a column cannot hold. Plain SQL goes on in some places. */
const UNFIT = /argument "\w+" has |Incorrect (?:date|time|datetime) value: '(?:10:61:00|2024-02-30|soon)'/;

/** One of the outcomes that are counted, or else what is wrong. */
export function outcomeOf(block, items, inline, wrapped, listed) {
  const isBuilt = ({ type }) => type.startsWith("{") || (type.endsWith("[]") && /json\w*_array/i.test(block.sql));
  const columns = listed?.map((column) => (isBuilt(column) ? { ...column, type: "Json", shape: column.type } : column));
  if (inline.error && (wrapped.error || block.refusal)) return "both fail";
  if (block.refusal)
    return /^(?:cannot infer the type|inconsistent types deduced|Illegal mix of collations|a routine cannot take)/.test(
      block.refusal,
    )
      ? "block refused"
      : "a valid block is refused";
  if (wrapped.error) {
    const overflows = items
      .flatMap(Object.values)
      .flat(2)
      .some(({ mayOverflow }) => mayOverflow);
    const isRefusal = wrapped.error.code === "SQLDEPLOY_ARGUMENT" || UNFIT.test(wrapped.error.message);
    return isRefusal || (overflows && /out of range/i.test(wrapped.error.message))
      ? "argument refused"
      : "only the wrapper fails";
  }
  // An inline block on PostgreSQL converts a list's tuples as it reads them, so it misses one that it does not need.
  const isUnread = block.inline && block.sql.includes(":t*:pairs") && /^22/.test(inline.error?.code);
  if (inline.error) return isUnread ? "invalid value not read" : "only the statement fails";
  if (untrueColumns(wrapped.result, columns).length > 0) return "a NULL is typed non-null";
  if (columns.some(({ name, shape }) => shape && !wrapped.result.every((row) => hasShape(row[name], shape))))
    return "JSON is not of its type";
  const hasBytes = block.columns.some(({ kind, type }) => kind === "bytes" || type.startsWith("BIT"));
  if (!hasBytes && columns.some(({ type }) => type === "Uint8Array")) return "text is typed as bytes";
  if (!sameResult(wrapped.result, inline.result, columns)) return "the results differ";
  return isDeepStrictEqual(wrapped.table, inline.table) ? "same answer" : "the writes differ";
}

/** Whether a wrapper's value is what the server's text stands for, in the TypeScript type that the wrapper gives it. */
function means(value, raw, type) {
  if (raw === null) return value === null;
  const text = String(raw);
  if (type === "Json") return isDeepStrictEqual(value, JSON.parse(text));
  if (value instanceof Date) return value.getTime() === new Date(text.length === 10 ? `${text} 00:00` : text).getTime();
  if (value instanceof Uint8Array)
    return Buffer.from(value).equals(Buffer.isBuffer(raw) ? raw : Buffer.from(text.slice(2), "hex"));
  if (Array.isArray(value)) {
    const items = pg.types.getTypeParser(1009)(text).flat();
    const item = /\w+/.exec(type)[0];
    const own = item === "Json" ? value : value.flat();
    return items.length === own.length && own.every((each, at) => means(each, items[at], item));
  }
  if (typeof value === "boolean") return value === !/^[0f]$/.test(text);
  if (typeof value === "bigint") return String(value) === (/^-?\d+$/.test(text) ? text : bitsOf(raw));
  return typeof value === "number" ? value === Number(text) : value === text;
}

/** Whether the type of a built object or array names the kind of each value in it. */
function hasShape(document, type) {
  const isNamed = (value) => {
    if (value === null) return type.includes("null");
    if (typeof value === "object") return Object.values(value).every(isNamed);
    return type.includes(typeof value) || type.includes(JSON.stringify(value));
  };
  return document === null || type.includes("Json") || isNamed(document);
}

function sameResult(wrapped, inline, columns) {
  if (!Array.isArray(inline)) return wrapped === inline;
  return (
    wrapped.length === inline.length &&
    wrapped.every((row, at) => columns.every(({ name, type }, place) => means(row[name], inline[at][place], type)))
  );
}

/** The columns that hold a NULL which their type rules out. */
function untrueColumns(rows, columns) {
  const isUntrue = ({ name, type, nullable }, row) =>
    type !== "Json" &&
    (row[name] === null ? !nullable : /\w\[\]$/.test(type) && type !== "Json[]" && row[name].includes(null));
  return Array.isArray(rows) ? columns.filter((column) => rows.some((row) => isUntrue(column, row))) : [];
}

/** MySQL sends an expression over a BIT column as its bytes. */
function bitsOf(bytes) {
  return Buffer.isBuffer(bytes) ? BigInt(`0x0${bytes.toString("hex")}`).toString() : undefined;
}
