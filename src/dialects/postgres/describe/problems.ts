import { endOfPath } from "../../../compile/outline.js";
import type { Problem } from "../../../errors.js";
import { identifierOf, isName, isWord } from "../../../source/lexer.js";
import { didYouMean } from "../../../source/suggest.js";
import { declarationHint, uninferable } from "../../describe/parameters.js";
import type { OutlinedRequest } from "../../describe/request.js";
import type { PostgresConnection, ServerError } from "../connection.js";
import { missingPrivilege } from "../missing-privilege.js";
import { type Attempt, TYPE_ERRORS } from "./infer.js";

/** The column names of each table and view on the search path, for "did you mean" hints. */
export type Spellings = Map<string, string[]>;

const [NO_TABLE, NO_COLUMN, NO_TYPE, UNDETERMINED] = ["42P01", "42703", "42704", "42P18"];
export const SYNTAX_ERROR = "42601";

const SPELLINGS = `
  SELECT relname AS name, to_json(ARRAY(
    SELECT attname FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
  )) AS columns
  FROM pg_catalog.pg_class c
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND c.oid >= 16384 AND pg_table_is_visible(c.oid)`;

export async function readSpellings(connection: PostgresConnection, attempts: Attempt[]): Promise<Spellings> {
  const needed = attempts.some(
    ({ prepared }) => "error" in prepared && [NO_TABLE, NO_COLUMN].includes(prepared.error.code ?? ""),
  );
  const rows = needed ? await connection.query<{ name: string; columns: string[] }>(SPELLINGS) : [];
  return new Map(rows.map(({ name, columns }) => [name, columns]));
}

/** Turns an error from preparing a statement into a problem at its place in the user's file, with a hint. */
export function problemOf(
  error: ServerError,
  attempt: Attempt,
  request: OutlinedRequest,
  spellings: Spellings,
  connection: PostgresConnection,
): Problem {
  const { statement, probe, numbered } = attempt;
  const { source, outline, markers } = statement;
  // The server counts characters, and JavaScript counts UTF-16 units.
  const sent = [...probe.text].slice(0, Number(error.position ?? 1) - 1).join("").length;
  const offset = probe.origin(sent);
  const named = numbered[Number(/parameter \$(\d+)/.exec(error.message)?.[1]) - 1]?.input;
  const [untyped] = error.code === UNDETERMINED ? uninferable(request, (input) => input !== named) : [];
  if (untyped) return untyped;

  const message = error.message.replace(/parameter \$\d+/, (text) => (named ? `parameter "${named.param}"` : text));
  const declared = markers.find(({ span, input }) => span.placeholder.start === offset && input.declared)?.input.line;
  if (declared && (error.code === NO_TYPE || error.code === SYNTAX_ERROR))
    return { message, location: declared.location };

  let at = outline.findIndex(({ start }) => start >= offset);
  const names = outline.map((token) => (isName(token) ? identifierOf(token, "postgres") : ""));
  let hint = [error.detail, error.hint].filter(Boolean).join("\n");
  if (error.code === NO_TABLE || error.code === NO_COLUMN) {
    at = endOfPath(outline, at);
    const candidates =
      error.code === NO_TABLE ? [...spellings.keys()] : names.flatMap((name) => spellings.get(name) ?? []);
    const isMisspelt = !candidates.includes(names[at] ?? "") && !message.includes("FROM-clause");
    const nearest = isMisspelt ? didYouMean(names[at] ?? "", candidates) : undefined;
    // The server folds a name with no quotes to lower case.
    hint = nearest ? `${nearest}${/"[^"]*[A-Z]/.test(nearest) ? " It needs its double quotes." : ""}` : hint;
  } else if (error.code === "42501") {
    hint = missingPrivilege(connection, error, probe.text) ?? hint;
  } else if (TYPE_ERRORS.includes(error.code ?? "")) {
    const near = markers.find(({ span, input }) => !input.declared && span.first >= at - 2 && span.first <= at + 3);
    // The server infers text for a parameter that is a whole select item or a tuple's field, which is often wrong.
    const loose = markers.find(
      ({ span, input }) =>
        !input.declared &&
        (input.field ||
          (/^(?:select|,)$/i.test(outline[span.first - 1]?.text ?? "") && isWord(outline[span.last + 1], "as"))),
    );
    const suspect = named ?? near?.input ?? loose?.input;
    if (suspect && (named || /unknown|text|interval/.test(message))) hint = declarationHint(suspect, request.inputs);
  }
  const location = source.locate(error.position ? offset : (outline[0]?.start ?? 0));
  return { message, location, ...(hint && { hint }) };
}
