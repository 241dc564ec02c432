import {
  ANY,
  JSON_NULL,
  type JsonShape,
  NUMBER,
  objectOf,
  oneOf,
  optionsOf,
  STRING,
  shapeOfValue,
  TRUTH,
} from "../../../compile/json-shape.js";
import {
  ANY_DOCUMENT,
  documentOf,
  type JsonForm,
  jsonArray,
  jsonObject,
  memberShape,
  NO_VALUE,
} from "../../describe/json.js";
import type { Call, Expr } from "../../describe/query-tree.js";
import { type JsonRules, words } from "../../describe/rules.js";
import { UNKNOWN, type Value } from "../../describe/value.js";

const NUMBER_TYPES = /^(?:int[248]|float[48]|numeric)$/;
const STRING_TYPES = /^(?:text|uuid|date|time(?:stamp)?(?:tz)?|interval|bytea|inet|cidr|money)$/;

const NUMBERS = words(`count row_number rank dense_rank percent_rank cume_dist ntile extract date_part char_length
  character_length octet_length bit_length length position strpos ascii cardinality array_length array_position
  json_array_length jsonb_array_length random pi ts_rank ts_rank_cd nextval currval width_bucket num_nulls num_nonnulls
  stddev stddev_pop stddev_samp variance var_pop var_samp corr`);
/** These give a number for numbers, and take other types too. */
const ARITHMETIC = words(
  "+ - * / % ^ sum avg abs ceil ceiling floor round trunc sign mod div power pow sqrt exp ln log",
);
const STRINGS = words(`concat concat_ws format to_char btrim ltrim rtrim initcap replace translate reverse repeat left
  right lpad rpad substr substring split_part md5 encode chr to_hex regexp_replace array_to_string string_agg ->> #>>
  json_typeof jsonb_typeof now clock_timestamp statement_timestamp transaction_timestamp current_date current_time
  current_timestamp localtime localtimestamp current_user session_user date date_trunc date_bin age timezone make_date
  to_date to_timestamp gen_random_uuid uuidv4 uuidv7`);
const TRUTHS = words("bool_and bool_or every starts_with isfinite isempty ~~ ~~* !~~ !~~* ~* !~ !~* @> <@ ? ?| ?&");

/** How PostgreSQL puts values into JSON. A `numeric` or a float that is NaN or infinite is a string, which is ignored. */
export function createJsonRules(isUserFunction: (name: string) => boolean): JsonRules {
  return {
    truth: { shape: TRUTH },
    hasWholeRows: true,
    literal({ text, type, isCast }) {
      if (!type) return NO_VALUE;
      if (type.kind === "json") return parsed(text);
      if (isCast)
        return text === "{}" && type.sql.endsWith("[]") ? { shape: emptyArray(type.sql) } : formOfType(type.sql);
      if (type.sql === "text") return { shape: STRING, literal: text };
      return { shape: /^(?:true|false)$/.test(text) ? TRUTH : /^[-+.\d]/.test(text) ? NUMBER : ANY };
    },
    either,
    call: (call, args) => (isUserFunction(call.name) || call.variadic ? undefined : formOfCall(call, args)),
  };
}

function formOfType(name: string): JsonForm | undefined {
  if (/^jsonb?$/.test(name)) return ANY_DOCUMENT;
  if (name.endsWith("[]")) {
    const item = name === "varchar[]" ? STRING : formOfType(name.slice(0, -2))?.shape;
    return item && { shape: { is: "array", of: oneOf([item, JSON_NULL]) } };
  }
  const shape = NUMBER_TYPES.test(name)
    ? NUMBER
    : STRING_TYPES.test(name)
      ? STRING
      : name === "bool"
        ? TRUTH
        : undefined;
  return shape && { shape };
}

function emptyArray(type: string): JsonShape {
  return { is: "array", of: oneOf(formOfType(type) ? [] : [ANY]) };
}

function parsed(text: string): JsonForm {
  try {
    return documentOf(shapeOfValue(JSON.parse(text)));
  } catch {
    // The server refuses such a literal itself.
    return ANY_DOCUMENT;
  }
}

/** The server gives all of the values one type, which a quoted literal takes too. */
function either(values: Value[]): JsonForm | undefined {
  const forms = values.flatMap(({ json }) => json ?? []);
  if (forms.length < values.length) return undefined;
  const typed = forms.filter((form) => form.literal === undefined && form !== NO_VALUE);
  const literals = forms.flatMap(({ literal }) => literal ?? []);
  if (typed.length === 0) return literals.length > 0 ? { shape: STRING } : NO_VALUE;
  const shapes = typed.map(({ shape }) => shape);
  if (typed.some(({ isDocument }) => isDocument))
    return documentOf(oneOf([...shapes, ...literals.map((text) => parsed(text).shape)]));
  const isScalar = shapes.flatMap(optionsOf).every(({ is }) => is !== "array" && is !== "object");
  return isScalar || literals.every((text) => text === "{}") ? { shape: oneOf(shapes) } : undefined;
}

