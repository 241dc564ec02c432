import type { CatalogObject } from "../../dialects/dialect.js";
import { SqlDeployError } from "../../errors.js";
import { keyOf } from "../ledger/model.js";
import { showId } from "../survey/match.js";
import { hasMoved, tableStateOf } from "../survey/table-state.js";
import type { Built } from "./build.js";
import { converge } from "./converge.js";
import { type Draft, NeedsRehearsal } from "./draft.js";
import { dependentProblem } from "./edit.js";
import { explained } from "./explained.js";
import { reconcileTraits } from "./reconcile.js";
import { refuseLostFields, workingTriggerFields } from "./trigger-fields.js";

/** Does all of a release but record it. `rehearsed` is an earlier draft of the same assignment. */
export async function perform(draft: Draft, rehearsed?: Draft): Promise<void> {
  await forgetLostRoles(draft);
  const working = await workingUnmanagedViews(draft);
  const fields = await workingTriggerFields(draft);
  if (draft.assignment.migrations.length > 0) await migrate(draft);
  if (rehearsed && rehearsed.mode !== "estimate" && !hasMoved(rehearsed.tables, draft.tables)) {
    draft.known = new Map(rehearsed.items.flatMap((item) => (item.compiled ? [[item.goal, item.compiled]] : [])));
  }
  await converge(draft);
  await refuseToBreak(draft, working);
  await refuseLostFields(draft, fields);
  await refuseStaleTypes(draft);
  await sign(draft);
  await reconcileTraits(draft);
}

/** An object that is gone gets its recorded grants back, but for those to roles that have gone too. */
async function forgetLostRoles({ session, items }: Draft): Promise<void> {
  const gone = items.filter(({ goal, live, entry }) => goal && !live && (entry ?? goal.restored));
  if (gone.length === 0) return;
  const hasRole = await session.objects.readRoles();
  for (const item of gone) item.had = (item.had ?? item.goal?.restored?.traits)?.filter(hasRole);
}

async function migrate(draft: Draft): Promise<void> {
  const { session, assignment, mode } = draft;
  const { inScope, catalog } = assignment.survey;
  if (mode === "reading") throw new NeedsRehearsal();
  const { runMigrations, showMigrations } = await import("../migrations/run.js");
  if (mode === "estimate") return showMigrations(draft);

  // A scratch copy is not the target word for word, so what the migrations did is judged within the copy.
  const before = mode === "real" || session.atomic ? catalog : await session.readCatalog({ schemas: inScope });
  await runMigrations(draft, before);
  const moved = draft.tables;
  draft.tables = tableStateOf(await session.readTableFacts(inScope), draft.unmanaged);
  if (hasMoved(moved, draft.tables)) for (const item of draft.items) item.dirty = item.goal !== undefined;
}

/** Where the server lets a view's foundations go from under it, sqldeploy has to look for itself. */
async function workingUnmanagedViews(draft: Draft): Promise<CatalogObject[]> {
  const { session, items, users, unmanaged, assignment } = draft;
  if (session.guardsViews || draft.mode === "estimate") return [];
  const exposed =
    assignment.migrations.length > 0 ? unmanaged : users.of(items.filter(({ dirty, goal }) => dirty || !goal)).views;
  const views = [...exposed].filter(({ id }) => id.kind === "view");
  const complaints = await probeViews(draft, views);
  return views.filter((_, index) => !complaints[index]);
}

async function refuseToBreak(draft: Draft, working: CatalogObject[]): Promise<void> {
  const remaining = new Set(draft.unmanaged.map(({ id }) => keyOf(id)));
  const views = working.filter(({ id }) => remaining.has(keyOf(id)));
  const complaints = await probeViews(draft, views);
  const changed = draft.items.filter(({ put, dropped }) => put || dropped);
  const problems = views.flatMap((view, index) => {
    if (!complaints[index]) return [];
    const label = `view ${showId(view.id)}`;
    const cause = changed.find((item) => [...draft.users.of([item]).views].some(({ id }) => id.name === view.id.name));
    if (cause) return dependentProblem(cause, cause.goal ? "changes its columns" : "is to be dropped", label);
    return {
      message: `a migration breaks the ${label}, which sqldeploy does not manage`,
      hint: `Replace or drop it in the migration, or bring it into the source with \`sqldeploy pull ${view.id.name}\`.`,
    };
  });
  if (problems.length > 0) throw new SqlDeployError(problems);
}

function probeViews({ session }: Draft, views: CatalogObject[]) {
  return session.probe(views.map(({ id }) => ({ id, probes: [session.viewProbe(id)] })));
}

/** Restored DDL is not compiled, so it has the types that the tables had in its day. */
async function refuseStaleTypes({ session, items }: Draft): Promise<void> {
  const restored = items.flatMap(({ goal, checked, imagined }) => (checked && !imagined && goal?.restored) || []);
  const problems = (await session.probe(restored, true)).flatMap((complaint, index) =>
    complaint ? [{ message: `${restored[index]?.id.name} does not fit today's tables: ${complaint.message}` }] : [],
  );
  if (problems.length > 0) throw new SqlDeployError(problems);
}

async function sign(draft: Draft): Promise<void> {
  const items = draft.items.filter((item) => {
    if (!item.checked || !item.current || item.imagined) return false;
    return item.goal?.source?.form === "written" && /^(function|procedure)$/.test(item.built?.id.kind ?? "");
  });
  const routines = items.flatMap(({ goal, built }) =>
    goal?.source && built ? { source: goal.source, id: built.id } : [],
  );
  const signatures = await explained(draft, [], () => draft.session.compiler.readSignatures(routines));
  items.forEach((item, index) => {
    item.built = { ...(item.built as Built), signature: signatures[index] };
  });
}
