import type { OpenConnection } from "./connect.js";

/**
 * Cheap marks of the catalog's state. The server gives a row of a system catalog a new `xmin` and `ctid` whenever it
 * changes, so two stamps are equal only if nothing under them was touched.
 */
export interface Stamps {
  /** For each name of a relation, routine or type: the rows of all that have this name, and of their parts. */
  byName: ReadonlyMap<string, string>;
  /** All else that a printed definition can name, such as schemas, roles and operators. */
  rest: string;
}

/** Each system catalog, with its column that holds the OID of the relation, routine or type that a row is part of. */
const PARTS = {
  pg_attribute: "attrelid",
  pg_attrdef: "adrelid",
  pg_constraint: "conrelid",
  pg_description: "objoid",
  pg_enum: "enumtypid",
  pg_index: "indrelid",
  pg_rewrite: "ev_class",
};

const REST = ["namespace", "extension", "operator", "opclass", "collation", "ts_config", "ts_dict", "language", "am"];

const rowsOf = (catalog: string, owner: string): string =>
  `SELECT ${owner} AS owner, xmin AS x, ctid AS c FROM pg_catalog.${catalog} WHERE ${owner} >= 16384`;

/** OIDs from 16384 on are the user's own objects. An index and a TOAST table count as parts of their relation. */
const STAMPS = `
  WITH named AS (
    SELECT oid, relname AS name, xmin AS x, ctid AS c FROM pg_catalog.pg_class WHERE oid >= 16384
    UNION ALL SELECT oid, proname, xmin, ctid FROM pg_catalog.pg_proc WHERE oid >= 16384
    UNION ALL SELECT oid, typname, xmin, ctid FROM pg_catalog.pg_type WHERE oid >= 16384 AND typrelid = 0 AND typelem = 0
  ), owners AS (
    SELECT oid, name FROM named
    UNION ALL SELECT indexrelid, relname FROM pg_catalog.pg_index JOIN pg_catalog.pg_class t ON t.oid = indrelid
    UNION ALL SELECT reltoastrelid, relname FROM pg_catalog.pg_class WHERE reltoastrelid >= 16384
  ), parts AS (
    SELECT oid AS owner, x, c FROM named
    UNION ALL ${Object.entries(PARTS)
      .map(([catalog, owner]) => `${rowsOf(catalog, owner)}${catalog === "pg_attribute" ? " AND attnum > 0" : ""}`)
      .join(" UNION ALL ")}
  )
  SELECT (
    SELECT json_agg(json_build_array(name, stamp)) FROM (
      SELECT name, concat(count(*), ' ', sum(hashtextextended(concat(x, c), 0))) AS stamp
      FROM parts JOIN owners ON oid = owner GROUP BY name) stamps
  ) AS names, concat_ws(' ',
    ${REST.map((name) => `(SELECT string_agg(concat(x, c), '') FROM (${rowsOf(`pg_${name}`, "oid")}) r)`).join(", ")},
    (SELECT string_agg(concat(oid, nspname), '') FROM pg_catalog.pg_namespace),
    (SELECT string_agg(concat(oid, rolname), '') FROM pg_catalog.pg_roles),
    (SELECT string_agg(concat(oid, spcname), '') FROM pg_catalog.pg_tablespace),
    (SELECT sum(objid::int8) FROM pg_catalog.pg_depend WHERE refclassid = 'pg_catalog.pg_extension'::regclass)
  ) AS rest`;

export async function readStamps(connection: OpenConnection): Promise<Stamps> {
  const [row] = await connection.query<{ names: [string, string][] | null; rest: string }>(STAMPS);
  return { byName: new Map(row?.names), rest: row?.rest ?? "" };
}

/** The names whose stamps differ, or undefined if something has changed that any definition could name. */
export function touchedNames(before: Stamps, now: Stamps): string[] | undefined {
  if (before.rest !== now.rest) return undefined;
  const names = new Set([...before.byName.keys(), ...now.byName.keys()]);
  return [...names].filter((name) => before.byName.get(name) !== now.byName.get(name));
}
