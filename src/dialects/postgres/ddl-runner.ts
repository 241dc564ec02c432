import type { DdlRunner, DdlWriter, ObjectStatement, ObjectWrite } from "../ddl.js";
import type { BatchError, OpenConnection } from "./connect.js";
import type { Names } from "./names.js";
import { kindOf } from "./objects/index.js";

/** The error codes by which `CREATE OR REPLACE` says that the object has to be dropped first. */
const NEEDS_REBUILD = new Set(["42P13", "42P16", "42809", "42710", "0A000"]);

export function createDdlRunner(connection: OpenConnection, names: Names, ddl: DdlWriter): DdlRunner {
  async function run(statements: ObjectStatement[]): Promise<void> {
    await connection.batch(statements).catch((error: BatchError) => {
      throw Object.assign(error, { object: statements[error.index]?.id });
    });
  }

  async function write(writes: ObjectWrite[]): Promise<number> {
    const statements = writes.flatMap((each, at) => ddl.write(each).map((sql) => ({ id: each.id, sql, at })));
    try {
      await connection.atomically(statements);
      for (const { id } of writes)
        if (id.schema && !connection.schemas.has(id.schema)) connection.madeSchemas.add(id.schema);
      return writes.length;
    } catch (caught) {
      const error = caught as BatchError;
      const failed = statements[error.index];
      if (!failed || !writes[failed.at]?.replaces || !NEEDS_REBUILD.has(error.code ?? ""))
        throw Object.assign(error, { object: failed?.id });
      // The objects before the one that needs a rebuild were rolled back with it.
      return failed.at === 0 ? 0 : write(writes.slice(0, failed.at));
    }
  }

  return {
    write,
    run,
    // The release's transaction takes back whatever came before such a refusal.
    refuseUncreatable: async () => {},
    drop: (ids) => run(ids.map((id) => ({ id, sql: ddl.drop(id) }))),
    lock: (objects) =>
      run(
        objects.flatMap(
          (live) =>
            kindOf(live.id)
              ?.lock?.(names, live)
              .map((sql) => ({ id: live.id, sql })) ?? [],
        ),
      ),
  };
}
