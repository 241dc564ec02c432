import { fingerprintOf } from "../../compile/fingerprint.js";
import type { Entry, Version } from "../ledger/model.js";
import { reviveBlock, storeBlock } from "../ledger/stored-block.js";
import { type DesiredObject, desiredFromEntry, desiredFromSource } from "./desired.js";
import type { Diff, ObjectDiff } from "./diff.js";

/** A version of a block that is deployed, as `status` lists it. */
export interface Serving {
  /** The block's name in the source. */
  block: string;
  /** The routine's name in the database. */
  name: string;
  /** The release that first deployed it. */
  release: number;
  /** False once a later release has changed the block's signature, or removed the block. */
  current: boolean;
}

export function servingOf(entries: readonly Entry[]): Serving[] {
  const all = entries.flatMap(({ id, version }) =>
    version ? { block: version.block, name: id.name, release: version.since, current: !version.supersededIn } : [],
  );
  return all.sort(
    (a, b) => a.block.localeCompare(b.block, "en") || a.release - b.release || a.name.localeCompare(b.name, "en"),
  );
}

/** Whether a client that is generated now gets a wrapper for the object. */
export function isCalledByClient({ version, rolling }: Entry): boolean {
  return version ? !version.supersededIn : !rolling;
}

/** Whether the entry is only there as a version: no object of the source has its name. */
export function isVersionOnly({ desired, entry }: Pick<ObjectDiff, "desired" | "entry">): boolean {
  return entry?.version !== undefined && (!desired || desired.served === true);
}

export function nextRelease({ ledger }: Diff): number {
  return (ledger.latest?.number ?? 0) + 1;
}

/**
 * Adds to a diff with the source the versions that are to stay served. With `rolling`, each block is also to get a
 * version, and a routine that earlier clients call by its plain name becomes a superseded version itself.
 */
export function withServedVersions(diff: Diff, rolling: boolean): Diff {
  if (!rolling && !diff.ledger.entries.some(({ version }) => version)) return diff;
  const release = nextRelease(diff);
  const blocks = new Set(
    diff.objects.flatMap(({ desired }) => (rolling && desired?.source?.form === "block" ? desired.id.name : [])),
  );
  const objects = diff.objects.map((object): ObjectDiff => {
    const { desired, entry } = object;
    const version = entry?.version ?? (rolling && entry ? plainAsVersion(entry, desired, release) : undefined);
    if (desired)
      return rolling && desired.source?.form === "block"
        ? { ...object, desired: { rolling, version, ...desired } }
        : object;
    if (!entry || !version) return object;
    return {
      ...object,
      desired: desiredAsServed(entry, blocks.has(version.base) ? version : superseded(version, entry, release)),
    };
  });
  return { ...diff, objects };
}

/** The objects of an earlier release, and beside them every version of today, since its app may still be running. */
export function desiredBesideServed(
  earlier: readonly DesiredObject[],
  today: readonly Entry[],
  release: number,
): DesiredObject[] {
  const isPlain = ({ id, version }: Pick<Entry, "id" | "version">): boolean => id.name === version?.base;
  const versions = new Map(
    today.flatMap((entry) => (entry.version ? [[entry.id.name, { entry, version: entry.version }]] : [])),
  );
  const restored = earlier.flatMap((object) => {
    if (object.version?.supersededIn && !isPlain(object))
      return versions.has(object.id.name) ? [] : desiredAsServed(object.restored as Entry, object.version);
    versions.delete(object.id.name);
    return object;
  });
  return [
    ...restored,
    ...Array.from(versions.values(), ({ entry, version }) =>
      desiredAsServed(entry, superseded(version, entry, release)),
    ),
  ];
}

/** Stops serving the superseded versions that `isRetired` chooses. */
export function withoutVersions(diff: Diff, isRetired: (supersededIn: number) => boolean): Diff {
  const objects = diff.objects.map((object) => {
    const supersededIn = object.desired?.version?.supersededIn;
    return supersededIn && isRetired(supersededIn)
      ? { ...object, desired: afterRetiring(object.desired as DesiredObject) }
      : object;
  });
  return { ...diff, objects };
}

/** A retired version is dropped. A plain name that was held for earlier clients follows the source again instead. */
export function afterRetiring(desired: DesiredObject): DesiredObject | undefined {
  return desired.served ? undefined : { ...desired, version: undefined };
}

/** A version as the ledger has it. It is compiled from its stored block or, if it has none, keeps its DDL. */
export function desiredAsServed(entry: Entry, version: Version): DesiredObject {
  const { id, checksum, mentions, rolling, granted } = entry;
  const source = version.source && reviveBlock(version.source, id.name, new Set(mentions));
  const desired = source ? desiredFromSource(source, id) : desiredFromEntry(entry);
  return { ...desired, label: version.block, location: undefined, checksum, granted, rolling, version, served: true };
}

export function superseded(version: Version, { signature }: Pick<Entry, "signature">, release: number): Version {
  return version.supersededIn ? version : { ...version, supersededIn: release, promised: signature };
}

/** Of all routines, only those that are compiled from blocks have probes. */
export function isBlockEntry({ signature, probes }: Entry): boolean {
  return signature?.group === "procs" && probes.length > 0;
}

/** Undefined unless the entry is a block that was deployed without rolling. */
function plainAsVersion(entry: Entry, desired: DesiredObject | undefined, release: number): Version | undefined {
  const { id, signature, rolling, checksum } = entry;
  if (rolling || !signature || !isBlockEntry(entry)) return undefined;
  const source = desired?.checksum === checksum && desired.source?.form === "block" ? desired.source : undefined;
  const version = {
    block: desired?.label ?? signature.wrapper.join("."),
    base: id.name,
    fingerprint: fingerprintOf(id.name, signature, source?.version),
    since: release - 1,
    source: source && storeBlock(source),
  };
  return superseded(version, entry, release);
}
