import { readKind } from "./create-statement.js";
import { isWord, type Token } from "./lexer.js";
import type { Family } from "./model.js";
import { factsOf } from "./object-kinds.js";

/**
 * Gives the index of the `;` that ends the statement at `from`, or else the number of tokens. The tokens must not
 * include comments.
 */
export const STATEMENT_END: Record<Family, (tokens: Token[], from: number) => number> = {
  postgres: postgresEnd,
  mysql: mysqlEnd,
};

/** In a `CREATE`, a `;` may stand inside a rule's parentheses or a `BEGIN ATOMIC` body. */
function postgresEnd(tokens: Token[], from: number): number {
  const creates = isWord(tokens[from], "create");
  let parentheses = 0;
  let atomic = false;
  for (let at = from; at < tokens.length; at++) {
    const { text } = tokens[at] as Token;
    if (text === ";" && parentheses <= 0 && !atomic) return at;
    if (!creates) continue;
    if (text === "(") parentheses++;
    else if (text === ")") parentheses--;
    else if (isWord(tokens[at], "atomic") && isWord(tokens[at - 1], "begin")) atomic = true;
    // Only an END at the start of a statement closes the body. Any other closes a CASE.
    else if (isWord(tokens[at], "end") && /^(?:;|atomic)$/i.test(tokens[at - 1]?.text ?? "")) atomic = false;
  }
  return tokens.length;
}

const OPENERS = ["begin", "if", "case", "while", "for", "loop", "repeat"];
const SIMPLE = ["return", "select", "with", "insert", "replace", "update", "delete", "call", "do", "create", "drop"];

/**
 * Follows the nesting of compound statements. BEGIN and END are not reserved words in MySQL, and IF is also a function,
 * so each counts only where a statement starts.
 */
function mysqlEnd(tokens: Token[], from: number): number {
  const transaction = isWord(tokens[from], "begin") && /^(?:;|work)$/i.test(tokens[from + 1]?.text ?? ";");
  let at = transaction ? from + 1 : bodyStart(tokens, from);
  let depth = 0;
  while (at < tokens.length) {
    const token = tokens[at];
    if (tokens[at + 1]?.text === ":" && isWord(tokens[at + 2], ...OPENERS)) at += 2;
    else if (isWord(token, ...OPENERS)) {
      depth++;
      if (isWord(token, "begin", "loop", "repeat")) at += isWord(tokens[at + 1], "not") ? 3 : 1;
      else at = conditionEnd(tokens, at + 1);
    } else if (isWord(token, "elseif", "when")) at = conditionEnd(tokens, at + 1);
    else if (isWord(token, "else")) at++;
    else if (isWord(token, "declare") && isWord(tokens[at + 2], "handler")) at = handlerBody(tokens, at + 4);
    else {
      if (isWord(token, "end", "until")) depth--;
      while (at < tokens.length && tokens[at]?.text !== ";") at++;
      if (depth <= 0) return at;
      at++;
    }
  }
  return tokens.length;
}

/** The index at which the body of a MySQL routine, trigger or event starts. For any other statement, `from`. */
export function bodyStart(tokens: Token[], from: number): number {
  if (!isWord(tokens[from], "create", "alter")) return from;
  const bodyAfterAt = (at: number) => {
    const keywords = readKind(tokens, at);
    return keywords && factsOf(keywords.kind).bodyAfter;
  };
  let kind = from + 1;
  for (; !bodyAfterAt(kind); kind++) {
    if (kind > from + 12 || isWord(tokens[kind], "table", "view", "index") || tokens[kind]?.text === ";") return from;
  }
  const bodyAfter = bodyAfterAt(kind);
  let depth = 0;
  let pastParameters = false;
  for (let at = kind + 1; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    if (token.text === ";") return at;
    if (token.text === "(") depth++;
    else if (token.text === ")") pastParameters = --depth === 0 || pastParameters;
    else if (depth > 0) continue;
    else if (bodyAfter === "parameters") {
      const assigns = isWord(token, "set") && !isWord(tokens[at - 1], "character", "char", "returns");
      const starts = assigns || isWord(token, ...OPENERS, ...SIMPLE) || tokens[at + 1]?.text === ":";
      if (pastParameters && starts) return at;
    } else if (isWord(token, "row") && isWord(tokens[at - 1], "each")) {
      return at + (isWord(tokens[at + 1], "follows", "precedes") ? 3 : 1);
    } else if (isWord(token, "do") && bodyAfter === "do") return at + 1;
  }
  return tokens.length;
}

/** The index after the `THEN` or `DO` that ends a condition, which may itself hold `CASE ... THEN ... END`. */
export function conditionEnd(tokens: Token[], from: number): number {
  let cases = 0;
  for (let at = from; at < tokens.length; at++) {
    if (tokens[at]?.text === ";") return at;
    if (isWord(tokens[at], "case")) cases++;
    else if (isWord(tokens[at], "end") && cases > 0 && tokens[at - 1]?.text !== ".") cases--;
    else if (isWord(tokens[at], "then", "do") && cases === 0) return at + 1;
  }
  return tokens.length;
}

/** The index after the list of conditions in `DECLARE ... HANDLER FOR`. */
export function handlerBody(tokens: Token[], from: number): number {
  for (let at = from; ; at++) {
    if (isWord(tokens[at], "sqlstate", "not")) at += isWord(tokens[at + 1], "value") ? 2 : 1;
    if (tokens[++at]?.text !== ",") return at;
  }
}
