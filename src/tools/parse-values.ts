import { Refusal } from "../runtime/call-error.js";
import { parseTimestamp } from "../runtime/dates.js";
import { keyOf } from "../runtime/names.js";
import { propertyOf } from "../runtime/nested-arguments.js";
import { type ClientSpec, type FieldSpec, type ParamSpec, type Spec, takesArray } from "../runtime/spec.js";
import { raw } from "../runtime/special-values.js";

/**
 * Parses a command line's values into a wrapper's arguments. Text that does not parse as its parameter's type stays
 * text, for the wrapper's argument check to refuse.
 */
export function parseValues(values: string[], spec: Spec, client: ClientSpec): unknown {
  const choices = (spec.choices ?? []).map(({ name }): ParamSpec => ({ name, type: "string" }));
  const params = [...(spec.params ?? []).filter(({ presenceOf }) => !presenceOf), ...choices];
  const takes = `it takes ${params.map(({ name }) => name).join(", ") || "none"}`;
  const find = (key: string) => {
    const param = params.find(({ name }) => name === key || keyOf(name, client) === key);
    if (param) return param;
    throw new Refusal("ARGUMENT", `unknown argument "${key}"; ${takes}`);
  };
  const argsOf = (pairs: [ParamSpec, unknown][]) =>
    Object.fromEntries(
      pairs.map(([param, value]) => [keyOf(param.name, client), parameterValue(value, param, client)]),
    );

  if (takesArray(spec) && values.every((value) => /^\s*[[{]/.test(value))) {
    const items = values.flatMap((value) => parseJson(value, "a batch")) as object[];
    return items.map((item) =>
      argsOf(Object.entries(item ?? {}).map(([key, value]) => [find(key), jsonAsText(value, find(key))])),
    );
  }
  const named = new Map<ParamSpec, string>();
  const positional: string[] = [];
  for (const value of values) {
    const [, key, text = ""] = /^([\p{L}_][\p{L}\p{N}_]*)=(.*)$/su.exec(value) ?? [];
    if (key === undefined) positional.push(value);
    else if (named.has(find(key))) throw new Refusal("ARGUMENT", `argument "${key}" is given twice`);
    else named.set(find(key), text);
  }
  const free = params.filter((param) => !named.has(param));
  if (positional.length > free.length) throw new Refusal("ARGUMENT", `too many values; ${takes}`);
  for (const [at, text] of positional.entries()) named.set(free[at] as ParamSpec, text);
  const args = argsOf(
    [...named].map(([param, text]) => [param, /^null$/i.test(text) && param.nullable && !param.style ? null : text]),
  );
  return takesArray(spec) ? [args] : args;
}

/**
 * A JSON parameter's value in a batch item is parsed already. It is turned back into text, since it is parsed again.
 */
function jsonAsText(value: unknown, { type, style }: ParamSpec): unknown {
  return type === "json" && !style && value !== null ? JSON.stringify(value) : value;
}

function parameterValue(value: unknown, param: ParamSpec, client: ClientSpec): unknown {
  const item = (each: unknown, field: FieldSpec) => (field.type === "json" ? each : parseScalar(each, field));
  const keys = param.keys?.map((key) => keyOf(key, client));
  const tuple = (row: unknown) => {
    const field = (at: number) => param.fields?.[at] ?? param;
    if (!keys) return Array.isArray(row) ? row.map((each, at) => item(each, field(at))) : row;
    return Object.fromEntries(
      keys.map((key, at) => [key, item(Array.isArray(row) ? row[at] : propertyOf(row, key), field(at))]),
    );
  };
  switch (param.style) {
    case undefined:
      return parseScalar(value, param);
    case "list":
      return itemsOf(value, param.name).map((each) => item(each, param));
    case "tuple":
      if (keys && typeof value === "object") return tuple(value);
      return tuple(
        keys && /^\s*\{/.test(String(value))
          ? parseJson(String(value), `argument "${param.name}"`)
          : itemsOf(value, param.name),
      );
    case "tuples":
      return itemsOf(value, param.name).map(tuple);
    case "identifier":
      return value;
    case "raw":
      return raw(String(value));
  }
}

/** The items of a list, which is given as a JSON array or with commas between them. */
function itemsOf(value: unknown, name: string): unknown[] {
  if (typeof value !== "string") return [value].flat();
  if (/^\s*\[/.test(value)) return parseJson(value, `argument "${name}"`) as unknown[];
  return value === "" ? [] : value.split(",");
}

function parseScalar(value: unknown, { name, type }: FieldSpec): unknown {
  if (typeof type === "object" && "array" in type && value !== null) {
    const each = (item: unknown) =>
      type.array === "json" ? item : parseScalar(item, { name, type: Array.isArray(item) ? type : type.array });
    return itemsOf(value, name).map(each);
  }
  if (typeof type === "object" && "fields" in type && value !== null && !/^\s*\(/.test(String(value))) {
    const object = typeof value === "string" ? parseJson(value, `argument "${name}"`) : value;
    const each = (field: FieldSpec) =>
      field.type === "json" ? propertyOf(object, field.name) : parseScalar(propertyOf(object, field.name), field);
    return Object.fromEntries(type.fields.map((field) => [field.name, each(field)]));
  }
  if (typeof value !== "string") return value;
  switch (type) {
    case "integer":
    case "float":
      return value.trim() === "" || (Number.isNaN(Number(value)) && value !== "NaN") ? value : Number(value);
    case "bigint":
      return /^[+-]?\d+$/.test(value) ? BigInt(value) : value;
    case "boolean":
      return /^(?:true|t|yes|1)$/i.test(value) ? true : /^(?:false|f|no|0)$/i.test(value) ? false : value;
    case "datetime":
    case "instant":
      return dateOf(value) ?? value;
    case "json":
      return parseJson(value, `argument "${name}"`);
    case "binary":
      return /^(?:0x|\\x)(?:[\da-f]{2})*$/i.test(value) ? Buffer.from(value.slice(2), "hex") : Buffer.from(value);
    case "unknown":
      return /^(?:0|-?[1-9]\d{0,14})$/.test(value) ? Number(value) : value;
    default:
      return value;
  }
}

/**
 * Parses a date or a timestamp, as local time unless it has an offset. `new Date` would read a bare date as UTC, and
 * would turn February 30 into March.
 */
function dateOf(text: string): Date | undefined {
  const match =
    /^(\d{4}-\d\d-\d\d)(?:[ T]([01]\d|2[0-3]):([0-5]\d)(:[0-5]\d(?:\.\d+)?)?(Z|[+-]\d\d(?::\d\d)?)?)?$/.exec(text);
  if (!match) return undefined;
  const [, day = "", hour = "00", minute = "00", second = ":00", zone = "local"] = match;
  if (new Date(day).toJSON()?.slice(0, 10) !== day) return undefined;
  return parseTimestamp(`${day} ${hour}:${minute}${second}`, zone);
}

function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Refusal("ARGUMENT", `${what} is not valid JSON: ${(error as Error).message}`);
  }
}
