import { identifierOf, isName, isWord } from "../source/lexer.js";
import type { BlockStatement, Family, RoutineBlock } from "../source/model.js";
import { withEdit } from "./block-statement.js";
import { type Outline, type OutlineToken, outlineOf } from "./outline.js";
import { resultItems } from "./result-items.js";
import { blockError } from "./typed-block.js";

/** The name of the table that each `sqlc.embed` stands for, by the index of its item in the result's list. */
export type Embeds = Map<number, string>;

/** The block with `table.*` in place of each `sqlc.embed(table)`. */
export function withoutEmbeds(block: RoutineBlock, family: Family): { block: RoutineBlock; embeds: Embeds } {
  const embeds: Embeds = new Map();
  if (!block.mentions.has("embed")) return { block, embeds };
  const statements = block.statements.map((statement, index): BlockStatement => {
    const outline = outlineOf(statement, family);
    const items = index === block.statements.length - 1 ? resultItems(outline) : [];
    const edits = outline.flatMap((token, at) => {
      if (!isEmbed(outline, at)) return [];
      const place = items.findIndex(([first]) => first === token);
      const item = items[place] ?? [];
      const path = item.slice(4, -1);
      const isPath = path.length % 2 === 1 && path.every((part, step) => (step % 2 ? part.text === "." : isName(part)));
      if (!isPath || item.at(-1)?.text !== ")") {
        const hint = "Write it as a whole item of the last statement's SELECT or RETURNING list: sqlc.embed(table).";
        throw blockError(block, "sqlc.embed cannot stand here", hint, statement.locate(token.start));
      }
      embeds.set(place, tableNamed(outline, path.at(-1) as OutlineToken, family));
      const replacement = `${path.map(({ text }) => text).join("")}.*`;
      return { start: token.start, end: item.at(-1)?.end ?? 0, replacement };
    });
    return edits.reduceRight(withEdit, statement);
  });
  return { block: { ...block, statements }, embeds };
}

function isEmbed(outline: Outline, at: number): boolean {
  const [macro, dot, name, open] = outline.slice(at, at + 4);
  return isWord(macro, "sqlc") && dot?.text === "." && isWord(name, "embed") && open?.text === "(";
}

/** The table that an alias stands for, since sqlc names an embedded row after that. Any other name stays. */
function tableNamed(outline: Outline, alias: OutlineToken, family: Family): string {
  const wanted = identifierOf(alias, family);
  for (const [at, token] of outline.entries()) {
    if (token.depth > 0 || !isName(token) || identifierOf(token, family) !== wanted) continue;
    const place = at - (isWord(outline[at - 1], "as") ? 2 : 1);
    const [before, table] = [outline[place - 1], outline[place]];
    const isInFrom = token.start > alias.start || !outline.some((each) => each.depth === 0 && isWord(each, "select"));
    const follows =
      /^[.,]$/.test(before?.text ?? "") || isWord(before, "from", "join", "update", "into", "only", "using");
    const isTable = isName(table) && !isWord(table, "from", "join", "on", "and", "or", "by", "where");
    if (isInFrom && follows && isTable && outline[at + 1]?.text !== ".") return identifierOf(table, family);
  }
  return wanted;
}
