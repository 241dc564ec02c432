import type { SessionColumn, SessionResult } from "../session.js";
import type { Field } from "./adapter.js";
import { type Killable, mysqlStopper } from "./mysql-cancel.js";
import { isUtf8mb4, type Streaming, streamRows } from "./mysql2.js";
import type { KnownSession } from "./text-session.js";

type TextSet = SessionResult["sets"][number];

/** What a driver gives for a statement with no rows, and after the rows of a `CALL`. */
interface Header {
  affectedRows?: number;
  insertId?: number | bigint | string;
}

const BINARY_CHARSET = 63;

/** The drivers give a header, the rows of one set, or for a `CALL` a list of sets that ends in a header. */
export function resultOf(
  result: unknown,
  setOf: (rows: never[], at: number) => TextSet,
  isCall: boolean,
): SessionResult {
  if (Array.isArray(result) && !isCall) return { sets: [setOf(result as never[], 0)], affected: result.length };
  const parts: unknown[] = Array.isArray(result) ? result : [result];
  const { affectedRows = 0, insertId = 0 } = parts.at(-1) as Header;
  const sets = parts.flatMap((part, at) => (Array.isArray(part) ? setOf(part as never[], at) : []));
  return { sets, affected: Number(affectedRows), insertId: Number(insertId) === 0 ? undefined : String(insertId) };
}

/** Whether a result whose rows are arrays is that of a `CALL`. */
export function endsInHeader(result: unknown): boolean {
  return Array.isArray(result) && result.length > 0 && !Array.isArray(result.at(-1));
}

export const asBytes = (field: { buffer(): Buffer | null }): Buffer | null => field.buffer();

interface OldField {
  name: string;
  type: number;
  length: number;
  charsetNr: number;
}

/** A connection of the mysql package. */
export interface OldConnection extends Killable, Streaming {
  config: { timezone?: string; charsetNumber?: number };
  query(options: object, callback?: (error: Error | null, result: unknown, fields: unknown[]) => void): never;
  _protocol?: { _queue: unknown[] };
}

export function mysqlSession(connection: OldConnection): KnownSession {
  const options = (sql: string) => ({ sql, typeCast: asBytes, nestTables: false });
  const setOf = (rows: Record<string, Buffer | null>[], fields: OldField[]): TextSet => ({
    columns: fields.map(({ name, type, length, charsetNr }) => ({
      name,
      type,
      length,
      isBinary: charsetNr === BINARY_CHARSET,
    })),
    rows: rows.map((row) => fields.map(({ name }) => row[name] ?? null)),
  });
  return {
    ...mysqlStopper(connection, () => !connection._protocol?._queue.length),
    zone: connection.config.timezone?.replace(" ", "+"),
    unicode: isUtf8mb4(connection.config.charsetNumber ?? 0),
    query: (sql) =>
      new Promise((resolve, reject) => {
        connection.query(options(sql), (error, result, fields) => {
          if (error) return reject(error);
          const isCall = Array.isArray(fields?.[0]);
          resolve(resultOf(result, (rows, at) => setOf(rows, (isCall ? fields[at] : fields) as OldField[]), isCall));
        });
      }),
    async *stream(sql, skip) {
      for await (const { fields, rows } of streamRows(connection, options(sql), skip))
        yield setOf(rows as Record<string, Buffer>[], fields as (Field & OldField)[]);
    },
  };
}

/** The types whose values are sent as ASCII text: the protocol's number, by mysql2's name for the type. */
const ASCII_TYPES: Record<string, number> = {
  DECIMAL: 0,
  TINY: 1,
  SHORT: 2,
  LONG: 3,
  FLOAT: 4,
  DOUBLE: 5,
  TIMESTAMP: 7,
  LONGLONG: 8,
  INT24: 9,
  DATE: 10,
  TIME: 11,
  DATETIME: 12,
  YEAR: 13,
  NEWDECIMAL: 246,
};
/** The types whose values are read as bytes, in the same form. */
const BYTE_TYPES: Record<string, number> = { BIT: 16, VECTOR: 242, JSON: 245, GEOMETRY: 255 };
/** Stands for any other type, which is text or bytes. */
const STRING = 253;

interface CastField {
  name: string;
  type: string;
  length: number;
  extendedFormat?: string;
  string(encoding: string): string | null;
  buffer(): Buffer | null;
}

/** For a library that hands `options` to mysql2, and gives back its rows without its description of their columns. */
export function undescribedSession(send: (options: object) => Promise<unknown>): KnownSession {
  return {
    async query(sql) {
      const known: SessionColumn[] = [];
      /** The column of each value, in the order of their arrival. */
      const seen: SessionColumn[] = [];
      function typeCast(field: CastField, next: () => unknown): unknown {
        const { name, length } = field;
        const type = ASCII_TYPES[field.type] ?? BYTE_TYPES[field.type] ?? STRING;
        let column = known.find((each) => each.name === name && each.type === type && each.length === length);
        if (!column) {
          column = { name, type, length, isBinary: type !== STRING };
          known.push(column);
        }
        seen.push(column);
        if (type !== STRING) return field.type in ASCII_TYPES ? field.string("latin1") : field.buffer();
        // Only the driver knows whether a string is text, and it may parse MariaDB's JSON.
        if (field.extendedFormat === "json") return field.buffer();
        const value = next();
        column.isBinary ||= value instanceof Uint8Array;
        return Array.isArray(value) ? value.join() : value;
      }
      const result = await send({ sql, typeCast, rowsAsArray: true, nestTables: false, namedPlaceholders: false });
      let offset = 0;
      const setOf = (rows: (string | Buffer | null)[][]): TextSet => {
        const [start, width] = [offset, rows[0]?.length ?? 0];
        offset += rows.length * width;
        return { columns: seen.slice(start, start + width), rows };
      };
      return resultOf(result, setOf, endsInHeader(result));
    },
  };
}
