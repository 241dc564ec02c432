import type { CatalogObject, Property, TableFact } from "../../dialects/catalog-object.js";
import { byKey, type Entry, keyOf, type Ledger, type Saved, type TableState } from "../ledger/model.js";
import { type Difference, differenceOf } from "./compare.js";
import type { CompiledDdl } from "./compiled-ddl.js";
import type { DesiredObject } from "./desired.js";
import type { Match } from "./match.js";
import { missingGrants, sameProperties } from "./properties.js";
import { tableStateOf } from "./table-state.js";

/** The desired objects, the ledger and the catalog, side by side. */
export interface Diff {
  readonly ledger: Ledger;
  readonly objects: readonly ObjectDiff[];
  readonly catalog: readonly CatalogObject[];
  /** The objects of the catalog that are neither desired nor in the ledger. */
  readonly unmanaged: readonly CatalogObject[];
  readonly tables: TableState;
  /** Whether a managed object is in the schema, or mentions it. */
  isRelevantSchema(schema: string): boolean;
}

/** How one managed object stands before a release starts. */
export interface ObjectDiff extends Match {
  /** How the live object differs from the entry. It is "none" unless there are both and the live one can be read. */
  readonly difference: Difference;
  /** The `GRANT` that this account lacks, if without it the object can be neither read nor known to be missing. */
  readonly unreadable?: string;
  /** The journal's note, if a release that did not finish changed the object and it could not be put back. */
  readonly interrupted?: Saved;
  /** The grants that the config gives it. */
  readonly granted: Property[];
  /** The live object is not the ledger's, and is already what this DDL would make. */
  readonly adopted?: CompiledDdl;
  /** The live object is not the ledger's, and is to be replaced or dropped all the same. */
  readonly overwritten?: true;
}

export function diffOf(
  matches: Pick<ObjectDiff, keyof Match | "unreadable">[],
  { ledger, catalog, isRelevantSchema }: Pick<Diff, "ledger" | "catalog" | "isRelevantSchema">,
  facts: TableFact[],
): Diff {
  const saved = byKey(ledger.journal.saved);
  const noteOn = (side: Pick<Saved, "id"> | undefined) => side && saved.get(keyOf(side.id));
  const objects = matches.map(({ id, desired, entry, live, isDoubtful, unreadable }): ObjectDiff => {
    const difference = entry && live?.definition !== undefined ? differenceOf(entry, live) : "none";
    const interrupted = saved.size > 0 ? (noteOn(entry) ?? noteOn(live)) : undefined;
    return { id, desired, entry, live, isDoubtful, unreadable, difference, interrupted, granted: [] };
  });
  const managed = new Set(matches.map(({ live }) => live));
  const unmanaged = catalog.filter((live) => !managed.has(live));
  const relevant = unmanaged.filter(({ id }) => id.schema === "" || isRelevantSchema(id.schema));
  return { ledger, objects, catalog, unmanaged, tables: tableStateOf(facts, relevant), isRelevantSchema };
}

/** Whether the object itself has to be compiled and deployed, or dropped, whatever happens to others. */
export function isPending({ desired, entry, live, interrupted, overwritten }: ObjectDiff): boolean {
  if (!desired || !entry || interrupted || overwritten || desired.checksum !== entry.checksum) return true;
  if (desired.restored && (desired.released || desired.restored.create !== entry.create)) return true;
  return changesRole(desired, entry) || (!live && entry.id.kind !== "inline");
}

/** Whether the object starts or stops being a version, a superseded one, or the plain name beside a block's versions. */
export function changesRole(desired: DesiredObject, { rolling, version }: Entry): boolean {
  return (
    !desired.rolling !== !rolling ||
    !desired.version !== !version ||
    desired.version?.supersededIn !== version?.supersededIn
  );
}

/** Whether the config's grants on the object have changed or been revoked, or `force` accepts properties changed by hand. */
export function hasPendingProperties({ entry, live, granted, difference }: ObjectDiff, force: boolean): boolean {
  if (!live) return false;
  const isRevoked = !live.needs && missingGrants(granted, live.properties).length > 0;
  return isRevoked || !sameProperties(entry?.granted ?? [], granted) || (force && difference === "properties");
}
