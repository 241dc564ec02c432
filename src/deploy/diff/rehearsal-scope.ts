import { lowerName } from "../../compile/order.js";
import { type RehearsalScope, wordsOf } from "../../dialects/rehearsal.js";
import { mentionsOf } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { hasBody, isUsable, isView } from "../../source/object-kinds.js";
import type { DesiredObject } from "./desired.js";
import type { Diff } from "./diff.js";
import { isDue, type ReleaseState } from "./release-state.js";

/**
 * What a rehearsal needs: the objects that the release touches, those that use them, and all that either uses.
 * A migration can touch anything. `migrations` has the text of each pending one.
 */
export function rehearsalScope(
  { catalog }: Diff,
  { objects, users, unmanaged }: ReleaseState,
  migrations: string[],
  family: Family,
): Omit<RehearsalScope, "gentle"> {
  const touched = objects.filter((object) => isDue(object) || !object.desired || migrations.length > 0);
  const { managed, views } = users.of(touched);
  const words = new Set(migrations.flatMap(wordsOf));
  const names = new Set([
    ...[...touched, ...managed].flatMap(({ desired }) => [...(desired?.mentions ?? [])]),
    ...(migrations.length > 0 ? unmanaged.filter(({ id }) => isView(id)) : views).map(lowerName),
    ...words,
  ]);
  const usable = catalog.filter(({ id }) => isUsable(id));
  const definitions = new Map<string, string>();
  for (const live of usable)
    definitions.set(lowerName(live), `${definitions.get(lowerName(live)) ?? ""}\n${live.definition ?? ""}`);
  // The set grows while it is walked, so this follows each chain of uses to its end.
  for (const name of names) mentionsOf(definitions.get(name) ?? "", family, names);
  return {
    objects: usable.filter((live) => names.has(lowerName(live))),
    triggers: catalog.flatMap(({ id }) =>
      id.table && [id.table, id.name].some((name) => words.has(name.toLowerCase())) ? id : [],
    ),
    needsTable: (name) => migrations.length > 0 || names.has(name),
    names,
    migrations,
    called: routinesCalled(migrations, [
      ...usable.map(({ id, definition = "" }) => ({ id, text: () => definition })),
      ...objects.flatMap(({ desired }) => desired ?? []),
    ]),
  };
}

/** The lower-case names that stand before an opening parenthesis, in SQL or in the strings of a JavaScript migration. */
export function namesCalled(text: string): Set<string> {
  return new Set(Array.from(text.matchAll(/([\p{L}\d_$]+)["`]?\s*\(/gu), ([, name = ""]) => name.toLowerCase()));
}

function routinesCalled(migrations: string[], objects: Pick<DesiredObject, "id" | "text">[]): string[] {
  const routines = objects.filter(({ id }) => hasBody(id));
  const names = namesCalled(migrations.join(";"));
  const texts: string[] = [];
  for (const name of names) {
    const found = routines.flatMap((routine) => (lowerName(routine) === name ? routine.text() : []));
    texts.push(...found);
    for (const called of namesCalled(found.join(";"))) names.add(called);
  }
  return texts;
}
