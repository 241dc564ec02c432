import { mentionsOf } from "../../source/lexer.js";
import { CannotRehearse } from "../rehearsal.js";
import type { OpenConnection } from "./connect.js";
import { withoutDefiner } from "./create-head.js";
import { literals, quote } from "./names.js";
import type { Sandbox } from "./sandbox.js";
import { showCreate } from "./show-create.js";

interface OutsideView {
  database: string;
  name: string;
  create: string;
}

/**
 * A view of another database may read the target's tables, and would not see what a rehearsal does to their copies.
 * This gives the `CREATE` of each such view that the release mentions, and has the sandbox lead to its copy instead.
 */
export async function outsideViews(
  target: OpenConnection,
  databases: string[],
  mentioned: ReadonlySet<string>,
  sandbox: Sandbox,
): Promise<string[]> {
  const views: OutsideView[] = [];
  const names = new Set(mentioned);
  for (let found = true; found; ) {
    const others = databases.filter((name) => name !== target.database && names.has(name.toLowerCase()));
    const listed = await listViews(target, others);
    const fresh = listed.filter(
      ({ database, name }) =>
        names.has(name.toLowerCase()) && !views.some((view) => view.database === database && view.name === name),
    );
    const shown = await showCreate(
      target,
      fresh.map(({ database, name }) => `VIEW ${quote(database)}.${quote(name)}`),
    );
    for (const [at, view] of fresh.entries()) {
      const row = shown[at];
      const create = (row instanceof Error ? undefined : row?.["Create View"]) ?? "";
      views.push({ ...view, create });
      mentionsOf(create, "mysql", names);
    }
    found = fresh.length > 0;
  }
  if (views.length === 0) return [];
  const own = new Set((await target.query<object>("SHOW TABLES")).map((row) => String(Object.values(row)[0])));
  // MySQL leaves the name of the current database out of what it prints.
  const readsTarget = ({ create }: OutsideView): boolean =>
    create.includes(`${quote(target.database)}.`) ||
    [...own].some((name) => create.includes(` ${quote(name)}`) || create.includes(`(${quote(name)}`));
  if (!views.some(readsTarget)) return [];
  return views.flatMap(({ database, name, create }) => {
    if (own.has(name))
      throw new CannotRehearse(`the view ${database}.${name} cannot be copied, since its name is taken`);
    own.add(name);
    if (create) sandbox.standIn(database, name);
    return create ? withoutDefiner(create) : [];
  });
}

async function listViews(connection: OpenConnection, databases: string[]): Promise<Omit<OutsideView, "create">[]> {
  const queries = databases.map(
    (database) =>
      `SELECT TABLE_NAME AS name FROM information_schema.VIEWS WHERE TABLE_SCHEMA = ${literals([database])}`,
  );
  const results = await connection.all<{ name: string }>(queries);
  return databases.flatMap((database, at) => (results[at] ?? []).map(({ name }) => ({ database, name: String(name) })));
}
