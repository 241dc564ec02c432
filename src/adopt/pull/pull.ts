import { showDifference } from "../../deploy/diff/compare.js";
import type { ObjectDiff } from "../../deploy/diff/diff.js";
import { nameOf, type ObjectName, showId } from "../../deploy/diff/object-name.js";
import { isVersionOnly } from "../../deploy/diff/serving.js";
import { unifiedDiff } from "../../deploy/diff/unified-diff.js";
import { hiddenKinds } from "../../deploy/inspect/find-drift.js";
import { openLedger } from "../../deploy/inspect/open-ledger.js";
import { readSourceDiff } from "../../deploy/inspect/read-diff.js";
import { type Entry, keyOf } from "../../deploy/ledger/model.js";
import { readNeighbours } from "../../deploy/ledger/projects.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { Database } from "../../dialects/database.js";
import type { DdlWriter, PortableDdl } from "../../dialects/ddl.js";
import { SqlDeployError } from "../../errors.js";
import { matchesAny } from "../../project/name-pattern.js";
import { loadProject, type Project, type ProjectOptions } from "../../project/project.js";
import type { PulledTables } from "../tables/pull-tables.js";
import { fileText, saysTheSame } from "./file-text.js";
import { leftOutOfFiles } from "./left-out.js";
import { choosePaths } from "./paths.js";
import { PendingFiles } from "./pending-files.js";

export interface PullOptions extends ProjectOptions {
  /** Only these objects, by database name, block name or pattern. */
  names?: string[];
  /** Overwrite files that have been edited. */
  force?: boolean;
  /** Also write the tables, types and sequences as a first migration, and record it as applied. */
  tables?: boolean;
}

export interface Pulled extends ObjectName {
  /**
   * "block": the object was compiled from a named block, whose file is left alone. `diff` shows what to carry over by
   * hand.
   */
  status: "created" | "updated" | "unchanged" | "block";
  file: string;
  diff?: string;
}

/** Writes the database's objects as source files, all of them or none. Without `tables`, it only reads the database. */
export async function pull(options: PullOptions = {}): Promise<{ objects: Pulled[]; tables?: PulledTables }> {
  const project = await loadProject(options);
  const tables = options.tables ? await import("../tables/pull-tables.js") : undefined;
  if (tables && options.names?.length)
    throw new SqlDeployError("--tables pulls the whole database, and takes no names");
  tables?.firstMigrationFile(project);
  // A full pull with --force overwrites the files, so it goes on even if they cannot be parsed.
  const source = await project
    .readSource()
    .catch((error) => (options.force && !options.names?.length ? [] : Promise.reject(error)));
  const files = new PendingFiles(project, source);
  const objects = await project.withDatabase((database) => planFiles(database, project, files, options));
  files.write();
  // The project is loaded anew, since its source has changed.
  return { objects, ...(tables && { tables: await tables.pullTables(await loadProject(options)) }) };
}

