import type { SourceObject, Statement } from "../source/model.js";
import type { ObjectKind } from "../source/object-kinds.js";
import type { Failure } from "./description.js";
import type { Signature } from "./signature.js";

/** What identifies an object in the database. */
export interface ObjectId {
  kind: ObjectKind;
  /** "" for the schema that the project deploys to, whatever its name. */
  schema: string;
  name: string;
  /** A trigger's table. */
  table?: string;
  /** PostgreSQL: a routine's input types, joined by commas, spelled so that they resolve under the project's `search_path`. */
  args?: string;
}

/** A source object with its DDL. */
export interface CompiledObject {
  /** The session fills in `args`, from `argumentTypes`. */
  id: ObjectId;
  /** PostgreSQL: a routine's input types, as `create` spells them. */
  argumentTypes?: string[];
  /** One plain `CREATE` statement with no `OR REPLACE` and no delimiter. Empty for an inline block. */
  create: Statement;
  /** Statements that follow it, such as `COMMENT ON`. Each may run again on an object that was replaced in place. */
  after: Statement[];
  /** Undefined for an object with no wrapper, and for a written-out routine until it has been signed. */
  signature?: Signature;
  /** Statements that prepare for as long as the tables still fit the object. */
  probes: string[];
}

/** Both methods answer in the order asked, in a number of round trips that does not grow with the list. */
export interface Compiler {
  /** Needs what the objects mention to exist already. The same source and tables always give the same result. */
  compile(objects: SourceObject[]): Promise<(CompiledObject | Failure)[]>;
  /** The signatures of written-out routines, read once the whole release is in place. Undefined: no wrapper. */
  sign(routines: { source: SourceObject; id: ObjectId }[]): Promise<(Signature | undefined)[]>;
}
