import { readList } from "./create-statement.js";
import { identifierOf, isWord, type Token } from "./lexer.js";
import type { Family } from "./model.js";

/** What the `SET` statements of a file have put in force so far. */
export interface SessionState {
  settings: Map<string, string>;
  variables: Map<string, string | undefined>;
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
  /^(?:character_set_(?:client|results)|(?:unique|foreign_key)_checks|sql_notes|note_verbosity|sql_log_bin|autocommit)$/;
/** MySQL stores these with each object that is created under them. */
const MYSQL_KEPT = ["sql_mode", "collation_connection", "time_zone"];

function wordsOf(tokens: Token[]): string {
  return tokens
    .slice(0, 16)
    .map((token) => token.text.toLowerCase())
    .join(" ");
}

function readPostgresSetting(tokens: Token[]): boolean {
  const words = wordsOf(tokens);
  const clearsPath = words === "select pg_catalog . set_config ( 'search_path' , '' , false )";
  return clearsPath || POSTGRES_HARMLESS.test(words) || /^(?:begin|commit|start transaction)$/.test(words);
}

function readMysqlSetting(tokens: Token[], { settings, variables }: SessionState): boolean {
  const [first] = tokens;
  if (!first || !isWord(first, "set")) return wordsOf(tokens) === "commit";
  const nameOf = (token: Token) => token.text.toLowerCase().replace(/^@@(?:session\.|local\.)?/, "");
  // With SET replaced by a bracket, its assignments can be read as a list.
  return readList([{ ...first, text: "(" }, ...tokens.slice(1)], 0).items.every((item) => {
    const [target, , value, extra] = isWord(item[0], "session", "local") ? item.slice(1) : item;
    if (isWord(target, "names")) {
      if (extra) settings.set("collation_connection", identifierOf(extra, "mysql"));
      else settings.delete("collation_connection");
      return true;
    }
    if (!target || !value || extra) return false;
    const name = nameOf(target);
    let text: string | undefined;
    if (value.text.startsWith("@@")) text = settings.get(nameOf(value));
    else if (value.type === "variable") text = variables.get(nameOf(value));
    else if (!isWord(value, "default")) text = value.type === "string" ? identifierOf(value, "mysql") : value.text;

    if (/^@[^@]/.test(name)) variables.set(name, text);
    else if (!MYSQL_KEPT.includes(name)) return MYSQL_HARMLESS.test(name);
    else if (text === undefined) settings.delete(name);
    else settings.set(name, text);
    return true;
  });
}