async function planFiles(
  database: Database,
  project: Project,
  files: PendingFiles,
  options: PullOptions,
): Promise<Pulled[]> {
  const { ddl } = database;
  const ledger = await openLedger(database, project, { follow: true });
  const { objects, catalog: all } = await readSourceDiff(database, async () => files.source, ledger, {
    allSchemas: true,
  });
  // The versions of a block are sqldeploy's own work, and have no files.
  const versions = new Set(objects.filter(isVersionOnly).map(({ live }) => live));
  const neighbours = await readNeighbours(database, ledger);
  const catalog = all.filter((live) => !versions.has(live) && !neighbours.some(({ owns }) => owns(live.id)));
  const managed = new Map(objects.map((object) => [object.live, object]));
  const chosen = selectObjects(project, catalog, managed, options.names ?? []);
  const withoutFile = catalog.filter((live) => !managed.get(live)?.desired).map(({ id }) => id);
  const paths = choosePaths(withoutFile, project.config, files.source);
  if (!options.names?.length) {
    for (const { kind, grant } of await hiddenKinds(database.catalog)) {
      project.report({ level: "warning", message: `This account cannot list every ${kind}. It needs: ${grant}` });
    }
    const other = await database.catalog.readOtherCode();
    const message = `pull leaves out what sqldeploy cannot manage, which belongs in a migration: ${other.join("; ")}.`;
    if (other.length > 0 && !options.tables) project.report({ level: "warning", message });
  }

  const pulled: Pulled[] = [];
  const edited: string[] = [];
  const preambles = await database.catalog.readPreambles(chosen);
  for (const [at, live] of chosen.entries()) {
    const known = managed.get(live);
    const object = known?.desired?.source;
    const own = ddl.pulled(live, catalog);
    const portable = { ...own, before: [...(preambles[at] ?? []), ...own.before] };
    const file = object?.location.file ?? (paths.get(keyOf(live.id)) as string);
    for (const { name } of live.properties.filter(({ type }) => type === "rule" && !options.tables)) {
      project.report({ level: "warning", message: `The rule ${name} on ${showId(live.id)} belongs in a migration.` });
    }
    if (portable.warning) project.report({ level: "warning", message: `${file}: ${portable.warning}` });
    const report = (status: Pulled["status"], diff?: string) =>
      pulled.push({ status, ...nameOf(live.id), file, ...(diff && { diff }) });
    if (!known || !object) {
      if (files.exists(file)) edited.push(file);
      report(files.exists(file) ? "updated" : "created");
      files.set(file, fileText(ddl, portable));
    } else if (object.form !== "written") {
      const diff = blockDiff(ddl, known, live);
      report(diff ? "block" : "unchanged", diff);
    } else {
      const { entry } = known;
      const isEdited = entry?.checksum !== object.checksum;
      const change = entry && changeSinceRelease(ddl, known, entry, live);
      // A file that was edited but not yet deployed is left alone if the database has not changed, unless it is asked
      // for.
      const isWanted = change !== "none" || (isEdited && (options.force || !!options.names?.length));
      // If only a statement around the CREATE has changed, such as a COMMENT, the user's own CREATE text is kept.
      const keepsCreate = change !== "create" && entry?.create === object.create.text;
      const next = keepsCreate ? { ...portable, create: object.create.text } : portable;
      const isCurrent = isEdited && !options.force && saysTheSame(ddl, object, live, next);
      const changes = isWanted && !isCurrent && files.replace(ddl, object, live, next, !isEdited);
      if (changes && isEdited) edited.push(file);
      report(changes ? "updated" : "unchanged");
    }
  }
  if (edited.length === 0 || options.force) {
    const written = chosen.filter((_, at) => /created|updated/.test(pulled[at]?.status ?? ""));
    const objects = written.map((live) => {
      const known = managed.get(live);
      // The grants that a release took from its file and config are in this project only if it still has the file.
      return { live, entry: known?.desired?.source && known.entry };
    });
    for (const message of await leftOutOfFiles(database.catalog, objects))
      project.report({ level: "warning", message });
    return pulled;
  }
  const problems = [...new Set(edited)].map((file) => ({
    message: `${file} has been edited, and differs from the database`,
    hint: "To overwrite it, pass --force.",
  }));
  throw Object.assign(new SqlDeployError(problems, { exitCode: 1 }), { outcome: "No file was written." });
}

/**
 * Which part of an object's file has changed in the database since the release: the `CREATE`, or the statements around
 * it.
 */
function changeSinceRelease(ddl: DdlWriter, { difference }: ObjectDiff, entry: Entry, live: CatalogObject) {
  if (difference === "none") return "none";
  if (entry.definition !== live.definition) return "create";
  const around = ({ before, after }: PortableDdl): string => [...before, ...after].sort().join("\n");
  return around(ddl.portable(entry)) === around(ddl.portable(live)) ? "none" : "around";
}

function selectObjects(
  { config }: Project,
  catalog: readonly CatalogObject[],
  managed: Map<CatalogObject | undefined, ObjectDiff>,
  names: string[],
): CatalogObject[] {
  const isCalled = (live: CatalogObject, name: string): boolean => {
    const { label, wrapper } = managed.get(live)?.desired?.source ?? {};
    return matchesAny([name], live.id) || name === label || name === wrapper?.join(".");
  };
  const unknown = names.find((name) => !catalog.some((live) => isCalled(live, name)));
  if (unknown !== undefined) throw new SqlDeployError(`the database has no routine, view or trigger named ${unknown}`);
  const chosen = catalog.filter((live) =>
    names.length > 0
      ? names.some((name) => isCalled(live, name))
      : managed.has(live) || !matchesAny(config.ignore, live.id),
  );
  const hidden = new Map(
    chosen.filter(({ definition }) => definition === undefined).map(({ needs, id }) => [needs, id]),
  );
  if (hidden.size === 0) return chosen.sort((a, b) => (keyOf(a.id) < keyOf(b.id) ? -1 : 1));
  throw new SqlDeployError(
    Array.from(hidden, ([needs, id]) => ({
      message: `this account cannot read the ${id.kind} ${showId(id)}`,
      hint: `The account needs: ${needs}`,
    })),
  );
}

function blockDiff(ddl: DdlWriter, { entry, desired, difference }: ObjectDiff, live: CatalogObject): string {
  if (!entry) return unifiedDiff(["source", desired?.text()], ["database", live.definition]);
  return difference === "none" ? "" : showDifference(ddl, "ledger", entry, live);
}
