import type { OpenConnection } from "./connect.js";
import { isUsedWithoutName } from "./table-facts.js";

/**
 * Walks `pg_depend` from the relations, types and routines that $1 names, as they are spelt or in lower case. It also
 * steps from a rule to its view, from a composite type's columns to the type, and from a child table to its parent,
 * through which its rows are read. An operator or a cast has no name here. OIDs from 16384 on are the user's own objects.
 *
 * The walk's starting rows pass through arrays, of which the planner expects few elements. Otherwise it expects half a million
 * rows from the walk, and making room for those takes longer than the walk.
 */
const REACHED = `
  WITH RECURSIVE reached(class, oid) AS (
    SELECT unnest(array_agg(tableoid)), unnest(array_agg(oid)) FROM (
      SELECT tableoid, oid, relname AS name FROM pg_catalog.pg_class
      UNION ALL SELECT tableoid, oid, typname FROM pg_catalog.pg_type
      UNION ALL SELECT tableoid, oid, proname FROM pg_catalog.pg_proc
    ) named WHERE oid >= 16384 AND (
      name::text IN (SELECT json_array_elements_text($1::json)) OR lower(name) IN (SELECT json_array_elements_text($1::json)))
    UNION
    SELECT next.* FROM reached r, LATERAL (
      SELECT classid, objid FROM pg_catalog.pg_depend WHERE refclassid = r.class AND refobjid = r.oid
      UNION ALL SELECT 'pg_catalog.pg_class'::regclass::oid, ev_class FROM pg_catalog.pg_rewrite
        WHERE r.class = 'pg_catalog.pg_rewrite'::regclass AND oid = r.oid
      UNION ALL SELECT 'pg_catalog.pg_type'::regclass::oid, reltype FROM pg_catalog.pg_class
        WHERE r.class = 'pg_catalog.pg_class'::regclass AND oid = r.oid AND relkind = 'c'
      UNION ALL SELECT r.class, inhparent FROM pg_catalog.pg_inherits
        WHERE r.class = 'pg_catalog.pg_class'::regclass AND inhrelid = r.oid
    ) next
  )
  SELECT DISTINCT CASE r.class
    WHEN 'pg_catalog.pg_class'::regclass THEN (SELECT relname FROM pg_catalog.pg_class WHERE oid = r.oid)
    WHEN 'pg_catalog.pg_type'::regclass THEN (SELECT typname FROM pg_catalog.pg_type WHERE oid = r.oid)
    WHEN 'pg_catalog.pg_proc'::regclass THEN (SELECT proname FROM pg_catalog.pg_proc WHERE oid = r.oid) END AS name
  FROM reached r WHERE r.class = ANY ('{pg_catalog.pg_class, pg_catalog.pg_type, pg_catalog.pg_proc,
    pg_catalog.pg_operator, pg_catalog.pg_cast}'::regclass[]::oid[])`;

export async function readReachedNames(connection: OpenConnection, changed: string[]): Promise<string[] | undefined> {
  if (changed.some(isUsedWithoutName)) return undefined;
  const rows = await connection.query<{ name: string | null }>(REACHED, [JSON.stringify(changed)]);
  const names = rows.flatMap(({ name }) => name ?? []);
  return names.length === rows.length ? [...changed, ...names] : undefined;
}
