import type { ValueType } from "../../compile/description.js";
import type { JsonForm } from "./json.js";
import type { Call, Expr, Query } from "./query-tree.js";
import type { Uses, Value } from "./value.js";

export interface RelationColumn {
  /** The name to look the column up by: in lower case where the server ignores case. */
  name: string;
  /** The name as the catalog has it. */
  spelling: string;
  type?: ValueType;
  json?: JsonForm;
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
  json: JsonRules;
}

/** What a dialect's values are in JSON. Undefined is the answer wherever that is not sure. */
export interface JsonRules {
  truth: JsonForm;
  /** A table's name is a value: its row. */
  hasWholeRows?: boolean;
  literal(literal: Expr & { is: "literal" }): JsonForm | undefined;
  call(call: Call, args: Value[]): JsonForm | undefined;
  /** A value that may be any one of these, as the result of `CASE`, `COALESCE` or `UNION` is. */
  either(values: Value[]): JsonForm | undefined;
}

/** A set of the words in a text. */
export function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}
