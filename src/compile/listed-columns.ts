import { isName } from "../source/lexer.js";
import type { BlockStatement, RoutineBlock } from "../source/model.js";
import { withEdit } from "./block-statement.js";
import type { Description } from "./description.js";
import { hasKeyword } from "./outline.js";
import { columnsByItem, isStar, resultItems } from "./result-items.js";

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
  const isPlain = hasKeyword(outline, "returning") || !hasKeyword(outline, "union", "intersect", "except", "into");
  const items = isPlain ? resultItems(outline) : [];
  if (!items.some(isStar) || block.result === "script") return undefined;

  let statement = block.statements.at(-1) as BlockStatement;
  const edits = [];
  const places = columnsByItem(items, names, tables);
  for (const [at, item] of items.entries()) {
    if (!isStar(item)) continue;
    let from = item.length - 1;
    while (item[from - 1]?.text === "." && isName(item[from - 2])) from -= 2;
    const [start = 0, star = 0] = [item[from]?.start, item.at(-1)?.start];
    const listed = (places[at] ?? []).map((column) => statement.text.slice(start, star) + quote(names[column] ?? ""));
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
