import type { Compiler, ObjectId } from "../compile/model.js";
import type { Problem } from "../errors.js";
import type { Family, SourceObject, Statement } from "../source/model.js";

/** A fact about an object that is not part of its definition, and that recreating the object would lose. */
export interface Trait {
  type: "owner" | "grant" | "comment" | "option" | "index" | "default" | "rule";
  /** The grantee, the option, the index, or "". */
  name: string;
  privilege?: string;
  column?: string;
  value: string;
  /** A grant that is part of `ALL` only on newer servers, so that an upgrade adds it. */
  implied?: true;
}

/** Stands for every trait that has these fields. */
export type TraitPattern = Partial<Omit<Trait, "value">> & Pick<Trait, "type">;

/** An object as the server reports it. */
export interface CatalogObject {
  id: ObjectId;
  /** A `CREATE` statement in the server's wording, read under fixed settings. Undefined when it may not be read. */
  definition?: string;
  /** What must be in force when it is created, such as `sql_mode`; and its state, such as a disabled trigger's. */
  settings: Record<string, string>;
  traits: Trait[];
  /** The `GRANT` that this account needs to read the definition, or else the object's grants. */
  needs?: string;
  /** A view's columns, where traits can belong to them. */
  columns?: string[];
  /** The trigger that fires next after this one, where the server keeps an order. */
  precedes?: string;
  /** A materialized view that holds its rows. */
  populated?: true;
}

/** Something about a table or type that blocks can depend on, such as one column. */
export interface TableFact {
  /** Of the table or type, in lower case. */
  name: string;
  fact: string;
}

/** Why a statement does not prepare. */
export interface Complaint {
  message: string;
  /** Only for want of a privilege. */
  denied: boolean;
}

/** An object to create, with all that the server needs. */
export interface Definition {
  id: ObjectId;
  create: Statement;
  after: Statement[];
  settings: Record<string, string>;
}

export interface Put extends Definition {
  /** The object to replace in place. Undefined when there is none, or it has been dropped. */
  replaces?: CatalogObject;
  /** The traits that it had. The dialect restores at once those that callers cannot wait for. */
  keep: Trait[];
  /** Its body may name objects that come later. */
  unchecked?: boolean;
  /** A trigger that is put back goes before this one, if that is still there. */
  precedes?: string;
  /** It held rows before it was dropped. */
  populate?: boolean;
}

/** Something that the server will not let outlive an object. With no `id`, it is a policy, an index or the like. */
export interface Dependent {
  id?: ObjectId;
  label: string;
}

/** Why a migration's statement failed, where sqldeploy can do something about it. */
export interface Obstacle {
  /** "outdated" may come from a trigger or view that was written for the tables as they were. */
  type: "dependents" | "missing" | "exists" | "outdated";
  /** The server's words, which name the objects in any language. */
  text: string;
}

export interface Query {
  /** With `?` for each value. */
  sql: string;
  values?: (string | number | null)[];
}

export interface SessionOptions {
  lockTimeout: number;
  signal?: AbortSignal;
  report(progress: { level: "info" | "warning"; message: string }): void;
}

/** What a rehearsal needs to have of the target. */
export interface RehearsalScope {
  objects: CatalogObject[];
  /** Whether a table, by its lower-case name, is needed. */
  needsTable(name: string): boolean;
  /** The triggers that migrations could drop or move. */
  triggers: ObjectId[];
  /** The text of the pending migrations. */
  migrations: string[];
  /** The text of the routines, deployed or to be, that those name, and of the routines that these name. */
  called: string[];
  /** Keep out of the application's way, at the price of giving up. */
  gentle: boolean;
}

/** How the triggers of a scratch copy end. They only hold a place, since a real one would act. */
export const EMPTY_BODY = "FOR EACH ROW BEGIN END";

/** Where a rehearsal cannot be held, why, and what would allow it. */
export class CannotRehearse extends Error {}

