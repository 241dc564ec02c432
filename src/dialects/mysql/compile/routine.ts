import type { CompiledObject } from "../../../compile/model.js";
import type { Call, Slot } from "../../../compile/signature.js";
import { declarationList, nameMaker, type Piece, statementOf } from "../../../compile/sql-text.js";
import { signatureOf, type TypedBlock } from "../../../compile/typed-block.js";
import { batchKeys, type Variable, variablesOf } from "../../../compile/variables.js";
import { batchBody, variableType } from "./batch.js";
import { type Body, rowCount, staticSql } from "./body.js";
import { JSON_TEXT } from "./json-table.js";
import { type NewId, newId } from "./new-id.js";
import { identifier, literal, qualified } from "./quote.js";

/** Compiles a block to a stored procedure. */
export function writeRoutine(
  block: TypedBlock,
  server: Pick<Body, "types" | "scansForLists">,
): Omit<CompiledObject, "probes"> {
  const { source } = block;
  // In MySQL a variable hides a column of the same name, so no variable may be named like anything in the block.
  const makeName = nameMaker(source.mentions);
  const variables = variablesOf(block, makeName);
  const body = { ...server, block, variables };
  const id = block.generatedKey && newId(body, block.generatedKey.name);
  const items = block.result === "batch" ? makeName("p_items") : undefined;
  const declarations = items
    ? [`IN ${items} ${JSON_TEXT.sql}`]
    : variables.map((variable) => `IN ${variable.name} ${server.types.declare(variableType(variable))}`);
  const head = [
    `CREATE PROCEDURE ${qualified(source)}${declarationList(declarations)}`,
    `SQL SECURITY ${source.security.toUpperCase()}`,
    ...(source.doc ? [`COMMENT ${literal(storableComment(source.doc))}`] : []),
    "BEGIN\n",
  ];
  const code = items ? batchBody(body, items, makeName) : plainBody(body, id);

  const skip = block.statements.slice(0, -1).filter(({ returnsRows }) => returnsRows).length;
  const call: Call = {
    routine: source.name,
    statements: [[`CALL ${qualified(source)}(`, items ? [{ param: "*" }] : variables.map(slotOf), ")"]],
    ...(items ? { batch: batchKeys(variables) } : {}),
    ...(skip > 0 ? { skip } : {}),
  };
  return {
    id: { kind: "procedure", schema: source.schema, name: source.name },
    create: statementOf([head.join("\n"), ...code, "END"], source.location),
    after: [],
    signature: signatureOf(block, call, id && !id.sure ? false : undefined),
  };
}

// The procedure selects its own insert id and row count. After a CALL the protocol has no insert id, and its row count
// means different things on MySQL and MariaDB.
function plainBody(body: Body, id: NewId | undefined): Piece[] {
  const { block } = body;
  return [
    ...body.variables.filter(fillsInDefault).map((v) => `  SET ${v.name} = COALESCE(${v.name}, ${v.default});\n`),
    ...block.statements.slice(0, -1).flatMap((statement) => staticSql(body, statement, "  ")),
    id?.before ?? "",
    ...staticSql(body, block.last, "  ", id?.suffix),
    id ? `  SELECT ${id.value} AS ${identifier(block.generatedKey?.name ?? "")};\n` : "",
    block.result === "exec" ? `  SELECT ${rowCount(block)} AS rows_affected;\n` : "",
  ];
}

/** MySQL's parameters have no defaults. For one that cannot be NULL, the procedure takes NULL to mean the default. */
function fillsInDefault(variable: Variable): boolean {
  return variable.default !== undefined && !variable.value.nullable;
}

function slotOf(variable: Variable): Slot {
  if (variable.default === undefined) return variable.slot;
  return { ...variable.slot, fallback: fillsInDefault(variable) ? "NULL" : variable.default };
}

/** The catalog keeps a comment in utf8mb3, in at most 65,535 bytes. */
function storableComment(doc: string): string {
  return doc.replace(/[\0\u{10000}-\u{10ffff}]/gu, "?").slice(0, 20_000);
}
