import type { CatalogObject } from "../../dialects/dialect.js";
import { SqlDeployError } from "../../errors.js";
import { matchesAny } from "../../project/name-pattern.js";
import { loadProject, type Project, type ProjectOptions } from "../../project/project.js";
import { readLedger } from "../ledger/read.js";
import { asFailure } from "../release/apply.js";
import { nameOf } from "../release/changes.js";
import { isUnfinished, takeSurvey } from "../survey/survey.js";
import { compareDatabases } from "./against.js";
import { byName, type Drift, findDrift, unlisted } from "./find-drift.js";

export interface DriftOptions extends ProjectOptions {
  /** Unmanaged objects count as drift. */
  strict?: boolean;
  /** The URL of a database to compare with, in place of the ledger. */
  against?: string;
}

export interface DriftReport {
  /** False if anything counts as drift. */
  clean: boolean;
  /** The release that was compared with. Absent with `against`. */
  release?: number;
  drift: Drift[];
}

/** Compares the catalog with the ledger. It needs no source, and only reads. */
export async function drift(options: DriftOptions = {}): Promise<DriftReport> {
  return driftOf(await loadProject(options), options);
}

export async function driftOf(project: Project, options: DriftOptions): Promise<DriftReport> {
  const isIgnored = ({ id }: CatalogObject): boolean => matchesAny(project.config.ignore, id);
  if (options.against !== undefined) {
    const found = await compareDatabases(project, await loadProject({ ...options, url: options.against }), isIgnored);
    return { clean: found.length === 0, drift: found };
  }
  return project.withSession(async (session) => {
    try {
      for (;;) {
        const ledger = await readLedger(session, { follow: true, brief: true });
        if (!ledger.latest) {
          throw new SqlDeployError({
            message: `${project.target.label} has no ledger, so there is nothing to compare it with`,
            hint: "Check the URL, and that this account may read the sqldeploy_* tables. `sqldeploy up` creates them.",
          });
        }
        const survey = await takeSurvey(session, ledger, async () => [], { allSchemas: true });
        const managed = await findDrift(session, survey);
        // A release that landed between the two reads would look like drift.
        const now = managed.length > 0 ? await readLedger(session, { brief: true }) : ledger;
        if (now.latest?.number !== ledger.latest.number) continue;
        if (isUnfinished(now))
          project.report({ level: "warning", message: "A deploy is under way, or did not finish." });
        const unmanaged = survey.unmanaged
          .filter((live) => !isIgnored(live))
          .map(({ id }): Drift => ({ status: "unmanaged", ...nameOf(id), diff: "" }));
        if (options.strict) unmanaged.push(...(await unlisted(session)));
        const clean = managed.length === 0 && !(options.strict && unmanaged.length > 0);
        return { clean, release: ledger.latest.number, drift: [...managed, ...unmanaged.sort(byName)] };
      }
    } catch (error) {
      throw asFailure(session, project, error);
    }
  });
}
