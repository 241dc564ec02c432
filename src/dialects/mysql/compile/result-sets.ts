import { bracketItems, findKeyword, looksLikeQuery, type Outline, outlineOf } from "../../../compile/outline.js";
import { identifierOf, isName, isWord } from "../../../source/lexer.js";
import type { BlockStatement, Placeholder, Statement } from "../../../source/model.js";
import { conditionEnd } from "../../../source/statement-end.js";

/** What a written-out procedure's text tells about the rows that it sends. */
export interface ResultSets {
  /** Each query that sends rows, with the procedure's variables as placeholders. */
  queries: BlockStatement[];
  /** The SQL type of each local variable, by its name in lower case. */
  locals: Map<string, string>;
  /** Every call sends exactly the rows of `queries`, in that order. */
  exact: boolean;
  /** The procedure may send rows that its text does not show, as through `CALL` or `EXECUTE`. */
  opaque: boolean;
}

const CHARACTERISTICS = `language sql not deterministic contains no reads modifies data security definer invoker comment`;
const BRANCHES = ["if", "elseif", "case", "when", "while", "else", "loop", "repeat", "for"];

export function resultSetsOf(create: Statement, parameters: string[]): ResultSets {
  const outline = outlineOf({ text: create.text, placeholders: [] }, "mysql");
  const name = outline.findIndex((token) => isWord(token, "procedure"));
  const open = outline.findIndex((token, at) => at > name && token.text === "(");
  let start = bracketItems(outline, open).close + 1;
  while (outline[start]?.type === "string" || isWord(outline[start], ...CHARACTERISTICS.split(" "))) start++;

  const found: ResultSets = { queries: [], locals: new Map(), exact: true, opaque: false };
  let branches = 0;
  let mayLeave = false;
  while (start < outline.length) {
    const next = outline.findIndex((token, at) => at >= start && token.text === ";");
    const end = next < 0 ? outline.length : next;
    const { statement, opened, handler } = withoutOpeners(outline.slice(start, end));
    start = end + 1;
    branches += opened;
    const [first, second] = statement;
    if (isWord(first, "until") || (isWord(first, "end") && isWord(second, ...BRANCHES))) branches--;
    // A handler may end the procedure early, or skip a query that failed.
    mayLeave ||= handler || isWord(first, "leave", "return");
    found.opaque ||= isWord(first, "call", "execute", "check", "analyze", "optimize", "repair", "checksum");
    if (isWord(first, "declare")) declareLocals(statement, create.text, found.locals);
    if (!looksLikeQuery(statement)) continue;
    if (branches > 0 || mayLeave) found.exact = false;
    found.queries.push(withPlaceholders(statement, create, new Set([...parameters, ...found.locals.keys()])));
  }
  return { ...found, exact: found.exact && !found.opaque };
}

/** Strips `label:`, `BEGIN`, `IF ... THEN` and the like, and counts the branches and loops that they open. */
function withoutOpeners(tokens: Outline): { statement: Outline; opened: number; handler: boolean } {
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
    statement = statement.slice(skip);
  }
}

function declareLocals(statement: Outline, text: string, locals: Map<string, string>): void {
  if (findKeyword(statement, "cursor", "handler", "condition") >= 0) return;
  let last = 1;
  while (statement[last + 1]?.text === ",") last += 2;
  const end = findKeyword(statement, "default");
  const type = text.slice(statement[last + 1]?.start, statement.at(end < 0 ? -1 : end - 1)?.end);
  for (const token of statement.slice(1, last + 1)) {
    if (token.text !== ",") locals.set(identifierOf(token, "mysql").toLowerCase(), type);
  }
}

/**
 * The query with placeholders for the procedure's variables, so that it can be prepared. A variable that is a whole
 * select item gives its column its name, so that name is kept as an alias.
 */
function withPlaceholders(statement: Outline, create: Statement, variables: Set<string>): BlockStatement {
  const offset = statement[0]?.start ?? 0;
  const from = findKeyword(statement, "from", "union");
  const placeholders: Placeholder[] = [];
  let text = "";
  let copied = offset;
  for (const [at, token] of statement.entries()) {
    if (!isName(token)) continue;
    const [before, after] = [statement[at - 1], statement[at + 1]];
    const name = identifierOf(token, "mysql").toLowerCase();
    const isNoVariable =
      before?.text === "." || after?.text === "." || after?.text === "(" || isWord(before, "as", "from", "join");
    if (!variables.has(name) || isNoVariable) continue;
    text += create.text.slice(copied, token.start);
    placeholders.push({ name, style: "value", start: text.length, end: text.length + 1 });
    const starts = before?.text === "," || isWord(before, "select", "distinct");
    const ends = !after || after.text === "," || at + 1 === from;
    text += token.depth === 0 && (from < 0 || at < from) && starts && ends ? `? AS ${token.text}` : "?";
    copied = token.end;
  }
  text += create.text.slice(copied, statement.at(-1)?.end);
  return { text, placeholders, locate: () => create.locate(offset) };
}
