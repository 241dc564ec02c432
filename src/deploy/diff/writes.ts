import type { Property } from "../../dialects/catalog-object.js";
import type { DdlWriter, ObjectStatement, ObjectWrite, PropertyWriter } from "../../dialects/ddl.js";
import type { Family } from "../../source/model.js";
import { type CompiledDdl, sameDdl, shapeOf } from "./compiled-ddl.js";
import { fitsAny, missingGrants, propertyChanges, without } from "./properties.js";
import { currentId, type ObjectState, type ReleaseState } from "./release-state.js";

/** If the freshly compiled DDL need not run, the DDL to record in its place. */
export function unchangedDdl(object: ObjectState, compiled: CompiledDdl, family: Family): CompiledDdl | undefined {
  const { current, ddl, todo, desired, entry } = object;
  // A written-out routine gets its signature only at the end of the release.
  const learnt = { probes: compiled.probes, signature: compiled.signature ?? ddl?.signature };
  if (compiled.id.kind === "inline") return { ...compiled, ...learnt };
  const isSame =
    current && ddl && todo !== "rewrite" && sameDdl(ddl, compiled, family, desired?.checksum === entry?.checksum);
  // The ledger keeps the text that really ran.
  return isSame ? { ...ddl, ...learnt } : undefined;
}

/** Whether the object has to be dropped before the compiled DDL can run. */
export function needsRebuild(writer: DdlWriter, { current, ddl, todo }: ObjectState, compiled: CompiledDdl): boolean {
  // An object that is due a rewrite may have been made by somebody else, so its recorded shape is no guide.
  const before = ddl && todo !== "rewrite" ? shapeOf(ddl) : undefined;
  return current !== undefined && !writer.canReplace(current.id, compiled.id, before, shapeOf(compiled));
}

export function writeOf(writer: PropertyWriter, object: ObjectState, compiled: CompiledDdl): ObjectWrite {
  const keep = [...keptProperties(writer, object, compiled), ...object.granted];
  return { replaces: object.current, keep, populate: object.live?.populated, ...compiled };
}

/**
 * Whether the rest of the release can be worked out only if the server sees a change to this object: something else
 * uses it, or it is written out, and then only the server can check it.
 */
export function isNeeded({ users }: ReleaseState, object: ObjectState): boolean {
  return object.desired?.written || object.neededByMigration || users.isUsed(object);
}

/** The statements that take a deployed object from the properties that it has `now` to those that it should have. */
export function propertyStatements(writer: PropertyWriter, object: ObjectState, now: Property[]): ObjectStatement[] {
  const { carriedOver, current, granted } = object;
  const ddl = object.ddl as CompiledDdl;
  const declared = carriedOver ? writer.declaredBy(ddl) : [];
  // What the server gives an object that it creates, such as EXECUTE for PUBLIC, stays only if the object is new.
  const made = carriedOver ? now.filter((property) => fitsAny(declared, property)) : now;
  const kept = keptProperties(writer, object, ddl).filter(
    ({ column }) => !column || (current?.columns?.includes(column) ?? true),
  );
  const parts = [...made, ...kept].flatMap(({ type, name }) => (type === "index" || type === "rule" ? name : []));
  const own = [...made, ...kept.filter(({ partOf }) => !partOf || parts.includes(partOf))];
  return propertyChanges(writer, currentId(object), now, [...own, ...missingGrants(granted, own)]);
}

/** The carried-over properties that are decided neither by the object's DDL, old or new, nor by the config. */
function keptProperties(
  writer: PropertyWriter,
  { carriedOver, entry, granted }: ObjectState,
  ddl: CompiledDdl,
): Property[] {
  if (!carriedOver) return [];
  // An object cannot be left with no owner, so it keeps one that its DDL no longer states.
  const decided = [...(entry?.declared ?? []).filter(({ type }) => type !== "owner"), ...writer.declaredBy(ddl)];
  return without(carriedOver, without(entry?.granted ?? [], granted)).filter((property) => !fitsAny(decided, property));
}
