import type { MysqlConnection, ServerError } from "../connection.js";
import { literals } from "../names.js";

const WRONG_VALUE = 1231;

/** The mode decides what a statement means: `a || b` is text under PIPES_AS_CONCAT, and otherwise a truth value. */
export async function underSqlMode<T>(
  connection: MysqlConnection,
  mode: string | undefined,
  work: () => Promise<T>,
): Promise<T> {
  if (mode === undefined) return work();
  try {
    await connection.query(`SET @sqldeploy_mode = @@sql_mode, sql_mode = ${literals([mode])}`);
  } catch (error) {
    // A mode that this server lacks is dealt with where the object is created.
    if ((error as ServerError).errno === WRONG_VALUE) return work();
    throw error;
  }
  try {
    return await work();
  } finally {
    await connection.query("SET sql_mode = @sqldeploy_mode");
  }
}
