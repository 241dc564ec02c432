import { codeTokens, isWord } from "../../../source/lexer.js";
import type { Property } from "../../catalog-object.js";
import { indexOfWord } from "../../tokens.js";
import { accessColumns, FIXED_SETTINGS, type Grants, grantsIn, isStandalone } from "../catalog-sql.js";
import { quote } from "../names.js";
import { grantProperties, type PostgresKind } from "./kind.js";
import { SETTINGS, type SettingRow, settingOf, statedIn } from "./view-settings.js";

const KIND = "CASE o.relkind WHEN 'm' THEN 'materialized view' ELSE 'view' END";
const TRIAL = "sqldeploy_trial";

interface Row {
  options: string[] | null;
  columns: [name: string, grants: Grants, comment: string | null, defaultValue: string | null][] | null;
  indexes: [name: string, definition: string][] | null;
  rules: [name: string, definition: string][] | null;
  settings: SettingRow[] | null;
  populated: boolean;
}

export const view: PostgresKind = {
  listing: {
    systemCatalog: "pg_class",
    from: "pg_class o JOIN pg_namespace n ON n.oid = o.relnamespace AND o.relkind IN ('v', 'm')",
    id: { kind: KIND, name: "o.relname" },
    columns: `format(E'CREATE %s %I.%I AS\\n', upper(${KIND}), n.nspname, o.relname) || rtrim(pg_get_viewdef(o.oid), ';') AS definition,
      ${accessColumns("o.relacl", "o.relowner")},
      to_json(o.reloptions) AS options, o.relkind = 'm' AND o.relispopulated AS populated,
      (SELECT json_agg(json_build_array(a.attname, ${grantsIn("a.attacl", "o.relowner")}, d.description,
          CASE WHEN a.atthasdef THEN (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = o.oid AND adnum = a.attnum) END)
          ORDER BY a.attnum)
        FROM pg_attribute a
        LEFT JOIN pg_description d ON d.objoid = o.oid AND d.classoid = 'pg_class'::regclass AND d.objsubid = a.attnum
        WHERE a.attrelid = o.oid AND a.attnum > 0) AS columns,
      CASE WHEN o.relkind = 'm' THEN (SELECT json_agg(json_build_array(x.relname, pg_get_indexdef(x.oid)))
        FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid WHERE i.indrelid = o.oid) END AS indexes,
      (SELECT json_agg(json_build_array(r.rulename, rtrim(pg_get_ruledef(r.oid), ';')))
        FROM pg_rewrite r WHERE r.ev_class = o.oid AND r.rulename <> '_RETURN') AS rules,
      ${SETTINGS} AS settings`,
    where: isStandalone("pg_class", "o.oid"),
    details: (row: Row) => ({
      properties: propertiesOf(row),
      ...(row.populated && { populated: true }),
      ...(row.columns && { columns: row.columns.map(([name]) => name) }),
    }),
  },
  // CREATE OR REPLACE VIEW can only add columns at the end.
  canReplace: (before, after) =>
    !before || !after || before.columns.every((column, at) => column === after.columns[at]),
  privileges: {
    usage: "SELECT",
    all: ["SELECT", "INSERT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES", "TRIGGER"],
    on: (names, id) => names.relation(id),
  },
  declaredBy(create) {
    const tokens = codeTokens(create, "postgres");
    const options = statedIn(tokens.slice(0, indexOfWord(tokens, "as")));
    const checks = isWord(tokens.at(-2), "check") && isWord(tokens.at(-1), "option");
    return checks ? [...options, { type: "option", name: "check_option" }] : options;
  },
  // Setting the owner that a view already has changes nothing. It locks the view alone, where LOCK takes its tables too.
  lock: (names, { id, properties }) =>
    properties.flatMap(({ type, value }) =>
      type === "owner" ? `ALTER ${names.object(id)} OWNER TO ${quote(value)}` : [],
    ),
  // Under another name, the trial neither locks nor refreshes the live view.
  trial(names, id, create) {
    const tokens = codeTokens(create, "postgres");
    const first = indexOfWord(tokens, "view") + 1;
    const last = tokens[first + 1]?.text === "." ? first + 2 : first;
    const name = names.relation({ ...id, name: TRIAL });
    const renamed = create.slice(0, tokens[first]?.start) + name + create.slice(tokens[last]?.end);
    return { name: TRIAL, statements: [id.kind === "view" ? renamed : `${renamed}\nWITH NO DATA`] };
  },
  comparable: queryOf,
  async reprint(connection, definition) {
    const results = await connection.rolledBack<{ query: string }[][]>([
      FIXED_SETTINGS,
      { sql: `CREATE TEMPORARY VIEW ${TRIAL} AS ${queryOf(definition)}` },
      { sql: `SELECT rtrim(pg_get_viewdef('pg_temp.${TRIAL}'::regclass), ';') AS query` },
    ]);
    return results.at(-1)?.[0]?.query.trim();
  },
};

export const materializedView: PostgresKind = {
  ...view,
  canReplace: () => false,
  lock: undefined,
  pulledCreate: ({ definition, populated }) => (populated ? `${definition}` : `${definition}\nWITH NO DATA`),
  // Dumps create a materialized view empty. One that was being read has to come back with its rows.
  afterWrite: (names, { id, create, populate }) =>
    populate && /\bno\s+data\s*$/i.test(create.text) ? [`REFRESH ${names.object(id)}`] : [],
};

function propertiesOf({ options, columns, indexes, rules, settings }: Row): Property[] {
  const properties = (options ?? []).map((option): Property => {
    const split = option.indexOf("=");
    return { type: "option", name: option.slice(0, split), value: option.slice(split + 1) };
  });
  for (const [column, grants, comment, defaultValue] of columns ?? []) {
    properties.push(...grantProperties(grants).map((grant) => ({ ...grant, column })));
    if (comment !== null) properties.push({ type: "comment", name: "", column, value: comment });
    if (defaultValue !== null) properties.push({ type: "default", name: "", column, value: defaultValue });
  }
  for (const [name, value] of indexes ?? []) properties.push({ type: "index", name, value });
  for (const [name, value] of rules ?? []) properties.push({ type: "rule", name, value });
  return [...properties, ...(settings ?? []).map(settingOf)];
}

function queryOf(definition: string): string {
  return definition.slice(codeTokens(definition, "postgres").find((token) => isWord(token, "as"))?.end).trim();
}
