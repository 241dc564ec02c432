import type { Database } from "../../dialects/database.js";
import type { Query } from "../../dialects/query.js";
import { wordsOf } from "../../dialects/rehearsal.js";
import type { TableDefinition } from "../../dialects/table-reader.js";
import type { Family } from "../../source/model.js";
import { byDefinitionKey, claimsOf, definitionKey, tablesAfterMigrations } from "../diff/table-drift.js";
import { readOwnTables } from "../inspect/table-drift.js";
import type { Ledger } from "../ledger/model.js";
import { readLedger, select } from "../ledger/read.js";
import { isRecordCurrent, migrationsMark, readTableList, tableRecordQueries } from "../ledger/table-record.js";
import { tableIn } from "../ledger/tables.js";
import type { MigrationStep } from "../migrations/steps.js";

// The ledger's record of the tables, which `drift --tables` compares with. Reading them takes too long to do under a
// migration's locks. So a release notes how they are before it starts, and the record is finished after its commit.

/** `applied` has the texts of migrations that the database has had, and that the ledger may lack. */
export async function startTableRecord(
  database: Database,
  ledger: Ledger,
  steps: readonly MigrationStep[],
  { family, applied }: { family: Family; applied: readonly string[] },
): Promise<void> {
  const claims = steps.flatMap(({ section }) => section.statements.flatMap(({ text }) => claimsOf(text, family)));
  const recorded = isRecordCurrent(ledger)
    ? await readTableList(database, "left")
    : await builtTables(database, ledger, applied);
  const schemas = [...new Set(steps.flatMap(({ migration }) => qualifiersIn(migration.text)))];
  const { tables: before, left } = await readOwnTables(database, ledger, recorded, schemas);
  const state = { mark: migrationsMark(ledger), running: { claims, schemas } };
  await database.store.write(tableRecordQueries(database.store, state, { left, before }));
}

/** Adds to the record what the migrations have done since `startTableRecord`. Resolves to the ledger as it then is. */
export async function finishTableRecord(database: Database, ledger: Ledger): Promise<Ledger> {
  const running = ledger.tableRecord?.running;
  if (!running) return ledger;
  const [left, before] = [await readTableList(database, "left"), await readTableList(database, "before")];
  const { tables: after, unreadable } = await readOwnTables(database, ledger, left, running.schemas);
  const hidden = byDefinitionKey(unreadable);
  const isHidden = (table: TableDefinition): boolean => hidden.has(definitionKey(table));
  const next = [
    ...tablesAfterMigrations(
      left.filter((each) => !isHidden(each)),
      before,
      after,
      running.claims,
    ),
    ...left.filter(isHidden),
  ];
  const tableRecord = { mark: migrationsMark(ledger) };
  await database.store.write(tableRecordQueries(database.store, tableRecord, { left: next, before: [] }));
  return { ...ledger, tableRecord };
}

/** Finishes the record under a deploy lock of its own, after a release's has ended. */
export function finishUnderLock(database: Database): Promise<unknown> {
  return database.lock.hold(async () => finishTableRecord(database, await readLedger(database, { entries: false })));
}

/**
 * The queries that start the record from the tables as they are, for a ledger that has none. If it has one, they add
 * the tables that `applied` names. `added` is how many migrations are recorded as applied along with them.
 */
export async function adoptTablesQueries(
  database: Database,
  ledger: Ledger,
  applied: readonly string[],
  added = 0,
): Promise<Query[]> {
  const built = await builtTables(database, ledger, applied);
  const kept = isRecordCurrent(ledger) ? await readTableList(database, "left") : [];
  const left = [...byDefinitionKey([...built, ...kept]).values()];
  return tableRecordQueries(database.store, { mark: migrationsMark(ledger, added) }, { left });
}

/** The tables that the applied migrations name. Any other may be another tool's, and change for reasons of its own. */
async function builtTables(database: Database, ledger: Ledger, applied: readonly string[]): Promise<TableDefinition[]> {
  const sql = `SELECT source_text FROM ${tableIn(database.store, "migrations")}`;
  const stored = ledger.migrations.length > 0 ? await select(database, sql) : [];
  const texts = [...applied, ...stored.map((row) => String(row.source_text))];
  if (texts.length === 0) return [];
  const words = new Set(texts.flatMap(wordsOf));
  const { tables } = await readOwnTables(database, ledger, [], texts.flatMap(qualifiersIn));
  return tables.filter(({ name }) => wordsOf(name).every((word) => words.has(word)));
}

/** The lower-case words that could name a schema: those before a dot, and those after SCHEMA or in `withSchema(...)`. */
function qualifiersIn(text: string): string[] {
  const found = text.matchAll(
    /(?<![\p{L}\d_$])([\p{L}_][\p{L}\d_$]*)"?\.|"([^"\n]+)"\.|schema\W{1,3}([\p{L}\d_$]+)/giu,
  );
  return [...new Set(Array.from(found, ([, plain, quoted, after]) => (plain ?? quoted ?? after ?? "").toLowerCase()))];
}
