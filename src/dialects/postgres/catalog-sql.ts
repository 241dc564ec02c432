/** How the server prints a definition depends on all of these, so the catalog is always read under the same ones. */
export const FIXED_SETTINGS = {
  sql: `SELECT set_config('search_path', 'pg_catalog', true), set_config('quote_all_identifiers', 'off', true),
    set_config('DateStyle', 'ISO, MDY', true), set_config('IntervalStyle', 'postgres', true),
    set_config('TimeZone', 'UTC', true), set_config('extra_float_digits', '3', true),
    set_config('bytea_output', 'hex', true), set_config('standard_conforming_strings', 'on', true),
    set_config('lc_monetary', 'C', true), set_config('jit', 'off', true)`,
};

/** SQL for the array of names that a parameter holds as JSON. */
export function nameArray(parameter: string): string {
  return `ARRAY(SELECT json_array_elements_text(${parameter}::json)::name)`;
}

/**
 * SQL that is false for what belongs to an extension or to another object, as a range type's constructors do.
 * It ignores columns: a partitioned table's key columns belong to the table in the same way.
 */
export function isStandalone(systemCatalog: string, oid: string): string {
  return `NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = '${systemCatalog}'::regclass AND d.objid = ${oid}
    AND d.objsubid = 0 AND d.deptype IN ('e', 'i'))`;
}

/** An access control list as `grantsIn` reads it. It is null until something is granted or revoked. */
export type Grants = [grantee: string, privilege: string, grantable: boolean, grantor?: string | null][] | null;

/** SQL for `Grants`. It leaves out the owner's own rights, and names a grantor only if that is not the owner. */
export function grantsIn(acl: string, owner: string): string {
  return `CASE WHEN ${acl} IS NOT NULL THEN (
    SELECT coalesce(json_agg(json_build_array(
      CASE x.grantee WHEN 0 THEN 'PUBLIC' ELSE pg_get_userbyid(x.grantee) END, x.privilege_type, x.is_grantable,
      pg_get_userbyid(nullif(x.grantor, ${owner})))), '[]')
    FROM aclexplode(${acl}) x WHERE x.grantee <> ${owner}) END`;
}

/** SQL for the columns `owner`, `grants` and `ownRights`: the owner's own privileges, or null while it has the default. */
export function accessColumns(acl: string, owner: string): string {
  return `pg_get_userbyid(${owner}) AS owner, ${grantsIn(acl, owner)} AS grants, CASE WHEN ${acl} IS NOT NULL THEN
    to_json(ARRAY(SELECT privilege_type FROM aclexplode(${acl}) WHERE grantee = ${owner})) END AS "ownRights"`;
}
