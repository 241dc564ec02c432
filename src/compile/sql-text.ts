import type { Location } from "../errors.js";
import { tokenize } from "../source/lexer.js";
import type { Family, Statement } from "../source/model.js";
import { SYNTAX } from "../source/syntax.js";

/** A stretch of the user's statement, with its offset there. */
interface Stretch {
  text: string;
  source: Statement;
  offset: number;
}

/** Generated text, a stretch of the user's statement, or a run of both. */
export type Piece = string | Stretch | (string | Stretch)[];

/** Replaces `text.slice(start, end)`. */
export interface Edit<Replacement = string> {
  start: number;
  end: number;
  replacement: Replacement;
}

/** Joins pieces into a statement. An error in the generated text is reported at `origin`. */
export function statementOf(parts: Piece[], origin: Location): Statement {
  const pieces = parts.flat();
  return {
    text: pieces.map(textOf).join(""),
    locate(offset) {
      let start = 0;
      for (const piece of pieces) {
        const end = start + textOf(piece).length;
        if (offset < end)
          return typeof piece === "string" ? origin : piece.source.locate(piece.offset + offset - start);
        start = end;
      }
      return origin;
    },
  };
}

/** The statement after the edits, with `indent` after each line break that is not part of a string or a name. */
export function edited(source: Statement, edits: Edit[], family: Family, indent: string): Piece[] {
  const tokens = tokenize(source.text, family);
  const all = [...edits];
  const byPlace = (a: Edit, b: Edit) => a.start - b.start || a.end - b.end;
  const sorted = edits.toSorted(byPlace);
  let next = 0;
  for (const [index, { start }] of tokens.entries()) {
    while ((sorted[next]?.end ?? Infinity) <= start) next++;
    const isReplaced = (sorted[next]?.start ?? Infinity) < start;
    const gap = source.text.slice(tokens[index - 1]?.end ?? start, start);
    if (gap.includes("\n") && !isReplaced) all.push({ start, end: start, replacement: indent });
  }
  all.sort(byPlace);

  const pieces: (string | Stretch)[] = [];
  let at = tokens[0]?.start ?? 0;
  const copyTo = (end: number) => pieces.push({ text: source.text.slice(at, end), source, offset: at });
  for (const edit of all) {
    copyTo(edit.start);
    pieces.push(edit.replacement);
    at = edit.end;
  }
  copyTo(codeRange(source.text, family).end);
  // As one run, since there may be more pieces than a caller could spread into a call.
  return [pieces];
}

/**
 * The text without the comments around it, since one at the end would swallow whatever follows. The server runs what
 * is in a versioned comment, so that counts as code.
 */
export function codeRange(text: string, family: Family): { start: number; end: number } {
  const code = tokenize(text, family).filter(
    (token) => token.type !== "comment" || SYNTAX[family].versionedComment?.test(token.text),
  );
  return { start: code[0]?.start ?? 0, end: code.at(-1)?.end ?? 0 };
}

/** A parenthesized list, on one line if it is short. */
export function declarationList(items: string[], indent = ""): string {
  const line = items.join(", ");
  return line.length <= 60 ? `(${line})` : `(\n${indent}  ${items.join(`,\n${indent}  `)}\n${indent})`;
}

/** Hands out plain identifiers that differ from each other and from the `taken` ones, which are in lower case. */
export function nameMaker(...taken: ReadonlySet<string>[]): (wanted: string) => string {
  const given = new Set<string>();
  return (wanted) => {
    const base = wanted.toLowerCase().replace(/\W/g, "_").slice(0, 56);
    let name = base;
    for (let count = 2; given.has(name) || taken.some((names) => names.has(name)); count++) name = `${base}_${count}`;
    given.add(name);
    return name;
  };
}

function textOf(piece: string | Stretch): string {
  return typeof piece === "string" ? piece : piece.text;
}
