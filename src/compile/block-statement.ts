import type { BlockStatement } from "../source/model.js";
import type { Edit } from "./sql-text.js";

/** The statement with a stretch replaced that holds no placeholder. Its errors still point into the user's file. */
export function withEdit({ text, placeholders, locate }: BlockStatement, edit: Edit): BlockStatement {
  const { start, end, replacement } = edit;
  const by = replacement.length - (end - start);
  return {
    text: text.slice(0, start) + replacement + text.slice(end),
    placeholders: placeholders.map((each) =>
      each.start < end ? each : { ...each, start: each.start + by, end: each.end + by },
    ),
    locate: (offset) => locate(offset < start ? offset : offset < end + by ? start : offset - by),
  };
}
