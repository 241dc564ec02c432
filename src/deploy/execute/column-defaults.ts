import type { ObjectStatement } from "../../dialects/ddl.js";
import { currentId, type ObjectState } from "../diff/release-state.js";
import { blamed } from "./blame.js";
import type { ReleaseContext } from "./executor.js";

/** The statement that gives a column its default again, and the function that the default calls. */
export type SetAside = ObjectStatement & { object: ObjectState };

/**
 * Takes off the column defaults that call these functions, which are about to be dropped and created again. That locks
 * their tables until the release commits, so no row is written without its default.
 */
export async function setDefaultsAside(context: ReleaseContext, rebuilt: ObjectState[]): Promise<SetAside[]> {
  const functions = rebuilt.filter(({ id, desired }) => id.kind === "function" && desired?.written);
  if (functions.length === 0 || context.executor.isPermanent()) return [];
  const found = await context.database.catalog.readDefaultsCalling(functions.map(currentId));
  const statements = (side: "remove" | "restore"): SetAside[] =>
    found.map((each) => {
      const object = functions[each.callee] as ObjectState;
      return { id: currentId(object), sql: each[side], object };
    });
  await send(context, statements("remove"));
  return statements("restore");
}

export function putDefaultsBack(context: ReleaseContext, defaults: SetAside[]): Promise<void> {
  return send(context, defaults);
}

async function send({ database, executor }: ReleaseContext, statements: SetAside[]): Promise<void> {
  if (statements.length > 0) await blamed(database.server, statements, () => executor.alter(statements, true));
}
