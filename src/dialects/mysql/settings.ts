import { needsIgnoreSpace } from "../../source/ignore-space.js";
import type { OpenConnection } from "./connect.js";

/** The statements that add `IGNORE_SPACE` to the session's `sql_mode`, and take it away again. */
export const IGNORE_SPACE = {
  on: "SET @sqldeploy_spaces = @@sql_mode, sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'IGNORE_SPACE')",
  off: "SET sql_mode = @sqldeploy_spaces",
};

/** Encloses the statements in `SET`s that put an object's settings in force, where those are not the session's own. */
export function withSettings(
  connection: OpenConnection,
  stated: Record<string, string>,
  statements: string[],
): string[] {
  const mode = [connection.settings.sql_mode, "IGNORE_SPACE"].filter(Boolean).join();
  const settings = statements.some(needsIgnoreSpace) ? { sql_mode: mode, ...stated } : stated;
  const differs = Object.entries(settings).some(([name, value]) => connection.settings[name] !== value);
  return differs ? [setSettings(connection, settings), ...statements, setSettings(connection)] : statements;
}

/** With no `settings`, the statement restores the session's own. */
export function setSettings(connection: OpenConnection, settings = connection.settings): string {
  const assignments = Object.keys(connection.settings).flatMap((name) => {
    // MariaDB and MySQL 5.7 put this mode in every dump, and later MySQL refuses it.
    const value = connection.mariadb ? settings[name] : settings[name]?.replace(/NO_AUTO_CREATE_USER,?/i, "");
    return value === undefined ? [] : `${name} = '${value.replace(/['\\]/g, "$&$&")}'`;
  });
  return `SET ${assignments.join(", ")}`;
}
