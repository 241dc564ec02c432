import type { ValueType } from "../../../compile/description.js";
import { codeTokens, identifierOf, isName } from "../../../source/lexer.js";
import type { Relation } from "../../describe/rules.js";
import type { MysqlConnection } from "../connection.js";
import { literals, quote } from "../names.js";
import { formOfColumn } from "./json-forms.js";
import { parseStatement } from "./parse-statement.js";
import { JSON_TYPE, PLUGIN_TYPE, parseType } from "./sql-types.js";

export interface StoredRoutine {
  params: (ValueType | undefined)[];
  returns?: ValueType;
}

/** The part of the catalog that some statements mention. */
export interface Catalog {
  sqlMode: string;
  /** The names of the current database's tables and views. */
  tableNames: string[];
  relation(path: string[]): Relation | undefined;
  /** Looks up a function by its name in lower case, or a procedure by "call " and its name. */
  routine(name: string): StoredRoutine | undefined;
}

interface TableRow {
  db: string;
  name: string;
  kind: string;
}

interface ColumnRow {
  owner: string;
  name: string;
  type: string;
  collation: string | null;
  nullable: string;
  extra: string;
  position: number;
}

type Rows = [{ mode: string }[], { name: string }[], ParameterRow[]];
type ParameterRow = Pick<ColumnRow, "owner" | "type" | "collation" | "position"> & { kind: string };

const OVERVIEW = `
  SELECT @@sql_mode AS mode;
  SELECT SCHEMA_NAME AS name FROM information_schema.SCHEMATA;
  SELECT SPECIFIC_NAME AS owner, ROUTINE_TYPE AS kind, ORDINAL_POSITION AS position,
    CAST(DTD_IDENTIFIER AS CHAR) AS type, COLLATION_NAME AS collation
  FROM information_schema.PARAMETERS WHERE SPECIFIC_SCHEMA = DATABASE() AND `;

const COLUMNS = `
  SELECT TABLE_NAME AS owner, COLUMN_NAME AS name, CAST(COLUMN_TYPE AS CHAR) AS type, COLLATION_NAME AS collation,
    IS_NULLABLE AS nullable, EXTRA AS extra, ORDINAL_POSITION AS position FROM information_schema.COLUMNS`;

const CHECKS = "SELECT TABLE_NAME AS owner, CHECK_CLAUSE AS text FROM information_schema.CHECK_CONSTRAINTS";

export async function readCatalog(connection: MysqlConnection, texts: string[]): Promise<Catalog> {
  const mentioned = namesIn(texts);
  const routineFilter = mentioned.called.size > 0 ? `SPECIFIC_NAME IN (${literals(mentioned.called)})` : "FALSE";
  const [[settings], databases, parameters] = (await connection.query(OVERVIEW + routineFilter)) as Rows;
  const sqlMode = settings?.mode ?? "";
  const tables = new Map<string, TableRow[]>();
  const relations = new Map<TableRow, Relation>();

  // The first round reads the tables and views that the statements name. Each later one reads what those views name.
  for (let { names, qualifiers } = mentioned; names.size > 0; ) {
    const named = databases.map(({ name }) => name).filter((name) => qualifiers.has(name.toLowerCase()));
    const definitions: string[] = [];
    for (const db of new Set([connection.database, ...named])) {
      if (!tables.has(db)) tables.set(db, await listTables(connection, db));
      const unread =
        tables.get(db)?.filter((table) => names.has(table.name.toLowerCase()) && !relations.has(table)) ?? [];
      if (unread.length > 0) definitions.push(...(await readRelations(connection, unread, sqlMode, relations)));
    }
    ({ names, qualifiers } = namesIn(definitions));
  }

  const byName = new Map([...relations].map(([{ db, name }, relation]) => [`${db}\0${name}`, relation]));
  const folded = new Map([...byName].map(([key, relation]) => [key.toLowerCase(), relation]));
  const routines = routinesOf(parameters);
  return {
    sqlMode,
    tableNames: tables.get(connection.database)?.map(({ name }) => name) ?? [],
    relation(path) {
      const key = `${path.at(-2) ?? connection.database}\0${path.at(-1)}`;
      return byName.get(key) ?? folded.get(key.toLowerCase());
    },
    routine: (name) => routines.get(name.replace(`${connection.database.toLowerCase()}.`, "")),
  };
}

async function listTables(connection: MysqlConnection, db: string): Promise<TableRow[]> {
  const sql = `SELECT TABLE_NAME AS name, TABLE_TYPE AS kind FROM information_schema.TABLES WHERE TABLE_SCHEMA = ${literals([db])}`;
  // From 11.2, MariaDB lists the session's temporary tables too, but not their columns.
  return (await connection.query<TableRow>(`${sql} AND TABLE_TYPE <> 'TEMPORARY'`)).map((row) => ({ ...row, db }));
}

