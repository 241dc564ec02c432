import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { Database } from "../../dialects/database.js";
import { isCircumstantial } from "../../dialects/server-error.js";
import { guardsRows } from "../../source/object-kinds.js";
import { sameDefinition } from "../diff/compare.js";
import { storedStatement } from "../diff/compiled-ddl.js";
import { propertyChanges } from "../diff/properties.js";
import { respell } from "../inspect/read-diff.js";
import { byKey, keyOf, type Saved } from "../ledger/model.js";

/** Puts objects back as the journal saved them. Resolves to those that today's tables or their dependents do not allow. */
export async function restoreObjects(
  { catalog, describer, ddl, runner }: Pick<Database, "catalog" | "describer" | "ddl" | "runner">,
  saved: readonly Saved[],
): Promise<Saved[]> {
  if (saved.length === 0) return [];
  const savedByKey = byKey(saved);
  let live = new Map<string, CatalogObject>();

  async function findWrong(): Promise<Saved[]> {
    live = byKey(await catalog.read({ names: saved.map(({ id }) => id.name), refresh: true }));
    const wrong: Saved[] = [];
    for (const each of saved) {
      const [{ before }, now] = [each, live.get(keyOf(each.id))];
      if (before && now ? !sameDefinition(await respell(describer, before, now), now) : before || now) wrong.push(each);
    }
    return wrong;
  }

  /** Drops the object only if the journal can bring back all that depends on it. */
  async function drop(id: ObjectId): Promise<boolean> {
    const all = [...(await catalog.readDependents([id])).map((dependent) => dependent.id), id];
    if (!all.every((each): each is ObjectId => each !== undefined && savedByKey.has(keyOf(each)))) return false;
    await runner.drop(all);
    for (const each of all) live.delete(keyOf(each));
    return true;
  }

  /** A new policy stays for as long as one that it may stand in for cannot come back. */
  async function lacksOldPolicy({ kind, schema, table }: ObjectId): Promise<boolean> {
    return (await findWrong()).some(
      ({ id, before }) => before && id.kind === kind && id.schema === schema && id.table === table,
    );
  }

  async function putBack({
    id,
    settings,
    properties,
    precedes,
    populated,
    definition = "",
  }: CatalogObject): Promise<void> {
    const create = storedStatement(definition);
    const write = { id, settings, create, after: [], keep: properties, unchecked: true, precedes, populate: populated };
    const replaces = live.get(keyOf(id));
    if (replaces && ddl.canReplace(id, id) && (await runner.write([{ ...write, replaces }]))) return;
    if (!replaces || (await drop(id))) await runner.write([write]);
  }

  // Views need one another, so this goes round until two rounds in a row get nowhere.
  let wrong = await findWrong();
  for (let count = Infinity, idle = 0; wrong.length > 0 && idle < 2; idle = wrong.length < count ? 0 : idle + 1) {
    count = wrong.length;
    // What is new goes last, so that the objects that used it have let go.
    for (const { id, before } of wrong.toSorted((a, b) => Number(!a.before) - Number(!b.before))) {
      if (before) await putBack(before).catch((error) => (isCircumstantial(error) ? Promise.reject(error) : undefined));
      else if (live.has(keyOf(id)) && !(guardsRows(id) && (await lacksOldPolicy(id)))) await drop(id);
    }
    wrong = await findWrong();
  }

  const restored = saved.filter((each) => !wrong.includes(each));
  await runner.run(
    restored.flatMap(({ id, before }) =>
      propertyChanges(ddl.properties, id, live.get(keyOf(id))?.properties ?? [], before?.properties ?? []),
    ),
  );
  return wrong;
}
