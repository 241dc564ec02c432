import { loadProject, type Project, type ProjectOptions } from "../../project/project.js";
import type { Drift } from "../diff/drift.js";
import { nameOf, type ObjectName } from "../diff/object-name.js";
import { isCalledByClient, isVersionOnly, type Serving, servingOf } from "../diff/serving.js";
import { findDrift } from "../inspect/find-drift.js";
import { openLedger } from "../inspect/open-ledger.js";
import { readSourceDiff } from "../inspect/read-diff.js";
import { isUnfinished, type ReleaseRow } from "../ledger/model.js";
import { readCheckedStanding } from "../migrations/pending.js";
import { readProjectFiles } from "./plan-from-source.js";

export interface Status {
  /** The database, without its password. */
  target: string;
  server: string;
  /** The latest release. Absent before the first. */
  release?: ReleaseRow;
  /** How many objects that release has. */
  objects: number;
  /** A deploy is under way, or stopped halfway. */
  unfinished: boolean;
  /** Where the source is ahead, going by checksums alone. `plan` compiles, and tells exactly. */
  pending: { migrations: string[]; objects: (ObjectName & { change: "new" | "edited" | "removed" })[] };
  /** The managed objects that are not as the release left them. */
  drift: Drift[];
  /** With rolling deploys: each version of a block that is deployed, by block and then oldest first. */
  serving: Serving[];
}

/** Tells where the database stands, and compiles nothing. */
export async function status(options: ProjectOptions = {}): Promise<Status> {
  return statusOfProject(await loadProject(options));
}

export async function statusOfProject(project: Project): Promise<Status> {
  const files = await readProjectFiles(project);
  return project.withDatabase(async (database) => {
    const ledger = await openLedger(database, project, { follow: true });
    const diff = await readSourceDiff(database, project.readSource, ledger);
    const objects = diff.objects
      .filter((object) => object.desired?.checksum !== object.entry?.checksum && !isVersionOnly(object))
      .map(
        ({ id, desired, entry }) =>
          ({ ...nameOf(id), change: !desired ? "removed" : entry ? "edited" : "new" }) as const,
      );
    const migrations = (await readCheckedStanding(database, project, ledger, files)).pending.map(({ name }) => name);
    return {
      target: project.target.label,
      server: database.server.name,
      release: ledger.latest,
      objects: ledger.entries.filter(isCalledByClient).length,
      unfinished: isUnfinished(ledger),
      pending: { migrations, objects },
      drift: await findDrift(database, diff),
      serving: servingOf(ledger.entries),
    };
  });
}
