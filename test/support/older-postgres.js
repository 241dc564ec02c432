/**
 * A test's SQL as an older PostgreSQL takes it, where the test is not about the difference. Before 14 a routine's body
 * must be a string, a procedure has no OUT parameter, and there is no `CREATE OR REPLACE TRIGGER` or `COMPRESSION`.
 * Before 15 a view has no `security_invoker`. Other servers get the SQL as it is.
 */
export function forServer(server, sql) {
  if (typeof sql !== "string" || !isPostgresBefore(server, "15")) return sql;
  const withoutInvoker = sql
    .replace(/, security_invoker\b/g, "")
    .replace(/\(security_invoker = /g, "(security_barrier = ");
  if (!isPostgresBefore(server, "14")) return withoutInvoker;
  return withoutInvoker
    .replace(
      /CREATE OR REPLACE TRIGGER (\w+)[^;]*? ON (\w+)/g,
      (create, name, table) => `DROP TRIGGER ${name} ON ${table}; ${create.replace(" OR REPLACE", "")}`,
    )
    .replace(/(CREATE PROCEDURE \w+\([^)]*)\bOUT (\w+ \w+)\)/g, "$1INOUT $2 DEFAULT NULL)")
    .replace(/SET COMPRESSION pglz/g, "SET STORAGE EXTENDED")
    .replace(/(LANGUAGE sql\b[^;]*?)\sRETURN ([^;]+)/g, "$1 AS $$body$$SELECT $2$$body$$")
    .replace(/BEGIN ATOMIC\s(.*?;)\sEND(?=;|$)/gis, "AS $$body$$$1$$body$$");
}

export const isPostgresBefore = (server, version) =>
  server.family === "postgres" && server.isOlderThan?.(version) === true;
