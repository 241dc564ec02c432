import type { BlockStatement, Placeholder } from "../source/model.js";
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

/** Text to add at an offset. A part with a `name` is a new placeholder for that parameter. */
export interface Insertion {
  at: number;
  parts: (string | { name: string })[];
}

/** The statement with the insertions made. Those at one offset keep their order. */
export function withInsertions(statement: BlockStatement, insertions: Insertion[]): BlockStatement {
  return insertions
    .toSorted((a, b) => a.at - b.at)
    .reduceRight((before, { at, parts }) => {
      const added: Placeholder[] = [];
      let text = "";
      for (const part of parts) {
        const start = at + text.length;
        text += typeof part === "string" ? part : `:${part.name}`;
        if (typeof part !== "string") added.push({ name: part.name, style: "value", start, end: at + text.length });
      }
      const after = withEdit(before, { start: at, end: at, replacement: text });
      return { ...after, placeholders: [...after.placeholders, ...added].sort((a, b) => a.start - b.start) };
    }, statement);
}
