import type { Client } from "pg";

export interface Query {
  sql: string;
  values?: unknown[];
}

export interface Field {
  name: string;
  /** 0 when the column is not a plain column of a table or view. */
  tableID: number;
  columnID: number;
  dataTypeID: number;
  dataTypeModifier: number;
}

/** The fields of pg's `DatabaseError` that sqldeploy reads. */
export interface ServerError extends Error {
  code?: string;
  detail?: string;
  hint?: string;
  /** The error's place in the statement, counted from 1, in characters and not UTF-16 units. */
  position?: string;
}

export interface PrepareRequest {
  sql: string;
  /** Type OIDs; 0 leaves one to the server. */
  parameterTypes?: number[];
}

export type Prepared = { parameterTypes: number[]; fields: Field[] } | { error: ServerError };

/** One connection to PostgreSQL or to the embedded database. Its `search_path` is the one that blocks run under. */
export interface PostgresConnection {
  readonly client: Client;
  readonly account: string;
  /** The schema that the project deploys to. */
  readonly schema: string;
  /** As `server_version_num`: 150018. */
  readonly version: number;
  /** Runs a query that only reads, such as one of the catalog. */
  query<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
  /** Parses and describes every statement in one round trip, and one more after each that fails. */
  prepare(requests: PrepareRequest[]): Promise<Prepared[]>;
}
