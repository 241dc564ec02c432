import type { FieldPacket } from "mysql2";
import type { Describe, Description, Failure, TypedValue, ValueType } from "../../../compile/description.js";
import type { Problem } from "../../../errors.js";
import type { Placeholder } from "../../../source/model.js";
import type { AnalysedStatement } from "../../describe/analysis.js";
import { parametersOf, uninferable } from "../../describe/parameters.js";
import {
  isDdl,
  type OutlinedRequest,
  type OutlinedStatement,
  outlineRequests,
  withScriptHint,
} from "../../describe/request.js";
import { alignColumns, repeatedColumns } from "../../describe/result-columns.js";
import type { MysqlConnection } from "../connection.js";
import { type Catalog, readCatalog } from "./catalog.js";
import { type Inferred, infer } from "./infer.js";
import { conversionFor } from "./parameter-types.js";
import { parseStatement } from "./parse-statement.js";
import { plainProbe, prepareTyped } from "./prepare.js";
import { problemOf } from "./problems.js";
import { BOOLEAN, fieldType, parseType, widened } from "./sql-types.js";

const NOT_PREPARABLE = 1295;

/** The server reports the columns' types. Parameter types and nullability come from analysing each statement. */
export function createDescribe(connection: MysqlConnection): Describe {
  return async (requests) => {
    const outlined = await outlineRequests(requests, "mysql", async (queries) => {
      const results = await connection.prepare(queries);
      return results.map((one) => ("error" in one ? undefined : one.columns.map(({ name }) => name)));
    });
    const texts = requests.flatMap(({ statements }) => statements.map(({ text }) => text));
    const catalog = await readCatalog(connection, texts);
    return Promise.all(
      outlined.map((request) => ("problems" in request ? request : describe(request, connection, catalog))),
    );
  };
}

async function describe(
  request: OutlinedRequest,
  connection: MysqlConnection,
  catalog: Catalog,
): Promise<Description | Failure> {
  const parsed = request.statements.map((statement) => parseStatement(plainProbe(statement).text, catalog.sqlMode));
  const inferred = infer(request, parsed, catalog);
  const { values } = inferred;
  const problems = unknownTypes(request);
  const probes: string[] = [];
  const columns: TypedValue[][] = request.statements.map(() => []);

  for (const [at, statement] of request.statements.entries()) {
    const analysed = inferred.statements[at] as AnalysedStatement;
    const { probe, prepared } = await prepareTyped(connection, statement, analysed.uses, values, parsed[at]?.returning);
    const isUnchecked = statement.followsDdl || isDdl(statement.outline);
    if ("error" in prepared) {
      if (prepared.error.errno === NOT_PREPARABLE || (request.script && isUnchecked)) continue;
      const problem = problemOf(prepared.error, statement, probe, catalog, connection.database);
      problems.push(withScriptHint(problem, statement));
      continue;
    }
    if (!isUnchecked) probes.push(probe.text);
    if (!analysed.columns && !connection.mariadb) takeReportedTypes(statement, prepared.parameters, inferred);
    columns[at] = columnsOf(prepared.columns, analysed);
    const tables = prepared.columns.map(({ table }) => table);
    const names = prepared.columns.map(({ name }) => name);
    if (at === columns.length - 1 && !request.script) problems.push(...repeatedColumns(statement, names, tables));
  }
  if (problems.length === 0) problems.push(...uninferable(request, (input) => values.get(input)?.type !== undefined));
  if (problems.length > 0) return { problems };

  const params = parametersOf(request, (input) => values.get(input) as Omit<TypedValue, "name">);
  const generatedKeys = inferred.statements.map(({ inserted }) => {
    const key = inserted?.columns.find(({ generatedKey }) => generatedKey);
    return key?.type && { name: key.spelling, type: key.type, nullable: false };
  });
  const conversions = conversionsOf(request, inferred);
  return { params, statements: request.statements, columns, generatedKeys, probes, conversions };
}

function columnsOf(fields: FieldPacket[], analysed: AnalysedStatement): TypedValue[] {
  const names = fields.map(({ name }) => name.toLowerCase());
  const aligned = alignColumns(analysed.columns, names);
  return fields.map((field, at) => {
    const value = aligned[at]?.value;
    // MySQL has no cast to boolean, so a selected boolean parameter was prepared as a number, and is reported as one.
    const isFlag = value?.bare?.length && value.type?.kind === "boolean";
    const type = isFlag ? BOOLEAN : fieldType(field, value?.type);
    return { name: field.name, type, nullable: value?.nullable ?? true };
  });
}

/**
 * Uses the parameter types that MySQL reports, for a statement that could not be parsed. MySQL reports VARCHAR wherever
 * it cannot tell, so string types are ignored.
 */
function takeReportedTypes({ markers }: OutlinedStatement, reported: FieldPacket[], { values }: Inferred): void {
  for (const [at, { input }] of markers.entries()) {
    const [value, type] = [values.get(input), reported[at] && fieldType(reported[at])];
    if (value && type && type.kind !== "string") value.type ??= widened(type);
  }
}

/**
 * The placeholders that are compared with a column of another collation than their parameter's, with the type to
 * convert to.
 */
function conversionsOf(request: OutlinedRequest, { statements, values }: Inferred): Map<Placeholder, ValueType> {
  const types = new Map<Placeholder, ValueType>();
  for (const [at, { markers }] of request.statements.entries()) {
    for (const [index, { input, span }] of markers.entries()) {
      const own = values.get(input)?.type;
      if (!own || input.field || /\bcollate\b/i.test(input.declared ?? "")) continue;
      const type = conversionFor(own, statements[at]?.uses.filter(({ marker }) => marker === index) ?? []);
      if (type) types.set(span.placeholder, type);
    }
  }
  return types;
}

function unknownTypes({ inputs }: OutlinedRequest): Problem[] {
  return inputs.flatMap(({ declared, line }) =>
    declared && line && !parseType(declared)
      ? [{ message: `"${declared}" is not a type on this server`, location: line.location }]
      : [],
  );
}
