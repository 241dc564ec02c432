import type { SessionColumn, SessionResult } from "../session.js";
import { asBytes, endsInHeader, resultOf } from "./mysql-sessions.js";
import type { KnownSession } from "./text-session.js";

interface Column {
  name(): string;
  columnType: number;
  columnLength: number;
  collation?: { index: number };
}

type Row = (Buffer | null)[];

interface RowStream extends AsyncIterable<Row | object> {
  on(event: "fields", listener: (columns: Column[]) => void): unknown;
  close(): void;
}

/** A connection of the mariadb package's promise API. */
export interface MariadbConnection {
  threadId: number;
  info?: { collation?: { charset: string } };
  query(options: object): Promise<unknown>;
  queryStream(options: object): RowStream;
  once(event: string, listener: (this: Core) => void): unknown;
  off(event: string, listener: () => void): unknown;
}

/** The connection that the promise API wraps, and keeps private but for giving it to its listeners as `this`. */
interface Core {
  opts: object;
  activeReceiveCmd?(): unknown;
  connect(): Promise<unknown>;
  on(event: "error", listener: () => void): unknown;
  query(command: { sql: string }, resolve: (result: unknown) => void, reject: (error: Error) => void): void;
  destroy(): void;
}

const OPTIONS = {
  typeCast: asBytes,
  rowsAsArray: true,
  nestTables: false,
  metaAsArray: false,
  namedPlaceholders: false,
  checkDuplicate: false,
};
const ROWS_AT_A_TIME = 1000;

export function mariadbSession(connection: MariadbConnection): KnownSession {
  let core: Core | undefined;
  const coreOf = (): Core => {
    core ??= findCore(connection);
    return core;
  };
  return {
    unicode: connection.info?.collation?.charset === "utf8mb4",
    async query(sql) {
      const result = await connection.query({ sql, ...OPTIONS });
      return resultOf(result, (rows) => ({ columns: Object(rows).meta.map(columnOf), rows }), endsInHeader(result));
    },
    stream: (sql, skip) => streamSet(connection.queryStream({ sql, ...OPTIONS }), skip),
    isIdle: () => !coreOf().activeReceiveCmd?.(),
    // `KILL QUERY` goes over a new connection, so that it needs no room in the pool.
    async cancel() {
      const killer: Core = new (Object.getPrototypeOf(coreOf()).constructor)(coreOf().opts);
      killer.on("error", () => {});
      await killer.connect();
      const sql = `KILL QUERY ${Number(connection.threadId)}`;
      await new Promise((resolve, reject) => killer.query({ sql }, resolve, reject)).finally(() => killer.destroy());
    },
  };
}

function findCore(connection: MariadbConnection): Core {
  let core: Core | undefined;
  const unused = () => {};
  connection.once("newListener", function (this: Core) {
    core = this;
  });
  connection.once("sqldeploy", unused);
  connection.off("sqldeploy", unused);
  return core as Core;
}

function columnOf(column: Column): SessionColumn {
  return {
    name: column.name(),
    type: column.columnType,
    length: column.columnLength,
    isBinary: column.collation?.index === 63,
  };
}

async function* streamSet(stream: RowStream, skip: number): AsyncGenerator<SessionResult["sets"][number]> {
  const described: Column[][] = [];
  stream.on("fields", (columns) => void described.push(columns));
  let rows: Row[] = [];
  const set = () => ({ columns: (described[skip] ?? []).map(columnOf), rows });
  try {
    for await (const row of stream) {
      if (!Array.isArray(row) || rows.push(row) < ROWS_AT_A_TIME) continue;
      yield set();
      rows = [];
    }
    if (rows.length > 0) yield set();
  } finally {
    stream.close();
  }
}
