import { showId, showSome } from "../../deploy/diff/object-name.js";
import { fitsAny, without } from "../../deploy/diff/properties.js";
import type { Entry } from "../../deploy/ledger/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { CatalogReader } from "../../dialects/database.js";

/** An object whose file `pull` writes, with its ledger entry if it was deployed from a file that is still there. */
export interface WrittenOut {
  live: CatalogObject;
  entry?: Entry;
}

/** Warnings about all that another database would lack, or have in excess, if it were built from the objects' files. */
export async function leftOutOfFiles(catalog: CatalogReader, objects: WrittenOut[]): Promise<string[]> {
  const withheld = await catalog.readWithheldGrants(objects.map(({ live }) => live));
  /** One warning for each key, which names the objects that have it. */
  const grouped = (
    keysOf: (object: WrittenOut, at: number) => string[],
    warning: (key: string, names: string) => string,
  ) => {
    const groups = new Map<string, string[]>();
    for (const [at, object] of objects.entries()) {
      for (const key of new Set(keysOf(object, at)))
        groups.set(key, [...(groups.get(key) ?? []), showId(object.live.id)]);
    }
    return Array.from(groups, ([key, names]) => warning(key, showSome(names)));
  };
  return [
    ...grouped(
      rolesGranted,
      (role, names) =>
        `The grants to ${role} on ${names} are not in the files. Give them in the config's "grants", or in a GRANT below each object.`,
    ),
    ...grouped(
      (_, at) => withheld[at] ?? [],
      (role, names) =>
        `Default privileges give ${role} rights that it lacks here on ${names}. To keep it out of a new database too, write a REVOKE below each object.`,
    ),
    ...grouped(
      ({ live }) => Object.entries(live.inherited ?? {}).map(([name, value]) => `${name} ${value}`),
      (setting, names) =>
        `The text variables of ${names} have the ${setting}, and would take that of any other database. To fix it, write COLLATE on each.`,
    ),
    ...objects.flatMap(({ live }) =>
      live.broken ? `The ${live.id.kind} ${showId(live.id)} does not work: ${live.broken}.` : [],
    ),
  ];
}

/** Leaves out PUBLIC, whose grants are written, and those grants that come from the config or from the file already. */
function rolesGranted({ live, entry }: WrittenOut): string[] {
  const owner = live.properties.find(({ type }) => type === "owner")?.value;
  return without(live.properties, entry?.granted ?? [])
    .filter((property) => property.type === "grant" && !fitsAny(entry?.declared ?? [], property))
    .flatMap(({ name }) => (name === "PUBLIC" || name === owner ? [] : name));
}
