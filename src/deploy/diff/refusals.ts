import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { DdlWriter } from "../../dialects/ddl.js";
import { canonical } from "../../dialects/tokens.js";
import { type Problem, SqlDeployError } from "../../errors.js";
import { keepsDeclaredProperties, showDifference } from "./compare.js";
import type { CompiledDdl } from "./compiled-ddl.js";
import type { Diff, ObjectDiff } from "./diff.js";
import { showId } from "./object-name.js";
import { unifiedDiff } from "./unified-diff.js";

/** A live object that the ledger does not vouch for: it was changed by hand, or sqldeploy did not deploy it. */
export type Conflict = ObjectDiff & { live: CatalogObject };

/** A conflict's desired DDL, if it has any that compiles, and whether running that would give the live definition. */
export interface Trial {
  compiled?: CompiledDdl;
  matchesLive: boolean;
}

/** Throws the problems, if there are any, with the exit code of a refusal. */
export function refuse(problems: readonly Problem[]): void {
  if (problems.length > 0) throw new SqlDeployError([...problems], { exitCode: 1 });
}

/** An object that cannot be read could be overwritten unseen, and could not be put back. */
export function refuseUnreadable({ objects }: Diff): void {
  const problems = new Map<string, Problem>();
  for (const { id, unreadable } of objects) {
    if (!unreadable || problems.has(unreadable)) continue;
    const message = `this account cannot read the ${id.kind} ${showId(id)}, so it cannot tell whether it was changed by hand`;
    problems.set(unreadable, { message, hint: `The account needs: ${unreadable}` });
  }
  if (problems.size > 0) throw new SqlDeployError([...problems.values()]);
}

/** `--force` does not lift this: a wrong guess could open a restricted routine to everyone. */
export function refuseDoubtfulOverloads({ objects }: Diff): void {
  refuse(
    objects.flatMap(({ id, desired, isDoubtful }) => {
      const message = `several overloads of ${showId(id)} change at once, and it is unclear whose grants and owner this one is to keep`;
      const hint =
        "Keep each one's body or its parameters' names while its types change, or deploy one overload's change at a time.";
      return isDoubtful ? { message, location: desired?.location, subject: desired?.label, hint } : [];
    }),
  );
}

export function isConflict(object: ObjectDiff): object is Conflict {
  const { entry, live, interrupted, difference } = object;
  return live !== undefined && !interrupted && (!entry || difference === "definition");
}

/**
 * Marks each conflict as adopted, if the live object is already as desired, or else as overwritten.
 * The refusals name the objects that would lose something by that.
 */
export function resolveConflicts(
  ddl: DdlWriter,
  diff: Diff,
  trials: Map<ObjectDiff, Trial>,
): { diff: Diff; refusals: Problem[] } {
  const refusals: Problem[] = [];
  const objects = diff.objects.map((object): ObjectDiff => {
    if (!isConflict(object)) return object;
    const { compiled, matchesLive } = trials.get(object) ?? {};
    if (compiled && matchesLive && hasAllProperties(ddl, object, compiled)) return { ...object, adopted: compiled };
    // The same definition with a comment or grant still to add loses nothing by being replaced.
    if (!matchesLive || object.entry) refusals.push(refusalOf(ddl, object, compiled));
    return { ...object, overwritten: true };
  });
  return { diff: { ...diff, objects }, refusals };
}

/** Whether the live object has all that the statements after the `CREATE` would give it, and no state that they lack. */
function hasAllProperties(ddl: DdlWriter, { desired, entry, live }: Conflict, { after }: CompiledDdl): boolean {
  // An unchanged source matches a changed object only where it is silent, as about a trigger that has been disabled.
  if (entry && desired?.checksum === entry.checksum) return false;
  const spell = (sql: string): string => canonical(sql, ddl.family);
  const stated = live.properties.flatMap((property) => ddl.properties.statement(live.id, property, "add") ?? []);
  const ran = entry && keepsDeclaredProperties(entry, live) ? entry.after : [];
  const present = new Set([...ddl.portable(live).after, ...stated, ...ran].map(spell));
  const wanted = after.map(({ text }) => spell(text));
  const state = ddl.portable({ ...live, properties: [] }).after.filter((sql) => /^alter table/i.test(sql));
  return (
    after.every(({ text }) => present.has(spell(text)) || ddl.properties.isInForce(text, live)) &&
    state.every((sql) => wanted.includes(spell(sql)))
  );
}

function refusalOf(ddl: DdlWriter, { desired, entry, live }: Conflict, compiled: CompiledDdl | undefined): Problem {
  const what = `the ${live.id.kind} ${showId(live.id)}`;
  const hint = `Run \`sqldeploy pull ${live.id.name}\` to keep it, or pass --force to ${desired ? "overwrite" : "drop"} it. The ledger keeps the old text.`;
  const place = { location: desired?.location, subject: desired?.label, hint };
  if (entry)
    return { message: `${what} was changed by hand`, diff: showDifference(ddl, "ledger", entry, live), ...place };
  const diff = unifiedDiff(["database", live.definition], ["source", compiled?.create.text ?? desired?.text()]);
  return { message: `${what} exists, differs from the source, and was not deployed by sqldeploy`, diff, ...place };
}
