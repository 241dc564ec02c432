import type { Location, Problem } from "../errors.js";
import type { Scalar } from "../runtime/spec.js";
import type { BlockStatement, ParamLine, Placeholder } from "../source/model.js";
import type { JsonShape } from "./json-shape.js";
import type { Outline } from "./outline.js";
import type { Span } from "./span.js";

/** "datetime" is a date and time with no zone of its own, and "instant" is PostgreSQL's `timestamptz`. */
export type ValueKind = Exclude<Scalar, "unknown"> | "enum" | "array";

/** An SQL type. One that has no kind of its own, such as `uuid` or `interval`, is of kind "string". */
export interface ValueType {
  kind: ValueKind;
  /**
   * The type as it is written in DDL. A column's is exact, with its modifiers. A parameter's is wide enough to change
   * no value, and in the MySQL family it has the character set and collation of the column that it is compared with.
   */
  sql: string;
  /** An enum's labels. */
  values?: string[];
  /** An array's element. */
  element?: ValueType;
  /** The statement proves that a result's array holds no NULL. */
  nonNullItems?: true;
  /** What a result's JSON holds, where the statement builds it. */
  shape?: JsonShape;
  /** A PostgreSQL composite's fields. Its kind is "string", since a client takes it as text unless it is set otherwise. */
  fields?: TypedValue[];
}

export interface TypedValue {
  name: string;
  type: ValueType;
  nullable: boolean;
  /** MySQL family: the analysis of the statement found a result column to be of the kind that the server reports. */
  confirmed?: boolean;
  /** MySQL family: `type` is only a stand-in. Nothing gives the parameter a type, or the column follows such a parameter. */
  untyped?: boolean;
}

/** For a list, `type` and `nullable` are the item's. For a tuple or tuples, `fields` has the items, in order. */
export interface DescribedParameter extends TypedValue {
  fields?: TypedValue[];
}

/** Statements that run together and share their parameters. */
export interface DescribeRequest {
  statements: BlockStatement[];
  /** Declared types win over inferred ones. */
  params: ParamLine[];
  /** A `:script` may create its own tables, so a statement after DDL is not refused for failing to prepare. */
  script?: boolean;
  /** MySQL family: the `sql_mode` that the statements run under, where that is not the session's. */
  sqlMode?: string;
  /**
   * The compiler writes the SQL that is sent, and so can deal with what would otherwise be a failure: columns that share
   * a name, and on the MySQL family a parameter that nothing gives a type.
   */
  compiled?: boolean;
  /** Work out what the JSON that the statements build holds. */
  jsonShapes?: boolean;
}

/** What preparing a request's statements showed about them. */
export interface Description {
  /** In order of first appearance. Identifier and raw placeholders are not here. */
  params: DescribedParameter[];
  /** The outline and placeholder spans of each statement, which saves working them out again. */
  statements: { outline: Outline; spans: Span[] }[];
  /** For each statement, the columns that it returns: none when it returns no rows. */
  columns: TypedValue[][];
  /** For each column of the last statement, the name or alias of the table that it comes from, where that is known. */
  tables?: (string | undefined)[];
  /** For each statement that is an `INSERT` into a table with a generated key, that column. */
  generatedKeys: (TypedValue | undefined)[];
  /** The statements as they were prepared. Preparing them again later checks that the block still fits the tables. */
  probes: string[];
  /** What each placeholder meets in its statement. A tuple has one entry for each field. */
  surroundings?: Map<Placeholder, Surroundings[]>;
  /** Why a routine would not answer as the statements do with their values written in. */
  needsInline?: InlineReason;
}

/** What a routine must know of a value's place, to make its variable act there as a literal would. */
export interface Surroundings {
  /** The collation that a literal would have there: a column's, or "" for the connection's. Absent if none matters. */
  collation?: string;
  /** The statement does more with the value than write it to a column. */
  read?: boolean;
  /** A whole number must be unsigned there, for the expression around it to be a number. */
  unsigned?: boolean;
  /** The value becomes part of a JSON document. */
  inJson?: boolean;
  /** Rounding the value would change more than the last digit of a result, as it does in a comparison. */
  exact?: boolean;
  /** The type that a literal would get there, and that a value which is held as text must be cast to. */
  cast?: string;
}

export interface InlineReason {
  /** Completes "in a routine, ...". */
  cause: string;
  location: Location;
  /** A way to keep the block a routine. */
  remedy?: string;
  /** The server would not even create the routine. */
  invalid?: boolean;
}

export interface Failure {
  problems: Problem[];
}

/**
 * Learns types by preparing statements, and never runs one. It gives one answer for each request, in order. It reads
 * the catalog anew on each call, and leaves an open transaction usable after a failure.
 */
export type Describe = (requests: DescribeRequest[]) => Promise<(Description | Failure)[]>;
