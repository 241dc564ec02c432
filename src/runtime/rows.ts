import type { Adapter, Decode, Dialect, Field, Row, RowSet } from "./adapters/adapter.js";
import { Refusal } from "./call-error.js";
import { keyOf } from "./names.js";
import type { ClientSpec, ColumnSpec, Type } from "./spec.js";

/** Converts a driver's rows to the app's, in place unless a column is renamed. `keys` are the rows' keys, in order. */
export type RowReader = (set: RowSet, adapter: Adapter) => { rows: Row[]; keys: string[] };

interface ColumnReader {
  from: string;
  key: string;
  /** The key of the object in the row that holds the column. */
  group: string | undefined;
  decode: Decode | undefined;
}

/** How to convert the rows of one result. It is kept for as long as the server sends the same fields. */
interface RowLayout {
  /** Each field's name and type id, in turn. */
  fieldKeys: (string | number | undefined)[];
  /** Where the fields decide the types: the type of each. A type id alone does not tell text from bytes. */
  types?: Type[];
  readers: ColumnReader[];
  keys: string[];
  renames: boolean;
}

/** With `open`, the rows may have columns that `columns` does not list. */
export function rowReader(columns: ColumnSpec[], open: boolean, client: ClientSpec): RowReader {
  let layout: RowLayout | undefined;
  return ({ fields, rows }, adapter) => {
    // Some libraries tell nothing of the columns of a result that has no rows.
    if (fields.length === 0 && rows.length === 0) return { rows, keys: [] };
    if (!layout || !fits(layout, fields, adapter.dialect))
      layout = layoutFor(fields, columns, open, client, adapter.dialect);
    return {
      rows: layout.renames ? copyRenamed(rows, layout.readers, adapter) : convertInPlace(rows, layout.readers, adapter),
      keys: layout.keys,
    };
  };
}

function fits({ fieldKeys, types }: RowLayout, fields: Field[], dialect: Dialect): boolean {
  if (fieldKeys.length !== fields.length * 2) return false;
  for (let at = 0; at < fields.length; at++) {
    const field = fields[at] as Field;
    if (fieldKeys[at * 2] !== field.name || fieldKeys[at * 2 + 1] !== (field.dataTypeID ?? field.columnType))
      return false;
  }
  return !types || fields.every((field, at) => typeof types[at] === "object" || dialect.typeOf(field) === types[at]);
}

function layoutFor(
  fields: Field[],
  columns: ColumnSpec[],
  open: boolean,
  client: ClientSpec,
  dialect: Dialect,
): RowLayout {
  const listed = new Map(columns.map((column, at) => [fieldFor(column, fields, open ? undefined : at), column]));
  // Of several fields with one name, the driver's row holds the last.
  const kept = fields.filter((field, at) => fields.findLastIndex(({ name }) => name === field.name) === at);
  const chosen = open
    ? kept.map((field): [Field, ColumnSpec] => [field, listed.get(field) ?? { name: field.name, type: "unknown" }])
    : [...listed];
  const readers = chosen.map(([field, { name, type, as, key, group }]) => {
    const actual = type === "unknown" ? dialect.typeOf(field) : type;
    const decode = chain(dialect.decoder(actual, field), numberConverter(actual, as, client));
    return { from: field.name, key: keyOf(key ?? name, client), group: group && keyOf(group, client), decode };
  });
  // A column that the routine or view has gained since the client was generated must not reach the app.
  const renames = readers.length < fields.length || readers.some(({ from, key, group }) => from !== key || group);
  return {
    fieldKeys: fields.flatMap((field) => [field.name, field.dataTypeID ?? field.columnType]),
    types: chosen.some(([, { type }]) => type === "unknown") ? fields.map(dialect.typeOf) : undefined,
    readers: renames ? readers : readers.filter(({ decode }) => decode),
    keys: [...new Set(readers.map(({ key, group }) => group ?? key))],
    renames,
  };
}

/**
 * Finds a column's field. MySQL names an expression after its text, which differs inside a routine, so such a column is
 * found by its position.
 */
