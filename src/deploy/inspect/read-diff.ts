import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { Database, Describer } from "../../dialects/database.js";
import type { SourceObject } from "../../source/model.js";
import type { Snapshot } from "../diff/compare.js";
import { type DesiredObject, desiredFromSource } from "../diff/desired.js";
import { type Diff, diffOf } from "../diff/diff.js";
import { matchObjects } from "../diff/match.js";
import type { Ledger } from "../ledger/model.js";

/** Identifying a routine can take the server, so an unchanged object takes its id from the ledger. */
export async function readDesired(
  describer: Describer,
  source: SourceObject[],
  ledger: Ledger,
): Promise<DesiredObject[]> {
  const known = new Map(ledger.entries.map(({ checksum, id }) => [checksum, id]));
  const identified = (await describer.identify(source.filter(({ checksum }) => !known.has(checksum)))).values();
  return source.map((object) =>
    desiredFromSource(object, known.get(object.checksum) ?? (identified.next().value as ObjectId)),
  );
}

/** Reads the catalog, and sets it beside the desired objects and the ledger. By default it reads only relevant schemas. */
export async function readDiff(
  database: Pick<Database, "catalog" | "describer" | "ddl">,
  desired: readonly DesiredObject[],
  ledger: Ledger,
  { allSchemas = false } = {},
): Promise<Diff> {
  const names = new Set<string>();
  for (const { id, mentions } of [...ledger.entries, ...desired]) {
    names.add(id.schema.toLowerCase());
    for (const name of mentions) names.add(name);
  }
  const isRelevantSchema = (schema: string): boolean => names.has(schema.toLowerCase());
  const catalog = await database.catalog.read(allSchemas ? {} : { schemas: isRelevantSchema });
  const facts = await database.catalog.readTableFacts(isRelevantSchema);

  const matches = [];
  for (const match of matchObjects(database.ddl, desired, ledger, catalog)) {
    const { entry, live } = match;
    if (!live) matches.push({ ...match, unreadable: entry && (await database.catalog.grantNeededToList(entry.id)) });
    else if (live.definition === undefined) matches.push({ ...match, unreadable: live.needs });
    else matches.push({ ...match, entry: entry && (await respell(database.describer, entry, live)) });
  }
  return diffOf(matches, { ledger, catalog, isRelevantSchema }, facts);
}

/**
 * A restore or an upgrade can make the server print the same definition, or the same index, in other words. This gives
 * the snapshot with each such text as the server prints it today, so that comparing with `live` takes only `===`.
 */
export async function respell<T extends Snapshot>(describer: Describer, snapshot: T, live: CatalogObject): Promise<T> {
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
