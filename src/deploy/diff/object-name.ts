import type { ObjectId } from "../../compile/model.js";
import type { ObjectKind } from "../../source/object-kinds.js";

/** An object, as the results of commands name it. */
export interface ObjectName {
  kind: ObjectKind;
  /** Its name in the database. */
  name: string;
  /** Absent for the schema that the project deploys to. */
  schema?: string;
  /** A trigger's table. */
  table?: string;
  /** PostgreSQL: a routine's argument types. */
  arguments?: string;
}

export function nameOf({ kind, name, schema, table, args }: ObjectId): ObjectName {
  return { kind, name, ...(schema && { schema }), ...(table && { table }), ...(args && { arguments: args }) };
}

/** An object as messages name it: `audit.log_change`, or `stamp on item`. */
export function showId({ schema, name, table }: ObjectId): string {
  const prefix = schema === "" ? "" : `${schema}.`;
  return table === undefined ? `${prefix}${name}` : `${name} on ${prefix}${table}`;
}

/** The first few names, and how many more there are. */
export function showSome(names: string[]): string {
  return names.slice(0, 5).join(", ") + (names.length > 5 ? ` and ${names.length - 5} more` : "");
}

type Named = Omit<ObjectName, "kind"> & { kind: string };

export function byName(a: Named, b: Named): number {
  const key = ({ schema = "", name, kind, table = "" }: Named): string => [schema, name, kind, table].join("\0");
  return key(a) < key(b) ? -1 : 1;
}