/** Adds the tables of one database to `into`, and gives the definitions of those that are views. */
async function readRelations(
  connection: MysqlConnection,
  tables: TableRow[],
  sqlMode: string,
  into: Map<TableRow, Relation>,
): Promise<string[]> {
  const [db, names] = [literals([tables[0]?.db ?? ""]), literals(tables.map(({ name }) => name))];
  const where = `WHERE TABLE_SCHEMA = ${db} AND TABLE_NAME IN (${names})`;
  const queries = [
    `${COLUMNS} ${where}`,
    `SELECT TABLE_NAME AS owner, VIEW_DEFINITION AS text FROM information_schema.VIEWS ${where}`,
  ];
  // MariaDB's JSON type is LONGTEXT with a json_valid check, so only the check shows that a column is JSON.
  if (connection.mariadb) queries.push(`${CHECKS} ${where.replace("TABLE_SCHEMA", "CONSTRAINT_SCHEMA")}`);
  type Text = { owner: string; text: string | null };
  const [columns, views, checks = []] = (await connection.query(queries.join(";"))) as [ColumnRow[], Text[], Text[]?];
  const json = new Set(
    checks.map(({ owner, text }) => `${owner}\0${/^json_valid\([`"](.*)[`"]\)$/.exec(text ?? "")?.[1]}`),
  );
  const definitions = new Map(views.map(({ owner, text }) => [owner, text ?? ""]));
  const byOwner = new Map(tables.map(({ name }): [string, ColumnRow[]] => [name, []]));
  for (const column of columns.sort((a, b) => a.position - b.position)) byOwner.get(column.owner)?.push(column);

  for (const table of tables) {
    // The catalog's IS_NULLABLE is wrong for a view with outer joins or aggregates, so a view's columns are nullable
    // unless the analysis of its query proves otherwise.
    const isView = table.kind.includes("VIEW");
    // A view's type says too little of its JSON: a condition is an `int`, and MariaDB's document is text.
    const typed = (type?: ValueType) => ({ type, json: isView ? undefined : formOfColumn(type) });
    into.set(table, {
      columns: (byOwner.get(table.name) ?? []).map(({ name, type, collation, nullable, extra }) => ({
        name: name.toLowerCase(),
        spelling: name,
        ...typed(json.has(`${table.name}\0${name}`) ? JSON_TYPE : parseType(type, collation)),
        nullable: isView || nullable === "YES",
        nullsInvalid: PLUGIN_TYPE.test(type),
        takesNull: nullable === "YES",
        generatedKey: /auto_increment/i.test(extra),
        invisible: /invisible/i.test(extra),
      })),
      definition: () => (isView ? parseStatement(definitions.get(table.name) ?? "", sqlMode)?.query : undefined),
    });
  }
  return [...definitions.values()];
}

/** information_schema does not show temporary tables. If the table `mayDiffer` from this one, any column may be NULL. */
export async function readTemporaryTable(
  connection: MysqlConnection,
  name: string,
  mayDiffer: boolean,
): Promise<Relation> {
  type Row = Record<"Field" | "Type" | "Null" | "Extra", string> & { Collation: string | null };
  const rows = await connection.query<Row>(`SHOW FULL COLUMNS FROM ${quote(name)}`);
  return {
    columns: rows.map((row) => ({
      name: row.Field.toLowerCase(),
      spelling: row.Field,
      type: parseType(String(row.Type), row.Collation),
      nullable: mayDiffer || row.Null === "YES",
      nullsInvalid: PLUGIN_TYPE.test(String(row.Type)),
      takesNull: row.Null === "YES",
      invisible: /invisible/i.test(row.Extra),
    })),
  };
}

function routinesOf(rows: ParameterRow[]): Map<string, StoredRoutine> {
  const routines = new Map<string, StoredRoutine>();
  for (const { owner, kind, position, type, collation } of rows) {
    const key = `${kind === "PROCEDURE" ? "call " : ""}${owner.toLowerCase()}`;
    const routine = routines.get(key) ?? { params: [] };
    if (Number(position) === 0) routine.returns = parseType(type, collation);
    else routine.params[position - 1] = parseType(type, collation);
    routines.set(key, routine);
  }
  return routines;
}

/** Every name in the texts, in lower case, and of those the ones before a dot and the ones before a bracket. */
function namesIn(texts: string[]): Record<"names" | "qualifiers" | "called", Set<string>> {
  const [names, qualifiers, called] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const text of texts) {
    const tokens = codeTokens(text, "mysql");
    for (const [at, token] of tokens.entries()) {
      if (!isName(token) && token.text[0] !== '"') continue;
      const name = identifierOf(token, "mysql").toLowerCase();
      names.add(name);
      if (tokens[at + 1]?.text === ".") qualifiers.add(name);
      if (tokens[at + 1]?.text === "(") called.add(name);
    }
  }
  return { names, qualifiers, called };
}
