import type { ServerError } from "./connection.js";
import { quote } from "./names.js";

/** Drops a database, and ends the sessions in it. `run` must send its statement outside any transaction. */
export async function dropDatabase(name: string, run: (sql: string) => Promise<unknown>): Promise<void> {
  const drop = `DROP DATABASE IF EXISTS ${quote(name)}`;
  // Only a superuser may force autovacuum out. A plain drop asks it to leave, and waits a few seconds.
  await run(`${drop} WITH (FORCE)`).catch((error: ServerError) =>
    error.code === "42501" ? run(drop).catch(() => Promise.reject(error)) : Promise.reject(error),
  );
}
