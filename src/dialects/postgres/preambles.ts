import { hasBody } from "../../source/object-kinds.js";
import type { CatalogObject } from "../catalog-object.js";
import type { OpenConnection } from "./connect.js";
import type { Names } from "./names.js";

/** A DO block takes no parameters and returns no rows, so both go through settings. */
const GIVE = `SELECT set_config('sqldeploy.routines', $1, true), set_config('check_function_bodies', 'on', true),
  set_config('sqldeploy.path', concat(quote_ident($2), ', public'), true)`;
const TAKE = "SELECT current_setting('sqldeploy.routines')::json AS refused";

/** Puts each routine through the check that `CREATE` makes, under the search_path that a new database would have. */
const VALIDATE = `DO $$
  DECLARE routine record; refused int[] := '{}';
  BEGIN
    FOR routine IN SELECT f.at, p.oid, l.lanname,
        (SELECT substr(s, 13) FROM unnest(p.proconfig) s WHERE s LIKE 'search\\_path=%') AS path
      FROM json_array_elements_text(current_setting('sqldeploy.routines')::json) WITH ORDINALITY f (name, at)
      JOIN pg_catalog.pg_proc p ON p.oid = to_regprocedure(f.name) JOIN pg_catalog.pg_language l ON l.oid = p.prolang
    LOOP
      BEGIN
        PERFORM set_config('search_path', coalesce(routine.path, current_setting('sqldeploy.path')), true);
        IF routine.lanname = 'sql' THEN PERFORM pg_catalog.fmgr_sql_validator(routine.oid);
        ELSIF routine.lanname = 'plpgsql' THEN PERFORM pg_catalog.plpgsql_validator(routine.oid);
        END IF;
      EXCEPTION WHEN insufficient_privilege THEN NULL;
        WHEN syntax_error_or_access_rule_violation OR invalid_schema_name THEN refused := refused || (routine.at::int - 1);
      END;
    END LOOP;
    PERFORM set_config('sqldeploy.routines', to_json(refused)::text, true);
  END $$`;

/** A routine that counts on its caller's search_path, or on a temporary table, can be created only unchecked. */
export async function readPreambles(
  connection: OpenConnection,
  names: Names,
  objects: readonly CatalogObject[],
): Promise<string[][]> {
  const routines = objects.map(({ id }) => (hasBody(id) ? `${names.relation(id)}(${id.args})` : null));
  if (!routines.some(Boolean)) return [];
  const [, , [row]] = await connection.rolledBack<[unknown[], unknown[], { refused: number[] }[]]>([
    { sql: GIVE, values: [JSON.stringify(routines), names.projectSchema] },
    { sql: VALIDATE },
    { sql: TAKE },
  ]);
  const refused = new Set(row?.refused);
  return objects.map((_, at) => (refused.has(at) ? ["SET check_function_bodies = off"] : []));
}
