import type { Problem } from "../errors.js";
import type { BlockSection } from "./block.js";
import { databaseNamedBy } from "./client-commands.js";
import { lineComment, startsLine } from "./comments.js";
import { readCreate } from "./create-statement.js";
import { type BadHeader, type Header, readHeader, readOtherComment } from "./header.js";
import { isWord, type Token, tokenize } from "./lexer.js";
import { nestedTooDeeply } from "./limits.js";
import type { MappedText } from "./mapped-text.js";
import type { Family } from "./model.js";
import { readPgTypedHeader } from "./pgtyped.js";
import { UNREADABLE } from "./problems.js";
import type { Piece } from "./split.js";
import { strayDirectives } from "./stray-directives.js";
import { SYNTAX } from "./syntax.js";
import { withoutUnclosed } from "./unclosed.js";

export interface Sections {
  blocks: BlockSection[];
  /** The parts of the file that hold written-out `CREATE` statements. */
  written: MappedText[];
}

/** A comment that starts or ends a section. */
interface Boundary {
  token: Token;
  header: Header | BadHeader | "end";
  afterComment: boolean;
}

/** Cuts a file into sections at its headers. A file with no header is one block, named `stem`. */
export function findSections(file: MappedText, stem: string, family: Family, problems: Problem[]): Sections {
  const { source, pieces, tokens } = withoutUnclosed(file, family, problems);
  problems.push(...nestedTooDeeply(source, tokens));
  const boundaries = findBoundaries(source, tokens, pieces, family);
  const sections: Sections = { blocks: [], written: [] };
  const isHugSql = boundaries.some(
    ({ header }) => typeof header === "object" && "tool" in header && header.tool === "hugsql",
  );
  let next = 0;

  // Index -1 is the text before the first header.
  for (let index = -1; index < boundaries.length; index++) {
    const { token, header } = boundaries[index] ?? {};
    const end = boundaries[index + 1]?.token.start ?? source.text.length;
    const body = source.slice(token?.end ?? 0, end);
    const own: Piece[] = [];
    for (let piece = pieces[next]; piece && piece.start < end; piece = pieces[++next]) own.push(piece);
    if (body.text.includes(UNREADABLE)) continue;
    const following = boundaries[index + 1];
    const afterSql = typeof header === "object" || own.length > 0;
    if (afterSql ? following?.afterComment && following.header !== "end" : boundaries.length > 0) {
      problems.push(...strayDirectives(source, token?.end ?? 0, end, afterSql, family));
    }

    if (token && typeof header === "object") {
      const location = source.locate(token.start);
      if ("message" in header) problems.push({ message: header.message, location, hint: header.hint });
      else if (namesDdl(header, own, family)) sections.written.push(body);
      else {
        if (isHugSql) header.tool ??= "hugsql";
        sections.blocks.push({ header, location, body, unheaded: false });
      }
      continue;
    }
    // The server runs what is in a versioned comment, so that is SQL too.
    const runs = (text: string) => own.length > 0 && SYNTAX[family].versionedComment?.test(text);
    const isCode = ({ type, text }: Token) => (type === "comment" ? runs(text) : text !== ";");
    const stray = tokenize(body.text, family).find(isCode);
    if (!stray) continue;
    const location = body.locate(stray.start);
    if (own.some(isDdl) || isPreamble(own, stray, body.text, family)) sections.written.push(body);
    else if (boundaries.length > 0) {
      problems.push({ message: "this SQL is in no block", location, hint: 'Put a "-- name:" header above it.' });
    } else sections.blocks.push({ header: { name: stem, kinds: [] }, location, body, unheaded: true });
  }
  return sections;
}

