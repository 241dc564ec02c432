import type { ObjectId } from "../../compile/model.js";
import type { Orderable } from "../../compile/order.js";
import type { SourceObject } from "../../source/model.js";
import type { Entry, Version } from "../ledger/model.js";

/** An object that a release is to leave in the database. For `up` it has a `source`, and for `down` it is `restored`. */
export interface DesiredObject extends Readonly<Orderable> {
  readonly checksum: string;
  readonly source?: SourceObject;
  /** The object as an earlier release left it. */
  readonly restored?: Entry;
  /** The object goes back to how it was before sqldeploy adopted it, and leaves the ledger. */
  readonly released?: true;
  /** The config's grants as a release recorded them. For `up` they come from the config itself. */
  readonly granted?: Entry["granted"];
  /** As in an `Entry`. */
  readonly unchecked?: true;
  readonly rolling?: boolean;
  readonly version?: Version;
  /** The object is there for its `version` alone, and is compiled only after all that the source has. */
  readonly served?: true;
}

export function desiredFromSource(source: SourceObject, id: ObjectId): DesiredObject {
  const { label, location, checksum, mentions, form } = source;
  const [written, unchecked] = form === "written" ? [true, source.unchecked] : [false];
  return { id, label, location, checksum, mentions, written, unchecked, text: () => textOf(source), source };
}

export function desiredFromEntry(restored: Entry): DesiredObject {
  const { id, checksum, create, mentions, granted, unchecked, rolling, version } = restored;
  return {
    id,
    label: id.name,
    checksum,
    mentions: new Set(mentions),
    written: true,
    text: () => create,
    restored,
    granted,
    unchecked,
    rolling,
    version,
  };
}

/** An adopted object as sqldeploy found it. `entry` is from the release that adopted it. */
export function desiredAsFound(entry: Entry): DesiredObject {
  const { id, definition: create = "", settings } = entry.overwritten ?? entry;
  const original = entry.overwritten && {
    id,
    create,
    after: [],
    settings,
    checksum: "",
    probes: [],
    signature: undefined,
  };
  return { ...desiredFromEntry({ ...entry, ...original, granted: [] }), released: true };
}

function textOf(source: SourceObject): string {
  if (source.form === "block") return source.statements.map(({ text }) => text).join(";\n");
  return source.form === "view" ? source.query.text : source.create.text;
}
