import { mysql } from "../mysql/values.js";
import type { Scalar, Spec } from "../spec.js";
import { type Adapter, type Field, NO_SPEC, type Query, type Reply, type Row, type RowSet } from "./adapter.js";
import { type Killable, mysqlStopper } from "./mysql-cancel.js";
import { forOneCall, PreparedStatements, ROW_SHAPE } from "./mysql2-prepared.js";
import { isBeingReplaced } from "./mysql2-retry.js";
import { mysqlSavepoint } from "./savepoint.js";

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

/** What streaming needs of a connection. The mysql package's has it too. */
export interface Streaming {
  query(options: object): Command;
  pause(): void;
  resume(): void;
  on(event: "error", listener: (error: Error) => void): unknown;
  off(event: "error", listener: (error: Error) => void): unknown;
}

/** A connection of mysql2's callback API, which its promise API wraps. */
export interface Mysql2Connection extends Streaming, Killable {
  /** The statement that is running. */
  _command?: object;
  config: {
    charsetNumber?: number;
    timezone?: string;
    jsonStrings?: boolean;
    decimalNumbers?: boolean;
    typeCast?: unknown;
  };
  query(options: object, callback?: Callback): Command;
  execute(options: object, callback: Callback): unknown;
  unprepare(options: object): unknown;
}

interface MysqlError extends Error {
  errno?: number;
}

interface CastField {
  type: string;
  string(encoding: string): string | null;
  buffer(): Buffer | null;
}

/** Which kinds of column a wrapper's result may have, of those that need a driver option or a prepared call. */
interface ColumnKinds {
  /** The types that the driver is to leave as text. */
  dates: string[] | false;
  geometry: boolean;
  floats: boolean;
}

const TOO_MANY_PREPARED = 1461;
const LARGE_VALUES = 64 * 1024;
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
const TIMESTAMP_STRINGS = [...DATE_STRINGS, "DATETIME", "TIMESTAMP"];
const knownColumnKinds = new WeakMap<Spec, ColumnKinds>();

export function mysql2Adapter(connection: Mysql2Connection): Adapter {
  const { config } = connection;
  const optionsFor = ({ sql, values }: Query, { dates, geometry }: ColumnKinds) => ({
    sql,
    values: values ?? [],
    rowsAsArray: ROW_SHAPE.rowsAsArray,
    nestTables: ROW_SHAPE.nestTables,
    namedPlaceholders: false,
    supportBigNumbers: true,
    bigNumberStrings: false,
    decimalNumbers: false,
    dateStrings: dates,
    typeCast: typeof config.typeCast === "function" || config.decimalNumbers || geometry ? typeCast : true,
  });
  const prepared = new PreparedStatements(connection);

  const send = (query: Query, spec: Spec): Promise<Reply> =>
    new Promise((resolve, reject) => {
      const kinds = columnKindsOf(spec);
      const done: Callback = (error, result, fields) => (error ? reject(error) : resolve(replyOf(result, fields)));
      const sendAsText = () => void connection.query(optionsFor(query.unbound?.() ?? query, kinds), done);
      const statement =
        query.values && (prepared.keep(query.sql) ?? (needsBinding(query, kinds) && forOneCall(query.sql)));
      if (!statement) return sendAsText();
      const executed: Callback = (error, result, fields) => {
        const isFull = error?.errno === TOO_MANY_PREPARED;
        // A routine's own PREPARE gives this error too, but then the call was prepared, and may have written.
        const wasRefused = isFull && !prepared.close(statement);
        if (isFull) prepared.yieldToServer();
        prepared.end(statement);
        if (wasRefused) sendAsText();
        else done(error, result, fields);
      };
      const options = optionsFor({ sql: statement.text, values: query.values }, kinds);
      prepared.start(statement, () => connection.execute(options, executed));
    });
  const run = (sql: string) => send({ sql }, NO_SPEC);

  return {
    dialect: mysql,
    zone: config.timezone?.replace(" ", "+") ?? "local",
    parsesJson: !config.jsonStrings,
    unicode: isUtf8mb4(config.charsetNumber ?? 0),
    send,
    stream: (query, spec) => streamRows(connection, optionsFor(query, columnKindsOf(spec)), spec.skip ?? 0),
    savepoint: (name) => mysqlSavepoint(run, name),
    stopper: mysqlStopper(connection, () => !connection._command),
    retryFor: async (error, query, spec) => ((await isBeingReplaced(error as MysqlError, query, spec, run)) ? 2000 : 0),
  };
}

/** As text, a FLOAT comes back with six digits, and a large value may double in size and outgrow a packet. */
function needsBinding({ values = [] }: Query, { floats }: ColumnKinds): boolean {
  const size = values.reduce<number>((sum, value) => sum + (typeof value === "number" ? 0 : (value?.length ?? 0)), 0);
  return floats || size > LARGE_VALUES;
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
    const isPrecise = mayHave("unknown") || spec.columns?.some(({ micro }) => micro);
    kinds = {
      dates: isPrecise ? TIMESTAMP_STRINGS : mayHave("date") && DATE_STRINGS,
      geometry: mayHave("binary"),
      floats: mayHave("float"),
    };
    knownColumnKinds.set(spec, kinds);
  }
  return kinds;
}

/** Whether the collation with this id is one of utf8mb4's. */
export function isUtf8mb4(id: number): boolean {
  return id === 45 || id === 46 || (id >= 224 && id <= 247) || (id >= 255 && id <= 323);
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
export async function* streamRows(connection: Streaming, options: object, skip: number): AsyncGenerator<RowSet> {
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
    // The mysql package sends a CALL's closing header as a row.
    if (!wanted || abandoned || row.constructor?.name === "OkPacket" || rows.push(row) < ROWS_AT_A_TIME) return;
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
