import { type BuildStep, type Schema, STAGES, type TableDefinition, type TableReader } from "../../table-reader.js";
import { terminated } from "../../tokens.js";
import { withEscapedReturns } from "../carriage-returns.js";
import { FIXED_SETTINGS } from "../catalog-sql.js";
import { literal } from "../compile/quote.js";
import type { OpenConnection } from "../connect.js";
import type { Query } from "../connection.js";
import type { Names } from "../names.js";
import { isSameTree } from "../same-tree.js";
import { ACCESS, NOT_COVERED, OTHER_OBJECTS } from "./other-sql.js";
import { ALL_SEQUENCES, insertSteps, positionStep, rowsQuery } from "./rows.js";
import type { Source } from "./scope.js";
import { TABLE_PARTS, TABLE_ROWS, TABLE_SETTINGS, type TableRow } from "./table-sql.js";

/** A row of a `Source`. `sql` is null for what was dropped during the query. */
type SourceRow = { schema: string; name: string | null; key: string; sql: string | null; role?: string | null };

export function createTableReader(connection: OpenConnection, names: Names): TableReader {
  const shortSchema = (schema: string): string => (schema === names.projectSchema ? "" : schema);
  return {
    async readTables(isChosen) {
      await connection.refreshSchemas();
      const schemas = [names.projectSchema, ...[...connection.schemas].filter(isChosen)];
      const { tables, found } = await read(connection, names, TABLE_PARTS, schemas);
      const definitions = new Map<string, TableDefinition>();
      for (const { schema, name, columns, persistence, tail, isPartition } of tables) {
        const parts = columns.map((column) => [`column ${column.name}`, column.head + (column.notNull && " NOT NULL")]);
        if (persistence + tail) parts.push(["options", `CREATE ${persistence}TABLE t ()${tail}`]);
        const definition = { schema: shortSchema(schema), name, parts: Object.fromEntries(parts) };
        if (!isPartition) definitions.set(`${schema}\0${name}`, definition);
      }
      for (const { schema, name, key, sql } of found.flat()) {
        // Without its table's name, a constraint reads as it does in a CREATE TABLE.
        const part = key.startsWith("constraint") ? sql?.replace(/^.*? ADD (?=CONSTRAINT)/s, "") : sql;
        if (part) Object.assign(definitions.get(`${schema}\0${name}`)?.parts ?? {}, { [key]: part });
      }
      return [...definitions.values()];
    },
    readSchema: ({ rows }) => readSchema(connection, names, { rows, access: true }),
    async isSame(older, newer) {
      const asStatement = (sql: string): string =>
        /^(CREATE|ALTER|INSERT) /.test(sql) ? sql : `CREATE TABLE t (${sql})`;
      return older === newer || isSameTree(asStatement(older), asStatement(newer));
    },
    script(steps, { anyServer }) {
      const isGuarded = ({ role }: BuildStep): boolean => anyServer && role !== undefined;
      const guarded = [...new Set(steps.filter(isGuarded).map(({ role }) => role as string))].map((role) =>
        ifRoleExists(
          role,
          steps.flatMap((step) => (step.role === role ? step.statements : [])),
        ),
      );
      const statements = [...steps.flatMap((step) => (isGuarded(step) ? [] : step.statements)), ...guarded];
      const hasRoutines = steps.some(({ stage }) => stage === STAGES.routines);
      const all = [...(hasRoutines ? ["SET check_function_bodies = off"] : []), ...statements];
      return all.map((sql) => terminated(withEscapedReturns(sql), ";", "postgres")).join("\n\n");
    },
  };
}

