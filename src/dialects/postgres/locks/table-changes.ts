import type { Mode } from "./modes.js";

/** What tells that a statement has worked on a table. Reading it takes no lock on the table. */
export interface TableShape {
  name: string;
  isPartition: boolean;
  /** The number of its file, which a rewrite changes. 0 for a partitioned table, which has no rows of its own. */
  file: number;
  /** How often this session has read it from end to end. */
  scans: number;
  /** The file of each index. */
  indexes: number[];
  columns: { type: string; notNull: boolean }[];
  constraints: { name: string; type: string; valid: boolean }[];
}

/** SQL for the `TableShape` of the row `c` of `pg_class`. */
export const TABLE_SHAPE = `json_build_object(
  'name', c.relname, 'isPartition', c.relispartition, 'file', c.relfilenode::int8, 'scans', pg_stat_get_xact_numscans(c.oid),
  'indexes', ARRAY(SELECT x.relfilenode::int8 FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
    WHERE i.indrelid = c.oid ORDER BY 1),
  'columns', ARRAY(SELECT json_build_object('type', atttypid || ' ' || atttypmod, 'notNull', attnotnull)
    FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 ORDER BY attnum),
  'constraints', ARRAY(SELECT json_build_object('name', conname, 'type', contype, 'valid', convalidated)
    FROM pg_constraint WHERE conrelid = c.oid ORDER BY conname))`;

export interface TableChange {
  /** The lock that the server takes for such a change. Undefined if it only read the table. */
  mode?: Mode;
  /** Absent if the change does not go through the table's rows. */
  work?: { rewrites: boolean; doing: string; safer: string };
}

const APART = "in a later migration marked transaction:false";
const IN_BATCHES = "in batches, in a migration marked transaction:false";
const NEW_COLUMN = `Add a column of the new type, fill it ${IN_BATCHES}, and move the app to it.`;
const VALIDATE = `then VALIDATE CONSTRAINT ${APART}`;

const rewrite = (safer: string): TableChange => ({
  mode: "ACCESS EXCLUSIVE",
  work: { rewrites: true, doing: "rewrites", safer },
});
const scan = (mode: Mode | undefined, doing: string, safer: string): TableChange => ({
  mode,
  work: { rewrites: false, doing, safer },
});

const CHANGES = {
  retype: rewrite(NEW_COLUMN),
  retypeIndexed: scan("ACCESS EXCLUSIVE", "rebuilds an index of", NEW_COLUMN),
  filledColumn: rewrite(
    `Add a plain column with no default or a constant one, then SET DEFAULT, and fill the old rows ${IN_BATCHES}.`,
  ),
  rewrite: rewrite("Run it while the app can wait, or rewrite the table online with a tool such as pg_repack."),
  key: scan(
    "ACCESS EXCLUSIVE",
    "builds the index of a constraint on",
    "Use CREATE UNIQUE INDEX CONCURRENTLY in a migration marked transaction:false, then ADD CONSTRAINT ... USING INDEX.",
  ),
  index: scan("SHARE", "builds an index on", "Use CREATE INDEX CONCURRENTLY, in a migration marked transaction:false."),
  partitionIndex: scan(
    "SHARE",
    "builds an index on",
    "Use CREATE INDEX CONCURRENTLY on each partition, in a migration marked transaction:false. An index on the partitioned table then only attaches those.",
  ),
  reindex: scan("SHARE", "rebuilds an index of", "Use REINDEX CONCURRENTLY, in a migration marked transaction:false."),
  foreignKey: scan("SHARE ROW EXCLUSIVE", "checks a foreign key on", `Add the key as NOT VALID, ${VALIDATE}.`),
  partitionForeignKey: scan(
    "SHARE ROW EXCLUSIVE",
    "checks a foreign key on",
    `Add the key to each partition as NOT VALID, ${VALIDATE}. A key on the partitioned table then only attaches those.`,
  ),
  check: scan("ACCESS EXCLUSIVE", "checks a constraint on", `Add the constraint as NOT VALID, ${VALIDATE}.`),
  notNull: scan(
    "ACCESS EXCLUSIVE",
    "looks for NULLs in",
    `Add CHECK (column IS NOT NULL) NOT VALID, ${VALIDATE}. After that, SET NOT NULL reads no row.`,
  ),
  validate: scan(
    "SHARE UPDATE EXCLUSIVE",
    "validates a constraint on",
    `The locks of earlier statements last until the release commits, so VALIDATE CONSTRAINT ${APART}.`,
  ),
  bounds: scan(
    "ACCESS EXCLUSIVE",
    "checks a partition's bounds on",
    `First add a CHECK that implies the bounds as NOT VALID, ${VALIDATE}. The server then reads no row.`,
  ),
  recheck: scan("ACCESS EXCLUSIVE", "checks the rows of", `Add the constraints anew as NOT VALID, ${VALIDATE}.`),
  write: scan(
    "ROW EXCLUSIVE",
    "changes rows all through",
    `Locks last until the release commits, so change the rows ${IN_BATCHES}.`,
  ),
  read: scan(
    undefined,
    "reads all of",
    `The locks of earlier statements last until the release commits, so do this ${APART}.`,
  ),
} satisfies Record<string, TableChange>;

