import { identifierOf, isName, isWord, type Token } from "../../../source/lexer.js";
import { indexOfWord } from "../../tokens.js";

/** A table where a statement names it. */
export interface TableMention {
  name: string;
  /** The name that `EXPLAIN` gives it. */
  alias: string;
  /** The position of the token after its name. */
  next: number;
}

const BEFORE_TABLE = ["table", "tables", "exists", "into", "from", "join", "straight_join", "references", "truncate"];
const VERBS = ["insert", "replace", "update", "ignore", "low_priority", "delayed", "high_priority"];
/** After one of these words, a comma no longer separates tables. */
const ENDS_TABLES = ["set", "where", "select", "values", "value", "group", "order", "limit", "having", "window"];
const NO_ALIAS = [
  ...ENDS_TABLES,
  ...BEFORE_TABLE,
  "on",
  "using",
  "left",
  "right",
  "inner",
  "cross",
  "natural",
  "use",
  "force",
  "ignore",
  "partition",
  "union",
];

/** The names that stand where a table's would, in order. `isTable` weeds out the rest, such as a column's in `EXTRACT(DAY FROM x)`. */
export function tablesIn(tokens: Token[], isTable: (name: string) => boolean): TableMention[] {
  const listsTables = !isWord(tokens[0], "alter", "create", "insert", "replace");
  // An index or a trigger names its table after the first ON.
  const on =
    isWord(tokens[0], "create", "drop") && isWord(objectOf(tokens), "index", "trigger")
      ? indexOfWord(tokens, "on")
      : -1;
  const mentions: TableMention[] = [];
  let isInList = false;
  for (const [at, token] of tokens.entries()) {
    const starts = at === on || isWord(token, ...BEFORE_TABLE) || (at < 3 && isWord(token, ...VERBS));
    if (starts) isInList = listsTables || isWord(token, "from", "join");
    if (isWord(token, ...ENDS_TABLES)) isInList = false;
    const named = tokens[at + 1];
    if (!(starts || (isInList && token.text === ",")) || !isName(named) || tokens[at + 2]?.text === ".") continue;
    const name = identifierOf(named, "mysql");
    const after = tokens[isWord(tokens[at + 2], "as") ? at + 3 : at + 2];
    const alias = isName(after) && !isWord(after, ...NO_ALIAS) ? identifierOf(after, "mysql") : name;
    if (isTable(name)) mentions.push({ name, alias, next: at + 2 });
  }
  return mentions;
}

/** The word that says what kind of thing a DDL statement is about. */
export function objectOf(tokens: Token[]): Token | undefined {
  return tokens.find((token) =>
    isWord(token, "table", "tables", "index", "trigger", "view", "function", "procedure", "event", "sequence"),
  );
}

/** Each pair of names that a `RENAME TABLE`, or an `ALTER TABLE` of `altered`, changes. */
export function renamesIn(tokens: Token[], altered: string | undefined): [from: string, to: string][] {
  const nameAt = (at: number): string => (isName(tokens[at]) ? identifierOf(tokens[at], "mysql") : "");
  return tokens.flatMap((token, at): [string, string][] => {
    if (isWord(tokens[0], "rename")) return isWord(token, "to") ? [[nameAt(at - 1), nameAt(at + 1)]] : [];
    if (!altered || !isWord(token, "rename") || isWord(tokens[at + 1], "column", "index", "key")) return [];
    return [[altered, nameAt(isWord(tokens[at + 1], "to", "as") ? at + 2 : at + 1)]];
  });
}
