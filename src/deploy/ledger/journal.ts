import type { LedgerStore } from "../../dialects/database.js";
import type { Checkpoint } from "../../dialects/migration-runner.js";
import type { Query } from "../../dialects/query.js";
import { type JournalContents, keyOf, type Saved } from "./model.js";
import { fromStored, toStoredJson } from "./stored-json.js";
import { inChunks, insert, tableIn } from "./tables.js";

/**
 * The body of an "objects" row is a JSON list of `Saved`, and that of a "statement" row is the statement's checksum.
 * A "witness" row is written before a statement that commits by itself, and has the step of its "statement" row.
 */
export type JournalRow = { step: number; kind: "objects" | "statement" | "witness"; body: string };

/** `rows` are in the order of their steps. */
export function journalOf(rows: JournalRow[]): JournalContents {
  const saved = rows
    .flatMap(({ kind, body }): Saved[] => (kind === "objects" ? JSON.parse(body) : []))
    .map(({ id, before }) => ({ id, before: before && fromStored(before) }));
  const done = rows.filter(({ kind }) => kind === "statement");
  const last = rows.findLast(({ kind }) => kind !== "objects");
  const inDoubt = last && last.step !== done.at(-1)?.step ? JSON.parse(last.body) : undefined;
  return { saved, statements: done.map(({ body }) => body), inDoubt, lastStep: rows.at(-1)?.step ?? 0 };
}

/** Notes what a release is about to do, so that the next run can undo or resume it after a crash. */
export class Journal {
  private readonly savedKeys: Set<string>;
  private readonly unwritten: Saved[] = [];
  private step: number;

  constructor(
    private readonly store: LedgerStore,
    contents: JournalContents,
  ) {
    this.savedKeys = new Set(contents.saved.map(({ id }) => keyOf(id)));
    this.step = contents.lastStep;
  }

  /** Notes objects that are about to change, to be written by `flush`. Only the first note about an object counts. */
  save(list: Saved[]): void {
    for (const saved of list) {
      if (!this.savedKeys.has(keyOf(saved.id))) this.unwritten.push(saved);
      this.savedKeys.add(keyOf(saved.id));
    }
  }

  async flush(): Promise<void> {
    const chunks = inChunks(this.unwritten.splice(0).map(toStoredJson), (text) => text.length);
    const rows = chunks.map((chunk) => this.row("objects", `[${chunk}]`));
    await this.store.write(insert(this.store, "journal", rows));
  }

  /** The queries that replace the notes about a migration by the checksums of the statements that are known to have run. */
  restartMigration(checksums: readonly string[]): Query[] {
    const rows = checksums.map((checksum) => this.row("statement", checksum));
    return [clear(this.store, "kind <> 'objects'"), ...insert(this.store, "journal", rows)];
  }

  checkpoint(checksum: string, sql: string): Checkpoint {
    const row = this.row("statement", checksum);
    return {
      done: insert(this.store, "journal", [row]),
      starting: (witness) =>
        insert(this.store, "journal", [{ ...row, kind: "witness", body: JSON.stringify({ checksum, sql, witness }) }]),
      failed: [clear(this.store, `kind = 'witness' AND step = ${row.step}`)],
    };
  }

  private row(kind: JournalRow["kind"], body: string): JournalRow {
    return { step: ++this.step, kind, body };
  }
}

export function clearSavedObjects(store: LedgerStore): Query {
  return clear(store, "kind = 'objects'");
}

function clear(store: LedgerStore, condition: string): Query {
  return { sql: `DELETE FROM ${tableIn(store, "journal")} WHERE ${condition}` };
}
