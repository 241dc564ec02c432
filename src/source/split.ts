import { endOfLine, startsLine } from "./comments.js";
import { impliedDelimiter } from "./implied-delimiter.js";
import { isWord, nextToken, type Token, tokenize } from "./lexer.js";
import type { Family } from "./model.js";
import { bodyStart, STATEMENT_END } from "./statement-end.js";
import { SYNTAX } from "./syntax.js";

/** One statement of a script, without its delimiter and the comments around it. */
export interface Piece {
  start: number;
  end: number;
  /** The statement's tokens without comments. What is inside a versioned comment counts as code. */
  tokens: Token[];
  /** The openings and closings of its versioned comments, such as `/*!50003`. */
  markers: Token[];
  /** The comments between the statement before and this one. */
  comments: Token[];
}

export interface Script {
  pieces: Piece[];
  /** Every token, comments too. */
  tokens: readonly Token[];
}

/**
 * Splits a script into statements as the server's command-line client does. Unlike that, it finds the end of a `BEGIN`
 * body with no `DELIMITER`.
 */
export function splitScript(text: string, family: Family): Script {
  const implied = impliedDelimiter(text, family);
  if (implied || /\\|\/\*M?!|delimiter/i.test(text)) return splitWithClientSyntax(text, family, implied ?? ";");
  const tokens = tokenize(text, family);
  const pieces: Piece[] = [];
  splitChunk(tokens, new Set(), family, false, pieces);
  return { pieces, tokens };
}

/** Client commands and versioned comments change how the text after them is read, so this lexes as it goes. */
function splitWithClientSyntax(text: string, family: Family, firstDelimiter: string): Script {
  const syntax = SYNTAX[family];
  const script = { pieces: [] as Piece[], tokens: [] as Token[] };
  const markers = new Set<Token>();
  // The tokens since the last client command or custom delimiter. They may hold several statements that end in `;`.
  let chunk: Token[] = [];
  let last: Token | undefined;
  let delimiter = firstDelimiter;
  let versioned = false;
  const flush = () => {
    if (last) chunk = splitChunk(chunk, markers, family, delimiter !== ";", script.pieces);
    last = undefined;
  };
  const take = (token: Token) => {
    chunk.push(token);
    script.tokens.push(token);
    if (token.type !== "comment") last = token;
    return token.end;
  };
  const marker = (start: number, end: number) => {
    const token: Token = { type: "comment", text: text.slice(start, end), start, end };
    markers.add(token);
    versioned = !versioned;
    return take(token);
  };

  let at = 0;
  for (let token = nextToken(text, 0, family); token; token = nextToken(text, at, family)) {
    const between = !last || last.text === ";";
    const change = between && syntax.delimiterCommand && matchAt(syntax.delimiterCommand, text, token.start)?.[1];
    const opening = token.type === "comment" && !versioned && syntax.versionedComment?.exec(token.text)?.[0];
    const cut = delimiter === ";" ? -1 : delimiterIn(text, token, delimiter);
    if (change && startsLine(text, token.start)) {
      flush();
      delimiter = change.replace(/^(['"`])(.+)\1$/, "$2");
      at = endOfLine(text, token.start);
    } else if (between && token.text === syntax.clientCommand) {
      flush();
      at = endOfLine(text, token.start);
      take({ ...token, text: text.slice(token.start, at), end: at });
      flush();
    } else if (opening) at = marker(token.start, token.start + opening.length);
    else if (versioned && text.startsWith("*/", token.start)) at = marker(token.start, token.start + 2);
    else if (cut >= 0) {
      if (cut > token.start) take({ ...token, text: text.slice(token.start, cut), end: cut });
      flush();
      at = cut + delimiter.length;
    } else at = take(token);
  }
  flush();
  return script;
}

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/** The offset of the delimiter in the token, or -1. It may start inside one, since `END$$` is one word to the lexer. */
function delimiterIn(text: string, token: Token, delimiter: string): number {
  if (text.startsWith(delimiter, token.start)) return token.start;
  if (token.type === "string" || token.type === "quoted" || token.type === "comment") return -1;
  const at = text.slice(token.start, token.end + delimiter.length - 1).indexOf(delimiter);
  return at < 0 ? -1 : token.start + at;
}

/** Adds the chunk's statements to `pieces`, and returns the comments that follow the last. */
function splitChunk(
  chunk: readonly Token[],
  markers: Set<Token>,
  family: Family,
  delimited: boolean,
  pieces: Piece[],
): Token[] {
  const code = chunk.filter((token) => token.type !== "comment");
  let position = 0;
  let comments: Token[] = [];
  for (let from = 0; from < code.length; ) {
    let to = STATEMENT_END[family](code, from);
    // Under DELIMITER the user has said where a body ends, which also covers syntax that is not known here.
    if (delimited && bodyStart(code, from) > from && !isWord(code[to + 1], "create", "drop", "grant")) {
      to = Math.max(to, code.length - (code.at(-1)?.text === ";" ? 1 : 0));
    }
    const tokens = code.slice(from, to);
    const piece: Piece = { start: -1, end: -1, tokens, markers: [], comments };
    comments = [];
    for (let token = chunk[position]; token && token !== code[to]; token = chunk[++position]) {
      if (markers.has(token)) piece.markers.push(token);
      else if (token.type === "comment") {
        (piece.start < 0 ? piece.comments : comments).push(token);
        continue;
      }
      if (piece.start < 0) piece.start = token.start;
      piece.end = token.end;
      if (comments.length > 0) comments = [];
    }
    if (tokens.length > 0) pieces.push(piece);
    else comments = piece.comments;
    position++;
    from = to + 1;
  }
  return [...comments, ...chunk.slice(position)];
}
