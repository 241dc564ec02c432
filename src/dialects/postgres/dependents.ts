import type { ObjectId } from "../../compile/model.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import type { Dependent } from "../dialect.js";
import { FIXED_SETTINGS, ROUTINE_KIND, VIEW_KIND } from "./catalog-queries.js";
import type { OpenConnection } from "./connect.js";
import { isRoutine, type Names } from "./names.js";

/**
 * Walks pg_depend from the routines in $1 and the views in $2. A view's rule, its column defaults and a materialized
 * view's indexes count as the view itself. Row types, and what the server keeps for itself, are only passed through.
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
      WHEN 'pg_rewrite'::regclass THEN (SELECT ev_class FROM pg_rewrite WHERE oid = d.objid AND rulename = '_RETURN')
      WHEN 'pg_attrdef'::regclass THEN (SELECT adrelid FROM pg_attrdef WHERE oid = d.objid)
      WHEN 'pg_class'::regclass THEN coalesce((SELECT indrelid FROM pg_index WHERE indexrelid = d.objid), d.objid) END
    WHERE w.objsubid = 0 AND w.depth < 200 AND whole.oid IS DISTINCT FROM w.objid
      AND NOT (w.internal AND w.classid = 'pg_class'::regclass)
  ), found AS (
    SELECT classid, objid, objsubid, max(depth) AS depth FROM walk WHERE NOT internal AND depth > 0 GROUP BY 1, 2, 3
  )
  SELECT pg_describe_object(f.classid, f.objid, f.objsubid) AS label,
    CASE WHEN p.oid IS NOT NULL THEN ${ROUTINE_KIND} WHEN t.oid IS NOT NULL THEN 'trigger' ELSE ${VIEW_KIND} END AS kind,
    n.nspname AS schema, coalesce(p.proname, t.tgname, c.relname) AS name, target.relname AS table,
    oidvectortypes(p.proargtypes) AS args
  FROM found f
  LEFT JOIN pg_proc p ON f.classid = 'pg_proc'::regclass AND p.oid = f.objid
  LEFT JOIN pg_class c ON f.classid = 'pg_class'::regclass AND c.oid = f.objid
  LEFT JOIN pg_trigger t ON f.classid = 'pg_trigger'::regclass AND t.oid = f.objid
  LEFT JOIN pg_class target ON target.oid = t.tgrelid
  LEFT JOIN pg_namespace n ON n.oid = coalesce(p.pronamespace, c.relnamespace, target.relnamespace)
  WHERE coalesce(t.tgparentid, 0) = 0
  ORDER BY f.depth DESC, label`;

interface Row {
  label: string;
  kind: ObjectKind | null;
  schema: string;
  name: string;
  table: string | null;
  args: string | null;
}

export async function findDependents(connection: OpenConnection, names: Names, ids: ObjectId[]): Promise<Dependent[]> {
  const routines = ids.filter(isRoutine).map((id) => `${names.relation(id)}(${id.args})`);
  const views = ids.filter((id) => id.kind.endsWith("view")).map((id) => names.relation(id));
  if (routines.length + views.length === 0) return [];
  const values = [JSON.stringify(routines), JSON.stringify(views)];
  const [, rows] = await connection.probe<[unknown[], Row[]]>([{ sql: FIXED_SETTINGS }, { sql: DEPENDENTS, values }]);
  return rows.map(({ label, kind, ...rest }) => ({ label, ...(kind && { id: names.id({ kind, ...rest }) }) }));
}
