import { databaseInMessage, mysql } from "../mysql/values.js";
import type { Spec } from "../spec.js";
import type { Query, Reply } from "./adapter.js";

export const NO_SUCH_ROUTINE = 1305;
const EXECUTE_DENIED = 1370;

/** A routine that was created longer ago than this was not being replaced when the call failed. */
const NEW_FOR_SECONDS = 5;

interface RoutineState {
  /** The database that the call looked in. */
  db: string | null;
  account: string;
  ignoresCase: number;
  /** In seconds. Null if the routine is missing, or the account has no privilege on it. */
  age: number | null;
}

/**
 * Whether the wrapper's own routine was missing or not yet granted, as it is while MySQL replaces it by DROP, CREATE
 * and GRANT. The same errors can come from inside the routine, after it has written, so the server is asked: the
 * driver does not know which database is in use.
 */
export async function isBeingReplaced(
  { errno, message }: Error & { errno?: number },
  { sql }: Query,
  { routine, schema }: Spec,
  ask: (sql: string) => Promise<Reply>,
): Promise<boolean> {
  if (routine === undefined || (errno !== NO_SUCH_ROUTINE && errno !== EXECUTE_DENIED)) return false;
  const kind = sql.startsWith("CALL") ? "PROCEDURE" : "FUNCTION";
  const named = databaseInMessage(message, routine);
  if (named === undefined || (errno === NO_SUCH_ROUTINE && !message.includes(kind))) return false;

  const reply = await ask(stateSql(kind, schema, routine)).catch(() => undefined);
  const state = reply?.sets[0]?.rows[0] as RoutineState | undefined;
  if (!state?.db || (state.age !== null && Number(state.age) > NEW_FOR_SECONDS)) return false;
  // Inside a definer's routine, it is the definer who is denied.
  if (errno === EXECUTE_DENIED && !message.includes(`'${state.account.replace(/@[^@]*$/, "")}'@`)) return false;
  const fold = (name: string) => (Number(state.ignoresCase) ? name.toLowerCase() : name);
  // Of a database name with spaces or quotes, only the last word can be told from the rest of the message.
  return fold(named) === fold(state.db.replace(/^.*[\s'`]/s, ""));
}

function stateSql(kind: string, schema: string | undefined, routine: string): string {
  const database = schema ? mysql.literal(schema, "string") : "DATABASE()";
  return `SELECT ${database} AS db, CURRENT_USER() AS account, @@lower_case_table_names AS ignoresCase,
    (SELECT MAX(TIMESTAMPDIFF(SECOND, CREATED, NOW())) FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = ${database}
      AND ROUTINE_NAME = ${mysql.literal(routine, "string")} AND ROUTINE_TYPE = '${kind}') AS age`;
}
