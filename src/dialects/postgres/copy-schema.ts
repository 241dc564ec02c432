import { FIXED_SETTINGS } from "./catalog-sql.js";
import type { OpenConnection } from "./connect.js";

/** The user's own objects of a system catalog: those that belong to no extension, and are no part of another object. */
const own = (catalog: string, schemaColumn: string): string => `(
  SELECT x.* FROM ${catalog} x JOIN pg_namespace n ON n.oid = x.${schemaColumn}
  WHERE n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND NOT EXISTS (
    SELECT FROM pg_depend d WHERE d.classid = '${catalog}'::regclass AND d.objid = x.oid AND d.objsubid = 0
      AND d.deptype IN ('e', 'i')))`;

const [RELATIONS, TYPES] = [own("pg_class", "relnamespace"), own("pg_type", "typnamespace")];
const ROUTINES = own("pg_proc", "pronamespace");
const TABLES = `(SELECT * FROM ${RELATIONS} r WHERE relkind IN ('r', 'p'))`;
const OPTIONS = "' WITH (' || array_to_string(c.reloptions, ', ') || ')'";

/** The row `a` of `pg_attribute`, as far as a table and a composite type agree. */
const ATTRIBUTE = `format('%I %s', a.attname, format_type(a.atttypid, a.atttypmod)) || coalesce(' COLLATE ' || (
  SELECT format('%s.%I', collnamespace::regnamespace, collname) FROM pg_collation WHERE oid = a.attcollation AND collname <> 'default'), '')`;

/** From PostgreSQL 18 on, a NOT NULL is a constraint with a name, and may be NOT VALID. */
const COLUMN = `${ATTRIBUTE} || concat(
  (SELECT format(CASE a.attgenerated WHEN '' THEN ' DEFAULT %s' WHEN 's' THEN ' GENERATED ALWAYS AS (%s) STORED'
      ELSE ' GENERATED ALWAYS AS (%s)' END, pg_get_expr(adbin, adrelid))
    FROM pg_attrdef WHERE adrelid = c.oid AND adnum = a.attnum),
  (SELECT format(' GENERATED %s AS IDENTITY (SEQUENCE NAME %s)', CASE a.attidentity WHEN 'a' THEN 'ALWAYS' ELSE 'BY DEFAULT' END, objid::regclass)
    FROM pg_depend WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = c.oid
      AND refobjsubid = a.attnum AND deptype = 'i' AND a.attidentity <> ''),
  CASE WHEN a.attnotnull THEN coalesce((
    SELECT CASE WHEN convalidated THEN format(' CONSTRAINT %I NOT NULL', conname) ELSE '' END
    FROM pg_constraint WHERE conrelid = c.oid AND contype = 'n' AND conkey = ARRAY[a.attnum]), ' NOT NULL') END)`;

const constraints = (condition: string): string => `
  SELECT format('ALTER TABLE %s ADD CONSTRAINT %I %s', c.oid::regclass, k.conname, pg_get_constraintdef(k.oid))
  FROM ${TABLES} c JOIN pg_constraint k ON k.conrelid = c.oid WHERE ${condition} ORDER BY k.oid`;

/**
 * Each query gives statements that build one kind of thing. A partition is first a table with its own keys and indexes,
 * so that they keep their names when it is attached.
 */
