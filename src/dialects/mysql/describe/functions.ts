import type { Call } from "../../describe/query-tree.js";
import { words } from "../../describe/rules.js";
import { mixesCollations, UNKNOWN, type Uses, type Value } from "../../describe/value.js";
import { SIGNATURES, TYPES } from "./signatures.js";
import {
  BINARY,
  collationOf,
  DATETIME,
  DECIMAL,
  INTEGER,
  PLUGIN_TYPE,
  TEXT,
  TEXT_FROM_JSON,
  textIn,
} from "./sql-types.js";

const EXACT_TEXT = textIn("utf8mb4_bin");

export const AGGREGATES = words(`sum avg min max group_concat json_arrayagg json_objectagg std stddev stddev_pop
  stddev_samp variance var_pop var_samp st_collect first_value last_value`);
/** Aggregates that have a value over no rows too. */
export const COUNTS = words("count bit_and bit_or bit_xor");
/** Functions and operators that return NULL whenever an argument is NULL. */
export const STRICT = words("like + - * / div % mod cast convert collate lower upper trim date year month abs round");

/** The result of a built-in function or operator. Undefined for a function that is not known here. */
export function callBuiltIn(call: Call, args: Value[], uses: Uses): Value | undefined {
  const [first = UNKNOWN, second = UNKNOWN, third] = args;
  const nullable = args.some((arg) => arg.nullable);
  switch (call.name) {
    case "+":
    case "-":
    case "*":
    case "/":
    case "%":
    case "div":
    case "mod":
      return call.args.some((arg) => arg.is === "call" && arg.name.endsWith("interval"))
        ? shiftDate(call, args, uses)
        : arithmetic(call, args, uses);
    case "date_add":
    case "date_sub":
    case "adddate":
    case "subdate":
      uses.note(second, "operand", { type: INTEGER });
      uses.reach(second, "argument", INTEGER);
      return shiftDate(call, args, uses);
    case "binary":
      uses.note(first, "operand", { type: TEXT, weak: true });
      uses.reach(first, "argument", TEXT);
      // `BINARY name = :name` is the usual way to compare text case-sensitively, so the parameter stays text.
      return { nullable, type: first.type?.kind === "string" ? EXACT_TEXT : BINARY };
    case "cast":
    case "convert":
    case "collate":
      uses.note(first, "operand", { type: call.type, weak: true });
      uses.reach(first, "argument", call.type);
      return { nullable: nullable || !alwaysConverts(call, first), type: call.type, bare: first.bare };
    case "nullif":
      uses.compare(first, second);
      return { ...first, nullable: true, bare: [] };
    case "greatest":
    case "least": {
      // With a TIME among the arguments, MariaDB returns NULL if it cannot convert the others to times.
      const times = args.filter(({ type }) => type?.kind === "time").length;
      // So it does for a date or time argument, which is text, and may be invalid.
      const unsure = args.some(
        ({ type, carries }) => carries?.length && (type?.kind === "time" || type?.kind === "date"),
      );
      const either = uses.either(args);
      const value = { ...either, nullable: either.nullable || unsure || (times > 0 && times < args.length), bare: [] };
      // A parameter is compared with the column beside it, so it keeps that type wherever the result goes.
      return { ...value, unprovable: unsure, markers: value.type && !value.weak ? [] : value.markers };
    }
    case "field":
      for (const arg of args.slice(1)) uses.compare(first, arg);
      return { nullable: false, type: INTEGER };
    case "concat_ws":
      return { ...bySignature("*s>s", args, uses), nullable: first.nullable };
    case "lag":
    case "lead":
      uses.note(second, "count", { type: INTEGER });
      return { ...uses.either([first, third ?? UNKNOWN]), bare: [] };
    case "member of":
      return bySignature("vj>b?", args, uses);
    case "sum":
      return { ...bySignature("n>n", args, uses), carries: first.carries };
    case "avg":
      // The number of digits in a quotient follows that of its operands.
      uses.reach(first, "argument");
      return bySignature("n>n", args, uses);
    case "row count":
      return bySignature("c>i", args, uses);
    case "unix_timestamp":
      return bySignature(args.length === 0 ? ">i!" : "m>i?", args, uses);
    default: {
      const signature = SIGNATURES.get(call.name.replace(/^day interval$/, "interval").replace(" ", "_"));
      return signature === undefined ? undefined : bySignature(signature, args, uses);
    }
  }
}

/**
 * Whether a cast cannot turn a value into NULL. It can for an invalid year or date, a column's zero date included, and
 * for text that the character set cannot hold or that is no `UUID` or address.
 */
function alwaysConverts({ name, type }: Call, value: Value): boolean {
  if (name === "collate") return true;
  if (PLUGIN_TYPE.test(type?.sql ?? "")) return false;
  if (type?.kind === "string") return name === "cast" && value.type?.kind !== "binary";
  if (isDate({ type })) return isSureDate(value) && value.bare?.length === 1;
  if (type?.kind === "time") return isSureDate(value);
  return /^(?:integer|decimal|float|binary)$/.test(type?.kind ?? "") && !/^year/i.test(type?.sql ?? "");
}

