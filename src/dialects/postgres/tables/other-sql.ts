import { STAGES } from "../../table-reader.js";
import { isStandalone } from "../catalog-sql.js";
import {
  ATTRIBUTE,
  collate,
  NAMESPACES,
  own,
  RELATIONS,
  SEQUENCE_OPTIONS,
  type Source,
  TABLES,
  TYPES,
} from "./scope.js";

const SEQUENCES = `(SELECT * FROM ${RELATIONS} r WHERE relkind = 'S')`;
const COLLATIONS = own("pg_collation", "coll");
const STATISTICS = own("pg_statistic_ext", "stx");

/** Types, sequences and all else that is neither a table nor code. */
export const OTHER_OBJECTS: Source[] = [
  {
    stage: STAGES.schemas,
    query: `SELECT schema, name, 'schema', format('CREATE SCHEMA IF NOT EXISTS %I', nspname) FROM ${NAMESPACES} n
      WHERE nspname NOT IN ($2, 'public') ORDER BY oid`,
  },
  {
    stage: STAGES.schemas,
    query: `SELECT $2, NULL, 'extension ' || extname,
        format('CREATE EXTENSION IF NOT EXISTS %I', extname) || coalesce(' SCHEMA ' || quote_ident(nullif(nspname, $2)), '')
      FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace WHERE extname <> 'plpgsql' ORDER BY e.oid`,
  },
  {
    stage: STAGES.types,
    query: `SELECT schema, name, 'collation', format('CREATE COLLATION %s (PROVIDER = %s, DETERMINISTIC = %s, %s)', oid::regcollation,
        CASE collprovider WHEN 'i' THEN 'icu' WHEN 'b' THEN 'builtin' ELSE 'libc' END, collisdeterministic::text,
        CASE collprovider WHEN 'c' THEN format('LC_COLLATE = %L, LC_CTYPE = %L', collcollate, collctype)
          ELSE format('LOCALE = %L', coalesce(to_json(c) ->> 'colllocale', to_json(c) ->> 'colliculocale', collcollate))
            || coalesce(', RULES = ' || quote_literal(to_json(c) ->> 'collicurules'), '') END)
      FROM ${COLLATIONS} c ORDER BY oid`,
  },
  {
    stage: STAGES.types,
    query: `SELECT schema, name, 'type', CASE t.typtype
        WHEN 'e' THEN format('CREATE TYPE %s AS ENUM (%s)', t.oid::regtype,
          (SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid))
        WHEN 'r' THEN (SELECT concat('CREATE TYPE ', t.oid::regtype, ' AS RANGE (SUBTYPE = ', rngsubtype::regtype,
          (SELECT format(', SUBTYPE_OPCLASS = %s.%I', opcnamespace::regnamespace, opcname) FROM pg_opclass WHERE oid = rngsubopc AND NOT opcdefault),
          replace(${collate("rngcollation", "rngsubtype")}, ' COLLATE ', ', COLLATION = '),
          ', SUBTYPE_DIFF = ' || nullif(rngsubdiff::oid, 0)::regproc, ', CANONICAL = ' || nullif(rngcanonical::oid, 0)::regproc,
          ', MULTIRANGE_TYPE_NAME = ' || (to_json(r) ->> 'rngmultitypid')::oid::regtype, ')') FROM pg_range r WHERE rngtypid = t.oid)
        WHEN 'c' THEN format('CREATE TYPE %s AS (%s)', t.oid::regtype,
          (SELECT string_agg(${ATTRIBUTE}, ', ' ORDER BY attnum) FROM pg_attribute a WHERE attrelid = t.typrelid AND NOT attisdropped))
        ELSE concat('CREATE DOMAIN ', t.oid::regtype, ' AS ', format_type(t.typbasetype, t.typtypmod), ${collate("t.typcollation", "t.typbasetype")},
          ' DEFAULT ' || pg_get_expr(t.typdefaultbin, 0), CASE WHEN t.typnotnull THEN ' NOT NULL' END) END
      FROM ${TYPES} t WHERE t.typtype IN ('e', 'r', 'c', 'd') ORDER BY t.oid`,
  },
  // One that is NOT VALID comes after the rows, which may not meet it.
  ...[true, false].map((isValid) => ({
    stage: isValid ? STAGES.domainChecks : STAGES.indexes,
    query: `SELECT schema, name, 'constraint ' || k.conname,
        format('ALTER DOMAIN %s ADD CONSTRAINT %I %s', t.oid::regtype, k.conname, pg_get_constraintdef(k.oid))
      FROM ${TYPES} t JOIN pg_constraint k ON k.contypid = t.oid AND k.contype = 'c' AND k.convalidated = ${isValid}
      ORDER BY t.oid, k.conname`,
  })),
  {
    stage: STAGES.types,
    query: `SELECT schema, name, 'sequence', concat('CREATE ', CASE WHEN relpersistence = 'u' THEN 'UNLOGGED ' END, 'SEQUENCE ',
        c.oid::regclass, ' AS ' || nullif(s.seqtypid, 20)::regtype, ${SEQUENCE_OPTIONS})
      FROM ${SEQUENCES} c JOIN pg_sequence s ON s.seqrelid = c.oid ORDER BY c.oid`,
  },
  {
    stage: STAGES.indexes,
    query: `SELECT c.schema, c.name, 'sequence of ' || a.attname || ' ' || objid::regclass,
        format('ALTER SEQUENCE %s OWNED BY %s.%I', objid::regclass, c.oid::regclass, a.attname)
      FROM ${TABLES} c JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = c.oid AND deptype = 'a'
      JOIN pg_sequence ON classid = 'pg_class'::regclass AND seqrelid = objid
      JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = refobjsubid ORDER BY objid`,
  },
  {
    stage: STAGES.rest,
    query: `SELECT c.schema, c.name, s.key || r.rulename, s.sql
      FROM ${RELATIONS} c JOIN pg_rewrite r ON r.ev_class = c.oid AND r.rulename <> '_RETURN', LATERAL (VALUES
        ('rule ', rtrim(pg_get_ruledef(r.oid), ';')),
        ('state of the rule ', CASE WHEN r.ev_enabled <> 'O' THEN format('ALTER TABLE %s %s RULE %I', c.oid::regclass,
          CASE r.ev_enabled WHEN 'D' THEN 'DISABLE' WHEN 'R' THEN 'ENABLE REPLICA' ELSE 'ENABLE ALWAYS' END, r.rulename) END)) s (key, sql)
      WHERE s.sql IS NOT NULL ORDER BY c.oid, r.rulename, s.key`,
  },
  {
    stage: STAGES.rest,
    query: `SELECT schema, name, 'statistics', pg_get_statisticsobjdef(oid) FROM ${STATISTICS} s ORDER BY oid`,
  },
  {
    // The server names an object with its schema, which is left out for the project's own.
    stage: STAGES.rest,
    query: `WITH commented AS (
        SELECT schema, name, class, oid FROM ${RELATIONS} r WHERE relkind IN ('r', 'p', 'S')
        UNION ALL SELECT schema, name, class, oid FROM ${TYPES} t
        UNION ALL SELECT schema, name, 'pg_class'::regclass, typrelid FROM ${TYPES} t
        UNION ALL SELECT schema, name, class, oid FROM ${COLLATIONS} c
        UNION ALL SELECT schema, name, class, oid FROM ${STATISTICS} s
        UNION ALL SELECT schema, name, class, oid FROM ${NAMESPACES} n WHERE nspname NOT IN ($2, 'public')
        UNION ALL SELECT schema, name, 'pg_class'::regclass, indexrelid FROM ${TABLES} c JOIN pg_index ON indrelid = c.oid
        UNION ALL SELECT schema, name, k.tableoid, k.oid FROM ${TABLES} c JOIN pg_constraint k ON k.conrelid = c.oid
        UNION ALL SELECT schema, name, k.tableoid, k.oid FROM ${TYPES} t JOIN pg_constraint k ON k.contypid = t.oid
        UNION ALL SELECT schema, name, r.tableoid, r.oid FROM ${RELATIONS} c JOIN pg_rewrite r ON r.ev_class = c.oid)
      SELECT o.schema, o.name, 'comment on ' || target, format('COMMENT ON %s IS %L', target, d.description)
      FROM commented o JOIN pg_description d ON d.classoid = o.class AND d.objoid = o.oid, pg_identify_object(o.class, o.oid, d.objsubid) i,
        LATERAL (SELECT upper(regexp_replace(i.type, '^.* (?=column$|constraint$)| object$', '')) || replace(
          replace(' ' || i.identity, ' ' || quote_ident($2) || '.', ' '),
          ' on ', CASE i.type WHEN 'domain constraint' THEN ' ON DOMAIN ' ELSE ' on ' END)) named (target)
      ORDER BY o.oid, d.objsubid`,
  },
];