const BUILDERS = [
  `SELECT format('CREATE SCHEMA IF NOT EXISTS %I', nspname) FROM pg_namespace WHERE nspname !~ '^pg_'`,
  `SELECT format('CREATE EXTENSION IF NOT EXISTS %I SCHEMA %s', extname, extnamespace::regnamespace) FROM pg_extension ORDER BY oid`,
  `SELECT format('CREATE COLLATION %s.%I (PROVIDER = %s, DETERMINISTIC = %s, LOCALE = %L)', collnamespace::regnamespace, collname,
      CASE collprovider WHEN 'i' THEN 'icu' WHEN 'b' THEN 'builtin' ELSE 'libc' END, collisdeterministic::text,
      coalesce(to_json(c) ->> 'colllocale', to_json(c) ->> 'colliculocale', collcollate))
    FROM ${own("pg_collation", "collnamespace")} c`,
  `SELECT CASE t.typtype
      WHEN 'e' THEN format('CREATE TYPE %s AS ENUM (%s)', t.oid::regtype,
        (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid))
      WHEN 'r' THEN format('CREATE TYPE %s AS RANGE (SUBTYPE = %s)', t.oid::regtype,
        (SELECT rngsubtype::regtype FROM pg_range WHERE rngtypid = t.oid))
      WHEN 'c' THEN format('CREATE TYPE %s AS (%s)', t.oid::regtype,
        (SELECT string_agg(${ATTRIBUTE}, ', ' ORDER BY attnum) FROM pg_attribute a WHERE attrelid = t.typrelid AND NOT attisdropped))
      ELSE concat('CREATE DOMAIN ', t.oid::regtype, ' ', format_type(t.typbasetype, t.typtypmod),
        ' DEFAULT ' || pg_get_expr(t.typdefaultbin, 0), CASE WHEN t.typnotnull THEN ' NOT NULL' END) END
    FROM ${TYPES} t WHERE t.typtype IN ('e', 'r', 'c', 'd') ORDER BY t.oid`,
  `SELECT format('CREATE SEQUENCE %s AS %s INCREMENT %s MINVALUE %s MAXVALUE %s START %s', c.oid::regclass, seqtypid::regtype,
      seqincrement, seqmin, seqmax, seqstart) FROM ${RELATIONS} c JOIN pg_sequence ON seqrelid = c.oid`,
  `SELECT pg_get_functiondef(oid) FROM ${ROUTINES} p WHERE prokind <> 'a' ORDER BY oid`,
  `SELECT format('CREATE AGGREGATE %s.%I (%s) (%s)', pronamespace::regnamespace, proname,
      coalesce(nullif(pg_get_function_arguments(p.oid), ''), '*'),
      concat_ws(', ', 'SFUNC = ' || aggtransfn::text, 'STYPE = ' || aggtranstype::regtype, 'INITCOND = ' || quote_literal(agginitval),
        'FINALFUNC = ' || nullif(aggfinalfn::text, '-'), CASE WHEN aggfinalextra THEN 'FINALFUNC_EXTRA' END))
    FROM ${ROUTINES} p JOIN pg_aggregate ON aggfnoid = p.oid`,
  `SELECT format('ALTER DOMAIN %s ADD CONSTRAINT %I %s', t.oid::regtype, k.conname, pg_get_constraintdef(k.oid))
    FROM ${TYPES} t JOIN pg_constraint k ON k.contypid = t.oid AND k.contype = 'c'`,
  `SELECT concat('CREATE ', CASE WHEN c.relpersistence = 'u' AND c.relkind = 'r' THEN 'UNLOGGED ' END, 'TABLE ', c.oid::regclass, ' (',
      (SELECT string_agg(${COLUMN}, ', ' ORDER BY attnum) FROM pg_attribute a
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND (attislocal OR c.relispartition)), ')',
      (SELECT ' INHERITS (' || string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno) || ')'
        FROM pg_inherits WHERE inhrelid = c.oid AND NOT c.relispartition),
      ' PARTITION BY ' || pg_get_partkeydef(c.oid)) FROM ${TABLES} c ORDER BY c.oid`,
  `SELECT format('ALTER SEQUENCE %s OWNED BY %s.%I', objid::regclass, c.oid::regclass, a.attname)
    FROM ${TABLES} c JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = c.oid AND deptype = 'a'
    JOIN pg_sequence ON classid = 'pg_class'::regclass AND seqrelid = objid
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = refobjsubid`,
  constraints(
    "(k.contype IN ('c', 'p', 'u', 'x') OR k.contype = 'n' AND NOT k.convalidated) AND (k.conislocal OR c.relispartition)",
  ),
  `SELECT pg_get_indexdef(indexrelid) FROM ${RELATIONS} c JOIN pg_index ON indrelid = c.oid
    WHERE (indisvalid OR c.relkind = 'p')
      AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND contype IN ('p', 'u', 'x'))`,
  `SELECT format('ALTER TABLE %s ATTACH PARTITION %s %s', inhparent::regclass, c.oid::regclass, pg_get_expr(c.relpartbound, c.oid))
    FROM ${TABLES} c JOIN pg_inherits ON inhrelid = c.oid WHERE c.relispartition ORDER BY c.oid DESC`,
  constraints("k.contype = 'f' AND k.conparentid = 0"),
  `SELECT concat('CREATE ', CASE c.relkind WHEN 'm' THEN 'MATERIALIZED ' END, 'VIEW ', c.oid::regclass, ${OPTIONS}, ' AS ',
      rtrim(pg_get_viewdef(c.oid), ';'), CASE c.relkind WHEN 'm' THEN ' WITH NO DATA' END)
    FROM ${RELATIONS} c WHERE c.relkind IN ('v', 'm') ORDER BY c.oid`,
  `SELECT pg_get_triggerdef(t.oid) FROM ${RELATIONS} c JOIN pg_trigger t ON t.tgrelid = c.oid
    WHERE NOT t.tgisinternal AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = t.tableoid AND objid = t.oid AND deptype = 'P')`,
  `SELECT pg_get_ruledef(r.oid) FROM ${RELATIONS} c JOIN pg_rewrite r ON r.ev_class = c.oid AND r.rulename <> '_RETURN'`,
  `SELECT concat(format('CREATE POLICY %I ON %I.%I AS %s FOR %s', policyname, schemaname, tablename, permissive, cmd),
      ' USING (' || qual || ')', ' WITH CHECK (' || with_check || ')') FROM pg_policies`,
  "SELECT format('CREATE PUBLICATION %I', pubname) FROM pg_publication",
  `SELECT pg_get_statisticsobjdef(oid) FROM ${own("pg_statistic_ext", "stxnamespace")} s`,
];

