import type { ObjectKind } from "../../source/object-kinds.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { TRIAL_ROUTINE } from "./names.js";

/** With the binary log on, creating a function or a trigger takes SUPER, unless the server trusts its creators. */
export const NOT_TRUSTED = 1419;

const IS_IN_FORCE = "SELECT @@log_bin AND NOT @@log_bin_trust_function_creators AS applies";
/** The server checks the privilege before it looks for the table, so this creates nothing and still tests the privilege. */
const TRIGGER_TRIAL = "CREATE TRIGGER sqldeploy_trial AFTER INSERT ON sqldeploy_no_such_table FOR EACH ROW DO 0";
const DROP_TRIAL = `DROP FUNCTION IF EXISTS ${TRIAL_ROUTINE}`;
const FUNCTION_TRIAL = [DROP_TRIAL, `CREATE FUNCTION ${TRIAL_ROUTINE}() RETURNS int NO SQL RETURN 0`, DROP_TRIAL];

/** No such table, or no right to triggers or routines at all, which the real statement reports if it needs one. */
const BESIDE_THE_POINT = new Set([1146, 1142, 1044, 1370]);

/** The error with which that rule would refuse any object of this kind, if it would. */
export async function binlogRefusal(connection: OpenConnection, kind: ObjectKind): Promise<ServerError | undefined> {
  const [rule] = await connection.query<{ applies: number }>(IS_IN_FORCE);
  if (!Number(rule?.applies)) return undefined;
  // On MySQL the privilege to set a definer is enough for a trigger, and not for a function.
  const needsOwnTrial = kind === "function" && !connection.mariadb && !connection.galera;
  const { error } = await connection.script(needsOwnTrial ? FUNCTION_TRIAL : [TRIGGER_TRIAL]);
  if (!error || BESIDE_THE_POINT.has(error.errno ?? 0)) return undefined;
  if (error.errno !== NOT_TRUSTED) throw error;
  return error;
}
