import type { Query } from "../../dialects/query.js";
import { loadProject, type ProjectOptions } from "../../project/project.js";
import { unifiedDiff } from "../diff/unified-diff.js";
import { type Consent, recordBookkeeping, requireConsent } from "../execute/bookkeeping.js";
import { withDeployLock } from "../execute/deploy-lock.js";
import { refuseOtherLedger } from "../inspect/other-projects.js";
import { findTableDrift } from "../inspect/table-drift.js";
import type { Ledger, MigrationRow } from "../ledger/model.js";
import type { Note } from "../ledger/notes.js";
import { readMigrationText } from "../ledger/read.js";
import { isRecordCurrent, migrationsMark, tableRecordQueries } from "../ledger/table-record.js";
import { tableIn } from "../ledger/tables.js";
import { type Migration, readMigrationFiles } from "../migrations/files.js";
import { isRepeatable, numberKey, titleOf } from "../migrations/names.js";
import { isApplied, readStanding, type Standing } from "../migrations/pending.js";

export interface RepairOptions extends ProjectOptions {
  /** Allows the ledger to be changed: true, or a function that is asked, with the repairs. */
  yes?: Consent<Repair[]>;
}

/** One difference from the ledger that `repair` accepts. */
export interface Repair {
  kind: "migration" | "table";
  name: string;
  /** A migration that is "renamed" or "renumbered" may have been edited too. A table has "drifted". */
  change: "edited" | "renamed" | "renumbered" | "drifted";
  /** The name under which the migration was applied, if that was another. */
  appliedAs?: string;
  /** A unified diff from what the ledger has. Empty if only the name differs. */
  diff: string;
}

export interface RepairResult {
  /** The number of the release that records it. Absent when there was nothing to repair. */
  release?: number;
  repairs: Repair[];
}

/** Makes the ledger agree with the files of applied migrations and with the tables, and runs nothing. It keeps the old texts. */
export async function repair(options: RepairOptions = {}): Promise<RepairResult> {
  const project = await loadProject(options);
  const files = readMigrationFiles(project);
  return withDeployLock(project, async (locked) => {
    const { database, ledger } = locked;
    const { store } = database;
    await refuseOtherLedger(project, ledger, files);
    const [repairs, notes, queries] = [[] as Repair[], [] as Note[], [] as Query[]];
    for (const [row, migration] of changedFiles(ledger, await readStanding(database, project, ledger, files))) {
      const { name, file, checksum, text } = migration;
      const old = await readMigrationText(database, row);
      const change = row.name === name ? "edited" : numberKey(row.name) === numberKey(name) ? "renamed" : "renumbered";
      const diff = row.checksum === checksum ? "" : unifiedDiff(["ledger", old], [file, text]);
      repairs.push({ kind: "migration", name, change, ...(row.name !== name && { appliedAs: row.name }), diff });
      notes.push({ action: "repair", kind: "migration", name, replaced: `-- ${row.file}\n${old}` });
      // Its earlier runs too, so that `down` to one of their releases finds the migration applied.
      queries.push({
        sql: `UPDATE ${tableIn(store, "migrations")} SET name = ?, file = ?, checksum = ?, source_text = ? WHERE name = ? AND checksum = ?`,
        values: [name, file, checksum, text, row.name, row.checksum],
      });
    }
    if (isRecordCurrent(ledger) && project.config.migrations !== false) {
      const { drift, accepted } = await findTableDrift(database, project, ledger);
      for (const { schema, name: table, diff } of drift.filter((each) => each.diff !== "")) {
        const name = schema ? `${schema}.${table}` : table;
        repairs.push({ kind: "table", name, change: "drifted", diff });
        notes.push({ action: "repair", kind: "table", name, replaced: diff });
      }
      queries.push(...tableRecordQueries(store, { mark: migrationsMark(ledger) }, { left: accepted }));
    }
    if (repairs.length === 0) return { repairs };
    await requireConsent(options.yes, repairs, "the ledger would accept these differences, and nothing would be run");
    return { release: await recordBookkeeping(locked, project, { action: "repair", notes, queries }), repairs };
  });
}

/**
 * Pairs applied migrations with the files that differ from them. A file with another name must have the same statements
 * or the same title, and be the only one that does: one that has only the same number may be a new migration.
 */
function changedFiles(ledger: Ledger, { applied, pending, absent }: Standing): [MigrationRow, Migration][] {
  const rows = new Map(ledger.migrations.filter(isApplied).map((row) => [row.name, row]));
  const pairs = new Map<MigrationRow, Migration>();
  for (const file of applied) {
    const row = isRepeatable(file.name) ? undefined : rows.get(file.name);
    if (row && row.checksum !== file.checksum) pairs.set(row, file);
  }
  const free = new Set([...applied, ...pending].filter(({ name }) => !rows.has(name)));
  type Named = Pick<Migration, "name" | "checksum">;
  const likenesses = [
    ({ name, checksum }: Named) => `${checksum} ${titleOf(name)}`,
    ({ name, checksum }: Named) => `${checksum} ${numberKey(name)}`,
    ({ checksum }: Named) => checksum,
    ({ name }: Named) => titleOf(name),
  ];
  for (const keyOf of likenesses) {
    for (const row of absent.filter((each) => !pairs.has(each))) {
      const [file, another] = [...free].filter((each) => keyOf(each) === keyOf(row));
      if (!file || another) continue;
      pairs.set(row, file);
      free.delete(file);
    }
  }
  return [...pairs].sort(([a], [b]) => a.id - b.id);
}
