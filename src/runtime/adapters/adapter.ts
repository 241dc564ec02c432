import type { Scalar, Spec, Type } from "../spec.js";

export type Row = Record<string, unknown>;

/** An argument's value in the form that is handed to the driver. */
export type Wire = string | number | Uint8Array | null;

/** A result column as the driver reports it. pg and PGlite set `dataTypeID`, and mysql2 sets the fields after it. */
export interface Field {
  name: string;
  dataTypeID?: number;
  columnType?: number;
  columnLength?: number;
  characterSet?: number;
  extendedFormat?: string;
}

export interface RowSet {
  fields: Field[];
  rows: Row[];
}

/** What the server returned for one statement. */
export interface Reply {
  sets: RowSet[];
  affected: number;
  insertId?: number | string;
}

export interface Query {
  sql: string;
  /** The bound values. Undefined when they are written into `sql`. */
  values?: Wire[];
  /** Renders the same statement with its values written in, for when it cannot be prepared. */
  unbound?(): Query | undefined;
}

/** One connection, behind an interface that is the same for every driver. */
export interface Adapter {
  readonly dialect: Dialect;
  /** The time zone of timestamps that carry none: "local", "Z" or an offset. */
  readonly zone: string;
  /** The driver has already parsed the columns that the server marks as JSON. */
  readonly parsesJson: boolean;
  /** MySQL family: the connection's character set holds all of Unicode. */
  readonly unicode?: boolean;
  /** MySQL family: the connection cannot bind values. */
  readonly writesValuesIn?: boolean;
  /** Undefined if a running statement cannot be stopped. */
  readonly stopper?: Stopper;
  /** True while the caller's loop over a stream has a row. A call made then would wait for the stream for ever. */
  inStreamLoop?: boolean;
  send(query: Query, spec: Spec, prepare: boolean | undefined): Promise<Reply>;
  /** Yields the wrapper's result set a few rows at a time. Ending the iteration early leaves the connection usable. */
  stream(query: Query, spec: Spec): AsyncIterable<RowSet>;
  /** Sets a savepoint. Resolves to false if no transaction is open. */
  savepoint(name: string): Promise<boolean>;
  /** For how many milliseconds the query may be retried after this error: 0 unless the error shows that nothing ran. */
  retryFor(error: unknown, query: Query, spec: Spec): number | Promise<number>;
}

export interface Stopper {
  /** Whether a statement that is sent now goes straight to the server. */
  isIdle(): boolean;
  /** Has the server stop the running statement. Until it resolves, the connection starts no other. */
  cancel(): Promise<void>;
}

/** The spec of a statement that belongs to no wrapper. */
export const NO_SPEC: Spec = { result: "script", statements: [] };

export type Decode = (value: unknown, adapter: Adapter) => unknown;

/** What differs between server families: how values are written and read, and what the servers can do. */
export interface Dialect {
  readonly family: "postgres" | "mysql";
  /** The family's name in messages. */
  readonly title: string;
  /** Numbers may be NaN or infinite. */
  readonly hasNonFinite: boolean;
  /** Routines may share a name, and the server picks one by the types of the arguments. */
  readonly hasOverloads: boolean;
  /** Wrappers pass a routine's arguments by position, so reordering its parameters breaks them. */
  readonly passesByPosition: boolean;
  /** The form in which two names of routines, views or schemas are compared. */
  foldName(name: string): string;
  /** A call of a routine is atomic, so the statements of an inline block are run in a transaction to match. */
  readonly atomicBlocks: boolean;
  /** A query that is cancelled in `SLEEP` or the like goes on with another value, and gives no error. */
  readonly cancelsQuietly: boolean;
  /** Whether to bind the values, as opposed to writing them into the SQL. */
  binds(spec: Spec, prepare: boolean | undefined): boolean;
  /** Placeholders are numbered (`$1`) and can be repeated. Otherwise each is a `?`. */
  readonly numbered: boolean;
  encode(value: unknown, type: Type, zone: string): Wire;
  /** An encoded value as an item of a JSON argument, which is how tuples and batches are sent. */
  item(value: Wire): string | number | null;
  /** Encoded values as one array argument. */
  list(items: Wire[]): string;
  literal(value: Wire, type: Type, unicode?: boolean): string;
  identifier(name: string): string;
  /** The type of a column that no signature lists. */
  typeOf(field: Field): Type;
  /** Converts a column's values. Undefined when the driver's are right already. A 64-bit integer may stay text. */
  decoder(type: Type, field: Field): Decode | undefined;
  /** Whether the error says that the named routine or view is missing, or differs from what the client expects. */
  isMissing(error: unknown, name: string): boolean;
}

/** The type to send a value as, when its parameter's type is unknown. */
export function typeOfValue(value: unknown): Scalar {
  if (typeof value === "string") return "string";
  if (typeof value === "number") return "float";
  if (typeof value === "bigint") return "bigint";
  if (typeof value === "boolean") return "boolean";
  if (isDate(value)) return "datetime";
  return isBytes(value) ? "binary" : "json";
}

// These two avoid `instanceof`, which fails for values from another realm, as under Jest.
export function isDate(value: unknown): value is Date {
  return Object.prototype.toString.call(value) === "[object Date]";
}

export function isBytes(value: unknown): value is Uint8Array {
  return Object.prototype.toString.call(value) === "[object Uint8Array]";
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
