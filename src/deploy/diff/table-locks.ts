import {
  type Blocks,
  type LockedStatement,
  SMALL_BYTES,
  type TableId,
  type TableSize,
  type TableWork,
} from "../../dialects/table-locks.js";
import { showSome } from "./object-name.js";

/** What the pending migrations do to a table that exists. */
export interface TableLock {
  /** Its name before the release. */
  table: string;
  /** Absent for the schema that the project deploys to. */
  schema?: string;
  /** The topmost table of which it is a partition, with that table's schema if it is not the project's. */
  partitionOf?: string;
  /** The strongest lock that is taken on it. Absent, with `blocks`, where the server does not show it. */
  mode?: string;
  blocks?: Blocks;
  /** MySQL family: how the server alters the table under that lock. */
  algorithm?: string;
  /** Whether its rows are all written anew. */
  rewrites: boolean;
  /** Its size on disk, with its partitions. */
  bytes?: number;
  /** The server's estimate. */
  rows?: number;
  /** Each place where the application would wait for as long as it takes to go through a large table. */
  warnings: LockWarning[];
}

export interface LockWarning {
  /** The migration's file. */
  file: string;
  message: string;
  /** The safer form. */
  hint: string;
}

/** By `tableKey`. */
type Sizes = ReadonlyMap<string, TableSize | undefined>;

export function tableKey({ schema, name }: TableId): string {
  return `${schema}\0${name}`;
}

/** Each table that the statements lock or go through. */
export function tablesOf(statements: readonly LockedStatement[]): TableId[] {
  return distinct(statements.flatMap(({ locks, work }) => [...locks, ...work].map(({ table }) => table)));
}

/** One entry for each table that is locked, in the order of their names. `files` has each pending migration's. */
export function tableLocksOf(statements: readonly LockedStatement[], sizes: Sizes, files: string[]): TableLock[] {
  const warnings = statements.flatMap(
    (statement) => warningOf(statement, sizes, files[statement.migration] ?? "") ?? [],
  );
  const rewritten = new Set(
    statements
      .flatMap(({ work }) => work)
      .flatMap(({ table, rewrites }) => (rewrites ? [table, rootOf(table, sizes)].map(tableKey) : [])),
  );
  const weakestFirst = statements.flatMap(({ locks }) => locks).sort((a, b) => a.strength - b.strength);
  const strongest = new Map(weakestFirst.map((lock) => [tableKey(lock.table), lock]));
  return [...strongest]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, { table, strength: _, ...mode }]) => {
      const { partitionOf, ...size } = sizes.get(key) ?? {};
      const own = warnings.flatMap(({ about, warning }) => (tableKey(about) === key ? warning : []));
      return {
        table: table.name,
        ...(table.schema && { schema: table.schema }),
        ...(partitionOf && { partitionOf: showTable(partitionOf) }),
        ...mode,
        rewrites: rewritten.has(key),
        ...size,
        warnings: [...new Map(own.map((warning) => [JSON.stringify(warning), warning])).values()],
      };
    });
}

/** A strong lock that is held for a moment does no harm, and nor does long work under a weak one. This finds both at once. */
function warningOf(
  { locks, work }: LockedStatement,
  sizes: Sizes,
  file: string,
): { about: TableId; warning: LockWarning } | undefined {
  const bytesOf = ({ table }: TableWork): number => sizes.get(tableKey(table))?.bytes ?? 0;
  const [largest] = work.toSorted((a, b) => bytesOf(b) - bytesOf(a));
  if (!largest || work.reduce((sum, each) => sum + bytesOf(each), 0) <= SMALL_BYTES) return undefined;

  const locked = new Set(locks.map(({ table }) => tableKey(table)));
  const whole = (table: TableId): TableId =>
    locked.has(tableKey(rootOf(table, sizes))) ? rootOf(table, sizes) : table;
  const worked = new Set(work.map(({ table }) => tableKey(table)));
  // Locks on rows matter only if the statement reaches many of them.
  const blocking = locks.filter(({ table, blocks }) =>
    blocks === "writes to the same rows" ? worked.has(tableKey(table)) : blocks !== "nothing",
  );
  const subject = whole(largest.table);
  const blocked = distinct(blocking.map(({ table }) => whole(table)));
  const about = blocked.find((table) => tableKey(table) === tableKey(subject)) ?? blocked[0];
  if (!about) return undefined;

  const waits = [...new Set(blocking.map(({ blocks }) => blocks))].map((blocks) => {
    const tables = distinct(blocking.flatMap((lock) => (lock.blocks === blocks ? whole(lock.table) : [])));
    return `${blocks ? WAITS[blocks] : "may block writes to"} ${showSome(tables.map(showTable))}`;
  });
  const size = showBytes(sizes.get(tableKey(subject))?.bytes ?? 0);
  const message = `${file} ${largest.doing} ${showTable(subject)} (${size}), and meanwhile ${waits.join(", and ")}`;
  return { about, warning: { file, message, hint: largest.safer } };
}

const WAITS: Partial<Record<Blocks, string>> = {
  "writes to the same rows": "blocks writes to the rows that it reaches in",
  writes: "blocks writes to",
  "reads and writes": "blocks reads and writes of",
};

function rootOf(table: TableId, sizes: Sizes): TableId {
  return sizes.get(tableKey(table))?.partitionOf ?? table;
}

function distinct(tables: TableId[]): TableId[] {
  return [...new Map(tables.map((table) => [tableKey(table), table])).values()];
}

export function showTable({ schema, name }: TableId): string {
  return schema ? `${schema}.${name}` : name;
}

export function showBytes(bytes: number): string {
  const units = ["kB", "MB", "GB", "TB"];
  const at = Math.max(
    0,
    units.findLastIndex((_, power) => bytes >= 1024 ** (power + 1)),
  );
  const amount = bytes / 1024 ** (at + 1);
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${units[at]}`;
}
