import type { Problem } from "../errors.js";
import type { Scalar } from "../runtime/spec.js";
import type { BlockStatement, ParamLine, Placeholder } from "../source/model.js";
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
}

export interface TypedValue {
  name: string;
  type: ValueType;
  nullable: boolean;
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
}

/** What preparing a request's statements showed about them. */
export interface Description {
  /** In order of first appearance. Identifier and raw placeholders are not here. */
  params: DescribedParameter[];
  /** The outline and placeholder spans of each statement, which saves working them out again. */
  statements: { outline: Outline; spans: Span[] }[];
  /** For each statement, the columns that it returns: none when it returns no rows. */
  columns: TypedValue[][];
  /** For each statement that is an `INSERT` into a table with a generated key, that column. */
  generatedKeys: (TypedValue | undefined)[];
  /** The statements as they were prepared. Preparing them again later checks that the block still fits the tables. */
  probes: string[];
  /**
   * MySQL family: the type to convert a string placeholder to, where its column has another collation than its
   * parameter.
   */
  conversions?: Map<Placeholder, ValueType>;
}

export interface Failure {
  problems: Problem[];
}

/**
 * Learns types by preparing statements, and never runs one. It gives one answer for each request, in order. It reads
 * the catalog anew on each call, and leaves an open transaction usable after a failure.
 */
export type Describe = (requests: DescribeRequest[]) => Promise<(Description | Failure)[]>;