function bySignature(signature: string, args: Value[], uses: Uses): Value {
  const [, fixed = "", repeated = "", result = "", mark] = /^(\w*)\*?(\w*)>(.)(.?)$/.exec(signature) ?? [];
  const letterAt = (at: number) => fixed[at] ?? repeated[(at - fixed.length) % repeated.length] ?? "a";
  const texts = args.filter((_, at) => letterAt(at) === "s");
  const column = texts.find(({ type, weak }) => !weak && (collationOf(type) || type?.kind === "binary"))?.type;
  const fromJson = column ? undefined : texts.find(({ type }) => type === TEXT_FROM_JSON)?.type;
  const text = column?.kind === "binary" ? BINARY : (fromJson ?? textIn(collationOf(column)));
  const mixes = mixesCollations(texts);
  for (const [at, arg] of args.entries()) {
    const letter = letterAt(at);
    if (letter === "s") uses.note(arg, "operand", { type: text, weak: !column, mixesCollations: mixes });
    else uses.note(arg, letter === "c" ? "count" : "operand", { type: TYPES[letter], weak: !"icj".includes(letter) });
    if (letter === "v") uses.reach(arg, "json");
    else if (letter !== "a") uses.reach(arg, "argument", TYPES[letter]);
  }
  const [first = UNKNOWN] = args;
  const unsure = mark === "?" || (mark === "~" && !isSureDate(first));
  const nullable = unsure || (mark !== "!" && args.some((arg) => arg.nullable));
  if (result === "s") {
    return {
      nullable,
      type: text,
      weak: !column,
      markers: texts.flatMap(({ markers }) => markers ?? []),
      builtText: true,
      mixesCollations: mixes,
    };
  }
  if (result === "=") return { ...first, nullable, bare: [] };
  return { nullable, type: TYPES[result], weak: "jtub".includes(result) };
}

function arithmetic({ name, args: [, divisor] }: Call, args: Value[], uses: Uses): Value {
  const known = args.filter(({ type }) => type && /^(?:integer|bigint|decimal|float|boolean)$/.test(type.kind));
  const widest = ["float", "decimal", "bigint"].flatMap((kind) => known.filter(({ type }) => type?.kind === kind))[0];
  const type = widest?.type?.kind === "bigint" ? { ...widest.type, sql: "BIGINT" } : (widest?.type ?? INTEGER);
  const weak = known.every((value) => value.weak);
  if (known.length > 0) for (const arg of args) uses.note({ ...arg, bare: [] }, "operand", { type, weak });
  const isFloat =
    type.kind === "float" && known.some((value) => value.type?.kind === "float" && !value.carries?.length);
  // The number of digits in a quotient follows that of its operands.
  for (const arg of args)
    uses.reach(
      arg,
      name === "+" || name === "-" ? "argument" : "factor",
      isFloat ? type : name === "/" ? undefined : DECIMAL,
    );
  // Dividing by zero gives NULL.
  const mayBeZero = !"+-*".includes(name) && !(divisor?.is === "literal" && Number(divisor.text) > 0);
  const result = name === "div" ? INTEGER : name === "/" && type.kind !== "float" ? DECIMAL : type;
  return {
    nullable: mayBeZero || args.some(({ nullable }) => nullable),
    type: known.length > 0 ? result : undefined,
    weak,
    carries: isFloat || name === "div" ? [] : args.flatMap(({ carries }) => carries ?? []),
    markers: weak ? args.flatMap(({ markers }) => markers ?? []) : [],
  };
}

/**
 * A date plus or minus an interval. It is always nullable: the server gives NULL for a zero date, and past the year
 * 9999.
 */
function shiftDate(call: Call, args: Value[], uses: Uses): Value {
  const isInterval = call.args.map((arg) => (arg.is === "call" && arg.name.endsWith("interval") ? arg.name : ""));
  const date = args[isInterval[0] ? 1 : 0] ?? UNKNOWN;
  uses.note(date, "operand", { type: DATETIME, weak: true });
  uses.reach(date, "argument", DATETIME);
  const keepsType = date.type?.kind === "time" || (date.type?.kind === "date" && isInterval.includes("day interval"));
  const type = keepsType ? date.type : DATETIME;
  return { nullable: true, type, weak: !isDate(date) || date.weak, markers: date.markers, carries: date.carries };
}

/** Whether the value is a valid date. A date argument is text, which may be none. */
function isSureDate(value: Value): boolean {
  return isDate(value) && !(value.type?.kind === "date" && value.carries?.length);
}

function isDate({ type }: Partial<Value>): boolean {
  return type?.kind === "date" || type?.kind === "datetime";
}
