import { lookingBackFor } from "../../compile/outline.js";
import type { Span } from "../../compile/span.js";
import { isWord } from "../../source/lexer.js";
import type { OutlinedStatement } from "./request.js";

const CLAUSES = "select from where having limit offset set values returning on window rows range".split(" ");
const AFTER_KEY = "asc desc nulls with having window order limit offset fetch for lock union separator".split(" ");

const clauseBefore = lookingBackFor((token) => isWord(token, "by", ...CLAUSES));

/**
 * Whether the placeholder is a whole key of `ORDER BY` or `GROUP BY`. A number that is written there names a column by
 * its position, but a variable there is a constant, and sorts nothing.
 */
export function isWholeKey({ outline }: OutlinedStatement, span: Span): boolean {
  if (span.placeholder.style !== "value") return false;
  let { first, last } = span;
  while (outline[first - 1]?.text === "(" && outline[last + 1]?.text === ")") [first, last] = [first - 1, last + 1];
  const [before, after] = [outline[first - 1], outline[last + 1]];
  if (!isWord(before, "by") && before?.text !== ",") return false;
  if (after && after.text !== "," && after.text !== ")" && !isWord(after, ...AFTER_KEY)) return false;
  const clause = clauseBefore(outline, first);
  return isWord(outline[clause], "by") && isWord(outline[clause - 1], "order", "group");
}

/** Whether the placeholder is the size of a window's frame, as in `ROWS :n PRECEDING`. */
export function isFrameBound({ outline }: OutlinedStatement, { last }: Span): boolean {
  return isWord(outline[last + 1], "preceding", "following");
}
