import type { Compiler, ObjectId } from "../../compile/model.js";
import { SqlDeployError } from "../../errors.js";
import type { SourceObject } from "../../source/model.js";
import { isView } from "../../source/object-kinds.js";
import type { OpenConnection } from "./connect.js";

/** `database` is the one that the project deploys to. An object may name it, and no other. */
export function identify(connection: OpenConnection, database: string, object: SourceObject): ObjectId {
  const { schema, name, location } = object;
  if (schema !== "" && schema !== database) {
    const message = `${name} is in the database ${schema}, and this project deploys to ${database}`;
    const hint = `Remove "${schema}." from the name, or deploy it as a project of its own.`;
    throw new SqlDeployError({ message, location, hint });
  }
  if (object.form === "written")
    return asStored(connection, { kind: object.kind, schema, name, ...(object.table && { table: object.table }) });
  const kind = object.form === "view" ? "view" : object.inline ? "inline" : "procedure";
  return asStored(connection, { kind, schema, name });
}

/** Wraps a compiler so that its ids are those that the catalog will report. */
export function withStoredIds(compiler: Compiler, connection: OpenConnection): Compiler {
  return {
    ...compiler,
    compile: async (objects) =>
      (await compiler.compile(objects)).map((each) =>
        "id" in each ? { ...each, id: asStored(connection, each.id) } : each,
      ),
  };
}

function asStored({ lowersNames }: OpenConnection, written: ObjectId): ObjectId {
  const id = { ...written, schema: "" };
  if (lowersNames && id.table) return { ...id, table: id.table.toLowerCase() };
  return lowersNames && isView(id) ? { ...id, name: id.name.toLowerCase() } : id;
}
