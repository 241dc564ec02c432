import type { PropertyWriter } from "../../dialects/ddl.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import type { ObjectAction } from "../ledger/model.js";
import { breakagesOf, isCalledByPlainName } from "./breaking.js";
import { showDdl } from "./compiled-ddl.js";
import { changesRole } from "./diff.js";
import { nameOf, type ObjectName } from "./object-name.js";
import { has, isWritten, type ObjectState, type ReleaseState } from "./release-state.js";
import { unifiedDiff } from "./unified-diff.js";

/** One thing that a release does. */
export interface Change extends Omit<ObjectName, "kind"> {
  action: "create" | "replace" | "rebuild" | "drop" | "migrate";
  kind: ObjectKind | "migration";
  /** Whether it breaks a client that was generated from the previous release. */
  breaking: boolean;
  /** The ways in which it breaks such a client. */
  breaks?: string[];
  /** For a version of a block, the block's name. To drop a version is to retire it. */
  versionOf?: string;
  /** For a migration: whether it is applied or reverted. */
  direction?: "up" | "down";
  /** In a plan: a unified diff from what is deployed. */
  diff?: string;
}

/** What a finished release has done to an object, as the ledger is to record it. */
export function actionOf(object: ObjectState): ObjectAction | undefined {
  const { id, desired, entry, live, current, compiled, ddl } = object;
  if (!desired) return "drop";
  if (desired.released) return "release";
  if (object.adopted && !isWritten(object)) return "adopt";
  if (!entry && !live) return "create";
  if (isWritten(object)) return !live ? "create" : has(object, "dropped") ? "rebuild" : "replace";
  if (compiled === "unknown" && !current && id.kind !== "inline") return live ? "rebuild" : "create";
  if (compiled === "unknown" && (object.overwritten || object.interrupted)) return "replace";
  if (object.propertiesPending || !entry) return "replace";
  const isRetyped = compiled && JSON.stringify(ddl?.signature) !== JSON.stringify(entry.signature);
  if (desired.checksum === entry.checksum && !isRetyped && !changesRole(desired, entry)) return undefined;
  return desired.version?.supersededIn ? "supersede" : "replace";
}

/** What a finished release has done, in the order in which it did it. With `showDiff`, each change has its diff. */
export function changesOf(
  migrations: readonly { migration: { name: string }; direction: "up" | "down" }[],
  { objects }: ReleaseState,
  showDiff?: (object: ObjectState) => string,
): { changes: Change[]; adopted: ObjectName[] } {
  const changes = migrations.map(({ migration: { name }, direction }): Change => {
    return { action: "migrate", kind: "migration", name, breaking: false, direction };
  });
  const adopted: ObjectName[] = [];
  const lastStep = ({ history }: ObjectState): number => history.findLast(({ number }) => number)?.number ?? Infinity;
  for (const object of objects.filter(actionOf).sort((a, b) => lastStep(a) - lastStep(b) || 0)) {
    const { id, desired, entry, ddl, compiled } = object;
    const action = actionOf(object);
    if (action === "adopt") adopted.push(nameOf(ddl?.id ?? id));
    if (!action || action === "adopt" || action === "supersede" || (action === "release" && !isWritten(object)))
      continue;
    const version = desired?.version ?? entry?.version;
    const breaks =
      entry && compiled !== "unknown" && isCalledByPlainName(object) ? breakagesOf(entry, desired && ddl) : [];
    changes.push({
      action: action === "release" ? "replace" : action,
      ...nameOf(ddl?.id ?? id),
      breaking: breaks.length > 0,
      ...(breaks.length > 0 && { breaks }),
      ...(version && version.base !== id.name && { versionOf: version.block }),
      ...(showDiff && { diff: showDiff(object) }),
    });
  }
  return { changes, adopted };
}

/** A unified diff from the DDL and the config's grants that are deployed to those that the release deploys. */
export function showChange(writer: PropertyWriter, object: ObjectState): string {
  const { id, desired, entry, live, ddl, compiled, overwritten, granted } = object;
  const grants = (list = granted) => list.map((grant) => `${writer.statement(id, grant, "add")};`);
  const recorded = entry && [entry.create, ...entry.after].flatMap((text) => (text ? `${text};` : []));
  const before = overwritten ? [live?.definition] : live && recorded && [...recorded, ...grants(entry?.granted)];
  const after = desired && [ddl && compiled !== "unknown" ? showDdl(ddl) : desired.text(), ...grants()].join("\n");
  if (compiled === "unknown") return unifiedDiff(["deployed", undefined], ["source, not compiled", after]);
  return unifiedDiff(["deployed", before?.join("\n")], ["source", after]);
}
