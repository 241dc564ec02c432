import type { CatalogReader, Database } from "../../dialects/database.js";
import { CATALOG_KINDS, isView, type ObjectKind } from "../../source/object-kinds.js";
import type { Diff } from "../diff/diff.js";
import { brokenDrift, type Drift, driftOf, unreadableDrift } from "../diff/drift.js";
import { byName } from "../diff/object-name.js";
import { hasMoved } from "../diff/table-state.js";
import { findUntrueTypes } from "./untrue-types.js";

/** The managed objects that differ from the ledger, and those that a change to the tables has broken. */
export async function findDrift(
  database: Pick<Database, "describer" | "ddl" | "catalog" | "compiler">,
  diff: Diff,
): Promise<Drift[]> {
  const { describer, ddl } = database;
  const found = diff.objects.map((object) => driftOf(ddl, object));
  const intact = diff.objects.flatMap(({ entry }, at) => (entry && !found[at] ? entry : []));
  const suspects = hasMoved(diff.ledger.tables, diff.tables) ? intact : [];
  // A view's own text may be older than its tables' names. What counts is whether it can be read.
  const probes = suspects.map(({ id, probes }) => ({ id, probes: isView(id) ? [ddl.select(id)] : probes }));
  const failures = await describer.probe(probes, true);
  const working = suspects.filter((_, at) => !failures[at]);
  const untrue = working.length > 0 ? await findUntrueTypes(database, diff, working) : [];
  return [...found.flatMap((drift) => drift ?? []), ...brokenDrift(diff, suspects, failures), ...untrue].sort(byName);
}

/** The kinds of object that the server leaves out of this account's catalog, each with the `GRANT` that would show them. */
export async function hiddenKinds(catalog: CatalogReader): Promise<{ kind: ObjectKind; grant: string }[]> {
  const hidden = [];
  for (const kind of CATALOG_KINDS) {
    const grant = await catalog.grantNeededToList({ kind, schema: "", name: "" });
    if (grant) hidden.push({ kind, grant });
  }
  return hidden;
}

/** One finding for each hidden kind, since any number of such objects may be there. */
export async function hiddenDrift(catalog: CatalogReader): Promise<Drift[]> {
  return (await hiddenKinds(catalog)).map(({ kind, grant }) => unreadableDrift({ kind, schema: "", name: "*" }, grant));
}
