import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { Database } from "../../dialects/database.js";
import { SqlDeployError } from "../../errors.js";
import { matchesAny } from "../../project/name-pattern.js";
import { loadProject, type Project, type ProjectOptions } from "../../project/project.js";
import { guardsRows } from "../../source/object-kinds.js";
import type { Drift } from "../diff/drift.js";
import { byName, nameOf } from "../diff/object-name.js";
import { findDrift, hiddenDrift } from "../inspect/find-drift.js";
import { openLedger } from "../inspect/open-ledger.js";
import { readDiff } from "../inspect/read-diff.js";
import { findTableDrift } from "../inspect/table-drift.js";
import { isUnfinished, type Ledger } from "../ledger/model.js";
import { readNeighbours } from "../ledger/projects.js";
import { readLedger } from "../ledger/read.js";
import { isRecordCurrent } from "../ledger/table-record.js";
import { compareDatabases } from "./drift-against.js";

export interface DriftOptions extends ProjectOptions {
  /** Unmanaged objects count as drift. */
  strict?: boolean;
  /** Also compare the tables with what the migrations left. The default is the config's `driftTables`. */
  tables?: boolean;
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
  return driftOfProject(await loadProject(options), options);
}

export async function driftOfProject(project: Project, options: DriftOptions): Promise<DriftReport> {
  const isIgnored = ({ id }: CatalogObject): boolean => matchesAny(project.config.ignore, id);
  if (options.against !== undefined) {
    if (options.tables) throw new SqlDeployError("--tables compares with the ledger, and cannot go with --against");
    const found = await compareDatabases(project, await loadProject({ ...options, url: options.against }), isIgnored);
    return { clean: found.length === 0, drift: found };
  }
  return project.withDatabase(async (database) => {
    for (;;) {
      const ledger = await openLedger(database, project, { follow: true });
      if (!ledger.latest) {
        throw new SqlDeployError({
          message: `${project.target.label} has no ledger, so there is nothing to compare it with`,
          hint: "Check the URL, and that this account may read the sqldeploy_* tables. `sqldeploy up` creates them.",
        });
      }
      database.catalog.assume?.(ledger.entries);
      const diff = await readDiff(database, [], ledger, await database.catalog.read());
      const tables = (options.tables ?? project.config.driftTables) ? await tableDrift(database, project, ledger) : [];
      const managed = [
        ...(await findDrift(database, diff)),
        ...tables.filter(({ status }) => status !== "unmanaged"),
      ].sort(byName);
      // A release that landed between the two reads would look like drift.
      const now = managed.length > 0 ? await readLedger(database) : ledger;
      if (now.latest?.number !== ledger.latest.number || isRecordCurrent(now) !== isRecordCurrent(ledger)) continue;
      if (isUnfinished(now)) project.report({ level: "warning", message: "A deploy is under way, or did not finish." });
      // A project that keeps all of its policies in migrations has not asked for them to be watched.
      const hasPolicies = ledger.entries.some(({ id }) => guardsRows(id));
      const neighbours = await readNeighbours(database, ledger);
      const unmanaged = diff.unmanaged
        .filter((live) => !neighbours.some(({ owns }) => owns(live.id)))
        .filter((live) => !isIgnored(live) && (hasPolicies || !guardsRows(live.id)))
        .map(({ id }): Drift => ({ status: "unmanaged", ...nameOf(id), diff: "" }));
      unmanaged.push(...tables.filter(({ status }) => status === "unmanaged"));
      if (options.strict) unmanaged.push(...(await hiddenDrift(database.catalog)));
      const clean = managed.length === 0 && !(options.strict && unmanaged.length > 0);
      return { clean, release: ledger.latest.number, drift: [...managed, ...unmanaged.sort(byName)] };
    }
  });
}

async function tableDrift(database: Database, project: Project, ledger: Ledger): Promise<Drift[]> {
  if (project.config.migrations === false) {
    project.report({
      level: "info",
      message: 'The tables were not compared: with "migrations": false, another tool owns them.',
    });
    return [];
  }
  if (isRecordCurrent(ledger)) return (await findTableDrift(database, project, ledger)).drift;
  const cause = ledger.tableRecord?.running
    ? "migrations are running, or were cut short"
    : "the ledger has no record of them yet";
  project.report({
    level: "warning",
    message: `The tables were not compared: ${cause}. The next \`sqldeploy up\` records them.`,
  });
  return [];
}
