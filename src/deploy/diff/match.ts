import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { DdlWriter } from "../../dialects/ddl.js";
import type { Entry, Ledger } from "../ledger/model.js";
import type { DesiredObject } from "./desired.js";
import { OVERLOAD_SIGNS, pairingMatters } from "./overloads.js";
import { includesObject } from "./table-state.js";

/** One object as the source, the ledger and the catalog each have it. At least one of the first two does. */
export interface Match {
  readonly id: ObjectId;
  readonly desired?: DesiredObject;
  readonly entry?: Entry;
  readonly live?: CatalogObject;
  /** The object is an overload that may or may not succeed one of those that go, and that decides its properties. */
  readonly isDoubtful?: true;
}

/** A match whose sides are still being found. */
type Open = { -readonly [Side in keyof Match]: Match[Side] };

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

/** Pairs overloads by the strongest evidence first: the same source, the same argument types, then `OVERLOAD_SIGNS`. */
function matchNamesakes({ desired, entries, live }: Namesakes, ledger: Ledger): Match[] {
  const takeLive = ({ args }: ObjectId) => take(live, ({ id }) => id.args === args);
  const recorded = entries.map((entry) => ({ id: entry.id, entry, live: takeLive(entry.id) }));
  const matches = desired.map((object): Open & { desired: DesiredObject } => ({ id: object.id, desired: object }));
  const pairWithEntries = (fits: (object: DesiredObject, entry: Entry) => boolean): void => {
    for (const match of matches) {
      if (!match.entry && !match.live)
        Object.assign(
          match,
          take(recorded, ({ entry }) => fits(match.desired, entry)),
        );
    }
  };
  pairWithEntries((object, entry) => object.checksum === entry.checksum);
  pairWithEntries((object, entry) => object.id.args === entry.id.args);
  for (const match of matches) match.live ??= takeLive(match.desired.id);
  const unpaired = () => matches.filter((match) => !match.entry && !match.live);
  const isAmbiguous = (): boolean =>
    recorded.length > 0 && unpaired().length > 0 && recorded.length + unpaired().length > 2;
  for (const signOf of OVERLOAD_SIGNS) {
    if (!isAmbiguous()) break;
    const [before, after] = [
      recorded.map(({ entry }) => signOf(entry.create)),
      unpaired().map((match) => signOf(match.desired.text())),
    ];
    const isUnique = (sign: string) =>
      [before, after].every((signs) => signs.filter((each) => each === sign).length === 1);
    pairWithEntries(
      (object, entry) => signOf(object.text()) === signOf(entry.create) && isUnique(signOf(entry.create)),
    );
  }
  if (isAmbiguous() && pairingMatters(recorded, unpaired().length))
    for (const match of unpaired()) match.isDoubtful = true;
  else pairWithEntries(() => true);

  const all: Open[] = [...matches, ...recorded];
  for (const match of all) {
    // Beside any overload, a call of a block's routine could be ambiguous. Otherwise an overload counts as this object,
    // changed by hand, only if the last release did not see it as an unmanaged one.
    const isBlock = match.desired?.written === false;
    match.live ??= take(
      live,
      (other) => isBlock || (match.entry !== undefined && !includesObject(ledger.tables, other)),
    );
  }
  return all;
}

/** Removes the first element that fits, and returns it. */
function take<T>(list: T[], fits: (element: T) => boolean): T | undefined {
  const index = list.findIndex(fits);
  return index < 0 ? undefined : list.splice(index, 1)[0];
}
