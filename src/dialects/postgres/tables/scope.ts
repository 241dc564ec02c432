import { isStandalone, nameArray } from "../catalog-sql.js";

/** $1 lists the schemas, or is null for all but the server's own and other tenants'. $2 is the project's schema. */
const SCHEMAS = `
  SELECT s.oid FROM pg_namespace s WHERE CASE WHEN $1::json IS NOT NULL THEN s.nspname = ANY (${nameArray("$1")})
    ELSE s.nspname !~ '^pg_' AND s.nspname <> 'information_schema' AND (s.nspname = $2 OR NOT EXISTS (
      SELECT FROM pg_class l WHERE l.relnamespace = s.oid AND l.relname = 'sqldeploy_ledger')) END`;

/**
 * SQL for the user's own rows of a system catalog: those in the schemas that belong to no extension, and are no part of
 * another object. It adds `schema` and `name`, which say whose statements these are.
 */
export function own(catalog: string, prefix: string): string {
  return `(SELECT x.*, x.tableoid AS class, n.nspname AS schema, x.${prefix}name AS name
    FROM ${catalog} x JOIN pg_namespace n ON n.oid = x.${prefix}namespace
    WHERE n.oid IN (${SCHEMAS}) AND x.oid >= 16384 AND ${isStandalone(catalog, "x.oid")})`;
}

export const NAMESPACES = `(SELECT n.*, n.tableoid AS class, n.nspname AS schema, NULL::name AS name FROM pg_namespace n
  WHERE n.oid IN (${SCHEMAS}) AND ${isStandalone("pg_namespace", "n.oid")})`;
export const RELATIONS = `(SELECT * FROM ${own("pg_class", "rel")} r WHERE relname !~ '^sqldeploy_')`;
export const TABLES = `(SELECT * FROM ${RELATIONS} r WHERE relkind IN ('r', 'p'))`;
export const TYPES = own("pg_type", "typ");

/** SQL for the `COLLATE` clause of a column or a domain, where its collation is not its type's. */
export function collate(collation: string, type: string): string {
  return `coalesce(' COLLATE ' || (SELECT nullif(${collation}, typcollation)::regcollation FROM pg_type WHERE oid = ${type}), '')`;
}

/** SQL for the name and type of the row `a` of `pg_attribute`. */
export const ATTRIBUTE = `format('%I %s', a.attname, format_type(a.atttypid, a.atttypmod)) || ${collate("a.attcollation", "a.atttypid")}`;

/** SQL for the options of the row `s` of `pg_sequence` that are not the usual ones. */
export const SEQUENCE_OPTIONS = `concat(' INCREMENT BY ' || nullif(s.seqincrement, 1),
  CASE WHEN s.seqincrement < 0 OR s.seqmin <> 1 THEN ' MINVALUE ' || s.seqmin END,
  CASE WHEN s.seqincrement < 0 OR s.seqmax <> CASE s.seqtypid WHEN 21 THEN 32767 WHEN 23 THEN 2147483647 ELSE 9223372036854775807 END
    THEN ' MAXVALUE ' || s.seqmax END,
  CASE WHEN s.seqincrement < 0 OR s.seqstart <> s.seqmin THEN ' START WITH ' || s.seqstart END,
  ' CACHE ' || nullif(s.seqcache, 1), CASE WHEN s.seqcycle THEN ' CYCLE' END)`;

/** SQL for a list of options, such as `fillfactor = '70'`, from an array of `name=value`. */
export function options(array: string, prefix = ""): string {
  return `(SELECT string_agg(format('${prefix}%I = %L', option_name, option_value), ', ') FROM pg_options_to_table(${array}))`;
}

/** A query whose rows have `schema`, `name`, `key` and `sql`, in that order, and then perhaps `role`. */
export interface Source {
  stage: number;
  query: string;
}
