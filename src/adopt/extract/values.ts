import type { Node } from "@babel/types";
import { asCall, keyOf } from "./expressions.js";
import { isArrayOfValues, type Query } from "./find-queries.js";
import { follow, itemsOf, propertyOf } from "./follow.js";
import { sourcesOf } from "./strings.js";
import { closest, isFunction, sourceOf, unwrap } from "./syntax-tree.js";
import { shown, Unconvertible } from "./unconvertible.js";

/** The argument that the wrapper call passes for one parameter. */
export interface Value {
  /** The argument as JavaScript. Undefined if the call that sends the query is not known. */
  code?: string;
  node?: Node;
}

/** The values that a call passes beside its SQL. */
export interface Values {
  /** The values one by one. Undefined unless the code lists each of them. */
  items?: Node[];
  /** The array or object that holds them. */
  whole?: Node;
  /** The method may write the values into the SQL, as `query` does and `execute` does not. */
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
  // Sequelize takes the values in an options object.
  const [replacements, bind] = ["replacements", "bind"].map((key) => propertyOf(follow(given), key, given));
  if (replacements && bind) throw new Unconvertible("it has both replacements and bind parameters");
  const whole = unwrap(replacements ?? bind ?? given);
  const list = itemsOf(whole);
  // The items of an array that another function made are out of scope at the call.
  const isNear = list?.isSure && list.items.every((item) => closest(item, isFunction) === closest(whole, isFunction));
  return { whole, items: isNear ? list.items : undefined, expands: expands && !bind };
}

/** The call's positional value at `index`. `count` is the number of values that the SQL takes. */
export function valueAt({ items, whole }: Values, index: number, count: number): Value {
  if (items && !items.some(({ type }) => type === "SpreadElement")) return valueFrom(items[index] as Node);
  if (!whole) return {};
  // The drivers take a lone value without its array.
  return count === 1 && !isArrayOfValues(whole) ? valueFrom(whole) : { code: `${parenthesized(whole)}[${index}]` };
}

export function valueNamed({ whole }: Values, name: string): Value {
  if (!whole) return {};
  const node = whole.type === "ObjectExpression" && whole.properties.findLast((each) => (keyOf(each) ?? name) === name);
  if (node === undefined) throw new Unconvertible(`the call gives no value for "${name}"`);
  if (node && node.type === "ObjectProperty" && keyOf(node)) return valueFrom(node.value);
  return { code: `${parenthesized(whole)}.${name}` };
}

/** An expression as an argument. Throws if it is a piece of SQL, such as `knex.raw(...)`. */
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

function parenthesized(node: Node): string {
  return /^(Identifier|(Member|Call|Array)Expression)$/.test(node.type) ? sourceOf(node) : `(${sourceOf(node)})`;
}
