import type { ValueType } from "../../../compile/description.js";
import type { Call } from "../../describe/query-tree.js";
import { words } from "../../describe/rules.js";
import { UNKNOWN, type Uses, type Value } from "../../describe/value.js";
import {
  BINARY,
  BOOLEAN,
  collationOf,
  DATE,
  DATETIME,
  DECIMAL,
  FLOAT,
  INTEGER,
  JSON_TYPE,
  TEXT,
  TIME,
  textIn,
} from "./sql-types.js";

/**
 * The letters for types in SIGNATURES. "s" is text that shares its collation with the call's other "s" values, and "t"
 * is any other text. "c" is a count, which must be a plain number or variable. "a" is a value of any type.
 */
const TYPES: Record<string, ValueType | undefined> = {
  s: TEXT,
  t: TEXT,
  i: INTEGER,
  c: INTEGER,
  n: DECIMAL,
  f: FLOAT,
  d: DATE,
  m: DATETIME,
  h: TIME,
  j: JSON_TYPE,
  x: BINARY,
  b: BOOLEAN,
};

/**
 * The built-in functions, by signature: a letter from TYPES for each argument, then ">" and a letter for the result.
 * Arguments after "*" repeat. A result of "=" has the first argument's type.
 *
 * A mark at the end says when the result is NULL. With none: only for a NULL argument. "?": at any time. "!": never.
 * "~": at any time, unless the first argument is a date.
 */
