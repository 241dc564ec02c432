import { codeTokens, type Token } from "../../source/lexer.js";

/**
 * A source file's line ends are all read as `\n`, so a carriage return in a string has to be written as an escape.
 * A routine's body becomes an escape string if a string in it has one. A body that merely has CRLF line ends stays.
 */
export function withEscapedReturns(sql: string): string {
  if (!sql.includes("\r")) return sql;
  const needsEscapes = (token: Token): boolean =>
    token.text[0] === "$"
      ? codeTokens(contentOf(token), "postgres").some(({ text }) => text.includes("\r"))
      : token.text.includes("\r");
  const strings = codeTokens(sql, "postgres").filter((token) => token.type === "string" && needsEscapes(token));
  return strings.reduceRight((text, token) => {
    const isEscaped = /^e/i.test(token.text);
    const literal = isEscaped ? token.text : `E'${contentOf(token).replace(/['\\]/g, "$&$&")}'`;
    return text.slice(0, token.start) + literal.replaceAll("\r", "\\r") + text.slice(token.end);
  }, sql);
}

function contentOf({ text }: Token): string {
  const tag = text[0] === "$" ? text.indexOf("$", 1) + 1 : 0;
  return tag ? text.slice(tag, -tag) : text.slice(1, -1).replaceAll("''", "'");
}
