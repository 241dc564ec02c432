import type { CatalogObject } from "../catalog-object.js";
import { FIXED_SETTINGS, isStandalone } from "./catalog-sql.js";
import type { OpenConnection } from "./connect.js";
import { isRoutine, type Names } from "./names.js";
import { kindOf } from "./objects/index.js";

/** Code that is of no kind that sqldeploy manages. */
const OTHER_CODE = `
  SELECT pg_describe_object(classid, oid, 0) AS label FROM (
    SELECT 'pg_event_trigger'::regclass, oid FROM pg_event_trigger
    UNION ALL SELECT 'pg_operator'::regclass, oid FROM pg_operator WHERE oprnamespace <> 'pg_catalog'::regnamespace
    UNION ALL SELECT 'pg_cast'::regclass, oid FROM pg_cast WHERE oid >= 16384
    UNION ALL SELECT 'pg_rewrite'::regclass, r.oid FROM pg_rewrite r JOIN pg_class c ON c.oid = r.ev_class
      WHERE r.rulename <> '_RETURN' AND c.oid >= 16384 AND ${isStandalone("pg_class", "c.oid")}) o (classid, oid)
  WHERE NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = o.classid AND d.objid = o.oid AND d.deptype IN ('e', 'i'))
  ORDER BY 1`;

/** A `schema` of null stands for all. */
const DEFAULT_GRANTS = `
  SELECT n.nspname AS schema, d.defaclobjtype = 'f' AS routines, pg_get_userbyid(x.grantee) AS role, x.privilege_type AS privilege
  FROM pg_default_acl d LEFT JOIN pg_namespace n ON n.oid = d.defaclnamespace, aclexplode(d.defaclacl) x
  WHERE d.defaclobjtype IN ('f', 'r') AND x.grantee NOT IN (0, d.defaclrole)`;

type DefaultGrant = { schema: string | null; routines: boolean; role: string; privilege: string };

export async function readOtherCode(connection: OpenConnection): Promise<string[]> {
  const [, rows] = await connection.rolledBack<[unknown[], { label: string }[]]>([FIXED_SETTINGS, { sql: OTHER_CODE }]);
  return rows.map(({ label }) => label);
}

export async function readWithheldGrants(
  connection: OpenConnection,
  names: Names,
  objects: CatalogObject[],
): Promise<string[][]> {
  const defaults = await connection.query<DefaultGrant>(DEFAULT_GRANTS);
  return objects.map(({ id, properties }) => {
    const withheld = defaults.filter(({ schema, routines, role, privilege }) => {
      const applies =
        kindOf(id)?.privileges &&
        routines === isRoutine(id) &&
        [null, id.schema || names.projectSchema].includes(schema);
      const isHeld = properties.some(({ type, name, value, privilege: held, column }) =>
        type === "owner" ? value === role : name === role && held === privilege && !column,
      );
      return applies && !isHeld;
    });
    return [...new Set(withheld.map(({ role }) => role))];
  });
}
