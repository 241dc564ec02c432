import type { ObjectId } from "../../compile/model.js";
import { codeTokens, type Token } from "../../source/lexer.js";

/** Starts the name of an object that sqldeploy creates only to see what the server makes of it, and then drops. */
export const TRIAL_PREFIX = "sqldeploy_trial_";
/** The name under which a routine's replacement is tried. Only the holder of the deploy lock uses it. */
export const TRIAL_ROUTINE = `${TRIAL_PREFIX}routine`;

export function quote(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** Names as SQL string literals: in hex, which no `sql_mode` reads differently. A name has no characters beyond utf8mb3. */
export function literals(names: Iterable<string>): string {
  return [...names]
    .map((name) => `_utf8 X'${Buffer.from(name.replace(/[\ud800-\udfff]/g, "?")).toString("hex")}'`)
    .join(", ");
}

/** The object as `DROP` and `SHOW CREATE` name it. */
export function objectName(id: ObjectId): string {
  return `${id.kind.toUpperCase()} ${quote(id.name)}`;
}

/** An account as SQL. The host is left out where it is any host, or where the account is a MariaDB role. */
export function accountName(user: string, host: string | undefined): string {
  if (user === "PUBLIC" && !host) return user;
  return host === undefined || host === "" || host === "%" ? quote(user) : `${quote(user)}@${quote(host)}`;
}

/** The `accountName` of an account that is written as `app`, `app@localhost` or `'app'@'localhost'`. */
export function parseAccount(text: string): string {
  const [, user = "", host] =
    /^\s*('.*?'|`.*?`|".*?"|.*?)\s*(?:@\s*('[^']*'|`[^`]*`|"[^"]*"|[^@]*?))?\s*$/s.exec(text) ?? [];
  const bare = (part: string): string =>
    /^['`"]/.test(part) ? part.slice(1, -1).replaceAll(part.charAt(0).repeat(2), part.charAt(0)) : part;
  return accountName(bare(user), host === undefined ? undefined : bare(host));
}

/** The tokens that the server acts on, those inside versioned comments too. */
export function activeTokens(sql: string): Token[] {
  return codeTokens(sql.replace(/\/\*M?!\d*([\s\S]*?)\*\//g, " $1 "), "mysql");
}
