import { createRequire } from "node:module";
import type { Client, ClientConfig } from "pg";
import { SqlDeployError } from "../../errors.js";
import { connectError } from "../connect-error.js";
import type { Target } from "../target.js";
import { type Tls, tlsOptions } from "../tls.js";
import { quote } from "./names.js";
import { confirmSchema, schemaToReconnectTo, startupOption } from "./search-path.js";

/** Connects, and follows the option that names a schema. `opened` is the target to give a second connection. */
export async function openInSchema(target: Target & { label?: string }, warn: (message: string) => void) {
  let client = await openClient(target);
  try {
    const { schemaOption } = target;
    const schema = schemaOption && (await schemaToReconnectTo(client, schemaOption, warn));
    if (!schema) return { client, opened: target };
    await client.end();
    const opened = { ...target, searchPath: schemaOption.path };
    client = await openClient(opened);
    await confirmSchema(client, schema);
    return { client, opened };
  } catch (error) {
    await client.end().catch(() => {});
    throw error;
  }
}

export async function openClient(target: Target & { label?: string }): Promise<Client> {
  // `require` skips the scan for named exports that `import` gives a CommonJS package.
  const pg: typeof import("pg") = createRequire(import.meta.url)("pg");
  try {
    const client = new pg.Client(configOf(target));
    // A lost connection also fails the query in flight, which is where it is reported.
    client.on("error", () => {});
    await client.connect().catch((error) => {
      client.end().catch(() => {});
      if (error.code === "42501" && error.message.startsWith("permission denied for database"))
        error.message += `. The account needs: GRANT CONNECT ON DATABASE ${quote(client.database ?? "")} TO ${quote(client.user ?? "")};`;
      throw error;
    });
    return client;
  } catch (error) {
    throw error instanceof SqlDeployError ? error : connectError(target.label, error);
  }
}

function configOf({ url, options, searchPath, tls }: Target): ClientConfig {
  const config: ClientConfig = {
    application_name: "sqldeploy",
    connectionTimeoutMillis: 15_000,
    keepAlive: true,
    ...(url && { connectionString: url }),
    ...options,
    ...(tls && { ssl: sslOf(tls) }),
    ...(tls?.isDirect && { sslnegotiation: "direct" }),
  };
  return searchPath ? withSearchPath(config, searchPath) : config;
}

function sslOf(tls: Tls): ClientConfig["ssl"] {
  if (tls.mode === "off") return false;
  return { ...tlsOptions(tls), ...(tls.mode === "verify-ca" && { checkServerIdentity: () => undefined }) };
}

/** Adds to the start-up options that pg would use: the URL's, or else the config's, or else the environment's. */
function withSearchPath(config: ClientConfig, path: string[]): ClientConfig {
  const inUrl = /(?<=[?&])options=[^&]*/g;
  const given = new URLSearchParams(config.connectionString?.match(inUrl)?.at(-1)).get("options");
  const others = given ?? config.options ?? process.env.PGOPTIONS ?? "";
  // A search_path in the connection's own `options` goes before a knexfile's `searchPath`.
  if (/search[_-]path/i.test(given ?? config.options ?? "")) return config;
  const connectionString = config.connectionString?.replace(inUrl, "");
  return { ...config, connectionString, options: `${others} ${startupOption(path)}`.trim() };
}
