import { lowerName } from "../../compile/order.js";
import type { Obstacle } from "../../dialects/dialect.js";
import { mentionsOf } from "../../source/lexer.js";
import { isUsable } from "../../source/object-kinds.js";
import { deployEarly } from "../release/converge.js";
import { type Draft, type Item, savedOf } from "../release/draft.js";
import { dropObjects } from "../release/edit.js";
import { reconcileTraits } from "../release/reconcile.js";
import { restoreObjects } from "../release/restore.js";

const NAME = String.raw`["\`]?([\p{L}\d_$]+)["\`]?`.replaceAll("\\`", "`");
const CALL = new RegExp(String.raw`${NAME}\s*\(`, "gu");
const DEFINITION = new RegExp(
  String.raw`(?<!execute\s+)\b(?:function|procedure|aggregate|view|trigger|event)\s+(?:if\s+(?:not\s+)?exists\s+)?(?:\S+\.)?${NAME}`,
  "giu",
);

/** Deploys the managed routines that some SQL calls, unless the migration defines them itself. */
export async function deployCalled(draft: Draft, sql: string, migration: string): Promise<void> {
  const called = namesIn(sql, CALL);
  const wanted = draft.items.filter(
    (item) => item.dirty && !item.put && isUsable(item.id) && called.has(lowerName(item)),
  );
  if (wanted.length === 0) return;
  const defined = namesIn(migration.replace(/\b(grant|revoke|comment)\b[^;]*/gi, ""), DEFINITION);
  // Deploying one would create its schema, and take the name from under the migration.
  const createsSchema = /\bcreate\s+schema\b/i.test(sql);
  const others = wanted.filter((item) => !defined.has(lowerName(item)) && !(createsSchema && item.id.schema));
  if (others.length > 0) await draft.session.migrations.asDeployer(() => deployEarly(draft, others));
}

/** Does what lets a failed statement be tried again, and tells whether there was anything to do. `renewed` is its own. */
export async function clearObstacle(
  draft: Draft,
  { type, text }: Obstacle,
  sql: string,
  renewed: Set<Item>,
): Promise<boolean> {
  if (type === "outdated") return renewReached(draft, sql, renewed);
  const named = draft.items.filter((item) => isNamedIn(text, item));
  if (type === "missing") {
    const absent = named.filter(({ goal, current }) => goal && !current);
    return (await deployEarly(draft, absent)) || renewReached(draft, sql, renewed);
  }
  // With a goal it steps aside and comes back. A name that is taken is given up only by an object on its way out, or
  // to the migration's own version of it.
  const defined = namesIn(sql, DEFINITION);
  const givesWay = (item: Item): boolean => !item.goal || item.put === true || defined.has(lowerName(item));
  const leaving = draft.items.filter((item) => {
    const isNamed = named.includes(item) || (type === "exists" && defined.has(lowerName(item)) && isMeant(item, sql));
    return item.current && isNamed && (type === "dependents" || givesWay(item));
  });
  return stepAside(draft, leaving);
}

/** MySQL does not say which trigger exists. */
function isMeant({ id }: Item, sql: string): boolean {
  return id.table !== undefined && /^\s*create\b[^(]*?\btrigger\b/i.test(sql) && sql.includes(id.table);
}

/** A backfill fires the old release's triggers and reads its views, which may no longer fit the tables. */
async function renewReached(draft: Draft, sql: string, renewed: Set<Item>): Promise<boolean> {
  if (!/^\s*(insert|update|delete|replace|merge|with|select|do|create\s+(\w+\s+)?table)\b/i.test(sql)) return false;
  const names = mentionsOf(sql, draft.session.family);
  const reached = new Set<Item>();
  for (let size = -1; size < reached.size; ) {
    size = reached.size;
    for (const item of draft.items) {
      if (!item.current || !names.has(item.id.table?.toLowerCase() ?? lowerName(item))) continue;
      reached.add(item);
      for (const name of item.goal?.mentions ?? []) names.add(name);
    }
  }
  const staying = [...reached].filter((item) => item.goal && !renewed.has(item));
  for (const item of staying) {
    renewed.add(item);
    item.dirty ||= item.id.kind === "view";
  }
  if (await deployEarly(draft, staying, true)) return true;
  // A trigger that is on its way out goes now, and any that takes over from it comes now.
  const leaving = [...reached].filter(({ goal, id }) => !goal && id.table);
  const heirs = draft.items.filter(({ goal, id }) => goal && leaving.some((old) => old.id.table === id.table));
  await deployEarly(draft, heirs);
  return stepAside(draft, leaving);
}

async function stepAside(draft: Draft, leaving: Item[]): Promise<boolean> {
  for (const item of leaving) item.early = true;
  await dropObjects(draft, leaving);
  draft.markUsers(leaving);
  return leaving.length > 0;
}

/** Before a commit in mid-release: brings back what has stepped aside, as it was or else as it will be. */
export async function closeGaps(draft: Draft): Promise<void> {
  const aside = draft.items.filter(({ live, current }) => live && !current);
  if (aside.length > 0) {
    const saved = savedOf(aside);
    const wrong = await restoreObjects(draft.session, saved);
    for (const item of aside.filter(({ live }) => !wrong.some(({ before }) => before === live))) {
      Object.assign(item, { current: item.live, stale: true });
    }
    await deployEarly(
      draft,
      aside.filter(({ goal, current }) => goal && !current),
    );
  }
  await reconcileTraits(draft, ({ put }) => put === true);
  await draft.assignment.survey.ledger.journal.flush();
  draft.hasCommitted = true;
}

function namesIn(text: string, pattern: RegExp): Set<string> {
  return new Set(Array.from(text.matchAll(pattern), ([, name = ""]) => name.toLowerCase()));
}

/** A server names a dependent after its kind or its rule, and a trigger with its table. */
export function isNamedIn(text: string, { id }: Item): boolean {
  const has = (name: string): boolean =>
    text.includes(name) && new RegExp(`(?<![\\w$])(?<!column )${name.replace(/\W/g, "\\$&")}(?![\\w$])`).test(text);
  return id.kind !== "inline" && has(id.name) && (id.table === undefined || has(id.table));
}