/** What can be owned and granted on, with its name after `ALTER` and after `GRANT ... ON`. */
const OWNED = `(
  SELECT schema, name, oid, CASE relkind WHEN 'S' THEN 'SEQUENCE ' ELSE 'TABLE ' END || oid::regclass AS target, relowner AS owner, relacl AS acl,
    CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char" AS kind FROM ${RELATIONS} r WHERE relkind IN ('r', 'p', 'S')
  UNION ALL SELECT c.schema, c.name, s.oid, 'SEQUENCE ' || s.oid::regclass, s.relowner, s.relacl, 's'
    FROM ${TABLES} c JOIN pg_depend ON refclassid = c.class AND refobjid = c.oid AND classid = c.class AND deptype = 'i'
    JOIN pg_class s ON s.oid = objid AND s.relkind = 'S'
  UNION ALL SELECT schema, name, oid, 'TYPE ' || oid::regtype, typowner, typacl, 'T' FROM ${TYPES} t
  UNION ALL SELECT schema, name, oid, format('SCHEMA %I', nspname), nspowner, nspacl, 'n' FROM ${NAMESPACES} n)`;

/** The account that reads, or else the role that owns most: whoever runs the script takes its place. */
const USUAL_OWNER = `(SELECT relowner FROM ${TABLES} c GROUP BY 1 ORDER BY relowner = current_user::text::regrole DESC, count(*) DESC, 1 LIMIT 1)`;