function fieldFor({ name }: ColumnSpec, fields: Field[], place: number | undefined): Field {
  const field =
    fields.findLast((each) => each.name === name) ??
    fields.find((each) => each.name.toLowerCase() === name.toLowerCase()) ??
    fields.find((each) => isNamed(each, name)) ??
    (place === undefined || isIdentifier(name) ? undefined : fields[place]);
  if (field) return field;
  throw new Refusal(
    "MISMATCH",
    `the result has no column "${name}". Run "sqldeploy up", or generate the client again.`,
  );
}

/** MySQL's name for an expression in a procedure may go on with the spaces and comments that follow it. */
export function isNamed(field: Field, name: string): boolean {
  return (
    field.name === name ||
    (field.name.startsWith(name) && /^(?:\s*$|\s*(?:--|#|\/\*))/.test(field.name.slice(name.length)))
  );
}

function isIdentifier(name: string): boolean {
  return /^(?!NULL$)[\p{L}_][\p{L}\p{N}_]*$/u.test(name);
}

/** Converts a number or boolean to the JavaScript type that a `-- column:` line or the `bigint` setting asks for. */
function numberConverter(type: Type, as: ColumnSpec["as"], client: ClientSpec): Decode | undefined {
  if (typeof type === "object" && "fields" in type) {
    const fields = type.fields.flatMap(({ name, type }) => {
      const convert = numberConverter(type, undefined, client);
      return convert ? { name, convert } : [];
    });
    if (fields.length === 0) return undefined;
    return (value, adapter) => {
      const object = value as Row;
      for (const { name, convert } of fields) if (object[name] !== null) object[name] = convert(object[name], adapter);
      return object;
    };
  }
  if (typeof type === "object") {
    const finish = "array" in type && numberConverter(type.array, undefined, client);
    if (!finish) return undefined;
    const each: Decode = (value, adapter) =>
      Array.isArray(value) ? value.map((item) => each(item, adapter)) : value === null ? null : finish(value, adapter);
    return each;
  }
  if (!["integer", "bigint", "decimal", "float", "boolean"].includes(type)) return undefined;
  switch (as ?? (type === "bigint" ? (client.bigint ?? "number") : undefined)) {
    case "number":
      return type === "bigint" ? safeNumber : (value) => Number(value);
    case "fitting":
      return (value) => (Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value as string));
    case "bigint":
      return (value) => BigInt(value as string);
    case "string":
      return (value) => String(value);
    case "boolean":
      return (value) => Number(value) !== 0;
    default:
      return undefined;
  }
}

function safeNumber(value: unknown): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  const advice = 'Set "types": { "bigint": "bigint" } or "string" in the config.';
  throw new Refusal("VALUE", `is ${value}, which a JavaScript number cannot hold exactly. ${advice}`);
}

function chain(first: Decode | undefined, second: Decode | undefined): Decode | undefined {
  return first && second ? (value, adapter) => second(first(value, adapter), adapter) : (first ?? second);
}

function convertInPlace(rows: Row[], readers: ColumnReader[], adapter: Adapter): Row[] {
  for (const { key, decode } of readers) {
    try {
      for (const row of rows) {
        const value = row[key];
        if (value !== null) row[key] = (decode as Decode)(value, adapter);
      }
    } catch (error) {
      throw inColumn(key, error);
    }
  }
  return rows;
}

function copyRenamed(rows: Row[], readers: ColumnReader[], adapter: Adapter): Row[] {
  // Copies of one object share a layout, which is much faster than adding keys one by one.
  const blank = Object.fromEntries(readers.map(({ key, group }) => [group ?? key, null]));
  return rows.map((row) => {
    const result: Row = { ...blank };
    for (const { from, key, group, decode } of readers) {
      const value = row[from];
      if (group !== undefined) result[group] ??= {};
      const holder = group === undefined ? result : (result[group] as Row);
      try {
        holder[key] = decode && value !== null ? decode(value, adapter) : value;
      } catch (error) {
        throw inColumn(key, error);
      }
    }
    return result;
  });
}

function inColumn(key: string, error: unknown): Refusal {
  const { message } = error as Error;
  return new Refusal("VALUE", `column "${key}" ${error instanceof Refusal ? message : `cannot be read: ${message}`}`);
}
