import type { CatalogObject, Session } from "../../dialects/dialect.js";
import { canonical } from "../../dialects/tokens.js";
import { type Problem, SqlDeployError } from "../../errors.js";
import { type Built, build } from "../release/build.js";
import { comparableTraits, diffOf, keepsDeclaredTraits, showState } from "./compare.js";
import { showId } from "./match.js";
import type { Subject, Survey } from "./survey.js";

/** An object that cannot be read could be overwritten unseen, and could not be put back. */
export async function refuseUnreadable(session: Session, { subjects }: Survey): Promise<void> {
  const needs = new Map<string, Subject>();
  for (const subject of subjects) {
    const grant = await needsToRead(session, subject);
    if (grant && !needs.has(grant)) needs.set(grant, subject);
  }
  if (needs.size === 0) return;
  throw new SqlDeployError(
    Array.from(needs, ([grant, { id }]) => ({
      message: `this account cannot read the ${id.kind} ${showId(id)}, so it cannot tell whether it was changed by hand`,
      hint: `The account needs: ${grant}`,
    })),
  );
}

export async function needsToRead(session: Session, { entry, live }: Subject): Promise<string | undefined> {
  if (live) return live.definition === undefined ? live.needs : undefined;
  return entry && entry.id.kind !== "inline" ? session.needsToSee(entry.id) : undefined;
}

/**
 * Settles each live object that the ledger does not vouch for. One that is already what its goal would make is adopted.
 * The others are marked to be overwritten, and returned as problems for the caller to refuse.
 */
export async function settleConflicts(session: Session, { subjects }: Survey): Promise<Problem[]> {
  const conflicts = subjects.filter(
    ({ entry, live, flux, difference }) => live && !flux && (!entry || difference === "definition"),
  );
  const withGoals = conflicts.filter(({ goal }) => goal);
  const results = await build(session, withGoals);
  const builds = new Map(withGoals.map((subject, index) => [subject, results[index]]));
  const problems: Problem[] = [];
  for (const subject of conflicts) {
    const [result, live] = [builds.get(subject), subject.live as CatalogObject];
    const built = result && "id" in result ? result : undefined;
    const matches = built !== undefined && (await session.wouldMatch(built, live));
    if (matches && isSatisfied(session, built, live, subject)) subject.adopted = built;
    else {
      subject.overwritten = true;
      // The same definition with a comment or grant still to add loses nothing by being replaced.
      if (!matches || subject.entry) problems.push(await conflictProblem(session, subject, live, built));
    }
  }
  return problems;
}

/** Whether the live object has all that the statements after the `CREATE` would give it. */
function isSatisfied(session: Session, built: Built, live: CatalogObject, { goal, entry }: Subject): boolean {
  // An unchanged source matches a changed object only where it is silent, as about a trigger that has been disabled.
  if (entry && goal?.checksum === entry.checksum) return false;
  const stated = live.traits.flatMap((trait) => session.objects.showTrait(live.id, trait, "add") ?? []);
  const ran = entry && keepsDeclaredTraits(entry, live) ? entry.after : [];
  const present = new Set(
    [...session.portable(live).after, ...stated, ...ran].map((sql) => canonical(sql, session.family)),
  );
  const wanted = built.after.map(({ text }) => canonical(text, session.family));
  const state = session.portable({ ...live, traits: [] }).after.filter((sql) => /^alter table/i.test(sql));
  return (
    built.after.every(
      ({ text }) => present.has(canonical(text, session.family)) || session.objects.isInForce?.(text, live),
    ) && state.every((sql) => wanted.includes(canonical(sql, session.family)))
  );
}

async function conflictProblem(
  session: Session,
  { goal, entry }: Subject,
  live: CatalogObject,
  built: Built | undefined,
): Promise<Problem> {
  const what = `the ${live.id.kind} ${showId(live.id)}`;
  const hint = `Run \`sqldeploy pull ${live.id.name}\` to keep it, or pass --force to ${goal ? "overwrite" : "drop"} it. The ledger keeps the old text.`;
  const place = { location: goal?.location, subject: goal?.label, hint };
  if (!entry) {
    const diff = await diffOf(["database", live.definition], ["source", built?.create.text ?? goal?.text()]);
    return { message: `${what} exists, differs from the source, and was not deployed by sqldeploy`, diff, ...place };
  }
  const [recorded, found] = comparableTraits(entry, live);
  const diff = await diffOf(
    ["ledger", showState(session, entry, recorded)],
    ["database", showState(session, live, found)],
  );
  return { message: `${what} was changed by hand`, diff, ...place };
}
