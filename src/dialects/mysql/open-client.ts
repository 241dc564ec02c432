import { createRequire } from "node:module";
import { createConnection, isIP } from "node:net";
import type { Connection, ConnectionOptions } from "mysql2";
import { connectError } from "../connect-error.js";
import type { Target } from "../target.js";
import { type Tls, tlsOptions } from "../tls.js";
import { PREPARED_AT_ONCE } from "./prepare.js";

/** An app's URL or knexfile may set these for its own queries. They would change what the catalog reads as. */
const RESULT_OPTIONS = ["rowsAsArray", "nestTables", "typeCast", "namedPlaceholders", "bigNumberStrings"] as const;

export async function openClient(target: Target & { label?: string }): Promise<Connection> {
  const mysql: typeof import("mysql2") = createRequire(import.meta.url)("mysql2");
  try {
    const client = mysql.createConnection(configOf(target));
    // A lost connection also fails the query in flight, which is where it is reported.
    client.on("error", () => {});
    await new Promise<void>((resolve, reject) => client.connect((error) => (error ? reject(error) : resolve())));
    return client;
  } catch (error) {
    const isNotOffered = (error as { code?: string }).code === "HANDSHAKE_NO_SSL_SUPPORT";
    if (isNotOffered && target.tls?.mode === "preferred") return openClient({ ...target, tls: undefined });
    throw connectError(target.label, error);
  }
}

function configOf({ url, options, tls }: Target): ConnectionOptions {
  const uri = url === undefined ? undefined : new URL(url);
  for (const option of RESULT_OPTIONS) uri?.searchParams.delete(option);
  const flags = String(options?.flags ?? uri?.searchParams.get("flags") ?? "").match(/-?\w+/g) ?? [];
  const config: ConnectionOptions = {
    // A proxy that cannot take pipelined commands needs `?pipelining=0` in the URL.
    ...(!uri?.searchParams.has("pipelining") && { pipelining: PREPARED_AT_ONCE }),
    ...(uri && { uri: uri.href }),
    ...options,
    // The server would add this flag of the driver's to the session's sql_mode, and routines would keep it.
    flags: [...flags.map((flag) => flag.toUpperCase()), "-IGNORE_SPACE"],
    multipleStatements: true,
    charset: "utf8mb4",
    connectTimeout: 15_000,
    enableKeepAlive: true,
    trace: false,
  };
  for (const option of RESULT_OPTIONS) delete config[option];
  return tls && tls.mode !== "off" ? withTls(config, tls, uri) : config;
}

function withTls(config: ConnectionOptions, tls: Tls, uri: URL | undefined): ConnectionOptions {
  if (tls.profile) return { ...config, ssl: tls.profile };
  const verifyIdentity = tls.mode === "verify-full";
  const ssl = { ...tlsOptions(tls), verifyIdentity } as ConnectionOptions["ssl"];
  const host = config.host ?? uri?.hostname.replace(/^\[|\]$/g, "") ?? "";
  const isOverTcp = !config.stream && !config.socketPath && !uri?.searchParams.has("socketPath");
  if (!verifyIdentity || !isOverTcp || !isIP(host)) return { ...config, ssl };
  // mysql2 gives Node no name to check for an IP address. Node then takes the socket's `_host`, or else "localhost".
  const address = { host, port: Number(config.port || uri?.port || 3306), noDelay: true, keepAlive: true };
  return { ...config, ssl, stream: () => Object.assign(createConnection(address), { _host: host }) };
}
