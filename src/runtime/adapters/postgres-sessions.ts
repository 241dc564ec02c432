import type { SessionResult } from "../session.js";
import type { KnownSession } from "./text-session.js";

type Text = string | Buffer | null;

interface PendingQuery
  extends PromiseLike<Text[][] & { count: number | null; columns?: { name: string; type: number }[] }> {
  raw(): PendingQuery;
  /** From version 4 on. */
  transform?(on: false): PendingQuery;
  cancel(): unknown;
}

/** postgres.js's `sql`: a pool, a reserved connection or a transaction. */
export interface PostgresJs {
  unsafe(sql: string, values: unknown[], options: object): PendingQuery;
  typed(value: unknown, oid: number): unknown;
  reserve?(): Promise<PostgresJs & { release(): void }>;
  options?: { transform?: { column?: { to?(name: string): string } } };
}

/** The type of a literal that has none yet. With it the server infers a value's type, and postgres.js leaves its text alone. */
const UNKNOWN = 705;

/** `isPool` says that each statement may go over another connection, and that no transaction is open. */
export function postgresJsSession(sql: PostgresJs, isPool: boolean): KnownSession {
  let running: PendingQuery | undefined;
  return {
    isOutsideTransaction: isPool,
    async query(text, values) {
      const typed = values.map((value) => sql.typed(value, UNKNOWN));
      // A release can make a prepared statement fail once, which would abort a transaction.
      const query = sql.unsafe(text, typed, { prepare: isPool, simple: false }).raw();
      running = query.transform?.(false) ?? query;
      const result = await running;
      const restore = query.transform ? undefined : sql.options?.transform?.column?.to;
      const columns = (result.columns ?? []).map(({ name, type }) => ({ name: restore?.(name) ?? name, type }));
      return { sets: columns.length > 0 ? [{ columns, rows: Array.from(result) }] : [], affected: result.count ?? 0 };
    },
    cancel: async () => void (await running?.cancel()),
  };
}

const AS_TEXT = { getTypeParser: () => (text: string) => text };

interface PgResult {
  fields: { name: string; dataTypeID: number }[];
  rows: Text[][];
  rowCount: number | null;
}

function resultOf({ fields, rows, rowCount }: PgResult): SessionResult {
  const columns = fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID }));
  return { sets: columns.length > 0 ? [{ columns, rows }] : [], affected: rowCount ?? 0 };
}

/** A task or a transaction of pg-promise's, which keeps its client to itself. */
export interface PgPromiseTask {
  result(query: object): Promise<PgResult>;
}

export function pgPromiseSession(task: PgPromiseTask): KnownSession {
  return { query: (text, values) => task.result({ text, values, rowMode: "array", types: AS_TEXT }).then(resultOf) };
}

/** The protocol messages that pg lets a custom query send. */
interface Protocol {
  parse(message: { text: string }): void;
  bind(message: { values: unknown[] }): void;
  describe(message: { type: "P" }): void;
  execute(message: { rows: number }): void;
  sync(): void;
}

/**
 * For a library that hands a query to pg and awaits what that returns, but gives back only the rows. pg treats an object
 * with `submit` as a custom query, calls its handlers with the server's messages, and returns the object itself.
 */
export function customQuerySession(send: (query: object) => Promise<unknown>): KnownSession {
  return {
    async query(text, values) {
      const result: PgResult = { fields: [], rows: [], rowCount: null };
      let [resolve, reject]: ((value?: unknown) => void)[] = [];
      const done = new Promise((...settlers) => ([resolve, reject] = settlers));
      await send(
        Object.assign(done, {
          text,
          toString: () => text,
          submit(protocol: Protocol) {
            protocol.parse({ text });
            protocol.bind({ values });
            protocol.describe({ type: "P" });
            protocol.execute({ rows: 0 });
            protocol.sync();
          },
          handleRowDescription: ({ fields }: PgResult) => Object.assign(result, { fields }),
          handleDataRow: ({ fields }: { fields: Text[] }) => result.rows.push(fields),
          handleCommandComplete: (message: { text: string }) =>
            Object.assign(result, { rowCount: Number(/\d*$/.exec(message.text)?.[0]) }),
          handleEmptyQuery() {},
          handleReadyForQuery() {
            // pg stops its `query_timeout` timer when this is called.
            Object(done).callback?.();
            resolve?.({});
          },
          handleError: (error: Error) => reject?.(error),
        }),
      );
      return resultOf(result);
    },
  };
}
