import type { ValueType } from "../../../compile/description.js";
import { ANY, NUMBER, oneOf, optionsOf, STRING, TRUTH } from "../../../compile/json-shape.js";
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
import { SIGNATURES } from "./signatures.js";

/** A condition is `true` or `false` in a document, but 1 or 0 once it has been through a temporary table. */
const CONDITION: JsonForm = { shape: oneOf([TRUTH, NUMBER]) };

const NUMBERS =
  words(`count sum avg row_number rank dense_rank ntile percent_rank cume_dist * / % div mod abs round truncate
  ceil ceiling floor sign pow power sqrt exp ln log length char_length character_length octet_length locate instr year
  month day dayofmonth quarter hour minute second extract datediff timestampdiff unix_timestamp json_length std stddev
  stddev_pop stddev_samp variance var_pop var_samp`);
const DATE_ARITHMETIC = words("date_add date_sub adddate subdate");

/** How MySQL and MariaDB put values into JSON. `isStored` says whether a stored function has a name. */
export function createJsonRules(isStored: (name: string) => boolean): JsonRules {
  return {
    truth: CONDITION,
    literal: ({ type }) => (type ? formOfArgument(type) : NO_VALUE),
    either,
    call: (call, args) => (isStored(call.name) ? undefined : formOfCall(call, args)),
  };
}

/** The form of a table's column. `BOOLEAN` is `TINYINT(1)`, and so a number. The servers differ on bits and bytes. */
export function formOfColumn(type: ValueType | undefined): JsonForm | undefined {
  if (!type || type.kind === "binary" || /^bit\b|zerofill/i.test(type.sql)) return undefined;
  if (type.kind === "json") return ANY_DOCUMENT;
  if (type.kind === "enum") return { shape: { is: "string", labels: type.values } };
  return { shape: /^(?:string|date|time|datetime)$/.test(type.kind) ? STRING : NUMBER };
}

/** The form of a literal or a parameter. */
export function formOfArgument(type: ValueType | undefined): JsonForm | undefined {
  return type?.kind === "boolean" ? CONDITION : formOfColumn(type);
}

/** Values of different types are all turned to text. */
function either(values: Value[]): JsonForm | undefined {
  const forms = values.map(({ json }) => json).filter((form) => form !== NO_VALUE);
  if (forms.length === 0) return NO_VALUE;
  const shape = oneOf(forms.map((form) => form?.shape ?? ANY));
  if (forms.every((form) => form?.isDocument)) return documentOf(shape);
  if (forms.some((form) => !form || form.isDocument)) return undefined;
  const kinds = new Set(optionsOf(shape).map(({ is }) => is));
  return { shape: kinds.has("string") && kinds.size > 1 ? oneOf([shape, STRING]) : shape };
}

function formOfCall({ name, args: written, type }: Call, args: Value[]): JsonForm | undefined {
  const [first = UNKNOWN, second = UNKNOWN] = args;
  // MariaDB turns a document into text in some functions that only hand a value on.
  const handedOn = (values: Value[]) => (values.some(({ json }) => json?.isDocument) ? undefined : either(values));
  switch (name) {
    case "json_object":
      return jsonObject(args, written.map(constantKey));
    case "json_objectagg":
      return documentOf({ is: "record", of: memberShape(second) });
    case "json_array":
    case "json_arrayagg":
      return jsonArray(args);
    case "cast":
      if (type?.kind === "json") return first.json?.isDocument ? first.json : ANY_DOCUMENT;
      return formOfColumn(type);
    case "min":
    case "max":
    case "any_value":
    case "first_value":
    case "last_value":
    case "nullif":
      return handedOn([first]);
    case "lag":
    case "lead":
      return handedOn([first, ...args.slice(2)]);
    case "greatest":
    case "least":
      return args.every(({ json }) => json?.shape.is === "number") ? handedOn(args) : undefined;
    case "+":
    case "-":
      return { shape: written.some((arg) => arg.is === "call" && arg.name.endsWith("interval")) ? STRING : NUMBER };
    default: {
      // ROUND and its like keep a date a date on MariaDB.
      if (/^(?:round|truncate|ceil|ceiling|floor|abs)$/.test(name) && first.json?.shape.is !== "number")
        return undefined;
      if (NUMBERS.has(name)) return { shape: NUMBER };
      const result = /> ?(.)/.exec(SIGNATURES.get(name) ?? "")?.[1] ?? "";
      if (result === "b") return CONDITION;
      const isText = /^[stdmh]$/.test(result) && !name.startsWith("json_");
      return isText || DATE_ARITHMETIC.has(name) ? { shape: STRING } : undefined;
    }
  }
}

/** A key with a backslash is left alone, since what that means depends on the `sql_mode`. */
function constantKey(expr: Expr): string | undefined {
  if (expr.is !== "literal") return undefined;
  const quote = expr.text[0] ?? "";
  const isOneString = /^(?:'(?:[^'\\]|'')*'|"(?:[^"\\]|"")*")$/.test(expr.text) && expr.type?.kind === "string";
  return isOneString ? expr.text.slice(1, -1).replaceAll(quote + quote, quote) : undefined;
}
