import type {
  Describe,
  Description,
  Failure,
  InlineReason,
  TypedValue,
  ValueType,
} from "../../../compile/description.js";
import type { Problem } from "../../../errors.js";
import { identifierOf, isName, isWord } from "../../../source/lexer.js";
import { analyseStatements } from "../../describe/analyse-statements.js";
import { withShape } from "../../describe/json.js";
import { isNullableInput, parametersOf, uninferable, usesByInput } from "../../describe/parameters.js";
import { probeOf } from "../../describe/probe.js";
import type { Query } from "../../describe/query-tree.js";
import {
  type Input,
  type Marker,
  type OutlinedRequest,
  type OutlinedStatement,
  outlineRequests,
  withScriptHint,
} from "../../describe/request.js";
import { alignColumns, repeatedColumns } from "../../describe/result-columns.js";
import type { Rules } from "../../describe/rules.js";
import type { Use } from "../../describe/value.js";
import type { PostgresConnection } from "../connection.js";
import { loadPostgresParser } from "../parser.js";
import { type CatalogRelation, readCatalog } from "./catalog.js";
import { coarseType, createRules } from "./functions.js";
import { type Attempt, type InferredTypes, inferTypes } from "./infer.js";
import { problemOf, readSpellings, type Spellings, SYNTAX_ERROR } from "./problems.js";
import { readQuery } from "./read-query.js";
import { INT2, INT4, INT8, NUMERIC, readTypes, TEXT, type TypeCatalog, VARCHAR } from "./type-catalog.js";
import { unsortableParameters } from "./unsortable-parameters.js";
import { useTypes } from "./use-types.js";

interface Context {
  /** The type of each use of a parameter that stays text. */
  casts: Map<Marker, string>;
  parse(sql: string): Query | undefined;
  rules: Rules;
  typeCatalog: TypeCatalog;
  spellings: Spellings;
  connection: PostgresConnection;
}

/** The server reports every type. Nullability comes from analysing each statement's parse tree. */
export function createDescribe(connection: PostgresConnection): Describe {
  return async (requests) => {
    const outlined = await outlineRequests(requests, "postgres", async (queries) => {
      const results = await connection.prepare(queries.map((sql) => ({ sql })));
      return results.map((one) => ("error" in one ? undefined : one.fields.map(({ name }) => name)));
    });
    const valid = outlined.filter((request) => "inputs" in request);
    const [inferred, parse] = await Promise.all([inferTypes(connection, valid), loadParser()]);
    const casts = await useTypes(connection, valid, inferred);
    const attempts = [...inferred.attempts.values()];
    const catalog = await readCatalog(connection, namesIn(valid), parse);
    const fields = attempts.flatMap(({ prepared }) => ("error" in prepared ? [] : prepared.fields));
    const oids = [...catalog.columns.map(({ oid }) => oid), INT8, NUMERIC, ...inferred.types.values()];
    const typeCatalog = await readTypes(connection, oids, fields);
    for (const column of catalog.columns) column.json = typeCatalog.json(column.oid);
    const rules = createRules(catalog);
    const spellings = await readSpellings(connection, attempts);
    const context = { casts, parse, rules, typeCatalog, spellings, connection };
    return outlined.map((request) => ("problems" in request ? request : describe(request, inferred, context)));
  };
}

function describe(request: OutlinedRequest, inferred: InferredTypes, context: Context): Description | Failure {
  const { typeCatalog } = context;
  const { types } = inferred;
  const attempts = request.statements.map((statement) => inferred.attempts.get(statement) as Attempt);
  const problems = attempts.flatMap((attempt): Problem[] => {
    const { statement, prepared } = attempt;
    if (!("error" in prepared)) return [];
    if (request.script && statement.followsDdl && prepared.error.code !== SYNTAX_ERROR) return [];
    return [
      withScriptHint(problemOf(prepared.error, attempt, request, context.spellings, context.connection), statement),
    ];
  });
  if (problems.length === 0) problems.push(...uninferable(request, (input) => types.has(input)));
  if (problems.length > 0) return { problems };

  const { found, uses } = analyse(request, types, context);
  problems.push(...unsortableParameters(request, found, (input) => types.get(input) === TEXT));
  let tables: Description["tables"] = [];
  const columns = attempts.map(({ statement, prepared }, at) => {
    const fields = "error" in prepared ? [] : prepared.fields;
    const names = fields.map(({ name }) => name);
    const aligned = alignColumns(found[at]?.columns, names);
    tables = aligned.map((column) => column?.table);
    if (at === attempts.length - 1 && !request.script && !request.compiled)
      problems.push(...repeatedColumns(statement, names, tables));
    return fields.map(({ name, dataTypeID, dataTypeModifier }, index): TypedValue => {
      const [reported, value] = [typeCatalog.type(dataTypeID, dataTypeModifier), aligned[index]?.value];
      const type = request.jsonShapes ? withShape(reported, value) : reported;
      const nonNullItems = type.kind === "array" && value?.nonNullItems;
      return { name, type: nonNullItems ? { ...type, nonNullItems } : type, nullable: value?.nullable ?? true };
    });
  });
  if (problems.length > 0) return { problems };
  const cast = request.statements.flatMap(({ markers }) => markers.filter((marker) => context.casts.has(marker)));
  return {
    params: parametersOf(request, (input) => {
      const type = parameterType(input, types.get(input) as number, uses.get(input) ?? [], request, typeCatalog);
      const staysText = cast.some((marker) => marker.input === input);
      return { type: staysText ? { ...type, sql: "text" } : type, nullable: isNullableInput(input, uses.get(input)) };
    }),
    surroundings: new Map(cast.map((marker) => [marker.span.placeholder, [{ cast: context.casts.get(marker) }]])),
    statements: request.statements,
    columns,
    tables,
    generatedKeys: found.map(({ inserted }) => {
      const key = (inserted as CatalogRelation | undefined)?.columns.find(({ generatedKey }) => generatedKey);
      return key && { name: key.name, type: typeCatalog.type(key.oid), nullable: false };
    }),
    probes: attempts
      .filter((one) => !("error" in one.prepared || one.statement.followsDdl))
      .map(({ probe }) => probe.text),
    needsInline: ineffectiveTimeout(request),
  };
}

