import type { FieldPacket } from "mysql2";
import type {
  Describe,
  DescribeRequest,
  Description,
  Failure,
  InlineReason,
  TypedValue,
} from "../../../compile/description.js";
import type { Problem } from "../../../errors.js";
import { groupBy } from "../../../runtime/group-by.js";
import type { AnalysedStatement } from "../../describe/analyse-statements.js";
import { withShape } from "../../describe/json.js";
import { parametersOf, uninferable } from "../../describe/parameters.js";
import {
  type Input,
  isDdl,
  type OutlinedRequest,
  type OutlinedStatement,
  outlineRequests,
  withScriptHint,
} from "../../describe/request.js";
import { alignColumns, repeatedColumns } from "../../describe/result-columns.js";
import type { Relation } from "../../describe/rules.js";
import type { MysqlConnection } from "../connection.js";
import { type Catalog, readCatalog } from "./catalog.js";
import { type Inferred, infer } from "./infer.js";
import { inlineReasons, optionalListReasons, untypedReasons } from "./inline-reason.js";
import { parseStatement } from "./parse-statement.js";
import { plainProbe, prepareTyped } from "./prepare.js";
import { problemOf } from "./problems.js";
import { underSqlMode } from "./sql-mode.js";
import { BOOLEAN, fieldType, parseType, TEXT, widened } from "./sql-types.js";
import { surroundingsOf } from "./surroundings.js";

const NOT_PREPARABLE = 1295;

/**
 * The server reports the columns' types. Parameter types and nullability come from analysing each statement.
 * `temporary` has the session's temporary tables, by their names in lower case.
 */
export function createDescribe(connection: MysqlConnection, temporary?: Map<string, Relation>): Describe {
  return async (requests) => {
    const answers = new Map<DescribeRequest, Description | Failure | undefined>();
    for (const [sqlMode, group] of groupBy(requests, (request) => request.sqlMode)) {
      const found = await underSqlMode(connection, sqlMode, () => describeAll(group, connection, temporary));
      for (const [at, request] of group.entries()) answers.set(request, found[at]);
    }
    return requests.map((request) => answers.get(request) as Description | Failure);
  };
}

async function describeAll(
  requests: DescribeRequest[],
  connection: MysqlConnection,
  temporary?: Map<string, Relation>,
) {
  const outlined = await outlineRequests(requests, "mysql", async (queries) => {
    const results = await connection.prepare(queries);
    return results.map((one) => ("error" in one ? undefined : one.columns.map(({ name }) => name)));
  });
  const texts = requests.flatMap(({ statements }) => statements.map(({ text }) => text));
  const lasting = await readCatalog(connection, texts);
  const relation = (path: string[]) => lasting.relation(path) ?? temporary?.get(path.join(".").toLowerCase());
  const catalog = { ...lasting, relation };
  return Promise.all(
    outlined.map((request) => ("problems" in request ? request : describe(request, connection, catalog))),
  );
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
  const reasons: InlineReason[] = [];
  const columns: TypedValue[][] = request.statements.map(() => []);
  let tables: string[] = [];

  for (const [at, statement] of request.statements.entries()) {
    const analysed = inferred.statements[at] as AnalysedStatement;
    const {
      probe,
      prepared,
      ungrouped = false,
    } = await prepareTyped(connection, statement, analysed, values, parsed[at]?.returning);
    reasons.push(...inlineReasons(statement, { analysed, values, mariadb: connection.mariadb, ungrouped }));
    const isUnchecked = statement.followsDdl || isDdl(statement.outline);
    if ("error" in prepared) {
      if (prepared.error.errno === NOT_PREPARABLE || (request.script && isUnchecked)) continue;
      const problem = problemOf(prepared.error, statement, probe, catalog, connection);
      problems.push(withScriptHint(problem, statement));
      continue;
    }
    if (!isUnchecked) probes.push(probe.text);
    if (!analysed.columns && !connection.mariadb) takeReportedTypes(statement, prepared.parameters, inferred);
    columns[at] = columnsOf(prepared.columns, analysed, request);
    tables = prepared.columns.map(({ table }) => table);
    const names = prepared.columns.map(({ name }) => name);
    if (at === columns.length - 1 && !request.script && !request.compiled)
      problems.push(...repeatedColumns(statement, names, tables));
  }
  const isTyped = (input: Input) => values.get(input)?.type !== undefined;
  if (problems.length === 0) {
    problems.push(
      ...uninferable(request, (input) => isTyped(input) || (!!request.compiled && input.style === "value")),
    );
  }
  if (problems.length > 0) return { problems };

  const untyped = untypedReasons(request, inferred);
  reasons.push(...untyped, ...optionalListReasons(request));
  for (const [at, own] of untyped.length > 0 ? columns.entries() : []) {
    const aligned = alignColumns(
      inferred.statements[at]?.columns,
      own.map(({ name }) => name.toLowerCase()),
    );
    for (const [index, column] of own.entries()) column.untyped = !aligned[index]?.value.type;
  }
  const params = parametersOf(request, (input) => {
    const { type = TEXT, nullable = true } = values.get(input) ?? {};
    return isTyped(input) ? { type, nullable } : { type, nullable, untyped: true };
  });
  const generatedKeys = inferred.statements.map(({ inserted }) => {
    const key = inserted?.columns.find(({ generatedKey }) => generatedKey);
    return key?.type && { name: key.spelling, type: key.type, nullable: false };
  });
  const surroundings = surroundingsOf(request, inferred, connection.mariadb);
  const needsInline = reasons.find(({ invalid }) => invalid) ?? reasons[0];
  return { params, statements: request.statements, columns, tables, generatedKeys, probes, surroundings, needsInline };
}

function columnsOf(fields: FieldPacket[], analysed: AnalysedStatement, request: OutlinedRequest): TypedValue[] {
  const names = fields.map(({ name }) => name.toLowerCase());
  const aligned = alignColumns(analysed.columns, names);
  return fields.map((field, at) => {
    const value = aligned[at]?.value;
    // MySQL has no cast to boolean, so a selected boolean parameter was prepared as a number, and is reported as one.
    const isFlag = value?.bare?.length && value.type?.kind === "boolean";
    const reported = isFlag ? BOOLEAN : fieldType(field, value?.type);
    const type = request.jsonShapes ? withShape(reported, value) : reported;
    return { name: field.name, type, nullable: value?.nullable ?? true, confirmed: value?.type?.kind === type.kind };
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

function unknownTypes({ inputs }: OutlinedRequest): Problem[] {
  return inputs.flatMap(({ declared, line }) =>
    declared && line && !parseType(declared)
      ? [{ message: `"${declared}" is not a type on this server`, location: line.location }]
      : [],
  );
}
