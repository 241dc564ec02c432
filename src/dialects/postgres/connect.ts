import { createConnection } from "node:net";
import type { Client, QueryResult } from "pg";
import type { Target } from "../target.js";
import { tooOld } from "../too-old.js";
import type { PostgresConnection, Query, ServerError } from "./connection.js";
import { liftLimits, STATEMENT_TIMEOUT } from "./limits.js";
import { openClient, openInSchema } from "./open-client.js";
import { pipeline, prepareAll } from "./pipeline.js";

/** The error of one query of a batch, with that query's position. */
export type BatchError = ServerError & { index: number };

export interface OpenConnection extends PostgresConnection {
  readonly database: string;
  /** Every schema but the server's own. */
  schemas: Set<string>;
  /** The schemas that may have been created for the sake of an object. */
  readonly madeSchemas: Set<string>;
  readonly embedded: boolean;
  readonly isStandby: boolean;
  /** Whether the server's platform supports `client_connection_check_interval`. */
  readonly checksClients: boolean;
  /** Whether the session came with a `statement_timeout`, which is now off until a migration runs. */
  readonly liftsStatementTimeout: boolean;
  inTransaction: boolean;
  /** Runs the queries in one round trip, up to the first that fails. Throws a `BatchError`. */
  batch<Rows extends unknown[][] = Record<string, unknown>[][]>(queries: Query[]): Promise<Rows>;
  /** Like `batch`, but a failure undoes all of the queries and leaves an open transaction usable. */
  atomically(queries: Query[]): Promise<unknown>;
  /** Like `batch`, but then undoes the queries, with the settings that they changed and the locks that they took. */
  rolledBack<Rows extends unknown[][]>(queries: Query[]): Promise<Rows>;
  refreshSchemas(): Promise<void>;
  /** Asks the server to stop the statement that is running. */
  cancel(): void;
  /** A second, bare connection to the same database. */
  openAnother(): Promise<Client>;
  /** A connection to another database of the same server. */
  connectTo(database: string): Promise<OpenConnection>;
  close(): Promise<void>;
}

interface Identity {
  schema: string | null;
  version: number;
  account: string;
  database: string;
  schemas: string[];
  checksClients: boolean;
  isStandby: boolean;
  printedVersion: string;
}

/** The planner overrates the cost of catalog queries, and JIT-compiling one takes far longer than running it. */
const NO_JIT = { sql: "SELECT set_config('jit', 'off', true)" };

const CANCEL_REQUEST = 80877102;

const IDENTITY = `
  SELECT current_schema() AS schema, current_setting('server_version_num')::int AS version,
    current_setting('server_version') AS "printedVersion",
    current_user AS account, current_database() AS database, version() ~ '-linux-' AS "checksClients",
    pg_is_in_recovery() AS "isStandby",
    (SELECT coalesce(json_agg(nspname), '[]') FROM pg_catalog.pg_namespace
      WHERE nspname !~ '^pg_' AND nspname <> 'information_schema') AS schemas`;

export async function connect(
  target: Target & { label?: string },
  warn: (message: string) => void,
): Promise<OpenConnection> {
  const embedded =
    target.embedded === undefined
      ? undefined
      : await (await import("./embedded.js")).openEmbedded(target.embedded, target.embeddedSettings);
  const { client, opened } = await openInSchema(
    embedded
      ? { label: target.label, options: { stream: () => embedded.socket, user: "postgres", ssl: false } }
      : target,
    warn,
  );
  const close = async (): Promise<void> => {
    const ended = client.end().catch(() => {});
    if (embedded) await ended.then(embedded.close);
    // The backend takes a while to exit and close the socket, and the command need not wait for that.
    else (client as Client & { unref(): void }).unref();
  };
  const start = `${IDENTITY}; ${STATEMENT_TIMEOUT.lift(client)}; ${liftLimits(client)}`;
  const refuse = (error: unknown): Promise<never> => close().then(() => Promise.reject(error));
  const answers = await client.query(start).catch(async (error) => {
    // An old server may lack a function that the query calls.
    const [row] = (await client.query("SHOW server_version").catch(() => undefined))?.rows ?? [];
    return refuse((row && tooOld("PostgreSQL", row.server_version)) ?? error);
  });
  const [identified, lifted] = answers as unknown as [QueryResult<Identity>, QueryResult];
  const { printedVersion, ...identity } = identified.rows[0] as Identity;
  const refusal = tooOld("PostgreSQL", printedVersion);
  if (refusal) return refuse(refusal);

  const connection: OpenConnection = {
    ...identity,
    schema: identity.schema ?? "",
    schemas: new Set(identity.schemas),
    madeSchemas: new Set(),
    client,
    embedded: embedded !== undefined,
    liftsStatementTimeout: lifted.rows.length > 0,
    inTransaction: false,
    close,
    cancel: () => void (embedded || cancel(client)),
    async refreshSchemas() {
      connection.schemas = new Set((await connection.query<Identity>(IDENTITY))[0]?.schemas);
    },
    openAnother: () => openClient(opened),
    async connectTo(database) {
      const url = opened.url?.replace(/^([^/]*\/\/[^/?]*)[^?]*/, `$1/${database}`);
      const other = await connect(
        { ...opened, url, options: { ...opened.options, database }, schemaOption: undefined },
        warn,
      );
      if (other.database === database) return other;
      await other.close();
      throw new Error(`a connection that asks for the database ${database} reaches ${other.database}`);
    },
    query: async <Row>(sql: string, values?: unknown[]) =>
      (await connection.rolledBack<Row[][]>([NO_JIT, { sql, values }]))[1] ?? [],
    prepare: (requests) => prepareAll(client, requests, connection.inTransaction),
    async batch<Rows>(queries: Query[]) {
      if (queries.length === 0) return [] as Rows;
      const { answers, error } = await pipeline(client, queries);
      if (error) throw Object.assign(error, { index: answers.length, statement: queries[answers.length]?.sql });
      return answers.map((answer) => answer.rows) as Rows;
    },
    atomically: (queries) => enclosed(queries, true),
    rolledBack: (queries) => enclosed(queries, false),
  };

  /** Runs the queries in a transaction or savepoint of their own, all in one round trip. */
  async function enclosed<Rows>(queries: Query[], keeps: boolean): Promise<Rows> {
    const [begin, commit, ...undo] = (
      connection.inTransaction
        ? [
            "SAVEPOINT sqldeploy_batch",
            "RELEASE sqldeploy_batch",
            "ROLLBACK TO sqldeploy_batch",
            "RELEASE sqldeploy_batch",
          ]
        : ["BEGIN", "COMMIT", "ROLLBACK"]
    ).map((sql) => ({ sql })) as [Query, Query, ...Query[]];
    try {
      const results = await connection.batch([begin, ...queries, ...(keeps ? [commit] : undo)]);
      return results.slice(1, 1 + queries.length) as Rows;
    } catch (error) {
      await connection.batch(undo).catch(() => {});
      throw Object.assign(error as BatchError, { index: (error as BatchError).index - 1 });
    }
  }
  return connection;
}

/** Sends the protocol's cancel request. Unlike `pg_cancel_backend`, it works through PgBouncer. */
function cancel(client: Client): void {
  const { host, port, processID, secretKey } = client as Client & { processID: number; secretKey: number };
  const request = Buffer.alloc(16);
  [16, CANCEL_REQUEST, processID, secretKey].forEach((word, index) => void request.writeInt32BE(word, index * 4));
  const socket = host.startsWith("/") ? createConnection(`${host}/.s.PGSQL.${port}`) : createConnection(port, host);
  socket.on("error", () => {}).write(request);
}
