import type { Query } from "../../describe/query-tree.js";
import type { Relation, RelationColumn } from "../../describe/rules.js";
import type { PostgresConnection } from "../connection.js";
import { coarseType } from "./functions.js";

export interface CatalogRelation extends Relation {
  columns: (RelationColumn & { oid: number })[];
}

export interface Catalog {
  relation(path: string[]): CatalogRelation | undefined;
  /** Whether a function that is not built in has this name. */
  isUserFunction(name: string): boolean;
  /** Whether some function of this name returns a set. */
  returnsSet(name: string): boolean;
  /** The columns of all the relations. */
  columns: CatalogRelation["columns"];
}

interface Row {
  schema: string;
  name: string;
  visible: boolean;
  definition: string | null;
  columns: (Omit<RelationColumn, "type" | "spelling"> & { oid: number; type: string; primary: boolean })[];
}

// A NOT NULL column may still read as NULL: the constraint is not enforced on a foreign table, may be dropped from a
// child table, and from version 18 may be NOT VALID. OIDs from 16384 on are the user's own objects.
const CATALOG = `
  WITH RECURSIVE reached(oid) AS (
    SELECT oid FROM pg_catalog.pg_class WHERE relname = ANY ($1::name[]) AND relkind IN ('r', 'p', 'v', 'm', 'f')
    UNION
    SELECT d.refobjid FROM reached, LATERAL (
      SELECT d.refobjid FROM pg_catalog.pg_rewrite r
      JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_rewrite'::regclass AND d.objid = r.oid
      WHERE r.ev_class = reached.oid AND d.refclassid = 'pg_catalog.pg_class'::regclass OFFSET 0) d
  ), family(root, oid) AS (
    SELECT inhparent, inhrelid FROM pg_catalog.pg_inherits WHERE inhparent IN (SELECT oid FROM reached)
    UNION SELECT root, inhrelid FROM family JOIN pg_catalog.pg_inherits ON inhparent = family.oid
  ), loose AS MATERIALIZED (
    SELECT root, attname FROM family JOIN pg_catalog.pg_class c USING (oid)
    JOIN pg_catalog.pg_attribute ON attrelid = c.oid WHERE NOT attnotnull OR c.relkind = 'f'
    UNION SELECT conrelid, attname FROM pg_catalog.pg_constraint
    JOIN pg_catalog.pg_attribute ON attrelid = conrelid AND attnum = conkey[1] WHERE contype = 'n' AND NOT convalidated
  )
  SELECT (
    SELECT coalesce(json_agg(json_build_object(
      'schema', n.nspname, 'name', c.relname, 'visible', pg_table_is_visible(c.oid),
      'definition', CASE WHEN c.relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END,
      'columns', ARRAY(
        SELECT json_build_object('name', attname, 'oid', atttypid::int8,
          'type', CASE t.typcategory WHEN 'S' THEN 'text' ELSE t.typname END,
          'nullable', NOT attnotnull OR c.relkind = 'f' OR (c.oid, attname) IN (SELECT * FROM loose),
          'takesNull', NOT attnotnull AND NOT t.typnotnull,
          'generatedKey', attidentity <> '' OR (atthasdef AND attgenerated = '' AND EXISTS (
            SELECT FROM pg_catalog.pg_attrdef WHERE adrelid = c.oid AND adnum = attnum AND (
              pg_get_expr(adbin, 0) LIKE 'nextval(%' OR EXISTS (
                SELECT FROM pg_catalog.pg_index
                WHERE indrelid = c.oid AND indisprimary AND indnatts = 1 AND indkey[0] = attnum)))),
          'primary', EXISTS (
            SELECT FROM pg_catalog.pg_index WHERE indrelid = c.oid AND indisprimary AND attnum = ANY (indkey)))
        FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type t ON t.oid = atttypid
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
    )), '[]')
    FROM reached JOIN pg_catalog.pg_class c USING (oid) JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  ) AS relations, (
    SELECT coalesce(json_agg(DISTINCT proname), '[]') FROM pg_catalog.pg_proc p
    WHERE p.oid >= 16384 AND NOT EXISTS (
      SELECT FROM pg_catalog.pg_depend WHERE classid = 'pg_catalog.pg_proc'::regclass AND objid = p.oid AND deptype = 'e')
  ) AS functions, (
    SELECT json_agg(DISTINCT proname) FROM pg_catalog.pg_proc WHERE proretset
  ) AS sets`;

/** Reads the tables and views of these names, and those that the views select from. */
export async function readCatalog(
  connection: PostgresConnection,
  names: string[],
  parse: (sql: string) => Query | undefined,
): Promise<Catalog> {
  const [answer] = await connection.query<{ relations: Row[]; functions: string[]; sets: string[] }>(CATALOG, [names]);
  const relations = new Map<string, CatalogRelation>();
  const all: Catalog["columns"] = [];
  for (const { schema, name, visible, definition, columns } of answer?.relations ?? []) {
    const keys = columns.filter(({ generatedKey }) => generatedKey);
    const key = keys.find(({ primary }) => primary) ?? keys[0];
    const relation: CatalogRelation = {
      columns: columns.map((column) => ({
        ...column,
        spelling: column.name,
        type: coarseType(column.type),
        generatedKey: column === key,
      })),
      definition: () => (definition ? parse(definition) : undefined),
    };
    all.push(...relation.columns);
    relations.set(`${schema}\0${name}`, relation);
    if (visible) relations.set(name, relation);
  }
  const functions = new Set(answer?.functions);
  const sets = new Set(answer?.sets);
  return {
    returnsSet: (name) => sets.has(name),
    relation: (path) => relations.get(path.slice(-2).join("\0")),
    isUserFunction: (name) => functions.has(name),
    columns: all,
  };
}