/** `usable` is the part of `notCovered` that a statement could depend on. */
export async function readSchema(
  connection: OpenConnection,
  names: Names,
  wanted: { rows: boolean; access: boolean; first?: Query[] },
): Promise<Schema & { usable: string[] }> {
  const sources = [...OTHER_OBJECTS, ...TABLE_PARTS, ...TABLE_SETTINGS, ...(wanted.access ? ACCESS : [])];
  const { tables, found } = await read(connection, names, sources, undefined, wanted.first);
  const ownerOf = ({ schema, name }: Pick<SourceRow, "schema" | "name">) => {
    return { schema: schema === names.projectSchema ? "" : schema, name: name ?? "" };
  };
  const stepOf = (row: SourceRow, stage: number): BuildStep[] => {
    const owner = ownerOf(row);
    const label = [[owner.schema, owner.name].filter(Boolean).join("."), row.key].filter(Boolean).join(": ");
    return row.sql === null ? [] : [{ label, stage, owner, statements: [row.sql], role: row.role ?? undefined }];
  };
  const steps = [
    ...tables.flatMap((table) => tableRowsOf(table).flatMap((row) => stepOf({ ...table, ...row }, STAGES.tables))),
    ...sources.flatMap(({ stage }, at) => (found[at] ?? []).flatMap((row) => stepOf(row, stage))),
  ];
  const ask = async <Row>(...queries: Query[]) =>
    (await connection.rolledBack<Row[][]>([...settingsOf(names), ...queries])).slice(2);
  if (wanted.rows) {
    const rows = await ask<{ values: (string | null)[] }>(...tables.map((table) => ({ sql: rowsQuery(table) })));
    for (const [at, table] of tables.entries())
      steps.push(
        ...insertSteps(
          table,
          ownerOf(table),
          (rows[at] ?? []).map(({ values }) => values),
        ),
      );
    const [sequences = []] = await ask<{ sqlName: string; start: string }>({ sql: ALL_SEQUENCES });
    const positions = await ask<{ value: string; isCalled: boolean }>(
      ...sequences.map(({ sqlName }) => ({
        sql: `SELECT last_value::text AS value, is_called AS "isCalled" FROM ${sqlName}`,
      })),
    );
    for (const [at, { sqlName, start }] of sequences.entries()) {
      const position = positions[at]?.[0];
      if (position && (position.isCalled || position.value !== start)) steps.push(positionStep(sqlName, position));
    }
  }
  const [others = []] = await ask<{ label: string; isUsable: boolean }>({
    sql: NOT_COVERED,
    values: [null, names.projectSchema],
  });
  const usable = others.flatMap(({ label, isUsable }) => (isUsable ? label : []));
  return { steps, notCovered: others.map(({ label }) => label), usable };
}

/** The `CREATE`, and what an inherited column has of its own. */
function tableRowsOf({ sqlName, persistence, tail, columns }: TableRow): Pick<SourceRow, "key" | "sql">[] {
  const lines = columns.flatMap(({ isOwn, head, notNull }) => (isOwn ? `\n  ${head}${notNull}` : []));
  const inherited = columns.flatMap((column) => {
    const addsNotNull = column.notNull && !column.inheritsNotNull;
    const changes = [column.default && `SET DEFAULT ${column.default}`, addsNotNull && "SET NOT NULL"].filter(Boolean);
    const sql = `ALTER TABLE ${sqlName} ${changes.map((change) => `ALTER COLUMN ${column.sqlName} ${change}`).join(", ")}`;
    return column.isOwn || changes.length === 0 ? [] : { key: `inherited column ${column.name}`, sql };
  });
  return [{ key: "table", sql: `CREATE ${persistence}TABLE ${sqlName} (${lines.join(",")}\n)${tail}` }, ...inherited];
}

/** Under these, the server leaves the project's schema out of names, so that a script can build any other. */
function settingsOf({ projectSchema }: Names): [Query, Query] {
  const sql = "SELECT set_config('search_path', quote_ident($1), true), set_config('row_security', 'off', true)";
  return [FIXED_SETTINGS, { sql, values: [projectSchema] }];
}

async function read(
  connection: OpenConnection,
  names: Names,
  sources: Source[],
  schemas?: string[],
  first: Query[] = [],
) {
  const values = [JSON.stringify(schemas) ?? null, names.projectSchema];
  const queries = [
    { sql: TABLE_ROWS, values },
    // The condition gives the parameters their types, also where the query has no use for them.
    ...sources.map(({ stage, query }) => {
      const columns = `schema, name, key, sql${stage === STAGES.access ? ", role" : ""}`;
      return { sql: `WITH typed AS (SELECT $1::json, $2::name) SELECT * FROM (${query}) found (${columns})`, values };
    }),
  ];
  const results = await connection.rolledBack<unknown[][]>([...first, ...settingsOf(names), ...queries]);
  const [tables, ...found] = results.slice(-queries.length) as [TableRow[], ...SourceRow[][]];
  return { tables, found };
}

function ifRoleExists(role: string, statements: string[]): string {
  const body = `BEGIN
  IF NOT EXISTS (SELECT FROM pg_catalog.pg_roles WHERE rolname = ${literal(role)}) THEN
    RAISE WARNING 'the role % does not exist here, and gets none of its rights', ${literal(role)};
    RETURN;
  END IF;
${statements.map((sql) => `  ${sql};`).join("\n")}
END`;
  let tag = "$$";
  while (body.includes(tag)) tag = `$_${tag.slice(1)}`;
  return `DO ${tag} ${body} ${tag}`;
}
