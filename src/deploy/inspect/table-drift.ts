import type { Database } from "../../dialects/database.js";
import type { TableDefinition, TableReader } from "../../dialects/table-reader.js";
import { matchesAny } from "../../project/name-pattern.js";
import type { Project } from "../../project/project.js";
import type { Drift } from "../diff/drift.js";
import { byDefinitionKey, definitionKey, showTableDifference } from "../diff/table-drift.js";
import type { Ledger } from "../ledger/model.js";
import { readTableList } from "../ledger/table-record.js";
import { KNEX, OTHER_TOOLS } from "../migrations/other-tools.js";

type Source = Pick<Database, "store" | "server" | "tables">;

/** Of knex's two tables, the second only holds a lock. */
const HISTORY_TABLES = new Set([
  ...[KNEX, ...OTHER_TOOLS].flatMap(({ tables }) => tables.map(({ name }) => name)),
  "knex_migrations_lock",
]);

/** The tables in the project's schema and in `schemas`, but for other projects'. `left` are the project's own. */
export async function readOwnTables(database: Source, ledger: Ledger, left: TableDefinition[], schemas: string[] = []) {
  const chosen = new Set([...schemas, ...left.map(({ schema }) => schema.toLowerCase())]);
  const reader = await database.tables();
  const all = await reader.readTables(
    (name) => chosen.has(name.toLowerCase()),
    left.map(({ name }) => name),
  );
  const [own, others] = [byDefinitionKey(left), new Set<string>()];
  for (const prefix of ledger.otherPrefixes)
    for (const table of await readTableList(database, "left", prefix)) others.add(definitionKey(table));
  const found = all.filter((table) => own.has(definitionKey(table)) || !others.has(definitionKey(table)));
  const tables = found.filter((table) => "parts" in table);
  return { tables, unreadable: found.filter((table) => "needs" in table), left: await respelt(reader, left, tables) };
}

/** A restore or an upgrade can make the server print a part in other words. This gives each such part as it prints it now. */
async function respelt(
  reader: TableReader,
  left: TableDefinition[],
  now: TableDefinition[],
): Promise<TableDefinition[]> {
  const nowByKey = byDefinitionKey(now);
  const tables: TableDefinition[] = [];
  for (const table of left) {
    const parts = { ...table.parts };
    for (const [key, today] of Object.entries(nowByKey.get(definitionKey(table))?.parts ?? {})) {
      const old = parts[key];
      if (old !== undefined && old !== today && (await reader.isSame(old, today))) parts[key] = today;
    }
    tables.push({ ...table, parts });
  }
  return tables;
}

/** The tables that differ from what the migrations left. `accepted` is the list that would make those differences go. */
export async function findTableDrift(
  database: Source,
  { config }: Project,
  ledger: Ledger,
): Promise<{ drift: Drift[]; accepted: TableDefinition[] }> {
  const { tables, unreadable, left } = await readOwnTables(database, ledger, await readTableList(database, "left"));
  const [found, hidden, expected] = [byDefinitionKey(tables), byDefinitionKey(unreadable), byDefinitionKey(left)];
  const about = ({ schema, name }: TableDefinition) => ({ kind: "table", name, ...(schema && { schema }) }) as const;
  const drift = left.flatMap((table): Drift | [] => {
    const [live, needs] = [found.get(definitionKey(table)), hidden.get(definitionKey(table))?.needs];
    if (matchesAny(config.ignore, table)) return [];
    if (needs) return { status: "unreadable", ...about(table), diff: "", reason: `The account needs: ${needs}` };
    const diff = showTableDifference(table, live);
    return diff === "" ? [] : { status: live ? "modified" : "missing", ...about(table), diff };
  });
  const unmanaged = tables
    .filter(
      (table) =>
        !expected.has(definitionKey(table)) && !HISTORY_TABLES.has(table.name) && !matchesAny(config.ignore, table),
    )
    .map((table): Drift => ({ status: "unmanaged", ...about(table), diff: "" }));
  const accepted = left.flatMap(
    (table) => found.get(definitionKey(table)) ?? (hidden.has(definitionKey(table)) ? table : []),
  );
  return { drift: [...drift, ...unmanaged], accepted };
}
