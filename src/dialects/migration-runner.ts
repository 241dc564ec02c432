import type { Query } from "./query.js";

/** The ledger writes that let an interrupted migration resume after one of its statements. */
export interface Checkpoint {
  /** Notes the statement as done. It is written in the statement's transaction if there is one, else just after. */
  done: Query[];
  /** Notes, with the runner's `fingerprint`, that a statement which commits by itself is about to run. */
  starting(fingerprint: string): Query[];
  /** Withdraws the note of `starting`. */
  failed: Query[];
}

export interface MigrationStatement<T> {
  sql: string;
  /** Sends SQL through knex in the statement's place, with its values. Absent for a statement of an SQL file. */
  send?(sql: string): Promise<T>;
  /** A failure must leave the release's transaction usable, so that the statement can be tried again. */
  recoverable: boolean;
  checkpoint: Checkpoint;
}

/** A cause of a statement's failure that deploying or dropping a managed object might remove. */
export interface Obstacle {
  /** "outdated" is an error that may come from a trigger or view which was written for the tables as they were. */
  type: "dependents" | "missing" | "exists" | "outdated";
  /** The server's message. Whatever its language, it has the names of the objects. */
  text: string;
}

/** What knex needs in order to work on the release's own connection. */
export interface KnexDriver {
  /** The name of knex's client for this driver. */
  client: string;
  connection: object;
  version: string;
  database: string;
  /** Builds the driver's response to several statements at once from its responses to each. */
  combine(responses: unknown[]): unknown;
  /** Puts `id` where the driver's response to an `INSERT` has what the server generated. */
  setGenerated(response: unknown, id: object): void;
  /** Puts `rows` where the driver's response to a `SELECT` has its rows. */
  setRows(response: unknown, rows: unknown[]): void;
}

/** What the server said while a migration ran. */
export interface ServerRemarks {
  warnings: string[];
  /** A line for each object that a `CASCADE` dropped. */
  cascaded: string[];
}

/** Runs the statements of migrations, one migration after another. */
export interface MigrationRunner {
  run<T>(statement: MigrationStatement<T>): Promise<T | undefined>;
  /** Ends a migration, and gives the session back the state that it had before. */
  finish(succeeded: boolean): Promise<ServerRemarks>;
  /** Runs `work` under the release's own role and settings, whatever the migration has set. */
  asDeployer<T>(work: () => Promise<T>): Promise<T>;
  /** Sums up the part of the schema that a statement names. After a crash, a changed sum shows that the statement ran. */
  fingerprint(sql: string): Promise<string>;
  /** Whether a statement only sets up the session, so that a resumed migration has to run it again. */
  isSetup(sql: string): boolean;
  /** The function, such as `LAST_INSERT_ID`, by which a statement asks what the statement before it did. */
  lookBackIn(sql: string): string | undefined;
  obstacleOf(error: unknown): Obstacle | undefined;
  readonly knex: KnexDriver;
}
