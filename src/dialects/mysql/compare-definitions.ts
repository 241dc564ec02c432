import { randomBytes } from "node:crypto";
import { codeTokens, isWord, tokenize } from "../../source/lexer.js";
import { isUsable, isView } from "../../source/object-kinds.js";
import type { CatalogObject } from "../catalog-object.js";
import type { ObjectDdl } from "../ddl.js";
import { canonical } from "../tokens.js";
import { readCatalog } from "./catalog.js";
import type { OpenConnection } from "./connect.js";
import { endOfTriggerHead, headOf, renamed, withoutDefiner } from "./create-head.js";
import { withoutDatabase } from "./database-qualifier.js";
import { objectName, quote, TRIAL_PREFIX } from "./names.js";
import { setSettings, withSettings } from "./settings.js";

/** Where the text alone does not tell, this creates the object under another name and compares what the server prints. */
export async function wouldMatch(
  connection: OpenConnection,
  { id, create, settings }: ObjectDdl,
  live: CatalogObject,
): Promise<boolean> {
  if (live.definition === undefined || id.kind !== live.id.kind) return false;
  const mode = isView(id) ? undefined : settings.sql_mode;
  if (mode !== undefined && !(await isSameMode(connection, mode, live.settings.sql_mode))) return false;
  const wanted = comparable(live.definition, connection.database);
  if (comparable(create.text, connection.database) === wanted) return true;

  // The server prints anew a view and a routine's head. A trigger or an event on trial would fire, and is stored as written.
  // On a replica, an administrator's trial would leave transactions that the primary never had.
  if (!isUsable(id) || connection.readOnly) return false;
  const trial = { ...id, name: TRIAL_PREFIX + randomBytes(6).toString("hex") };
  const statement = renamed(withoutDefiner(create.text), quote(trial.name));
  const { error } = await connection.script(withSettings(connection, settings, [statement]));
  if (error) return connection.script([setSettings(connection)]).then(() => false);
  try {
    const [made] = await readCatalog(connection, [trial.name]);
    return made?.definition !== undefined && comparable(made.definition, connection.database) === wanted;
  } finally {
    await connection.query(`DROP ${objectName(trial)}`);
  }
}

/**
 * A dump and restore keeps the code, but changes spacing, and the command-line client strips comments. It also parses
 * a view's text again, which can add or drop character set introducers.
 */
export function isEquivalent(database: string, definition: string, live: CatalogObject): boolean {
  if (live.definition === undefined) return false;
  // A ledger may hold a view from which the name of a table was cut too, where that was also the database's name.
  if (definition === live.definition.replaceAll(`${quote(database)}.`, "")) return true;
  const comments = (sql: string): string =>
    tokenize(sql, "mysql")
      .flatMap((token) => (token.type === "comment" ? token.text.trim() : []))
      .join("\n");
  const keptComments = comments(live.definition);
  const hasSameComments =
    keptComments === comments(definition) || (keptComments === "" && !/\/\*[!+M]/.test(comments(definition)));
  const [before, after] = [withoutDatabase(definition, database), withoutDatabase(live.definition, database)];
  const hasSameCode = comparable(before, database) === comparable(after, database);
  return hasSameComments && hasSameCode && wordsOfBody(before) === wordsOfBody(after);
}

/** The unquoted words of a body as they are spelt. Letter case counts in the names of tables and of a result's columns. */
function wordsOfBody(create: string): string {
  const tokens = codeTokens(create.slice(headOf(create).name.end), "mysql");
  const row = endOfTriggerHead(tokens);
  const body = tokens.slice(row + (isWord(tokens[row + 1], "follows", "precedes") ? 3 : 1));
  return body.flatMap(({ type, text }) => (type === "word" && !/^_utf8/.test(text) ? text : [])).join(" ");
}

/** A mode such as `ANSI` or `TRADITIONAL` stands for several, and the server stores them all. */
async function isSameMode(connection: OpenConnection, stated: string, stored: string | undefined): Promise<boolean> {
  if (sortedModes(stated) === sortedModes(stored)) return true;
  const { results } = await connection.script<{ mode: string }>(
    withSettings(connection, { sql_mode: stated }, ["SELECT @@sql_mode AS mode"]),
  );
  const [expanded] = results.flat();
  return expanded !== undefined && sortedModes(expanded.mode) === sortedModes(stored);
}

/** MySQL 8 no longer has NO_AUTO_CREATE_USER, which older dumps state. */
function sortedModes(sqlMode = ""): string {
  const modes = sqlMode.toUpperCase().split(",");
  return modes
    .filter((mode) => mode !== "NO_AUTO_CREATE_USER")
    .sort()
    .join();
}

/** A definition in canonical form, without its definer, its own name, its database's name, its firing order and an event's defaults. */
function comparable(create: string, database: string): string {
  // `pull` writes a carriage return in a string as an escape.
  const unescaped = create.replace(/\\./gs, (pair) => (pair === "\\r" ? "\r" : pair));
  return canonical(withoutDatabase(renamed(withoutDefiner(unescaped), "x"), database), "mysql")
    .replace(/( for each row) (follows|precedes) (`[^`]*`|\S+)/, "$1")
    .replace(/^create event .*? do /s, (head) =>
      head.replace(/( on completion not preserve)?( enable)?(?=( disable)? (comment '|do $))/g, ""),
    )
    .replace(/ _utf8(mb[34])? (?=')/g, " ");
}
