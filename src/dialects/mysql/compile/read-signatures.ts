import { declareColumns } from "../../../compile/declared-columns.js";
import type { Describe, DescribeRequest, Description, Failure, ValueType } from "../../../compile/description.js";
import type { DeployedRoutine } from "../../../compile/model.js";
import type { Part, Signature, SignatureColumn, SignatureParameter, Slot } from "../../../compile/signature.js";
import { trustedColumns } from "../../../compile/typed-block.js";
import { codeTokens, identifierOf, isWord } from "../../../source/lexer.js";
import type { WrittenObject } from "../../../source/model.js";
import { hasBody } from "../../../source/object-kinds.js";
import type { MysqlConnection } from "../connection.js";
import { parseType } from "../describe/sql-types.js";
import { nameColumns } from "./column-names.js";
import { identifier, qualified } from "./quote.js";
import { type ResultSets, resultSetsOf, type SendingQuery } from "./result-sets.js";

/** A row of information_schema.PARAMETERS. A function's result is one too, with no name and no mode. */
interface Parameter {
  routine: string;
  kind: string;
  name: string | null;
  mode: "IN" | "OUT" | "INOUT" | null;
  type: string;
}

const PARAMETERS = `
  SELECT SPECIFIC_NAME AS routine, ROUTINE_TYPE AS kind, PARAMETER_NAME AS name,
    PARAMETER_MODE AS mode, CAST(DTD_IDENTIFIER AS CHAR) AS type
  FROM information_schema.PARAMETERS WHERE SPECIFIC_SCHEMA = ? ORDER BY ORDINAL_POSITION`;

const SQL_MODES = `
  SELECT ROUTINE_NAME AS routine, SQL_MODE AS mode FROM information_schema.ROUTINES
  WHERE ROUTINE_SCHEMA = DATABASE() AND ROUTINE_TYPE = 'PROCEDURE' AND CAST(SQL_MODE AS BINARY) <> @@sql_mode`;

/** The server cuts the name that it gives an expression at this length. */
const MAX_COLUMN_NAME = 255;

/** Reads the signatures of deployed written-out routines: parameters from the catalog, and result sets from the text. */
export async function readSignatures(
  connection: MysqlConnection,
  describe: Describe,
  routines: DeployedRoutine[],
): Promise<(Signature | undefined)[]> {
  const catalog = new Map<string, Parameter[]>();
  for (const schema of new Set(routines.map(({ id }) => id.schema))) {
    for (const row of await connection.query<Parameter>(PARAMETERS, [schema || connection.database])) {
      const key = keyOf(schema, row.kind, row.routine);
      catalog.set(key, [...(catalog.get(key) ?? []), row]);
    }
  }
  const hasProcedure = routines.some(({ source, id }) => source.form === "written" && id.kind === "procedure");
  const unusual = hasProcedure ? await connection.query<{ routine: string; mode: string }>(SQL_MODES) : [];
  const modes = new Map(unusual.map(({ routine, mode }) => [routine.toLowerCase(), mode]));
  const found = routines.map(({ source, id }) => {
    if (source.form !== "written" || source.wrapper.length === 0 || !hasBody(id)) return undefined;
    const parameters = withJson(catalog.get(keyOf(id.schema, id.kind, id.name)) ?? [], source);
    const names = parameters.map(({ name }) => name?.toLowerCase() ?? "");
    const sets = id.kind === "procedure" ? resultSetsOf(source.create, names) : undefined;
    return {
      source,
      parameters,
      sets,
      requests: sets ? requestsFor(source, parameters, sets, modes.get(id.name.toLowerCase())) : [],
    };
  });
  const requests = found.flatMap((routine) => routine?.requests ?? []);
  const answers = requests.length > 0 ? await describe(requests) : [];
  return found.map((routine) => {
    if (!routine) return undefined;
    const { source, parameters, sets } = routine;
    if (!sets) return functionSignature(source, parameters);
    const described = answers
      .splice(0, sets.queries.length)
      .map((answer, at) => columnsOf(sets.queries[at] as SendingQuery, answer));
    return procedureSignature(source, parameters, sets, described);
  });
}

function functionSignature(source: WrittenObject, parameters: Parameter[]): Signature {
  const params = inputsOf(source, parameters);
  const result = parameters.filter(({ name }) => name === null).map((row) => outputOf({ ...row, name: source.name }));
  const args = params.map(({ name }) => slotOf(source, name));
  const select = [`SELECT ${qualified(source)}(`, args, `) AS ${identifier(source.name)}`];
  return {
    ...identityOf(source),
    result: "scalar",
    certain: true,
    params,
    columns: declareColumns(result, source.columns, false),
    call: { routine: source.name, statements: [select] },
  };
}

