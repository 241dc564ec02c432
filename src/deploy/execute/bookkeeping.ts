import type { Query } from "../../dialects/query.js";
import { SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { VERSION } from "../../version.js";
import { ownerOf } from "../inspect/open-ledger.js";
import type { ReleaseRow } from "../ledger/model.js";
import { type Note, noteQueries } from "../ledger/notes.js";
import { readProvenance } from "../ledger/provenance.js";
import { isRecordCurrent } from "../ledger/table-record.js";
import { createLedger, insert, setValue } from "../ledger/tables.js";
import { releaseRowQueries } from "../ledger/write.js";
import type { Migration } from "../migrations/files.js";
import type { LockedDatabase } from "./deploy-lock.js";
import { adoptTablesQueries } from "./record-tables.js";
import type { ReleasePlan } from "./release-plan.js";

/** Allows a command to go ahead: true, or a function that is shown what the command would do, and is asked. */
export type Consent<Preview> = boolean | ((preview: Preview) => boolean | Promise<boolean>);

export async function requireConsent<T>(yes: Consent<T> | undefined, preview: T, message: string): Promise<void> {
  if (typeof yes === "function" ? await yes(preview) : yes) return;
  throw new SqlDeployError({ message, hint: "To go ahead, pass --yes." }, { exitCode: 1 });
}

/** Writes a release that changes nothing but the ledger, in one transaction with `queries`. Resolves to its number. */
export async function recordBookkeeping(
  { database: { store, server }, ledger }: LockedDatabase,
  project: Project,
  { action, notes, queries }: { action: ReleaseRow["action"]; notes: Note[]; queries: Query[] },
): Promise<number> {
  const number = (ledger.latest?.number ?? 0) + 1;
  const provenance = await readProvenance(project.root);
  const at = new Date().toISOString();
  const release = { number, action, at, ...provenance, account: server.account, server: server.name, version: VERSION };
  if (!ledger.exists) await createLedger(store, ownerOf(project, ledger));
  project.signal?.throwIfAborted();
  await store.write([
    ...releaseRowQueries(store, release),
    ...noteQueries(store, number, notes),
    ...setValue(store, "project", JSON.stringify(ownerOf(project, ledger))),
    ...queries,
  ]);
  return number;
}

/** For an `up` that has nothing to deploy: records what the ledger does not know yet, and makes no release. */
export async function updateIdleLedger(locked: LockedDatabase, plan: ReleasePlan): Promise<void> {
  const {
    database: { store },
    ledger,
  } = locked;
  if (!ledger.exists) return;
  const owner = ownerOf(plan.project, ledger);
  const isKnown = ledger.owner && ledger.owner.name === owner.name && ledger.owner.packageName === owner.packageName;
  if (!isKnown) await store.write(setValue(store, "project", JSON.stringify(owner)));
  await recordTablesOnce(locked, plan);
}

/** Gives a ledger that has no record of the tables one, from how they are now. */
export async function recordTablesOnce(
  { database, ledger }: LockedDatabase,
  { applied = [] }: ReleasePlan,
): Promise<void> {
  if (!isRecordCurrent(ledger)) await database.store.write(await adoptTablesQueries(database, ledger, applied));
}

/** The queries that record migrations as applied before the first release, so that no `down` reverts them. */
export async function baselineQueries({ database, ledger }: LockedDatabase, migrations: Migration[]): Promise<Query[]> {
  const lastId = ledger.migrations.at(-1)?.id ?? 0;
  const rows = migrations.map(({ name, file, checksum, text }, at) => {
    return { id: lastId + at + 1, name, file, checksum, state: "applied", from_release: 0, source_text: text };
  });
  return [
    ...insert(database.store, "migrations", rows),
    ...setValue(database.store, "baselined", "true"),
    ...(await adoptTablesQueries(
      database,
      ledger,
      migrations.map(({ text }) => text),
      rows.length,
    )),
  ];
}
