import { bracketItems, enclosingBracket, type Outline, openerOf } from "../../compile/outline.js";
import { isMembership, type Span } from "../../compile/span.js";
import { identifierOf, isName, isWord } from "../../source/lexer.js";
import type { BlockStatement, Family } from "../../source/model.js";

/** The names of the columns that a tuple's items are compared with or inserted into. "" for one that has no name. */
export function tupleFieldsAt(outline: Outline, span: Span, family: Family): string[] | undefined {
  const namesAt = (open: number): string[] | undefined => {
    if (outline[open]?.text !== "(") return undefined;
    return bracketItems(outline, open).items.map((item) => {
      const last = item.at(-1);
      return isName(last) ? identifierOf(last, family) : "";
    });
  };
  const namesBefore = (close: number) => (outline[close]?.text === ")" ? namesAt(openerOf(outline, close)) : undefined);
  const { first, last } = span;
  if (isMembership(span)) return namesBefore(first - 1) ?? [""];
  if (isComparison(outline[first - 1]?.text)) return namesBefore(first - 2);
  if (isComparison(outline[last + 1]?.text)) return namesAt(last + 2);

  const open = enclosingBracket(outline, first);
  if (isWord(outline[open - 1], "in")) return namesBefore(open - (isWord(outline[open - 2], "not") ? 3 : 2));
  const values = valuesBefore(outline, span);
  if (values < 0) return undefined;
  if (values > open + 1) return namesBefore(values - (isWord(outline[values - 3], "overriding") ? 4 : 1));
  // `WITH t (a, b) AS (VALUES ...)` and `(VALUES ...) AS t (a, b)`.
  if (isWord(outline[open - 1], "as")) return namesBefore(open - 2);
  const { close } = bracketItems(outline, open);
  return namesAt(close + (isWord(outline[close + 1], "as") ? 3 : 2));
}

/** The table of an `INSERT` with no column list, as written, if the span is one of its rows. */
export function insertTargetAt(source: BlockStatement, outline: Outline, span: Span): string | undefined {
  const values = valuesBefore(outline, span);
  const name = outline[values - 1];
  if (!isName(name)) return undefined;
  return source.text.slice(outline[values - (outline[values - 2]?.text === "." ? 3 : 1)]?.start, name.end);
}

/** The index of the `VALUES` keyword whose rows the span is among, or -1. */
function valuesBefore(outline: Outline, { first }: Span): number {
  const depth = outline[first]?.depth;
  const at = outline.findLastIndex(
    (token, index) => index <= first && token.depth === depth && token.type === "word" && !token.placeholder,
  );
  return isWord(outline[at], "values", "value") ? at : -1;
}

function isComparison(text: string | undefined): boolean {
  return /^(?:[<>!]?=|<>|<=>|[<>])$/.test(text ?? "");
}