/** The tables that sqldeploy keeps in the target. */
export interface LedgerStore {
  /** Each table's name as SQL, or undefined if it does not exist. */
  find(names: string[]): Promise<(string | undefined)[]>;
  /** The name, as SQL, that a table has or would have in the project's schema. */
  qualify(name: string): string;
  /** After `find`: a schema further along the search path that has the tables, where the project's has none. */
  shadowed(): string | undefined;
  /** For a command that only reads: looks for the ledger beyond the connection's own schema. */
  follow(name: string): Promise<void>;
  /** In `columns`, `{long}` stands for the longest text type. */
  create(tables: { name: string; columns: string }[]): Promise<void>;
  /** Reads from one snapshot. */
  read<Rows extends unknown[][]>(queries: Query[]): Promise<Rows>;
  /** All or nothing. */
  write(queries: Query[]): Promise<void>;
}

/** Changes objects. */
export interface ObjectEditor {
  /** Whether `CREATE OR REPLACE`, or its equal, can be tried. */
  canReplace(live: ObjectId, next: ObjectId, shapes: { before?: Shape; after?: Shape }): boolean;
  /** The statements that `put` and `drop` amount to, for people to read. */
  showPut(put: Put): string[];
  showDrop(id: ObjectId): string;
  /** Creates or replaces, in order. It stops before an object that must be rebuilt, and gives the number done. */
  put(puts: Put[]): Promise<number>;
  drop(ids: ObjectId[]): Promise<void>;
  /** All that depends on the objects, directly or not, in an order in which it can be dropped. */
  dependents(ids: ObjectId[]): Promise<Dependent[]>;
  /** Takes the locks that replacing these will need, in the order in which queries take them. */
  reserve(objects: CatalogObject[]): Promise<void>;
  /** The traits that a definition states itself. */
  declaredTraits(definition: Definition): TraitPattern[];
  /** Whether a statement that follows the object's `CREATE` would change nothing, however it is spelt. */
  isInForce?(sql: string, live: CatalogObject): boolean;
  /** The grant that lets a role from the config use the object, if it is of a kind that can be used. */
  usageGrant(id: ObjectId, role: string): Trait | undefined;
  /** Gives a test of whether the role that a trait names exists. Where that cannot be told, every trait passes. */
  readRoles(): Promise<(trait: Trait) => boolean>;
  /** Whether replacing the object drops its grants, which then have to be read and given again. */
  losesGrants(id: ObjectId): boolean;
  /** The statement that adds or removes a trait, if there is one. */
  showTrait(id: ObjectId, trait: Trait, change: "add" | "remove"): string | undefined;
  run(statements: { id: ObjectId; sql: string }[]): Promise<void>;
}

/** The names and SQL types of an object's parameters and columns. */
export interface Shape {
  params: string[];
  columns: string[];
}

export interface MigrationStatement<T> {
  sql: string;
  /** For a statement from knex, which has its own values and wants its own kind of result. */
  send?(sql: string): Promise<T>;
  /** A failure must leave the release's transaction usable. */
  recoverable: boolean;
  /** Notes the statement as done. It is written in the statement's transaction where there is one, else just after. */
  record: Query[];
  /** Notes that a statement which commits by itself is about to run, or with null that it has failed. */
  announce(witness: string | null): Query[];
}

/** Runs the statements of migrations. */
export interface MigrationRunner {
  run<T>(statement: MigrationStatement<T>): Promise<T | undefined>;
  /** Changes when a statement that commits by itself takes effect, so that after a crash one can tell if it did. */
  witness(sql: string): Promise<string>;
  /** Whether a statement only sets up the session, so that a resumed migration has to run it again. */
  isSetup(sql: string): boolean;
  /** The function by which a statement asks what the one before it did, such as `LAST_INSERT_ID`. */
  looksBack(sql: string): string | undefined;
  /** Undoes what a migration did to the session, such as `SET`. */
  finish(succeeded: boolean): Promise<void>;
  /** What a commit would do at the end of a migration that does not get one of its own. */
  closing(): Query[];
  /** Runs `work` under the release's own role and settings, whatever the migration has set. */
  asDeployer<T>(work: () => Promise<T>): Promise<T>;
  /** In the server's words, a line for each object that a `CASCADE` has dropped since the last call. */
  cascaded(): string[];
  obstacle(error: unknown): Obstacle | undefined;
  /** The name of knex's client, and the driver's connection for it to use. */
  knex: {
    client: string;
    connection: object;
    version: string;
    database: string;
    /** The driver's response to several statements at once, from its responses to each. */
    combine(responses: unknown[]): unknown;
    /** Puts `id` where the driver's response to an `INSERT` has what the server generated. */
    setGenerated(response: unknown, id: object): void;
  };
}

