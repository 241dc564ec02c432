import { isName, isWord } from "../source/lexer.js";
import type { BlockStatement, RoutineBlock } from "../source/model.js";
import { withEdit } from "./block-statement.js";
import type { Description } from "./description.js";
import { findKeyword, hasKeyword, type Outline } from "./outline.js";

/**
 * The block with the names of today's columns in place of each `*` in its result. A routine written so returns the
 * same columns whatever its tables gain, also to a call that was waiting for a migration's lock. Undefined if there
 * is nothing to replace, or if the query is a set operation, whose branches match their columns by position.
 *
 * The select list is read by its tokens alone, so the caller must have the server confirm the result.
 */
export function withListedColumns(
  block: RoutineBlock,
  { statements, columns, tables = [] }: Description,
  quote: (name: string) => string,
): RoutineBlock | undefined {
  const [outline = [], names = []] = [statements.at(-1)?.outline, columns.at(-1)?.map(({ name }) => name)];
  const items = resultItems(outline);
  const lastStar = items.findLastIndex(isStar);
  if (lastStar < 0 || block.result === "script") return undefined;

  let statement = block.statements.at(-1) as BlockStatement;
  const edits = [];
  let column = 0;
  for (const [at, item] of items.entries()) {
    const first = column++;
    if (!isStar(item)) continue;
    // The last `*` has all the columns that the items after it leave. An earlier one has those of one table.
    if (at === lastStar) column = names.length - (items.length - 1 - at);
    else while (tables[column] !== undefined && tables[column] === tables[first]) column++;
    let from = item.length - 1;
    while (item[from - 1]?.text === "." && isName(item[from - 2])) from -= 2;
    const [start = 0, star = 0] = [item[from]?.start, item.at(-1)?.start];
    const listed = names.slice(first, column).map((name) => statement.text.slice(start, star) + quote(name));
    edits.push({ start, end: star + 1, replacement: ` ${listed.join(", ")} ` });
  }
  for (const { start, end, replacement } of edits.reverse()) {
    const [before, after] = [statement.text[start - 1], statement.text[end]].map((next) => /[\s,]/.test(next ?? " "));
    statement = withEdit(statement, {
      start,
      end,
      replacement: replacement.slice(before ? 1 : 0, after ? -1 : undefined),
    });
  }
  const mentions = new Set([...block.mentions, ...names.map((name) => name.toLowerCase())]);
  return { ...block, mentions, statements: [...block.statements.slice(0, -1), statement] };
}

/** The items of the list that gives a statement's result. */
function resultItems(outline: Outline): Outline[] {
  const returning = findKeyword(outline, "returning");
  const isQuery = !hasKeyword(outline, "union", "intersect", "except", "into");
  const start = returning >= 0 || !isQuery ? returning : findKeyword(outline, "select");
  if (start < 0) return [];
  const items: Outline[] = [[]];
  for (const [at, token] of outline.entries()) {
    if (at <= start) continue;
    const isTop = token.depth === 0;
    if (isTop && isWord(token, "from") && !isWord(outline[at - 1], "distinct", "as")) break;
    if (isTop && token.text === ",") items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}

/** `*` or `table.*`, and not the fields of a value, as in `(address).*`. */
function isStar(item: Outline): boolean {
  return item.at(-1)?.text === "*" && (item.at(-2)?.text !== "." || isName(item.at(-3)));
}
