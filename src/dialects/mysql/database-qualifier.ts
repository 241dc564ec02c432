import { codeTokens, identifierOf, isWord, type Token } from "../../source/lexer.js";

/** The words that the name of a table, a sequence or another object of a database follows. */
const BEFORE_OBJECT =
  "from join straight_join into update table tables view references exists to call truncate function procedure trigger event sequence for nextval lastval setval".split(
    " ",
  );
const AFTER_TABLE_LIST = [
  "where",
  "group",
  "having",
  "order",
  "limit",
  "window",
  "select",
  "set",
  "returning",
  "into",
  "values",
];

/** Drops `database.` from before the names that it qualifies. */
export function withoutDatabase(sql: string, database: string): string {
  if (!sql.includes(database)) return sql;
  const tokens = codeTokens(sql, "mysql");
  const isName = (token: Token): boolean =>
    (token.type === "word" || token.type === "quoted") && identifierOf(token, "mysql") === database;
  // A table or an alias may have the database's name. Then `name.x` is a column, unless it stands where a table does.
  const mayBeTable = tokens.some((token, at) => isName(token) && tokens[at + 1]?.text !== ".");
  const tablePlaces = placesOfTables(tokens);
  const qualifiers = tokens.flatMap((token, at) => {
    if (!isName(token) || tokens[at + 1]?.text !== "." || tokens[at - 1]?.text === ".") return [];
    // Only a database can come first in `a.b.c` and in `a.b(`.
    const isDatabase = !mayBeTable || tablePlaces.has(at) || /^[.(]$/.test(tokens[at + 3]?.text ?? "");
    return isDatabase ? { start: token.start, end: tokens[at + 2]?.start ?? token.end } : [];
  });
  return qualifiers.reduceRight((text, { start, end }) => text.slice(0, start) + text.slice(end), sql);
}

/** The positions of the tokens at which the name of a table or another object can start. */
function placesOfTables(tokens: Token[]): Set<number> {
  const places = new Set<number>();
  /** For each open parenthesis: whether it is in a list of tables, and whether it belongs to a function. */
  const levels = [{ inList: false, inCall: false }];
  for (const [at, token] of tokens.entries()) {
    const level = levels.at(-1) ?? { inList: false, inCall: false };
    const previous = tokens[at - 1];
    if (token.text === "(") {
      const isPlace = places.has(at);
      levels.push({ inList: isPlace, inCall: !isPlace && previous?.type === "word" });
      if (isPlace) places.add(at + 1);
    } else if (token.text === ")") levels.pop();
    else if (token.text === "," && level.inList) places.add(at + 1);
    else if (isWord(token, "select")) Object.assign(level, { inList: false, inCall: false });
    // In `EXTRACT(day FROM x)` and `ON DUPLICATE KEY UPDATE x`, a column follows.
    else if (
      isWord(token, ...BEFORE_OBJECT) &&
      !(level.inCall && isWord(token, "from", "for")) &&
      !isWord(previous, "key")
    ) {
      places.add(at + 1);
      level.inList = isWord(token, "from", "join", "straight_join", "update", "table", "tables", "view", "exists");
    } else if (isWord(token, ...AFTER_TABLE_LIST) || token.text === ";") level.inList = false;
    // The table of a trigger's head.
    else if (isWord(token, "on") && isWord(previous, "insert", "delete", "update")) places.add(at + 1);
  }
  return places;
}
