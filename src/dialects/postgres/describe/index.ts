import type { Describe, Description, Failure, TypedValue, ValueType } from "../../../compile/description.js";
import { type Problem, SqlDeployError } from "../../../errors.js";
import { identifierOf, isWord } from "../../../source/lexer.js";
import { Analysis } from "../../describe/analysis.js";
import { type Draft, type DraftStatement, draftAll, type Input, probeOf } from "../../describe/draft.js";
import {
  alignColumns,
  followsDdl,
  isNullableInput,
  parametersOf,
  repeatedColumns,
  SCRIPT_HINT,
  uninferable,
  usesByInput,
} from "../../describe/outcome.js";
import type { Query } from "../../describe/query-tree.js";
import type { Rules } from "../../describe/rules.js";
import type { Use } from "../../describe/value.js";
import type { PostgresConnection } from "../connection.js";
import { loadPostgresParser } from "../parser.js";
import { type CatalogRelation, readCatalog } from "./catalog.js";
import { coarseType, createRules } from "./functions.js";
import { type Negotiated, negotiate } from "./negotiate.js";
import { problemOf, readSpellings, type Spellings } from "./problems.js";
import { readQuery } from "./read-query.js";
import { INT2, INT4, INT8, NUMERIC, readTypes, TEXT, type TypeCatalog, VARCHAR } from "./type-catalog.js";

interface Context {
  parse(sql: string): Query | undefined;
  rules: Rules;
  typeCatalog: TypeCatalog;
  spellings: Spellings;
}

export function createDescribe(connection: PostgresConnection): Describe {
  return async (requests) => {
    const drafted = await draftAll(requests, "postgres", async (queries) => {
      const results = await connection.prepare(queries.map((sql) => ({ sql })));
      return results.map((one) => ("error" in one ? undefined : one.fields.map(({ name }) => name)));
    });
    const drafts = drafted.filter((draft): draft is Draft => !(draft instanceof SqlDeployError));
    const [negotiated, parse] = await Promise.all([negotiate(connection, drafts), loadParser()]);
    const attempts = negotiated.flatMap((one) => one.attempts);
    const catalog = await readCatalog(connection, namesIn(drafts), parse);
    const fields = attempts.flatMap(({ prepared }) => ("error" in prepared ? [] : prepared.fields));
    const oids = [...catalog.keyTypes, NUMERIC, ...(negotiated[0]?.types.values() ?? [])];
    const typeCatalog = await readTypes(connection, [
      ...fields.map((field): [number, number] => [field.dataTypeID, field.dataTypeModifier]),
      ...oids.map((oid): [number, number] => [oid, -1]),
    ]);
    const rules = createRules(catalog.relation, catalog.isUserFunction);
    const context = { parse, rules, typeCatalog, spellings: await readSpellings(connection, attempts) };
    const answers = new Map(drafts.map((draft, at) => [draft, describe(draft, negotiated[at] as Negotiated, context)]));
    return drafted.map((draft) =>
      draft instanceof SqlDeployError ? { problems: draft.problems } : (answers.get(draft) as Description | Failure),
    );
  };
}

function describe(draft: Draft, { attempts, types }: Negotiated, context: Context): Description | Failure {
  const { typeCatalog } = context;
  const afterDdl = followsDdl(draft);
  const problems = attempts.flatMap((attempt, at): Problem[] => {
    const { prepared } = attempt;
    if (!("error" in prepared)) return [];
    if (draft.request.script && afterDdl[at] && prepared.error.code !== "42601") return [];
    const problem = problemOf(prepared.error, attempt, draft, context.spellings);
    return [afterDdl[at] ? { ...problem, hint: problem.hint ?? SCRIPT_HINT } : problem];
  });
  if (problems.length === 0) problems.push(...uninferable(draft, (input) => types.has(input)));
  if (problems.length > 0) return { problems };

  const { found, uses } = analyse(draft, types, context);
  const columns = attempts.map(({ statement, prepared }, at) => {
    const fields = "error" in prepared ? [] : prepared.fields;
    const aligned = alignColumns(
      found[at]?.columns,
      fields.map(({ name }) => name),
    );
    const typed = fields.map(
      ({ name, dataTypeID, dataTypeModifier }, index): TypedValue => ({
        name,
        type: typeCatalog.type(dataTypeID, dataTypeModifier),
        nullable: aligned[index]?.value.nullable ?? true,
      }),
    );
    if (at === attempts.length - 1 && !draft.request.script)
      problems.push(
        ...repeatedColumns(
          statement,
          typed,
          aligned.map((column) => column?.table),
        ),
      );
    return typed;
  });
  if (problems.length > 0) return { problems };
  return {
    params: parametersOf(
      draft,
      (input) => parameterType(input, types.get(input) as number, uses.get(input) ?? [], draft, typeCatalog),
      (input) => isNullableInput(input, uses.get(input)),
    ),
    statements: draft.statements,
    columns,
    generatedKeys: found.map(({ inserted }) => {
      const key = (inserted as CatalogRelation | undefined)?.columns.find(({ generatedKey }) => generatedKey);
      return key && { name: key.name, type: typeCatalog.type(key.oid), nullable: false };
    }),
    probes: attempts.flatMap(({ probe, prepared }, at) => ("error" in prepared || afterDdl[at] ? [] : [probe.text])),
  };
}

