import { hash } from "node:crypto";
import { dollarQuoted, tokenize } from "./lexer.js";
import type { Family } from "./model.js";

/**
 * Ledgers store checksums, and a change to what is hashed makes everything look edited. Such a change needs a new
 * number.
 */
const METHOD = "1";

export function checksumOf(parts: unknown[]): string {
  return `${METHOD}:${hash("sha256", JSON.stringify(parts)).slice(0, 32)}`;
}

/**
 * The SQL without the white space that editors change unasked: indentation, tabs against spaces, and trailing spaces.
 * With `hasSqlBody`, a dollar-quoted string after `AS` is treated as SQL too.
 */
export function withoutLayout(text: string, family: Family, hasSqlBody = false): string {
  let result = "";
  let at = 0;
  let previous = "";
  for (const token of tokenize(text, family)) {
    if (token.start > at) result += text.slice(at, token.start).includes("\n") ? "\n" : " ";
    const quoted = hasSqlBody && previous.toLowerCase() === "as" && dollarQuoted(token);
    if (quoted) result += quoted.tag + withoutLayout(quoted.body, family) + quoted.tag;
    else result += token.type === "comment" ? token.text.replace(/\s+/g, " ").trimEnd() : token.text;
    at = token.end;
    previous = token.text;
  }
  return result;
}
