import type { ObjectId } from "../../compile/model.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import type { ObjectAction } from "../ledger/model.js";
import { diffOf } from "../survey/compare.js";
import { breakagesOf } from "./breaking.js";
import { ddlOf } from "./build.js";
import type { Draft, Item } from "./draft.js";

/** An object, as results name it. */
export interface ObjectName {
  kind: ObjectKind;
  /** Its name in the database. */
  name: string;
  /** Absent for the schema that the project deploys to. */
  schema?: string;
  /** A trigger's table. */
  table?: string;
  /** PostgreSQL: a routine's argument types. */
  arguments?: string;
}

/** One thing that a release does. */
export interface Change extends Omit<ObjectName, "kind"> {
  action: "create" | "replace" | "rebuild" | "drop" | "migrate";
  kind: ObjectKind | "migration";
  /** Whether it breaks a client that was generated from the previous release. */
  breaking: boolean;
  /** How it does. */
  breaks?: string[];
  /** A migration's. */
  direction?: "up" | "down";
  /** In a plan: a unified diff from what is deployed. */
  diff?: string;
}

export function nameOf({ kind, name, schema, table, args }: ObjectId): ObjectName {
  return { kind, name, ...(schema && { schema }), ...(table && { table }), ...(args && { arguments: args }) };
}

/** What the release has done to an object, as the ledger is to record it. */
export function actionOf(item: Item): ObjectAction | undefined {
  const { goal, entry, live } = item;
  if (!goal) return "drop";
  if (goal.released) return "release";
  if (item.adopted && !item.put) return "adopt";
  if (!entry && !live) return "create";
  if (item.put) return !live ? "create" : item.dropped ? "rebuild" : "replace";
  if (item.unknown && !item.current && item.id.kind !== "inline") return live ? "rebuild" : "create";
  if (item.retouched || !entry || goal.checksum !== entry.checksum || (item.unknown && item.stale)) return "replace";
  return item.checked && JSON.stringify(item.built?.signature) !== JSON.stringify(entry.signature)
    ? "replace"
    : undefined;
}

export async function changesOf(
  draft: Draft,
  withDiffs: boolean,
): Promise<{ changes: Change[]; adopted: ObjectName[] }> {
  const changes: Change[] = draft.assignment.migrations.map(({ migration, direction }) => ({
    action: "migrate",
    kind: "migration",
    name: migration.name,
    breaking: false,
    direction,
  }));
  const adopted: ObjectName[] = [];
  const inOrder = draft.items.toSorted((a, b) => (a.order ?? Infinity) - (b.order ?? Infinity) || 0);
  for (const item of inOrder) {
    const action = actionOf(item);
    if (!action || (action === "release" && !item.put)) continue;
    const name = nameOf(item.built?.id ?? item.id);
    if (action === "adopt") adopted.push(name);
    else {
      const breaks = item.entry && !item.unknown ? breakagesOf(item.entry, item.goal && item.built) : [];
      changes.push({
        action: action === "release" ? "replace" : action,
        ...name,
        breaking: breaks.length > 0,
        ...(breaks.length > 0 && { breaks }),
        ...(withDiffs && { diff: await diffFor(draft, item) }),
      });
    }
  }
  return { changes, adopted };
}

function diffFor({ session }: Draft, { id, goal, entry, live, built, overwritten, unknown, granted }: Item) {
  const grants = (traits = granted) => traits.map((trait) => `${session.objects.showTrait(id, trait, "add")};`);
  const recorded = entry && [entry.create, ...entry.after].flatMap((text) => (text ? `${text};` : []));
  const before = overwritten ? [live?.definition] : live && recorded && [...recorded, ...grants(entry?.granted)];
  const after = goal && [built && !unknown ? ddlOf(built) : goal.text(), ...grants()];
  if (unknown) return diffOf(["deployed", undefined], ["source, not compiled", after?.join("\n")]);
  return diffOf(["deployed", before?.join("\n")], ["source", after?.join("\n")]);
}
