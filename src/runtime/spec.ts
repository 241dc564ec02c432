/**
 * What a generated client tells the runtime. Clients outlive the runtime that they were generated with,
 * so within a version these shapes may only gain optional fields.
 */
export const SPEC_VERSION = 1;

export interface ClientSpec {
  version: number;
  family: "postgres" | "mysql";
  case?: "camel";
  /** For a project with a name: what starts the names of its ledger's tables, where another project has the usual ones. */
  ledger?: string;
  /**
   * What a 64-bit integer becomes. The default is a number, with an error for a value that a number would round.
   * "fitting" gives a number too, and a bigint for such a value.
   */
  bigint?: "bigint" | "string" | "fitting";
  /** The specs describe a PostgreSQL composite by its fields. Otherwise it is a string. */
  composite?: "object";
}

export type Scalar =
  | "integer"
  | "bigint"
  | "float"
  | "decimal"
  | "boolean"
  | "string"
  | "date"
  | "time"
  | "datetime"
  | "instant"
  | "json"
  | "binary"
  | "unknown";

export type Type = Scalar | { enum: string[] } | { array: Type } | { fields: { name: string; type: Type }[] };

export interface ColumnSpec extends FieldSpec {
  /** The JavaScript type that a `-- column:` line asks for. */
  as?: "number" | "bigint" | "string" | "boolean";
  /** A timestamp has digits beyond milliseconds, which the driver's own `Date` would drop. */
  micro?: true;
  /** The column's name in a row, where that is not the one that the server sends. */
  key?: string;
  /** The name of the object in the row that holds the column. */
  group?: string;
}

export interface FieldSpec {
  name: string;
  type: Type;
  nullable?: true;
  /** The most decimal places that a decimal argument may have. */
  places?: number;
  /** An argument of unknown type may not be an object or an array. */
  scalar?: true;
}

export interface ParamSpec extends FieldSpec {
  optional?: true;
  style?: "list" | "tuple" | "tuples" | "identifier" | "raw";
  fields?: FieldSpec[];
  /** A tuple is passed as an object, with its items under these keys. */
  keys?: string[];
  /** The argument may also be passed as a nested property: `["person", "name"]`. */
  path?: string[];
  /** This is no argument: it is true if the caller gave that one. */
  presenceOf?: string;
}

/** Where an argument goes in the SQL that a wrapper sends. */
export interface Slot {
  /** A parameter's name, or "*" for all the items of a batch. */
  param: string;
  /** The index of one item of a tuple. */
  field?: number;
  /** SQL around the value, which is left out with it. */
  before?: string;
  after?: string;
  /** SQL for an argument that was left out. Without it, the slot is left out too. */
  fallback?: string;
  /** A list or tuples are written out value by value, and are not sent as one array or JSON value. */
  expand?: true;
  /** Each JSON value of an expanded slot is cast to JSON, since MySQL would compare it as a string. */
  castsJson?: true;
  /** SQL in place of an expanded slot with no items. "" means that the statement has nothing to do. */
  empty?: string;
}

/** A piece of a statement. An array is an argument list, whose items are joined by commas. */
export type Part = string | Slot | (string | Slot)[];

export type Result =
  "many" | "one" | "maybe" | "first" | "scalar" | "column" | "exec" | "insert" | "batch" | "script" | "sets";

/** One routine, view or inline block. A wrapper has several when it has optional clauses or overloads. */
export interface Spec {
  routine?: string;
  view?: string;
  /** Absent for an object in the project's own schema. */
  schema?: string;
  result: Result;
  /** A "scalar" or "insert" result always has a row. */
  certain?: true;
  /** The wrapper takes an array of arguments, and gives a `result` for each. */
  each?: true;
  params?: ParamSpec[];
  columns?: ColumnSpec[];
  /** The result may have columns, or result sets, that are not listed. */
  open?: true;
  /** The columns of each result set of a written-out procedure. `columns` then holds its OUT values. */
  sets?: ColumnSpec[][];
  /** What the wrapper sends. The last statement gives the result. */
  statements: Part[][];
  /** For a batch that is sent as one JSON argument: the keys of each item. */
  batch?: Record<string, Slot>;
  /** How many result sets come before the one that the wrapper returns. */
  skip?: number;
  /** The optional clauses that are on, including those that enclose them. */
  with?: string[];
  /** The clauses that a caller must name to get this spec: those in `with` that enclose no other clause that is on. */
  needs?: string[];
  /** The value of each listed identifier (`-- param: name in (a, b)`) that selects this spec. */
  choices?: { name: string; value: string }[];
}

/** Whether the wrapper takes an array of arguments. */
export function takesArray({ result, each }: Pick<Spec, "result" | "each">): boolean {
  return result === "batch" || each === true;
}