/**
 * SQL for the rows (grantee, role, verb, privileges, ending) that take an access control list from what it is at first
 * to `acl`.
 */
const changesOf = (first: string, acl: string): string => `LATERAL (
  SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS grantee, CASE WHEN grantee <> 0 THEN pg_get_userbyid(grantee) END AS role, verb,
    array_agg(privilege_type ORDER BY privilege_type) AS privileges, CASE WHEN is_grantable THEN ' WITH GRANT OPTION' ELSE '' END AS ending,
    CASE verb WHEN 'GRANT' THEN 'TO' ELSE 'FROM' END AS preposition
  FROM ((SELECT 'GRANT' AS verb, grantee, privilege_type, is_grantable FROM aclexplode(${acl})
      EXCEPT SELECT 'GRANT', grantee, privilege_type, is_grantable FROM aclexplode(${first}))
    UNION ALL (SELECT 'REVOKE', grantee, privilege_type, false FROM aclexplode(${first})
      EXCEPT SELECT 'REVOKE', grantee, privilege_type, false FROM aclexplode(${acl}))) changed
  GROUP BY changed.grantee, verb, is_grantable) g`;

/** The rights that the row `o` of `OWNED` starts with. Those on the `public` schema depend on the server's version. */
const FIRST_RIGHTS = `acldefault(o.kind, o.owner) || ARRAY(SELECT item FROM pg_init_privs, unnest(initprivs) item
  WHERE o.kind = 'n' AND classoid = 'pg_namespace'::regclass AND objoid = o.oid AND item::text LIKE '=%')`;

