import { STAGES } from "../../table-reader.js";
import { ATTRIBUTE, options, SEQUENCE_OPTIONS, type Source, TABLES } from "./scope.js";

const IDENTITY = `(
  SELECT format(' GENERATED %s AS IDENTITY (SEQUENCE NAME %s%s)', CASE a.attidentity WHEN 'a' THEN 'ALWAYS' ELSE 'BY DEFAULT' END,
    s.seqrelid::regclass, ${SEQUENCE_OPTIONS})
  FROM pg_depend d JOIN pg_sequence s ON s.seqrelid = d.objid AND d.classid = 'pg_class'::regclass
  WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid = c.oid AND d.refobjsubid = a.attnum AND d.deptype = 'i')`;

const DEFAULT = "(SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = c.oid AND adnum = a.attnum)";

/**
 * Each table, with the pieces of its `CREATE`. From version 18 on, a NOT NULL is a constraint with a name, and may be
 * NOT VALID. A partition is first a table with its own keys and indexes, so that they keep their names when it is attached.
 */
export const TABLE_ROWS = `
  SELECT c.schema, c.name, c.oid::regclass::text AS "sqlName", c.relispartition AS "isPartition",
    CASE WHEN c.relpersistence = 'u' THEN 'UNLOGGED ' ELSE '' END AS persistence,
    concat((SELECT ' INHERITS (' || string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno) || ')'
        FROM pg_inherits WHERE inhrelid = c.oid AND NOT c.relispartition),
      ' PARTITION BY ' || pg_get_partkeydef(c.oid),
      (SELECT ' USING ' || quote_ident(amname) FROM pg_am WHERE oid = c.relam AND amname <> 'heap'),
      ' WITH (' || nullif(concat_ws(', ', ${options("c.reloptions")},
        (SELECT ${options("t.reloptions", "toast.")} FROM pg_class t WHERE t.oid = c.reltoastrelid)), '') || ')') AS tail,
    (SELECT coalesce(json_agg(json_build_object(
      'name', a.attname, 'sqlName', quote_ident(a.attname), 'isOwn', a.attislocal OR c.relispartition, 'isGenerated', a.attgenerated <> '',
      'head', concat(${ATTRIBUTE},
        CASE WHEN a.atthasdef THEN format(CASE a.attgenerated WHEN '' THEN ' DEFAULT %s'
          WHEN 's' THEN ' GENERATED ALWAYS AS (%s) STORED' ELSE ' GENERATED ALWAYS AS (%s)' END, ${DEFAULT}) END,
        CASE WHEN a.attidentity <> '' THEN ${IDENTITY} END),
      'default', CASE WHEN a.atthasdef AND a.attgenerated = '' THEN ${DEFAULT} END,
      'notNull', CASE WHEN a.attnotnull THEN coalesce((
        SELECT CASE WHEN NOT convalidated THEN '' WHEN conname <> c.relname || '_' || a.attname || '_not_null'
          THEN format(' CONSTRAINT %I NOT NULL', conname) END
        FROM pg_constraint WHERE conrelid = c.oid AND contype = 'n' AND conkey = ARRAY[a.attnum]), ' NOT NULL') ELSE '' END,
      'inheritsNotNull', NOT a.attislocal AND EXISTS (SELECT FROM pg_inherits JOIN pg_attribute p ON p.attrelid = inhparent
        WHERE inhrelid = c.oid AND p.attname = a.attname AND p.attnotnull),
      'keyPosition', (SELECT array_position(indkey::int2[], a.attnum) FROM pg_index WHERE indrelid = c.oid AND indisprimary)
    ) ORDER BY a.attnum), '[]') FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) AS columns
  FROM ${TABLES} c ORDER BY c.oid`;

export interface TableRow {
  schema: string;
  name: string;
  sqlName: string;
  isPartition: boolean;
  persistence: string;
  /** All that follows the list of columns. */
  tail: string;
  columns: {
    name: string;
    sqlName: string;
    /** False for one that it only inherits. */
    isOwn: boolean;
    isGenerated: boolean;
    /** Its definition up to `notNull`. */
    head: string;
    default: string | null;
    notNull: string;
    inheritsNotNull: boolean;
    keyPosition: number | null;
  }[];
}

const constraints = (condition: string): string => `
  SELECT c.schema, c.name, 'constraint ' || k.conname,
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', c.oid::regclass, k.conname, pg_get_constraintdef(k.oid))
  FROM ${TABLES} c JOIN pg_constraint k ON k.conrelid = c.oid WHERE ${condition} ORDER BY c.oid, k.conname`;

