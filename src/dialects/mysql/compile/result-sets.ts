import {
  bracketItems,
  endOfPath,
  findKeyword,
  looksLikeQuery,
  type Outline,
  outlineOf,
} from "../../../compile/outline.js";
import { identifierOf, isName, isWord, type Token } from "../../../source/lexer.js";
import type { BlockStatement, Placeholder, Statement } from "../../../source/model.js";
import { conditionEnd } from "../../../source/statement-end.js";

/** A query that sends rows, with the procedure's variables as placeholders. */
export interface SendingQuery {
  statement: BlockStatement;
  /** The SQL type of each local variable in scope there, by its name in lower case. "" where it is not known. */
  locals: Map<string, string>;
  /** The query may read a temporary table that the procedure makes, and not the table of that name in the catalog. */
  readsOwnTable: boolean;
}

/** What a written-out procedure's text tells about the rows that it sends. */
export interface ResultSets {
  queries: SendingQuery[];
  /** Every call sends exactly the rows of `queries`, in that order. */
  exact: boolean;
  /** The procedure may send rows that its text does not show, as through `CALL` or `EXECUTE`. */
  opaque: boolean;
}

/** The types of the variables that one `BEGIN` or `FOR` declares. */
type Scope = Map<string, string>;

const CHARACTERISTICS = `language sql not deterministic contains no reads modifies data security definer invoker comment`;
const BRANCHES = ["if", "elseif", "case", "when", "while", "else", "loop", "repeat", "for"];

export function resultSetsOf(create: Statement, parameters: string[]): ResultSets {
  const outline = outlineOf({ text: create.text, placeholders: [] }, "mysql");
  const name = outline.findIndex((token) => isWord(token, "procedure"));
  const open = outline.findIndex((token, at) => at > name && token.text === "(");
  let start = bracketItems(outline, open).close + 1;
  while (outline[start]?.type === "string" || isWord(outline[start], ...CHARACTERISTICS.split(" "))) start++;

  const found: ResultSets = { queries: [], exact: true, opaque: false };
  const ownTables = temporaryTables(outline);
  const scopes: Scope[] = [];
  let branches = 0;
  let mayLeave = false;
  while (start < outline.length) {
    const next = outline.findIndex((token, at) => at >= start && token.text === ";");
    const end = next < 0 ? outline.length : next;
    const { statement, opened, handler } = withoutOpeners(outline.slice(start, end), scopes);
    start = end + 1;
    branches += opened;
    const [first, second] = statement;
    if (isWord(first, "until") || (isWord(first, "end") && isWord(second, ...BRANCHES))) branches--;
    if (isWord(first, "end") && (isWord(second, "for") || !isWord(second, ...BRANCHES))) scopes.pop();
    // A handler may end the procedure early, or skip a query that failed.
    mayLeave ||= handler || isWord(first, "leave", "return");
    found.opaque ||= isWord(first, "call", "execute", "check", "analyze", "optimize", "repair", "checksum");
    if (isWord(first, "declare")) declareLocals(statement, create.text, scopes.at(-1) ?? new Map());
    if (!looksLikeQuery(statement)) continue;
    if (branches > 0 || mayLeave) found.exact = false;
    const locals = new Map(scopes.flatMap((scope) => [...scope]));
    found.queries.push({
      statement: withPlaceholders(statement, create, new Set([...parameters, ...locals.keys()])),
      locals,
      readsOwnTable: statement.some((token) => isName(token) && ownTables.includes(nameOf(token))),
    });
  }
  return { ...found, exact: found.exact && !found.opaque };
}

function nameOf(token: Token): string {
  return identifierOf(token, "mysql").toLowerCase();
}

function temporaryTables(outline: Outline): string[] {
  return outline.flatMap((token, at) => {
    if (!isWord(token, "temporary") || !isWord(outline[at - 1], "create", "replace")) return [];
    const name = outline[endOfPath(outline, at + (isWord(outline[at + 2], "if") ? 5 : 2))];
    return name ? nameOf(name) : [];
  });
}

/**
 * Strips `label:`, `BEGIN`, `IF ... THEN` and the like, and counts the branches and loops that they open. It adds the
 * scopes that they open to `scopes`.
 */
function withoutOpeners(tokens: Outline, scopes: Scope[]): { statement: Outline; opened: number; handler: boolean } {
  let statement = tokens;
  let opened = 0;
  let handler = false;
  for (;;) {
    const [first, second, third] = statement;
    let skip = 0;
    if (second?.text === ":") skip = 2;
    else if (isWord(first, "begin")) skip = isWord(second, "not") ? 3 : 1;
    else if (isWord(first, "else", "loop", "repeat")) skip = 1;
    else if (isWord(first, "if", "elseif", "case", "when", "while", "for")) skip = conditionEnd(statement, 1);
    else if (isWord(first, "declare") && isWord(third, "handler")) {
      handler = true;
      skip = findKeyword(statement, "begin", "select", "call", "if", "set");
    }
    if (skip <= 0) return { statement, opened, handler };
    if (second?.text !== ":" && isWord(first, "if", "case", "while", "loop", "repeat", "for")) opened++;
    if (second?.text !== ":" && isWord(first, "begin")) scopes.push(new Map());
    if (second && isWord(first, "for")) scopes.push(new Map([[nameOf(second), ""]]));
    statement = statement.slice(skip);
  }
}

function declareLocals(statement: Outline, text: string, locals: Scope): void {
  if (findKeyword(statement, "cursor", "handler", "condition") >= 0) return;
  let last = 1;
  while (statement[last + 1]?.text === ",") last += 2;
  const end = findKeyword(statement, "default");
  const type = text.slice(statement[last + 1]?.start, statement.at(end < 0 ? -1 : end - 1)?.end);
  for (const token of statement.slice(1, last + 1)) {
    if (token.text !== ",") locals.set(nameOf(token), type);
  }
}

/** The query with placeholders for the procedure's variables, so that it can be prepared. */
function withPlaceholders(statement: Outline, create: Statement, variables: Set<string>): BlockStatement {
  const offset = statement[0]?.start ?? 0;
  const placeholders = statement.flatMap((token, at): Placeholder[] => {
    if (!isName(token) || !variables.has(nameOf(token))) return [];
    const [before, after] = [statement[at - 1], statement[at + 1]];
    const isNoVariable =
      before?.text === "." || after?.text === "." || after?.text === "(" || isWord(before, "as", "from", "join");
    return isNoVariable
      ? []
      : [{ name: nameOf(token), style: "value", start: token.start - offset, end: token.end - offset }];
  });
  return { text: create.text.slice(offset, statement.at(-1)?.end), placeholders, locate: () => create.locate(offset) };
}
