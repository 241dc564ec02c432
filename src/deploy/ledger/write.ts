import { hash } from "node:crypto";
import type { ObjectId } from "../../compile/model.js";
import type { Query, Session } from "../../dialects/dialect.js";
import { type Entry, keyOf, type ObjectAction, type ReleaseRow, type TableState } from "./model.js";
import { inChunks, insert, setValue, tableIn } from "./tables.js";

/** One object's part in a release. With no `entry`, it leaves the ledger. */
export interface ObjectRecord {
  action: ObjectAction;
  id: ObjectId;
  previous?: Entry;
  entry?: Entry;
  /** For one that leaves: what `--force` overwrote. */
  overwritten?: Entry["overwritten"];
}

/** A row holds an object from one release until another, so any release can be read back with one query. */
export function releaseQueries(session: Session, release: ReleaseRow, records: ObjectRecord[]): Query[] {
  const { number } = release;
  const superseded = records.flatMap(({ previous }) => (previous ? [storedKey(previous.id)] : []));
  const migrations = tableIn(session, "migrations");
  return [
    ...insert(session, "releases", [
      {
        id: number,
        action: release.action,
        restored: release.restored ?? null,
        deployed_at: release.at,
        deployed_by: release.by,
        account: release.account,
        git_commit: release.commit ?? null,
        tool_version: release.version,
        server: release.server,
      },
    ]),
    ...inChunks(superseded, (key) => key.length).map((keys) => ({
      sql: `UPDATE ${tableIn(session, "objects")} SET until_release = ?
        WHERE until_release IS NULL AND object_key IN (${keys.map(() => "?").join(", ")})`,
      values: [number, ...keys],
    })),
    ...insert(
      session,
      "objects",
      records.map((record) => objectRow(number, record)),
    ),
    { sql: `DELETE FROM ${migrations} WHERE state = 'applying'` },
    { sql: `UPDATE ${migrations} SET from_release = ? WHERE from_release IS NULL`, values: [number] },
    {
      sql: `UPDATE ${migrations} SET until_release = ? WHERE state = 'reverted' AND until_release IS NULL`,
      values: [number],
    },
  ];
}

export function tableStateQueries(session: Session, tables: TableState | undefined): Query[] {
  return setValue(session, "tables", JSON.stringify(tables ?? null));
}

function objectRow(release: number, { action, id, entry, overwritten }: ObjectRecord) {
  const {
    checksum = "",
    create = "",
    definition = "",
    signature,
    ...details
  } = entry ?? ({ id, overwritten } as Partial<Entry>);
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
    details: JSON.stringify(details),
    signature: signature ? JSON.stringify(signature) : null,
  };
}

function storedKey(id: ObjectId): string {
  return hash("sha256", keyOf(id)).slice(0, 32);
}