const SIGNATURES = new Map(
  Object.entries({
    "*s>s": "concat lower upper lcase ucase trim ltrim rtrim reverse replace soundex group_concat",
    "s*i>s": "left right substring substr mid",
    "ssi>s": "substring_index",
    "siis>s": "insert",
    "si>s": "repeat",
    "sis>s?": "lpad rpad",
    "i*s>s?": "elt make_set export_set",
    "sss*i>s?": "regexp_replace",
    "ss*i>s?": "regexp_substr",
    "ss*t>b": "like regexp_like",
    "ss*i>i": "locate instr strcmp find_in_set",
    "ss*i>i?": "regexp_instr",
    "ss>f": "match",
    "t>i": "length char_length character_length octet_length bit_length ascii ord crc32",
    "t>t": "md5 sha sha1 to_base64",
    "t>t!": "quote",
    "ti>t?": "sha2",
    "x>t": "hex",
    "xi>t": "bin_to_uuid",
    "t*i>x?": "unhex from_base64 uuid_to_bin inet6_aton compress",
    "tt>x?": "aes_encrypt",
    "xt>x?": "aes_decrypt",
    "t>i?": "inet_aton is_uuid is_ipv4 is_ipv6 release_lock is_free_lock is_used_lock",
    "ti>i?": "get_lock",
    "i>t?": "inet_ntoa bin oct space char",
    "nit>t": "format",
    "ni>=": "round truncate abs",
    "n>n": "ceil ceiling floor sum avg",
    "n>i": "sign",
    "*f>f": "pow power exp sin cos atan atan2 tan radians degrees sleep stddev stddev_pop std variance var_pop",
    "*f>f?": "sqrt ln log log2 log10 acos asin cot stddev_samp var_samp",
    "*i>i": "| & ^ ~ << >> bit_count",
    "*i>i!": "row_count found_rows connection_id uuid_short nextval bit_and bit_or bit_xor",
    "i>i": "last_insert_id",
    "i>f!": "rand pi percent_rank cume_dist",
    "*a>i!": "count row_number rank dense_rank grouping",
    "c>i": "ntile",
    "a>=": "min max any_value first_value last_value",
    "ac>=?": "nth_value values value default",
    "c>m!": "now current_timestamp localtime localtimestamp sysdate utc_timestamp",
    ">d!": "curdate current_date utc_date",
    "c>h!": "curtime current_time utc_time",
    ">t!": "uuid user current_user session_user system_user version",
    "m>d?": "date",
    "m>h~": "time",
    "m>i~": "year month day dayofmonth quarter hour minute second microsecond extract",
    "di>i?": "dayofweek dayofyear weekday week weekofyear yearweek to_days",
    "d>t?": "dayname monthname",
    "d>d?": "last_day",
    "dd>i?": "datediff",
    "mm>i?": "timestampdiff to_seconds",
    "im>m?": "timestampadd",
    "mm>h?": "timediff",
    "mt>t?": "date_format",
    "ht>t?": "time_format",
    "mh>m?": "addtime subtime timestamp",
    "mtt>m?": "convert_tz",
    "tt>m?": "str_to_date",
    "it>m?": "from_unixtime",
    "ii>d?": "makedate from_days",
    "*i>h?": "maketime sec_to_time",
    "h>i?": "time_to_sec",
    "j*t>j?": "json_extract -> json_query json_keys json_remove json_search",
    "j*t>t?": "->> json_value",
    "j>t": "json_unquote",
    "j>t?": "json_type json_pretty",
    "t>t?": "json_quote",
    "t>b": "json_valid",
    "j*t>i?": "json_length json_depth json_contains_path",
    "jjt>b?": "json_contains json_overlaps",
    "*j>j?": "json_merge json_merge_patch json_merge_preserve json_compact",
    "j*ta>j?": "json_set json_insert json_replace json_array_append json_array_insert",
    "*ta>j!": "json_object json_objectagg",
    "*a>j!": "json_array json_arrayagg",
    "ti>x?": "st_geomfromtext st_pointfromtext st_geomfromgeojson",
    "ff>x": "point",
    "*x>f?": "st_distance st_distance_sphere st_x st_y st_area st_length",
    "i>a": "interval",
    "t>a": "compound_interval",
  }).flatMap(([signature, names]) => names.split(" ").map((name) => [name, signature] as const)),
);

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
      return shiftDate(call, args, uses);
    case "binary":
      uses.note(first, "operand", { type: TEXT, weak: true });
      // `BINARY name = :name` is the usual way to compare text case-sensitively, so the parameter stays text.
      return { nullable, type: first.type?.kind === "string" ? EXACT_TEXT : BINARY };
    case "cast":
    case "convert":
    case "collate":
      uses.note(first, "operand", { type: call.type, weak: true });
      return { nullable: nullable || !alwaysConverts(call, first), type: call.type, bare: first.bare };
    case "nullif":
      uses.compare(first, second);
      return { ...first, nullable: true, bare: [] };
    case "greatest":
    case "least": {
      // With a TIME among the arguments, MariaDB returns NULL if it cannot convert the others to times.
      const times = args.filter(({ type }) => type?.kind === "time").length;
      return { ...uses.either(args), nullable: nullable || (times > 0 && times < args.length), bare: [] };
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
      return bySignature("aj>b?", args, uses);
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
 * for text that the character set cannot hold.
 */
function alwaysConverts({ name, type }: Call, value: Value): boolean {
  if (name === "collate") return true;
  if (type?.kind === "string") return name === "cast" && value.type?.kind !== "binary";
  if (isDate({ type })) return isDate(value) && value.bare?.length === 1;
  if (type?.kind === "time") return isDate(value);
  return /^(?:integer|decimal|float|binary)$/.test(type?.kind ?? "") && !/^year/i.test(type?.sql ?? "");
}

function bySignature(signature: string, args: Value[], uses: Uses): Value {
  const [, fixed = "", repeated = "", result = "", mark] = /^(\w*)\*?(\w*)>(.)(.?)$/.exec(signature) ?? [];
  const letterAt = (at: number) => fixed[at] ?? repeated[(at - fixed.length) % repeated.length] ?? "a";
  const texts = args.filter((_, at) => letterAt(at) === "s");
  const column = texts.find(({ type, weak }) => !weak && (collationOf(type) || type?.kind === "binary"))?.type;
  const text = column?.kind === "binary" ? BINARY : textIn(collationOf(column));
  for (const [at, arg] of args.entries()) {
    const letter = letterAt(at);
    if (letter === "s") uses.note(arg, "operand", { type: text, weak: !column });
    else uses.note(arg, letter === "c" ? "count" : "operand", { type: TYPES[letter], weak: !"icj".includes(letter) });
  }
  const [first = UNKNOWN] = args;
  const unsure = mark === "?" || (mark === "~" && !isDate(first));
  const nullable = unsure || (mark !== "!" && args.some((arg) => arg.nullable));
  if (result === "s") {
    return {
      nullable,
      type: text,
      weak: !column,
      markers: texts.flatMap(({ markers }) => markers ?? []),
      builtText: true,
    };
  }
  if (result === "=") return { ...first, nullable, bare: [] };
  return { nullable, type: TYPES[result], weak: result === "j" || result === "t" || result === "b" };
}

function arithmetic({ name, args: [, divisor] }: Call, args: Value[], uses: Uses): Value {
  const known = args.filter(({ type }) => type && /^(?:integer|bigint|decimal|float|boolean)$/.test(type.kind));
  const widest = ["float", "decimal", "bigint"].flatMap((kind) => known.filter(({ type }) => type?.kind === kind))[0];
  const type = widest?.type?.kind === "bigint" ? { ...widest.type, sql: "BIGINT" } : (widest?.type ?? INTEGER);
  const weak = known.every((value) => value.weak);
  if (known.length > 0) for (const arg of args) uses.note({ ...arg, bare: [] }, "operand", { type, weak });
  // Dividing by zero gives NULL.
  const mayBeZero = !"+-*".includes(name) && !(divisor?.is === "literal" && Number(divisor.text) > 0);
  const result = name === "div" ? INTEGER : name === "/" && type.kind !== "float" ? DECIMAL : type;
  return {
    nullable: mayBeZero || args.some(({ nullable }) => nullable),
    type: known.length > 0 ? result : undefined,
    weak,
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
  const keepsType = date.type?.kind === "time" || (date.type?.kind === "date" && isInterval.includes("day interval"));
  const type = keepsType ? date.type : DATETIME;
  return { nullable: true, type, weak: !isDate(date) || date.weak, markers: date.markers };
}

function isDate({ type }: Partial<Value>): boolean {
  return type?.kind === "date" || type?.kind === "datetime";
}
