import type { ValueType } from "../../../compile/description.js";
import type { Call } from "../../describe/query-tree.js";
import { type Rules, words } from "../../describe/rules.js";
import { UNKNOWN, type Value } from "../../describe/value.js";
import type { Catalog } from "./catalog.js";
import { createJsonRules } from "./json-forms.js";

/**
 * A rough type for the analysis, which needs only to tell text, integers and JSON from the rest. The server reports
 * exact types.
 */
export function coarseType(name: string): ValueType {
  if (/^(?:text|varchar|bpchar|name|citext)$/.test(name)) return { kind: "string", sql: "text" };
  return { kind: /^int[248]$/.test(name) ? "integer" : /^jsonb?$/.test(name) ? "json" : "string", sql: name };
}

const TEXT = coarseType("text");

/**
 * Functions that return text, and NULL only for a NULL argument. A function in none of these lists may always return
 * NULL.
 */
const TEXTUAL = words(`btrim ltrim rtrim initcap replace translate reverse repeat left right lpad rpad substr overlay
  split_part md5 encode chr to_hex quote_ident quote_literal regexp_replace array_to_string string_agg normalize`);
/** Other functions and operators that return NULL only for a NULL argument. */
const NULL_FOR_NULL =
  words(`/ % ^ || & | << >> ~ ~* !~ !~* ~~ ~~* !~~ !~~* @> <@ && ? ?| ?& ^@ like_escape similar_to_escape
  abs ceil ceiling floor round trunc sign mod div power pow sqrt cbrt exp ln log log10 degrees radians sin cos tan
  width_bucket length char_length character_length octet_length bit_length position strpos ascii starts_with decode
  sha256 sha512 convert_to convert_from date date_trunc date_bin age timezone make_date make_time make_interval
  make_timestamp make_timestamptz to_timestamp to_date justify_days justify_hours justify_interval isfinite isempty
  to_json to_jsonb row_to_json array_to_json json_typeof jsonb_typeof json_array_length jsonb_array_length jsonb_set
  jsonb_insert jsonb_strip_nulls jsonb_pretty cardinality string_to_array regexp_split_to_array array_remove
  array_replace to_tsvector to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery ts_rank ts_rank_cd
  ts_headline setweight nextval currval setval ntile sum avg min max bool_and bool_or every bit_and bit_or stddev_pop
  var_pop first_value last_value collate`);
const NEVER_NULL = words(`count row_number rank dense_rank percent_rank cume_dist grouping now clock_timestamp
  statement_timestamp transaction_timestamp current_date current_time current_timestamp localtime localtimestamp
  current_user session_user current_database version random pi gen_random_uuid uuidv4 uuidv7 lastval concat
  quote_nullable num_nulls num_nonnulls json_build_object jsonb_build_object json_build_array jsonb_build_array
  array array_append array_prepend array_agg json_agg jsonb_agg json_object_agg jsonb_object_agg pg_backend_pid
  int4range int8range numrange daterange tsrange tstzrange`);
const AGGREGATES = words(`sum avg min max bool_and bool_or every bit_and bit_or string_agg array_agg json_agg jsonb_agg
  json_object_agg jsonb_object_agg stddev stddev_pop stddev_samp variance var_pop var_samp percentile_cont
  percentile_disc mode corr first_value last_value`);
/** Functions and operators that return NULL whenever an argument is NULL. */
const STRICT = words(
  "+ - * / % ~ ~* !~ !~* ~~ ~~* !~~ !~~* @> <@ && @@ ? -> ->> cast collate lower upper btrim length abs date",
);

/** The fields that `extract` can give for an infinite date. Its other fields are NULL. */
const ENDLESS_FIELDS = /^(?:epoch|year|isoyear|decade|century|millennium|julian)$/i;

