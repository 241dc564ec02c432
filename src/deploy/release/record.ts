import type { CatalogObject } from "../../dialects/dialect.js";
import { VERSION } from "../../version.js";
import type { Entry, ReleaseRow } from "../ledger/model.js";
import { type ObjectRecord, releaseQueries, tableStateQueries } from "../ledger/write.js";
import type { Goal } from "../survey/goal.js";
import { hasUnreleasedMigrations } from "../survey/survey.js";
import type { Built } from "./build.js";
import { actionOf } from "./changes.js";
import type { Draft, Item } from "./draft.js";

export type Heading = Pick<ReleaseRow, "action" | "restored" | "by" | "commit">;

/** Writes the draft to the ledger in one transaction. Gives the release's number, or undefined if nothing changed. */
export async function recordRelease(draft: Draft, heading: Heading): Promise<number | undefined> {
  const { session, assignment } = draft;
  const { ledger } = assignment.survey;
  const number = (ledger.latest?.number ?? 0) + 1;
  const records = draft.items.flatMap((item) => recordOf(draft, item, number) ?? []);
  const migrates = assignment.migrations.length > 0 || hasUnreleasedMigrations(ledger.migrations);
  const isRelease = records.length > 0 || migrates;
  const { account, server } = session;
  const release = { ...heading, number, at: new Date().toISOString(), account, server, version: VERSION };
  assignment.project.signal?.throwIfAborted();
  await session.ledger.write([
    ...(isRelease ? releaseQueries(session, release, records) : []),
    // Restored DDL has the types of its day, so the next `up` checks every block.
    ...tableStateQueries(session, heading.action === "up" ? draft.tables : undefined),
    ledger.journal.clearObjects(),
  ]);
  return isRelease ? number : undefined;
}

function recordOf(draft: Draft, item: Item, release: number): ObjectRecord | undefined {
  const action = actionOf(item);
  if (!action) return undefined;
  const { goal, entry: previous, live } = item;
  const overwritten = item.overwritten && live;
  if (!goal || goal.released) return { action, id: item.id, previous, overwritten };
  const isTakenOver = !previous && (item.flux ? item.flux.before : live) !== undefined;
  const adoptedIn = isTakenOver ? release : (previous ?? goal.restored)?.adoptedIn;
  const entry = { ...entryOf(draft, item, goal, item.built as Built), adoptedIn, overwritten };
  return { action, id: entry.id, previous, entry };
}

function entryOf({ session }: Draft, { current, granted }: Item, goal: Goal, built: Built): Entry {
  const { definition = "", settings = {}, traits = [], needs }: Partial<CatalogObject> = current ?? {};
  return {
    id: current?.id ?? built.id,
    checksum: goal.checksum,
    create: built.create.text,
    after: built.after.map(({ text }) => text),
    definition,
    settings,
    traits,
    ...(needs && { hiddenGrants: true }),
    declared: session.objects.declaredTraits(built),
    granted,
    signature: built.signature,
    probes: built.probes,
    mentions: [...goal.mentions],
  };
}
