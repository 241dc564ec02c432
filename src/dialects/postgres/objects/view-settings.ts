import { identifierOf, isWord, type Token } from "../../../source/lexer.js";
import type { Property, PropertyPattern } from "../../catalog-object.js";
import { indexOfWord, splitAtCommas } from "../../tokens.js";

/** A setting's name, its column, the index or rule that it is part of, and the statements that make and undo it. */
export type SettingRow = [name: string, column: string | null, partOf: string | null, value: string, undo: string];

const DATABASE_TABLESPACE =
  "(SELECT spcname FROM pg_tablespace t JOIN pg_database d ON d.dattablespace = t.oid WHERE d.datname = current_database())";
const storage = (code: string): string =>
  `CASE ${code} WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' ELSE 'EXTENDED' END`;

/**
 * SQL for the `SettingRow`s of the view `o`: what is left to lose beside its other properties. Most belong to a
 * materialized view. `attcompression` is read through JSON because PostgreSQL 13 lacks it. Of a column's options only
 * `n_distinct` and its like are the user's: a newer server keeps others there for itself.
 */
export const SETTINGS = `CASE WHEN o.relkind = 'm' OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = o.oid AND rulename <> '_RETURN') THEN (
  SELECT json_agg(s ORDER BY s::text) FROM (
  SELECT json_build_array(name, attname, part, format('ALTER MATERIALIZED VIEW %s %s', o.oid::regclass, make),
    format('ALTER MATERIALIZED VIEW %s %s', o.oid::regclass, undo)) FROM (
    SELECT c.name, a.attname, NULL::name, format('ALTER COLUMN %I %s', a.attname, c.make), format('ALTER COLUMN %I %s', a.attname, c.undo)
      FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid, LATERAL (
        SELECT 'statistics', 'SET STATISTICS ' || a.attstattarget, 'SET STATISTICS -1' WHERE a.attstattarget >= 0
        UNION ALL SELECT 'storage', 'SET STORAGE ' || ${storage("a.attstorage")}, 'SET STORAGE ' || ${storage("t.typstorage")}
          WHERE a.attstorage <> t.typstorage
        UNION ALL SELECT 'compression', 'SET COMPRESSION ' || CASE method WHEN 'l' THEN 'lz4' ELSE 'pglz' END, 'SET COMPRESSION default'
          FROM (SELECT to_json(a) ->> 'attcompression' AS method) m WHERE method <> ''
        UNION ALL SELECT option_name, format('SET (%I = %L)', option_name, option_value), format('RESET (%I)', option_name)
          FROM pg_options_to_table(a.attoptions) WHERE option_name ~ '^n_distinct') c (name, make, undo)
      WHERE o.relkind = 'm' AND a.attrelid = o.oid AND a.attnum > 0
    UNION ALL SELECT 'toast.' || option_name, NULL, NULL, format('SET (toast.%I = %L)', option_name, option_value), format('RESET (toast.%I)', option_name)
      FROM pg_class t, pg_options_to_table(t.reloptions) WHERE t.oid = o.reltoastrelid
    UNION ALL SELECT 'cluster', NULL, x.relname, format('CLUSTER ON %I', x.relname), 'SET WITHOUT CLUSTER'
      FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid WHERE i.indrelid = o.oid AND i.indisclustered
    UNION ALL SELECT 'tablespace', NULL, NULL, format('SET TABLESPACE %I', spcname), format('SET TABLESPACE %I', ${DATABASE_TABLESPACE})
      FROM pg_tablespace WHERE oid = o.reltablespace
    UNION ALL SELECT 'access method', NULL, NULL, format('SET ACCESS METHOD %I', amname), 'SET ACCESS METHOD heap'
      FROM pg_am WHERE oid = o.relam AND amname <> 'heap') own (name, attname, part, make, undo)
  UNION ALL SELECT json_build_array(x.relname || ' ' || c.name, NULL, x.relname, c.start || c.make, c.start || c.undo)
    FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid, LATERAL (
      SELECT 'comment', format('COMMENT ON INDEX %s IS ', x.oid::regclass), quote_literal(description), 'NULL'
        FROM pg_description WHERE objoid = x.oid AND classoid = 'pg_class'::regclass
      UNION ALL SELECT 'tablespace', format('ALTER INDEX %s SET TABLESPACE ', x.oid::regclass), quote_ident(spcname), quote_ident(${DATABASE_TABLESPACE})
        FROM pg_tablespace WHERE oid = x.reltablespace
      UNION ALL SELECT 'statistics ' || attnum, format('ALTER INDEX %s ALTER COLUMN %s SET STATISTICS ', x.oid::regclass, attnum), attstattarget::text, '-1'
        FROM pg_attribute WHERE attrelid = x.oid AND attstattarget >= 0) c (name, start, make, undo)
    WHERE i.indrelid = o.oid
  UNION ALL SELECT json_build_array(r.rulename || ' comment', NULL, r.rulename,
      format('COMMENT ON RULE %I ON %s IS %L', r.rulename, o.oid::regclass, d.description), format('COMMENT ON RULE %I ON %s IS NULL', r.rulename, o.oid::regclass))
    FROM pg_rewrite r JOIN pg_description d ON d.objoid = r.oid AND d.classoid = 'pg_rewrite'::regclass WHERE r.ev_class = o.oid
) settings (s)) END`;

export function settingOf([name, column, partOf, value, undo]: SettingRow): Property {
  return { type: "setting", name, ...(column && { column }), ...(partOf && { partOf }), value, undo };
}

/** The options and settings that the clauses of a `CREATE` or `ALTER` of a view state. */
export function statedIn(clauses: Token[]): PropertyPattern[] {
  return splitAtCommas(clauses).flatMap((tokens): PropertyPattern[] => {
    const has = (...words: string[]): boolean => indexOfWord(tokens, ...words) >= 0;
    const keyword = indexOfWord(tokens, "set", "reset", "with");
    const listed = tokens[keyword + 1]?.text === "(" ? splitAtCommas(tokens.slice(keyword + 2)) : [];
    const names = listed.map((option) =>
      option
        .slice(0, option[1]?.text === "." ? 3 : 1)
        .map(nameOf)
        .join(""),
    );
    if (isWord(tokens[keyword - 2], "alter", "column")) {
      const column = nameOf(tokens[keyword - 1]);
      if (isWord(tokens[keyword + 1], "default")) return [{ type: "default", column }];
      return (names.length > 0 ? names : [nameOf(tokens[keyword + 1])]).map((name) => ({
        type: "setting",
        name,
        column,
      }));
    }
    const settings = [
      has("cluster") && "cluster",
      has("tablespace") && "tablespace",
      has("using", "method") && "access method",
    ];
    return [
      ...names.map((name): PropertyPattern => ({ type: name.includes(".") ? "setting" : "option", name })),
      ...settings.flatMap((name): PropertyPattern[] => (name ? [{ type: "setting", name }] : [])),
    ];
  });
}

function nameOf(token: Token | undefined): string {
  return token?.type === "word" || token?.type === "quoted" ? identifierOf(token, "postgres") : (token?.text ?? "");
}