function formOfCall(call: Call, args: Value[]): JsonForm | undefined {
  const [first = UNKNOWN, second = UNKNOWN] = args;
  const isAll = (is: JsonShape["is"]) => args.every(({ json }) => json?.shape.is === is && !json.isDocument);
  const name = call.name.replace(/jsonb/, "json");
  switch (name) {
    case "json_build_object":
      // `table.*` among the arguments is one value, as it is in any call.
      return jsonObject(args, call.args.map(constantKey));
    case "json_object_agg":
      return documentOf({ is: "record", of: memberShape(second) });
    case "json_build_array":
    case "json_agg":
      return jsonArray(args);
    case "to_json":
    case "row_to_json":
    case "array_to_json":
      return documentOf(first.json?.shape ?? ANY);
    case "json_strip_nulls":
      return documentOf(args.length === 1 && first.json?.isDocument ? withoutNulls(first.json.shape) : ANY);
    case "cast":
      return call.type?.kind === "json" && first.json?.isDocument ? first.json : formOfType(call.type?.sql ?? "");
    case "array_agg":
      return arrayOf(first);
    case "array":
      return arrayOf({ nullable: args.some(({ nullable }) => nullable), json: either(args) });
    case "array subquery":
      return arrayOf({ ...first, nullable: first.nullableInRows !== false });
    case "array_remove":
      return withoutNullItems(first, second);
    case "min":
    case "max":
    case "first_value":
    case "last_value":
    case "collate":
      return either([first]);
    case "lag":
    case "lead":
      return either([first, ...args.slice(2)]);
    case "greatest":
    case "least":
      return either(args);
    case "nullif":
      return first.json?.shape.is === "string" || first.json?.shape.is === "number" ? either([first]) : undefined;
    case "lower":
    case "upper":
      return first.type?.sql === "text" ? { shape: STRING } : undefined;
    case "||":
      if (args.some(({ json }) => json?.isDocument)) return merged(first, second);
      return args.every(({ json }) => /^(?:string|number|boolean)$/.test(json?.shape.is ?? ""))
        ? { shape: STRING }
        : undefined;
    default:
      if (name === "-" && first.json?.isDocument) return withoutKey(first.json.shape, second.json?.literal);
      if (ARITHMETIC.has(name)) return isAll("number") ? { shape: NUMBER } : undefined;
      if (NUMBERS.has(call.name)) return { shape: NUMBER };
      return STRINGS.has(call.name) ? { shape: STRING } : TRUTHS.has(name) ? { shape: TRUTH } : undefined;
  }
}

function constantKey(expr: Expr): string | undefined {
  return expr.is === "literal" && /^(?:text|int4)$/.test(expr.type?.sql ?? "") ? expr.text : undefined;
}

function arrayOf(item: Value): JsonForm {
  return { shape: { is: "array", of: memberShape(item) } };
}

function withoutNullItems({ json }: Value, removed: Value): JsonForm | undefined {
  if (json?.shape.is !== "array") return undefined;
  const { of } = json.shape;
  // Among documents, a JSON null stays. Those are "any", or were built and have no null of their own.
  return removed.json === NO_VALUE
    ? { shape: { is: "array", of: oneOf(optionsOf(of).filter(({ is }) => is !== "null")) } }
    : { shape: json.shape };
}

/** `a || b` for two documents. */
function merged(left: Value, right: Value): JsonForm | undefined {
  const [a, b] = [left, right].map(({ json }) => (json?.literal === undefined ? json : parsed(json.literal)));
  if (!a?.isDocument || !b?.isDocument) return undefined;
  if (a.shape.is === "array" && b.shape.is === "array")
    return documentOf({ is: "array", of: oneOf([a.shape.of, b.shape.of]) });
  if (a.shape.is !== "object" || b.shape.is !== "object" || b.shape.members.some(({ optional }) => optional))
    return ANY_DOCUMENT;
  return documentOf(objectOf([...a.shape.members, ...b.shape.members]));
}

/** `document - 'key'`. */
function withoutKey(shape: JsonShape, removed: string | undefined): JsonForm {
  if (shape.is !== "object" || removed === undefined) return ANY_DOCUMENT;
  return documentOf(objectOf(shape.members.filter(({ key }) => key !== removed)));
}

/** `json_strip_nulls` removes the keys whose value is null, at any depth. An array keeps its nulls. */
function withoutNulls(shape: JsonShape): JsonShape {
  const present = (value: JsonShape) => oneOf(optionsOf(withoutNulls(value)).filter(({ is }) => is !== "null"));
  switch (shape.is) {
    case "either":
      return oneOf(shape.options.map(withoutNulls));
    case "array":
      return { is: "array", of: withoutNulls(shape.of) };
    case "record":
      return { is: "record", of: present(shape.of) };
    case "object":
      return objectOf(
        shape.members.map((member) => {
          const mayBeNull = optionsOf(member.shape).some(({ is }) => is === "null" || is === "any");
          return { ...member, shape: present(member.shape), ...(mayBeNull ? { optional: true } : {}) };
        }),
      );
    default:
      return shape;
  }
}
