import type { FieldPacket } from "mysql2";
import type { Describe, Description, Failure, TypedValue, ValueType } from "../../../compile/description.js";
import { type Problem, SqlDeployError } from "../../../errors.js";
import type { Placeholder } from "../../../source/model.js";
import { type Draft, type DraftStatement, draftAll } from "../../describe/draft.js";
import {
  alignColumns,
  followsDdl,
  isDdl,
  parametersOf,
  repeatedColumns,
  SCRIPT_HINT,
  uninferable,
} from "../../describe/outcome.js";
import type { MysqlConnection } from "../connection.js";
import { type Catalog, readCatalog } from "./catalog.js";
import { type Inferred, infer, type Traced } from "./infer.js";
import { typeAtSite } from "./parameter-types.js";
import { parseStatement } from "./parse-statement.js";
import { plainProbe, prepareTyped } from "./prepare.js";
import { problemOf } from "./problems.js";
import { BOOLEAN, fieldType, parseType, widened } from "./sql-types.js";

const NOT_PREPARABLE = 1295;

export function createDescribe(connection: MysqlConnection): Describe {
  return async (requests) => {
    const drafts = await draftAll(requests, "mysql", async (queries) => {
      const results = await connection.prepare(queries);
      return results.map((one) => ("error" in one ? undefined : one.columns.map(({ name }) => name)));
    });
    const texts = requests.flatMap(({ statements }) => statements.map(({ text }) => text));
    const catalog = await readCatalog(connection, texts);
    return Promise.all(
      drafts.map((draft) =>
        draft instanceof SqlDeployError ? { problems: draft.problems } : describe(draft, connection, catalog),
      ),
    );
  };
}

async function describe(draft: Draft, connection: MysqlConnection, catalog: Catalog): Promise<Description | Failure> {
  const parsed = draft.statements.map((statement) => parseStatement(plainProbe(statement).text, catalog.sqlMode));
  const inferred = infer(draft, parsed, catalog);
  const { values } = inferred;
  const afterDdl = followsDdl(draft);
  const problems = unknownTypes(draft);
  const probes: string[] = [];
  const columns: TypedValue[][] = draft.statements.map(() => []);

  for (const [at, statement] of draft.statements.entries()) {
    const traced = inferred.statements[at] as Traced;
    const { probe, prepared } = await prepareTyped(connection, statement, traced, values);
    const isUnchecked = afterDdl[at] || isDdl(statement);
    if ("error" in prepared) {
      if (prepared.error.errno === NOT_PREPARABLE || (draft.request.script && isUnchecked)) continue;
      const problem = problemOf(prepared.error, statement, probe, catalog, connection.database);
      problems.push(afterDdl[at] ? { ...problem, hint: problem.hint ?? SCRIPT_HINT } : problem);
      continue;
    }
    if (!isUnchecked) probes.push(probe.text);
    if (!traced.columns && !connection.mariadb) takeReportedTypes(statement, prepared.parameters, inferred);
    columns[at] = columnsOf(prepared.columns, traced);
    const tables = prepared.columns.map(({ table }) => table);
    if (at === columns.length - 1 && !draft.request.script)
      problems.push(...repeatedColumns(statement, columns[at], tables));
  }
  if (problems.length === 0) problems.push(...uninferable(draft, (input) => values.get(input)?.type !== undefined));
  if (problems.length > 0) return { problems };

  const params = parametersOf(
    draft,
    (input) => values.get(input)?.type as ValueType,
    (input) => values.get(input)?.nullable === true,
  );
  const generatedKeys = inferred.statements.map(({ inserted }) => {
    const key = inserted?.columns.find(({ generatedKey }) => generatedKey);
    return key?.type && { name: key.spelling, type: key.type, nullable: false };
  });
  return {
    params,
    statements: draft.statements,
    columns,
    generatedKeys,
    probes,
    siteTypes: siteTypesOf(draft, inferred),
  };
}

function columnsOf(fields: FieldPacket[], traced: Traced): TypedValue[] {
  const aligned = alignColumns(
    traced.columns,
    fields.map(({ name }) => name.toLowerCase()),
  );
  return fields.map((field, at) => {
    const value = aligned[at]?.value;
    // No cast gives a boolean, so the server was told that the parameter is a number.
    const isFlag = value?.bare?.length && value.type?.kind === "boolean";
    return {
      name: field.name,
      type: isFlag ? BOOLEAN : fieldType(field, value?.type),
      nullable: value?.nullable ?? true,
    };
  });
}

/** For a statement beyond the parser. MySQL says VARCHAR where it cannot tell, so that answer is not taken. */
function takeReportedTypes({ holes }: DraftStatement, reported: FieldPacket[], { values }: Inferred): void {
  for (const [at, { input }] of holes.entries()) {
    const [value, type] = [values.get(input), reported[at] && fieldType(reported[at])];
    if (value && type && type.kind !== "string") value.type ??= widened(type);
  }
}

function siteTypesOf(draft: Draft, { statements, values }: Inferred): Map<Placeholder, ValueType> {
  const types = new Map<Placeholder, ValueType>();
  for (const [at, { holes }] of draft.statements.entries()) {
    for (const [index, { input, site }] of holes.entries()) {
      const own = values.get(input)?.type;
      if (!own || input.field || /\bcollate\b/i.test(input.declared ?? "")) continue;
      const type = typeAtSite(own, statements[at]?.uses.filter(({ hole }) => hole === index) ?? []);
      if (type) types.set(site.placeholder, type);
    }
  }
  return types;
}

function unknownTypes({ inputs }: Draft): Problem[] {
  return inputs.flatMap(({ declared, line }) =>
    declared && line && !parseType(declared)
      ? [{ message: `"${declared}" is not a type on this server`, location: line.location }]
      : [],
  );
}
