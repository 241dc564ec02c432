import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { Database, Describer } from "../../dialects/database.js";
import type { SourceObject } from "../../source/model.js";
import type { Snapshot } from "../diff/compare.js";
import { type DesiredObject, desiredFromSource } from "../diff/desired.js";
import { type Diff, diffOf } from "../diff/diff.js";
import { matchObjects } from "../diff/match.js";
import type { Ledger } from "../ledger/model.js";

type Readers = Pick<Database, "catalog" | "describer" | "ddl">;
type Mentioning = { id: ObjectId; mentions: Iterable<string> };

/** Sets the source beside the ledger and the catalog. The source is read while the server works on the catalog. */
export async function readSourceDiff(
  database: Readers,
  readSource: () => Promise<SourceObject[]>,
  ledger: Ledger,
  { allSchemas = false } = {},
): Promise<Diff> {
  const isInLedger = relevantSchemas(ledger.entries);
  const passedOver: string[] = [];
  const schemas = (name: string): boolean => {
    if (!isInLedger(name)) passedOver.push(name);
    return isInLedger(name);
  };
  database.catalog.assume?.(ledger.entries);
  const reading = database.catalog.read(allSchemas ? {} : { schemas });
  // Even if the source has a mistake, the connection must be idle before this returns.
  const settled = reading.catch(() => {});
  const source = await readSource().finally(() => settled);

  // Identifying a routine can take the server, so an unchanged object takes its id from the ledger.
  const known = new Map(
    ledger.entries.flatMap(({ checksum, id, version }) =>
      version && version.base !== id.name ? [] : [[checksum, id]],
    ),
  );
  const identified = (
    await database.describer.identify(source.filter(({ checksum }) => !known.has(checksum)))
  ).values();
  const desired = source.map((object) =>
    desiredFromSource(object, known.get(object.checksum) ?? (identified.next().value as ObjectId)),
  );
  return readDiff(database, desired, ledger, passedOver.some(relevantSchemas(desired)) ? undefined : await reading);
}

/** Sets the desired objects beside the ledger and the catalog, whose relevant schemas it reads unless they are `given`. */
export async function readDiff(
  database: Readers,
  desired: readonly DesiredObject[],
  ledger: Ledger,
  given?: CatalogObject[],
): Promise<Diff> {
  const isRelevantSchema = relevantSchemas([...ledger.entries, ...desired]);
  database.catalog.assume?.(ledger.entries);
  const catalog = given ?? (await database.catalog.read({ schemas: isRelevantSchema }));
  const facts = await database.catalog.readTableFacts(isRelevantSchema);

  const matches = [];
  for (const { id, desired: object, entry, live, isDoubtful } of matchObjects(database.ddl, desired, ledger, catalog)) {
    const isRead = live?.definition !== undefined;
    const unreadable = live ? !isRead && live.needs : entry && (await database.catalog.grantNeededToList(entry.id));
    const respelt = entry && isRead ? await respell(database.describer, entry, live) : entry;
    matches.push({ id, desired: object, entry: respelt, live, isDoubtful, unreadable: unreadable || undefined });
  }
  return diffOf(matches, { ledger, catalog, isRelevantSchema }, facts);
}

/**
 * A restore or an upgrade can make the server print the same definition, or the same index, in other words. This gives
 * the snapshot with each such text as the server prints it today, so that comparing with `live` takes only `===`.
 */
export async function respell<T extends Snapshot>(describer: Describer, snapshot: T, live: CatalogObject): Promise<T> {
  if (snapshot.definition === live.definition && !snapshot.properties.some(({ type }) => type === "index"))
    return snapshot;
  const today = async <Text extends string | undefined>(old: Text, now: string | undefined) =>
    old && now && old !== now && (await describer.isEquivalent(old, { ...live, definition: now })) ? now : old;
  const properties = [...snapshot.properties];
  for (const [at, index] of properties.entries()) {
    const now =
      index.type === "index" && live.properties.find(({ type, name }) => type === "index" && name === index.name);
    if (now) properties[at] = { ...index, value: await today(index.value, now.value) };
  }
  return { ...snapshot, definition: await today(snapshot.definition, live.definition), properties };
}

/** Tests whether any of the objects is in a schema or mentions it. Most databases have no other schema to ask about. */
function relevantSchemas(objects: readonly Mentioning[]): (schema: string) => boolean {
  let names: Set<string> | undefined;
  return (schema) => {
    names ??= namesIn(objects);
    return names.has(schema.toLowerCase());
  };
}

function namesIn(objects: readonly Mentioning[]): Set<string> {
  const names = new Set<string>();
  for (const { id, mentions } of objects) {
    names.add(id.schema.toLowerCase());
    for (const name of mentions) names.add(name);
  }
  return names;
}
