import { lookingBackFor, type Outline, type OutlineToken } from "../../../compile/outline.js";
import { isMembership, type Span } from "../../../compile/span.js";
import type { Edit } from "../../../compile/sql-text.js";
import type { TypedStatement } from "../../../compile/typed-block.js";
import { variablesAt } from "../../../compile/variables.js";
import { isWord } from "../../../source/lexer.js";
import type { Body } from "./body.js";

const CLAUSES = ["where", "on", "having", "select", "set", "by", "when", "then", "else", "case", "returning"];
const clauseBefore = lookingBackFor((token) => isWord(token, ...CLAUSES));

/**
 * The edits that answer `x IN ...` for an empty list without the subquery. For a NULL `x`, MariaDB may give the answer
 * for whichever list the routine met first: NULL for an empty one, or false for one with items.
 */
export function emptyListTest(body: Body, { outline }: TypedStatement, span: Span): Edit[] {
  if (!body.types.mariadb || !isMembership(span)) return [];
  const first = operandStart(outline, span.first);
  if (span.form === "in" && onlyFilters(outline, first, span.last)) return [];
  const start = outline[first]?.start ?? 0;
  const length = `JSON_LENGTH(${variablesAt(body.variables, span)[0]?.name})`;
  return [
    { start, end: start, replacement: span.form === "in" ? ` (${length} > 0 AND ` : ` (${length} = 0 OR ` },
    { start: span.end, end: span.end, replacement: ")" },
  ];
}

/** The index at which the left operand of the `IN` or `NOT IN` at `keyword` starts. */
function operandStart(outline: Outline, keyword: number): number {
  const depth = outline[keyword]?.depth ?? 0;
  let cases = 0;
  for (let at = keyword - 1; at >= 0; at--) {
    const token = outline[at] as OutlineToken;
    if (token.depth < depth) return at + 1;
    if (token.depth > depth || token.text === "(" || outline[at - 1]?.text === ".") continue;
    // END is not reserved. It closes a CASE only where it follows a value.
    if (isWord(token, "end") && !bindsLooser(outline[at - 1]) && !/^[-+*/%]$/.test(outline[at - 1]?.text ?? ""))
      cases++;
    else if (cases > 0) cases -= Number(isWord(token, "case"));
    else if (bindsLooser(token)) return at + 1;
  }
  return 0;
}

/** Whether the token binds less tightly than `IN`, and so is no part of its operand. */
function bindsLooser(token: OutlineToken | undefined): boolean {
  const isOperator = token?.type === "symbol" && /^(?:[(,<>=]|[<>!:]=|<>|<=>|&&|\|\|)$/.test(token.text);
  return (
    isOperator ||
    isWord(token, ...CLAUSES, "and", "or", "xor", "not", "distinct", "all", "do") ||
    /^(?:sql_\w+|straight_join|high_priority|distinctrow)$/i.test(token?.text ?? "")
  );
}

/** Whether the test from `first` to `last` only filters rows, so that NULL and false are the same to it. */
function onlyFilters(outline: Outline, first: number, last: number): boolean {
  const clause = outline[clauseBefore(outline, first)];
  const after = outline[last + 1];
  const isWhole = !after || after.text === ")" || (after.type === "word" && !isWord(after, "is"));
  return (
    isWhole &&
    isWord(clause, "where", "on", "having") &&
    isWord(outline[first - 1], "where", "on", "having", "and", "or")
  );
}
