import { loadProject, type ProjectOptions } from "../../project/project.js";
import type { Change } from "../diff/changes.js";
import { openLedger } from "../inspect/open-ledger.js";
import type { ObjectAction, ReleaseRow } from "../ledger/model.js";
import { type Note, readNotes } from "../ledger/notes.js";
import { readObjectEvents, readReleases } from "../ledger/read.js";

export interface Release extends ReleaseRow {
  /** "adopt" took an object over as it was, "release" gave one back, and "supersede" left an old version of a block served. */
  changes: (Pick<Change, "name" | "schema" | "direction"> & {
    kind: Change["kind"] | Note["kind"];
    action: ObjectAction | "migrate" | Note["action"];
  })[];
}

/** Every release, newest first. */
export async function history(options: ProjectOptions = {}): Promise<{ releases: Release[] }> {
  const project = await loadProject(options);
  return project.withDatabase(async (database) => {
    const ledger = await openLedger(database, project, { follow: true });
    const releases = (ledger.exists ? await readReleases(database) : []).map(
      (row): Release => ({ ...row, changes: [] }),
    );
    const migrated = (number: number | undefined, name: string, direction: "up" | "down"): void => {
      releases[(number ?? 0) - 1]?.changes.push({ action: "migrate", kind: "migration", name, direction });
    };
    for (const { from, name } of ledger.migrations) migrated(from, name, "up");
    for (const { until, name } of ledger.migrations.toReversed()) migrated(until, name, "down");
    for (const { release, action, kind, name } of ledger.exists ? await readNotes(database) : [])
      releases[release - 1]?.changes.push({ action, kind, name });
    const events = ledger.exists ? await readObjectEvents(database) : [];
    for (const { from_release: release, action, kind, name, schema_name: schema } of events.sort((a, b) =>
      a.name < b.name ? -1 : 1,
    )) {
      releases[release - 1]?.changes.push({ action, kind, name, ...(schema && { schema }) });
    }
    return { releases: releases.reverse() };
  });
}