/** OUT and INOUT values travel through session variables. `described` has the columns of each query that sends rows. */
function procedureSignature(
  source: WrittenObject,
  parameters: Parameter[],
  { exact, opaque }: ResultSets,
  described: (SignatureColumn[] | undefined)[],
): Signature {
  const outputs = parameters.filter(({ mode }) => mode !== "IN");
  const variable = (row: Parameter) => `@sqldeploy_${parameters.indexOf(row) + 1}`;
  const inouts = outputs.filter(({ mode }) => mode === "INOUT");
  const assignments = inouts.map((row) => ({ ...slotOf(source, row.name ?? ""), before: `${variable(row)} = ` }));
  const args = parameters.map((row) => (row.mode === "IN" ? slotOf(source, row.name ?? "") : variable(row)));
  const reads = outputs.map((row) => `${variable(row)} AS ${identifier(row.name ?? "")}`);
  const statements: Part[][] = [
    ...(inouts.length > 0 ? [["SET ", assignments]] : []),
    [`CALL ${qualified(source)}(`, args, ")"],
    ...(outputs.length > 0 ? [[`SELECT ${reads.join(", ")}`]] : []),
  ];
  const base = {
    ...identityOf(source),
    params: inputsOf(source, parameters),
    call: { routine: source.name, statements },
  };

  const linesFor = (columns: SignatureColumn[]) =>
    source.columns.filter((line) => columns.some((c) => c.name === line.name));
  const declared = (columns: SignatureColumn[]) => declareColumns(columns, linesFor(columns), false);
  const columns = declared(outputs.map(outputOf));
  const known = described.flatMap((set) => (set ? [declared(set)] : []));
  const used = linesFor([...columns, ...known.flat()]);
  const whole = !opaque && known.length === described.length;
  // Where some result set could not be described, the `-- column:` lines that name no OUT value are taken to describe
  // it. Otherwise every line must name a known column, and declareColumns throws for one that does not.
  const lines = source.columns.filter((line) => !linesFor(columns).includes(line));
  if (!whole && lines.length > 0) known.push(declareColumns([], lines, true));
  else if (used.length < source.columns.length) declareColumns([...columns, ...known.flat()], source.columns, false);

  if (described.length === 0 && !opaque) return { ...base, result: outputs.length > 0 ? "one" : "script", columns };
  if (exact && described.length === 1 && outputs.length === 0) {
    return { ...base, result: "many", columns: known[0] ?? [], ...(known[0] ? {} : { open: true }) };
  }
  // A set with no columns stands for one whose columns are not known.
  const sets = exact
    ? described.map((set) => (set ? declared(set) : described.length === 1 ? (known[0] ?? []) : []))
    : [...known, ...(whole || lines.length > 0 ? [] : [[]])];
  return { ...base, result: "sets", columns, sets, ...(exact ? {} : { open: true }) };
}

function requestsFor(
  source: WrittenObject,
  parameters: Parameter[],
  sets: ResultSets,
  sqlMode?: string,
): DescribeRequest[] {
  return sets.queries.map(({ statement, locals }) => {
    const types = new Map([...parameters.map(({ name, type }) => [name?.toLowerCase(), type] as const), ...locals]);
    const names = new Set(statement.placeholders.map(({ name }) => name));
    return {
      statements: [nameColumns(statement, sqlMode, MAX_COLUMN_NAME)],
      params: [...names].map((name) => ({
        name,
        type: types.get(name) || undefined,
        nullable: true,
        location: source.location,
      })),
      sqlMode,
    };
  });
}

/** The columns of a query's result set, or undefined where the description may not be of the rows that it sends. */
function columnsOf({ statement, locals, readsOwnTable }: SendingQuery, answer: Description | Failure) {
  if ("problems" in answer || readsOwnTable || statement.placeholders.some(({ name }) => locals.get(name) === ""))
    return undefined;
  return trustedColumns(answer.columns[0] ?? [], answer.statements[0]?.outline ?? []);
}

/** MariaDB's catalog reports a JSON parameter as LONGTEXT, so only the text tells them apart. */
function withJson(parameters: Parameter[], source: WrittenObject): Parameter[] {
  const tokens = codeTokens(source.create.text, "mysql");
  const before = tokens.filter((_, at) => isWord(tokens[at + 1], "json"));
  const names = before.map((token) => (isWord(token, "returns") ? null : identifierOf(token, "mysql")));
  return parameters.map((row) =>
    row.type === "longtext" && names.includes(row.name) ? { ...row, type: "json" } : row,
  );
}

function identityOf({ wrapper, doc }: WrittenObject) {
  return { group: "procs" as const, wrapper, ...(doc ? { doc } : {}) };
}

function inputsOf(source: WrittenObject, parameters: Parameter[]): SignatureParameter[] {
  return parameters.flatMap(({ name, mode, type }) => {
    if (name === null || mode === "OUT") return [];
    const line = source.params.find((param) => param.name === name);
    return { name, type: valueType(type), nullable: line?.nullable ?? true, optional: line?.default !== undefined };
  });
}

function outputOf({ name, type }: Parameter): SignatureColumn {
  return { name: name ?? "", type: valueType(type), nullable: true };
}

function slotOf(source: WrittenObject, param: string): Slot {
  const fallback = source.params.find(({ name }) => name === param)?.default;
  return { param, ...(fallback ? { fallback } : {}) };
}

function valueType(sql: string): ValueType {
  return parseType(sql) ?? { kind: "string", sql };
}

function keyOf(schema: string, kind: string, name: string): string {
  return JSON.stringify([schema, kind.toLowerCase(), name.toLowerCase()]);
}
