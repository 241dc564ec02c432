import { lowerName, referencesIn } from "../../compile/order.js";
import type { DdlWriter } from "../../dialects/ddl.js";
import type { Problem } from "../../errors.js";
import { changesOf } from "./changes.js";
import { showId } from "./object-name.js";
import { isWritten, type ReleaseState } from "./release-state.js";
import { isBlockEntry } from "./serving.js";

/** What `--strict` refuses in a finished release, and `up` otherwise warns of. */
export function risksOf(ddl: DdlWriter, state: ReleaseState): Problem[] {
  const blocks = new Set(state.objects.flatMap(({ entry }) => (entry && isBlockEntry(entry) ? entry.id.name : [])));
  const breaking = changesOf([], state).changes.flatMap(({ kind, name, breaks }) => {
    const message = `the change to the ${kind} ${name} breaks clients of the previous release: ${breaks?.join("; ")}`;
    const rolling = blocks.has(name) ? ' Or set "rolling": true in the config.' : "";
    return breaks ? [{ message, hint: `To keep them working, add the new version under another name.${rolling}` }] : [];
  });
  return [...breaking, ...droppedButNamed(ddl, state), ...lostGrants(ddl, state), ...lostInheritance(state)];
}

/** No server checks most written-out bodies. The name may now be a built-in's or an extension's, so this is no error. */
function droppedButNamed({ family }: DdlWriter, { objects, users, unmanaged, tables }: ReleaseState): Problem[] {
  const remaining = new Set([...objects.filter(({ desired }) => desired), ...unmanaged].map(lowerName));
  return objects.flatMap((object) => {
    const name = lowerName(object);
    if (!object.live || remaining.has(name) || Object.hasOwn(tables, name)) return [];
    const callers = users
      .of([object])
      .managed.filter(({ desired }) => desired?.written && referencesIn(desired, family, true).has(name));
    const list = callers.map(({ id }) => showId(id)).join(", ");
    const message = `the ${object.id.kind} ${showId(object.id)} is dropped, and is still named in ${list}`;
    return list ? { message, hint: "That will fail when it runs, unless something else has the name." } : [];
  });
}

function lostGrants({ properties }: DdlWriter, { objects }: ReleaseState): Problem[] {
  const object = objects.find(
    (each) => isWritten(each) && each.live?.needs && properties.replaceLosesGrants(each.live.id),
  );
  if (!object) return [];
  const message = `this account cannot read grants, so any that were made by hand on ${showId(object.id)} are lost`;
  return [{ message, hint: `The account needs: ${object.live?.needs}` }];
}

/** No statement can give an object anything but its database's present collation. A block states its collations itself. */
function lostInheritance({ objects }: ReleaseState): Problem[] {
  return objects.flatMap(({ id, desired, live, current }) =>
    Object.entries(current?.inherited ?? {}).flatMap(([name, now]) => {
      const before = live?.inherited?.[name] ?? now;
      const message = `the ${id.kind} ${showId(id)} had the ${name} ${before}, and now has ${now}`;
      const hint =
        "Its text parameters and variables may compare differently. To keep them as they were, write COLLATE on each.";
      return before !== now && desired?.written ? { message, hint } : [];
    }),
  );
}
