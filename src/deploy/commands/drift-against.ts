import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { Database } from "../../dialects/database.js";
import { SqlDeployError } from "../../errors.js";
import { asFailure, type Project } from "../../project/project.js";
import { sameDefinition, showDifference } from "../diff/compare.js";
import { type Drift, unreadableDrift } from "../diff/drift.js";
import { byName, nameOf } from "../diff/object-name.js";
import { sameProperties } from "../diff/properties.js";
import { unifiedDiff } from "../diff/unified-diff.js";
import { hiddenDrift } from "../inspect/find-drift.js";
import { openLedger } from "../inspect/open-ledger.js";
import { respell } from "../inspect/read-diff.js";
import { byKey, type Entry, keyOf } from "../ledger/model.js";
import { readNeighbours } from "../ledger/projects.js";

/** One of the two databases. `madeWith` is the statement that deployed an object, if it is still as that left it. */
interface Side {
  database: Database;
  objects: Map<string, CatalogObject & { madeWith?: string }>;
  hidden: Drift[];
}

/** Compares a database's objects with those of a reference database. Neither needs a ledger. */
export function compareDatabases(project: Project, reference: Project, isIgnored: (live: CatalogObject) => boolean) {
  if (project.family !== reference.family) throw new SqlDeployError("PostgreSQL and MySQL cannot be compared");
  const read = (database: Database): Promise<Side> =>
    readSide(database, project, isIgnored).catch((error) => Promise.reject(asFailure(database.server, project, error)));
  return reference.withDatabase((other) =>
    project.withDatabase(async (database): Promise<Drift[]> => {
      const [expected, found] = await Promise.all([read(other), read(database)]);
      const drift = [...expected.hidden, ...found.hidden];
      for (const key of new Set([...expected.objects.keys(), ...found.objects.keys()])) {
        drift.push(...(await compareObject(key, expected, found)));
      }
      return drift.sort(byName);
    }),
  );
}

/** Owners and grants name each server's own accounts, so of those only what `PUBLIC` may do is kept. */
async function readSide(
  database: Database,
  project: Project,
  isIgnored: (live: CatalogObject) => boolean,
): Promise<Side> {
  const ledger = await openLedger(database, project, { follow: true }).catch(() => undefined);
  const entries = byKey(ledger?.entries ?? []);
  const neighbours = ledger ? await readNeighbours(database, ledger) : [];
  database.catalog.assume?.(ledger?.entries ?? []);
  const objects = (await database.catalog.read())
    // Which old versions of a block are still served depends on each database's own history.
    .filter(({ id }) => !isOldVersion(entries.get(keyOf(id))))
    .filter((live) => !isIgnored(live) && !neighbours.some(({ owns }) => owns(live.id)))
    .map((live) => {
      const entry = entries.get(keyOf(live.id));
      return {
        ...live,
        definition: live.definition && database.ddl.portable(live).create,
        properties: live.properties.filter(
          ({ type, name, implied, repeats }) =>
            !implied && !repeats && type !== "owner" && (type !== "grant" || name === "PUBLIC"),
        ),
        madeWith: entry?.definition === live.definition && entry?.adoptedIn === undefined ? entry?.create : undefined,
      };
    });
  return { database, objects: byKey(objects), hidden: await hiddenDrift(database.catalog) };
}

function isOldVersion(entry: Entry | undefined): boolean {
  return entry?.version?.supersededIn !== undefined && entry.version.base !== entry.id.name;
}

async function compareObject(key: string, reference: Side, target: Side): Promise<Drift[]> {
  const [expected, live] = [reference.objects.get(key), target.objects.get(key)];
  const { id } = (expected ?? live) as CatalogObject;
  for (const { database, objects } of [reference, target]) {
    const object = objects.get(key);
    const grant = object
      ? object.definition === undefined && object.needs
      : await database.catalog.grantNeededToList(id);
    if (grant) return [unreadableDrift(id, grant)];
  }
  if (!expected || !live) {
    const diff = unifiedDiff(["reference", expected?.definition], ["database", live?.definition]);
    return [{ status: live ? "unmanaged" : "missing", ...nameOf(id), diff }];
  }
  const respelt = await respell(target.database.describer, expected, live);
  const hasSameText =
    respelt.definition === live.definition ||
    // An event that states no start is given the time of its deploy.
    (id.kind === "event" && live.madeWith !== undefined && live.madeWith === expected.madeWith) ||
    // Either server may be the newer one.
    (await reference.database.describer.isEquivalent(live.definition ?? "", expected));
  const snapshot = hasSameText ? { ...respelt, definition: live.definition } : respelt;
  if (sameDefinition(snapshot, live) && sameProperties(snapshot.properties, live.properties)) return [];
  const diff = showDifference(target.database.ddl, "reference", snapshot, live);
  return diff ? [{ status: "modified", ...nameOf(id), diff }] : [];
}
