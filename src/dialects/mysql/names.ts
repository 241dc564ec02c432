import type { ObjectId } from "../../compile/model.js";
import { codeTokens, identifierOf, isWord, nextToken, type Token } from "../../source/lexer.js";

export function quote(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** Names as a list of strings: in hex, which no `sql_mode` reads differently. Names have no characters beyond utf8mb3. */
export function literals(names: Iterable<string>): string {
  return [...names]
    .map((name) => `_utf8 X'${Buffer.from(name.replace(/[\ud800-\udfff]/g, "?")).toString("hex")}'`)
    .join(", ");
}

export function isRoutine({ kind }: ObjectId): boolean {
  return kind === "function" || kind === "procedure";
}

/** As `DROP` and `SHOW CREATE` want it. */
export function objectName(id: ObjectId): string {
  return `${id.kind.toUpperCase()} ${quote(id.name)}`;
}

/** An account as SQL. The host is left out where it is any host, or where the account is a MariaDB role. */
export function accountName(user: string, host: string | undefined): string {
  if (user === "PUBLIC" && !host) return user;
  return host === undefined || host === "" || host === "%" ? quote(user) : `${quote(user)}@${quote(host)}`;
}

/** From `app`, `app@localhost` or `'app'@'localhost'`. */
export function parseAccount(text: string): string {
  const [, user = "", host] =
    /^\s*('.*?'|`.*?`|".*?"|.*?)\s*(?:@\s*('[^']*'|`[^`]*`|"[^"]*"|[^@]*?))?\s*$/s.exec(text) ?? [];
  const bare = (part: string): string =>
    /^['`"]/.test(part) ? part.slice(1, -1).replaceAll(part.charAt(0).repeat(2), part.charAt(0)) : part;
  return accountName(bare(user), host === undefined ? undefined : bare(host));
}

/** Where the parts of a `CREATE` statement's head are. */
export interface Head {
  /** The `DEFINER = x` clause, or the empty place where it would go. */
  definer: { start: number; end: number; account?: string };
  /** The object's name, with its database if it has one. */
  name: { start: number; end: number };
}

/** The head as SHOW CREATE words it, which is worth a short cut since a catalog has thousands. */
const SHOWN_HEAD =
  /^(CREATE (?:ALGORITHM=\w+ )?)(DEFINER=`([^`]+)`@`([^`]*)` )((?:SQL SECURITY \w+ VIEW|PROCEDURE|FUNCTION) )(`[^`]+`)(?=[ (])/;

export function headOf(create: string): Head {
  const [shown, lead = "", clause = "", user = "", host, , quoted = ""] = SHOWN_HEAD.exec(create) ?? [];
  if (shown === undefined) return lexedHead(create);
  return {
    definer: { start: lead.length, end: lead.length + clause.length, account: accountName(user, host) },
    name: { start: shown.length - quoted.length, end: shown.length },
  };
}

function lexedHead(create: string): Head {
  const tokens: Token[] = [];
  for (
    let token = nextToken(create, 0, "mysql");
    token && tokens.length < 30;
    token = nextToken(create, token.end, "mysql")
  ) {
    if (token.type !== "comment") tokens.push(token);
  }
  const isKind = (token: Token): boolean => isWord(token, "view", "procedure", "function", "trigger", "event");
  const definer = tokens.findIndex((token, index) => isWord(token, "definer") && tokens[index + 1]?.text === "=");
  const kind = tokens.findIndex((token, index) => index > (definer < 0 ? 0 : definer + 2) && isKind(token));
  const next = tokens.findIndex(
    (token, index) => index > (definer < 0 ? 0 : definer + 2) && (index === kind || isWord(token, "sql", "aggregate")),
  );
  const end = tokens[next]?.start ?? 0;
  const first = isWord(tokens[kind + 1], "if") ? kind + 4 : kind + 1;
  const name = {
    start: tokens[first]?.start ?? 0,
    end: tokens[tokens[first + 1]?.text === "." ? first + 2 : first]?.end ?? 0,
  };
  if (definer < 0 || definer > kind) return { definer: { start: end, end }, name };
  const written = create.slice(tokens[definer + 2]?.start, end);
  const account = /^current_(user|role)\b/i.test(written) ? undefined : parseAccount(written);
  return { definer: { start: tokens[definer]?.start ?? 0, end, account }, name };
}

export function splice(text: string, { start, end }: { start: number; end: number }, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

/** Drops `database.` from before the names that it qualifies. */
export function withoutDatabase(sql: string, database: string): string {
  if (!sql.includes(database)) return sql;
  const tokens = codeTokens(sql, "mysql");
  const isName = (token: Token | undefined): boolean =>
    (token?.type === "word" || token?.type === "quoted") && identifierOf(token, "mysql") === database;
  // A table or alias may share the database's name. Then `name.x` is a column, unless it stands where a table does.
  const isAlsoTable = tokens.some(
    (token, index) =>
      isName(token) &&
      tokens[index + 1]?.text !== "." &&
      (tokens[index - 1]?.text === "." || tokens[index - 1]?.type !== "symbol"),
  );
  let result = "";
  let at = 0;
  tokens.forEach((token, index) => {
    if (!isName(token) || tokens[index + 1]?.text !== "." || tokens[index - 1]?.text === ".") return;
    const before = tokens.slice(Math.max(0, index - 8), index).findLast(({ text }) => text !== "(");
    const isTablePlace = isWord(
      before,
      "from",
      "join",
      "into",
      "update",
      "table",
      "view",
      "references",
      "exists",
      "to",
      "call",
    );
    if (isAlsoTable && !isTablePlace && !/^[.(]$/.test(tokens[index + 3]?.text ?? "")) return;
    result += sql.slice(at, token.start);
    at = tokens[index + 2]?.start ?? token.end;
  });
  return result + sql.slice(at);
}

/** The tokens that the server acts on, those inside versioned comments too. */
export function activeTokens(sql: string): Token[] {
  return codeTokens(sql.replace(/\/\*M?!\d*([\s\S]*?)\*\//g, " $1 "), "mysql");
}

/** The index of the `ROW` that ends a trigger's head, or -1. */
export function endOfTriggerHead(tokens: Token[]): number {
  return tokens.findIndex((token, index) => isWord(token, "row") && isWord(tokens[index - 1], "each"));
}
