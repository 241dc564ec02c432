import type { Connection, FieldPacket } from "mysql2";

/** The fields of mysql2's errors that sqldeploy reads. */
export interface ServerError extends Error {
  errno?: number;
  code?: string;
  fatal?: boolean;
}

export type Prepared = { parameters: FieldPacket[]; columns: FieldPacket[] } | { error: ServerError };

/** One connection to MySQL or MariaDB, in utf8mb4, that allows several statements in a query. */
export interface MysqlConnection {
  readonly client: Connection;
  /** The current database: the target, or a scratch copy of it. No compiled text may depend on its name. */
  readonly database: string;
  /** As `CURRENT_USER()` gives it: `app@%`. */
  readonly account: string;
  readonly mariadb: boolean;
  /** 10.11.19 is 101119. */
  readonly version: number;
  query<Row>(sql: string, values?: unknown[]): Promise<Row[]>;
  /** Prepares each statement and closes it again. */
  prepare(statements: string[]): Promise<Prepared[]>;
}
