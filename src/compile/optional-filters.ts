import { isWord } from "../source/lexer.js";
import { SYNTAX } from "../source/syntax.js";
import type { Insertion } from "./block-statement.js";
import type { OptionalContext } from "./optional-values.js";
import { bracketItems, type Outline, type OutlineToken } from "./outline.js";

/** The tokens of a condition: from `first` up to, but not with, `end`. */
interface Range {
  first: number;
  end: number;
}

const AFTER_WHERE =
  "group having window order limit offset fetch for lock union intersect except into on returning".split(" ");
const COMPARISONS = "like ilike rlike regexp similar in between member".split(" ");
const OPERATOR = /^(?:[<>=~@&?]|[<>!]=|<>|<=>)$/;

/**
 * What to add to a `WHERE` clause so that each comparison with an optional value that is left out drops out of it: it
 * then holds where it is joined by `AND`, and fails where it is joined by `OR`. A group drops out once all of it has.
 * The guards are constant in any one call, so the planner sees only the comparisons that are left.
 */
export function guardsForFilter(context: OptionalContext, where: number): Insertion[] {
  const { outline, flagOf } = context;
  const whole = { first: where + 1, end: endOfClause(outline, where) };
  const insertions: Insertion[] = [];

  function guard({ first, end }: Range, names: string[], joiner: "and" | "or"): void {
    const flags = [...new Set(names)].flatMap((name, at) => [at > 0 ? " OR " : "", { name: flagOf(name) }]);
    const any = flags.length > 2 ? ["(", ...flags, ")"] : flags;
    const parts = joiner === "and" ? ["(NOT ", ...any, " OR "] : ["(", ...any, " AND "];
    // An outer guard is added later, and has to open first.
    insertions.unshift({ at: outline[first]?.start ?? 0, parts });
    insertions.push({ at: outline[end - 1]?.end ?? 0, parts: [")"] });
  }

  /** Guards the parts of a condition. If it can drop out whole, gives the values of which any one keeps it. */
  function visit(range: Range): string[] | undefined {
    for (const joiner of ["or", "and"] as const) {
      const parts = split(outline, range, joiner);
      if (parts.length === 1) continue;
      const found = parts.map((part) => visit(part));
      const all = found.every((names) => names !== undefined) ? found.flat() : undefined;
      if (new Set(all).size === 1) return all;
      for (const [at, names] of found.entries()) if (names) guard(parts[at] as Range, names, joiner);
      // A whole clause of guarded parts joined by AND holds by itself once they have all dropped out.
      return range === whole && joiner === "and" ? undefined : all;
    }
    const { first, end } = range;
    if (isWord(outline[first], "not")) return visit({ first: first + 1, end });
    const isGroup = outline[first]?.text === "(" && bracketItems(outline, first).close === end - 1;
    return isGroup && !opensQuery(outline, first)
      ? visit({ first: first + 1, end: end - 1 })
      : comparison(context, range);
  }

  const names = visit(whole);
  if (names) guard(whole, names, "and");
  return insertions;
}

function endOfClause(outline: Outline, where: number): number {
  const depth = outline[where]?.depth ?? 0;
  // MySQL does not reserve OFFSET, so where a value has to come it is a column's name.
  const needsValue = (token?: OutlineToken) =>
    isWord(token, "and", "or", "not") || (token?.type === "symbol" && !token.placeholder && !/[)\]]/.test(token.text));
  const ends = (token: OutlineToken, at: number) => isWord(token, ...AFTER_WHERE) && !needsValue(outline[at - 1]);
  const end = outline.findIndex(
    (token, at) => at > where + 1 && (token.depth < depth || (token.depth === depth && ends(token, at))),
  );
  return end < 0 ? outline.length : end;
}

/** The indexes of the range's tokens that are outside all its brackets and `CASE` expressions. */
function topLevel(outline: Outline, { first, end }: Range): number[] {
  const depth = outline[first]?.depth;
  const found: number[] = [];
  for (let at = first, cases = 0; at < end; at++) {
    if (outline[at]?.depth !== depth || outline[at - 1]?.text === ".") continue;
    if (isWord(outline[at], "case")) cases++;
    else if (cases === 0) found.push(at);
    else if (isWord(outline[at], "end")) cases--;
  }
  return found;
}

function split(outline: Outline, range: Range, joiner: "and" | "or"): Range[] {
  const parts = [{ ...range }];
  let isBetween = false;
  for (const at of topLevel(outline, range)) {
    if (isWord(outline[at], "between")) isBetween = true;
    else if (isBetween && isWord(outline[at], "and")) isBetween = false;
    else if (isWord(outline[at], joiner)) {
      (parts.at(-1) as Range).end = at;
      parts.push({ first: at + 1, end: range.end });
    }
  }
  return parts;
}

function opensQuery(outline: Outline, at: number): boolean {
  return outline[at]?.text === "(" && isWord(outline[at + 1], "select", "with");
}

/** The optional value of a condition that has no `AND` or `OR`. One in a subquery belongs to that query's own `WHERE`. */
function comparison({ outline, family, fail }: OptionalContext, range: Range): string[] | undefined {
  const own: number[] = [];
  for (let at = range.first; at < range.end; at++) {
    if (opensQuery(outline, at)) at = bracketItems(outline, at).close;
    else if (outline[at]?.placeholder?.optional) own.push(at);
  }
  const [first] = own;
  if (first === undefined) return undefined;
  const name = outline[first]?.placeholder?.name ?? "";
  const other = own.find((at) => outline[at]?.placeholder?.name !== name);
  if (other !== undefined) {
    const hint = "Give each its own comparison, as in x >= :optional:low AND x <= :optional:high.";
    throw fail(other, `is in one comparison with :optional:${name}, so neither could be left out alone`, hint);
  }
  const top = topLevel(outline, range);
  const logical = top.find((at) => SYNTAX[family].otherLogic.includes(outline[at]?.text.toLowerCase() ?? ""));
  if (logical !== undefined) {
    throw fail(first, `is in a condition with ${outline[logical]?.text}`, "Join conditions with AND and OR.");
  }
  const compares = (at: number) =>
    (!outline[at]?.placeholder && OPERATOR.test(outline[at]?.text ?? "")) ||
    isWord(outline[at], ...COMPARISONS) ||
    (isWord(outline[at], "distinct") && isWord(outline[at + 1], "from"));
  if (!top.some(compares)) throw fail(first, "is in no comparison");
  return [name];
}
