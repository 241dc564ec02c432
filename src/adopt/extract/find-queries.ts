import type { Node } from "@babel/types";
import { groupBy } from "../../runtime/group-by.js";
import { asCall, type Call, callOn, keyOf } from "./expressions.js";
import { follow, propertyOf } from "./follow.js";
import { isBuiltUp, LINE_BREAK, partsOf, type StringValue, stringOf } from "./strings.js";
import { parentOf, type Script, scriptOf, sourceOf, unwrap } from "./syntax-tree.js";
import { variableOf } from "./variables.js";

/** SQL in the user's code. */
export interface Query {
  /** The call site that sends the SQL, or the string itself if no such call is known. */
  site: Node;
  /** The expression that gives the SQL. */
  node: Node;
  text: StringValue;
  call?: Call;
}

/** The methods of drivers and query builders that take SQL first. */
const QUERY_METHODS =
  /query|sql|^(exec|execute|raw|unsafe|prepare|format|any|many|one|none|result|(one|many)OrNone|maybeOne)$|^\$exec/i;
/** Loggers, test frameworks, translation functions and errors, whose strings are never queries. */
const TAKES_PROSE =
  /^(log|info|warn|error|debug|trace|it|test|describe|expect|to[A-Z]\w*|t|__?|gettext|alert|\w*Error)$/;
/** The space, parentheses and comments before a statement's first word. */
const LEADING = String.raw`^(?:\s|\(|--[^\n]*\n|#[^\n]*\n|/\*(?:(?!\*/).)*\*/)*`;
const STARTS = new RegExp(
  `${LEADING}(select|insert|update|delete|replace|merge|with|call|create|alter|drop|truncate|grant|show|set|lock|do|explain|refresh)\\s`,
  "is",
);
/** The start of a statement, matched closely enough to tell it from most English. */
const GRAMMAR = new RegExp(
  String.raw`${LEADING}(?:select\s.*(?:\bfrom\s|\w\()|(?:insert|replace|merge)\s+(?:\w+\s+)?into\s|update\s.*\sset\s|delete\s+(?:\S+\s+)?from\s|with\s.*\bas\s*(?:\w+\s+)*\(|call\s+[\w.]+\(|(?:create|alter|drop|truncate)\s+(?:\w+\s+){0,2}(?:table|index|view|function|procedure|trigger)\s)`,
  "is",
);

/** Every query in the scripts. A string that is a part of one is not a query of its own. */
export function findQueries(scripts: Script[]): Query[] {
  const nodes = scripts.flatMap((script) => script.nodes);
  const sent = nodes.flatMap((node) => querySentBy(node) ?? []);
  const sentNodes = new Set(sent.map(({ node }) => node));
  const standalone = nodes.flatMap((node) => (!sentNodes.has(node) && standaloneQuery(node)) || []);
  const parts = new Set([...sent, ...standalone].flatMap(({ text }) => partsOf(text)));
  const sites = new Set(sent.map(({ site }) => site));
  // In `query(format(sql, values))`, the inner call is the one to replace.
  const outer = sent.filter(({ node, text }) => text.pieces.length > 0 || !sites.has(follow(node)));
  const queries = [...outer, ...standalone.filter(({ node }) => !parts.has(node))];
  const bySite = groupBy(queries, ({ site }) => site);
  return nodes.flatMap((node) => bySite.get(node) ?? []);
}

function querySentBy(site: Node): Query | undefined {
  const call = asCall(site);
  const [first] = call?.args ?? [];
  if (!call || !first || TAKES_PROSE.test(call.name) || /^(push|unshift|append|concat)$/.test(call.name))
    return undefined;
  const options = follow(first);
  const node = unwrap(propertyOf(options, "sql", first) ?? propertyOf(options, "text", first) ?? first);
  const text = stringOf(node);
  const sends = isQueryMethod(call);
  // A function that is not a known query method counts only if it is also given an array of values, as a thin wrapper
  // is.
  const passesValues = call.args[1] !== undefined && isArrayOfValues(call.args[1]);
  if (text && (sends || passesValues) && looksLikeSql(text, sends)) return { site, node, text, call };
  const startsUnknown = !text || typeof text.pieces.find((piece) => piece !== "") === "object";
  if (!startsUnknown || !isDatabaseCall(call, node) || /^(Object|Arrow|Function)/.test(options.type)) return undefined;
  const { pieces = [], parts = new Set<Node>() } = text ?? {};
  return { site, node, call, text: { pieces, parts, doubt: "its SQL is chosen or built elsewhere" } };
}

/** Guesses from names alone whether a call sends SQL. It is for calls whose string cannot be worked out. */
function isDatabaseCall({ name, receiver }: Call, text: Node): boolean {
  if (!receiver || !/^(query|execute|raw)$/.test(name)) return false;
  const isConnection = /(db|pool|conn|connection|client|knex|sequelize|trx|tx)$/i.test(sourceOf(receiver));
  return isConnection || /sql|query|stmt|statement/i.test(sourceOf(text));
}

export function isArrayOfValues(node: Node): boolean {
  if (follow(node).type === "ArrayExpression") return true;
  return /(params|values|vals|args|arguments|bind(ing)?s)$/i.test(sourceOf(node));
}

