import { codeTokens, identifierOf, isWord, type Token, tokenize } from "../source/lexer.js";
import type { Family } from "../source/model.js";

/** The same text for SQL that differs only in spacing, line ends, comments, letter case of keywords, and quoting of names. */
export function canonical(sql: string, family: Family): string {
  const spell = (token: Token): string => {
    if (token.type === "word") return token.text.toLowerCase();
    const name = token.type === "quoted" ? identifierOf(token, family) : "";
    return /^[a-z_][a-z\d_]*$/.test(name) ? name : token.text.replaceAll("\r\n", "\n");
  };
  return codeTokens(sql, family)
    .map(spell)
    .join(" ")
    .replace(/( ;)+$/, "");
}

/** The position of the first token that is one of the keywords, or -1. */
export function indexOfWord(tokens: Token[], ...words: string[]): number {
  return tokens.findIndex((token) => isWord(token, ...words));
}

/** The tokens between commas, leaving those inside parentheses alone. */
export function splitAtCommas(tokens: Token[]): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.text === "(") depth++;
    if (token.text === ")") depth--;
    if (token.text === "," && depth === 0) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}

/** The privileges and the grantees of a `GRANT` or `REVOKE`. A privilege of undefined stands for all. */
export function parseGrant(tokens: Token[]): { privileges: (string | undefined)[]; grantees: Token[][] } | undefined {
  const on = indexOfWord(tokens, "on");
  const to = tokens.findIndex((token, index) => index > on && isWord(token, "to", "from"));
  if (!isWord(tokens[0], "grant", "revoke") || on < 0 || to < 0) return undefined;
  const end = tokens.findIndex((token, index) => index > to && isWord(token, "with", "granted", "cascade", "restrict"));
  const privileges = splitAtCommas(tokens.slice(1, on)).map((part) => {
    const columns = part.findIndex((token) => token.text === "(");
    const name = part
      .slice(0, columns < 0 ? undefined : columns)
      .map((token) => token.text.toUpperCase())
      .join(" ");
    return /^ALL\b/.test(name) ? undefined : name;
  });
  return { privileges, grantees: splitAtCommas(tokens.slice(to + 1, end < 0 ? undefined : end)) };
}

export type TransactionControl = "begin" | "commit" | "rollback";

export function transactionControl(tokens: Token[]): TransactionControl | undefined {
  const [first, second] = tokens;
  if (isWord(first, "start") ? isWord(second, "transaction") : isWord(first, "begin") && !isWord(second, "not"))
    return "begin";
  if (isWord(first, "commit", "end")) return "commit";
  return isWord(first, "rollback", "abort") && !tokens.some((token) => isWord(token, "to")) ? "rollback" : undefined;
}

/** Adds `OR REPLACE` to a statement that starts with `CREATE`. */
export function withOrReplace(create: string): string {
  return create.replace(/^\s*create\b/i, "$& OR REPLACE");
}

/** The offset in `original` of an offset in `sent`, which differs from it only near its start. */
export function offsetInOriginal(offset: number, sent: string, original: string): number {
  return Math.min(Math.max(0, offset - (sent.length - original.length)), original.length);
}

/** A statement with its delimiter, which a closing `--` comment must not swallow. A lone comment needs none. */
export function terminated(sql: string, delimiter: string, family: Family): string {
  const tokens = tokenize(sql, family);
  if (tokens.every(({ type, text }) => type === "comment" && text.startsWith("--"))) return sql;
  return `${sql}${tokens.at(-1)?.type === "comment" ? "\n" : ""}${delimiter}`;
}
