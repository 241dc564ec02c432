import type { OpenConnection } from "./connect.js";

/** Encloses the statements in `SET`s that put an object's settings in force, where those are not the session's own. */
export function withSettings(
  connection: OpenConnection,
  settings: Record<string, string>,
  statements: string[],
): string[] {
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
