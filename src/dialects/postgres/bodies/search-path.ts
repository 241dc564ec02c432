import type { OpenConnection } from "../connect.js";
import { quote } from "../names.js";
import type { Head } from "./read-head.js";

/** Stands for the deploying session's own search_path. */
const OWN = "\0";

/** Finds a statement in a body that changes the path. */
export const SETS_PATH = /\bset\s+(?:local\s+|session\s+)?(?:search_path|schema)\b|set_config\s*\(\s*'search_path/i;

/** The paths that a routine may run under. One that sets none has its caller's, which may well hold its own schema. */
export function searchPathsOf({ searchPath }: Head, schema: string): string[] {
  if (searchPath !== undefined) return [searchPath];
  return schema === "" ? [OWN] : [`${OWN}, ${quote(schema)}`, `${quote(schema)}, ${OWN}`];
}

/** Runs `work` under one of `searchPathsOf`, and then undoes that and all that `work` did. */
export async function underSearchPath<T>(connection: OpenConnection, path: string, work: () => Promise<T>): Promise<T> {
  const { inTransaction } = connection;
  const [begin, ...undo] = inTransaction
    ? ["SAVEPOINT sqldeploy_body", "ROLLBACK TO sqldeploy_body", "RELEASE sqldeploy_body"]
    : ["BEGIN", "ROLLBACK"];
  const setting = "SELECT set_config('search_path', array_to_string($1::text[], current_setting('search_path')), true)";
  await connection.batch([{ sql: begin as string }, { sql: setting, values: [path.split(OWN)] }]);
  connection.inTransaction = true;
  try {
    return await work();
  } finally {
    connection.inTransaction = inTransaction;
    await connection.batch(undo.map((sql) => ({ sql }))).catch(() => {});
  }
}
