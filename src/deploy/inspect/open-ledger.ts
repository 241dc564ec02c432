import { hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Project } from "../../project/project.js";
import type { Ledger, Owner } from "../ledger/model.js";
import { prefixFor } from "../ledger/projects.js";
import { type LedgerSource, readLedger } from "../ledger/read.js";
import { DEFAULT_PREFIX } from "../ledger/tables.js";
import { type Migration, readMigrationFiles } from "../migrations/files.js";
import { isApplied } from "../migrations/pending.js";
import { readSquashHeader } from "../migrations/squash-header.js";

/**
 * Reads the project's ledger, and points the store at its tables. The first project in a schema has the usual tables,
 * also if it gets a name later. With `follow`, a command that only reads looks beyond the connection's own schema.
 */
export async function openLedger(source: LedgerSource, project: Project, { follow = false } = {}): Promise<Ledger> {
  const { store } = source;
  const { name } = project.config;
  if (follow) await store.follow(`${DEFAULT_PREFIX}ledger`);
  store.prefix = name === undefined ? DEFAULT_PREFIX : prefixFor(name);
  const own = await readLedger(source);
  if (own.exists || name === undefined) return own;

  store.prefix = DEFAULT_PREFIX;
  const usual = await readLedger(source);
  const claimant = usual.owner?.name;
  if (claimant === undefined ? await isSameProject(project, usual, readMigrationFiles(project)) : claimant === name)
    return usual;
  store.prefix = prefixFor(name);
  return own;
}

/** What the `ledger` is to record of the project. A checkout from before the project had a name does not take that away. */
export function ownerOf({ root, config }: Project, ledger?: Ledger): Owner {
  const path = join(root, "package.json");
  const { name } = existsSync(path) ? parseLeniently(readFileSync(path, "utf8")) : {};
  const packageName = typeof name === "string" ? name : undefined;
  return { name: config.name ?? ledger?.owner?.name, packageName, folder: hash("sha256", root).slice(0, 12) };
}

/**
 * Whether the ledger can be this project's. Packages get renamed and folders differ between machines, so a ledger from
 * another is still taken for the project's if the two have migrations or objects in common.
 */
export async function isSameProject(project: Project, ledger: Ledger, files: readonly Migration[]): Promise<boolean> {
  const [theirs, ours] = [ledger.owner, ownerOf(project)];
  const applied = ledger.migrations.filter(isApplied);
  if (applied.length + ledger.entries.length === 0) return true;
  if (theirs?.name !== undefined && theirs.name === ours.name) return true;
  const arePackages = theirs?.packageName !== undefined && ours.packageName !== undefined;
  if (theirs?.folder === ours.folder && (!arePackages || theirs.packageName === ours.packageName)) return true;

  const checksums = new Set(files.map(({ checksum }) => checksum));
  const replaced = new Set(files.flatMap((file) => readSquashHeader(file).replaces.map(({ name }) => name)));
  if (applied.some(({ name, checksum }) => checksums.has(checksum) || replaced.has(name))) return true;
  if (arePackages && theirs.packageName === ours.packageName && theirs.name === undefined) return true;
  const source = await project.readSource();
  const known = new Set(source.flatMap(({ name, checksum }) => [name.toLowerCase(), checksum]));
  const shared = ledger.entries.filter(
    ({ id, version, checksum }) => known.has((version?.base ?? id.name).toLowerCase()) || known.has(checksum),
  ).length;
  const bothMigrate = applied.length > 0 && files.length > 0;
  if (arePackages) return !bothMigrate && shared * 2 > ledger.entries.length;
  // A ledger that does not say whose it is was this project's to an older sqldeploy, unless the migrations gainsay that.
  const isUnknown = theirs === undefined && ours.name === undefined;
  return (
    shared > 0 || (isUnknown && (!bothMigrate || applied.some(({ name }) => files.some((file) => file.name === name))))
  );
}

function parseLeniently(text: string): { name?: unknown } {
  try {
    return Object(JSON.parse(text));
  } catch {
    // Node reports a package.json that it cannot read. Here it only counts as having no name.
    return {};
  }
}
