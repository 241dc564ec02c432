import { identifierOf, isWord } from "../source/lexer.js";
import type { Family } from "../source/model.js";
import type { Outline } from "./outline.js";
import { type SignatureColumn, UNKNOWN } from "./signature.js";

const HINTED = /^[^?].*[!?]$/s;

/** Reads PgTyped's aliases: `"total!"` is the key `total`, which is never null, and `"total?"` is one that may be. */
export function withNullHints(columns: SignatureColumn[]): SignatureColumn[] {
  return columns.map((column) =>
    HINTED.test(column.name)
      ? { ...column, key: column.name.slice(0, -1), nullable: column.name.endsWith("?") }
      : column,
  );
}

/** The columns with such aliases in a statement that no server has described. */
export function hintedColumns(outline: Outline, family: Family): SignatureColumn[] {
  return outline.flatMap((token, at) => {
    const name =
      token.depth === 0 && token.type === "quoted" && isWord(outline[at - 1], "as") ? identifierOf(token, family) : "";
    return HINTED.test(name) ? { name, type: UNKNOWN, nullable: true } : [];
  });
}
