import type { Node } from "@babel/types";
import { asCall, importsOf, keyOf, rootOf } from "./expressions.js";
import type { Query } from "./find-queries.js";
import { follow } from "./follow.js";
import { type Hole, sourcesOf } from "./strings.js";
import { parentOf, scriptOf, sourceOf } from "./syntax-tree.js";
import { NAMES_ADVICE, shown, Unconvertible } from "./unconvertible.js";
import { type Value, valueFrom } from "./values.js";
import { variableOf } from "./variables.js";

/** What a hole, a JavaScript expression in a query's string, puts into the SQL. */
type HoleContent =
  /** `pasted`: the value goes in unescaped, so it might be SQL. */
  | { type: "value"; value: Value; pasted: boolean }
  /** `inQuotes`: the items are joined with `','`, and the SQL has one pair of quotes around them all. */
  | { type: "list"; value: Value; inQuotes: boolean }
  /** A `?` or a `$1` for each item of the array. */
  | { type: "placeholders"; array: Node };

const ESCAPES = /^(escape|escapeLiteral|literal|quoteLiteral)$/;
const NAMES_SQL = /sql|clause|cond|where|filter$|expr|fragment|subquery|column|^col$|field|table|placeholder|^op$/i;

export function contentOf({ node, bound }: Hole, { text: { tag } }: Query): HoleContent {
  const { name = "", receiver, args = [] } = asCall(follow(node)) ?? {};
  const [first] = args;
  if (/^(escapeId|escapeIdentifier|ident|identifier|quoteIdent\w*)$/.test(name))
    throw new Unconvertible(`${shown(node)} is a name that changes. ${NAMES_ADVICE}`);
  if (bound) {
    const library = rootOf(follow(node))?.name;
    const isHelper = name !== "" && tag !== undefined && (library === rootOf(tag)?.name || library === "Prisma");
    const isList = isHelper && first && (name === "join" || (!receiver && !args[1]));
    if (isList) return { type: "list", value: valueFrom(first), inQuotes: false };
    if (isHelper || isSchemaObject(node)) throw new Unconvertible(`${shown(node)} is SQL, and not a value`);
    return { type: "value", value: valueFrom(node), pasted: false };
  }
  if (ESCAPES.test(name) && receiver && first && !/^(_|validator|he|lodash)$/.test(sourceOf(receiver)))
    return { type: "value", value: valueFrom(first), pasted: false };
  if (name === "join" && receiver) {
    const separator = first && follow(first);
    const text = separator ? (separator.type === "StringLiteral" ? separator.value : "") : ",";
    const comma = /^(['"]?)\s*,\s*\1$/.exec(text);
    if (comma) return listOf(receiver, comma[1] !== "");
  }
  if ([...sourcesOf(node)].some((part) => /escape|quote|saniti[sz]e|slashes|^replace/i.test(asCall(part)?.name ?? "")))
    throw new Unconvertible(`${shown(node)} may be escaped already, and a parameter would keep the escapes`);
  return { type: "value", value: valueFrom(node), pasted: true };
}

/** Whether the expression may be a Drizzle table or column, which its templates take where others take values. */
function isSchemaObject(node: Node): boolean {
  const origin = variableOf(rootOf(node) ?? node)?.writes[0]?.node;
  const isImported = origin !== undefined && /^Import/.test(parentOf(origin)?.type ?? "");
  return isImported && importsOf(scriptOf(node)).some((name) => name.startsWith("drizzle-orm"));
}

/** Classifies an array that is joined with commas: a list of values, or generated placeholders. */
function listOf(array: Node, inQuotes: boolean): HoleContent {
  const { name, receiver, args: [callback] = [] } = asCall(array) ?? {};
  const length = name === "fill" && asCall(receiver)?.args[0];
  if (length && keyOf(length) === "length" && "object" in length && callback && /^["']\?["']$/.test(sourceOf(callback)))
    return { type: "placeholders", array: length.object };
  if (name !== "map" || !receiver || !callback) return { type: "list", value: valueFrom(array), inQuotes };
  const code = sourceOf(callback)
    .replace(/\s+/g, "")
    .replace(/^function(\(.*?\))\{return(.*?);?\}$/, "$1=>$2");
  if (/=>["'`]\?["'`]$|^\(\w+,(\w+)\)=>(`\$\$\{\1\+1\}`|["']\$["']\+\(\1\+1\))$/.test(code))
    return { type: "placeholders", array: receiver };
  const onlyQuotes = /^\(?(\w+)\)?=>(`'\$\{\1\}'`|"'"\+\1\+"'"|[\w.]+\.escape(Literal)?\(\1\))$|^[\w.]+\.escape$/;
  if (onlyQuotes.test(code) && !inQuotes) return { type: "list", value: valueFrom(receiver), inQuotes };
  if (/^(Number|String|parseInt|\(?\w+\)?=>[\w.]+)$/.test(code))
    return { type: "list", value: valueFrom(array), inQuotes };
  throw new Unconvertible(`${shown(array)} makes SQL for each item. A list is :value*:name, and rows are :tuple*:name`);
}

/**
 * Whether an expression that is pasted outside quotes may be SQL, judging by its name and the strings that it can hold.
 */
export function mayBeSql(node: Node): boolean {
  const isText = (part: Node): boolean =>
    part.type === "StringLiteral" ? !/^\d+$/.test(part.value) && !isCompared(part) : part.type === "TemplateLiteral";
  return [...sourcesOf(node)].some(isText) || NAMES_SQL.test(keyOf(node) ?? rootOf(node)?.name ?? "");
}

/** Whether the value comes from a function that is not known to return a number, and so may add quotes. */
export function isFormatted(node: Node): boolean {
  const { name, receiver } = asCall(follow(node)) ?? {};
  const isMath = receiver !== undefined && sourceOf(receiver) === "Math";
  return name !== undefined && !isMath && !/^(Number|BigInt|parse(Int|Float)|now|getTime|toFixed)$/.test(name);
}

function isCompared(node: Node): boolean {
  const parent = parentOf(node);
  return (parent?.type === "BinaryExpression" && parent.operator !== "+") || (!!parent && "property" in parent);
}