export function createRules({ relation, isUserFunction, returnsSet }: Catalog): Rules {
  const builtIn = (names: ReadonlySet<string>, name: string) => names.has(name) && !isUserFunction(name);
  return {
    relation,
    json: createJsonRules(isUserFunction),
    truth: coarseType("bool"),
    count: coarseType("int8"),
    isStrict: ({ name }) => builtIn(STRICT, name),
    aggregate: ({ name }) => (name === "count" ? "count" : AGGREGATES.has(name) ? "other" : undefined),
    // A call with no name is syntax that was not read, which may hold any call.
    mayReturnSet: ({ name }) => name === "" || returnsSet(name.replace(/.*\./, "")),
    call(call, args, uses) {
      const onlyMarkers = args.every((arg) => arg.onlyMarkers);
      if (onlyMarkers && /^(?:greatest|least|min|max)$/.test(call.name))
        for (const arg of args) uses.reach(arg, "sorted");
      else for (const arg of args) uses.reach(arg, "argument");
      for (const arg of call.name === "cast" ? [] : args) uses.note(arg, "operand");
      if (isUserFunction(call.name)) return UNKNOWN;
      const value = { ...callBuiltIn(call, args), nonNullItems: hasNonNullItems(call, args) };
      // These functions take NULL for any argument, but not for the array of all of them.
      return call.variadic && args.at(-1)?.nullable ? { ...value, nullable: true } : value;
    },
  };
}

function callBuiltIn({ name, args: written, type }: Call, args: Value[]): Value {
  const [field] = written;
  const [first = UNKNOWN, , third = UNKNOWN] = args;
  const nullable = args.some((arg) => arg.nullable);
  const isText = first.type?.sql === "text";
  switch (name) {
    case "cast":
      return { nullable: nullable || mayCastToNull(first, type), type, bare: first.bare };
    case "+":
    case "-":
    case "*": {
      const meetsNoColumn = args.every((arg, at) => arg.markers?.length || written[at]?.is === "literal");
      return { nullable, markers: meetsNoColumn ? args.flatMap(({ markers }) => markers ?? []) : [] };
    }
    // lower and upper also give a range's bounds, which may be NULL.
    case "lower":
    case "upper":
      return isText ? { nullable, type: TEXT } : UNKNOWN;
    // Given a pattern in place of a position, substring returns NULL if there is no match.
    case "substring":
      return { nullable: nullable || args.slice(1).some((arg) => arg.type?.kind !== "integer"), type: first.type };
    case "extract":
    case "date_part":
      return { nullable: nullable || !(field?.is === "literal" && ENDLESS_FIELDS.test(field.text)) };
    case "array subquery":
      return { nullable: false };
    case "concat_ws":
    case "format":
      return { nullable: first.nullable, type: TEXT };
    case "greatest":
    case "least":
      return { nullable: args.every((arg) => arg.nullable), type: first.type };
    case "lag":
    case "lead":
      return { nullable: nullable || third.nullable, type: first.type };
    default:
      if (TEXTUAL.has(name) || (name === "||" && args.every((arg) => arg.type?.sql === "text")))
        return { nullable, type: TEXT };
      if (NEVER_NULL.has(name)) return { nullable: false, type: name === "concat" ? TEXT : undefined };
      return NULL_FOR_NULL.has(name)
        ? { nullable, type: /^(?:min|max|collate)$/.test(name) ? first.type : undefined }
        : UNKNOWN;
  }
}

/** Whether a call that gives an array is sure to put no NULL in it. */
function hasNonNullItems({ name, args: written, type }: Call, args: Value[]): boolean {
  // An argument that is itself an array brings its own items. Any other must be a plain value that is not NULL.
  const isSolid = ({ nullable, nonNullItems, type }: Value) =>
    !nullable && (nonNullItems === true || (type !== undefined && !/^_|\[\]$|^other$/.test(type.sql)));
  switch (name) {
    case "array":
    case "array_agg":
      return args.every(isSolid);
    case "array subquery":
      return args.every((arg) => isSolid({ ...arg, nullable: arg.nullableInRows !== false }));
    case "array_remove":
      return args[0]?.nonNullItems === true || (written[1]?.is === "literal" && !written[1].type);
    case "cast":
      return args[0]?.nonNullItems === true && /^(?:text|varchar|int[248])\[\]$/.test(type?.sql ?? "");
    case "string_to_array":
      return args.length === 2;
    default:
      return name === "regexp_split_to_array";
  }
}

/** An infinite timestamp has no time of day. From version 18, a JSON null is NULL as a number or a boolean. */
function mayCastToNull(value: Value, type: ValueType | undefined): boolean {
  if (/^time(?:tz)?$/.test(type?.sql ?? "")) return !value.weak && value.type?.sql !== "text" && !value.bare?.length;
  return value.type?.kind === "json" && type?.kind !== "json" && type?.sql !== "text";
}
