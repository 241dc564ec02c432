import { databaseInMessage, mysql } from "../mysql/values.js";
import type { Scalar, Spec } from "../spec.js";
import { type Adapter, type Field, NO_SPEC, type Query, type Reply, type Row, type RowSet } from "./adapter.js";

interface Header {
  affectedRows: number;
  insertId: number | string;
}

interface Command {
  on(event: "fields", listener: (fields: Field[] | undefined) => void): unknown;
  on(event: "result", listener: (row: Row) => void): unknown;
  on(event: "error" | "end", listener: (error?: Error) => void): unknown;
}

type Callback = (error: MysqlError | null, result: unknown, fields?: (Field | Field[] | undefined)[]) => void;

/** A connection of mysql2's callback API, which its promise API wraps. */
export interface Mysql2Connection {
  config: { timezone?: string; database?: string; jsonStrings?: boolean; decimalNumbers?: boolean; typeCast?: unknown };
  query(options: object, callback?: Callback): Command;
  execute(options: object, callback: Callback): unknown;
  pause(): void;
  resume(): void;
  on(event: "error", listener: (error: Error) => void): unknown;
  off(event: "error", listener: (error: Error) => void): unknown;
}

interface MysqlError extends Error {
  errno?: number;
}

interface CastField {
  type: string;
  string(encoding: string): string | null;
  buffer(): Buffer | null;
}

/** Which kinds of column a wrapper's result may have, of those that need a driver option. */
interface ColumnKinds {
  dates: boolean;
  geometry: boolean;
}

const [NO_SUCH_ROUTINE, EXECUTE_DENIED, TOO_MANY_PREPARED] = [1305, 1370, 1461];
const ROWS_AT_A_TIME = 1000;

/**
 * Passed with a query, since only a function overrides the connection's own `typeCast`. It keeps decimals as text, and
 * geometry and vectors as bytes.
 */
function typeCast(field: CastField, next: () => unknown): unknown {
  if (field.type === "NEWDECIMAL") return field.string("ascii");
  return field.type === "GEOMETRY" || field.type === "VECTOR" ? field.buffer() : next();
}

const DATE_STRINGS = ["DATE", "NEWDATE"];
const knownColumnKinds = new WeakMap<Spec, ColumnKinds>();

export function mysql2Adapter(connection: Mysql2Connection): Adapter {
  const { config } = connection;
  const optionsFor = ({ sql, values }: Query, { dates, geometry }: ColumnKinds) => ({
    sql,
    values: values ?? [],
    rowsAsArray: false,
    nestTables: false,
    namedPlaceholders: false,
    supportBigNumbers: true,
    bigNumberStrings: false,
    decimalNumbers: false,
    dateStrings: dates && DATE_STRINGS,
    typeCast: typeof config.typeCast === "function" || config.decimalNumbers || geometry ? typeCast : true,
  });
  let mayPrepare = true;

  const send = (query: Query, spec: Spec): Promise<Reply> =>
    new Promise((resolve, reject) => {
      const done: Callback = (error, result, fields) => (error ? reject(error) : resolve(replyOf(result, fields)));
      if (!query.values || !mayPrepare)
        return void connection.query(optionsFor(query.unbound?.() ?? query, columnKindsOf(spec)), done);
      connection.execute(optionsFor(query, columnKindsOf(spec)), (error, result, fields) => {
        // The server's limit on prepared statements is shared by all connections. Once it is hit, send plain queries.
        if (error?.errno !== TOO_MANY_PREPARED) return done(error, result, fields);
        mayPrepare = false;
        resolve(send(query, spec));
      });
    });

  return {
    dialect: mysql,
    zone: config.timezone?.replace(" ", "+") ?? "local",
    parsesJson: !config.jsonStrings,
    send,
    stream: (query, spec) => streamRows(connection, optionsFor(query, columnKindsOf(spec)), spec.skip ?? 0),
    async savepoint(name) {
      const run = (sql: string) => send({ sql }, NO_SPEC);
      // Outside a transaction the savepoint is gone at once, and the rollback fails with a missing routine's number.
      await run(`SAVEPOINT ${name}`);
      try {
        await run(`ROLLBACK TO SAVEPOINT ${name}`);
        return true;
      } catch (error) {
        if ((error as MysqlError).errno === NO_SUCH_ROUTINE) return false;
        throw error;
      }
    },
    retryFor: (error, query, spec) => (isBeingReplaced(error as MysqlError, query, spec, config.database) ? 2000 : 0),
  };
}

