import type { RoutineBlock, SourceObject, Statement, WrittenObject } from "../source/model.js";
import type { ObjectKind } from "../source/object-kinds.js";
import type { Failure } from "./description.js";
import type { Signature } from "./signature.js";

/** What identifies an object in the database. */
export interface ObjectId {
  readonly kind: ObjectKind;
  /** "" for the schema that the project deploys to, whatever its name. */
  readonly schema: string;
  readonly name: string;
  /** The table that the object belongs to, such as a trigger's. */
  readonly table?: string;
  /** PostgreSQL: a routine's input types, joined by commas, spelled so that they resolve under the project's `search_path`. */
  readonly args?: string;
}

/** A source object with its DDL. */
export interface CompiledObject {
  /** Has no `args` yet: the dialect resolves them from `argumentTypes`. */
  id: ObjectId;
  /** PostgreSQL: a routine's input types, as `create` spells them. */
  argumentTypes?: string[];
  /** One plain `CREATE` statement with no `OR REPLACE` and no delimiter. Empty for an inline block. */
  create: Statement;
  /** Statements to run after `create`, such as `COMMENT ON`. They run again when the object is replaced in place. */
  after: Statement[];
  /** Undefined for an object with no wrapper, and for a written-out routine, which `readSignatures` covers. */
  signature?: Signature;
  /** Statements that the server can prepare for as long as the object fits the tables. */
  probes: string[];
  /** For a block with `rolling`: the same routine under the name of its version, and the block to compile that from again. */
  version?: Omit<CompiledObject, "version"> & { fingerprint: string; source: RoutineBlock };
}

export interface DeployedRoutine {
  source: SourceObject;
  id: ObjectId;
}

/** Both methods answer in the order asked, in a number of round trips that does not grow with the list. */
export interface Compiler {
  /** What the objects mention must exist already. The same source and tables always give the same result. */
  compile(objects: SourceObject[]): Promise<(CompiledObject | Failure)[]>;
  /**
   * Reads the signatures of deployed written-out routines, from the catalog and from their bodies. Undefined for one
   * that gets no wrapper. `all` has every written-out routine, since one may hand on the rows of another.
   */
  readSignatures(routines: DeployedRoutine[], all: readonly WrittenObject[]): Promise<(Signature | undefined)[]>;
}
