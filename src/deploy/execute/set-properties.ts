import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import {
  currentId,
  has,
  isWritten,
  latest,
  type ObjectState,
  type ReleaseState,
  savedOf,
  withCurrent,
} from "../diff/release-state.js";
import { propertyStatements } from "../diff/writes.js";
import { keyOf } from "../ledger/model.js";
import { blamed } from "./blame.js";
import type { ReleaseContext } from "./executor.js";

/**
 * Gives the chosen objects the properties that they had and the config's grants. Afterwards each one's `current` is
 * what the catalog reports, which is what the ledger records.
 */
export async function setProperties(
  context: ReleaseContext,
  before: ReleaseState,
  choose = (object: ObjectState): boolean => isWritten(object) || object.propertiesPending,
): Promise<ReleaseState> {
  const { database, executor } = context;
  const objects = before.objects.filter((object) => object.current && choose(object));
  const state = await readBack(context, before, objects);
  const statements = latest(state ?? before, objects).flatMap((object) => {
    const supposed = has(object, "dropped") ? undefined : object.live;
    const now = (state ? object.current : supposed)?.properties ?? [];
    return propertyStatements(database.ddl.properties, object, now).map((statement) => ({ ...statement, object }));
  });
  const changed = [...new Set(statements.map(({ object }) => object))];
  await executor.journal(savedOf(changed));
  await blamed(database.server, statements, () => executor.alter(statements));
  return (state && (await readBack(context, state, changed))) ?? before;
}

/** Undefined if the executor's catalog does not show properties. */
async function readBack({ database, executor, plan }: ReleaseContext, state: ReleaseState, objects: ObjectState[]) {
  if (objects.length === 0) return state;
  const catalog = await executor.readBack({
    schemas: plan.diff.isRelevantSchema,
    names: objects.map((object) => currentId(object).name),
    refresh: objects.some(({ id }) => id.schema !== ""),
  });
  if (!catalog) return undefined;
  // The server may spell the name in another letter case.
  const key = (id: ObjectId): string => `${database.ddl.nameKey(id)} ${keyOf({ ...id, name: "" })}`;
  const byKey = new Map(catalog.map((live) => [key(live.id), live]));
  const found = [];
  for (const object of objects) {
    const { id, properties } = object.current as CatalogObject;
    const live = byKey.get(key(id));
    if (live?.definition === undefined) {
      const grant = live?.needs ?? (await database.catalog.grantNeededToList(id));
      throw new Error(`cannot read the ${id.kind} ${id.name} back${grant ? `. The account needs: ${grant}` : ""}`);
    }
    // Where grants cannot be read, those that were just given are all that is known.
    const known = live.needs ? (isWritten(object) ? properties : (object.entry?.granted ?? [])) : [];
    const grants = known.filter(({ type }) => type === "grant");
    found.push({ index: object.index, current: { ...live, properties: [...live.properties, ...grants] } });
  }
  return withCurrent(state, found);
}
