import { codeTokens, isName, isWord, type Token } from "../source/lexer.js";
import type { BlockStatement, Family, Placeholder } from "../source/model.js";

export interface OutlineToken extends Token {
  /** How many brackets are open around it. A bracket itself counts as outside. */
  depth: number;
  placeholder?: Placeholder;
}

/**
 * A statement's tokens, with each placeholder as a single token. It is enough to tell the statement's shape without
 * parsing.
 */
export type Outline = OutlineToken[];

const AGGREGATES = ["count", "sum", "min", "max", "avg"];
const SINGLE_VALUED = "exists coalesce cast last_insert_id row_count lastval now round not filter".split(" ");

export function outlineOf(statement: Pick<BlockStatement, "text" | "placeholders">, family: Family): Outline {
  let masked = "";
  for (const { start, end } of statement.placeholders) {
    masked += statement.text.slice(masked.length, start) + "?".padEnd(end - start);
  }
  masked += statement.text.slice(masked.length);
  const placeholders = new Map(statement.placeholders.map((placeholder) => [placeholder.start, placeholder]));
  let depth = 0;
  return codeTokens(masked, family).map(({ type, text, start, end }) => {
    if (text === ")" || text === "]") depth--;
    const placeholder = placeholders.get(start);
    const token = { type, text, start, end: placeholder?.end ?? end, depth, placeholder };
    if (text === "(" || text === "[") depth++;
    return token;
  });
}

/** The index of the first of these keywords outside all brackets, or -1. */
export function findKeyword(outline: Outline, ...words: string[]): number {
  return outline.findIndex(
    (token, at) => token.depth === 0 && isWord(token, ...words) && outline[at - 1]?.text !== ".",
  );
}

export function hasKeyword(outline: Outline, ...words: string[]): boolean {
  return findKeyword(outline, ...words) >= 0;
}

/** The comma-separated items in the bracket that opens at `open`, and the index of its closing bracket. */
export function bracketItems(outline: Outline, open: number): { items: Outline[]; close: number } {
  const depth = outline[open]?.depth ?? 0;
  const items: Outline[] = [[]];
  let close = open + 1;
  for (let token = outline[close]; token && token.depth > depth; token = outline[++close]) {
    if (token.text === "," && token.depth === depth + 1) items.push([]);
    else items.at(-1)?.push(token);
  }
  return { items, close };
}

/** The index of the opening bracket that matches the one at `close`. */
export function openerOf(outline: Outline, close: number): number {
  return outline.findLastIndex((token, at) => at < close && token.depth === outline[close]?.depth);
}

/**
 * Makes a search for the nearest matching token before an index and within the same brackets. Without one it gives the
 * opening bracket, or -1. A statement may have thousands of placeholders, so one pass answers for all of its tokens.
 */
export function lookingBackFor(matches: (token: OutlineToken) => boolean): (outline: Outline, index: number) => number {
  const answers = new WeakMap<Outline, number[]>();
  function answerAll(outline: Outline): number[] {
    const lastAtDepth = new Map<number, number>();
    return outline.map((token, at) => {
      const nearest = lastAtDepth.get(token.depth) ?? -1;
      if (token.text === "(" || token.text === "[") lastAtDepth.set(token.depth + 1, at);
      if (matches(token)) lastAtDepth.set(token.depth, at);
      return nearest;
    });
  }
  return (outline, index) => {
    if (!answers.has(outline)) answers.set(outline, answerAll(outline));
    return answers.get(outline)?.[index] ?? -1;
  };
}

/** The index of the innermost bracket that is open at a token, or -1. */
export const enclosingBracket = lookingBackFor(() => false);

/** The index of the last part of the dotted name that starts at `from`. */
export function endOfPath(outline: Outline, from: number): number {
  return outline[from + 1]?.text === "." ? endOfPath(outline, from + 2) : from;
}

/** Guesses from its keywords whether a statement returns rows, for when no server has described it. */
export function looksLikeQuery(outline: Outline): boolean {
  if (hasKeyword(outline, "returning")) return true;
  if (isWord(outline[0], "show", "explain", "describe", "values", "table")) return true;
  if (outline[0]?.text !== "(" && !isWord(outline[0], "select", "with")) return false;
  const verb = outline[findKeyword(outline, "select", "insert", "update", "delete", "merge")];
  return (!verb || isWord(verb, "select")) && !hasKeyword(outline, "into");
}

export function controlsTransaction([first, second, third]: Outline): boolean {
  if (isWord(first, "rollback")) return !isWord(second, "to") && !isWord(third, "to");
  if (isWord(first, "begin")) return !second || isWord(second, "work", "transaction", "isolation", "read");
  if (isWord(first, "prepare")) return isWord(second, "transaction") && third?.type === "string";
  return isWord(first, "commit", "end", "abort", "xa") || (isWord(first, "start") && isWord(second, "transaction"));
}

/** Whether the statement returns or inserts a row whatever the data. In doubt, false. */
export function alwaysHasRow(outline: Outline): boolean {
  if (isWord(outline[0], "insert", "replace")) {
    const many = outline.some((token) => token.placeholder?.style === "tuples");
    const skips = hasKeyword(outline, "select", "ignore", "nothing", "where");
    return hasKeyword(outline, "values", "value", "set") && !many && !skips;
  }
  const select = findKeyword(outline, "select");
  if (select < 0 || !isWord(outline[0], "select", "with")) return false;
  const cuts = ["group", "having", "limit", "offset", "fetch", "except", "intersect", "union", "over", "insert"];
  if (hasKeyword(outline, ...cuts)) return false;
  const from = findKeyword(outline, "from", "where");
  const calls = callsIn(outline.slice(select + 1, from < 0 ? undefined : from));
  // Any other function might return an empty set. `OVER` is refused here too: a window function aggregates nothing.
  if (!calls.every((call) => isWord(call, ...AGGREGATES, ...SINGLE_VALUED))) return false;
  return from < 0 || calls.some((call) => isWord(call, ...AGGREGATES));
}

/** The names of the functions that are called, and each `OVER`, outside subqueries and the arguments of aggregates. */
function callsIn(tokens: Outline): Outline {
  const calls: Outline = [];
  for (let at = 0; at < tokens.length; at++) {
    const [name, bracket, inside] = [tokens[at - 1], tokens[at], tokens[at + 1]];
    if (name && isWord(bracket, "over")) calls.push(bracket as OutlineToken);
    if (bracket?.text !== "(") continue;
    if (isName(name)) calls.push(name);
    if (isWord(inside, "select", "with", "where") || isWord(name, ...AGGREGATES)) at = bracketItems(tokens, at).close;
  }
  return calls;
}
