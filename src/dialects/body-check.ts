import type { ObjectId } from "../compile/model.js";
import type { Problem } from "../errors.js";
import type { Statement } from "../source/model.js";

/** A written-out procedure, function, trigger or event. It need not be deployed. */
export interface WrittenBody {
  id: ObjectId;
  create: Statement;
  /** MySQL family: the `sql_mode` that it runs under, where that may not be the session's. */
  sqlMode?: string;
}

/** Statements go by their position in the body. One that cannot be judged is in neither list. */
export interface BodyReport {
  passed: Set<number>;
  faults: BodyFault[];
}

export interface BodyFault {
  statement: number;
  problem: Problem;
  /** The statement may work all the same, as with a table that another routine makes while it runs. */
  doubtful: boolean;
}

/**
 * Prepares every static statement of the bodies, and runs none. `allCode` gives the text of every routine, which is
 * searched for the tables that they make.
 */
export type CheckBodies = (bodies: WrittenBody[], allCode: () => string[]) => Promise<BodyReport[]>;
