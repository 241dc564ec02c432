import type { ObjectId } from "../../compile/model.js";
import type { StoredResult } from "../catalog-object.js";
import { SMALL_BYTES } from "../table-locks.js";
import { FIXED_SETTINGS } from "./catalog-sql.js";
import { literal } from "./compile/quote.js";
import type { OpenConnection } from "./connect.js";
import type { Names } from "./names.js";

/**
 * The indexes, stored columns and partition keys that rest on the routines in $1. The walk starts from those that use
 * any function or operator that is not built in, which are few, and goes down through what each function calls. The
 * server does not track the calls in a quoted body, so every name there that a parenthesis follows counts as one.
 */
const STORED_RESULTS = `
  WITH RECURSIVE uses (classid, objid, objsubid, usedclass, used) AS (
    SELECT classid, objid, objsubid, refclassid, refobjid FROM pg_depend
      WHERE refclassid IN ('pg_proc'::regclass, 'pg_operator'::regclass) AND classid IN ('pg_class'::regclass, 'pg_attrdef'::regclass)
    UNION SELECT 'pg_class'::regclass::oid, i.indexrelid, 0, 'pg_proc'::regclass::oid, a.amproc::oid
      FROM pg_opclass c JOIN pg_amproc a ON a.amprocfamily = c.opcfamily JOIN pg_index i ON c.oid = ANY (i.indclass::oid[])
      WHERE c.opcnamespace <> 'pg_catalog'::regnamespace
    UNION SELECT u.classid, u.objid, u.objsubid, next.* FROM uses u, LATERAL (
      SELECT refclassid, refobjid FROM pg_depend
        WHERE classid = u.usedclass AND objid = u.used AND refclassid IN ('pg_proc'::regclass, 'pg_operator'::regclass)
      UNION ALL SELECT 'pg_proc'::regclass::oid, callee.oid
        FROM pg_proc p, regexp_matches(p.prosrc, '(?:"([^"]+)"|([\\w$]+))\\s*\\(', 'g') m, pg_proc callee
        WHERE u.usedclass = 'pg_proc'::regclass AND p.oid = u.used AND callee.proname = coalesce(m[1], lower(m[2]))::name) next
  ), reached AS (
    SELECT f.at::int - 1 AS routine, coalesce(d.adrelid, u.objid) AS relation, coalesce(d.adnum, u.objsubid) AS attnum
    FROM json_array_elements_text($1::json) WITH ORDINALITY f (name, at)
    JOIN uses u ON u.usedclass = 'pg_proc'::regclass AND u.used = to_regprocedure(f.name)
    LEFT JOIN pg_attrdef d ON u.classid = 'pg_attrdef'::regclass AND d.oid = u.objid
  ), found AS (
    SELECT r.routine, i.indrelid AS holder, 'index ' || c.oid::regclass AS label, c.oid::regclass::text AS index, NULL AS stale
      FROM reached r JOIN pg_class c ON c.oid = r.relation AND c.relkind = 'i' JOIN pg_index i ON i.indexrelid = c.oid AND i.indisvalid
    UNION ALL SELECT r.routine, c.oid, format('column %s.%I', c.oid::regclass, a.attname), NULL,
        format('%I::text IS DISTINCT FROM (%s)::%s::text', a.attname, pg_get_expr(d.adbin, d.adrelid), format_type(a.atttypid, a.atttypmod))
      FROM reached r JOIN pg_class c ON c.oid = r.relation AND c.relkind = 'r'
      JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = r.attnum AND a.attgenerated = 's'
      JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
    UNION ALL SELECT r.routine, t.relid, 'partition ' || t.relid, NULL, format('(%s) IS FALSE', coalesce(pg_get_partition_constraintdef(t.relid), 'true'))
      FROM reached r JOIN pg_class c ON c.oid = r.relation AND c.relkind = 'p' AND r.attnum = 0, pg_partition_tree(c.oid) t WHERE t.isleaf
  )
  SELECT min(routine) AS routine, holder::regclass::text AS table, label, index, stale, pg_relation_size(holder)::float8 AS bytes
  FROM found GROUP BY holder, label, index, stale ORDER BY index NULLS FIRST, label`;

/** `index` is the name of an index to rebuild. Otherwise `stale` is true of each row of `table` that is now wrong. */
type Row = { routine: number; table: string; label: string; index: string | null; stale: string | null; bytes: number };

export async function readStoredResults(
  connection: OpenConnection,
  names: Names,
  routines: ObjectId[],
): Promise<StoredResult[]> {
  const values = [JSON.stringify(routines.map((id) => `${names.relation(id)}(${id.args})`))];
  const [, rows] = await connection.rolledBack<[unknown[], Row[]]>([FIXED_SETTINGS, { sql: STORED_RESULTS, values }]);
  return rows.map((row) => {
    const routine = routines[row.routine] as ObjectId;
    const statements = row.index ? [`REINDEX INDEX ${row.index}`] : rowCheck(routine, row);
    return { routine, label: row.label, statements, large: row.bytes > SMALL_BYTES };
  });
}

/** Changing rows would fire the user's triggers, so they are only checked, while no other session can write any. */
function rowCheck({ name }: ObjectId, { table, label, stale }: Row): string[] {
  const message = `the ${label} holds results of ${name} that its new definition does not give`;
  const hint = `Give the new function another name. Or add a migration that calls ${name}(), which deploys it first, and updates those rows, as in SET x = x of a column that it reads.`;
  const body = `BEGIN IF EXISTS (SELECT FROM ONLY ${table} WHERE ${stale}) THEN
    RAISE USING MESSAGE = ${literal(message)}, HINT = ${literal(hint)}; END IF; END`;
  return [`LOCK TABLE ONLY ${table} IN SHARE MODE`, `DO ${literal(body)}`];
}
