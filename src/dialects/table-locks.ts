/** A table from before the release, by the name that it had then. `schema` is "" for the project's own. */
export interface TableId {
  schema: string;
  name: string;
}

/** What the application cannot do to a table while a lock is held. */
export type Blocks = "nothing" | "writes to the same rows" | "writes" | "reads and writes";

export interface LockMode {
  /** The server's name for the lock. Absent, with `blocks`, where the server does not show it. */
  mode?: string;
  blocks?: Blocks;
  /** MySQL family: how the server alters the table. */
  algorithm?: string;
  /** Of several locks on one table, the one with the highest number is reported. */
  strength: number;
}

/** Something that takes the longer, the more rows the table has. */
export interface TableWork {
  table: TableId;
  rewrites: boolean;
  /** The words between a migration's name and the table's, such as "builds an index on". */
  doing: string;
  /** How to get the same result without keeping the application waiting. */
  safer: string;
}

/** One statement of a rehearsed migration. */
export interface LockedStatement {
  /** The position of its migration in `RehearsalScope.migrations`. */
  migration: number;
  /** All that is held while it runs, the locks of earlier statements too. */
  locks: (LockMode & { table: TableId })[];
  work: TableWork[];
}

/** What a rehearsal saw the migrations do to the tables that were there before. */
export interface ObservedLocks {
  statements: LockedStatement[];
  /** Each says what could not be observed. */
  gaps: string[];
}

export interface TableSize {
  /** With its partitions. */
  bytes: number;
  /** The server's estimate, if it has one. */
  rows?: number;
  /** The topmost table of which this one is a partition. */
  partitionOf?: TableId;
}

/** A table up to this size can be scanned or indexed before anyone notices the wait. */
export const SMALL_BYTES = 16 * 1024 * 1024;

/** Collects what a dialect observes, and hands it over when the last of `count` migrations has ended. */
export class LockLog {
  private readonly statements = new Map<string, LockedStatement>();
  private readonly gaps = new Set<string>();
  private migration = 0;

  constructor(
    private readonly count: number,
    private readonly onComplete: (observed: ObservedLocks) => void,
  ) {}

  add(locks: LockedStatement["locks"], work: TableWork[]): void {
    const statement = { migration: this.migration, locks, work };
    // A backfill may send thousands of statements that are all alike.
    this.statements.set(JSON.stringify(statement), statement);
  }

  addGap(reason: string): void {
    this.gaps.add(reason);
  }

  endMigration(): void {
    if (++this.migration === this.count)
      this.onComplete({ statements: [...this.statements.values()], gaps: [...this.gaps] });
  }
}
