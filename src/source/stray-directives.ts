import type { Problem } from "../errors.js";
import { commentsAbove, readDirectives } from "./directives.js";
import { tokenize } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Family } from "./model.js";

/**
 * Problems for the directives from `start` up to a header at `end`, which would otherwise be dropped, or be applied to
 * the block before. With `afterSql`, only the comments directly above the header count, and the others belong to that SQL.
 */
export function strayDirectives(
  source: MappedText,
  start: number,
  end: number,
  afterSql: boolean,
  family: Family,
): Problem[] {
  const gap = source.slice(start, end);
  const all = tokenize(gap.text, family).filter(({ type }) => type === "comment");
  const comments = afterSql ? [...commentsAbove(gap.text, all, gap.text.length)].reverse() : all;
  return comments.flatMap((comment) => {
    // A comment here that is no valid directive is prose, so its problems are not reported.
    const { params, choices, columns, kinds, security, deploy } = readDirectives(
      gap,
      [comment],
      () => false,
      family,
      [],
    );
    const namesSomething = [...params, ...choices, ...columns].some(({ name }) => source.text.includes(name, end));
    if (!namesSomething && kinds.length === 0 && !security && deploy) return [];
    const hint = "Move it under the header of the block that it is for.";
    return { message: "this directive is not under a header", location: gap.locate(comment.start), hint };
  });
}
