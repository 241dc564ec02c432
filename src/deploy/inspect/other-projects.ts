import type { Problem } from "../../errors.js";
import type { Project } from "../../project/project.js";
import type { Diff } from "../diff/diff.js";
import { showId } from "../diff/object-name.js";
import { refuse } from "../diff/refusals.js";
import type { Ledger } from "../ledger/model.js";
import { readNeighbours } from "../ledger/projects.js";
import type { LedgerSource } from "../ledger/read.js";
import type { Migration } from "../migrations/files.js";
import { isSameProject } from "./open-ledger.js";

/** Refuses to write to a ledger that is another project's. No flag lifts this for a ledger that has a name. */
export async function refuseOtherLedger(
  project: Project,
  ledger: Ledger,
  files: readonly Migration[],
  force = false,
): Promise<void> {
  const { name, packageName } = ledger.owner ?? {};
  if ((force && name === undefined) || (await isSameProject(project, ledger, files))) return;
  const whose = name ?? packageName;
  const problem: Problem = {
    message: `the ledger in this database seems to be another project's${whose ? ` (${whose})` : ""}: it has nothing in common with this source, and its objects would be dropped`,
    hint: `To share the database, set "name" in this project's config. If it is the same project, ${name === undefined ? "pass --force" : `set "name" to "${name}"`}.`,
  };
  refuse([problem]);
}

/** Refuses a source that has an object which another project has deployed. */
export async function refuseOthersObjects(source: LedgerSource, { ledger, objects }: Diff): Promise<void> {
  const taken = objects.filter(({ entry, live }) => live && !entry);
  const neighbours = taken.length > 0 ? await readNeighbours(source, ledger) : [];
  refuse(
    taken.flatMap(({ live, desired }) => {
      const owner = live && neighbours.find(({ owns }) => owns(live.id));
      if (!owner) return [];
      const message = `the ${live.id.kind} ${showId(live.id)} belongs to ${owner.label}`;
      const hint = 'Give this one another name, or give this project another "prefix".';
      return { message, location: desired?.location, subject: desired?.label, hint };
    }),
  );
}
