import { Refusal } from "../call-error.js";
import { mysql, textParser } from "../mysql/values.js";
import { driverParser, postgres } from "../postgres/values.js";
import type { Session, SessionColumn, SessionResult } from "../session.js";
import type { Spec } from "../spec.js";
import { type Adapter, bufferOf, type Field, type Query, type Reply, type Row, type RowSet } from "./adapter.js";
import { isBeingReplaced } from "./mysql2-retry.js";
import { mysqlSavepoint, trySavepoint } from "./savepoint.js";

type Family = "postgres" | "mysql";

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
const BINARY_CHARSET = 63;

/** An adapter for a session that gives each value as the server's text, whatever its library would make of that. */
export function sessionAdapter(family: Family, session: KnownSession): Adapter {
  async function send(given: Query): Promise<Reply> {
    const { sql, values = [] } = (family === "mysql" && given.values && given.unbound?.()) || given;
    const { sets, affected, insertId } = await session.query(sql, values as (string | null)[]);
    return { sets: sets.map((set) => rowSetOf(family, set)), affected, insertId };
  }
  const run = (sql: string) => send({ sql });
  const savepoint = (name: string) =>
    family === "mysql" ? mysqlSavepoint(run, name) : trySavepoint(run(`SAVEPOINT ${name}`));

  /** A cursor needs a transaction, and takes only a query. */
  async function* streamCursor(query: Query): AsyncGenerator<RowSet> {
    if (!/^\s*(select|values|table|with(?![\s\S]*\b(insert|update|delete|merge)\b))\b/i.test(query.sql))
      return yield* (await send(query)).sets;
    const joined = await savepoint("sqldeploy_stream");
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

  async function* streamSets(query: Query, spec: Spec): AsyncGenerator<RowSet> {
    if (!session.stream)
      throw new Refusal(
        "CONNECTION",
        "this connection cannot stream. Call the wrapper itself, or pass the driver's pool",
      );
    for await (const set of session.stream(query.sql, spec.skip ?? 0)) yield rowSetOf(family, set);
  }

  return {
    dialect: family === "mysql" ? mysql : postgres,
    zone: session.zone ?? "local",
    parsesJson: false,
    unicode: session.unicode,
    writesValuesIn: family === "mysql",
    send,
    stream: family === "mysql" ? streamSets : streamCursor,
    savepoint,
    stopper: session.cancel && { isIdle: () => session.isIdle?.() ?? true, cancel: async () => session.cancel?.() },
    async retryFor(error, query, spec) {
      if (family === "mysql") return (await isBeingReplaced(error as Error, query, spec, run)) ? 2000 : 0;
      const { code, message = "", where } = error as { code?: string; message?: string; where?: string };
      const wasRebuilt = code === "XX000" && /^(?:cache lookup failed|could not open relation with OID)/.test(message);
      const isOwn = (spec.routine ?? spec.view) !== undefined && (!where || /^compilation[^\n]*$/.test(where));
      return wasRebuilt && isOwn && session.isOutsideTransaction ? 2000 : 0;
    },
  };
}

function rowSetOf(family: Family, { columns, rows }: SessionResult["sets"][number]): RowSet {
  const fields = columns.map((column) => fieldOf(family, column));
  const parsers = fields.map((field) => (family === "mysql" ? textParser(field) : driverParser(field.dataTypeID ?? 0)));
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

function fieldOf(family: Family, { name, type, length, isBinary }: SessionColumn): Field {
  if (family === "postgres") return { name, dataTypeID: type };
  return { name, columnType: type, columnLength: length, characterSet: isBinary ? BINARY_CHARSET : undefined };
}
