import { driverParser, postgres } from "../postgres/values.js";
import type { Adapter, Field, Query, Reply, Row } from "./adapter.js";
import { trySavepoint } from "./savepoint.js";

/** A PGlite instance, or one of its transactions. */
export interface Pglite {
  query(
    sql: string,
    values: unknown[],
    options: object,
  ): Promise<{ fields: Field[]; rows: Row[]; affectedRows?: number }>;
}

/** PGlite looks up its conversions by type OID. This object has one for every OID, so PGlite's own are never used. */
function forEveryType(conversion: (oid: number) => unknown): object {
  return new Proxy({}, { get: (_, oid) => (typeof oid === "string" ? conversion(Number(oid)) : undefined) });
}

const OPTIONS = { rowMode: "object", parsers: forEveryType(driverParser), serializers: forEveryType(() => String) };

export function pgliteAdapter(database: Pglite): Adapter {
  const send = async ({ sql, values = [] }: Query): Promise<Reply> => {
    const result = await database.query(sql, values, OPTIONS);
    return { sets: result.fields.length > 0 ? [result] : [], affected: result.affectedRows || result.rows.length };
  };
  return {
    dialect: postgres,
    zone: "local",
    parsesJson: false,
    send,
    // The database is in this process, and has the whole result in memory anyway.
    async *stream(query) {
      yield* (await send(query)).sets;
    },
    savepoint: (name) => trySavepoint(send({ sql: `SAVEPOINT ${name}` })),
    // A statement blocks the process, so no timer fires and no signal aborts until it has ended.
    stopper: { isIdle: () => true, cancel: async () => {} },
    retryFor: () => 0,
  };
}
