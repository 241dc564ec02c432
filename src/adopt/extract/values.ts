import type { Node } from "@babel/types";
import { isArrayOfValues, type Query } from "./find-queries.js";
import { follow, itemsOf, propertyOf } from "./resolve.js";
import { type Hole, sourcesOf } from "./strings.js";
import {
  asCall,
  closest,
  importsOf,
  isFunction,
  keyOf,
  parentOf,
  rootOf,
  scriptOf,
  sourceOf,
  unwrap,
} from "./syntax-tree.js";
import { variableOf } from "./variables.js";

/** A query that has to stay as it is. The message says why. */
export class Unconvertible extends Error {}

/** What the wrapper is to be given for one parameter. */
export interface Value {
  /** As JavaScript. Undefined where the call is not known. */
  code?: string;
  node?: Node;
}

/** The values that a call passes beside its SQL. */
export interface Values {
  /** Undefined unless each is written out. */
  items?: Node[];
  /** The array or object that holds them. */
  whole?: Node;
  /** The driver pastes them into the text, and so spreads an array over a list. */
  expands: boolean;
}

export function valuesOf({ call }: Query): Values {
  const [first, second, ...rest] = call?.args ?? [];
  if (!call || !first) return { expands: true };
  const expands = !/^(execute|prepare)$/.test(call.name);
  if (/RawUnsafe$/.test(call.name)) return { items: call.args.slice(1), expands: false };
  const isCallback =
    second && rest.length === 0 && (isFunction(follow(second)) || /^(cb|callback|done|next)$/.test(sourceOf(second)));
  const given = second && !isCallback ? second : propertyOf(follow(first), "values", first);
  if (!given) return { expands };
  // Sequelize's options.
  const [replacements, bind] = ["replacements", "bind"].map((key) => propertyOf(follow(given), key, given));
  if (replacements && bind) throw new Unconvertible("it has both replacements and bind parameters");
  const whole = unwrap(replacements ?? bind ?? given);
  const list = itemsOf(whole);
  // An array that was made elsewhere holds expressions that mean nothing at the call.
  const isNear = list?.isSure && list.items.every((item) => closest(item, isFunction) === closest(whole, isFunction));
  return { whole, items: isNear ? list.items : undefined, expands: expands && !bind };
}

/** `count` is the number of values that the SQL takes. */
export function valueAt({ items, whole }: Values, index: number, count: number): Value {
  if (items && !items.some(({ type }) => type === "SpreadElement")) return valueFrom(items[index] as Node);
  if (!whole) return {};
  // The drivers take a lone value without its array.
  return count === 1 && !isArrayOfValues(whole) ? valueFrom(whole) : { code: `${operand(whole)}[${index}]` };
}

export function valueNamed({ whole }: Values, name: string): Value {
  if (!whole) return {};
  const node = whole.type === "ObjectExpression" && whole.properties.findLast((each) => (keyOf(each) ?? name) === name);
  if (node === undefined) throw new Unconvertible(`the call gives no value for "${name}"`);
  return node && node.type === "ObjectProperty" && keyOf(node)
    ? valueFrom(node.value)
    : { code: `${operand(whole)}.${name}` };
}

