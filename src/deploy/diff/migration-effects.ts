import { lowerName } from "../../compile/order.js";
import type { CatalogObject, Property } from "../../dialects/catalog-object.js";
import type { DdlWriter, PropertyWriter } from "../../dialects/ddl.js";
import { byKey, keyOf } from "../ledger/model.js";
import type { StatementEffect } from "./migration-statement.js";
import { fitsAny, without } from "./properties.js";
import { isWritten, type ObjectState, type ReleaseState, schedule, scheduleUsers } from "./release-state.js";

/**
 * What is known of the migrations so far. The catalogs are those of the database that they run in, which in a
 * rehearsal may be a scratch copy that lacks some objects from the start.
 */
export interface Observations {
  /** The catalog before the first migration, and when it was last read. */
  readonly first: readonly CatalogObject[];
  readonly last: readonly CatalogObject[];
  /** The effects of all statements so far, and of those since the catalog was last read. */
  readonly effects: readonly StatementEffect[];
  readonly recent: readonly StatementEffect[];
  /** The lower-case names of the triggers that the migrations have created themselves. */
  readonly createdTriggers: readonly string[];
}

/**
 * A migration may drop, change or create a managed object. Given the catalog as it is `now`, this schedules each such
 * object to be written again, since the source wins, and notes the grants that migrations made, which stay.
 */
export function afterMigrations(
  { nameKey, properties }: Pick<DdlWriter, "nameKey" | "properties">,
  state: ReleaseState,
  seen: Observations,
  now: readonly CatalogObject[],
): { state: ReleaseState; affected: ObjectState[] } {
  const [firstByKey, lastByKey, nowByKey] = [byKey(seen.first), byKey(seen.last), byKey(now)];
  const claimed = new Set(state.objects.flatMap(({ current }) => (current ? keyOf(current.id) : [])));
  const wasManaged = new Set(state.objects.flatMap(({ live }) => (live ? keyOf(live.id) : [])));
  const arrivals = now.filter(({ id }) => wasManaged.has(keyOf(id)) || !lastByKey.has(keyOf(id)));
  /** Gives an object that has appeared in the catalog to the first managed object that it fits. */
  const claim = (fits: (live: CatalogObject) => boolean): CatalogObject | undefined => {
    const found = arrivals.find((live) => !claimed.has(keyOf(live.id)) && fits(live));
    if (found) claimed.add(keyOf(found.id));
    return found;
  };

  const affected: ObjectState[] = [];
  const objects = state.objects.map((before): ObjectState => {
    const key = before.current ? keyOf(before.current.id) : "";
    const [old, live] = [lastByKey.get(key), nowByKey.get(key)];
    // A reading that fetches only what has changed gives the very same object for the rest.
    if (live && old === live && !isWritten(before) && !wasDropped(before, seen)) return before;
    const object = live ? withMigrationGrants(withAdditions(properties, before, live), seen, old, live) : before;
    // An object that is dropped and created again can look the same but for its grants.
    const isUntouched = old
      ? old.definition === live?.definition && old.settings.state === live?.settings.state && !wasDropped(object, seen)
      : !firstByKey.has(key);
    if (key && (isWritten(object) ? live : isUntouched)) return object;
    const names = [object.id, object.desired?.id ?? object.id].map(nameKey);
    const current = live ?? claim(({ id }) => names.includes(nameKey(id)));
    if (!key && !current) return object;
    affected.push(object);
    const history = current ? object.history : [...object.history, { type: "dropped" } as const];
    return { ...object, current, carriedOver: object.carriedOver ?? current?.properties, history };
  });

  // A trigger goes along with a table that is renamed, and is still the one that the ledger knows.
  for (const { id, index } of affected) {
    const object = objects[index] as ObjectState;
    const isNamesake = (live: CatalogObject): boolean => live.id.kind === id.kind && live.id.name === id.name;
    const isAnother = seen.createdTriggers.includes(lowerName(object)) || state.unmanaged.some(isNamesake);
    if (id.table && !object.current && !isAnother) objects[index] = { ...object, current: claim(isNamesake) };
  }
  const uncopied = state.unmanaged.filter(({ id }) => !lastByKey.has(keyOf(id)));
  const unmanaged = [...uncopied, ...now.filter(({ id }) => !claimed.has(keyOf(id)))];
  return { state: scheduleUsers(schedule({ ...state, objects, unmanaged }, affected, "rewrite"), affected), affected };
}

/** An index or a comment that a migration puts on an object which was deployed early has to outlast its next write. */
function withAdditions(writer: PropertyWriter, object: ObjectState, live: CatalogObject): ObjectState {
  const { carriedOver, ddl } = object;
  if (!ddl || !isWritten(object)) return object;
  const declared = writer.declaredBy(ddl);
  const added = without(live.properties, carriedOver ?? []).filter(
    (property) => !["owner", "grant", "revoke"].includes(property.type) && !fitsAny(declared, property),
  );
  if (added.length === 0) return object;
  const isReplaced = (old: Property): boolean =>
    added.some(({ type, name, column }) => type === old.type && name === old.name && column === old.column);
  const kept = carriedOver?.filter((old) => !isReplaced(old));
  return { ...object, carriedOver: kept ? [...kept, ...added] : live.properties };
}

/** What a migration grants or revokes is carried over like any other property. `old` is `live` at the last reading. */
function withMigrationGrants(
  object: ObjectState,
  seen: Observations,
  old: CatalogObject | undefined,
  live: CatalogObject,
): ObjectState {
  const { carriedOver } = object;
  // A routine that has just been created is open to PUBLIC, which nobody asked for.
  const deliberate = live.properties.filter(({ name }) => name !== "PUBLIC");
  if (isWritten(object)) {
    if (!isNamedBy(seen.effects, "grant", object)) return object;
    const grants = deliberate.filter(({ type }) => type === "grant");
    return {
      ...object,
      carriedOver: carriedOver ? [...carriedOver, ...without(grants, carriedOver)] : live.properties,
    };
  }
  if (!old || JSON.stringify(old.properties) === JSON.stringify(live.properties)) return object;
  const mayBeRecreated = wasDropped(object, seen) || seen.effects.some(({ cascades }) => cascades);
  if (!carriedOver || !mayBeRecreated || isNamedBy(seen.effects, "revoke", object))
    return { ...object, carriedOver: live.properties, propertiesPending: true };
  // What went only because the object was dropped and created again comes back.
  const place = ({ type, name, privilege, column }: Property): string =>
    JSON.stringify([type, name, privilege, column]);
  const taken = new Set(carriedOver.map(place));
  const added = deliberate.filter((property) => !taken.has(place(property)));
  return { ...object, carriedOver: [...carriedOver, ...added], propertiesPending: true };
}

/** A drop that names a trigger may be about its table, so only the catalog can tell what became of a trigger. */
function wasDropped(object: ObjectState, { recent }: Observations): boolean {
  return object.id.table === undefined && isNamedBy(recent, "drop", object);
}

function isNamedBy(
  effects: readonly StatementEffect[],
  verb: StatementEffect["verb"],
  { index }: ObjectState,
): boolean {
  return effects.some((effect) => effect.verb === verb && effect.named.some((named) => named.index === index));
}
