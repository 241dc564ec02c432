import { isWord, type Token, tokenize } from "./lexer.js";
import type { Family } from "./model.js";
import { SYNTAX } from "./syntax.js";

/** No statement ends in any of these. */
const AT_END = /(?:\/\/?|\$\$?|\|\|?|\^\^?|%%?|~~?|@@?|&&?|!!?)$/;
const MAY_HAVE_ONE = /(?:\/\/|\$\$|[/$|^%~@&!])[ \t]*(?:--.*|#.*)?$/m;

/**
 * The delimiter that a script's statements end in before any `DELIMITER` line, as when that line is in another file or
 * in the command that loads it. Undefined if they end in `;`.
 */
export function impliedDelimiter(text: string, family: Family): string | undefined {
  if (!SYNTAX[family].delimiterCommand || !MAY_HAVE_ONE.test(text)) return undefined;
  const stated = text.search(/^[ \t]*delimiter[ \t]+\S/im);
  const code = tokenize(stated < 0 ? text : text.slice(0, stated), family).filter(({ type }) => type !== "comment");
  // MySQL quotes the body of a JavaScript routine in dollars.
  if (code.some((token, at) => token.text[0] === "$" && isWord(code[at - 1], "as"))) return undefined;
  for (const [at, token] of code.entries()) {
    const next = code[at + 1];
    if (next && !text.slice(token.end, next.start).includes("\n")) continue;
    const tail = unspaced(code[at - 1], token);
    // Inside the script a lone operator may only be the place where a long line was broken.
    const found = next ? /\/\/$|(?<=^end|^|\W)\$\$$/i.exec(tail) : /\w\$$/.test(tail) ? null : AT_END.exec(tail);
    if (found) return found[0];
  }
  return undefined;
}

/** The text of a token that is not quoted, after that of a symbol which it follows directly. */
function unspaced(before: Token | undefined, { type, text, start }: Token): string {
  if (type === "string" || type === "quoted") return "";
  return before?.type === "symbol" && before.end === start ? before.text + text : text;
}
