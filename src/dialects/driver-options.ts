import type { Family } from "../source/model.js";

/** Which connection options a family's driver acts on, and how the others are to be read. */
export interface DriverOptions {
  /** The options that the driver reads from a URL. */
  inUrl: ReadonlySet<string>;
  /** The options that it reads from an object, such as a knexfile's `connection`. */
  inObject: ReadonlySet<string>;
  /** The key under which that object may hold a URL. */
  urlKey: string;
  /** The driver checks the certificate and its host name whenever TLS is on, unless it is told not to. */
  verifiesByDefault: boolean;
  /** A database has schemas within it. Otherwise a schema is a database. */
  hasSchemas: boolean;
  /** The values that the driver takes for an option, where it prints a warning for others, and what it uses instead. */
  formats: ReadonlyMap<string, { pattern: RegExp; fallback: string }>;
}

const words = (text: string): string[] => text.trim().split(/\s+/);

const PG_URL = words(`host port user password options application_name fallback_application_name statement_timeout
  lock_timeout idle_in_transaction_session_timeout query_timeout`);

const PG_OBJECT = words(`database stream types keepAlive keepAliveInitialDelayMillis connectionTimeoutMillis
  enableChannelBinding scramMaxIterations client_encoding pipeline Promise`);

const MYSQL2_URL = words(`allowPublicKeyRetrieval bigNumberStrings charset charsetNumber compress connectAttributes
  connectionLimit connectTimeout dateStrings debug decimalNumbers disableEval enableCleartextPlugin enableKeepAlive flags
  gracefulEnd idleTimeout insecureAuth jsonStrings keepAliveInitialDelay localAddress maxAllowedPacket maxIdle
  maxPreparedStatements multipleStatements namedPlaceholders nestTables noBackslashEscapes password1 password2 password3
  passwordSha1 pipelining queueLimit resetOnRelease rowsAsArray serverPublicKey socketPath stringifyObjects
  supportBigNumbers timezone trace typeCast waitForConnections`);

const MYSQL2_OBJECT = words(`host port user password database stream authPlugins authSwitchHandler infileStreamFactory
  queryFormat pool Promise`);

export const DRIVER_OPTIONS: Record<Family, DriverOptions> = {
  postgres: {
    inUrl: new Set(PG_URL),
    inObject: new Set([...PG_URL, ...PG_OBJECT]),
    urlKey: "connectionString",
    verifiesByDefault: true,
    hasSchemas: true,
    formats: new Map(),
  },
  mysql: {
    inUrl: new Set(MYSQL2_URL),
    inObject: new Set([...MYSQL2_URL, ...MYSQL2_OBJECT]),
    urlKey: "uri",
    verifiesByDefault: false,
    hasSchemas: false,
    formats: new Map([["timezone", { pattern: /^(?:local|Z|[ +-]\d\d:\d\d)$/, fallback: "Z" }]]),
  },
};
