import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { DdlWriter } from "../../dialects/ddl.js";
import type { Entry, Ledger } from "../ledger/model.js";
import type { DesiredObject } from "./desired.js";
import { includesObject } from "./table-state.js";

/** One object as the source, the ledger and the catalog each have it. At least one of the first two does. */
export interface Match {
  readonly id: ObjectId;
  readonly desired?: DesiredObject;
  readonly entry?: Entry;
  readonly live?: CatalogObject;
}

/** The objects that have one name. Only overloads make any of these lists longer than one. */
interface Namesakes {
  desired: DesiredObject[];
  entries: Entry[];
  live: CatalogObject[];
}

export function matchObjects(
  { nameKey }: Pick<DdlWriter, "nameKey">,
  desired: readonly DesiredObject[],
  ledger: Ledger,
  catalog: readonly CatalogObject[],
): Match[] {
  const groups = new Map<string, Namesakes>();
  const groupOf = ({ id }: { id: ObjectId }): Namesakes => {
    const key = nameKey(id);
    const group = groups.get(key) ?? { desired: [], entries: [], live: [] };
    groups.set(key, group);
    return group;
  };
  for (const object of desired) groupOf(object).desired.push(object);
  for (const entry of ledger.entries) groupOf(entry).entries.push(entry);
  for (const live of catalog) groupOf(live).live.push(live);
  return [...groups.values()].flatMap((group) => matchNamesakes(group, ledger));
}

/** Pairs overloads by the strongest evidence first: the same source, then the same argument types, then what is left. */
function matchNamesakes({ desired, entries, live }: Namesakes, ledger: Ledger): Match[] {
  const takeLive = ({ args }: ObjectId) => take(live, ({ id }) => id.args === args);
  const recorded = entries.map((entry) => ({ id: entry.id, entry, live: takeLive(entry.id) }));
  let matches: (Match & { desired: DesiredObject })[] = desired.map((object) => ({ id: object.id, desired: object }));
  const pairWithEntries = (fits: (object: DesiredObject, entry: Entry) => boolean) =>
    matches.map((match) =>
      match.entry || match.live ? match : { ...match, ...take(recorded, ({ entry }) => fits(match.desired, entry)) },
    );
  matches = pairWithEntries((object, entry) => object.checksum === entry.checksum);
  matches = pairWithEntries((object, entry) => object.id.args === entry.id.args);
  matches = matches.map((match) => (match.live ? match : { ...match, live: takeLive(match.desired.id) }));
  matches = pairWithEntries(() => true);

  return [...matches, ...recorded].map((match: Match) => {
    // Beside any overload, a call of a block's routine could be ambiguous. Otherwise an overload counts as this object,
    // changed by hand, only if the last release did not see it as an unmanaged one.
    const isThis = (other: CatalogObject): boolean =>
      match.desired?.written === false || (match.entry !== undefined && !includesObject(ledger.tables, other));
    return match.live ? match : { ...match, live: take(live, isThis) };
  });
}

/** Removes the first element that fits, and returns it. */
function take<T>(list: T[], fits: (element: T) => boolean): T | undefined {
  const index = list.findIndex(fits);
  return index < 0 ? undefined : list.splice(index, 1)[0];
}
