import type { DatabaseOptions } from "../../database.js";
import type { OpenConnection } from "../connect.js";
import type { ScriptResult } from "../script.js";
import { Lease } from "./lease.js";
import { oneSidedRefusal } from "./one-sided.js";

/** What a connection to a node of a Galera cluster has besides. */
export interface GaleraNode {
  /** Throws if the statement must not be sent. The connection's own methods call it. */
  admit(sql: string): Promise<void>;
  /** Runs `work` as the only deployer in the cluster. */
  withLease<T>(options: DatabaseOptions, onWait: () => void, work: () => Promise<T>): Promise<T>;
}

/** A node may lag behind what another has committed. With this, each statement first waits for it to catch up. */
const CATCH_UP = "SET wsrep_sync_wait = 15";

/** Adapts a new connection to Galera, in place. */
export async function joinGalera(connection: OpenConnection): Promise<void> {
  await connection.query(CATCH_UP);
  const { query, execute, script } = connection;
  let lease: Lease | undefined;

  async function admit(sql: string): Promise<void> {
    const refusal = await oneSidedRefusal(connection, sql);
    if (refusal) throw refusal;
    await lease?.confirm();
  }

  connection.query = (sql, values) => admit(sql).then(() => query(sql, values));
  connection.execute = (sql, values) => admit(sql).then(() => execute(sql, values));
  connection.script = async <Row>(statements: string[]): Promise<ScriptResult<Row>> => {
    for (const [at, sql] of statements.entries()) {
      const error = await oneSidedRefusal(connection, sql);
      if (error) return { error, ...(await connection.script<Row>(statements.slice(0, at))) };
    }
    await lease?.confirm();
    return script(statements);
  };
  connection.galera = {
    admit,
    async withLease(options, onWait, work) {
      const wanted = new Lease(connection, options);
      await wanted.acquire(onWait);
      lease = wanted;
      return work().finally(() => wanted.release());
    },
  };
}
