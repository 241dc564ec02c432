import { Refusal } from "../call-error.js";
import { driverParser, postgres } from "../postgres/values.js";
import type { Adapter, Field, Query, Reply, Row } from "./adapter.js";
import { type Cancellable, pgStopper } from "./pg-cancel.js";
import { streamPortal } from "./pg-portal.js";
import { trySavepoint } from "./savepoint.js";

interface PgResult {
  fields: Field[];
  rows: Row[];
  rowCount: number | null;
}

export interface PgClient extends Cancellable {
  binary?: boolean;
  query(config: object, callback?: (error: Error | null, result: PgResult) => void): unknown;
  getTransactionStatus?(): string | null;
  connection?: Cancellable["connection"] & {
    on(event: "readyForQuery", listener: (message: { status: string }) => void): unknown;
  };
}

interface PgError {
  code?: string;
  message: string;
  where?: string;
  routine?: string;
}

const TYPES = { getTypeParser: driverParser };

/** Checking for a pooler costs a round trip, which a connection that makes fewer calls would not earn back. */
const CALLS_BEFORE_PREPARING = 5;

// The prefix of statement names is random, since another copy of the runtime may use the same connection.
const PREFIX = `sqldeploy_${Math.random().toString(36).slice(2, 8)}_`;
let statementCount = 0;

interface Prepared {
  name: string;
  /** Undefined until the statement has run once, and its argument types have been looked at. */
  isReusable?: boolean;
}

/**
 * A prepared statement keeps its argument types when the search_path changes. If another schema has a type of the same
 * name, as each tenant's has, the statement would go on choosing the first schema's routine, or find none.
 */
const TYPES_WITH_NAMESAKES = `
  SELECT 1 FROM pg_catalog.pg_prepared_statements s JOIN pg_catalog.pg_type t ON t.oid = ANY (s.parameter_types::oid[])
    JOIN pg_catalog.pg_type other ON other.typname = t.typname AND other.oid <> t.oid
  WHERE s.name = $1 AND t.typnamespace <> 'pg_catalog'::regnamespace`;

export function pgAdapter(client: PgClient): Adapter {
  if (client.binary) throw new Refusal("CONNECTION", `pg's "binary" option garbles results, and is not supported`);
  const statements = new Map<string, Prepared>();
  /** The errors of prepared statements that had run without one before. */
  const newFailures = new WeakSet<object>();
  let calls = 0;
  /** True once it is known that no pooler, such as PgBouncer, could give the next statement to another backend. */
  let isDirect = false;
  let status: string | undefined;
  // Older versions of pg do not keep the transaction status themselves.
  if (!client.getTransactionStatus) client.connection?.on("readyForQuery", (message) => (status = message.status));
  const idle = () => (client.getTransactionStatus?.() ?? status) === "I";

  // The extended protocol takes only one statement, so text from `raw()` cannot add a second.
  const send = ({ sql, values }: Query, prepared?: Prepared): Promise<Reply> =>
    new Promise((resolve, reject) => {
      client.query(
        { text: sql, values, name: prepared?.name, types: TYPES, queryMode: "extended" },
        (error, result) => {
          if (error && prepared?.isReusable) newFailures.add(error);
          if (error) reject(error);
          else resolve({ sets: result.fields.length > 0 ? [result] : [], affected: result.rowCount ?? 0 });
        },
      );
    });

  // A pooler makes up the process id that it reports at start-up, so that id differs from the backend's.
  const sendAndDetectPooler = async (query: Query): Promise<Reply> => {
    const reply = await send(query).catch((error) => {
      calls = 0;
      throw error;
    });
    const backend = await send({ sql: "SELECT pg_catalog.pg_backend_pid() AS pid" }).catch(() => undefined);
    isDirect = backend !== undefined && backend.sets[0]?.rows[0]?.pid === client.processID;
    return reply;
  };

  const sendAndCheckTypes = async (query: Query, prepared: Prepared): Promise<Reply> => {
    const reply = await send(query, prepared);
    if (!query.values?.length) prepared.isReusable = true;
    prepared.isReusable ??= await send({ sql: TYPES_WITH_NAMESAKES, values: [prepared.name] }).then(
      ({ affected }) => affected === 0,
      () => undefined,
    );
    return reply;
  };

  return {
    dialect: postgres,
    zone: "local",
    parsesJson: false,
    send(query, spec, prepare) {
      if (prepare === false || (spec.routine ?? spec.view) === undefined) return send(query);
      if (prepare === undefined && ++calls === CALLS_BEFORE_PREPARING) return sendAndDetectPooler(query);
      // A release can make a prepared statement fail once, which would abort a transaction. So prepare only outside
      // one.
      if (prepare === undefined && !(isDirect && idle())) return send(query);
      if (!statements.has(query.sql)) statements.set(query.sql, { name: PREFIX + ++statementCount });
      const prepared = statements.get(query.sql) as Prepared;
      if (prepared.isReusable === undefined) return sendAndCheckTypes(query, prepared);
      return prepared.isReusable ? send(query, prepared) : send(query);
    },
    stopper: pgStopper(client),
    stream: (query) => streamPortal(client, query),
    async savepoint(name) {
      // The status is as of the last reply, and the caller's BEGIN may still be queued. An empty query waits for it.
      if (idle()) await send({ sql: ";" });
      return !idle() && trySavepoint(send({ sql: `SAVEPOINT ${name}` }));
    },
    retryFor(error, query, spec) {
      const { code, message, where, routine } = error as PgError;
      // An error raised inside the routine has a `where`. Some of the routine has run, so it must not be retried.
      // The exception is a `where` that names only the compilation of the routine itself.
      if ((spec.routine ?? spec.view) === undefined || (where && !/^compilation[^\n]*$/.test(where))) return 0;
      const stale = code === "26000" || (code === "0A000" && routine === "RevalidateCachedQuery");
      // A prepared statement keeps its argument types, so "no such function" also calls for preparing it again.
      if (stale || code === "42883") statements.delete(query.sql);
      const rebuilt = code === "XX000" && /^(?:cache lookup failed|could not open relation with OID)/.test(message);
      const retyped = code === "42883" && newFailures.has(error as object);
      return (stale || rebuilt || retyped) && idle() ? 2000 : 0;
    },
  };
}
