import { findKeyword, hasKeyword, type Outline } from "../../../compile/outline.js";
import type { Edit } from "../../../compile/sql-text.js";
import type { TypedStatement } from "../../../compile/typed-block.js";
import { identifierOf, isName, isWord } from "../../../source/lexer.js";

/**
 * The edits that turn an `UPDATE` or `DELETE` with a list into the multi-table form, where that means the same. Before
 * 11.1, MariaDB reads and locks the whole table for `WHERE id IN (subquery)`, which a list becomes, but uses the index
 * in the multi-table form.
 */
export function multiTableForm({ outline, spans, source }: TypedStatement, alias: string): Edit[] {
  const where = findKeyword(outline, "where");
  const hasList = spans.some(({ form, first }) => form === "in" && where >= 0 && first > where);
  const hasSubquery = outline.some((token) => isWord(token, "select"));
  if (!hasList || hasSubquery || hasKeyword(outline, "order", "limit", "returning", "ignore", "partition")) return [];
  const [verb, second] = outline;
  const insertAfter = (at: number, replacement: string) => {
    const end = outline[at]?.end ?? 0;
    return [{ start: end, end, replacement }];
  };
  if (isWord(verb, "delete") && isWord(second, "from") && isOneName(outline.slice(2, where))) {
    return insertAfter(0, ` ${source.text.slice(outline[2]?.start, outline[where - 1]?.end)}`);
  }
  const set = findKeyword(outline, "set");
  const isOneTable = !outline
    .slice(1, set)
    .some((token) => token.text === "," || isWord(token, "join", "straight_join", "for"));
  if (!isWord(verb, "update") || !isOneTable || dependsOnOrder(outline)) return [];
  return insertAfter(set - 1, `, (SELECT 1) AS ${alias}`);
}

function isOneName(tokens: Outline): boolean {
  return tokens.length === 1 || (tokens.length === 3 && tokens[1]?.text === ".");
}

/** Whether an `UPDATE` reads a column that it has already assigned. Only the single-table form sees the new value. */
export function dependsOnOrder(outline: Outline): boolean {
  if (!isWord(outline[0], "update", "with") || !hasKeyword(outline, "set")) return false;
  const where = findKeyword(outline, "where");
  const assignments = outline.slice(findKeyword(outline, "set") + 1, where < 0 ? undefined : where);
  const assigned = new Set<string>();
  let target: string | undefined;
  for (const [at, token] of assignments.entries()) {
    const name = isName(token) ? identifierOf(token, "mysql").toLowerCase() : "";
    if (assigned.has(name)) return true;
    if (target === undefined && assignments[at + 1]?.text === "=") target = name;
    if (token.text !== "," || token.depth > 0) continue;
    if (target) assigned.add(target);
    target = undefined;
  }
  return false;
}