export function isQueryMethod({ name }: Call): boolean {
  return QUERY_METHODS.test(name) && !name.startsWith("querySelector");
}

/** A string that looks like SQL, although no call that sends it is known. */
function standaloneQuery(node: Node): Query | undefined {
  const parent = parentOf(node) as Node;
  const isRead = node.type === "Identifier" && isBuiltUp(node) && variableOf(node)?.reads.includes(node);
  const isText = /^(String|Template)Literal$|^(Binary|TaggedTemplate|Call|Member|Function)Expression$/.test(node.type);
  if (!(isText || isRead) || isOperand(node, parent) || isProse(node, parent)) return undefined;
  if (asCall(node)?.name === "append" && parent.type === "ExpressionStatement") return undefined;
  // A property or a `require` only refers to a string, which is found where it is written.
  if ((node.type === "MemberExpression" && keyOf(node) !== undefined) || asCall(node)?.name === "require")
    return undefined;
  const text = stringOf(node);
  const label = text?.tag ?? targetOf(node);
  const isNamedSql = label !== undefined && /sql|query/i.test(sourceOf(label));
  if (!text || !looksLikeSql(text, false, isNamedSql)) return undefined;
  if (isFragment(node, parent)) text.doubt ??= "it is one part of a query that is put together at run time";
  return { site: node, node, text };
}

/** Whether the node is a piece of a larger string expression, which is looked at in its place. */
function isOperand(node: Node, parent: Node): boolean {
  if (parent.type === "BinaryExpression" || callOn(node)?.name === "append") return true;
  if (parent.type === "AssignmentExpression" && parent.operator === "+=") return variableOf(parent.left) !== undefined;
  return (
    /^(TemplateLiteral|TaggedTemplateExpression)$/.test(parent.type) ||
    (node.type === "Identifier" && "property" in parent && keyOf(parent) !== "trim")
  );
}

function isProse(node: Node, parent: Node): boolean {
  if ("key" in parent && parent.key === node) return true;
  return /^(JSX|TS(?!Enum)|Import|SwitchCase)/.test(parent.type) || TAKES_PROSE.test(asCall(parent)?.name ?? "");
}

/** What the value is assigned to: a variable, a property of an object, or a member expression. */
export function targetOf(node: Node): Node | undefined {
  const parent = parentOf(node);
  if (parent?.type === "VariableDeclarator" || parent?.type === "TSEnumMember") return parent.id;
  if (parent?.type === "AssignmentExpression") return parent.left;
  if (parent?.type === "ConditionalExpression" || parent?.type === "LogicalExpression") return targetOf(parent);
  return parent && "key" in parent && "value" in parent ? (parent.key as Node) : undefined;
}

/** Whether the string is only a part of a query, which the code adds to in a way that `stringOf` did not follow. */
function isFragment(node: Node, parent: Node): boolean {
  const target = targetOf(node);
  if (target) {
    const key = keyOf(target) ?? keyOf(parent) ?? "";
    const isExtended = ({ operator, left, right }: { operator: string; left: Node; right: Node }): boolean =>
      operator === "+=" || sourceOf(right).includes(sourceOf(left));
    return (isBuiltUp(target) && node.type !== "Identifier") || !!scriptOf(node).assignments.get(key)?.some(isExtended);
  }
  if (parent.type !== "ArrayExpression") return /^(push|unshift|append|concat)$/.test(asCall(parent)?.name ?? "");
  const isWhole = (item: Node | null): boolean => {
    const text = item && stringOf(item);
    return text ? looksLikeSql(text, true) : /^(Array|Object)Expression$/.test(item?.type ?? "");
  };
  const reads = variableOf(targetOf(parent) ?? parent)?.reads ?? [];
  const isAssembled = [parent, ...reads].some((read) => /push|join/.test(callOn(read)?.name ?? ""));
  return isAssembled || !parent.elements.every(isWhole);
}

/**
 * Whether a string is SQL. If it is known to be sent, its first word decides. Otherwise it must not be a sentence, such
 * as "Select one from the list".
 */
function looksLikeSql({ pieces }: StringValue, isSent: boolean, isNamedSql = false): boolean {
  const sql = pieces.map((piece) => (typeof piece === "string" ? piece : piece === LINE_BREAK ? "" : "?")).join("");
  const [, verb] = STARTS.exec(sql.slice(0, 5000)) ?? [];
  if (verb === undefined || isSent) return verb !== undefined;
  if (!GRAMMAR.test(sql.slice(0, 20_000))) return isNamedSql && /^select$/i.test(verb);
  if (isNamedSql || (verb === verb.toUpperCase() && !/[a-z][.!]$/.test(sql))) return true;
  if (/[*=_<>]|\s\?|\$\d|\bvalues\s*\(/i.test(pieces.filter((piece) => typeof piece === "string").join("")))
    return true;
  const namesTable = /\bfrom\s+\S*\w\s*(;|$|(\w+\s+)?(where|join|left|inner|limit|order|group)\s)/.test(sql);
  return verb === verb.toLowerCase() && namesTable;
}
