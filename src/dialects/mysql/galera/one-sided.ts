import { isWord } from "../../../source/lexer.js";
import { binlogRefusal } from "../binlog-rule.js";
import type { OpenConnection } from "../connect.js";
import type { ServerError } from "../connection.js";
import { statedDefiner } from "../create-head.js";
import { mayChooseDefiner } from "../definer.js";
import { activeTokens, parseAccount } from "../names.js";

const OBJECTS = [
  "function",
  "view",
  "procedure",
  "trigger",
  "event",
  "table",
  "index",
  "sequence",
  "database",
  "schema",
];

/**
 * Galera sends DDL to the other nodes before this one has run it, and they check no privileges. MariaDB 10.11 checks two
 * only after that, so a statement that it refuses takes effect on every other node. This gives such a statement's error
 * beforehand.
 */
export async function oneSidedRefusal(connection: OpenConnection, sql: string): Promise<ServerError | undefined> {
  if (!/\b(function|view)\b/i.test(sql)) return undefined;
  const tokens = activeTokens(sql);
  if (!isWord(tokens[0], "create", "alter")) return undefined;
  const object = tokens.find((token) => isWord(token, ...OBJECTS));
  if (isWord(tokens[0], "create") && isWord(object, "function")) return binlogRefusal(connection, "function");
  const definer = isWord(object, "view") ? statedDefiner(sql.replace(/\/\*M?!\d*|\*\//g, " ")) : undefined;
  if (!definer || definer === parseAccount(connection.account) || (await mayChooseDefiner(connection)))
    return undefined;
  const privilege = connection.mariadb ? "SET USER" : "SET_USER_ID";
  const message = `Access denied; you need (at least one of) the SUPER, ${privilege} privilege(s) for this operation`;
  return Object.assign(new Error(message), { errno: 1227 });
}
