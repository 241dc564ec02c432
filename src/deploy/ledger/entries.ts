import type { Session } from "../../dialects/dialect.js";
import type { Entry } from "./model.js";
import { type Row, readRows, tableIn } from "./tables.js";

const BRIEF = "object_key, checksum, definition, details";
/** Half of the ledger's bytes, and of no use in telling whether anything has changed. */
const COMPILED = "ddl, signature";

const KEY = Symbol("key");
const STORED = Symbol("stored");

type StoredEntry = Entry & { [KEY]: string; [STORED]?: { ddl: string; signature: string | object | null } };

/** Signatures are long, and most runs look at few of them. */
const FILLED_LATER: PropertyDescriptorMap & ThisType<StoredEntry> = {
  create: {
    enumerable: true,
    get() {
      return storedOf(this).ddl;
    },
  },
  signature: {
    enumerable: true,
    get() {
      const stored = storedOf(this);
      if (typeof stored.signature === "string") stored.signature = JSON.parse(stored.signature);
      return stored.signature ?? undefined;
    },
  },
};

export function currentEntriesSql(session: Session, brief: boolean): string {
  return `SELECT ${BRIEF}${brief ? "" : `, ${COMPILED}`} FROM ${tableIn(session, "objects")} WHERE until_release IS NULL`;
}

export function entryOf({ object_key, checksum, definition, details, ddl, signature }: Row): Entry {
  const entry = JSON.parse(String(details));
  entry.checksum = checksum;
  entry.definition = definition;
  entry[KEY] = object_key;
  entry[STORED] = ddl === undefined ? undefined : { ddl, signature };
  return Object.defineProperties(entry, FILLED_LATER);
}

/** Reads what a brief reading left out. The caller has held the deploy lock since. */
export async function completeEntries(session: Session, entries: Entry[]): Promise<void> {
  const brief = (entries as StoredEntry[]).filter((entry) => !entry[STORED]);
  if (brief.length === 0) return;
  const sql = `SELECT object_key, ${COMPILED} FROM ${tableIn(session, "objects")} WHERE until_release IS NULL`;
  const [rows = []] = await readRows(session, [{ sql }]);
  const byKey = new Map(rows.map((row) => [row.object_key, row]));
  for (const entry of brief) entry[STORED] = byKey.get(entry[KEY]) as StoredEntry[typeof STORED];
}

/** The objects of an earlier release. */
export async function readEntriesAt(session: Session, release: number): Promise<Entry[]> {
  const [rows = []] = await readRows(session, [
    {
      sql: `SELECT ${BRIEF}, ${COMPILED} FROM ${tableIn(session, "objects")}
        WHERE from_release <= ? AND (until_release IS NULL OR until_release > ?)`,
      values: [release, release],
    },
  ]);
  return rows.map(entryOf);
}

function storedOf(entry: StoredEntry): NonNullable<StoredEntry[typeof STORED]> {
  if (!entry[STORED]) throw new Error(`the DDL of ${entry.id.name} has not been read from the ledger`);
  return entry[STORED];
}
