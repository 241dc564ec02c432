import { lowerName } from "../../compile/order.js";
import { CannotRehearse, type RehearsalScope, type Session } from "../../dialects/dialect.js";
import { mentionsOf } from "../../source/lexer.js";
import { isUsable } from "../../source/object-kinds.js";
import type { Goal } from "../survey/goal.js";
import { type Assignment, Draft, NeedsRehearsal } from "./draft.js";
import { perform } from "./perform.js";

/** Works out a release and leaves the target as it was. It runs statements only if reading cannot tell. */
export async function foresee(session: Session, assignment: Assignment, rehearses = true): Promise<Draft> {
  try {
    return await performed(session, assignment, "reading");
  } catch (error) {
    if (!(error instanceof NeedsRehearsal)) throw error;
  }
  try {
    if (rehearses) return await rehearse(session, assignment, "light");
  } catch (error) {
    if (!(error instanceof CannotRehearse)) throw error;
    assignment.project.report({ level: "warning", message: `The release was not rehearsed: ${error.message}` });
  }
  return performed(session, assignment, "estimate");
}

/** Throws `CannotRehearse`. A light rehearsal gives up rather than keep the application waiting. */
export function rehearse(session: Session, assignment: Assignment, mode: "light" | "full"): Promise<Draft> {
  const scope = { ...scopeOf(new Draft(session, assignment, mode)), gentle: mode === "light" };
  return session.rehearse(scope, (stage) => performed(stage, assignment, mode));
}

export async function performed(session: Session, assignment: Assignment, mode: Draft["mode"]): Promise<Draft> {
  const draft = new Draft(session, assignment, mode);
  await perform(draft);
  return draft;
}

/** What the release touches, what uses that, and all that those need. A migration can touch anything. */
function scopeOf({ session, assignment, items, users, unmanaged }: Draft): Omit<RehearsalScope, "gentle"> {
  const migrations = assignment.migrations.map(({ migration }) => migration.text);
  const touched = items.filter(({ dirty, goal }) => dirty || !goal || migrations.length > 0);
  const { goals, views } = users.of(touched);
  const exposed = migrations.length > 0 ? unmanaged.filter(({ id }) => id.kind === "view") : [...views];
  const words = new Set(migrations.flatMap((text) => text.toLowerCase().match(/[\p{L}\d_$]+/gu) ?? []));
  const names = new Set([
    ...[...touched, ...goals].flatMap(({ goal }) => [...(goal?.mentions ?? [])]),
    ...exposed.map(lowerName),
    ...words,
  ]);
  const usable = assignment.survey.catalog.filter(({ id }) => isUsable(id));
  const definitions = new Map<string, string>();
  for (const live of usable) {
    definitions.set(lowerName(live), `${definitions.get(lowerName(live)) ?? ""}\n${live.definition ?? ""}`);
  }
  for (const name of names) mentionsOf(definitions.get(name) ?? "", session.family, names);
  return {
    objects: usable.filter((live) => names.has(lowerName(live))),
    triggers: assignment.survey.catalog.flatMap(({ id }) =>
      id.table && [id.table, id.name].some((name) => words.has(name.toLowerCase())) ? id : [],
    ),
    needsTable: (name) => migrations.length > 0 || names.has(name),
    migrations,
    called: routinesCalled(migrations, [
      ...usable.map(({ id, definition = "" }) => ({ id, text: () => definition })),
      ...items.flatMap(({ goal }) => goal ?? []),
    ]),
  };
}

function routinesCalled(migrations: string[], objects: Pick<Goal, "id" | "text">[]): string[] {
  const routines = objects.filter(({ id }) => id.kind === "function" || id.kind === "procedure");
  const texts = [...migrations];
  const seen = new Set<string>();
  for (const text of texts) {
    for (const [, word = ""] of text.toLowerCase().matchAll(/([\p{L}\d_$]+)["`]?\s*\(/gu)) {
      if (!seen.has(word)) texts.push(...routines.flatMap((each) => (lowerName(each) === word ? each.text() : [])));
      seen.add(word);
    }
  }
  return texts.slice(migrations.length);
}
