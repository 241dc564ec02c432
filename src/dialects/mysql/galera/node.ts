import type { DatabaseOptions } from "../../database.js";
import type { OpenConnection } from "../connect.js";
import type { ScriptResult } from "../script.js";
import { catchUp } from "./catch-up.js";
import { Lease } from "./lease.js";
import { oneSidedRefusal } from "./one-sided.js";

/** What a connection to a node of a Galera cluster has besides. */
export interface GaleraNode {
  /** Throws if the statement must not be sent. The connection's own methods call it. */
  admit(sql: string): Promise<void>;
  catchUp(): Promise<boolean>;
  /** Runs `work` as the only deployer in the cluster. */
  withLease<T>(options: DatabaseOptions, onWait: () => void, work: () => Promise<T>): Promise<T>;
}

const TAKES_LOCKS = /^\s*(lock|begin|start)\b/i;
const FREES_LOCKS = /^\s*(unlock|commit|rollback(?!\s+to))\b/i;
const ONLY_LETS_GO = /^\s*(unlock tables?|rollback)\s*$/i;

/** Adapts a new connection to Galera, in place. */
export function joinGalera(connection: OpenConnection): void {
  const { query, execute, script } = connection;
  let lease: Lease | undefined;

  /** The session may have locks that the node's replication is waiting for, and with it the lease's heartbeat. */
  let holdsLocks = false;

  async function confirmLease(statements: string[]): Promise<void> {
    if (!statements.every((sql) => ONLY_LETS_GO.test(sql))) {
      await lease?.confirm({ isUrgent: holdsLocks }).catch(async (error) => {
        await script(["ROLLBACK", "UNLOCK TABLES"]);
        throw error;
      });
    }
    for (const sql of statements) holdsLocks = TAKES_LOCKS.test(sql) || (holdsLocks && !FREES_LOCKS.test(sql));
  }

  async function admit(sql: string): Promise<void> {
    const refusal = await oneSidedRefusal(connection, sql);
    if (refusal) throw refusal;
    await confirmLease([sql]);
  }

  connection.query = (sql, values) => admit(sql).then(() => query(sql, values));
  connection.execute = (sql, values) => admit(sql).then(() => execute(sql, values));
  connection.script = async <Row>(statements: string[]): Promise<ScriptResult<Row>> => {
    for (const [at, sql] of statements.entries()) {
      const error = await oneSidedRefusal(connection, sql);
      if (error) return { error, ...(await connection.script<Row>(statements.slice(0, at))) };
    }
    await confirmLease(statements);
    return script(statements);
  };
  connection.galera = {
    admit,
    catchUp: () => catchUp(connection),
    async withLease(options, onWait, work) {
      const wanted = new Lease(connection, options);
      await wanted.acquire(onWait);
      lease = wanted;
      return work().finally(() => wanted.release());
    },
  };
}
