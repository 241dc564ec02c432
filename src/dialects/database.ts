import type { Compiler, ObjectId } from "../compile/model.js";
import type { Problem } from "../errors.js";
import type { SourceObject, Statement } from "../source/model.js";
import type { CheckBodies } from "./body-check.js";
import type { CatalogObject, ColumnDefault, Dependent, Property, StoredResult, TableFact } from "./catalog-object.js";
import type { DdlRunner, DdlWriter, ObjectDdl } from "./ddl.js";
import type { MigrationRunner } from "./migration-runner.js";
import type { Query } from "./query.js";
import type { RehearsalScope } from "./rehearsal.js";
import type { Siblings } from "./siblings.js";
import type { TableId, TableSize } from "./table-locks.js";
import type { EmptyDatabase, TableReader } from "./table-reader.js";

/** One connection to one database, as the roles that a dialect implements. A function takes only those that it needs. */
export interface Database {
  readonly server: Server;
  readonly catalog: CatalogReader;
  readonly compiler: Compiler;
  readonly describer: Describer;
  readonly ddl: DdlWriter;
  readonly runner: DdlRunner;
  readonly migrations: MigrationRunner;
  readonly store: LedgerStore;
  readonly lock: DeployLock;
  /** Runs `work` on a stand-in for this database, and leaves the real one as it was. Throws `CannotRehearse`. */
  rehearse<T>(scope: RehearsalScope, work: (standIn: Database) => Promise<T>): Promise<T>;
  /** Most commands need no table definitions, so their reader is loaded on demand. */
  tables(): Promise<TableReader>;
  siblings(): Promise<Siblings>;
  /** Runs `work` on a new database of the same server. Throws `CannotRehearse` if the account may not create one. */
  withEmptyDatabase<T>(work: (scratch: EmptyDatabase) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  /** How long a statement may wait for a lock, in milliseconds. */
  lockTimeout: number;
  signal?: AbortSignal;
  report(progress: { level: "info" | "warning"; message: string }): void;
  /** For a warning about the connection, which a command that connects several times would otherwise repeat. */
  warnOnce(message: string): void;
}

export interface Server {
  /** Such as "PostgreSQL 15.18". */
  readonly name: string;
  readonly account: string;
  /** The driver's own connection, to pass to wrappers. */
  readonly client: object;
  /** Gives the session what an app's would have, such as the server's guards, for the rest of the connection. */
  actAsApp(): Promise<void>;
  /** Whether the server refuses to drop a table, view or function that a view uses. */
  readonly protectsViews: boolean;
  /** Turns the server's error into a problem, located in `statement` if that is given. */
  explain(error: unknown, statement?: Statement): Problem;
}

export interface CatalogScope {
  /** Chooses the schemas to read besides the project's own. Without it, all are read. */
  schemas?(name: string): boolean;
  /** Objects with other names may be left out. */
  names?: string[];
  /** Schemas may have been created since the connection was made. */
  refresh?: boolean;
}

/** An object as the ledger has it. */
export type Recorded = Pick<CatalogObject, "id" | "definition">;

export interface CatalogReader {
  /** Has later reads take from the ledger what only another node can tell: whether an event is enabled. */
  assume?(recorded: readonly Recorded[]): void;
  read(scope?: CatalogScope): Promise<CatalogObject[]>;
  /** A function that reads the catalog as it then is, each time that it is called. It may fetch only what has changed. */
  rereader(schemas: (name: string) => boolean): () => Promise<CatalogObject[]>;
  /** Reads the project's own schema and those that `schemas` chooses. */
  readTableFacts(schemas: (name: string) => boolean): Promise<TableFact[]>;
  /**
   * These names of tables, types, views and routines, and the names of all through which a query could meet one.
   * Undefined if any query could, or if the server keeps no record of what depends on what.
   */
  readReachedNames(changed: string[]): Promise<string[] | undefined>;
  /** Undefined for a table that is not there. */
  readTableSizes(tables: TableId[]): Promise<(TableSize | undefined)[]>;
  /** All that depends on the objects, directly or not, in an order in which it can be dropped. */
  readDependents(ids: ObjectId[]): Promise<Dependent[]>;
  /** The defaults of tables' columns that keep the functions from being dropped. */
  readDefaultsCalling(functions: ObjectId[]): Promise<ColumnDefault[]>;
  /** For each object, the statements without which a file could not create it in another database. */
  readPreambles(objects: readonly CatalogObject[]): Promise<string[][]>;
  /** All that holds results of the functions, or of functions that call them. */
  readStoredResults(functions: ObjectId[]): Promise<StoredResult[]>;
  /** For each object, the roles that lack a privilege on it which default privileges would give a new one. */
  readWithheldGrants(objects: CatalogObject[]): Promise<string[][]>;
  /** A label for each piece of code in the database that is of no kind that sqldeploy manages. */
  readOtherCode(): Promise<string[]>;
  /** Resolves to a test of whether the role that a property names exists. Where that cannot be read, all pass. */
  readRoles(): Promise<(property: Property) => boolean>;
  /** The `GRANT` that this account lacks, if without it the server would leave the object out of `read`. */
  grantNeededToList(id: ObjectId): Promise<string | undefined>;
}

/** Why a statement does not prepare. */
export interface ProbeFailure {
  message: string;
  /** The account lacks a privilege, so the statement itself may be fine. */
  denied: boolean;
}

/** Asks the server what some SQL means, and changes nothing. */
export interface Describer {
  /** Each object's id as far as it is known without compiling, which settles a block's kind and argument types. */
  identify(objects: SourceObject[]): Promise<ObjectId[]>;
  /** Prepares each object's statements. With `deployed`, their columns must also be those that the live routine declares. */
  probe(objects: { id: ObjectId; probes: string[] }[], deployed?: boolean): Promise<(ProbeFailure | undefined)[]>;
  checkBodies: CheckBodies;
  /** Whether running the `CREATE` would give the live object's definition. */
  wouldMatch(ddl: ObjectDdl, live: CatalogObject): Promise<boolean>;
  /** Whether a definition that was read earlier is the live one, but for what a restore or an upgrade changes. */
  isEquivalent(definition: string, live: CatalogObject): Promise<boolean>;
}

export interface TableName {
  schema?: string;
  name: string;
}

export interface FoundTable {
  /** Its qualified name as SQL. */
  sql: string;
  readableColumns: string[];
}

/** Access to the tables that sqldeploy keeps in the database. */
export interface LedgerStore {
  /** What starts the names of this project's tables. It is set when the ledger is opened. */
  prefix: string;
  /** The names of all of sqldeploy's tables in the project's schema. */
  list(): Promise<string[]>;
  /** Looks tables up as a statement would, each in the given schema or else in the project's. */
  findTables(tables: TableName[]): Promise<(FoundTable | undefined)[]>;
  /** The SQL for a table of the project's schema. */
  qualify(name: string): string;
  /** The schema further along the search path in which the last `list` saw sqldeploy's tables, if there is one. */
  shadowedSchema(): string | undefined;
  /** Takes the schema that has this table for the project's, even if the connection's own schema is another. */
  follow(name: string): Promise<void>;
  /** In `columns`, `{long}` stands for the server's longest text type. */
  create(tables: { name: string; columns: string }[]): Promise<void>;
  /** Runs the queries on one snapshot. */
  read(queries: Query[]): Promise<unknown[][]>;
  /** Runs all of the queries, or none. */
  write(queries: Query[]): Promise<void>;
}

/** Keeps other deployers out, and owns the release's transaction on a server whose DDL can be rolled back. */
export interface DeployLock {
  /** Runs `work` as the only deployer. After a lock timeout it may roll back and run `work` again. */
  hold<T>(work: () => Promise<T>): Promise<T>;
  /** Whether a failure would roll back a statement that is sent now. */
  isAtomic(): boolean;
  /** Commits the release so far, and runs `work` outside any transaction, still as the only deployer. */
  outsideTransaction(work: () => Promise<void>): Promise<void>;
  /** Makes the connection usable again after a failure or an abort, and runs `work` on it. */
  afterFailure<T>(work: () => Promise<T>): Promise<T>;
}
