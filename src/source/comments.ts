import { nextToken, type Token, tokenize } from "./lexer.js";
import { type Edit, type MappedText, outside } from "./mapped-text.js";
import type { Family } from "./model.js";

/** Whether only spaces come before this offset on its line. */
export function startsLine(text: string, offset: number): boolean {
  let at = offset - 1;
  while (at >= 0 && text[at] !== "\n" && /\s/.test(text.charAt(at))) at--;
  return at < 0 || text[at] === "\n";
}

export function endOfLine(text: string, offset: number): number {
  const end = text.indexOf("\n", offset);
  return end < 0 ? text.length : end;
}

/** The text of a `--` comment that is alone on its line, as a directive must be. Undefined for any other token. */
export function lineComment(text: string, token: Token): string | undefined {
  if (token.type !== "comment" || token.text[0] !== "-" || !startsLine(text, token.start)) return undefined;
  return token.text.slice(2).trim();
}

/** The range of the comment's whole line, with its line break. */
export function wholeLine(text: string, token: Token): { start: number; end: number } {
  return { start: text.lastIndexOf("\n", token.start) + 1, end: Math.min(token.end + 1, text.length) };
}

/**
 * Turns no-break spaces outside quotes into spaces. Text copied from a web page has them, and servers take them for
 * letters.
 */
export function plainSpaces(source: MappedText, family: Family): MappedText {
  if (!source.text.includes("\u00a0")) return source;
  const quoted = tokenize(source.text, family).filter(({ type }) => type === "string" || type === "quoted");
  const spaces = Array.from(source.text.matchAll(/\u00a0/g), ({ index }) => ({ start: index, end: index + 1 }));
  return source.blank(outside(quoted, spaces));
}

/**
 * MySQL needs a space after `--`, and reads `--name: x` or `-----` as minus signs. This adds the space where such a
 * line is a directive or a row of dashes, or stands between statements.
 */
export function spaceComments(source: MappedText, family: Family): MappedText {
  const { text } = source;
  if (!/^[^\S\n]*--\S/m.test(text)) return source;
  const edits: Edit[] = [];
  const directive = /--(?:-|:|~|[a-z]+[ \t]*:)/iy;
  let between = true;
  for (let token = nextToken(text, 0, family); token; ) {
    let { end } = token;
    if (token.text === "-" && text[end] === "-" && startsLine(text, token.start)) {
      directive.lastIndex = token.start;
      if (between || directive.test(text)) {
        edits.push({ start: end + 1, end: end + 1, text: " " });
        end = endOfLine(text, end);
      }
    } else if (token.type !== "comment") between = token.text === ";";
    token = nextToken(text, end, family);
  }
  return source.edit(edits);
}
