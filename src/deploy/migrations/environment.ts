import type { Database } from "../../dialects/database.js";
import type { MigrationRunner, Obstacle } from "../../dialects/migration-runner.js";
import type { Problem } from "../../errors.js";
import type { Project } from "../../project/project.js";
import type { Saved } from "../ledger/model.js";
import type { Migration } from "./files.js";
import type { MigrationStorage } from "./storage.js";

/** Where migrations run, and where that is noted. An executor provides it. */
export interface MigrationEnvironment {
  project: Pick<Project, "family" | "signal" | "report">;
  database: Pick<Database, "server" | "migrations" | "lock">;
  storage: MigrationStorage;
  objects: ManagedObjects;
  /** Runs a `transaction:false` migration. */
  outsideTransaction(work: () => Promise<void>): Promise<void>;
  /** Is given each statement that has run, and a comment before each migration. */
  onStatement?(sql: string): void;
  /** Is told when a JavaScript migration throws an error of its own, which no statement caused. It may throw another. */
  onScriptError?(migration: Migration, error: Error): void;
}

/** The release's routines, views and triggers while migrations run, which may need them, be blocked by them or change them. */
export interface ManagedObjects {
  readonly isEmpty: boolean;
  /** Runs all of the migrations between two readings of the catalog, to see what they do to the objects. */
  watch(work: () => Promise<void>): Promise<void>;
  /** Deploys the routines that some of a migration's SQL calls. */
  deployCalled(sql: string, migration: Migration, runner: MigrationRunner): Promise<void>;
  /** Whether some SQL calls a routine that may write, directly or through others. */
  callsWriter(sql: string): boolean;
  /** Journals the objects that a statement could drop or redefine, so that a failure or a crash brings them back. */
  beforeStatement(sql: string): Promise<void>;
  afterStatement(sql: string): void;
  /** Reads the catalog again, if a statement since the last reading could have dropped or changed an object. */
  catchUp(): Promise<void>;
  /** Gives a function that deploys or drops objects so that the failed statement may work, and tells whether it did. */
  obstacleClearer(sql: string): (obstacle: Obstacle) => Promise<boolean>;
  /** Makes the objects fit to be committed in mid-release. `restore` resolves to those that it could not put back. */
  prepareToCommit(restore: (saved: Saved[]) => Promise<Saved[]>): Promise<void>;
  /** Whether a message of the server names one of the objects. */
  areNamedIn(message: string): boolean;
  /** The errors from deploying early, because a migration needed them, the objects that a message of the server names. */
  earlyErrors(message: string): Problem[];
  /** What to do about the server's message that something does not exist, if an earlier source may have had it. */
  adviceOnMissing(message: string): string | undefined;
}
