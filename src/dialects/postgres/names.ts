import type { ObjectId } from "../../compile/model.js";
import { factsOf } from "../../source/object-kinds.js";

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function isRoutine({ kind }: ObjectId): boolean {
  return factsOf(kind).usedAs === "routine";
}

/** An object's id as a query gives it: with its schema's real name, and null for what its kind lacks. */
export type IdRow = Omit<ObjectId, "table" | "args"> & { table?: string | null; args?: string | null };

/** Converts between object ids and their names in SQL. An id has "" for `projectSchema`, whatever that is called. */
export class Names {
  constructor(public projectSchema: string) {}

  id({ kind, schema, name, table, args }: IdRow): ObjectId {
    const own = schema === this.projectSchema;
    return { kind, schema: own ? "" : schema, name, ...(table && { table }), ...(args != null && { args }) };
  }

  /** The qualified name of the object or, if it belongs to a table, of that table. */
  relation({ schema, name, table }: ObjectId): string {
    return `${quote(schema || this.projectSchema)}.${quote(table ?? name)}`;
  }

  /** The object as `DROP` and `COMMENT ON` name it, such as `FUNCTION "s"."f"(integer)`. */
  object(id: ObjectId): string {
    const kind = id.kind.toUpperCase();
    if (id.table) return `${kind} ${quote(id.name)} ON ${this.relation(id)}`;
    const args = isRoutine(id) ? `(${id.args || (id.kind === "aggregate" ? "*" : "")})` : "";
    return `${kind} ${this.relation(id)}${args}`;
  }
}
