import { messageOf, type Problem } from "../../errors.js";
import type { Statement } from "../../source/model.js";
import { rootCause, type StatementFailure, USE_THE_PRIMARY } from "../server-error.js";
import { offsetInOriginal } from "../tokens.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { missingPrivilege } from "./missing-privilege.js";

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
  connection: OpenConnection,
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
  if (error.code === "25006" && connection.isStandby) return USE_THE_PRIMARY;
  if (error.code === "25006")
    return "The server's default_transaction_read_only is on. To override that setting, add ?options=-cdefault_transaction_read_only%3Doff to the URL.";
  return error.code === "42501" ? missingPrivilege(connection, error, error.statement ?? "") : undefined;
}
