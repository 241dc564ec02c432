import { messageOf, type Problem } from "../../errors.js";
import { mentionsOf } from "../../source/lexer.js";
import type { Statement } from "../../source/model.js";
import { rootCause, type StatementFailure, USE_THE_PRIMARY } from "../server-error.js";
import { offsetInOriginal } from "../tokens.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { quote } from "./names.js";

export function explain(connection: OpenConnection, caught: unknown, statement: Statement | undefined): Problem {
  const error = rootCause<ServerError>(caught);
  const sent = error.statement ?? statement?.text ?? "";
  // The server counts characters, and JavaScript counts UTF-16 units.
  const offset = [...sent].slice(0, Number(error.position ?? 1) - 1).join("").length;
  // The server's advice for a dependent is CASCADE, which would lose it.
  const advice = error.code === "2BP01" ? undefined : error.hint;
  const hint = [error.detail, advice, remedy(connection, error)].filter(Boolean).join("\n");
  return {
    message: messageOf(error),
    ...(statement && { location: statement.locate(offsetInOriginal(offset, sent, statement.text)) }),
    ...(hint && { hint }),
  };
}

/** What to do about the error, where sqldeploy knows better than the server's own hint. */
function remedy(
  { account, database, isStandby }: OpenConnection,
  error: Error & Partial<ServerError> & StatementFailure,
): string | undefined {
  if (error.code === "25001" || error.code === "2D000")
    return "Put it in a migration of its own, under `-- migrate:up transaction:false`.";
  if (error.code === "55P04")
    return "Put the migration that adds the enum value under `-- migrate:up transaction:false`, even if it has been applied elsewhere.";
  if (error.code === "53200")
    return "One release is one transaction: raise max_locks_per_transaction, or deploy fewer objects at a time.";
  if (error.code === "57014" && /statement timeout/.test(error.message))
    return "That is the statement_timeout of the server, database or account. To lift it for one migration, start that with: SET statement_timeout = 0;";
  if (error.code === "25006" && isStandby) return USE_THE_PRIMARY;
  if (error.code === "25006")
    return "The server's default_transaction_read_only is on. To override that setting, add ?options=-cdefault_transaction_read_only%3Doff to the URL.";
  if (error.code !== "42501") return undefined;

  const to = `TO ${quote(account)};`;
  const [, kind, name = ""] =
    /permission denied for (materialized view|foreign table|\w+) (.*)/.exec(error.message) ?? [];
  const ownership = /must be (?:member of role|able to SET ROLE) "(.*)"/.exec(error.message);
  const needs = (grant: string): string => `The account needs: GRANT ${grant} ${to}`;
  if (ownership?.[1]) return needs(quote(ownership[1]));
  if (/must be owner/.test(error.message)) return `The account needs the owner's role: GRANT <owner> ${to}`;
  const owner = /\bOWNER TO ("(?:[^"]|"")*"|\w+)\s*$/i.exec(error.statement ?? "")?.[1];
  if (kind === "schema" && owner) return `The object's owner needs: GRANT CREATE ON SCHEMA ${quote(name)} TO ${owner};`;
  if (kind === "schema") return needs(`USAGE, CREATE ON SCHEMA ${quote(name)}`);
  if (kind === "database") return needs(`CREATE ON DATABASE ${quote(database)}`);
  if (kind === "language" || kind === "type" || kind === "sequence")
    return needs(`USAGE ON ${kind.toUpperCase()} ${quote(name)}`);
  if (kind === "function" || kind === "procedure") return needs(`EXECUTE ON ROUTINE ${quote(name)}`);
  if (kind === undefined) return undefined;
  const words = mentionsOf(error.statement ?? "", "postgres");
  const used = ["trigger", "references", "insert", "update", "delete"].filter((word) => words.has(word));
  const privileges = used[0] === "trigger" ? ["trigger"] : ["select", ...used];
  return needs(`${privileges.join(", ").toUpperCase()} ON ${quote(name)}`);
}
