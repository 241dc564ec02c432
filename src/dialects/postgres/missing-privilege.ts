import { mentionsOf } from "../../source/lexer.js";
import type { PostgresConnection } from "./connection.js";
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

/** The sentence that gives the statement to run, for the message of an error 42501. */
export function missingPrivilege(
  { account, version }: Pick<PostgresConnection, "account" | "version">,
  message: string,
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
  if (/must be owner/.test(message)) return `The account needs the owner's role: GRANT <owner> TO ${quote(account)};`;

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
