import { messageOf, type Problem } from "../../errors.js";
import type { Statement } from "../../source/model.js";
import { rootCause, USE_THE_PRIMARY } from "../server-error.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { LIMIT_HINTS } from "./limits.js";
import type { Blocked } from "./lock.js";
import { missingPrivilege } from "./missing-privilege.js";

/** `database` is the target's name, to show in place of a scratch copy's. */
export function explain(
  connection: OpenConnection,
  database: string,
  caught: unknown,
  statement: Statement | undefined,
): Problem {
  const error = rootCause<ServerError & Blocked>(caught);
  const message = error.tries
    ? `could not get a lock in ${error.tries} tries`
    : messageOf(error).replaceAll(connection.database, database);
  const hint = error.blockers
    ? [...error.blockers, 'Try again when that work has ended, or raise "lockTimeout".'].join("\n")
    : remedy(connection, database, error.errno ?? 0, message, error.statement ?? statement?.text ?? "");
  return {
    message,
    ...(statement && { location: statement.locate(offsetOf(message, statement.text)) }),
    ...(hint && { hint }),
  };
}

/** The server gives no position, but it quotes the text at a syntax error, and the name that it did not know. */
function offsetOf(message: string, sql: string): number {
  const near = /near '(.*)' at line/s.exec(message)?.[1]?.replace(/\n;[\s\S]*/, "");
  const name = /(?:column|table|function) '?(?:[^'. ]+\.)*([^'. ]+)/i.exec(message)?.[1];
  if (near === "") return sql.length;
  if (near !== undefined) return Math.max(0, sql.lastIndexOf(near.slice(0, 40)));
  return name ? Math.max(0, sql.search(new RegExp(`(?<![\\w$])${name.replace(/\W/g, "\\$&")}(?![\\w$])`))) : 0;
}

/** What to do about a limit of the server, a missing privilege, or a rule of the binary log. */
function remedy(
  connection: OpenConnection,
  database: string,
  errno: number,
  message: string,
  sql: string,
): string | undefined {
  if (LIMIT_HINTS.has(errno)) return LIMIT_HINTS.get(errno);
  if (errno === 1836 || (errno === 1290 && /read.only/.test(message))) return USE_THE_PRIMARY;
  if (errno === 1418) return "Declare the function DETERMINISTIC, NO SQL or READS SQL DATA, whichever is true.";
  return missingPrivilege({ account: connection.account, database }, { errno, message }, sql);
}
