import { Refusal } from "../call-error.js";
import { mysql, textParser } from "../mysql/values.js";
import { driverParser, postgres } from "../postgres/values.js";
import type { Session, SessionColumn, SessionResult } from "../session.js";
import { type Adapter, bufferOf, type Field, type Query, type Reply, type Row, type RowSet } from "./adapter.js";
import { isBeingReplaced } from "./mysql2-retry.js";
import { mysqlSavepoint, trySavepoint } from "./savepoint.js";

/** What the sessions of known libraries can say or do besides. */
export interface KnownSession extends Session {
  /** No transaction is open, so a statement that a release has disturbed can be sent again. */
  isOutsideTransaction?: boolean;
  /** Whether nothing is running or queued on the connection. Without it, `cancel` must know which query is the call's. */
  isIdle?(): boolean;
  zone?: string;
  unicode?: boolean;
  /** Yields the rows of the result set that follows the first `skip` sets. */
  stream?(sql: string, skip: number): AsyncIterable<SessionResult["sets"][number]>;
}

const ROWS_AT_A_TIME = 1000;
/** How long a statement that a release has disturbed is tried again. */
const RETRY_MS = 2000;
const BINARY_CHARSET = 63;

type Send = (query: Query) => Promise<Reply>;

/** How a family's values are read from text, and the parts of an adapter that are made of its statements. */
interface TextFamily {
  fieldOf(column: SessionColumn): Field;
  parserOf(field: Field): ((text: string) => unknown) | undefined;
  parts(
    session: KnownSession,
    send: Send,
  ): Pick<Adapter, "dialect" | "writesValuesIn" | "stream" | "savepoint" | "retryFor">;
}

const MYSQL: TextFamily = {
  fieldOf: ({ name, type, length, isBinary }) => ({
    name,
    columnType: type,
    columnLength: length,
    characterSet: isBinary ? BINARY_CHARSET : undefined,
  }),
  parserOf: textParser,
  parts(session, send) {
    const run = (sql: string) => send({ sql });
    return {
      dialect: mysql,
      writesValuesIn: true,
      savepoint: (name) => mysqlSavepoint(run, name),
      retryFor: async (error, query, spec) =>
        (await isBeingReplaced(error as Error, query, spec, run)) ? RETRY_MS : 0,
      async *stream(query, spec) {
        if (!session.stream)
          throw new Refusal(
            "CONNECTION",
            "this connection cannot stream. Call the wrapper itself, or pass the driver's pool",
          );
        for await (const set of session.stream(query.sql, spec.skip ?? 0)) yield rowSetOf(MYSQL, set);
      },
    };
  },
};

const POSTGRES: TextFamily = {
  fieldOf: ({ name, type }) => ({ name, dataTypeID: type }),
  parserOf: (field) => driverParser(field.dataTypeID ?? 0),
  parts: (session, send) => ({
    dialect: postgres,
    savepoint: (name) => trySavepoint(send({ sql: `SAVEPOINT ${name}` })),
    stream: (query) => streamCursor(send, query),
    retryFor(error, _query, spec) {
      const { code, message = "", where } = error as { code?: string; message?: string; where?: string };
      const wasRebuilt = code === "XX000" && /^(?:cache lookup failed|could not open relation with OID)/.test(message);
      const isOwn = (spec.routine ?? spec.view) !== undefined && (!where || /^compilation[^\n]*$/.test(where));
      return wasRebuilt && isOwn && session.isOutsideTransaction ? RETRY_MS : 0;
    },
  }),
};

/** An adapter for a session that gives each value as the server's text, whatever its library would make of that. */
export function sessionAdapter(name: "postgres" | "mysql", session: KnownSession): Adapter {
  const family = { postgres: POSTGRES, mysql: MYSQL }[name];
  const parts = family.parts(session, send);
  async function send(given: Query): Promise<Reply> {
    const { sql, values = [] } = (parts.writesValuesIn && given.values && given.unbound?.()) || given;
    const { sets, affected, insertId } = await session.query(sql, values as (string | null)[]);
    return { sets: sets.map((set) => rowSetOf(family, set)), affected, insertId };
  }
  return {
    zone: session.zone ?? "local",
    parsesJson: false,
    unicode: session.unicode,
    send,
    stopper: session.cancel && { isIdle: () => session.isIdle?.() ?? true, cancel: async () => session.cancel?.() },
    ...parts,
  };
}

/** A PostgreSQL cursor needs a transaction, and takes only a query. */
async function* streamCursor(send: Send, query: Query): AsyncGenerator<RowSet> {
  if (!/^\s*(select|values|table|with(?![\s\S]*\b(insert|update|delete|merge)\b))\b/i.test(query.sql))
    return yield* (await send(query)).sets;
  const run = (sql: string) => send({ sql });
  const joined = await trySavepoint(run("SAVEPOINT sqldeploy_stream"));
  await run(joined ? "RELEASE sqldeploy_stream" : "BEGIN");
  try {
    await send({ sql: `DECLARE sqldeploy_rows NO SCROLL CURSOR FOR ${query.sql}`, values: query.values });
    for (let size = ROWS_AT_A_TIME; size === ROWS_AT_A_TIME; ) {
      const [set] = (await run(`FETCH ${ROWS_AT_A_TIME} FROM sqldeploy_rows`)).sets;
      size = set?.rows.length ?? 0;
      if (set && size > 0) yield set;
    }
  } finally {
    // After an error, COMMIT rolls back, and the CLOSE fails along with the caller's transaction.
    await (joined ? run("CLOSE sqldeploy_rows").catch(() => {}) : run("COMMIT"));
  }
}

function rowSetOf(family: TextFamily, { columns, rows }: SessionResult["sets"][number]): RowSet {
  const fields = columns.map(family.fieldOf);
  const parsers = fields.map(family.parserOf);
  const blank: Row = Object.fromEntries(columns.map(({ name }) => [name, null]));
  return {
    fields,
    rows: rows.map((values) => {
      const row = { ...blank };
      for (let at = 0; at < fields.length; at++) {
        const [value = null, parse] = [values[at], parsers[at]];
        const { name } = fields[at] as Field;
        if (value === null) row[name] = null;
        else if (parse) row[name] = parse(typeof value === "string" ? value : bufferOf(value).toString());
        else row[name] = typeof value === "string" ? Buffer.from(value) : bufferOf(value);
      }
      return row;
    }),
  };
}
