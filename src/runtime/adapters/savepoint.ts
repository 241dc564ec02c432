import { NO_SUCH_ROUTINE } from "./mysql2-retry.js";

/** Awaits PostgreSQL's answer to a SAVEPOINT. Resolves to false if it failed because no transaction is open. */
export async function trySavepoint(sent: Promise<unknown>): Promise<boolean> {
  try {
    await sent;
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === "25P01") return false;
    throw error;
  }
}

/** Sets a savepoint on the MySQL family. Resolves to false if no transaction is open. */
export async function mysqlSavepoint(run: (sql: string) => Promise<unknown>, name: string): Promise<boolean> {
  // Outside a transaction the savepoint is gone at once, and the rollback fails with a missing routine's number.
  await run(`SAVEPOINT ${name}`);
  try {
    await run(`ROLLBACK TO SAVEPOINT ${name}`);
    return true;
  } catch (error) {
    if ((error as { errno?: number }).errno === NO_SUCH_ROUTINE) return false;
    throw error;
  }
}