function findBoundaries(source: MappedText, tokens: readonly Token[], pieces: Piece[], family: Family): Boundary[] {
  const { text } = source;
  if (!tokens.some(({ type }) => type === "comment")) return [];
  const boundaries: Boundary[] = [];
  let next = 0;
  let underHeader = false;
  for (const [index, token] of tokens.entries()) {
    if (token.type !== "comment") underHeader = false;
    const header = token.type === "comment" ? headerAt(text, token, tokens[index - 1]) : undefined;
    // An editor comments a block out by putting dashes before each line, so `-- -- name: x` is no header.
    if (!header || /^\s*--\s+--/.test(source.locate(token.start).text)) continue;
    while ((pieces[next]?.end ?? Infinity) <= token.start) next++;
    const piece = pieces[next];
    const inside = piece !== undefined && piece.start < token.start;
    const open = boundaries.at(-1)?.header;
    const inScript = typeof open === "object" && "kinds" in open && open.kinds.length > 0;
    // A comment inside a written-out routine may look like a header without being one.
    if (inside && !inScript && readCreate(piece.tokens, family) && !startsBlock(header, piece, token)) continue;
    // A `@name` tag may also be part of a doc comment, under another header or above a written-out object.
    if (token.text.startsWith("/*") && token.text.includes("@name")) {
      const isUnderOther = underHeader && !(typeof open === "object" && "expansions" in open);
      if (isUnderOther || (piece && !inside && readCreate(piece.tokens, family))) continue;
    }
    if (typeof header === "object" && "message" in header && header.prose) {
      const licence = !open && headerFollows(text, tokens, index + 1);
      if (underHeader || licence || (piece && !inside && isDdl(piece))) continue;
    }
    boundaries.push({ token, header, afterComment: tokens[index - 1]?.type === "comment" });
    underHeader = header !== "end";
  }
  return boundaries;
}

function headerAt(text: string, token: Token, previous: Token | undefined): Boundary["header"] | undefined {
  const gap = previous?.text === ";" ? text.slice(previous.end, token.start) : undefined;
  const line = lineComment(text, token);
  if (line !== undefined) return readHeader(line, gap !== undefined && /\n[ \t]*\n/.test(gap));
  const isFirst = startsLine(text, token.start);
  const tagged = isFirst || gap !== undefined ? readPgTypedHeader(token.text) : undefined;
  if (tagged || isFirst) return tagged ?? readOtherComment(token.text);
  // A header after a statement on the same line is refused. Passing it over would silently join two blocks into one.
  const late = gap !== undefined && token.text[0] === "-" ? readHeader(token.text.slice(2).trim()) : undefined;
  if (typeof late !== "object" || "message" in late) return undefined;
  return { message: "a header needs a line of its own", hint: "Move it to the next line." };
}

/** Whether a header inside a `CREATE` statement is real, and the statement only lacks its semicolon. */
function startsBlock(header: Boundary["header"], piece: Piece, comment: Token): boolean {
  if (header === "end" || ("kinds" in header && header.kinds.length > 0)) return true;
  const after = piece.tokens.find((token) => token.start > comment.start);
  return "kinds" in header && isWord(after, "create") && !piece.tokens.some((token) => token.text === ";");
}

function headerFollows(text: string, tokens: readonly Token[], from: number): boolean {
  for (let token = tokens[from]; token?.type === "comment"; token = tokens[++from]) {
    if (readHeader(lineComment(text, token) ?? "")) return true;
  }
  return false;
}

/** Whether the header is only a caption, such as "-- Name: film_in_stock" above a written-out routine. */
function namesDdl(header: Header, pieces: Piece[], family: Family): boolean {
  return header.kinds.length === 0 && pieces.some(({ tokens }) => readCreate(tokens, family));
}

/**
 * Whether a part of a file only sets up the session for the `CREATE` statements that come later, as a dump's head or a
 * lone `DELIMITER` line does. Other `SET` statements, such as `SET @x = 1`, can be a block.
 */
function isPreamble(pieces: Piece[], first: Token, text: string, family: Family): boolean {
  const setsDelimiter = SYNTAX[family].delimiterCommand !== undefined && /^[ \t]*delimiter[ \t]+\S/im.test(text);
  if (pieces.length === 0) return setsDelimiter && isWord(first, "delimiter");
  const namesDatabase = ({ tokens }: Piece) => databaseNamedBy(tokens, family) !== undefined;
  if (!pieces.every((piece) => isWord(piece.tokens[0], "set") || namesDatabase(piece))) return false;
  return setsDelimiter || pieces.some(namesDatabase) || pieces.every(({ markers }) => markers.length > 0);
}

function isDdl({ tokens: [first, second] }: Piece): boolean {
  if (isWord(second, "temp", "temporary")) return false;
  return isWord(first, "create", "alter", "drop", "grant", "revoke", "comment");
}
