import { isName, isWord } from "../source/lexer.js";
import { bracketItems, findKeyword, type Outline } from "./outline.js";

const AFTER_ITEMS = "from where union intersect except order limit into".split(" ");
const MODIFIER =
  /^(?:all|distinct|distinctrow|high_priority|straight_join|sql_(?:\w+_result|\w*cache|calc_found_rows))$/i;

/** The items of the list that names a statement's result. In a set operation, that is the first branch's. */
export function resultItems(outline: Outline): Outline[] {
  const returning = findKeyword(outline, "returning");
  let start = returning >= 0 ? returning : findKeyword(outline, "select");
  const operator = findKeyword(outline, "union", "intersect", "except");
  if (start < 0 || (returning < 0 && operator >= 0 && operator < start)) return [];
  while (MODIFIER.test(outline[start + 1]?.text ?? "")) start++;
  if (isWord(outline[start + 1], "on")) start = bracketItems(outline, start + 2).close;
  const items: Outline[] = [[]];
  for (const [at, token] of outline.entries()) {
    if (at <= start) continue;
    const isTop = token.depth === 0;
    const isLabel = isWord(outline[at - 1], "as") || outline[at - 1]?.text === ".";
    const isOperand = isWord(token, "from") && isWord(outline[at - 1], "distinct");
    if (isTop && isWord(token, ...AFTER_ITEMS) && !isLabel && !isOperand) break;
    if (isTop && token.text === ",") items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}

/** `*` or `table.*`, and not the fields of a value, as in `(address).*`. */
export function isStar(item: Outline): boolean {
  return item.at(-1)?.text === "*" && (item.at(-2)?.text !== "." || isName(item.at(-3)));
}

/**
 * For each item, the indexes of the result's columns that it gives. `tables` has the table that each column comes
 * from, where that is known. With several `*` this is a guess, which the caller must have the server confirm.
 */
export function columnsByItem(items: Outline[], names: string[], tables: (string | undefined)[]): number[][] {
  const lastStar = items.findLastIndex(isStar);
  let next = 0;
  return items.map((item, at) => {
    const first = next++;
    const isOfSameTable = () =>
      tables[next] !== undefined && tables[next] === tables[first] && names.indexOf(names[next] ?? "", first) === next;
    // The last `*` has all the columns that the items after it leave. An earlier one has those of one table.
    if (at === lastStar) next = Math.max(next, names.length - (items.length - 1 - at));
    else if (isStar(item)) while (isOfSameTable()) next++;
    return Array.from({ length: next - first }, (_, offset) => first + offset);
  });
}
