import type { Part, Slot } from "../runtime/spec.js";
import type { PlaceholderStyle, ResultKind, Variant } from "../source/model.js";
import type { ValueKind, ValueType } from "./description.js";

/** A value whose type is not known is of kind "unknown". The runtime converts it by what it turns out to be. */
export interface SignatureType extends Omit<ValueType, "kind"> {
  kind: ValueKind | "unknown";
}

export interface SignatureValue {
  name: string;
  type: SignatureType;
  nullable: boolean;
  /** A decimal argument with more decimal places than this is refused, since the routine would round it. */
  places?: number;
}

export interface SignatureColumn extends SignatureValue {
  /** The TypeScript type from a `-- column:` line. */
  declared?: string;
  /** The column's key in a row, where that is not its name. */
  key?: string;
  /** The key of the object in the row that holds the column, as for `sqlc.embed`. */
  group?: string;
}

/** For a list, `type` and `nullable` are the item's. */
export interface SignatureParameter extends SignatureValue {
  /** Absent for a single value. */
  style?: Exclude<PlaceholderStyle, "value">;
  /** The items of a tuple, where they are known. */
  fields?: SignatureValue[];
  /** The parameter has a default, so a caller may leave it out. */
  optional: boolean;
  /** A tuple is passed as an object, with its items under these keys. */
  keys?: string[];
  /** The argument may also be passed as a nested property: `["person", "name"]`. */
  path?: string[];
  /** The wrapper passes this itself, to say whether the caller gave that parameter. */
  presenceOf?: string;
  /** The type is unknown, and the argument may be any value but an object or an array. */
  scalar?: true;
}

export type { Part, Slot };

/** What a wrapper sends. The last statement gives the result. */
export interface Call {
  /** The routine that is called. Absent for a view or an inline block. */
  routine?: string;
  statements: Part[][];
  /** The keys of each item in a batch's JSON argument. */
  batch?: Record<string, Slot>;
  /** How many result sets come before the one that the wrapper returns. */
  skip?: number;
}

/** All that `generate` knows about an object. The ledger stores it as JSON, so its shape is part of that format. */
export interface Signature {
  group: "procs" | "views";
  wrapper: string[];
  doc?: string;
  variant?: Variant;
  /**
   * "sets" is for a written-out procedure that gives OUT values, which are `columns`, and result sets, which are
   * `sets`.
   */
  result: ResultKind | "sets";
  /** The result is a `scalar` or an `insert` that has a row whatever the data. */
  certain?: true;
  /** The wrapper takes an array of arguments, and gives a `result` for each. */
  each?: true;
  params: SignatureParameter[];
  columns: SignatureColumn[];
  /** The rows may have columns that are not listed. */
  open?: true;
  /** The columns of each result set that could be described. With `open`, sets may come in any number and order. */
  sets?: SignatureColumn[][];
  call: Call;
  /**
   * The wrapper sends these statements in place of `call`, since the routine would answer differently. The routine is
   * deployed all the same, for its other callers.
   */
  inline?: { statements: Part[][]; reason: string };
  /** The result is "maybe" because a function's row can be NULL. A client that expects "one" still gets a row. */
  nullableRow?: true;
}

export const UNKNOWN: SignatureType = { kind: "unknown", sql: "" };
