import type { ObjectId } from "../../compile/model.js";
import { isView } from "../../source/object-kinds.js";
import type { ColumnDefault, Dependent } from "../catalog-object.js";
import { FIXED_SETTINGS } from "./catalog-sql.js";
import type { OpenConnection } from "./connect.js";
import { type IdRow, isRoutine, type Names } from "./names.js";
import { LISTINGS } from "./objects/index.js";
import { idColumns } from "./objects/kind.js";

/** The id of the found row `f`, if it is of a kind that sqldeploy manages. */
const ID = LISTINGS.map(
  (each) =>
    `SELECT ${idColumns(each)} FROM ${each.from} WHERE f.classid = '${each.systemCatalog}'::regclass AND o.oid = f.objid`,
).join(" UNION ALL ");

/**
 * Walks pg_depend from the routines in $1 and the views in $2. A view's rules, its column defaults and a materialized
 * view's indexes count as the view itself. Row types and other internal parts are walked through, and not listed.
 * Nor is a partition's copy of a trigger, which goes with the trigger itself.
 */
const DEPENDENTS = `
  WITH RECURSIVE walk (classid, objid, objsubid, internal, depth) AS (
    SELECT 'pg_proc'::regclass::oid, to_regprocedure(name)::oid, 0, false, 0 FROM json_array_elements_text($1::json) name
    UNION SELECT 'pg_class'::regclass::oid, to_regclass(name)::oid, 0, false, 0 FROM json_array_elements_text($2::json) name
    UNION
    SELECT CASE WHEN whole.oid IS NULL THEN d.classid ELSE 'pg_class'::regclass::oid END, coalesce(whole.oid, d.objid),
      CASE WHEN whole.oid IS NULL THEN d.objsubid ELSE 0 END, d.deptype = 'i' AND whole.oid IS NULL, w.depth + 1
    FROM walk w
    JOIN pg_depend d ON d.refclassid = w.classid AND d.refobjid = w.objid
    LEFT JOIN pg_class whole ON whole.relkind IN ('v', 'm') AND whole.oid = CASE d.classid
      WHEN 'pg_rewrite'::regclass THEN (SELECT ev_class FROM pg_rewrite WHERE oid = d.objid)
      WHEN 'pg_attrdef'::regclass THEN (SELECT adrelid FROM pg_attrdef WHERE oid = d.objid)
      WHEN 'pg_class'::regclass THEN coalesce((SELECT indrelid FROM pg_index WHERE indexrelid = d.objid), d.objid) END
    WHERE w.objsubid = 0 AND w.depth < 200 AND whole.oid IS DISTINCT FROM w.objid
      AND NOT (w.internal AND w.classid = 'pg_class'::regclass)
  ), found AS (
    SELECT classid, objid, objsubid, max(depth) AS depth FROM walk WHERE NOT internal AND depth > 0 GROUP BY 1, 2, 3
  )
  SELECT pg_describe_object(f.classid, f.objid, f.objsubid) AS label, id.* FROM found f LEFT JOIN LATERAL (${ID}) id ON true
  WHERE NOT EXISTS (SELECT FROM pg_trigger WHERE f.classid = 'pg_trigger'::regclass AND oid = f.objid AND tgparentid <> 0)
  ORDER BY f.depth DESC, label`;

export async function readDependents(connection: OpenConnection, names: Names, ids: ObjectId[]): Promise<Dependent[]> {
  const routines = ids.filter(isRoutine).map((id) => `${names.relation(id)}(${id.args})`);
  const views = ids.filter(isView).map((id) => names.relation(id));
  if (routines.length + views.length === 0) return [];
  const query = { sql: DEPENDENTS, values: [JSON.stringify(routines), JSON.stringify(views)] };
  const [, rows] = await connection.rolledBack<[unknown[], (IdRow & { label: string })[]]>([FIXED_SETTINGS, query]);
  return rows.map((row) => ({ label: row.label, ...(row.kind && { id: names.id(row) }) }));
}

/** $1 lists the functions. A generated column's expression is kept as a default too, and cannot be set aside. */
const DEFAULTS = `
  SELECT min(f.at)::int - 1 AS callee,
    format('ALTER TABLE ONLY %s ALTER %I DROP DEFAULT', o.adrelid::regclass, a.attname) AS remove,
    format('ALTER TABLE ONLY %s ALTER %I SET DEFAULT %s', o.adrelid::regclass, a.attname, pg_get_expr(o.adbin, o.adrelid)) AS restore
  FROM json_array_elements_text($1::json) WITH ORDINALITY f (name, at)
  JOIN pg_depend d ON d.refclassid = 'pg_proc'::regclass AND d.refobjid = to_regprocedure(f.name) AND d.classid = 'pg_attrdef'::regclass
  JOIN pg_attrdef o ON o.oid = d.objid
  JOIN pg_class c ON c.oid = o.adrelid AND c.relkind IN ('r', 'p')
  JOIN pg_attribute a ON a.attrelid = o.adrelid AND a.attnum = o.adnum AND a.attgenerated = ''
  GROUP BY 2, 3 ORDER BY 2`;

export async function readDefaultsCalling(
  connection: OpenConnection,
  names: Names,
  functions: ObjectId[],
): Promise<ColumnDefault[]> {
  const values = [JSON.stringify(functions.map((id) => `${names.relation(id)}(${id.args})`))];
  return (await connection.rolledBack<[unknown[], ColumnDefault[]]>([FIXED_SETTINGS, { sql: DEFAULTS, values }]))[1];
}