/**
 * Whether the wrapper's own routine was missing or not yet granted, as it is while MySQL replaces it by DROP, CREATE
 * and GRANT. An error about any other routine may come after writes, so it must not be retried.
 */
function isBeingReplaced({ errno, message }: MysqlError, { sql }: Query, { routine }: Spec, own?: string): boolean {
  if (routine === undefined || (errno !== NO_SUCH_ROUTINE && errno !== EXECUTE_DENIED)) return false;
  if (errno === NO_SUCH_ROUTINE && !message.includes(sql.startsWith("CALL") ? "PROCEDURE" : "FUNCTION")) return false;
  const expected = /^\w+ `([^`]+)`\./.exec(sql)?.[1] ?? own;
  const database = databaseInMessage(message, routine);
  return database !== undefined && (!expected || database.toLowerCase() === expected.toLowerCase());
}

/**
 * The options for dates and geometry slow the driver down, so they are set only if the result may have such columns.
 */
function columnKindsOf(spec: Spec): ColumnKinds {
  let kinds = knownColumnKinds.get(spec);
  if (!kinds) {
    const mayHave = (kind: Scalar) =>
      spec.open === true ||
      spec.result === "sets" ||
      !!spec.columns?.some(({ type }) => type === kind || type === "unknown");
    kinds = { dates: mayHave("date"), geometry: mayHave("binary") };
    knownColumnKinds.set(spec, kinds);
  }
  return kinds;
}

function replyOf(result: unknown, fields: Parameters<Callback>[2]): Reply {
  // mysql2 gives no fields for a write, one list of them for a query, and a list of lists for a CALL.
  if (!fields) return { sets: [], affected: (result as Header).affectedRows, insertId: (result as Header).insertId };
  if (fields[0] && !Array.isArray(fields[0])) {
    return { sets: [{ fields: fields as Field[], rows: result as Row[] }], affected: (result as Row[]).length };
  }
  const results = result as (Row[] | Header)[];
  const sets: RowSet[] = [];
  for (let at = 0; at < fields.length; at++) {
    if (fields[at]) sets.push({ fields: fields[at] as Field[], rows: results[at] as Row[] });
  }
  return { sets, affected: (results[results.length - 1] as Header).affectedRows ?? 0 };
}

/** Yields the rows of the result set that follows the first `skip` sets. */
async function* streamRows(connection: Mysql2Connection, options: object, skip: number): AsyncGenerator<RowSet> {
  let [sets, wanted, abandoned] = [0, false, false];
  let fields: Field[] = [];
  let rows: Row[] = [];
  let ended: { error?: Error } | undefined;
  let wake = () => {};
  const end = (error?: Error) => {
    ended ??= { error };
    wake();
  };
  const change = () => new Promise<void>((resolve) => (wake = resolve));

  // For a query without a callback, mysql2 reports a lost connection only on the connection itself.
  connection.on("error", end);
  const command = connection.query(options);
  command.on("fields", (described) => {
    wanted = described !== undefined && sets++ === skip;
    if (wanted) fields = described as Field[];
  });
  command.on("result", (row) => {
    if (!wanted || abandoned || rows.push(row) < ROWS_AT_A_TIME) return;
    connection.pause();
    wake();
  });
  command.on("error", end);
  command.on("end", () => end());

  try {
    while (!ended || rows.length > 0) {
      if (!ended && rows.length < ROWS_AT_A_TIME) await change();
      const set = { fields, rows };
      rows = [];
      if (set.rows.length > 0) yield set;
      connection.resume();
    }
    if (ended.error) throw ended.error;
  } finally {
    // The protocol cannot stop a result, so the rest is read and dropped.
    abandoned = true;
    connection.resume();
    while (!ended) await change();
    connection.off("error", end);
  }
}
