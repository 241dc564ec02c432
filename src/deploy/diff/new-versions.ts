import type { Property } from "../../dialects/catalog-object.js";
import type { DdlWriter } from "../../dialects/ddl.js";
import type { Entry, Version } from "../ledger/model.js";
import { storeBlock } from "../ledger/stored-block.js";
import type { CompiledDdl } from "./compiled-ddl.js";
import { type DesiredObject, desiredFromSource } from "./desired.js";
import { sameProperties, without } from "./properties.js";
import type { ObjectState, ReleaseState } from "./release-state.js";
import { afterRetiring, superseded } from "./serving.js";

/** DDL for the object at `index`. */
export interface Compiled {
  index: number;
  ddl: CompiledDdl;
}

/**
 * Gives each freshly compiled block the version that its signature calls for, and supersedes the one that it had, or
 * with `retainsNothing` retires it. The result lists the DDL of the blocks and of their versions. It leaves out a
 * plain name that has to keep its old signature for earlier clients, which stays due.
 */
export function withNewVersions(
  { nameKey }: Pick<DdlWriter, "nameKey">,
  state: ReleaseState,
  compiled: Compiled[],
  { release, retainsNothing }: { release: number; retainsNothing: boolean },
): { state: ReleaseState; compiled: Compiled[] } {
  if (!compiled.some(({ ddl }) => ddl.version)) return { state, compiled };
  const objects = [...state.objects];
  const unmanaged = new Map(state.unmanaged.map((live) => [nameKey(live.id), live]));
  const versionsOf = new Map<string, number[]>();
  for (const { id, index, desired, entry } of objects) {
    const base = (desired?.version ?? entry?.version)?.base;
    if (base !== undefined && base !== id.name) versionsOf.set(base, [...(versionsOf.get(base) ?? []), index]);
  }

  const all = compiled.flatMap(({ index, ddl: { version: derived, ...ddl } }): Compiled[] => {
    if (!derived) return [{ index, ddl }];
    const block = objects[index] as ObjectState & { desired: DesiredObject };
    const { fingerprint, source, ...own } = derived;
    const id = { ...ddl.id, name: own.id.name };
    const siblings = (versionsOf.get(source.name) ?? []).map((at) => objects[at] as ObjectState);
    const existing = siblings.find((sibling) => nameKey(sibling.id) === nameKey(id));
    const previous = siblings.toSorted((a, b) => lastCurrent(a.entry) - lastCurrent(b.entry) || 0).at(-1);
    for (const sibling of siblings) {
      const { desired } = sibling;
      if (sibling === existing || !desired?.version || desired.version.supersededIn) continue;
      const next = {
        ...desired,
        version: superseded(desired.version, sibling.ddl ?? {}, release),
      };
      objects[sibling.index] = retainsNothing
        ? { ...sibling, desired: afterRetiring(next), todo: "nothing" }
        : { ...sibling, desired: next };
    }

    const stored = storeBlock(source);
    const version: Version = {
      block: source.label,
      base: source.name,
      fingerprint,
      since: existing?.entry?.version?.since ?? release,
      source: stored,
    };
    const desired: DesiredObject = { ...desiredFromSource({ ...source, name: id.name }, id), version, served: true };
    // An object that has a version's name and is not in the ledger can only be that version, from a ledger that is gone.
    const live = existing ? undefined : unmanaged.get(nameKey(id));
    if (live) unmanaged.delete(nameKey(id));
    const slot = existing ?? newObject(objects.length, id, live);
    const isCurrent = existing?.entry?.version && existing.entry.version.supersededIn === undefined;
    const carriedOver = isCurrent ? slot.carriedOver : inheritedProperties(slot, [previous, block]);
    const propertiesPending = slot.propertiesPending || !sameProperties(carriedOver ?? [], slot.carriedOver ?? []);
    objects[slot.index] = { ...slot, desired, granted: block.granted, carriedOver, propertiesPending };
    const written = [{ index: slot.index, ddl: { ...own, id, settings: ddl.settings } }];

    const held = block.desired.version;
    if (held && held.fingerprint !== fingerprint) return written;
    const { mentions } = source;
    if (held)
      objects[index] = { ...block, desired: { ...block.desired, mentions, version: { ...held, source: stored } } };
    return [{ index, ddl: { ...ddl, version: derived } }, ...written];
  });
  const remaining = state.unmanaged.filter((live) => unmanaged.has(nameKey(live.id)));
  return { state: { ...state, objects, unmanaged: remaining }, compiled: all };
}

function newObject(index: number, id: ObjectState["id"], live: ObjectState["live"]): ObjectState {
  const found = live && { live, current: live, overwritten: true as const, carriedOver: live.properties };
  return {
    index,
    id,
    difference: "none",
    granted: [],
    todo: "rewrite",
    propertiesPending: false,
    history: [],
    ...found,
  };
}

function lastCurrent(entry: Entry | undefined): number {
  return entry ? (entry.version?.supersededIn ?? Infinity) : 0;
}

/**
 * The owner and the grants made by hand that a version takes over from the block's last version and its plain name.
 * A grant that was revoked on either stays away, and so does PUBLIC unless both are open to it.
 */
function inheritedProperties(heir: ObjectState, forebears: (ObjectState | undefined)[]): Property[] | undefined {
  const sources = forebears.flatMap((object) => (object?.carriedOver ? { ...object, had: object.carriedOver } : []));
  if (sources.length === 0) return heir.carriedOver;
  const revoked = sources.flatMap(({ entry, had }) => without(entry?.properties ?? [], had));
  const isOpen = ({ name }: Property): boolean => name === "PUBLIC";
  const grants = sources.flatMap(({ entry, had }) =>
    without(had, entry?.granted ?? []).filter(({ type }) => type === "grant"),
  );
  const own = heir.carriedOver ?? sources[0]?.had.filter(({ type }) => type === "owner") ?? [];
  const all = [...own, ...grants].filter((each, at, list) => without([each], list.slice(0, at)).length > 0);
  const isClosed = sources.some(({ had }) => !had.some(isOpen));
  return all.filter(
    (each) => each.type !== "grant" || (without([each], revoked).length > 0 && !(isClosed && isOpen(each))),
  );
}
