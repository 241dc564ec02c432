import type { Client } from "pg";

/** Settings that would end sqldeploy's session while it works, and the values that it needs. */
const NEEDED = {
  idle_in_transaction_session_timeout: "0",
  idle_session_timeout: "0",
  // One release is one transaction, however many migrations it has.
  transaction_timeout: "0",
  // Some statements are tried in order to see whether they fail.
  exit_on_error: "off",
  // A notice is the only report of what a CASCADE dropped.
  client_min_messages: "notice",
};

/** A pooler makes up the process id that it reports at start-up, so that id differs from the backend's. */
function isPooled(client: Client): string {
  return `pg_backend_pid() <> ${Number((client as Client & { processID: number | null }).processID)}`;
}

/**
 * The statement that gives those settings their values, where the server has them. Behind a pooler other clients get
 * the session next, so there it holds for one transaction.
 */
export function liftLimits(client: Client): string {
  const rows = Object.entries(NEEDED).map(([name, value]) => `('${name}', '${value}')`);
  return `SELECT set_config(name, value, ${isPooled(client)}) FROM (VALUES ${rows}) AS needed (name, value)
    WHERE current_setting(name, true) <> value`;
}

/** This guard is for users' statements, so it is off for sqldeploy's own. Behind a pooler it is left as it is. */
export const STATEMENT_TIMEOUT = {
  /** Gives a row if there was a timeout to lift. */
  lift: (client: Client): string => `SELECT set_config('statement_timeout', '0', false)
    WHERE current_setting('statement_timeout') <> '0' AND NOT ${isPooled(client)}`,
  restore: "RESET statement_timeout",
};

/** The limits of a rehearsal that gives up rather than keep the application waiting. */
export const GENTLE = {
  sql: "SELECT set_config('lock_timeout', '200', true), set_config('statement_timeout', '5s', true)",
};