/** The parts of tables, besides their columns, that `drift` compares. */
export const TABLE_PARTS: Source[] = [
  {
    stage: STAGES.indexes,
    query: constraints(
      "(k.contype IN ('c', 'p', 'u', 'x') OR k.contype = 'n' AND NOT k.convalidated) AND (k.conislocal OR c.relispartition)",
    ),
  },
  {
    // An index that a failed build left invalid serves no query, and counts as missing.
    stage: STAGES.indexes,
    query: `SELECT c.schema, c.name, 'index ' || x.relname, pg_get_indexdef(x.oid, 0, true)
      FROM ${TABLES} c JOIN pg_index i ON i.indrelid = c.oid JOIN pg_class x ON x.oid = i.indexrelid
      WHERE (i.indisvalid OR c.relkind = 'p')
        AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND conindid = x.oid AND contype IN ('p', 'u', 'x'))
      ORDER BY c.oid, x.relname`,
  },
  { stage: STAGES.foreignKeys, query: constraints("k.contype = 'f' AND k.conparentid = 0") },
  {
    stage: STAGES.rest,
    query: `SELECT c.schema, c.name, 'row security', format('ALTER TABLE %s %s', c.oid::regclass, concat_ws(', ',
        CASE WHEN c.relrowsecurity THEN 'ENABLE ROW LEVEL SECURITY' END, CASE WHEN c.relforcerowsecurity THEN 'FORCE ROW LEVEL SECURITY' END))
      FROM ${TABLES} c WHERE c.relrowsecurity OR c.relforcerowsecurity ORDER BY c.oid`,
  },
];

/** The rest of what a table has. `attcompression` is read through JSON because PostgreSQL 13 lacks it. */
export const TABLE_SETTINGS: Source[] = [
  {
    stage: STAGES.partitions,
    query: `SELECT c.schema, c.name, 'partition bound',
        format('ALTER TABLE %s ATTACH PARTITION %s %s', inhparent::regclass, c.oid::regclass, pg_get_expr(c.relpartbound, c.oid))
      FROM ${TABLES} c JOIN pg_inherits ON inhrelid = c.oid WHERE c.relispartition ORDER BY c.oid`,
  },
  {
    stage: STAGES.tables,
    query: `SELECT c.schema, c.name, s.key || ' of ' || a.attname, format('ALTER TABLE ONLY %s ALTER COLUMN %I SET %s', c.oid::regclass, a.attname, s.sql)
      FROM ${TABLES} c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
      JOIN pg_type t ON t.oid = a.atttypid, LATERAL (VALUES
        ('statistics', CASE WHEN a.attstattarget >= 0 THEN 'STATISTICS ' || a.attstattarget END),
        ('storage', 'STORAGE ' || CASE nullif(a.attstorage, t.typstorage)
          WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED' END),
        ('compression', 'COMPRESSION ' || CASE to_json(a) ->> 'attcompression' WHEN 'l' THEN 'lz4' WHEN 'p' THEN 'pglz' END),
        ('options', '(' || ${options("a.attoptions")} || ')')) s (key, sql)
      WHERE s.sql IS NOT NULL ORDER BY c.oid, a.attnum`,
  },
  {
    stage: STAGES.rest,
    query: `SELECT c.schema, c.name, s.key, format('ALTER TABLE %s %s', c.oid::regclass, s.sql) FROM ${TABLES} c, LATERAL (VALUES
        ('replica identity', 'REPLICA IDENTITY ' || CASE c.relreplident WHEN 'n' THEN 'NOTHING' WHEN 'f' THEN 'FULL' WHEN 'i' THEN (
          SELECT format('USING INDEX %I', relname) FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = c.oid AND indisreplident) END),
        ('clustering', (SELECT format('CLUSTER ON %I', relname) FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = c.oid AND indisclustered)),
        ('type', 'OF ' || nullif(c.reloftype, 0)::regtype),
        ('tablespace', (SELECT format('SET TABLESPACE %I', spcname) FROM pg_tablespace WHERE oid = c.reltablespace))) s (key, sql)
      WHERE s.sql IS NOT NULL ORDER BY c.oid`,
  },
  {
    stage: STAGES.rest,
    query: `SELECT c.schema, c.name, 'tablespace of ' || x.relname, format('ALTER INDEX %s SET TABLESPACE %I', x.oid::regclass, spcname)
      FROM ${TABLES} c JOIN pg_index ON indrelid = c.oid JOIN pg_class x ON x.oid = indexrelid
      JOIN pg_tablespace s ON s.oid = x.reltablespace ORDER BY c.oid, x.relname`,
  },
];
