import type { ValueType } from "../../compile/description.js";
import type { Call, Query } from "./query-tree.js";
import type { Uses, Value } from "./value.js";

export interface RelationColumn {
  /** The name to look the column up by: in lower case where the server ignores case. */
  name: string;
  /** The name as the catalog has it. */
  spelling: string;
  type?: ValueType;
  nullable: boolean;
  /** Text that is combined with the column, and is not valid for its type, becomes NULL. */
  nullsInvalid?: boolean;
  /** NULL may be written to the column. That can differ from `nullable`, which is about reading it. */
  takesNull: boolean;
  /** The column is the table's generated key, such as an `AUTO_INCREMENT` or identity column. */
  generatedKey?: boolean;
  /** `SELECT *` leaves the column out, as it does MySQL's INVISIBLE columns. */
  invisible?: boolean;
}

/** A table or a view. */
export interface Relation {
  columns: RelationColumn[];
  /** A view's query, where it can be read and parsed. */
  definition?(): Query | undefined;
}

/** What the analysis needs from a dialect: its catalog, and how its functions behave. */
export interface Rules {
  relation(path: string[]): Relation | undefined;
  /** The result of a call. For an aggregate, that is its result over one row or more. */
  call(call: Call, args: Value[], uses: Uses): Value;
  /**
   * Undefined if the call is no aggregate. Over no rows, a "count" aggregate still has a value, and any other is NULL.
   */
  aggregate(call: Call): "count" | "other" | undefined;
  /** Whether a NULL argument always makes the result NULL. */
  isStrict(call: Call): boolean;
  /** Whether the call may give any number of rows in a select list, and so none. */
  mayReturnSet?(call: Call): boolean;
  /** The type of a condition. */
  truth: ValueType;
  /** The type of a `LIMIT` or an `OFFSET`. */
  count: ValueType;
}

/** A set of the words in a text. */
export function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}
