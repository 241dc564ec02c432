import { hash as digest } from "node:crypto";
import { lowerName } from "../../compile/order.js";
import type { CatalogObject, TableFact } from "../../dialects/catalog-object.js";
import { isUsable } from "../../source/object-kinds.js";
import type { TableState } from "../ledger/model.js";

/** An unmanaged routine or view counts as a table here, since a block can use it. */
export function tableStateOf(facts: TableFact[], unmanaged: readonly CatalogObject[]): TableState {
  const hashes = new Map<string, string[]>();
  const all = [...facts, ...unmanaged.filter(({ id }) => isUsable(id)).map(factOf)];
  for (const { name, fact } of all) hashes.set(name, [...(hashes.get(name) ?? []), hash(fact)]);
  return Object.fromEntries([...hashes].map(([name, list]) => [name, list.sort().join(" ")]));
}

/** Whether anything that a block could have used has changed or gone. A new table does not count. */
export function hasMoved(before: TableState | undefined, now: TableState): boolean {
  return !before || Object.entries(before).some(([name, hashes]) => now[name] !== hashes);
}

/** The names of all that has changed, gone or come. */
export function changedNames(before: TableState, now: TableState): string[] {
  return Object.keys({ ...before, ...now }).filter((name) => hashesOf(before, name) !== hashesOf(now, name));
}

/** The names of the tables that have lost or changed a column, and have not only gained one. */
export function namesWithLosses(before: TableState, now: TableState): Set<string> {
  const names = Object.entries(before).filter(([name, hashes]) =>
    hashes.split(" ").some((each) => !hashesOf(now, name).includes(each)),
  );
  return new Set(names.map(([name]) => name));
}

/** Whether the unmanaged object was there, as it is now, when the state was taken. */
export function includesObject(state: TableState | undefined, live: CatalogObject): boolean {
  const { name, fact } = factOf(live);
  return hashesOf(state ?? {}, name).includes(hash(fact));
}

function hashesOf(state: TableState, name: string): string {
  return Object.hasOwn(state, name) ? (state[name] ?? "") : "";
}

function factOf(live: CatalogObject): TableFact {
  return { name: lowerName(live), fact: live.definition ?? "" };
}

function hash(fact: string): string {
  return digest("sha256", fact, "base64url").slice(0, 10);
}
