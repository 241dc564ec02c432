import { compileObjects, type Writer } from "../../../compile/compile-objects.js";
import type { Compiler } from "../../../compile/model.js";
import type { MysqlConnection } from "../connection.js";
import { createDescribe } from "../describe/index.js";
import { withNamedColumns } from "./column-names.js";
import { inlineSignature } from "./inline.js";
import { identifier, qualified } from "./quote.js";
import { readSignatures } from "./read-signatures.js";
import { writeRoutine } from "./routine.js";
import { createTypes } from "./types.js";

/** `target` names the project's database, of which the connection's may be a scratch copy. */
export function createCompiler(connection: MysqlConnection, target: string): Compiler {
  const describe = createDescribe(connection);
  return {
    compile: (objects) =>
      compileObjects(objects.map(withNamedColumns), describe, { family: "mysql", identifier }, async () =>
        writer(await collationOf(connection), connection),
      ),
    readSignatures: (routines, all) => readSignatures(connection, target, routines, all),
  };
}

/** The default collation for string parameters: the database's, unless its character set cannot hold all of Unicode. */
async function collationOf(connection: MysqlConnection): Promise<string> {
  const [row] = await connection.query<{ name: string }>("SELECT @@collation_database AS name");
  return row?.name.startsWith("utf8mb4_") ? row.name : "utf8mb4_general_ci";
}

function writer(collation: string, { mariadb, version }: MysqlConnection): Writer {
  const types = createTypes(collation, mariadb);
  return {
    family: "mysql",
    routine: (block) => writeRoutine(block, { types, scansForLists: mariadb && version < 110_100 }),
    inline: (block) => inlineSignature(block, mariadb),
    view: (block) => ({
      head: `CREATE ${block.security ? `SQL SECURITY ${block.security.toUpperCase()} ` : ""}VIEW ${qualified(block)} AS\n`,
      after: [],
    }),
    // The server invents a view's name for a column that is a long expression, so the columns cannot be listed.
    select: (view) => `SELECT * FROM ${qualified(view)}`,
  };
}