function analyse(draft: Draft, types: Map<Input, number>, { parse, rules }: Context) {
  const queries = draft.statements.map((statement) => parse(probeOf(statement, (_, index) => `$${index + 1}`).text));
  const run = (isNullable: (input: Input) => boolean) =>
    draft.statements.map(({ holes }, at) => {
      const analysis = new Analysis(rules, (index) => {
        const input = holes[index]?.input as Input;
        const oid = types.get(input);
        const type = oid === TEXT || oid === VARCHAR ? "text" : oid === INT4 ? "int4" : "other";
        return { nullable: isNullable(input), type: coarseType(type) };
      });
      const columns = queries[at] && analysis.query(queries[at]).columns;
      return { columns, uses: analysis.uses.all, inserted: analysis.inserted };
    });
  const first = run(() => false);
  const uses = usesByInput(draft, first);
  const isNullable = (input: Input) => isNullableInput(input, uses.get(input));
  return { found: draft.inputs.some(isNullable) ? run(isNullable) : first, uses };
}

function parameterType(input: Input, oid: number, uses: Use[], draft: Draft, catalog: TypeCatalog): ValueType {
  const isArray = draft.statements.some(({ holes }) =>
    holes.some((hole) => hole.input === input && hole.site.form === "array"),
  );
  const own = isArray ? (catalog.element(oid) ?? oid) : oid;
  if (input.declared) return catalog.type(own);
  const only = (...roles: Use["role"][]) =>
    uses.length > 0 && uses.every(({ role, direct }) => direct && roles.includes(role));
  // Inline, a number too large for the column matches no row. A list keeps its type, which lets the server hash it.
  const compared = (own === INT2 || own === INT4) && input.style === "value" && only("compared", "tested");
  if (compared || (own === INT8 && only("count", "tested"))) return { ...catalog.type(INT8), kind: "integer" };
  if (own === INT4 && isFraction(input, uses, draft)) return catalog.type(NUMERIC);
  // The column applies its domain's checks. A variable of that domain could not even start out as NULL.
  return catalog.type(catalog.base(own));
}

/** In `price = :half * 2` the server takes the parameter's type from the 2, though the price says more. */
function isFraction(input: Input, uses: Use[], { statements }: Draft): boolean {
  const places = statements.flatMap(({ holes }) => holes.filter((hole) => hole.input === input));
  const meetings = uses.filter(({ role }) => role === "compared" || role === "written");
  return (
    meetings.length === places.length && meetings.every(({ type }) => /^(?:numeric|float[48])$/.test(type?.sql ?? ""))
  );
}

/** Every name that could be a table's. */
function namesIn(drafts: Draft[]): string[] {
  const inStatement = ({ outline }: DraftStatement) =>
    outline.flatMap((token, at) => {
      const before = outline[at - 1];
      const follows =
        /^[.,(]$/.test(before?.text ?? "") ||
        isWord(before, "from", "join", "into", "update", "using", "only", "table");
      return follows && (token.type === "word" || token.type === "quoted") ? [identifierOf(token, "postgres")] : [];
    });
  return [...new Set(drafts.flatMap(({ statements }) => statements.flatMap(inStatement)))];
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
