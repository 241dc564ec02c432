import { isBytes, isDate } from "./adapters/adapter.js";
import { Refusal } from "./call-error.js";
import { DIALECTS } from "./dialects.js";
import { keyOf } from "./names.js";
import { argumentFlattener, propertyOf } from "./nested-arguments.js";
import type { ClientSpec, FieldSpec, ParamSpec, Scalar } from "./spec.js";
import { jsonNull, rawText } from "./special-values.js";

/** A call's arguments after checking, by parameter name. An argument that was left out has no entry. */
export type CheckedArgs = Map<string, { param: ParamSpec; value: unknown }>;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/**
 * Returns a function that checks a call's arguments, and throws a `Refusal`. `prefix` names a batch's item in errors.
 */
export function argumentChecker(
  params: ParamSpec[],
  client: ClientSpec,
): (args: unknown, prefix?: string) => CheckedArgs {
  const flags = params.filter(({ presenceOf }) => presenceOf !== undefined);
  const flatten = argumentFlattener(params, client);
  const keyed = params
    .filter((param) => !flags.includes(param))
    .map((param) => {
      const key = keyOf(param.name, client);
      return { param, key, inherited: key in Object.prototype };
    });
  const keys = new Set(keyed.map(({ key }) => key));
  return (args = {}, prefix = "") => {
    if (typeof args !== "object" || args === null || Array.isArray(args)) {
      const what = prefix ? `item ${prefix.slice(0, -1)}` : "the arguments";
      throw refusal(`${what} must be an object, not ${describeValue(args)}`);
    }
    const record = flatten?.(args as Record<string, unknown>, prefix) ?? (args as Record<string, unknown>);
    for (const key in record) {
      if (keys.has(key) || record[key] === undefined) continue;
      throw refusal(`unknown argument "${prefix}${key}"; it takes ${[...keys].join(", ") || "none"}`);
    }
    const given: CheckedArgs = new Map();
    for (const { param, key, inherited } of keyed) {
      const value = inherited && !Object.hasOwn(record, key) ? undefined : record[key];
      if (value === undefined) {
        if (!param.optional) throw refusal(`missing argument "${prefix}${key}"`);
        continue;
      }
      const fault = checkParam(value, param, client);
      if (fault)
        throw refusal(
          `argument "${prefix}${key}${fault.path}" must be ${fault.wanted}, not ${describeValue(fault.value)}`,
        );
      given.set(param.name, { param, value: param.keys ? byPosition(value, param, client) : value });
    }
    for (const param of flags) given.set(param.name, { param, value: given.has(param.presenceOf as string) });
    return given;
  };
}

/** A tuple, or a list of tuples, that was passed as objects. A key that is left out is null, and other keys are ignored. */
function byPosition(value: unknown, { style, keys = [] }: ParamSpec, client: ClientSpec): unknown[] {
  const tuple = (object: unknown) => keys.map((key) => propertyOf(object, keyOf(key, client)) ?? null);
  return style === "tuple" ? tuple(value) : (value as unknown[]).map(tuple);
}

/** A value of the wrong type. `path` leads to it inside the argument: `[2][0]`. */
interface Fault {
  path: string;
  wanted: string;
  value: unknown;
}

function checkParam(value: unknown, param: ParamSpec, client: ClientSpec): Fault | undefined {
  switch (param.style) {
    case undefined:
      return checkValue(value, param, client);
    case "list":
      return checkItems(value, (item) => checkValue(item, param, client));
    case "tuple":
      return checkTuple(value, param, client);
    case "tuples":
      return checkItems(value, (item) => checkTuple(item, param, client));
    case "identifier":
      return typeof value === "string" && /^[^\0]+$/.test(value) ? undefined : { path: "", wanted: "a name", value };
    case "raw":
      return rawText(value) === undefined ? { path: "", wanted: "made by raw()", value } : undefined;
  }
}

function checkTuple(value: unknown, param: ParamSpec, client: ClientSpec): Fault | undefined {
  const { fields, keys } = param;
  if (keys) {
    const named = keys.map((key, at) => ({ ...(fields?.[at] ?? param), name: keyOf(key, client) }));
    return checkProperties(value, named, client);
  }
  if (!Array.isArray(value) || (fields ? value.length !== fields.length : value.length === 0)) {
    return { path: "", wanted: `an array of ${fields?.length ?? "one or more"} values`, value };
  }
  return checkItems(value, (item, at) => checkValue(item, fields?.[at] ?? param, client));
}

/** A property that is left out counts as null. */
function checkProperties(value: unknown, fields: FieldSpec[], client: ClientSpec): Fault | undefined {
  if (typeof value !== "object" || value === null || Array.isArray(value))
    return { path: "", wanted: "an object", value };
  for (const field of fields) {
    const item = propertyOf(value, field.name);
    const fault = item === undefined && field.nullable ? undefined : checkValue(item, field, client);
    if (fault) return { ...fault, path: `.${field.name}${fault.path}` };
  }
  return undefined;
}

