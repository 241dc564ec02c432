import { basename, dirname } from "node:path";
import type { Node } from "@babel/types";
import { identifierOf, isWord, type Token } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { snakeCase } from "../../source/names.js";
import { asCall, isMember, keyOf } from "./expressions.js";
import { type Query, targetOf } from "./find-queries.js";
import { follow } from "./follow.js";
import { closest, isFunction, parentOf, type Script, scriptOf, unwrap } from "./syntax-tree.js";

/** Words that say nothing of what a query does. */
const FILLER = /^(sql|query|queries|q|qry|stmt|statement|str|string|text|raw|const)$/;
const GENERIC =
  /^(default|exports|main|run|handler|callback|cb|constructor|then|result|results|res|rows|row|data|\w|)$/;

/**
 * Candidate names for a query's block, best first. They come from its constant, its function, or what the statement
 * does.
 */
export function blockNames({ node, site }: Query, tokens: Token[], family: Family): string[] {
  const action = actionOf(tokens, family);
  const stem = stemOf(scriptOf(site));
  const around = functionName(site);
  const [best = action] = [ownName(node), ownName(follow(node)), around].filter((name) => !GENERIC.test(name));
  return [best, best === around ? `${best}-${action}` : `${stem}-${best}`];
}

/**
 * The name of the variable or property that holds a value. If the value is a module's only export, the module's name.
 */
function ownName(node: Node): string {
  const target = node.type === "Identifier" || keyOf(node) ? node : targetOf(node);
  const isModule = parentOf(node)?.type === "ExportDefaultDeclaration" || nameOf(target) === "exports";
  return isModule ? stemOf(scriptOf(node)) : wordsOf(nameOf(target));
}

/** A name for the script's SQL file. */
export function stemOf({ path }: Script): string {
  const stem = basename(path).replace(/\.[^.]*$/, "");
  return wordsOf(stem === "index" ? basename(dirname(path)) : stem) || "queries";
}

function functionName(site: Node): string {
  for (let holder = closest(site, isFunction); holder; holder = closest(holder, isFunction)) {
    const name = keyOf(holder) ?? nameOf(("id" in holder && holder.id) || undefined);
    const words = name === undefined ? ownName(holder) : wordsOf(name);
    if (!GENERIC.test(words)) return words;
  }
  return "";
}

/** A name from the statement's verb and first table: `select-users`. */
function actionOf(tokens: Token[], family: Family): string {
  let depth = 0;
  const outer = tokens.filter(({ text }) => (text === "(" ? depth++ : text === ")" ? depth-- : depth) === 0);
  const isVerb = (token: Token): boolean => isWord(token, "select", "insert", "update", "delete", "replace", "merge");
  const verb = outer.find(isVerb) ?? tokens.find(isVerb);
  const at = tokens.findIndex(
    (token, index) =>
      token.start >= (verb?.start ?? 0) && isWord(token, "from", "into", "update") && tokens[index + 1]?.text !== "(",
  );
  const table = at < 0 ? undefined : tokens[tokens[at + 2]?.text === "." ? at + 3 : at + 1];
  return wordsOf(`${verb?.text} ${table ? identifierOf(table, family) : "value"}`);
}

function nameOf(node: Node | undefined): string | undefined {
  if (node?.type === "StringLiteral") return node.value;
  if (node?.type === "PrivateName") return node.id.name;
  return node?.type === "Identifier" ? node.name : node && keyOf(node);
}

function wordsOf(name = ""): string {
  const words = snakeCase(name).split(/[_$]+/).filter(Boolean);
  while (FILLER.test(words[0] ?? "")) words.shift();
  while (FILLER.test(words.at(-1) ?? "")) words.pop();
  return words.join("-");
}

/**
 * Names a parameter after its placeholder, or else its variable, or else its column, and numbers it if those are taken.
 */
export function parameterName(
  own: string | undefined,
  value: Node | undefined,
  column: string | undefined,
  taken: Set<string>,
): string {
  const clean = (name = ""): string => snakeCase(name).replace(/[^\p{L}\p{M}\p{N}_]|^[_\p{N}]+/gu, "");
  const variable = clean(value && variableName(value));
  const choices = [own ?? "", variable.length > 1 ? variable : "", clean(column), variable].filter((name) =>
    /^\p{L}/u.test(name),
  );
  const free = choices.find((name) => !taken.has(name));
  if (free) return free;
  let number = choices[0] ? 2 : taken.size + 1;
  const base = choices[0] ? `${choices[0]}_` : "p";
  while (taken.has(base + number)) number++;
  return base + number;
}

/** `id` for `req.params.id`, `Number(id)`, `id.trim()` and `id ?? 0`. */
function variableName(written: Node): string | undefined {
  const node = unwrap(written);
  const { name = "", receiver, args = [] } = asCall(node) ?? {};
  if (args[0] && /^(Number|String|Boolean|Date|parse\w+|stringify)$/.test(name)) return variableName(args[0]);
  if (receiver && /^(trim|to[A-Z]|map$)/.test(name)) return variableName(receiver);
  if (node.type === "LogicalExpression") return variableName(node.left);
  if (node.type === "TemplateLiteral") return node.expressions[0] && variableName(node.expressions[0]);
  const own = node.type === "Identifier" || isMember(node) ? nameOf(node) : undefined;
  // `user.id` becomes `user_id`, since `id` alone would not tell it from `order.id`.
  const owner = isMember(node) && own === "id" ? nameOf(unwrap(node.object)) : undefined;
  if (owner && !/^(params|query|body|args|input|data|opts|options|\w)$/.test(owner)) return `${owner}_id`;
  return own === "undefined" ? undefined : own;
}
