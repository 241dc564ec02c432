import { withEdit } from "../../../compile/block-statement.js";
import type { BlockStatement, SourceObject } from "../../../source/model.js";
import type { Item, Query, Source } from "../../describe/query-tree.js";
import { parseStatement } from "../describe/parse-statement.js";
import { identifier } from "./quote.js";

/** The longest name that a derived table's column may have. */
const MAX_NAME = 64;

export function withNamedColumns(object: SourceObject): SourceObject {
  return object.form === "block"
    ? { ...object, statements: object.statements.map((each) => nameColumns(each)) }
    : object;
}

/**
 * Gives each result column that holds a placeholder and has no alias its own text as one. The server names such a
 * column after the text that it is sent, which differs between the probe, the routine and each inline call.
 */
export function nameColumns(statement: BlockStatement, sqlMode = "", maxLength = MAX_NAME): BlockStatement {
  const { text, placeholders } = statement;
  if (placeholders.length === 0 || !/\b(?:select|returning)\b/i.test(text)) return statement;
  let masked = text;
  for (const { start, end, style } of placeholders) {
    const isRow = style === "tuple" || style === "tuples";
    masked = masked.slice(0, start) + (isRow ? "(?)" : "?").padEnd(end - start) + masked.slice(end);
  }
  const query = parseStatement(masked, sqlMode)?.query;
  const aliases = (query ? namingItems(query) : []).flatMap((item) => {
    if (!("expr" in item) || item.name !== undefined || !item.range) return [];
    const { start, end } = item.range;
    const inside = placeholders.filter((placeholder) => placeholder.start >= start && placeholder.start < end);
    if (inside.length === 0 || inside.some(({ style }) => style === "raw" || style === "identifier")) return [];
    const at = Math.max(end, inside.at(-1)?.end ?? 0);
    // A name is in utf8mb3, and cannot end with a space.
    const name = text
      .slice(start, at)
      .replace(/^`([^`]*)`$/, "$1")
      .replace(/[\u{10000}-\u{10ffff}]/gu, "?");
    return { start: at, end: at, replacement: ` AS ${identifier(name.slice(0, maxLength).trimEnd())}` };
  });
  return aliases.sort((a, b) => b.start - a.start).reduce(withEdit, statement);
}

/** The select items whose names can reach the result. */
function namingItems({ body, ctes = [] }: Query): Item[] {
  const inSource = (source: Source): Item[] => {
    if (source.is === "join") return [...inSource(source.left), ...inSource(source.right)];
    return source.is === "derived" ? namingItems(source.query) : [];
  };
  if (body.is === "write") return body.returning;
  const inCtes = ctes.flatMap(({ query }) => namingItems(query));
  if (body.is === "select") return [...inCtes, ...body.items, ...body.from.flatMap(inSource)];
  return "left" in body ? [...inCtes, ...namingItems(body.left)] : [];
}
