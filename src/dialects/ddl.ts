import type { ObjectId } from "../compile/model.js";
import type { Family, Statement } from "../source/model.js";
import type { CatalogObject, Property, PropertyPattern } from "./catalog-object.js";

/** The statements that make one object, and the session settings that they need. */
export interface ObjectDdl {
  id: ObjectId;
  create: Statement;
  /** The statements that follow the `CREATE`, such as `COMMENT ON`. */
  after: Statement[];
  settings: Record<string, string>;
}

/** A request to create or replace one object. */
export interface ObjectWrite extends ObjectDdl {
  /** The object to replace in place. Undefined when there is none, or it has been dropped. */
  replaces?: CatalogObject;
  /** The properties that the object is to keep. Those that callers need at once are sent along with the `CREATE`. */
  keep: Property[];
  /** The server must not check the body, which may name objects that are created later. */
  unchecked?: boolean;
  /** The name of the trigger that this one is to fire just before, if that trigger still exists. */
  precedes?: string;
  /** The object is a materialized view that held rows before it was dropped. */
  populate?: boolean;
}

/** An object's parameters and columns, each as its name and SQL type. */
export interface Shape {
  params: string[];
  columns: string[];
}

/** An object as the statements that would create it in any database, under any account. */
export interface PortableDdl {
  before: string[];
  create: string;
  after: string[];
  /** Says what a source file cannot hold of the object. */
  warning?: string;
}

/** Writes a server's DDL as text. It sends nothing. */
export interface DdlWriter {
  readonly family: Family;
  readonly properties: PropertyWriter;
  /** Equal for objects that the server cannot tell apart by name alone, such as overloads. */
  nameKey(id: ObjectId): string;
  /** Whether replacing the object in place is worth trying. A shape is undefined where it is not known. */
  canReplace(live: ObjectId, next: ObjectId, before?: Shape, after?: Shape): boolean;
  write(write: ObjectWrite): string[];
  drop(id: ObjectId): string;
  /** The statements that make open connections see a change in the columns of a routine that is not written again. */
  recompile(id: ObjectId): string[];
  portable(live: CatalogObject): PortableDdl;
  /** `portable`, as a source file has it: with what is no part of the definition, such as a trigger's place in `catalog`. */
  pulled(live: CatalogObject, catalog: readonly CatalogObject[]): PortableDdl;
  /** A query of a view, or of one column (given as SQL) of a trigger's table. It prepares only if that works. */
  select(id: ObjectId, column?: string): string;
  /** The statements as a script for the server's command-line client. */
  script(statements: string[]): string;
  /** The statements that make the command-line client read a script as UTF-8, whatever its locale. */
  readonly scriptEncoding: string[];
}

/** Writes and reads the statements that set an object's properties. It sends nothing. */
export interface PropertyWriter {
  /** Undefined where no statement can make the change. */
  statement(id: ObjectId, property: Property, change: "add" | "remove"): string | undefined;
  /** The properties that an object's own DDL sets. */
  declaredBy(ddl: ObjectDdl): PropertyPattern[];
  /** Whether a statement that follows the object's `CREATE` would change nothing. False where that cannot be told. */
  isInForce(sql: string, live: CatalogObject): boolean;
  /** The grant that lets a role call or read the object. Undefined for a kind that nobody calls or reads. */
  usageGrant(id: ObjectId, role: string): Property | undefined;
  /** Whether replacing the object drops its grants, which then have to be read first and given again. */
  replaceLosesGrants(id: ObjectId): boolean;
}

/** A statement, and the object to blame if it fails. */
export interface ObjectStatement {
  id: ObjectId;
  sql: string;
}

/** Sends DDL to the server. An error carries the fields of `StatementFailure`. */
export interface DdlRunner {
  /** Goes in order, and stops before an object that the server will not replace in place. Resolves to how many it wrote. */
  write(writes: ObjectWrite[]): Promise<number>;
  /** Throws if a rule of the server keeps this account from creating any object of such a kind. */
  refuseUncreatable(ids: ObjectId[]): Promise<void>;
  drop(ids: ObjectId[]): Promise<void>;
  run(statements: ObjectStatement[]): Promise<void>;
  /** Takes, in the order given, the locks that replacing these objects will hold until the release commits. */
  lock(objects: CatalogObject[]): Promise<void>;
}
