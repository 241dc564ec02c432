import type { Stopper } from "./adapter.js";

/** A connection of mysql2 or of the mysql package, as far as the two agree. */
export interface Killable {
  config: object;
  threadId?: number | null;
  pause(): void;
  resume(): void;
}

interface Killer {
  query(sql: string, callback: (error: Error | null) => void): unknown;
  on(event: "error", listener: (error: Error) => void): unknown;
  end(): unknown;
}

/** `KILL QUERY` goes over a new connection, so that it needs no room in the pool. */
export function mysqlStopper(connection: Killable, isIdle: () => boolean): Stopper {
  return {
    isIdle,
    async cancel() {
      // For as long as the driver does not hear that the statement has ended, it sends no other.
      connection.pause();
      await new Promise<void>((resolve, reject) => {
        const killer = new (plainClassOf(connection))({ config: connection.config });
        killer.on("error", reject);
        killer.query(`KILL QUERY ${Number(connection.threadId)}`, (error) => (error ? reject(error) : resolve()));
        killer.end();
      }).finally(() => connection.resume());
    },
  };
}

/** A pool's connection is of a subclass, whose constructor wants the pool. */
function plainClassOf(connection: object): new (options: { config: object }) => Killer {
  let prototype = Object.getPrototypeOf(connection);
  while ("release" in prototype) prototype = Object.getPrototypeOf(prototype);
  return prototype.constructor;
}
