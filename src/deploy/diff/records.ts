import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { PropertyWriter } from "../../dialects/ddl.js";
import type { Entry } from "../ledger/model.js";
import type { ObjectRecord } from "../ledger/write.js";
import { actionOf } from "./changes.js";
import type { CompiledDdl } from "./compiled-ddl.js";
import type { ObjectState } from "./release-state.js";

/** What the ledger is to record of an object once release number `release` has finished. Undefined if it is unchanged. */
export function recordOf(writer: PropertyWriter, object: ObjectState, release: number): ObjectRecord | undefined {
  const action = actionOf(object);
  if (!action) return undefined;
  const { desired, entry: previous, live, current, interrupted, granted } = object;
  const overwritten = object.overwritten && live;
  if (!desired || desired.released) return { action, id: object.id, previous, overwritten };

  const ddl = object.ddl as CompiledDdl;
  const { definition = "", settings = {}, properties = [], needs }: Partial<CatalogObject> = current ?? {};
  const isTakenOver = !previous && (interrupted ? interrupted.before : live) !== undefined;
  // PgTyped's alias "name!" asserts it too.
  const hinted = ddl.signature?.columns.filter(({ name, key }) => name === `${key}!`) ?? [];
  const asserted = desired.source
    ? [...desired.source.columns, ...hinted].flatMap(({ name, nullable }) => (nullable === false ? name : []))
    : desired.restored?.asserted;
  const entry: Entry = {
    id: current?.id ?? ddl.id,
    checksum: desired.checksum,
    create: ddl.create.text,
    after: ddl.after.map(({ text }) => text),
    definition,
    settings,
    properties,
    propertiesVersion: 2,
    statedSettings:
      desired.source?.form === "written" ? Object.keys(desired.source.settings) : desired.restored?.statedSettings,
    ...(needs && { hiddenGrants: true }),
    declared: writer.declaredBy(ddl),
    granted,
    signature: ddl.signature,
    asserted: asserted?.length ? asserted : undefined,
    probes: ddl.probes,
    mentions: [...desired.mentions],
    adoptedIn: isTakenOver ? release : (previous ?? desired.restored)?.adoptedIn,
    overwritten,
    unchecked: desired.unchecked,
    rolling: desired.rolling,
    version: desired.version,
  };
  return { action, id: entry.id, previous, entry };
}
