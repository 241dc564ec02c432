import { isCircumstantial } from "../../server-error.js";
import type { BatchError, OpenConnection } from "../connect.js";

export interface VariableType {
  oid: number;
  sql: string;
  /** The types of a composite's fields, or else its own. A query reports a domain as its base type, so that is null. */
  columns: (number | null)[];
}

/** $1 is a type, a table or, for `table.column%TYPE`, a table and then $2 is the column. Pseudo-types give no row. */
const TYPE = `
  SELECT t.oid::int8::float8 AS oid, format_type(t.oid, NULL) AS sql, to_json(CASE WHEN t.typtype = 'c' THEN ARRAY(
      SELECT CASE WHEN f.typtype <> 'd' THEN f.oid::int8 END FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type f ON f.oid = atttypid
      WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
    ELSE ARRAY[CASE WHEN t.typtype <> 'd' THEN t.oid::int8 END] END) AS columns
  FROM pg_catalog.pg_type t
  WHERE t.typtype <> 'p' AND t.oid = CASE WHEN $2::text IS NULL THEN to_regtype($1)::oid ELSE
    (SELECT atttypid FROM pg_catalog.pg_attribute WHERE attrelid = to_regclass($1) AND attname = (parse_ident($2))[1]) END`;

/** Looks types up as a declaration writes them, under the search_path that is in force. */
export async function readVariableTypes(
  connection: OpenConnection,
  written: string[],
): Promise<Map<string, VariableType | undefined>> {
  if (written.length === 0) return new Map();
  const queries = written.map((type) => {
    const [, table, column] = /^(.*)\.\s*("[^"]*"|[^."]*?)\s*%\s*type$/is.exec(type) ?? [];
    return { sql: TYPE, values: [table ?? type.replace(/\s*%\s*rowtype$/i, ""), column] };
  });
  try {
    const results = await connection.rolledBack<VariableType[][]>(queries);
    return new Map(written.map((type, at) => [type, results[at]?.[0]]));
  } catch (caught) {
    const error = caught as BatchError;
    if (!(error.index in written) || isCircumstantial(error)) throw error;
    return readVariableTypes(connection, written.toSpliced(error.index, 1));
  }
}

/** What the checks need to know of the whole database. */
export interface Surroundings {
  /** For each name of a trigger function: the tables of its triggers, and the names of their transition tables. */
  triggers: Map<string, { tables: string[]; transitions: string[] }>;
  /** The columns of all tables and views of each name, in any schema. */
  columns: Map<string, Set<string>>;
  /** `plpgsql.variable_conflict` is set for the whole server, database or account. */
  resolvesConflicts: boolean;
  /** Some operators, such as an extension's, are off the search_path, and may be on a caller's. */
  hidesOperators: boolean;
}

/** $1 lists the names that may be those of tables. */
const SURROUNDINGS = `
  SELECT (
    SELECT json_agg(json_build_array(name, json_build_object('tables', tables, 'transitions', transitions))) FROM (
      SELECT p.proname AS name, array_agg(DISTINCT format('%s.%I', c.relnamespace::regnamespace, c.relname)) AS tables,
        array_remove(array_agg(t.tgnewtable) || array_agg(t.tgoldtable), NULL) AS transitions
      FROM pg_catalog.pg_trigger t JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid
      WHERE NOT t.tgisinternal AND t.tgparentid = 0 GROUP BY 1) functions
  ) AS triggers, (
    SELECT json_agg(json_build_array(relname, names)) FROM (
      SELECT relname, array_agg(attname) AS names FROM pg_catalog.pg_class c JOIN pg_catalog.pg_attribute ON attrelid = c.oid
      WHERE relname = ANY (ARRAY(SELECT json_array_elements_text($1::json)::name)) AND attnum > 0 AND NOT attisdropped GROUP BY 1) tables
  ) AS columns, coalesce(current_setting('plpgsql.variable_conflict', true), 'error') <> 'error' AS resolves,
  EXISTS (SELECT FROM pg_catalog.pg_operator WHERE oid >= 16384 AND NOT pg_operator_is_visible(oid)) AS hides`;

interface Row {
  triggers: [string, { tables: string[]; transitions: string[] }][] | null;
  columns: [string, string[]][] | null;
  resolves: boolean;
  hides: boolean;
}

export async function readSurroundings(connection: OpenConnection, names: Iterable<string>): Promise<Surroundings> {
  const [row] = await connection.query<Row>(SURROUNDINGS, [JSON.stringify([...names])]);
  return {
    triggers: new Map(row?.triggers),
    columns: new Map(row?.columns?.map(([name, columns]) => [name, new Set(columns)])),
    resolvesConflicts: row?.resolves ?? false,
    hidesOperators: row?.hides ?? false,
  };
}

/** $1 is a routine's name, and $2 a number of arguments. */
const NAMESAKES = `
  SELECT coalesce(bool_or(fits), false) AS fits, coalesce(bool_or(NOT visible), false) AS hidden FROM (
    SELECT pg_function_is_visible(oid) AS visible, prokind = 'p' AND proallargtypes IS NOT NULL
      OR $2::int >= pronargs - pronargdefaults AND ($2::int <= pronargs OR provariadic <> 0) AS fits
    FROM pg_catalog.pg_proc WHERE proname = $1::name
    UNION ALL SELECT pg_type_is_visible(oid), $2::int = 1 FROM pg_catalog.pg_type WHERE typname = $1::name
    UNION ALL SELECT pg_table_is_visible(oid), false FROM pg_catalog.pg_class WHERE relname = $1::name) found`;

/** Whether a routine of this name takes so many arguments, and whether anything of this name is off the search_path. */
export async function readNamesakes(connection: OpenConnection, name: string, count: number) {
  const [row] = await connection.query<{ fits: boolean; hidden: boolean }>(NAMESAKES, [name, count]);
  return row ?? { fits: false, hidden: false };
}
