import type { Client } from "pg";
import { SqlDeployError } from "../../errors.js";
import type { SchemaOption } from "../target.js";
import { quote } from "./names.js";

const SCHEMAS = `
  SELECT current_user AS account, current_schemas(false)::text[] AS current,
    ARRAY(SELECT nspname::text FROM pg_catalog.pg_namespace WHERE has_schema_privilege(oid, 'USAGE')) AS usable,
    ARRAY(SELECT n.nspname::text FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relname = 'sqldeploy_ledger' AND c.relkind = 'r') AS deployed`;

interface Schemas {
  account: string;
  /** The session's search_path, without the schemas that do not exist. */
  current: string[];
  usable: string[];
  /** Those that hold a ledger. */
  deployed: string[];
}

/** The start-up option that sets the path. Unlike a SET, it outlasts a migration's `RESET ALL`. */
export function startupOption(path: string[]): string {
  return `-c search_path=${path.map((schema) => quote(schema).replace(/[\\\s]/g, "\\$&")).join(",")}`;
}

/**
 * Decides whether a session that was opened without the option has to be opened again with it. Resolves to the schema
 * that it must then be in. A session that is there already is kept, since PgBouncer refuses the start-up option.
 */
export async function schemaToReconnectTo(
  client: Client,
  { key, path, rivalKey }: SchemaOption,
  warn: (message: string) => void,
): Promise<string | undefined> {
  const { account, current, usable, deployed } = (await client.query<Schemas>(SCHEMAS)).rows[0] as Schemas;
  const named = path.flatMap((name) => (name !== "$user" ? name : usable.includes(account) ? account : []));
  const [wanted = account] = named;

  // Earlier versions ignored the option. Following it now would leave their ledger behind, and run every migration again.
  const earlier = current.find((schema) => deployed.includes(schema));
  if (earlier !== undefined && earlier !== wanted && !deployed.includes(wanted)) {
    const separately = `options=${encodeURIComponent(startupOption([wanted]))}`;
    warn(
      `the option "${key}" names the schema ${wanted}, but this database's ledger is in ${earlier}, so that one is used. ` +
        `To stay there, remove the option. To deploy anew to ${wanted}, run "up" once with ${separately} in its place.`,
    );
    return undefined;
  }
  if (rivalKey && current[0] !== wanted)
    throw new SqlDeployError(`the options "${key}" and "${rivalKey}" name different schemas`);
  if (!usable.includes(wanted)) {
    throw new SqlDeployError({
      message: `the option "${key}" names the schema ${wanted}, which does not exist or may not be used`,
      hint: `Create it first: CREATE SCHEMA ${quote(wanted)} AUTHORIZATION ${quote(account)};`,
    });
  }
  const isInForce = named.filter((name) => usable.includes(name)).every((name, at) => current[at] === name);
  return isInForce || rivalKey ? undefined : wanted;
}

/** A pooler can be set to drop start-up options, which would leave the deploy in another schema. */
export async function confirmSchema(client: Client, wanted: string): Promise<void> {
  const [row] = (await client.query("SELECT current_schema() AS schema, current_user AS account")).rows;
  if (row.schema === wanted) return;
  throw new SqlDeployError({
    message: `the connection is not in the schema ${wanted}: something between here and the server drops its search_path`,
    hint: `Connect to the server directly, or: ALTER ROLE ${quote(row.account)} SET search_path = ${quote(wanted)};`,
  });
}