/** What a statement did to a table. `words` are the statement's, and only tell apart changes that look the same. */
export function changeOf(before: TableShape, after: TableShape, words: ReadonlySet<string>): TableChange | undefined {
  const differ = (key: keyof TableShape): boolean => JSON.stringify(before[key]) !== JSON.stringify(after[key]);
  // A column that is dropped keeps its place, with the type 0.
  const isRetyped = before.columns.some(({ type }, at) => ![type, "0 -1"].includes(after.columns[at]?.type ?? ""));
  const isWider = after.columns.length > before.columns.length;
  if (differ("file")) {
    if (isRetyped) return CHANGES.retype;
    if (isWider) return CHANGES.filledColumn;
    return words.has("truncate") ? { mode: "ACCESS EXCLUSIVE" } : CHANGES.rewrite;
  }

  const known = new Map(before.constraints.map(({ name, valid }) => [name, valid]));
  const added = after.constraints.filter(({ name }) => !known.has(name));
  const gains = (...types: string[]): boolean => added.some(({ type, valid }) => valid && types.includes(type));
  const isAltered = differ("columns") || differ("name") || differ("isPartition");
  if (after.file !== 0 && after.indexes.some((file) => !before.indexes.includes(file))) {
    if (gains("p", "u", "x")) return CHANGES.key;
    if (isRetyped) return CHANGES.retypeIndexed;
    if (words.has("reindex")) return CHANGES.reindex;
    return after.isPartition ? CHANGES.partitionIndex : CHANGES.index;
  }
  // The check of a foreign key is a query, which need not scan an empty table. A new column with no default needs none.
  if (after.file !== 0 && gains("f") && !differ("isPartition") && (differ("scans") || !isWider))
    return after.isPartition ? CHANGES.partitionForeignKey : CHANGES.foreignKey;
  if (after.file !== 0 && after.constraints.some(({ name, valid }) => valid && known.get(name) === false))
    return CHANGES.validate;
  if (differ("scans")) {
    if (gains("c")) return CHANGES.check;
    if (after.columns.some(({ notNull }, at) => notNull && !before.columns[at]?.notNull)) return CHANGES.notNull;
    if (words.has("partition") && (words.has("attach") || words.has("create"))) return CHANGES.bounds;
    if (isAltered || words.has("domain")) return CHANGES.recheck;
    const writes = !words.has("references") && ["update", "delete", "merge"].some((word) => words.has(word));
    return writes ? CHANGES.write : CHANGES.read;
  }
  if (!isAltered && added.length > 0 && added.every(({ type }) => type === "f")) return { mode: "SHARE ROW EXCLUSIVE" };
  return isAltered || differ("indexes") || differ("constraints") ? { mode: "ACCESS EXCLUSIVE" } : undefined;
}

/** What a statement does to its tables, if it is one of those that no transaction, and so no rehearsal, can hold. */
export function maintenanceOf(words: ReadonlySet<string>): TableChange | undefined {
  if (words.has("cluster") || (words.has("vacuum") && words.has("full"))) return CHANGES.rewrite;
  if (words.has("vacuum")) return { mode: "SHARE UPDATE EXCLUSIVE" };
  return words.has("reindex") ? CHANGES.reindex : undefined;
}
