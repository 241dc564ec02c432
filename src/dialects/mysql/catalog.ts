import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject, TableFact, Trait } from "../dialect.js";
import type { OpenConnection } from "./connect.js";
import {
  accountName,
  headOf,
  isRoutine,
  literals,
  objectName,
  parseAccount,
  quote,
  splice,
  withoutDatabase,
} from "./names.js";
import { DENIED, GONE, type Row, showCreate } from "./show-create.js";

const TEXT_COLUMNS: Record<string, string> = {
  procedure: "Create Procedure",
  function: "Create Function",
  view: "Create View",
  trigger: "SQL Original Statement",
  event: "Create Event",
};
const SETTINGS = ["sql_mode", "collation_connection", "time_zone"];

const LIST = [
  `SELECT LOWER(ROUTINE_TYPE) AS kind, ROUTINE_NAME AS name FROM information_schema.ROUTINES
    WHERE ROUTINE_SCHEMA = DATABASE() AND ROUTINE_TYPE IN ('PROCEDURE', 'FUNCTION')`,
  "SHOW FULL TABLES",
  `SELECT TRIGGER_NAME AS name, EVENT_OBJECT_TABLE AS \`table\`, CONCAT(ACTION_TIMING, EVENT_MANIPULATION) AS fires
    FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE() ORDER BY ACTION_ORDER`,
  "SELECT EVENT_NAME AS name FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE()",
];

const ROUTINE_GRANTS = `SELECT LOWER(Routine_type) AS kind, Routine_name AS name, User AS user, Host AS host,
  Proc_priv AS privileges FROM mysql.procs_priv WHERE Db = DATABASE()`;
const VIEW_GRANTS = `SELECT 'view' AS kind, Table_name AS name, User AS user, Host AS host, Table_priv AS privileges
  FROM mysql.tables_priv WHERE Db = DATABASE()`;
const COLUMN_GRANTS = `SELECT 'view' AS kind, Table_name AS name, User AS user, Host AS host, Column_priv AS privileges,
  Column_name AS \`column\` FROM mysql.columns_priv WHERE Db = DATABASE()`;

export async function readCatalog(connection: OpenConnection, names?: string[]): Promise<CatalogObject[]> {
  const [routines = [], tables = [], triggers = [], events = []] = await connection.all<Row>(LIST);
  const wanted = names && new Set(names.map((name) => name.toLowerCase()));
  const ids = [
    ...routines.map((row) => ({ kind: row.kind, name: row.name })),
    ...tables.flatMap((row) => (row.Table_type === "VIEW" ? [{ kind: "view", name: Object.values(row)[0] }] : [])),
    ...triggers.map((row) => ({ kind: "trigger", name: row.name, table: row.table })),
    ...events.map((row) => ({ kind: "event", name: row.name })),
  ]
    .map((id) => ({ schema: "", ...id }) as ObjectId)
    .filter((id) => wanted?.has(id.name.toLowerCase()) ?? true);

  const shown = await showCreate(connection, ids.map(objectName));
  const grants = await readGrants(connection);
  return ids.flatMap((id, index) => {
    const row = shown[index];
    if (row instanceof Error && GONE.has(row.errno ?? 0)) return [];
    const object = objectOf(connection, id, row instanceof Error ? undefined : row);
    if (grants.traits.size > 0) object.traits.push(...(grants.traits.get(grantKey(id.kind, id.name)) ?? []));
    if (object.definition !== undefined && grants.hidden.has(id.kind)) object.needs = needsGrantTables(connection);
    if (id.kind !== "trigger") return object;
    const position = triggers.findIndex((row) => row.name === id.name);
    const next = triggers
      .slice(position + 1)
      .find((row) => row.table === id.table && row.fires === triggers[position]?.fires);
    return next?.name ? { ...object, precedes: next.name } : object;
  });
}

function objectOf(connection: OpenConnection, id: ObjectId, row: Row | undefined): CatalogObject {
  const text = row?.[TEXT_COLUMNS[id.kind] ?? ""];
  if (!row || !text) return { id, settings: {}, traits: [], needs: needsToRead(connection, id) };
  const { definer } = headOf(text);
  const definition = splice(text, definer, "").trim();
  const settings: Record<string, string> = {};
  for (const name of SETTINGS) if (typeof row[name] === "string") settings[name] = row[name];
  return {
    id,
    definition: id.kind === "view" ? withoutDatabase(definition, connection.database) : definition,
    settings,
    traits: definer.account ? [{ type: "owner", name: "", value: definer.account }] : [],
  };
}

