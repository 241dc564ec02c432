import { SqlDeployError } from "../../errors.js";
import type { Target } from "../target.js";
import { tooOld } from "../too-old.js";
import type { MysqlConnection } from "./connection.js";
import type { GaleraNode } from "./galera/node.js";
import { type Limits, liftLimits, READ_LIMITS } from "./limits.js";
import { openClient } from "./open-client.js";
import { createPreparer } from "./prepare.js";
import { type ScriptResult, script, scriptInParts } from "./script.js";

export interface OpenConnection extends MysqlConnection {
  database: string;
  /** The session's own values of the settings that a routine keeps from its creation. */
  readonly settings: Record<string, string>;
  /** The limits that the session came with, which are now lifted. */
  readonly limits: Limits;
  /** Whether the server keeps the names of tables and views in lower case, as it does on Windows and Azure. */
  readonly lowersNames: boolean;
  /** The setting that marks the server as a replica, if one is on. It may not stop an administrator's writes. */
  readonly readOnly: string | undefined;
  /** Tells the servers behind one address apart. */
  readonly node: string;
  galera?: GaleraNode;
  /** Sends the values apart from the statement, so that no `sql_mode` can change their meaning. */
  execute<Row>(sql: string, values: unknown[]): Promise<Row[]>;
  /** Runs the statements in one round trip, up to the first that fails. Each must give at most one result. */
  script<Row>(statements: string[]): Promise<ScriptResult<Row>>;
  /** Like `script`, and throws the error. */
  all<Row>(statements: string[]): Promise<Row[][]>;
  /** The lines of `SHOW GRANTS`. */
  grants(): Promise<string[]>;
  /** A second connection to the same server. */
  openAnother(): Promise<OpenConnection>;
  /** Work in the background, which `close` waits for. */
  readonly beforeClosing: Promise<void>[];
  close(): Promise<void>;
}

interface Identity {
  database: string | null;
  version: string;
  account: string;
  lowers: number;
  readOnly: string | null;
  node: string;
  sql_mode: string;
  collation_connection: string;
  time_zone: string;
}

type Answers = [[Limits], unknown, unknown, [Identity], { Value: string }[]];

// The driver's handshake names a collation of its own choosing; routines and views would keep it for good.
export const SET_COLLATION =
  "SET collation_connection = IF(@@character_set_database = 'utf8mb4', @@collation_database, @@collation_connection)";

const IDENTITY = `
  ${READ_LIMITS};
  SET NAMES utf8mb4, autocommit = 1, sql_big_selects = 1;
  ${SET_COLLATION};
  SELECT DATABASE() AS \`database\`, VERSION() AS version, CURRENT_USER() AS account, @@sql_mode AS sql_mode,
    @@collation_connection AS collation_connection, @@time_zone AS time_zone, @@lower_case_table_names AS lowers,
    CASE WHEN CONCAT(@@read_only) NOT IN ('0', 'OFF') THEN 'read_only' WHEN @@innodb_read_only THEN 'innodb_read_only' END AS readOnly,
    CONCAT_WS(':', @@hostname, @@port, @@server_id) AS node
  LIMIT 1;
  SHOW VARIABLES LIKE 'wsrep_on'`;

const refusalOf = (version: string) => tooOld(version.includes("MariaDB") ? "MariaDB" : "MySQL", version);

export async function connect(target: Target & { label?: string }): Promise<OpenConnection> {
  const client = await openClient(target);
  const query = <Row>(sql: string, values?: unknown[]): Promise<Row[]> =>
    new Promise((resolve, reject) => {
      client.query(sql, values, (error, rows) => (error ? reject(error) : resolve(rows as Row[])));
    });
  const beforeClosing: Promise<void>[] = [];
  async function close(): Promise<void> {
    await Promise.all(beforeClosing);
    await new Promise((resolve) => client.end(resolve));
  }
  const refuse = (error: unknown): Promise<never> => close().then(() => Promise.reject(error));
  const answers = await query(IDENTITY).catch(async (error) => {
    // An old server may lack a setting that the query reads.
    const [row] = await query<Identity>("SELECT VERSION() AS version").catch(() => []);
    return refuse((row && refusalOf(row.version)) ?? error);
  });
  const [[limits], , , [identity], [wsrep]] = answers as Answers;
  const { database, version, account, lowers, readOnly, node, ...settings } = identity;
  const refusal = refusalOf(version);
  if (refusal) return refuse(refusal);
  if (database === null)
    return refuse(
      new SqlDeployError(`${target.label ?? "the URL"} names no database: add it, as in mysql://host/database`),
    );
  const lift = liftLimits(limits, "changed");
  if (lift) await query(lift);
  const [major = 0, minor = 0, patch = 0] = version.split(/\D/).map(Number);
  const mariadb = version.includes("MariaDB");
  const run = <Row>(statements: string[]) => (mariadb ? script : scriptInParts)<Row>(client, statements);
  const prepare = createPreparer(client);
  let grants: Promise<string[]> | undefined;

  const connection: OpenConnection = {
    client,
    database,
    account,
    settings,
    limits,
    lowersNames: Number(lowers) === 1,
    readOnly: readOnly ?? undefined,
    node,
    mariadb,
    version: major * 10_000 + minor * 100 + patch,
    query,
    beforeClosing,
    close,
    openAnother: () => connect(target),
    prepare: (statements) => Promise.all(statements.map(prepare)),
    script: run,
    async all<Row>(statements: string[]) {
      const { results, error } = await connection.script<Row>(statements);
      if (error) throw Object.assign(error, { statement: statements[results.length] });
      return results;
    },
    grants() {
      grants ??= query<object>("SHOW GRANTS").then((rows) => rows.map((row) => String(Object.values(row)[0])));
      return grants;
    },
    execute: <Row>(sql: string, values: unknown[]) =>
      new Promise<Row[]>((resolve, reject) => {
        client.execute(sql, values as string[], (error, rows) => (error ? reject(error) : resolve(rows as Row[])));
      }),
  };
  if (wsrep?.Value === "ON") (await import("./galera/node.js")).joinGalera(connection);
  return connection;
}
