import { mentionsOf } from "../../source/lexer.js";
import type { OpenConnection } from "./connect.js";
import type { PostgresConnection, ServerError } from "./connection.js";
import { quote } from "./names.js";

/** By the kind of object that the server's message names: the privileges, and the kind as `GRANT` spells it. */
const USES: Record<string, string> = {
  schema: "USAGE, CREATE ON SCHEMA",
  database: "CREATE ON DATABASE",
  tablespace: "CREATE ON TABLESPACE",
  language: "USAGE ON LANGUAGE",
  type: "USAGE ON TYPE",
  sequence: "USAGE, SELECT, UPDATE ON SEQUENCE",
  function: "EXECUTE ON ROUTINE",
  procedure: "EXECUTE ON ROUTINE",
  "foreign server": "USAGE ON FOREIGN SERVER",
  "foreign-data wrapper": "USAGE ON FOREIGN DATA WRAPPER",
};

const DENIED_FOR =
  /permission denied for (materialized view|foreign table|foreign server|foreign-data wrapper|\w+) (.*)/;

/** The sentence that gives the statement to run, for an error 42501. */
export function missingPrivilege(
  { account, version }: Pick<PostgresConnection, "account" | "version">,
  { message, owner: holder }: { message: string; owner?: string },
  sql: string,
): string | undefined {
  const needs = (grant: string, option = ""): string =>
    `The account needs: GRANT ${grant} TO ${quote(account)}${option};`;
  const attribute = (name: string): string => `The account needs: ALTER ROLE ${quote(account)} ${name};`;
  const named = quote(/"(.*)"/.exec(message)?.[1] ?? "");

  if (/must be member of role "|must be able to SET ROLE|denied to set role/.test(message)) return needs(named);
  if (/admin option on role|denied to (grant|revoke) role/.test(message)) return needs(named, " WITH ADMIN OPTION");
  if (/denied to create role/.test(message)) return attribute("CREATEROLE");
  if (/denied to create database/.test(message)) return attribute("CREATEDB");
  if (/affected by row-level security/.test(message)) return attribute("BYPASSRLS");
  if (/denied to create temporary tables/.test(message)) return needs(`TEMPORARY ON DATABASE ${named}`);
  if (/denied to set parameter/.test(message) && version >= 150_000) return needs(`SET ON PARAMETER ${named}`);
  if (/denied to create extension/.test(message))
    return `An administrator can run: CREATE EXTENSION ${named}; The migration then needs IF NOT EXISTS.`;
  if (/process is being terminated|denied to terminate process/.test(message)) return needs("pg_signal_backend");
  if (/must be owner/.test(message))
    return `The account needs the owner's role: GRANT ${holder ? quote(holder) : "<owner>"} TO ${quote(account)};`;

  const [, kind, name = ""] = DENIED_FOR.exec(message) ?? [];
  if (kind === undefined) return undefined;
  const owner = /\bOWNER TO ("(?:[^"]|"")*"|\w+)\s*$/i.exec(sql)?.[1];
  if (kind === "schema" && owner) return `The object's owner needs: GRANT CREATE ON SCHEMA ${quote(name)} TO ${owner};`;
  // The message leaves out the object's schema.
  const qualifier = new RegExp(`("[^"]+"|[\\w$]+)\\.("?)${name.replace(/\W/g, "\\$&")}\\2(?![\\w$])`, "i").exec(
    sql,
  )?.[1];
  const object = [kind !== "schema" && qualifier, quote(name)].filter(Boolean).join(".");
  if (USES[kind]) return needs(`${USES[kind]} ${object}`);
  const words = mentionsOf(sql, "postgres");
  const used = ["trigger", "references", "insert", "update", "delete", "truncate"].filter((word) => words.has(word));
  const privileges = used[0] === "trigger" ? ["trigger"] : ["select", ...used];
  return needs(`${privileges.join(", ").toUpperCase()} ON ${object}`);
}

/** The owners of all that has the name. The server's message gives no schema. */
const OWNERS = `
  SELECT DISTINCT pg_get_userbyid(owner) AS name FROM (
    SELECT relowner FROM pg_catalog.pg_class WHERE relname = $1
    UNION SELECT typowner FROM pg_catalog.pg_type WHERE typname = $1
    UNION SELECT proowner FROM pg_catalog.pg_proc WHERE proname = $1
    UNION SELECT nspowner FROM pg_catalog.pg_namespace WHERE nspname = $1
    UNION SELECT extowner FROM pg_catalog.pg_extension WHERE extname = $1
    UNION SELECT datdba FROM pg_catalog.pg_database WHERE datname = $1) AS named (owner)
  WHERE NOT pg_has_role(owner, 'USAGE')`;

/** Throws the error, with `owner` added if it is for want of ownership. Its own transaction can no longer be asked. */
export async function namingOwner(connection: OpenConnection, error: ServerError): Promise<never> {
  const name = error.code === "42501" && /^must be owner of .*?([^ .]+)$/.exec(error.message)?.[1];
  const other = name && (await connection.openAnother().catch(() => undefined));
  if (!other) throw error;
  const found = await other.query<{ name: string }>(OWNERS, [name]).catch(() => undefined);
  await other.end();
  throw Object.assign(error, found?.rows.length === 1 && { owner: found.rows[0]?.name });
}
