import type { CompiledObject } from "../../../compile/model.js";
import type { Call, SignatureParameter, SignatureValue, Slot } from "../../../compile/signature.js";
import { declarationList, nameMaker, type Piece, statementOf } from "../../../compile/sql-text.js";
import { signatureOf, type TypedBlock } from "../../../compile/typed-block.js";
import { batchKeys, type Variable, variablesOf } from "../../../compile/variables.js";
import { argumentChecks } from "./argument-checks.js";
import { batchBody } from "./batch.js";
import { type Body, rowCount, staticSql, variableType } from "./body.js";
import { type NewId, newId } from "./new-id.js";
import { identifier, literal, qualified } from "./quote.js";
import { JSON_TEXT } from "./types.js";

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
    : variables.map((variable) => `IN ${variable.name} ${server.types.declare(variableType(body, variable))}`);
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
    signature: signatureOf(
      { ...block, params: block.params.map((param) => withPlaces(block, param)) },
      call,
      id && !id.sure ? false : undefined,
    ),
  };
}

/** Limits a decimal that is compared or multiplied to the places that its variable has. Rounded, it could match other rows. */
function withPlaces({ source, statements, surroundings }: TypedBlock, param: SignatureParameter): SignatureParameter {
  if (source.params.some(({ name, type }) => name === param.name && type)) return param;
  const uses = statements.flatMap(({ spans }) => spans.filter(({ placeholder }) => placeholder.name === param.name));
  const limited = <T extends SignatureValue>(value: T, at: number): T => {
    const places = value.type.kind === "decimal" && /,(\d+)\)$/.exec(value.type.sql)?.[1];
    const isExact = uses.some(({ placeholder }) => surroundings?.get(placeholder)?.[at]?.exact);
    return places && isExact ? { ...value, places: Number(places) } : value;
  };
  return param.fields ? { ...param, fields: param.fields.map(limited) } : limited(param, 0);
}

// The procedure selects its own insert id and row count. After a CALL the protocol has no insert id, and its row count
// means different things on MySQL and MariaDB.
function plainBody(body: Body, id: NewId | undefined): Piece[] {
  const { block } = body;
  return [
    ...body.variables.filter(fillsInDefault).map((v) => `  SET ${v.name} = COALESCE(${v.name}, ${v.default});\n`),
    ...argumentChecks(body, "  "),
    ...block.statements.slice(0, -1).flatMap((statement) => staticSql(body, statement, "  ")),
    id?.before ?? "",
    ...staticSql(body, block.last, "  ", id?.suffix),
    id ? `  SELECT ${id.value} AS ${identifier(block.generatedKey?.name ?? "")};\n` : "",
    block.result === "exec" ? `  SELECT ${rowCount(block)} AS rows_affected;\n` : "",
  ];
}

/** MySQL's parameters have no defaults. For one that cannot be NULL, the procedure takes NULL to mean the default. */
function fillsInDefault(variable: Variable): boolean {
  return variable.default !== undefined && variable.default !== "NULL" && !variable.value.nullable;
}

function slotOf(variable: Variable): Slot {
  if (variable.default === undefined) return variable.slot;
  return { ...variable.slot, fallback: fillsInDefault(variable) ? "NULL" : variable.default };
}

/** The catalog keeps a comment in utf8mb3, in at most 65,535 bytes. */
function storableComment(doc: string): string {
  return doc.replace(/[\0\u{10000}-\u{10ffff}]/gu, "?").slice(0, 20_000);
}
