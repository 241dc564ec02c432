import { compileObjects, type Writer } from "../../../compile/compile-objects.js";
import type { Compiler } from "../../../compile/model.js";
import type { OpenConnection } from "../connect.js";
import { createDescribe } from "../describe/index.js";
import { withColumnTypes } from "./column-types.js";
import { inlineSignature } from "./inline.js";
import { identifier, literal, qualified } from "./quote.js";
import { readSignatures } from "./read-signatures.js";
import { writeRoutine } from "./routine.js";
import { readServerFacts, type ServerFacts } from "./server-facts.js";

export function createCompiler(connection: OpenConnection): Compiler {
  const describe = createDescribe(connection);
  return {
    compile: async (objects) =>
      compileObjects(
        await withColumnTypes(connection, objects),
        describe,
        { family: "postgres", identifier },
        async (described) => {
          const routines = objects.some((object) => object.form === "block" && !object.inline);
          return writer(await readServerFacts(connection, routines ? described : []));
        },
      ),
    readSignatures: (routines, all) => readSignatures(connection, describe, routines, all),
  };
}

function writer(facts: ServerFacts): Writer {
  return {
    family: "postgres",
    routine: (block) => writeRoutine(block, facts),
    inline: inlineSignature,
    view: (block) => ({
      head: `CREATE VIEW ${qualified(block)}${block.security === "invoker" ? " WITH (security_invoker = true)" : ""} AS\n`,
      after: block.doc ? [`COMMENT ON VIEW ${qualified(block)} IS ${literal(block.doc)}`] : [],
    }),
    select: (view, columns) =>
      `SELECT ${columns.map(({ name }) => identifier(name)).join(", ") || "*"} FROM ${qualified(view)}`,
  };
}
