import type { Node } from "@babel/types";
import { follow, propertyOf } from "./resolve.js";
import { isBuiltUp, partsOf, type Text, textOf } from "./strings.js";
import { asCall, type Call, callOn, keyOf, parentOf, type Script, scriptOf, sourceOf, unwrap } from "./syntax-tree.js";
import { variableOf } from "./variables.js";

/** SQL in the user's code. */
export interface Query {
  /** The call that sends it, or the string itself where none is known. */
  site: Node;
  /** The expression that gives the SQL. */
  node: Node;
  text: Text;
  call?: Call;
}

/** The methods of drivers and query builders that take SQL first. */
const SENDS =
  /query|sql|^(exec|execute|raw|unsafe|prepare|format|any|many|one|none|result|(one|many)OrNone|maybeOne)$|^\$exec/i;
const TAKES_PROSE =
  /^(log|info|warn|error|debug|trace|it|test|describe|expect|to[A-Z]\w*|t|__?|gettext|alert|\w*Error)$/;
const LEAD = String.raw`^(?:\s|\(|--[^\n]*\n|#[^\n]*\n|/\*(?:(?!\*/).)*\*/)*`;
const STARTS = new RegExp(
  `${LEAD}(select|insert|update|delete|replace|merge|with|call|create|alter|drop|truncate|grant|show|set|lock|do|explain|refresh)\\s`,
  "is",
);
const GRAMMAR = new RegExp(
  String.raw`${LEAD}(?:select\s.*(?:\bfrom\s|\w\()|(?:insert|replace|merge)\s+(?:\w+\s+)?into\s|update\s.*\sset\s|delete\s+(?:\S+\s+)?from\s|with\s.*\bas\s*(?:\w+\s+)*\(|call\s+[\w.]+\(|(?:create|alter|drop|truncate)\s+(?:\w+\s+){0,2}(?:table|index|view|function|procedure|trigger)\s)`,
  "is",
);

/** Every query in the scripts. A string that is a part of one is not a query of its own. */
export function findQueries(scripts: Script[]): Query[] {
  const nodes = scripts.flatMap((script) => script.nodes);
  const sent = nodes.flatMap((node) => querySentBy(node) ?? []);
  const sentNodes = new Set(sent.map(({ node }) => node));
  const loose = nodes.flatMap((node) => (!sentNodes.has(node) && looseQuery(node)) || []);
  const parts = new Set([...sent, ...loose].flatMap(({ text }) => partsOf(text)));
  const sites = new Set(sent.map(({ site }) => site));
  // In `query(format(sql, values))`, the inner call is the one to replace.
  const outer = sent.filter(({ node, text }) => text.pieces.length > 0 || !sites.has(follow(node)));
  const order = new Map(nodes.map((node, index) => [node, index]));
  return [...outer, ...loose.filter(({ node }) => !parts.has(node))].sort(
    (a, b) => (order.get(a.site) ?? 0) - (order.get(b.site) ?? 0),
  );
}

function querySentBy(site: Node): Query | undefined {
  const call = asCall(site);
  const [first] = call?.args ?? [];
  if (!call || !first || TAKES_PROSE.test(call.name) || /^(push|unshift|append|concat)$/.test(call.name))
    return undefined;
  const options = follow(first);
  const node = unwrap(propertyOf(options, "sql", first) ?? propertyOf(options, "text", first) ?? first);
  const text = textOf(node);
  const sends = isSender(call);
  // Any other function may do anything with it. One that is also given an array of values is a thin wrapper.
  const passesValues = call.args[1] !== undefined && isArrayOfValues(call.args[1]);
  if (text && (sends || passesValues) && looksLikeSql(text, sends)) return { site, node, text, call };
  const startsUnknown = !text || typeof text.pieces.find((piece) => piece !== "") === "object";
  if (!startsUnknown || !isDatabaseCall(call, node) || /^(Object|Arrow|Function)/.test(options.type)) return undefined;
  const { pieces = [], parts = new Set<Node>() } = text ?? {};
  return { site, node, call, text: { pieces, parts, doubt: "its SQL is chosen or built elsewhere" } };
}

/** By its names alone, for a call whose text cannot be read. */
function isDatabaseCall({ name, receiver }: Call, text: Node): boolean {
  if (!receiver || !/^(query|execute|raw)$/.test(name)) return false;
  const isConnection = /(db|pool|conn|connection|client|knex|sequelize|trx|tx)$/i.test(sourceOf(receiver));
  return isConnection || /sql|query|stmt|statement/i.test(sourceOf(text));
}

