import type { OpenConnection } from "../connect.js";

const TIMEOUT = 1205;

/**
 * Waits until the node has applied what the others have committed. Resolves to false if the server gave up, which it
 * does after 30 s while DDL holds the cluster.
 */
export async function catchUp(connection: OpenConnection): Promise<boolean> {
  const restore = "SET wsrep_sync_wait = DEFAULT";
  const { error } = await connection.script(["SET wsrep_sync_wait = 1", "SELECT 1", restore]);
  if (error && error.errno !== TIMEOUT) throw error;
  if (error) await connection.query(restore);
  return !error;
}
