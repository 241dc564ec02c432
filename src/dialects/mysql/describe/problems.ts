import type { Problem } from "../../../errors.js";
import { identifierOf, isName } from "../../../source/lexer.js";
import { didYouMean } from "../../../source/suggest.js";
import type { Probe } from "../../describe/probe.js";
import type { OutlinedStatement } from "../../describe/request.js";
import type { MysqlConnection, ServerError } from "../connection.js";
import { missingPrivilege } from "../missing-privilege.js";
import type { Catalog } from "./catalog.js";

const SYNTAX = 1064;
const NO_TABLE = 1146;
const NO_COLUMN = 1054;

/**
 * Turns an error from preparing a statement into a problem at its place in the user's file. The server gives no
 * position, so that is found from the text or the name that its message quotes.
 */
export function problemOf(
  error: ServerError,
  { source, outline }: OutlinedStatement,
  probe: Probe,
  catalog: Catalog,
  connection: MysqlConnection,
): Problem {
  const message = error.message.replaceAll(`${connection.database}.`, "");
  if (error.errno === SYNTAX) {
    const [, near = "", line = "1"] = /near '(.*)' at line (\d+)$/s.exec(error.message) ?? [];
    const lineStart = probe.text.split("\n", Number(line) - 1).join("\n").length;
    const rest = near.replace(/\.\.\.$/, "");
    const found = probe.text.trimEnd().endsWith(rest)
      ? probe.text.lastIndexOf(rest)
      : probe.text.indexOf(rest.slice(0, 40), lineStart);
    const text = rest ? `syntax error near "${rest.split("\n")[0]}"` : "syntax error at the end of the statement";
    return { message: text, location: source.locate(probe.origin(Math.max(0, found))) };
  }

  const quoted = /(?:FUNCTION|PROCEDURE) (\S+)/.exec(message)?.[1] ?? /'([^']+)'/.exec(message)?.[1] ?? "";
  const path = quoted.toLowerCase().split(".");
  const names = outline.map((token) => (isName(token) ? identifierOf(token, "mysql") : ""));
  const places = names.flatMap((name, at) => (name !== "" && name.toLowerCase() === path.at(-1) ? [at] : []));
  const qualifierAt = (at: number) => (outline[at - 1]?.text === "." ? names[at - 2]?.toLowerCase() : undefined);
  const at = places.find((place) => qualifierAt(place) === path.at(-2)) ?? places[0] ?? 0;

  const columns = () =>
    names.flatMap((name) => catalog.relation([name])?.columns.map(({ spelling }) => spelling) ?? []);
  const candidates = error.errno === NO_TABLE ? catalog.tableNames : error.errno === NO_COLUMN ? columns() : [];
  const nearest = candidates.includes(names[at] ?? "") ? undefined : didYouMean(names[at] ?? "", candidates);
  const hint = missingPrivilege(connection, error, probe.text) ?? nearest;
  return { message, location: source.locate(outline[at]?.start ?? 0), ...(hint && { hint }) };
}