/** One connection to one database: everything that differs between servers. */
export interface Session {
  readonly family: Family;
  /** "PostgreSQL 15.18" */
  readonly server: string;
  readonly account: string;
  /** The driver's own connection, for wrappers. */
  readonly client: object;
  /** Whether what is done now is undone by a failure, with no help from the journal. */
  readonly atomic: boolean;
  /** Whether the server refuses to let a view's tables, views and functions go from under it. */
  readonly guardsViews: boolean;
  readonly compiler: Compiler;
  readonly ledger: LedgerStore;
  readonly objects: ObjectEditor;
  readonly migrations: MigrationRunner;

  /** The id of a source object as far as it can be told without compiling: a block's kind and arguments are open. */
  identify(objects: SourceObject[], options: { withArguments: boolean }): Promise<ObjectId[]>;
  /** Objects with the same slot cannot be told apart by name. */
  slot(id: ObjectId): string;
  /** With `schemas`, only the project's schema and those that pass. With `names`, at least the objects so named.
   * `refresh` says that schemas may have been created since the connection was made. */
  readCatalog(scope?: {
    schemas?: (name: string) => boolean;
    names?: string[];
    refresh?: boolean;
  }): Promise<CatalogObject[]>;
  /** The `GRANT` that this account needs to see the object at all, where the server would hide it. */
  needsToSee(id: ObjectId): Promise<string | undefined>;
  /** Of the project's schema and those that pass. */
  readTableFacts(schemas: (name: string) => boolean): Promise<TableFact[]>;
  /** Prepares each object's statements. With `deployed`, what they return must also fit the live routine. */
  probe(objects: { id: ObjectId; probes: string[] }[], deployed?: boolean): Promise<(Complaint | undefined)[]>;
  /** Statements as a script for the server's own command-line client. */
  script(statements: string[]): string;
  /** What makes that client read a script's text as this session would, whatever its locale. */
  readonly scriptEncoding: string[];
  /** A live object as the statements that create it anywhere: what ties it to this database or account is left out. */
  portable(live: CatalogObject, follows?: string): { before: string[]; create: string; after: string[] };
  /** Whether creating the definition would give the live object. It changes nothing. */
  wouldMatch(definition: Definition, live: CatalogObject): Promise<boolean>;
  /** Whether another version of the server could have worded the live object's definition like this. */
  isRewording(definition: string, live: CatalogObject): Promise<boolean>;
  /** A statement that prepares only if the view works, or only if the trigger's table has the column, given as SQL. */
  viewProbe(id: ObjectId, column?: string): string;
  /** Explains a server's error, at its place in the statement if it has one. */
  explain(error: unknown, statement?: Statement): Problem;

  /** Runs `work` as the only deployer, in one transaction where the server allows. It may run it again after a lock timeout. */
  withDeployLock<T>(work: () => Promise<T>): Promise<T>;
  /** Commits the release so far, and runs `work` outside any transaction, still as the only deployer. */
  outsideTransaction<T>(work: () => Promise<T>): Promise<T>;
  /** Readies the session for putting things back after a failure, whatever the signal says. */
  withCleanup<T>(work: () => Promise<T>): Promise<T>;
  /** Runs `work` on a session whose changes the target never shows. Throws `CannotRehearse`. */
  rehearse<T>(scope: RehearsalScope, work: (session: Session) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}
