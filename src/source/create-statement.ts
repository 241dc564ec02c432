import { identifierOf, isName, isWord, type Token } from "./lexer.js";
import type { Family } from "./model.js";
import { CATALOG_KINDS, type CatalogKind, factsOf } from "./object-kinds.js";

export interface QualifiedName {
  schema: string;
  name: string;
  /** The index of the token after the name. */
  next: number;
}

/** What the head of a `CREATE` statement says. */
export interface CreateHead extends QualifiedName {
  kind: CatalogKind;
  table?: string;
  /** The tokens of `OR REPLACE` and `IF NOT EXISTS`, where the statement has them. */
  conditions: Token[];
}

/** The kind of object whose keywords start at this index, and the index of the token after them. */
export function readKind(tokens: Token[], from: number): { kind: CatalogKind; next: number } | undefined {
  const kind = CATALOG_KINDS.find((each) => each.split(" ").every((word, at) => isWord(tokens[from + at], word)));
  return kind && { kind, next: from + kind.split(" ").length };
}

/** Undefined when the statement creates nothing that sqldeploy manages. */
export function readCreate(tokens: Token[], family: Family): CreateHead | undefined {
  if (!isWord(tokens[0], "create")) return undefined;
  const conditions = isWord(tokens[1], "or") ? tokens.slice(1, 3) : [];
  const keywords = readKind(tokens, skipOptions(tokens, 1 + conditions.length));
  // PostgreSQL's CREATE EVENT TRIGGER makes no event: it belongs to the whole database, and is not managed.
  if (!keywords || (keywords.kind === "event" && isWord(tokens[keywords.next], "trigger"))) return undefined;
  const { kind } = keywords;
  let at = keywords.next;
  if (isWord(tokens[at], "if") && isWord(tokens[at + 1], "not")) {
    conditions.push(...tokens.slice(at, at + 3));
    at += 3;
  }
  const name = readName(tokens, at, family);
  if (!name) return undefined;
  if (!factsOf(kind).onTable) return { ...name, kind, conditions };
  const on = tokens.findIndex((token, index) => index >= name.next && isWord(token, "on"));
  const table = on < 0 ? undefined : readName(tokens, on + 1, family);
  return table && { ...name, schema: table.schema || name.schema, kind, table: table.name, conditions };
}

/**
 * Skips what may stand between `CREATE` and the kind: `ALGORITHM = x`, `SQL SECURITY x`, `DEFINER = user@host` and
 * others.
 */
function skipOptions(tokens: Token[], from: number): number {
  let at = from;
  for (;;) {
    if (isWord(tokens[at], "algorithm", "sql")) at += 3;
    else if (isWord(tokens[at], "recursive", "constraint")) at++;
    else if (isWord(tokens[at], "aggregate") && isWord(tokens[at + 1], "function")) at++;
    else if (isWord(tokens[at], "definer")) {
      at += 3;
      if (tokens[at]?.text === "(" || tokens[at]?.text === "@") at += 2;
      else if (tokens[at]?.type === "variable") at++;
      while (tokens[at]?.text === "-") at += 2;
    } else return at;
  }
}

export function readName(tokens: Token[], from: number, family: Family): QualifiedName | undefined {
  const parts: string[] = [];
  let at = from - 1;
  do {
    const token = tokens[++at];
    // Under ANSI_QUOTES, MySQL's dump tools put names in double quotes.
    if (!isName(token) && token?.text[0] !== '"') return undefined;
    parts.push(identifierOf(token, family));
  } while (tokens[++at]?.text === ".");
  return { schema: parts.at(-2) ?? "", name: parts.at(-1) ?? "", next: at };
}

/** The items of the parenthesized list that opens at `from`, and the index after it. */
export function readList(tokens: Token[], from: number): { items: Token[][]; next: number } {
  if (tokens[from]?.text !== "(") return { items: [], next: from };
  const items: Token[][] = [[]];
  let depth = 1;
  let at = from + 1;
  for (; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    if (token.text === "(" || token.text === "[") depth++;
    else if ((token.text === ")" || token.text === "]") && --depth === 0) break;
    if (token.text === "," && depth === 1) items.push([]);
    else items.at(-1)?.push(token);
  }
  return { items: items.filter((item) => item.length > 0), next: at + 1 };
}

const MODES = ["in", "out", "inout", "variadic"];
/** Types whose first word would otherwise be taken for the argument's name. */
const TWO_WORD_TYPE =
  /^(?:double precision|(?:character|char|nchar|bit) varying|national char(?:acter)?|time(?:stamp)? with(?:out)?|interval (?:year|month|day|hour|minute|second)|\S+ array)$/i;

/** The types of a PostgreSQL routine's input arguments, as written. */
export function argumentTypesOf(text: string, tokens: Token[], from: number): string[] {
  const items = readList(tokens, from).items.flatMap((item) => {
    // An ordered-set aggregate has ORDER BY between its two lists.
    const order = item.findIndex((token) => isWord(token, "order"));
    return order < 0 ? [item] : [item.slice(0, order), item.slice(order + 2)];
  });
  const base = items.find(([first, second]) => isWord(first, "basetype") && second?.text === "=");
  // An aggregate in the old syntax gives its one argument as `BASETYPE = type`.
  const baseType = base?.slice(2).map((token) => token.text.replaceAll("'", ""));
  if (baseType) return [baseType.join(" ")];
  return items.flatMap((item) => {
    const end = item.findIndex((token) => token.text === "=" || isWord(token, "default"));
    const declared = end < 0 ? item : item.slice(0, end);
    const modes = declared.slice(0, 3).filter((token) => isWord(token, ...MODES));
    if (modes.length === 1 && isWord(modes[0], "out")) return [];
    const rest = declared.filter((token) => !modes.includes(token));
    const [first, second] = rest;
    if (!first || first.text === "*") return [];
    const named = second && second.type !== "symbol" && !TWO_WORD_TYPE.test(`${first.text} ${second.text}`);
    return text.slice((named ? second : first).start, rest.at(-1)?.end);
  });
}

/** The range of a view's `SELECT`, without the options after it. */
export function queryRange(tokens: Token[], from: number): { start: number; end: number } | undefined {
  let at = from;
  while (at < tokens.length && !isWord(tokens[at], "as")) at = Math.max(at + 1, readList(tokens, at).next);
  const tail = tokens.slice(-4).map((token) => token.text.toLowerCase());
  const options = / (with (?:(?:no )?data|(?:cascaded |local )?check option))$/.exec(` ${tail.join(" ")}`)?.[1];
  const first = tokens[at + 1];
  const last = tokens.at(-1 - (options?.split(" ").length ?? 0));
  return first && last && { start: first.start, end: last.end };
}