/** Owners, grants and default privileges. */
export const ACCESS: Source[] = [
  // Every database has this schema already, and few accounts may give it away. The role with the OID 10 is the first superuser.
  `SELECT schema, name, 'owner of the schema public', 'DO ' || quote_literal(format('BEGIN ALTER SCHEMA public OWNER TO %s; '
      'EXCEPTION WHEN insufficient_privilege OR undefined_object THEN RAISE WARNING USING MESSAGE = SQLERRM; END', nspowner::regrole)), NULL
    FROM ${NAMESPACES} n WHERE nspname = 'public' AND nspowner <> CASE WHEN current_setting('server_version_num')::int < 150000
      THEN 10 ELSE to_regrole('pg_database_owner')::oid END`,
  `SELECT schema, name, 'owner of ' || target, format('ALTER %s OWNER TO %s', target, owner::regrole), pg_get_userbyid(owner)
    FROM ${OWNED} o WHERE owner <> coalesce(${USUAL_OWNER}, current_user::text::regrole)
      AND target NOT IN ('SCHEMA public', format('SCHEMA %I', $2::text))
      AND NOT (kind = 's' AND EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = o.oid AND deptype IN ('a', 'i')))
    ORDER BY oid`,
  `SELECT schema, name, concat_ws(' ', lower(verb), target, grantee || ending),
      format('%s %s ON %s %s %s%s', verb, array_to_string(privileges, ', '), target, preposition, grantee, ending), role
    FROM ${OWNED} o, ${changesOf(FIRST_RIGHTS, "o.acl")}
    WHERE o.acl IS NOT NULL ORDER BY oid, grantee, verb`,
  `SELECT c.schema, c.name, concat_ws(' ', 'grant on', a.attname, grantee || ending),
      format('GRANT %s (%I) ON %s TO %s%s', array_to_string(privileges, format(' (%I), ', a.attname)), a.attname, c.oid::regclass, grantee, ending), role
    FROM ${TABLES} c JOIN pg_attribute a ON a.attrelid = c.oid AND NOT a.attisdropped AND a.attacl IS NOT NULL, ${changesOf("NULL", "a.attacl")}
    ORDER BY c.oid, a.attnum, grantee`,
  `SELECT $2, NULL, concat_ws(' ', 'default privileges', scope, verb, defaclobjtype, grantee || ending),
      format('ALTER DEFAULT PRIVILEGES%s %s %s ON %s %s %s%s', scope, verb, array_to_string(privileges, ', '),
        CASE defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'FUNCTIONS' WHEN 'T' THEN 'TYPES'
          WHEN 'n' THEN 'SCHEMAS' ELSE 'LARGE OBJECTS' END, preposition, grantee, ending), role
    FROM pg_default_acl d, LATERAL (SELECT concat(' FOR ROLE ' || nullif(defaclrole, coalesce(${USUAL_OWNER}, current_user::text::regrole))::regrole,
        ' IN SCHEMA ' || nullif(defaclnamespace, 0)::regnamespace)) s (scope),
      ${changesOf(`CASE defaclnamespace WHEN 0 THEN acldefault(replace(defaclobjtype::text, 'S', 's')::"char", defaclrole) END`, "d.defaclacl")}
    WHERE defaclnamespace = 0 OR defaclnamespace IN (SELECT oid FROM ${NAMESPACES} n) ORDER BY d.oid, grantee`,
].map((query) => ({ stage: STAGES.access, query }));

/** The system catalogs of things that SQL can use, and of things that it cannot, for which no statement is written. */
const USABLE = [
  "operator",
  "opclass",
  "cast",
  "conversion",
  "ts_config",
  "ts_dict",
  "ts_parser",
  "ts_template",
  "language",
  "am",
];
const UNUSABLE = [
  "foreign_data_wrapper",
  "foreign_server",
  "event_trigger",
  "publication",
  "transform",
  "largeobject_metadata",
];

/** Rows of a `label`, and whether a statement could depend on the thing. */
export const NOT_COVERED = `
  SELECT pg_describe_object(class, oid, 0) AS label, true AS "isUsable" FROM ${RELATIONS} c WHERE relkind = 'f'
  UNION ALL SELECT pg_describe_object(class, oid, 0), true FROM ${TYPES} t WHERE typtype IN ('b', 'p')
  UNION ALL SELECT 'the security labels of ' || provider, false FROM pg_seclabel GROUP BY provider
  ${[...USABLE, ...UNUSABLE]
    .map((name) => {
      const label = name.startsWith("largeobject") ? "'large object ' || oid" : "pg_describe_object(tableoid, oid, 0)";
      return `UNION ALL SELECT ${label}, ${USABLE.includes(name)} FROM pg_${name} o WHERE oid >= 16384 AND ${isStandalone(`pg_${name}`, "o.oid")}`;
    })
    .join("\n  ")}
  ORDER BY 1`;