/** The server starts a statement's timer before a routine can set it. */
function ineffectiveTimeout({ statements }: OutlinedRequest): InlineReason | undefined {
  const setting = statements
    .slice(0, -1)
    .find(({ outline }) => outline.some(({ text }) => /^['"]?statement_timeout['"]?$/i.test(text)));
  return setting && { cause: "statement_timeout has no effect", location: setting.source.locate(0) };
}

/**
 * Analyses the statements once to learn which inputs may be NULL, and if any may, again to carry that into the columns.
 */
function analyse(request: OutlinedRequest, types: Map<Input, number>, { parse, rules, typeCatalog }: Context) {
  const queries = request.statements.map((statement) => parse(probeOf(statement, (_, index) => `$${index + 1}`).text));
  const run = (isNullable: (input: Input) => boolean) =>
    analyseStatements(request, queries, rules, (input) => {
      const oid = types.get(input);
      const type = oid === TEXT || oid === VARCHAR ? "text" : oid === INT4 ? "int4" : "other";
      return {
        nullable: isNullable(input),
        type: coarseType(type),
        json: oid === undefined ? undefined : typeCatalog.json(oid),
      };
    });
  const first = run(() => false);
  const uses = usesByInput(request, first);
  const isNullable = (input: Input) => isNullableInput(input, uses.get(input));
  return { found: request.inputs.some(isNullable) ? run(isNullable) : first, uses };
}

/** The type that the server inferred, widened where the routine would otherwise refuse a value that plain SQL takes. */
function parameterType(
  input: Input,
  oid: number,
  uses: Use[],
  request: OutlinedRequest,
  catalog: TypeCatalog,
): ValueType {
  const isArray = request.statements.some(({ markers }) =>
    markers.some((marker) => marker.input === input && marker.span.form === "array"),
  );
  const own = isArray ? (catalog.element(oid) ?? oid) : oid;
  if (input.declared) return catalog.type(own);
  const only = (...roles: Use["role"][]) =>
    uses.length > 0 && uses.every(({ role, direct }) => direct && roles.includes(role));
  // In plain SQL, a number too large for the column matches no row and is no error.
  const compared = (own === INT2 || own === INT4) && !isArray && only("compared", "tested");
  if (compared || (own === INT8 && only("count", "tested"))) return { ...catalog.type(INT8), kind: "integer" };
  if (own === INT4 && isFraction(input, uses, request)) return catalog.type(NUMERIC);
  // A variable of a NOT NULL domain cannot even be declared, so the base type is used. The column still applies its
  // checks.
  return catalog.type(catalog.base(own));
}

/**
 * Whether every use of the input ends up at a fractional column. In `price = :half * 2` the server infers integer from
 * the 2.
 */
function isFraction(input: Input, uses: Use[], { statements }: OutlinedRequest): boolean {
  const places = statements.flatMap(({ markers }) => markers.filter((marker) => marker.input === input));
  const meetings = uses.filter(({ role }) => role === "compared" || role === "written");
  return (
    meetings.length === places.length && meetings.every(({ type }) => /^(?:numeric|float[48])$/.test(type?.sql ?? ""))
  );
}

/** Every name that could be a table's. */
function namesIn(requests: OutlinedRequest[]): string[] {
  const inStatement = ({ outline }: OutlinedStatement) =>
    outline.flatMap((token, at) => {
      const before = outline[at - 1];
      const follows =
        /^[.,(]$/.test(before?.text ?? "") ||
        isWord(before, "from", "join", "into", "update", "using", "only", "table");
      return follows && isName(token) ? [identifierOf(token, "postgres")] : [];
    });
  return [...new Set(requests.flatMap(({ statements }) => statements.flatMap(inStatement)))];
}

async function loadParser(): Promise<Context["parse"]> {
  const { parseSync, SqlError } = await loadPostgresParser();
  return (sql) => {
    try {
      return readQuery(parseSync(sql).stmts?.[0]?.stmt);
    } catch (error) {
      // A newer server may know syntax that this parser does not. Every column is then nullable.
      if (error instanceof SqlError || error instanceof RangeError) return undefined;
      throw error;
    }
  };
}
