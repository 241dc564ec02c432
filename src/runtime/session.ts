/** A column of a result, as the server describes it. */
export interface SessionColumn {
  name: string;
  /** PostgreSQL's OID of its type, or the number that MySQL's protocol has for it. */
  type: number;
  /** MySQL family: its length, by which `TINYINT(1)` is known. */
  length?: number;
  /** MySQL family: its character set is `binary`. */
  isBinary?: boolean;
}

/** What the server answered to one statement. */
export interface SessionResult {
  /** Each value is null, or the server's text for it, as a string or as bytes. */
  sets: { columns: SessionColumn[]; rows: (string | Uint8Array | null)[][] }[];
  /** How many rows the statement changed or returned. */
  affected: number;
  /** MySQL family: the id that an `INSERT` generated. */
  insertId?: number | string;
}

/** One connection to the server, for as long as one call needs it. */
export interface Session {
  /**
   * On PostgreSQL, `values` are the texts for `$1`, `$2` and so on, whose types the server is to infer. On the MySQL
   * family they are written into `sql` already. An error should have the server's `code`, and on MySQL its `errno`.
   */
  query(sql: string, values: (string | null)[]): Promise<SessionResult>;
  /** Stops the running query, and resolves once no later one can be hit. Without it, `timeout` and `signal` are refused. */
  cancel?(): Promise<void>;
  /** Is called when the call is over. */
  release?(): unknown;
}

/** How to reach a database through a library that sqldeploy does not know. */
export interface AdapterOptions {
  dialect: "postgres" | "mysql";
  /** Takes a connection from a pool, or gives the same session each time. */
  connect(): Session | Promise<Session>;
}

/** Is known by a plain key, because an app may load both the ESM and the CommonJS runtime. */
export interface Adapted {
  readonly sqldeployAdapter: AdapterOptions;
}

/** Makes something that wrappers take as their connection. */
export function adapter(options: AdapterOptions): Adapted {
  if (!["postgres", "mysql"].includes(options?.dialect))
    throw new TypeError('adapter() needs a "dialect" of "postgres" or "mysql"');
  if (typeof options.connect !== "function") throw new TypeError('adapter() needs a "connect" function');
  return Object.freeze({ sqldeployAdapter: options });
}
