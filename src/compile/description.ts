import type { Problem } from "../errors.js";
import type { BlockStatement, ParamLine, Placeholder } from "../source/model.js";
import type { Outline } from "./outline.js";
import type { Site } from "./site.js";

export type ValueKind =
  | "integer"
  | "bigint"
  | "float"
  | "decimal"
  | "boolean"
  | "string"
  | "date"
  | "time"
  /** A date and time with no zone of its own. */
  | "datetime"
  /** PostgreSQL's `timestamptz`. */
  | "instant"
  | "json"
  | "enum"
  | "binary"
  | "array";

/** A type as the server has it. One that sqldeploy has no kind for, such as `uuid` or `interval`, is a string. */
export interface ValueType {
  kind: ValueKind;
  /**
   * The type as DDL spells it. A column's is exact, with its modifiers. A parameter's is wide enough to change no
   * value, and on the MySQL family it carries the character set and collation of the column that it meets.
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
  /** A script may hold DDL, so statements that cannot be prepared, or that follow DDL and fail, are passed over. */
  script?: boolean;
}

export interface Description {
  /** In order of first appearance. Identifier and raw placeholders are not here. */
  params: DescribedParameter[];
  /** Each statement as it was laid out for describing. */
  statements: { outline: Outline; sites: Site[] }[];
  /** For each statement, the columns that it returns: none when it returns no rows. */
  columns: TypedValue[][];
  /** For each statement that is an `INSERT` into a table with a generated key, that column. */
  generatedKeys: (TypedValue | undefined)[];
  /** The statements as they were prepared. While each still prepares, the tables still fit the block. */
  probes: string[];
  /** MySQL family: the uses of a string parameter that meet a column of another collation than its own. */
  siteTypes?: Map<Placeholder, ValueType>;
}

export interface Failure {
  problems: Problem[];
}

/**
 * Learns types by preparing statements, and never runs one. The answers line up with the requests.
 * It reads the catalog anew on each call, and leaves an open transaction usable after a failure.
 */
export type Describe = (requests: DescribeRequest[]) => Promise<(Description | Failure)[]>;
