import { readList } from "./create-statement.js";
import { identifierOf, isWord, type Token } from "./lexer.js";
import type { Family } from "./model.js";

/** What the `SET` statements of a file have put in force so far. */
export interface SessionState {
  settings: Map<string, string>;
  /** A value of undefined is the server's own, and null is one that only the server can work out. */
  variables: Map<string, string | undefined | null>;
  skipsBodyChecks?: boolean;
}

/**
 * Reads a statement that only sets up the session, as dump tools write them, into `session`. False for any other
 * statement.
 */
export const READ_SETTING: Record<Family, (tokens: Token[], session: SessionState) => boolean> = {
  postgres: readPostgresSetting,
  mysql: readMysqlSetting,
};

/** The harmless settings change how a dump is loaded, and nothing about the objects in it. */
const POSTGRES_HARMLESS =
  /^set (?:local |session )?(?:\w+_timeout|client_encoding|check_function_bodies|xmloption|client_min_messages|row_security|default_table_access_method|default_with_oids|escape_string_warning|default_tablespace = ''$|standard_conforming_strings (?:=|to) '?on|search_path (?:=|to) ['"]?public['"]?(?: , pg_catalog)?$)/;
const MYSQL_HARMLESS =
  /^(?:character_set_(?:client|results)|(?:unique|foreign_key)_checks|sql_notes|note_verbosity|sql_log_bin|autocommit|sql_safe_updates|sql_quote_show_create|(?:default_)?storage_engine|global\.(?:gtid_purged|log_bin_trust_function_creators))$/;
/** MySQL stores these with each object that is created under them. */
const MYSQL_KEPT = ["sql_mode", "collation_connection", "time_zone"];

function wordsOf(tokens: Token[]): string {
  return tokens
    .slice(0, 16)
    .map((token) => token.text.toLowerCase())
    .join(" ");
}

function readPostgresSetting(tokens: Token[], session: SessionState): boolean {
  const words = wordsOf(tokens);
  const checks = /^set (?:local |session )?check_function_bodies (?:=|to) '?(\w+)/.exec(words)?.[1];
  if (checks) session.skipsBodyChecks = ["off", "false", "no", "0"].includes(checks);
  const clearsPath = words === "select pg_catalog . set_config ( 'search_path' , '' , false )";
  return clearsPath || POSTGRES_HARMLESS.test(words) || /^(?:begin|commit|start transaction)$/.test(words);
}

function readMysqlSetting(tokens: Token[], session: SessionState): boolean {
  const { settings, variables } = session;
  const [first] = tokens;
  if (!first || !isWord(first, "set")) return /^(?:commit|start transaction|show warnings)$/.test(wordsOf(tokens));
  // With SET replaced by a bracket, its assignments can be read as a list.
  return readList([{ ...first, text: "(" }, ...tokens.slice(1)], 0).items.every((item) => {
    const [target, ...rest] = isWord(item[0], "session", "local", "global") ? item.slice(1) : item;
    if (!target) return false;
    const name = (isWord(item[0], "global") ? "global." : "") + nameOf(target);
    // Each of these also sets the connection's collation: to the one given, or else to a default.
    if (["names", "character", "charset", "character_set_connection"].includes(name)) {
      const collation = rest[rest.findIndex((token) => isWord(token, "collate")) + 1 || rest.length];
      if (collation) settings.set("collation_connection", identifierOf(collation, "mysql"));
      else settings.delete("collation_connection");
      return true;
    }
    const value = evaluate(rest.slice(1), session);
    if (/^@[^@]/.test(name)) variables.set(name, value);
    else if (!MYSQL_KEPT.includes(name)) return MYSQL_HARMLESS.test(name);
    else if (value === null) return false;
    else if (value === undefined) settings.delete(name);
    else settings.set(name, value);
    return true;
  });
}

function nameOf(token: Token): string {
  return token.text.toLowerCase().replace(/^@@(?:session\.|local\.)?/, "");
}

/** Undefined for the server's own value, and null for an expression that only the server can work out. */
function evaluate(expression: Token[], session: SessionState): string | undefined | null {
  const [first, second] = expression;
  if (isWord(first, "ifnull", "coalesce")) {
    const { items, next } = readList(expression, 1);
    const isUnset = ([token]: Token[]) =>
      /^@[^@]/.test(token?.text ?? "") && !session.variables.has(nameOf(token as Token));
    return next < expression.length ? null : evaluate(items.find((item) => !isUnset(item)) ?? [], session);
  }
  if (!first || second) return null;
  if (first.text.startsWith("@@")) return session.settings.get(nameOf(first));
  if (first.type === "variable") return session.variables.get(nameOf(first));
  if (isWord(first, "default")) return undefined;
  return first.type === "string" ? identifierOf(first, "mysql") : first.text;
}
