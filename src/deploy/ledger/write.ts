import type { ObjectId } from "../../compile/model.js";
import type { LedgerStore } from "../../dialects/database.js";
import type { Query } from "../../dialects/query.js";
import type { Entry, ObjectAction, ReleaseRow } from "./model.js";
import { toStoredJson } from "./stored-json.js";
import { FORMATS, inChunks, insert, type Row, setValue, storedKey, tableIn } from "./tables.js";

/** What a release does to one object's rows. With no `entry`, the object leaves the ledger. */
export interface ObjectRecord {
  action: ObjectAction;
  id: ObjectId;
  previous?: Entry;
  entry?: Entry;
  /** For an object that leaves the ledger: the live one that `--force` overwrote. */
  overwritten?: Entry["overwritten"];
}

/** A row holds an object from one release until another, so any release can be read back with one query. */
export function releaseQueries(store: LedgerStore, release: ReleaseRow, records: ObjectRecord[]): Query[] {
  const { number } = release;
  const superseded = records.flatMap(({ previous }) => (previous ? [storedKey(previous.id)] : []));
  const rows = records.map((record) => objectRow(number, record));
  const migrations = tableIn(store, "migrations");
  return [
    ...releaseRowQueries(store, release),
    ...inChunks(superseded, (key) => key.length).map((keys) => ({
      sql: `UPDATE ${tableIn(store, "objects")} SET until_release = ?
        WHERE until_release IS NULL AND object_key IN (${keys.map(() => "?").join(", ")})`,
      values: [number, ...keys],
    })),
    ...insert(store, "objects", rows),
    ...(records.some(({ entry }) => entry?.version) ? setValue(store, "format", FORMATS.versions) : []),
    { sql: `DELETE FROM ${migrations} WHERE state = 'applying'` },
    { sql: `UPDATE ${migrations} SET from_release = ? WHERE from_release IS NULL`, values: [number] },
    {
      sql: `UPDATE ${migrations} SET until_release = ? WHERE state = 'reverted' AND until_release IS NULL`,
      values: [number],
    },
  ];
}

export function releaseRowQueries(store: LedgerStore, release: ReleaseRow): Query[] {
  const { number, action, restored = null, at, by, account, commit = null, version, server } = release;
  const deployed = { deployed_at: at, deployed_by: by, account, git_commit: commit, tool_version: version, server };
  return insert(store, "releases", [{ id: number, action, restored, ...deployed }]);
}

function objectRow(release: number, { action, id, entry, overwritten }: ObjectRecord): Row {
  const stored: Partial<Entry> = entry ?? { id, overwritten };
  const { checksum = "", create = "", definition = "", signature, ...details } = stored;
  return {
    object_key: storedKey(id),
    from_release: release,
    until_release: entry ? null : release,
    action,
    kind: id.kind,
    schema_name: id.schema,
    name: [...id.name].slice(0, 64).join(""),
    checksum,
    ddl: create,
    definition,
    details: toStoredJson(details),
    signature: signature ? JSON.stringify(signature) : null,
  };
}