export function valueFrom(node: Node): Value {
  const isSql = [...sourcesOf(node), follow(node)].some((part) => {
    const { name = "", receiver } = asCall(part) ?? {};
    const isHelper = receiver && (/^(raw|literal|ref|fn|col)$/.test(name) || /(^|\.)fn$/.test(sourceOf(receiver)));
    return isHelper || part.type === "TaggedTemplateExpression" || keyOf(part) === "toSqlString";
  });
  if (isSql) throw new Unconvertible(`${shown(node)} is SQL, and not a value`);
  const code = sourceOf(node);
  return { code: /`|\/\/|\\\n/.test(code) ? code : code.replace(/\s*\n\s*/g, " "), node: unwrap(node) };
}

/** What a hole puts into the SQL. */
export type Filling =
  /** `pasted`: as it is, so that it might have been SQL. */
  | { type: "value"; value: Value; pasted: boolean }
  /** `inQuotes`: joined with `','`, for one pair of quotes around the whole. */
  | { type: "list"; value: Value; inQuotes: boolean }
  /** A `?` or a `$1` for each item of the array. */
  | { type: "marks"; array: Node };

export const NAMES_ADVICE = 'Write it as :identifier:name, and list the choices with "-- param: name in (a, b)"';
const ESCAPES = /^(escape|escapeLiteral|literal|quoteLiteral)$/;
const NAMES_SQL = /sql|clause|cond|where|filter$|expr|fragment|subquery|column|^col$|field|table|placeholder|^op$/i;

export function fillingOf({ node, bound }: Hole, tag: Node | undefined): Filling {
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
    const separator = first ? follow(first) : undefined;
    const comma = separator
      ? separator.type === "StringLiteral" && /^(['"]?)\s*,\s*\1$/.exec(separator.value)
      : [",", ""];
    if (comma) return listOf(receiver, comma[1] !== "");
  }
  if ([...sourcesOf(node)].some((part) => /escape|quote|saniti[sz]e|slashes|^replace/i.test(asCall(part)?.name ?? "")))
    throw new Unconvertible(`${shown(node)} may be escaped already, and a parameter would keep the escapes`);
  return { type: "value", value: valueFrom(node), pasted: true };
}

/** Drizzle's templates take tables and columns where others take values. */
function isSchemaObject(node: Node): boolean {
  const origin = variableOf(rootOf(node) ?? node)?.writes[0]?.node;
  const isImported = origin !== undefined && /^Import/.test(parentOf(origin)?.type ?? "");
  return isImported && importsOf(scriptOf(node)).some((name) => name.startsWith("drizzle-orm"));
}

function listOf(array: Node, inQuotes: boolean): Filling {
  const { name, receiver, args: [callback] = [] } = asCall(array) ?? {};
  const length = name === "fill" && asCall(receiver)?.args[0];
  if (length && keyOf(length) === "length" && "object" in length && callback && /^["']\?["']$/.test(sourceOf(callback)))
    return { type: "marks", array: length.object };
  if (name !== "map" || !receiver || !callback) return { type: "list", value: valueFrom(array), inQuotes };
  const code = sourceOf(callback)
    .replace(/\s+/g, "")
    .replace(/^function(\(.*?\))\{return(.*?);?\}$/, "$1=>$2");
  if (/=>["'`]\?["'`]$|^\(\w+,(\w+)\)=>(`\$\$\{\1\+1\}`|["']\$["']\+\(\1\+1\))$/.test(code))
    return { type: "marks", array: receiver };
  const onlyQuotes = /^\(?(\w+)\)?=>(`'\$\{\1\}'`|"'"\+\1\+"'"|[\w.]+\.escape(Literal)?\(\1\))$|^[\w.]+\.escape$/.test(
    code,
  );
  if (onlyQuotes && !inQuotes) return { type: "list", value: valueFrom(receiver), inQuotes };
  if (/^(Number|String|parseInt|\(?\w+\)?=>[\w.]+)$/.test(code))
    return { type: "list", value: valueFrom(array), inQuotes };
  throw new Unconvertible(`${shown(array)} makes SQL for each item. A list is :value*:name, and rows are :tuple*:name`);
}

/** Whether what is pasted outside quotes is, by its name or by the strings that it can be, more than one number. */
export function mayBeSql(node: Node): boolean {
  const hasText = [...sourcesOf(node)].some(
    (part) =>
      (part.type === "StringLiteral" && !/^\d+$/.test(part.value) && !isCompared(part)) ||
      part.type === "TemplateLiteral",
  );
  return hasText || NAMES_SQL.test(keyOf(node) ?? rootOf(node)?.name ?? "");
}

/** Whether it comes from a function that is not known to give a number. That may be one that quotes. */
export function isFormatted(node: Node): boolean {
  const { name, receiver } = asCall(follow(node)) ?? {};
  const isMath = receiver !== undefined && sourceOf(receiver) === "Math";
  return name !== undefined && !isMath && !/^(Number|BigInt|parse(Int|Float)|now|getTime|toFixed)$/.test(name);
}

function isCompared(node: Node): boolean {
  const parent = parentOf(node);
  return (parent?.type === "BinaryExpression" && parent.operator !== "+") || (!!parent && "property" in parent);
}

function operand(node: Node): string {
  return /^(Identifier|(Member|Call|Array)Expression)$/.test(node.type) ? sourceOf(node) : `(${sourceOf(node)})`;
}

/** An expression, short enough for a message. */
export function shown(node: Node): string {
  const code = sourceOf(node).replace(/\s+/g, " ");
  return `\`${code.length > 50 ? `${code.slice(0, 47)}...` : code}\``;
}
