import { codeTokens, identifierOf, isWord, type Token } from "../source/lexer.js";
import type { Family } from "../source/model.js";

/** The names, in lower case and without their schemas, that some SQL uses as tables or views and as routines. */
export interface References {
  relations: Set<string>;
  calls: Set<string>;
}

/** The scanner's state inside one pair of parentheses. */
interface Scope {
  /** A query has begun, so `FROM` lists tables. It does not in `EXTRACT(year FROM x)`. */
  query: boolean;
  /** The scanner is in a list of tables, so a comma is followed by another table. */
  listing: boolean;
}

const ENDS_LIST = `where group having order limit offset fetch union intersect except window set values select returning
  for into loop then duplicate conflict`.split(/\s+/);
const NOT_A_TABLE = ["select", "with", "values", "set", "dual", "of", "on", "or"];

/** Scans SQL for the names that it uses. `into` and `nested` are for the scan of a dollar-quoted body within it. */
export function referencesOf(sql: string, family: Family, into?: References, nested = false): References {
  const found = into ?? { relations: new Set<string>(), calls: new Set<string>() };
  const tokens = codeTokens(sql, family);
  const cteNames = new Set<string>();
  const relations = new Set<string>();
  const scopes: Scope[] = [{ query: false, listing: false }];
  const nameOf = (token: Token) => identifierOf(token, family).toLowerCase();
  // What the next name is: a "source" is read from and may be a function, and a "target" is written to.
  let expected: "source" | "target" | undefined;

  for (const [at, token] of tokens.entries()) {
    const [before, after] = [tokens[at - 1], tokens[at + 1]];
    const scope = scopes.at(-1) as Scope;
    const isName = token.type === "word" || token.type === "quoted";
    if (expected && (token.text === "." || after?.text === "." || isWord(token, "only", "lateral", "ignore", "table")))
      continue;
    const wanted = expected;
    expected = undefined;
    if (isName && wanted && !isWord(token, ...NOT_A_TABLE)) {
      (wanted === "source" && after?.text === "(" ? found.calls : relations).add(nameOf(token));
    } else if (token.text === "(") {
      scopes.push({ query: wanted === "source", listing: wanted === "source" });
      if (wanted === "source") expected = wanted;
    } else if (token.text === ")") scopes.length = Math.max(1, scopes.length - 1);
    else if (token.text === ";") Object.assign(scope, { query: false, listing: false });
    else if (token.text === "," && scope.listing) expected = "source";
    else if (token.type === "string" && token.text[0] === "$" && !nested) {
      const tag = token.text.indexOf("$", 1) + 1;
      referencesOf(token.text.slice(tag, -tag), family, found, true);
    } else if (isName) {
      if (after?.text === "(" || isWord(before, "call")) found.calls.add(nameOf(token));
      if (definesCte(tokens, at)) cteNames.add(nameOf(token));
      if (before?.text !== ".") expected = afterKeyword(token, before, after, scope);
    }
  }
  for (const name of relations) if (!cteNames.has(name)) found.relations.add(name);
  return found;
}

/** Updates the scope for a keyword, and returns what kind of name must follow it, if any. */
function afterKeyword(token: Token, before: Token | undefined, after: Token | undefined, scope: Scope) {
  if (isWord(token, ...ENDS_LIST)) scope.listing = false;
  if (isWord(token, "select", "perform", "delete", "update", "merge")) scope.query = true;
  const from = isWord(token, "from") && scope.query && !isWord(before, "distinct");
  const update = isWord(token, "update") && !isWord(before, "for", "do", "key", "on", "before", "after", "or");
  const using = isWord(token, "using") && scope.query && after?.text !== "(";
  if (from || update || using || isWord(token, "join", "straight_join")) {
    scope.listing = true;
    return "source";
  }
  const into = isWord(token, "into") && isWord(before, "insert", "replace", "merge", "ignore");
  return into || (isWord(token, "truncate") && after?.text !== "(") ? "target" : undefined;
}

/** Whether the token names a common table expression: `WITH name [(columns)] AS (`, or the same after a comma. */
function definesCte(tokens: Token[], at: number): boolean {
  if (!isWord(tokens[at - 1], "with", "recursive") && tokens[at - 1]?.text !== ",") return false;
  let next = at + 1;
  if (tokens[next]?.text === "(") while (tokens[next] && tokens[next++]?.text !== ")");
  return (
    isWord(tokens[next], "as") && (tokens[next + 1]?.text === "(" || isWord(tokens[next + 1], "not", "materialized"))
  );
}
