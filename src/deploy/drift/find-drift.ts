import type { CatalogObject, Session } from "../../dialects/dialect.js";
import type { Entry } from "../ledger/model.js";
import { nameOf, type ObjectName } from "../release/changes.js";
import { comparableTraits, diffOf, type State, sameText, showState } from "../survey/compare.js";
import { needsToRead } from "../survey/refusals.js";
import type { Subject, Survey } from "../survey/survey.js";
import { hasMoved, namesWithLosses } from "../survey/table-state.js";
import { unseenKinds } from "./unseen.js";

/** One object that is not as expected. */
export interface Drift extends ObjectName {
  status: "modified" | "missing" | "unmanaged" | "unreadable";
  /** A unified diff from what is expected. Empty where there is nothing to compare. */
  diff: string;
  /** Why it no longer works, or the `GRANT` that would make it readable. */
  reason?: string;
}

/** Compares the managed objects with the ledger. */
export async function findDrift(session: Session, survey: Survey): Promise<Drift[]> {
  const drift: Drift[] = [];
  const intact: Entry[] = [];
  for (const subject of survey.subjects) {
    const found = subject.entry && (await driftOf(session, subject, subject.entry));
    if (found) drift.push(found);
    else if (subject.entry) intact.push(subject.entry);
  }
  return [...drift, ...(await findBroken(session, survey, intact))].sort(byName);
}

export function byName(a: ObjectName, b: ObjectName): number {
  const key = ({ schema = "", name, kind, table = "" }: ObjectName): string => [schema, name, kind, table].join("\0");
  return key(a) < key(b) ? -1 : 1;
}

export function unreadable(id: Entry["id"], grant: string | undefined): Drift {
  return { status: "unreadable", ...nameOf(id), diff: "", reason: `The account needs: ${grant}` };
}

/** One finding for each kind of object that this account cannot list, since any number of them may be there. */
export async function unlisted(session: Session): Promise<Drift[]> {
  return (await unseenKinds(session)).map(({ kind, grant }) => unreadable({ kind, schema: "", name: "*" }, grant));
}

/** Shows only what really differs, so that another server's wording does not hide a changed grant. */
export async function stateDiff(
  session: Session,
  [label, expected]: [string, State & Pick<Entry, "hiddenGrants">],
  live: CatalogObject,
): Promise<string> {
  const [recorded, found] = comparableTraits(expected, live);
  const definition = (await sameText(session, expected, live)) ? live.definition : expected.definition;
  return diffOf(
    [label, showState(session, expected, recorded, definition)],
    ["database", showState(session, live, found)],
  );
}

async function driftOf(session: Session, subject: Subject, entry: Entry): Promise<Drift | undefined> {
  const { id } = entry;
  const { live, difference } = subject;
  if (id.kind === "inline") return undefined;
  const grant = await needsToRead(session, subject);
  if (grant) return unreadable(id, grant);
  if (!live) {
    return {
      status: "missing",
      ...nameOf(id),
      diff: await diffOf(["ledger", session.portable(entry).create], ["database", undefined]),
    };
  }
  if (difference !== "none") {
    return { status: "modified", ...nameOf(id), diff: await stateDiff(session, ["ledger", entry], live) };
  }
  return live.needs && !entry.hiddenGrants ? unreadable(id, live.needs) : undefined;
}

/** Prepares the blocks and views again, if the tables are not those that they were checked against. */
async function findBroken(session: Session, { ledger, tables }: Survey, entries: Entry[]): Promise<Drift[]> {
  if (!hasMoved(ledger.tables, tables)) return [];
  const losses = namesWithLosses(ledger.tables ?? {}, tables);
  const complaints = await session.probe(
    // A view's own text may be older than its tables' names. What counts is whether it can be read.
    entries.map(({ id, probes }) => ({ id, probes: id.kind.endsWith("view") ? [session.viewProbe(id)] : probes })),
    true,
  );
  return entries.flatMap(({ id, mentions }, index): Drift | [] => {
    const complaint = complaints[index];
    if (!complaint) return [];
    const { message, denied } = complaint;
    if (!denied) return { status: "modified", ...nameOf(id), diff: "", reason: `A table change broke it: ${message}` };
    // A read-only account cannot prepare a write. That matters only where a column has changed or gone.
    const table = mentions.find((name) => losses.has(name));
    const reason = `${table} has changed, and this account cannot check that it still fits: ${message}`;
    return table === undefined ? [] : { status: "unreadable", ...nameOf(id), diff: "", reason };
  });
}
