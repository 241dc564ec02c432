import type { LedgerStore } from "../../dialects/database.js";
import type { Query } from "../../dialects/query.js";
import type { TableDefinition } from "../../dialects/table-reader.js";
import type { Ledger } from "./model.js";
import { type LedgerSource, select } from "./read.js";
import { inChunks, insert, setValue, tableIn } from "./tables.js";

/** What the migrations of a release say that they do to a table. */
export interface TableClaim {
  table: string;
  /** The lower-case names of the columns, indexes and constraints that they define or drop. */
  parts: string[];
  /** They create or drop the table. */
  whole?: true;
  renamedTo?: string;
}

/** The row "definitions" of sqldeploy_ledger, which says what the lists of tables beside it are good for. */
export interface TableRecordState {
  /** The `migrationsMark` of the time when the "left" list was written. An older sqldeploy does not keep the list up. */
  mark: string;
  /** Migrations have started, and what they did is not in the list yet. The "before" list has the tables until then. */
  running?: { claims: TableClaim[]; schemas: string[] };
}

/** "left" has the tables as the migrations left them. */
type List = "left" | "before";

/** Changes whenever a migration is applied or reverted. `added` counts applied ones that the ledger is about to get. */
export function migrationsMark({ migrations }: Pick<Ledger, "migrations">, added = 0): string {
  const count = (...states: string[]): number => migrations.filter(({ state }) => states.includes(state)).length;
  return `${count("applied", "reverting") + added} ${count("reverted")}`;
}

export function isRecordCurrent(ledger: Ledger): boolean {
  return ledger.tableRecord?.mark === migrationsMark(ledger) && !ledger.tableRecord.running;
}

/** `prefix` is that of another project's ledger. */
export async function readTableList(
  source: LedgerSource,
  list: List,
  prefix = source.store.prefix,
): Promise<TableDefinition[]> {
  const sql = `SELECT value FROM ${source.store.qualify(`${prefix}ledger`)} WHERE name LIKE 'tables ${list} %'`;
  return (await select(source, sql)).flatMap(({ value }) => JSON.parse(String(value)));
}

/** A list takes as many rows of sqldeploy_ledger as it needs to fit in the server's packets. */
export function tableRecordQueries(
  store: LedgerStore,
  state: TableRecordState,
  lists: Partial<Record<List, readonly TableDefinition[]>>,
): Query[] {
  const queries = Object.entries(lists).flatMap(([list, tables]) => {
    const chunks = inChunks(
      tables.map((table) => JSON.stringify(table)),
      (text) => text.length,
    );
    return [
      { sql: `DELETE FROM ${tableIn(store, "ledger")} WHERE name LIKE 'tables ${list} %'` },
      ...insert(
        store,
        "ledger",
        chunks.map((chunk, at) => ({ name: `tables ${list} ${at}`, value: `[${chunk}]` })),
      ),
    ];
  });
  return [...queries, ...setValue(store, "definitions", JSON.stringify(state))];
}
