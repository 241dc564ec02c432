import { declareColumns } from "../../../compile/declared-columns.js";
import type { ValueType } from "../../../compile/description.js";
import type { DeployedRoutine } from "../../../compile/model.js";
import type { Part, Signature, SignatureColumn, SignatureParameter, Slot } from "../../../compile/signature.js";
import { groupBy } from "../../../runtime/group-by.js";
import { codeTokens, identifierOf, isWord } from "../../../source/lexer.js";
import type { SourceObject, WrittenObject } from "../../../source/model.js";
import type { Variable } from "../../bodies/body.js";
import { type Proofs, proveNonNull, type Question } from "../../bodies/non-null.js";
import { readBody } from "../bodies/read-body.js";
import { type ResultSets, type Routine, readResultSets } from "../bodies/result-sets.js";
import type { MysqlConnection } from "../connection.js";
import { createDescribe } from "../describe/index.js";
import { PLUGIN_TYPE, parseType } from "../describe/sql-types.js";
import { identifier, qualified } from "./quote.js";

/** A row of information_schema.PARAMETERS. A function's result is one too, with no name and no mode. */
interface Parameter {
  routine: string;
  kind: string;
  name: string | null;
  mode: "IN" | "OUT" | "INOUT" | null;
  type: string;
  /** The body proves that this result or OUT value is never NULL. */
  nonNull?: boolean;
}

const PARAMETERS = `
  SELECT SPECIFIC_NAME AS routine, ROUTINE_TYPE AS kind, PARAMETER_NAME AS name,
    PARAMETER_MODE AS mode, CAST(DTD_IDENTIFIER AS CHAR) AS type
  FROM information_schema.PARAMETERS WHERE SPECIFIC_SCHEMA = DATABASE() ORDER BY ORDINAL_POSITION`;

const SQL_MODES = `
  SELECT ROUTINE_TYPE AS kind, ROUTINE_NAME AS routine, SQL_MODE AS mode FROM information_schema.ROUTINES
  WHERE ROUTINE_SCHEMA = DATABASE() AND CAST(SQL_MODE AS BINARY) <> @@sql_mode`;

/** Any value that is assigned to a variable of these kinds stays a value. A date or an enum's label may not. */
const KEEPS_VALUES = ["integer", "bigint", "decimal", "float", "boolean", "string", "binary"];

/**
 * Reads the signatures of deployed written-out routines: parameters from the catalog, and results from the text.
 * `database` is the project's, and `all` has the procedures that these may call.
 */
export async function readSignatures(
  connection: MysqlConnection,
  database: string,
  routines: DeployedRoutine[],
  all: readonly WrittenObject[],
): Promise<(Signature | undefined)[]> {
  const wanted = routines.flatMap(({ source }) =>
    source.form === "written" && source.wrapper.length > 0 ? source : [],
  );
  if (wanted.length === 0) return routines.map(() => undefined);
  const rows = await connection.query<Parameter>(PARAMETERS);
  const catalog = groupBy(rows, ({ kind, routine }) => keyOf(kind, routine));
  const unusual = await connection.query<{ kind: string; routine: string; mode: string }>(SQL_MODES);
  const modes = new Map(unusual.map(({ kind, routine, mode }) => [keyOf(kind, routine), mode]));
  const read = (source: WrittenObject) => {
    const key = keyOf(source.kind, source.name);
    const [parameters, sqlMode] = [withJson(catalog.get(key) ?? [], source), modes.get(key)];
    const body = readBody(source.create, sqlMode);
    const inputs = parameters.filter(({ name }) => name !== null);
    const typeOf = (variable: Variable) => inputs[body.parameters.indexOf(variable)]?.type ?? variable.type;
    return { source, parameters, body, sqlMode, typeOf };
  };

  const found = wanted.map(read);
  const callable = new Map(
    all.flatMap((source) => (source.kind === "procedure" ? [[source.name.toLowerCase(), source]] : [])),
  );
  const procedures = found.filter(({ source }) => source.kind === "procedure");
  const sets = await readResultSets(connection, database, procedures, (name) => {
    const callee = callable.get(name);
    return callee && read(callee);
  });
  const proofs = await proveNonNull(found.map(questionOf), createDescribe(connection));
  const signatures = new Map<SourceObject, Signature>();
  for (const [at, { source, parameters, body }] of found.entries()) {
    const proof = proofs[at] as Proofs;
    const returnsValue = body.returns.length > 0 && body.returns.every((sql) => proof.isValue(sql));
    const isSet = ({ name }: Parameter) =>
      body.parameters.some((variable) => variable.name === name?.toLowerCase() && proof.isSet(variable));
    const marked = parameters.map((row) => ({
      ...row,
      nonNull: row.name === null ? returnsValue && keepsValues(row.type) : isSet(row),
    }));
    const own = source.kind === "procedure" ? sets.shift() : undefined;
    signatures.set(source, own ? procedureSignature(source, marked, own) : functionSignature(source, marked));
  }
  return routines.map(({ source }) => signatures.get(source));
}

/** A versioned comment may hold statements that the reading of the body did not see, and Oracle's '' is NULL. */
function questionOf({ body, sqlMode, typeOf }: Routine): Question {
  const isWhole = !/\/\*M?!/.test(body.source.text) && !/ORACLE|EMPTY_STRING_IS_NULL/.test(sqlMode ?? "");
  const mayLoseValue = (variable: Variable) => !keepsValues(typeOf(variable) ?? "");
  return {
    body,
    sqlMode,
    typeOf,
    mayLoseValue,
    queries: isWhole ? body.returns : [],
    variables: isWhole ? body.parameters : [],
  };
}

function keepsValues(type: string): boolean {
  return KEEPS_VALUES.includes(parseType(type)?.kind ?? "") && !PLUGIN_TYPE.test(type);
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

/** OUT and INOUT values travel through session variables. */
function procedureSignature(
  source: WrittenObject,
  parameters: Parameter[],
  { described, exact, opaque }: ResultSets,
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

/** MariaDB's catalog reports a JSON parameter as LONGTEXT, so only the text tells them apart. */
function withJson(parameters: Parameter[], source: WrittenObject): Parameter[] {
  if (!parameters.some(({ type }) => type === "longtext")) return parameters;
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

function outputOf({ name, type, nonNull }: Parameter): SignatureColumn {
  return { name: name ?? "", type: valueType(type), nullable: !nonNull };
}

function slotOf(source: WrittenObject, param: string): Slot {
  const fallback = source.params.find(({ name }) => name === param)?.default;
  return { param, ...(fallback ? { fallback } : {}) };
}

function valueType(sql: string): ValueType {
  return parseType(sql) ?? { kind: "string", sql };
}

function keyOf(kind: string, name: string): string {
  return `${kind} ${name}`.toLowerCase();
}