/** Gives a row if the database has something that SQL can use, and that no builder covers. */
const NOT_COVERED = `
  SELECT FROM ${RELATIONS} c WHERE relkind = 'f'
  UNION ALL SELECT FROM ${TYPES} t WHERE typtype = 'b'
  UNION ALL SELECT FROM ${own("pg_operator", "oprnamespace")} o
  UNION ALL SELECT FROM ${own("pg_ts_config", "cfgnamespace")} c
  UNION ALL SELECT FROM ${own("pg_ts_dict", "dictnamespace")} d
  UNION ALL SELECT FROM pg_cast c WHERE oid >= 16384
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype IN ('e', 'i'))
  LIMIT 1`;

const ATTEMPT = `CREATE FUNCTION pg_temp.attempt(statement text) RETURNS boolean LANGUAGE plpgsql AS
  'BEGIN EXECUTE statement; RETURN true; EXCEPTION WHEN others THEN RETURN false; END'`;

/** One transaction can hold only so many locks. */
const STATEMENTS_A_TRANSACTION = 100;

/**
 * Builds the target's types, tables and code in an empty database, with no rows, owners or grants. Resolves to whether
 * all of it could be built.
 */
export async function copySchema(target: OpenConnection, copy: OpenConnection): Promise<boolean> {
  const [, , notCovered, ...built] = await target.rolledBack<[unknown[], unknown[], unknown[], ...object[][]]>([
    FIXED_SETTINGS,
    { sql: "SET LOCAL lock_timeout = 200" },
    { sql: NOT_COVERED },
    ...BUILDERS.map((sql) => ({ sql })),
  ]);
  await copy.batch([{ sql: ATTEMPT }]);
  // A function may need a table, and a table a function, so this goes round until nothing more succeeds.
  let waiting = built.flat().map((row) => String(Object.values(row)[0]));
  for (let before = Infinity; waiting.length > 0 && waiting.length < before; ) {
    before = waiting.length;
    waiting = await failuresAmong(copy, waiting);
  }
  await copy.batch([{ sql: "DISCARD TEMP" }]);
  return waiting.length + notCovered.length === 0;
}

async function failuresAmong(copy: OpenConnection, statements: string[]): Promise<string[]> {
  const failed: string[] = [];
  for (let from = 0; from < statements.length; from += STATEMENTS_A_TRANSACTION) {
    const some = statements.slice(from, from + STATEMENTS_A_TRANSACTION);
    const [, , ...results] = await copy.batch<{ worked: boolean }[][]>([
      FIXED_SETTINGS,
      { sql: "SELECT set_config('check_function_bodies', 'off', true), set_config('synchronous_commit', 'off', true)" },
      ...some.map((statement) => ({ sql: "SELECT pg_temp.attempt($1) AS worked", values: [statement] })),
    ]);
    failed.push(...some.filter((_, at) => !results[at]?.[0]?.worked));
  }
  return failed;
}
