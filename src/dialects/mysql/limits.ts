/** The values of the session's limits by name, in the form that `SET` takes. A server has only some of them. */
export type Limits = Record<string, string>;

interface Limit {
  /** The value under which sqldeploy's own statements run. */
  lifted: string;
  /** An administrator sets it to stop users' statements, so it stays in force for migrations. */
  isGuard?: true;
  /** A timeout that has no "off". One that is longer than `lifted` is left as it is. */
  isMinimum?: true;
  /** The opening of a comment that only the servers that have this setting run. */
  only?: string;
}

const [MARIADB, MYSQL] = ["/*M!100300", "/*!50708"];

const LIMITS: Record<string, Limit> = {
  sql_safe_updates: { lifted: "0", isGuard: true },
  // With this on, `max_join_size` has no effect.
  sql_big_selects: { lifted: "1", isGuard: true },
  max_execution_time: { lifted: "0", isGuard: true, only: MYSQL },
  max_statement_time: { lifted: "0.000000", isGuard: true, only: MARIADB },
  // It refuses nothing, and would silently cut short what a knex migration reads, too.
  sql_select_limit: { lifted: "18446744073709551615" },
  // The other values make COMMIT open a transaction, or end the connection.
  completion_type: { lifted: "NO_CHAIN" },
  // Errors are read for the names in them.
  lc_messages: { lifted: "en_US" },
  // The connection that holds the deploy lock is idle throughout a rehearsal.
  wait_timeout: { lifted: "28800", isMinimum: true },
  net_write_timeout: { lifted: "60", isMinimum: true },
  idle_transaction_timeout: { lifted: "0", only: MARIADB },
  idle_readonly_transaction_timeout: { lifted: "0", only: MARIADB },
  idle_write_transaction_timeout: { lifted: "0", only: MARIADB },
};

const columns = Object.entries(LIMITS).map(([name, { isGuard, only }]) => {
  // MariaDB prints a switch as ON or OFF unless it is used as a number.
  const column = `, CONCAT(@@${name}${isGuard ? " + 0" : ""}) AS ${name}`;
  return only ? `${only} ${column} */` : column;
});

/** Gives one row of `Limits`. Its LIMIT overrides `sql_select_limit`. */
export const READ_LIMITS = `SELECT ${columns.join(" ").slice(1)} LIMIT 1`;

/** Matches SQL that may change one of the limits. */
export const NAMES_A_LIMIT = new RegExp(`\\b(?:max_join_size|${Object.keys(LIMITS).join("|")})\\b`, "i");

/** The `SET` that lifts all the limits, or those that are `changed` from their lifted values: "" if there are none. */
export function liftLimits(limits: Limits, which: "all" | "changed"): string {
  const names = Object.keys(limits).filter((name) => which === "all" || limits[name] !== liftedValue(limits, name));
  return names.length === 0 ? "" : `SET ${names.map((name) => `${name} = ${liftedValue(limits, name)}`)}`;
}

export function hasGuards(limits: Limits): boolean {
  return Object.entries(limits).some(([name, value]) => LIMITS[name]?.isGuard && value !== liftedValue(limits, name));
}

export function restoreGuards(limits: Limits): string {
  return `SET ${Object.entries(limits).flatMap(([name, value]) => (LIMITS[name]?.isGuard ? `${name} = ${value}` : []))}`;
}

function liftedValue(limits: Limits, name: string): string {
  const { lifted, isMinimum } = LIMITS[name] as Limit;
  return isMinimum ? String(Math.max(Number(lifted), Number(limits[name]))) : lifted;
}

const inMigration = (setting: string, value: string): string =>
  `The server's ${setting} guards migrations too. To lift it for one, start that with: SET ${value};`;

/** By the server's error number: what to do about a limit that stays in force. */
export const LIMIT_HINTS = new Map([
  [1175, inMigration("sql_safe_updates", "sql_safe_updates = 0")],
  [1104, inMigration("max_join_size", "sql_big_selects = 1")],
  [3024, inMigration("max_execution_time", "max_execution_time = 0")],
  [1969, inMigration("max_statement_time", "max_statement_time = 0")],
  [1792, "The server's transaction_read_only (on MariaDB, tx_read_only) is on. Deploy to a server that takes writes."],
  [1153, "Raise the server's max_allowed_packet, or split the statement."],
  [1461, "sqldeploy needs room for a few prepared statements. Raise the server's max_prepared_stmt_count."],
]);
