import type { ObjectId } from "../compile/model.js";

/** A fact about an object that is not part of its definition, and that dropping the object would lose. */
export interface Property {
  /** A "revoke" is a privilege that the owner itself has given up. */
  type: "owner" | "grant" | "revoke" | "comment" | "option" | "index" | "default" | "rule" | "setting";
  /** The name of the grantee, option, index, rule or setting. It is "" for the other types. */
  name: string;
  privilege?: string;
  column?: string;
  value: string;
  /** The role that passed a grant on, if the owner did not give it. Revoking that role's right takes the grant too. */
  grantor?: string;
  /** Marks a grant of a privilege that the role also has from another grantor. */
  repeats?: true;
  /** A setting's `value` is the statement that makes it, and this is the statement that takes it back. */
  undo?: string;
  /** The name of the index or rule that a setting belongs to, and goes with. */
  partOf?: string;
  /** Marks a grant that is part of `ALL` only on newer servers, so that a server upgrade adds it by itself. */
  implied?: true;
}

/** Matches every property that has these fields, whatever its value. */
export type PropertyPattern = Partial<Omit<Property, "value">> & Pick<Property, "type">;

/** An object as the server reports it. */
export interface CatalogObject {
  id: ObjectId;
  /** Its `CREATE` statement as the server prints it under fixed settings. Undefined if this account may not read it. */
  definition?: string;
  /** What must be in force when it is created, such as `sql_mode`, and its state, such as a disabled trigger's. */
  settings: Record<string, string>;
  properties: Property[];
  /** The `GRANT` that this account needs in order to read the definition or, if that is there, the object's grants. */
  needs?: string;
  /** The names of a view's columns, on a server where columns have properties of their own. */
  columns?: string[];
  /** The name of the trigger that fires next after this one, on a server that keeps a firing order. */
  precedes?: string;
  /** Marks a materialized view that holds its rows. */
  populated?: true;
  /** What it took from its database when it was created, such as a collation. Creating it again takes today's. */
  inherited?: Record<string, string>;
  /** Why it cannot run, though its definition is in order. */
  broken?: string;
  /** Only another node can tell whether it is enabled, so `definition` says what the ledger does, or else that it is. */
  isStateAssumed?: true;
}

/** The session settings that an object keeps from its creation, on a server that keeps any. */
export const SESSION_SETTINGS = ["sql_mode", "collation_connection", "time_zone"];

/** Something that holds results of a function, such as an index on an expression. */
export interface StoredResult {
  routine: ObjectId;
  label: string;
  /** They bring it in line with the function as it is now, or fail if it is not. They block its table meanwhile. */
  statements: string[];
  /** Its table is too large for that to be brief. */
  large: boolean;
}

/** A column's default that calls a function. `callee` is that function's position among those asked about. */
export interface ColumnDefault {
  callee: number;
  remove: string;
  restore: string;
}

/** One thing about a table or type that the types of a block can depend on, such as a column. */
export interface TableFact {
  /** The name of the table or type, in lower case. */
  name: string;
  fact: string;
  /** The column that the fact is about, in lower case, where the server says. */
  column?: string;
}

/** Something that keeps an object from being dropped. It has no `id` if sqldeploy cannot manage it, as with an index. */
export interface Dependent {
  id?: ObjectId;
  label: string;
}
