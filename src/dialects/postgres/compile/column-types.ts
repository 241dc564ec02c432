import { type Edit, edited, statementOf } from "../../../compile/sql-text.js";
import { codeTokens, isName, isWord } from "../../../source/lexer.js";
import type { SourceObject, WrittenObject } from "../../../source/model.js";
import type { PostgresConnection } from "../connection.js";

/** A `table.column%TYPE` in the head of a routine. */
interface Reference {
  start: number;
  end: number;
  table: string;
  column: string;
}

const COLUMN_TYPES = `
  SELECT (
    SELECT pg_catalog.format_type(atttypid, NULL) FROM pg_catalog.pg_attribute
    WHERE attrelid = pg_catalog.to_regclass(relation) AND attname = (pg_catalog.parse_ident(name))[1] AND NOT attisdropped
  ) AS type
  FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS wanted(relation, name, position) ORDER BY position`;

/**
 * Writes today's type in place of each `table.column%TYPE` in the heads of written-out routines. The server resolves
 * those once, on `CREATE`. With the type in the DDL, a migration that retypes the column changes the routine too.
 */
export async function withColumnTypes(
  connection: PostgresConnection,
  objects: SourceObject[],
): Promise<SourceObject[]> {
  const references = objects.map((object) =>
    object.form === "written" && object.argumentTypes ? referencesIn(object) : [],
  );
  const all = references.flat();
  if (all.length === 0) return objects;
  const values = [all.map(({ table }) => table), all.map(({ column }) => column)];
  const types = await connection.query<{ type: string | null }>(COLUMN_TYPES, values);
  const typeOf = new Map(all.map((reference, at) => [reference, types[at]?.type]));
  return objects.map((object, at) => {
    // A reference to a missing column stays, for the server to report.
    const edits = (references[at] ?? []).flatMap((reference): Edit[] => {
      const replacement = typeOf.get(reference);
      return replacement ? [{ ...reference, replacement }] : [];
    });
    if (object.form !== "written" || edits.length === 0) return object;
    return { ...object, create: statementOf(edited(object.create, edits, "postgres", ""), object.location) };
  });
}

function referencesIn({ create: { text } }: WrittenObject): Reference[] {
  if (!/%\s*type/i.test(text)) return [];
  const tokens = codeTokens(text, "postgres");
  const body = tokens.findIndex((token) => isWord(token, "return", "atomic"));
  return tokens.slice(0, body < 0 ? undefined : body).flatMap((token, at) => {
    if (token.text !== "%" || !isWord(tokens[at + 1], "type")) return [];
    let first = at - 1;
    while (tokens[first - 1]?.text === "." && isName(tokens[first - 2])) first -= 2;
    const [start, column] = [tokens[first]?.start ?? 0, tokens[at - 1]?.text ?? ""];
    if (first === at - 1) return [];
    return { start, end: tokens[at + 1]?.end ?? 0, table: text.slice(start, tokens[at - 3]?.end), column };
  });
}