export function isArrayOfValues(node: Node): boolean {
  return (
    follow(node).type === "ArrayExpression" || /(params|values|vals|args|arguments|bind(ing)?s)$/i.test(sourceOf(node))
  );
}

export function isSender({ name }: Call): boolean {
  return SENDS.test(name) && !name.startsWith("querySelector");
}

function looseQuery(node: Node): Query | undefined {
  const parent = parentOf(node) as Node;
  const isRead = node.type === "Identifier" && isBuiltUp(node) && variableOf(node)?.reads.includes(node);
  const isText = /^(String|Template)Literal$|^(Binary|TaggedTemplate|Call|Member|Function)Expression$/.test(node.type);
  if (!(isText || isRead) || isOperand(node, parent) || isProse(node, parent)) return undefined;
  if (asCall(node)?.name === "append" && parent.type === "ExpressionStatement") return undefined;
  // These only name a string that is found where it is written.
  if ((node.type === "MemberExpression" && keyOf(node) !== undefined) || asCall(node)?.name === "require")
    return undefined;
  const text = textOf(node);
  const label = text?.tag ?? targetOf(node);
  const isNamedSql = label !== undefined && /sql|query/i.test(sourceOf(label));
  if (!text || !looksLikeSql(text, false, isNamedSql)) return undefined;
  if (isFragment(node, parent)) text.doubt ??= "it is one part of a query that is put together at run time";
  return { site: node, node, text };
}

function isOperand(node: Node, parent: Node): boolean {
  if (parent.type === "BinaryExpression" || callOn(node)?.name === "append") return true;
  if (parent.type === "AssignmentExpression" && parent.operator === "+=") return variableOf(parent.left) !== undefined;
  return (
    /^(TemplateLiteral|TaggedTemplateExpression)$/.test(parent.type) ||
    (node.type === "Identifier" && "property" in parent && keyOf(parent) !== "trim")
  );
}

function isProse(node: Node, parent: Node): boolean {
  const isKey = "key" in parent && parent.key === node;
  return (
    isKey || /^(JSX|TS(?!Enum)|Import|SwitchCase)/.test(parent.type) || TAKES_PROSE.test(asCall(parent)?.name ?? "")
  );
}

/** What the value is assigned to: a variable, a property of an object, or a member expression. */
export function targetOf(node: Node): Node | undefined {
  const parent = parentOf(node);
  if (parent?.type === "VariableDeclarator" || parent?.type === "TSEnumMember") return parent.id;
  if (parent?.type === "AssignmentExpression") return parent.left;
  if (parent?.type === "ConditionalExpression" || parent?.type === "LogicalExpression") return targetOf(parent);
  return parent && "key" in parent && "value" in parent ? (parent.key as Node) : undefined;
}

/** Whether the code goes on to add to it in a way that was not followed. */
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
    const text = item && textOf(item);
    return text ? looksLikeSql(text, true) : /^(Array|Object)Expression$/.test(item?.type ?? "");
  };
  const reads = variableOf(targetOf(parent) ?? parent)?.reads ?? [];
  return (
    !parent.elements.every(isWhole) || [parent, ...reads].some((read) => /push|join/.test(callOn(read)?.name ?? ""))
  );
}

/** Where it is known to be sent, its first word is enough. Elsewhere it must not be a sentence: "Select one from the list". */
function looksLikeSql({ pieces }: Text, isSent: boolean, isNamedSql = false): boolean {
  const sql = pieces
    .map((piece) => (typeof piece === "string" ? piece : typeof piece === "object" ? "?" : ""))
    .join("");
  const [, verb] = STARTS.exec(sql.slice(0, 5000)) ?? [];
  if (verb === undefined || isSent) return verb !== undefined;
  if (!GRAMMAR.test(sql.slice(0, 20_000))) return isNamedSql && /^select$/i.test(verb);
  if (isNamedSql || (verb === verb.toUpperCase() && !/[a-z][.!]$/.test(sql))) return true;
  if (/[*=_<>]|\s\?|\$\d|\bvalues\s*\(/i.test(pieces.filter((piece) => typeof piece === "string").join("")))
    return true;
  return (
    verb === verb.toLowerCase() &&
    /\bfrom\s+\S*\w\s*(;|$|(\w+\s+)?(where|join|left|inner|limit|order|group)\s)/.test(sql)
  );
}