function checkItems(value: unknown, check: (item: unknown, at: number) => Fault | undefined): Fault | undefined {
  if (!Array.isArray(value)) return { path: "", wanted: "an array", value };
  for (let at = 0; at < value.length; at++) {
    const fault = check(value[at], at);
    if (fault) return { ...fault, path: `[${at}]${fault.path}` };
  }
  return undefined;
}

function checkValue(value: unknown, field: Omit<FieldSpec, "name">, client: ClientSpec): Fault | undefined {
  const { type, nullable } = field;
  if (value === null && nullable) return undefined;
  if (typeof type === "object" && "array" in type) {
    const element = { type: type.array, nullable: true as const };
    const nested = (item: unknown) => Array.isArray(item) && type.array !== "json";
    return checkItems(value, (item) => checkValue(item, nested(item) ? { type } : element, client));
  }
  if (typeof type === "object" && "fields" in type) {
    // A composite's own text form is taken too.
    if (typeof value === "string") return undefined;
    const missing = type.fields.find(
      ({ name }) => typeof value === "object" && value && propertyOf(value, name) === undefined,
    );
    if (missing && !Array.isArray(value))
      return { path: `.${missing.name}`, wanted: "a value or null", value: undefined };
    return checkProperties(
      value,
      type.fields.map((each) => ({ ...each, nullable: true })),
      client,
    );
  }
  if (field.scalar && typeof value === "object" && !isDate(value) && !isBytes(value)) {
    return { path: "", wanted: "a string, a number, a boolean, a Date or bytes", value };
  }
  let wanted = expectation(value, type, client);
  if (field.places !== undefined && wanted === undefined && hasMorePlaces(String(value), field.places)) {
    wanted = `a decimal number of at most ${field.places} places`;
  }
  return wanted === undefined ? undefined : { path: "", wanted, value };
}

function hasMorePlaces(decimal: string, places: number): boolean {
  if (decimal.length <= places && !decimal.includes("-", 1)) return false;
  const [, whole = "", fraction = "", exponent = 0] = /(\d*)\.?(\d*)(?:e(.+))?$/i.exec(decimal) ?? [];
  const digits = (whole + fraction).replace(/0+$/, "");
  return digits !== "" && digits.length - whole.length - Number(exponent) > places;
}

/** Undefined if the value is of the type. Otherwise what was expected, for the message: "an integer". */
function expectation(value: unknown, type: Scalar | { enum: string[] }, client: ClientSpec): string | undefined {
  if (typeof type === "object") {
    return type.enum.includes(value as string)
      ? undefined
      : `one of ${type.enum.map((label) => JSON.stringify(label)).join(", ")}`;
  }
  const isNumber = Number.isFinite(value) || (typeof value === "number" && DIALECTS[client.family].hasNonFinite);
  switch (type) {
    case "integer":
      return Number.isSafeInteger(value) ? undefined : "an integer";
    case "bigint":
      if (Number.isSafeInteger(value)) return undefined;
      if (typeof value === "bigint") return within64Bits(value);
      if (client.bigint !== "string") return "a safe integer or a bigint";
      return typeof value === "string" && /^-?\d+$/.test(value)
        ? within64Bits(BigInt(value))
        : "an integer, as a string";
    case "float":
      return isNumber ? undefined : "a number";
    case "decimal": {
      const isText =
        typeof value === "string" &&
        (DECIMAL.test(value) || (DIALECTS[client.family].hasNonFinite && /^(?:NaN|-?Infinity)$/.test(value)));
      return isNumber || isText || typeof value === "bigint" ? undefined : "a decimal number, or one as a string";
    }
    case "boolean":
      return typeof value === "boolean" ? undefined : "a boolean";
    case "datetime":
    case "instant":
      return isDate(value) && !Number.isNaN(value.getTime()) ? undefined : "a valid Date";
    case "binary":
      return isBytes(value) ? undefined : "a Uint8Array";
    case "json":
      return value === jsonNull || ["string", "number", "boolean", "object"].includes(typeof value)
        ? undefined
        : "JSON";
    case "unknown":
      if (isDate(value)) return expectation(value, "datetime", client);
      if (typeof value === "number") return expectation(value, "float", client);
      return rawText(value) === undefined && (typeof value === "bigint" || !expectation(value, "json", client))
        ? undefined
        : "a value";
    default:
      return typeof value === "string" ? undefined : "a string";
  }
}

/** To look a larger number up in an index, MySQL takes the largest that the column can hold. */
function within64Bits(value: bigint): string | undefined {
  return value >= -(2n ** 63n) && value < 2n ** 64n ? undefined : "an integer of 64 bits";
}

/** Errors end up in logs, so they give a value's kind and not its content. */
function describeValue(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === "number") return Number.isSafeInteger(value) ? "a number" : `the number ${value}`;
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (isDate(value)) return Number.isNaN(value.getTime()) ? "an invalid Date" : "a Date";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

function refusal(message: string): Refusal {
  return new Refusal("ARGUMENT", message);
}
