/** The SQL of a test as PostgreSQL 13 takes it: a routine's body there must be a string. Other servers get it as it is. */
export function forServer(server, sql) {
  if (server.family !== "postgres" || typeof sql !== "string" || !server.isOlderThan?.("14")) return sql;
  return sql
    .replace(/(LANGUAGE sql\b[A-Z ]*?) RETURN ([^;]+)/g, "$1 AS $$body$$SELECT $2$$body$$")
    .replace(/BEGIN ATOMIC (.*?;) END/gs, "AS $$body$$$1$$body$$");
}
