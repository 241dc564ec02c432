import type { LedgerStore } from "../../dialects/database.js";
import type { Query } from "../../dialects/query.js";
import { type LedgerSource, select } from "./read.js";
import { insert, tableIn } from "./tables.js";

/** One thing that `baseline`, `repair`, `squash` or `pull --tables` wrote into the ledger. They run no DDL. */
export interface Note {
  action: "baseline" | "repair" | "squash";
  kind: "migration" | "table";
  name: string;
  /** The text that the ledger had until then. */
  replaced?: string;
}

/** Notes are rows of sqldeploy_ledger, named by their release and their position. */
export function noteQueries(store: LedgerStore, release: number, notes: Note[]): Query[] {
  const rows = notes.map((note, at) => ({ name: `note ${release} ${at}`, value: JSON.stringify(note) }));
  return insert(store, "ledger", rows);
}

export async function readNotes(source: LedgerSource): Promise<(Note & { release: number })[]> {
  const rows = await select(
    source,
    `SELECT name, value FROM ${tableIn(source.store, "ledger")} WHERE name LIKE 'note %'`,
  );
  const notes = rows.map(({ name, value }) => {
    const [, release = 0, at = 0] = String(name).split(" ").map(Number);
    return { at, note: { ...JSON.parse(String(value)), release } };
  });
  return notes.sort((a, b) => a.at - b.at).map(({ note }) => note);
}
