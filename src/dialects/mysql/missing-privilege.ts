import { identifierOf, isName, isWord } from "../../source/lexer.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import { NOT_TRUSTED } from "./binlog-rule.js";
import type { MysqlConnection } from "./connection.js";
import { activeTokens, parseAccount, quote } from "./names.js";
import { KINDS } from "./objects/index.js";
import { view } from "./objects/view.js";

const TRUST_CREATORS =
  "An administrator can run: SET GLOBAL log_bin_trust_function_creators = 1; A managed service has that among its parameters.";

/** What `ALL` on a database comes to. On `*.*`, `ALL` would make an administrator. */
const DATABASE_PRIVILEGES = `SELECT, INSERT, UPDATE, DELETE, CREATE, DROP, ALTER, INDEX, REFERENCES, LOCK TABLES, \
CREATE TEMPORARY TABLES, CREATE VIEW, SHOW VIEW, CREATE ROUTINE, ALTER ROUTINE, EXECUTE, TRIGGER, EVENT`;

/** The sentence that gives the statement to run, if the error is for want of a privilege. `database` is the project's. */
export function missingPrivilege(
  { account, database }: Pick<MysqlConnection, "account" | "database">,
  { errno = 0, message }: { errno?: number; message: string },
  sql: string,
): string | undefined {
  const needs = (privileges: string, on: string): string =>
    `The account needs: GRANT ${privileges} ON ${on} TO ${parseAccount(account)};`;
  if (errno === NOT_TRUSTED) return `${TRUST_CREATORS} Or: ${needs("SUPER", "*.*")}`;
  // The message lists the privileges that would do, and the last is the narrowest.
  const listed = /of\) the (.*) privilege/.exec(message)?.[1]?.split(/, | or /);
  if (errno === 1227) return needs(listed?.at(-1)?.replace("WITH ADMIN, ", "") ?? "SUPER", "*.*");
  if (![1044, 1142, 1143, 1370].includes(errno)) return undefined;

  const denied = deniedOn(message, sql);
  const isElsewhere = denied.database !== undefined && denied.database !== database;
  const on = `${quote(denied.database ?? database)}.${isElsewhere && denied.table ? quote(denied.table) : "*"}`;
  return needs(privilegesFor(message, sql, isElsewhere), on);
}

/** The `GRANT` that lets the account make databases whose names have the prefix. */
export async function grantOnDatabases(connection: MysqlConnection, prefix: string): Promise<string> {
  const [rule] = await connection.query<{ Value: string }>("SHOW VARIABLES LIKE 'partial_revokes'");
  // With that on, MySQL takes no wildcards in a database's name.
  const what =
    rule?.Value === "ON" ? `${DATABASE_PRIVILEGES} ON *.*` : `ALL ON \`${prefix.replaceAll("_", "\\_")}%\`.*`;
  return `GRANT ${what} TO ${parseAccount(connection.account)}`;
}

/** MySQL names a table without its database, which then has to come from the statement. */
function deniedOn(message: string, sql: string): { database?: string; table?: string } {
  const [, database, table] =
    /for table `(.*)`\.`(.*)`$/.exec(message) ?? /(?:to database|for routine) '([^'.]*)/.exec(message) ?? [];
  const bare = /(?:for|in) table '(.*)'$/.exec(message)?.[1];
  if (bare === undefined) return { database, table };
  const tokens = activeTokens(sql);
  const qualifier = tokens.find((token, at) => {
    const name = tokens[at + 2];
    return isName(token) && tokens[at + 1]?.text === "." && name && identifierOf(name, "mysql") === bare;
  });
  return { database: qualifier && identifierOf(qualifier, "mysql"), table: bare };
}

function privilegesFor(message: string, sql: string, isElsewhere: boolean): string {
  const tokens = activeTokens(sql);
  const [verb] = tokens;
  if (isWord(verb, "grant", "revoke")) {
    const on = tokens.findIndex((token) => isWord(token, "on"));
    const given = tokens.slice(1, on).map(({ text }) => text.toUpperCase());
    const list = given
      .join(" ")
      .replace(/ \(.*?\)/g, "")
      .split(" , ");
    return [...new Set([...list, "EXECUTE", "SELECT", "GRANT OPTION"])]
      .filter((each) => !(isElsewhere && each === "EXECUTE" && !list.includes(each)))
      .join(", ")
      .replace(/^ALL\b.*/, "ALL");
  }
  const command = /^(.*?) command denied/.exec(message)?.[1]?.toUpperCase();
  if (command) return command === "ANY" ? "SELECT" : command;
  if (isWord(verb, "lock")) return "LOCK TABLES, SELECT";
  if (tokens.slice(1, 4).some((token) => isWord(token, "temporary"))) return "CREATE TEMPORARY TABLES";
  const object = tokens.find((token) => isWord(token, "database", "schema", ...KINDS.keys()));
  if (isWord(object, "database", "schema")) return verb?.text.toUpperCase() ?? "CREATE";
  if (!object && isElsewhere) return "SELECT";
  return (KINDS.get(object?.text.toLowerCase() as ObjectKind) ?? view).privileges.create;
}