async function readGrants(connection: OpenConnection): Promise<{ traits: Map<string, Trait[]>; hidden: Set<string> }> {
  const traits = new Map<string, Trait[]>();
  const hidden = new Set<string>();
  for (const [kinds, queries] of [
    [["procedure", "function"], [ROUTINE_GRANTS]],
    [["view"], [VIEW_GRANTS, COLUMN_GRANTS]],
  ] as const) {
    const { results, error } = await connection.script<Row>([...queries]);
    if (error && !DENIED.has(error.errno ?? 0)) throw error;
    if (error) for (const kind of kinds) hidden.add(kind);
    for (const row of error ? [] : results.flat()) {
      const key = grantKey(String(row.kind), String(row.name));
      const name = accountName(String(row.user), String(row.host));
      const privileges = String(row.privileges)
        .toUpperCase()
        .replace(/\bGRANT\b/, "GRANT OPTION")
        .replace("VERSIONING ROWS", "HISTORY");
      const column = row.column ? { column: String(row.column) } : {};
      const granted = privileges
        .split(",")
        .filter(Boolean)
        .map((privilege): Trait => ({ type: "grant", name, privilege, ...column, value: "" }));
      traits.set(key, [...(traits.get(key) ?? []), ...granted]);
    }
  }
  return { traits, hidden };
}

function grantKey(kind: string, name: string): string {
  return `${kind} ${kind === "view" ? name : name.toLowerCase()}`;
}

function needsGrantTables({ account }: OpenConnection): string {
  return ["procs_priv", "tables_priv", "columns_priv"]
    .map((table) => `GRANT SELECT ON mysql.${table} TO ${parseAccount(account)};`)
    .join(" ");
}

function needsToRead({ account, database, mariadb }: OpenConnection, id: ObjectId): string {
  const routines = mariadb ? "SELECT ON mysql.proc" : "SHOW_ROUTINE ON *.*";
  const others = `${id.kind === "view" ? "SELECT, SHOW VIEW" : id.kind.toUpperCase()} ON ${quote(database)}.*`;
  return `GRANT ${isRoutine(id) ? routines : others} TO ${parseAccount(account)};`;
}

/**
 * The server leaves out what an account may not see, so an object that is not listed may be hidden rather than missing.
 * Gives the `GRANT` that would tell, if this account lacks it.
 */
export async function needsToSee(connection: OpenConnection, id: ObjectId): Promise<string | undefined> {
  const pattern = (text: string): RegExp =>
    new RegExp(
      `^${text.replace(/\\(.)|[%_]|\W/g, (match, escaped) => (escaped ? `[${escaped}]` : ({ "%": ".*", _: "." }[match] ?? `\\${match}`)))}$`,
    );
  const sees = isRoutine(id)
    ? /ALL PRIV|EXECUTE|ROUTINE/
    : new RegExp(`ALL PRIV|${id.kind === "view" ? "SELECT|SHOW VIEW" : id.kind.toUpperCase()}`);
  const able = (await connection.grants()).some((line) => {
    const [, privileges = "", database = "", object] =
      /^GRANT (.*?) ON (\*|`.*?`)\.(\*|`.*?`) TO /.exec(line.replaceAll('"', "`")) ?? [];
    const seesAllRoutines = connection.mariadb ? database === "*" || database === "`mysql`" : database === "*";
    if (
      isRoutine(id) &&
      seesAllRoutines &&
      /SELECT|ALL PRIV/.test(privileges) &&
      (object === "*" || object === "`proc`")
    )
      return true;
    const covers = database === "*" || pattern(database.slice(1, -1)).test(connection.database);
    return covers && sees.test(privileges) && (object === "*" || object === quote(id.table ?? id.name));
  });
  return able ? undefined : needsToRead(connection, id);
}

/** Lists tables first: MariaDB opens and parses every view that a query on COLUMNS does not rule out by name. */
export async function readTableFacts(
  connection: OpenConnection,
  isMentioned: (database: string) => boolean,
): Promise<TableFact[]> {
  const databases = (await connection.query<Row>("SHOW DATABASES")).map((row) => String(row.Database));
  const others = databases.filter((name) => name !== connection.database && !SYSTEM_DATABASES.has(name));
  const facts: TableFact[][] = [];
  for (const database of [connection.database, ...others.filter(isMentioned)]) {
    const tables = (await listTables(connection, database)).filter((name) => !name.startsWith("sqldeploy_"));
    if (tables.length === 0) continue;
    const rows = await connection.query<Row>(
      `SELECT TABLE_NAME AS name, CONCAT_WS(' ', COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLLATION_NAME, EXTRA,
        COLUMN_KEY IN ('PRI', 'UNI'), COLUMN_DEFAULT IS NULL) AS fact FROM information_schema.COLUMNS
      WHERE TABLE_SCHEMA = ${literals([database])} AND TABLE_NAME IN (${literals(tables)})`,
    );
    facts.push(rows.map(({ name, fact }) => ({ name: String(name).toLowerCase(), fact: String(fact) })));
  }
  return facts.flat();
}

const SYSTEM_DATABASES: ReadonlySet<string> = new Set(["information_schema", "performance_schema", "mysql", "sys"]);

/** Sequences first, since a table's default may use one. */
export async function listTables(connection: OpenConnection, database: string): Promise<string[]> {
  const rows = (await connection.query<Row>(`SHOW FULL TABLES FROM ${quote(database)}`)).filter(
    (row) => row.Table_type !== "VIEW",
  );
  return rows
    .toSorted((a, b) => Number(b.Table_type === "SEQUENCE") - Number(a.Table_type === "SEQUENCE"))
    .map((row) => String(Object.values(row)[0]));
}
