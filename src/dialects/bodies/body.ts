import type { Outline } from "../../compile/outline.js";
import type { Statement } from "../../source/model.js";

/** What a routine's text says, as far as checking and typing it need. Offsets are into `source`. */
export interface Body {
  source: Statement;
  /** Its static queries and expressions, in the order of the text. */
  statements: Sql[];
  variables: Variable[];
  temporaryTables: TemporaryTable[];
  /** The lower-case names of all else that it creates, alters or renames. */
  changedNames: Set<string>;
  /** It catches errors, so any statement may be cut short. */
  hasHandlers: boolean;
  /** It runs SQL that its text does not show. */
  isDynamic: boolean;
}

/** A statement that can be prepared once its variables are replaced. It has no `INTO` clause. */
export interface Sql {
  /** Stands before the tokens, such as `SELECT ` before an expression. */
  prefix: string;
  tokens: Outline;
  suffix?: string;
  uses: VariableUse[];
  /** How many variables its columns go into, where it must have just that many. */
  width?: number;
}

/** The tokens from `first` to `last` of a statement name a variable, or one field of it. */
export interface VariableUse {
  first: number;
  last: number;
  variable: Variable;
  field?: string;
}

export interface Variable {
  name: string;
  /** As written. Undefined where the text does not say. */
  type?: string;
  assignments: Assignment[];
  /** It is a cursor whose name stands for no value. */
  isCursor?: true;
  /** Inside a loop over a query, this stands for that variable. What is assigned to it is assigned to that too. */
  outer?: Variable;
}

/** With neither `query` nor `cursor`, the value is not known. */
export interface Assignment {
  query?: Sql;
  cursor?: Variable;
  /** The column of the query that it takes. Undefined if it takes the whole row. */
  column?: number;
  /** It fails unless the query gives a row. */
  isStrict?: boolean;
  /** It sets only a field or an item, and leaves the rest. */
  partial?: boolean;
  /** If it happens on every path to the code after it, the offset at which that code starts. */
  certainFrom?: number;
}

/** It has column definitions (or a `LIKE`), a query, or both. */
export interface TemporaryTable {
  name: string;
  /** What stands between its name and its query or options, as written. */
  columns: string;
  query?: Sql;
  /** It says `IF NOT EXISTS`, so the session may have another table of the name. */
  mayExist: boolean;
}

/** The one query whose row a record or cursor can hold. */
export function rowSourceOf({ assignments }: Variable): Sql | undefined {
  const [only, other] = assignments.filter(({ partial }) => !partial);
  if (!only || other) return undefined;
  return only.cursor ? rowSourceOf(only.cursor) : only.query;
}
