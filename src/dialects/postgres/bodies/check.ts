import { bracketItems, endOfPath } from "../../../compile/outline.js";
import { groupBy } from "../../../runtime/group-by.js";
import { identifierOf, isName } from "../../../source/lexer.js";
import { didYouMean } from "../../../source/suggest.js";
import type { Sql } from "../../bodies/body.js";
import { Doubts, lowerNameOf, testsFor } from "../../bodies/doubts.js";
import type { BodyReport, WrittenBody } from "../../body-check.js";
import type { OpenConnection } from "../connect.js";
import type { Field, ServerError } from "../connection.js";
import { readNamesakes, readSurroundings, type Surroundings } from "./catalog.js";
import {
  type Attempt,
  createStandIns,
  prepareBodies,
  readTypesOf,
  resultTypesOf,
  type Trial,
  type Types,
} from "./prepare-bodies.js";
import { type PostgresBody, readBody } from "./read-body.js";
import { SETS_PATH, searchPathsOf, underSearchPath } from "./search-path.js";

const [NO_TABLE, NO_COLUMN, NO_ROUTINE, NO_TYPE, NO_SCHEMA] = ["42P01", "42703", "42883", "42704", "3F000"];
const ABOUT_NAME = [NO_TABLE, NO_COLUMN, NO_ROUTINE, NO_TYPE, NO_SCHEMA, "42702"];
/** A mismatch, a cast that does not exist, a constant that its type lacks, and a write to a generated column. */
const ABOUT_TYPE = ["42804", "42846", "22P02", "428C9"];

/** What is wrong at a token of a statement. */
interface Flaw {
  at: number;
  message: string;
  hint?: string;
  culprit?: { name: string; isTable: boolean };
  doubtful?: boolean;
}

interface Context {
  connection: OpenConnection;
  surroundings: Surroundings;
  doubts: Doubts;
}

/** A body, and the settings that it has not yet been tried in. */
interface Subject {
  body: PostgresBody;
  settings: { path: string; table?: string }[];
  report?: BodyReport;
}

/** A body may run under several search paths, or for several tables. A fault counts only if it is one in all of them. */
export async function checkBodies(
  connection: OpenConnection,
  written: WrittenBody[],
  allCode: () => string[],
): Promise<BodyReport[]> {
  const bodies = written.map(({ create }) => readBody(create)).map((body) => (body?.head.isParsed ? undefined : body));
  const names = new Set<string>();
  for (const { tokens } of bodies.flatMap((body) => body?.statements ?? [])) {
    for (const token of tokens) if (isName(token)) names.add(identifierOf(token, "postgres"));
  }
  if (names.size === 0) return written.map(() => ({ passed: new Set(), faults: [] }));
  const context = { connection, surroundings: await readSurroundings(connection, names), doubts: new Doubts(allCode) };
  const subjects = written.map(({ id }, at): Subject | undefined => {
    const body = bodies[at];
    const tables = context.surroundings.triggers.get(id.name)?.tables ?? [undefined];
    const paths = body ? searchPathsOf(body.head, id.schema) : [];
    return body && { body, settings: paths.flatMap((path) => tables.map((table) => ({ path, table }))) };
  });

  const isOpen = (subject?: Subject): subject is Subject =>
    !!subject?.settings.length && subject.report?.faults.length !== 0;
  for (let open = subjects.filter(isOpen); open.length > 0; open = open.filter(isOpen)) {
    // Two bodies may have temporary tables of one name, so each of those is checked alone.
    const groups = groupBy(open, (each) => (each.body.temporaryTables.length > 0 ? each : each.settings[0]?.path));
    for (const group of groups.values()) await checkInNextSetting(context, group);
  }
  return subjects.map((subject) => subject?.report ?? { passed: new Set(), faults: [] });
}

async function checkInNextSetting(context: Context, subjects: Subject[]): Promise<void> {
  const { connection, surroundings } = context;
  const settings = subjects.map((subject) => subject.settings.shift());
  const trials = subjects.map(({ body }, at): Trial => ({ body, table: settings[at]?.table, attempts: new Map() }));
  await underSearchPath(connection, settings[0]?.path ?? "", async () => {
    const types = await readTypesOf(connection, trials);
    const standIns = await createStandIns(connection, (trials[0] as Trial).body, types);
    await prepareBodies(connection, trials, types, surroundings);
    for (const [at, subject] of subjects.entries()) {
      const report = await reportOf(context, trials[at] as Trial, types, standIns);
      const { passed, faults } = subject.report ?? report;
      const common = faults.flatMap((fault) => {
        const again = report.faults.find(({ statement }) => statement === fault.statement);
        return again ? { ...fault, doubtful: fault.doubtful || again.doubtful } : [];
      });
      subject.report = { passed, faults: common };
    }
  });
}

async function reportOf(context: Context, trial: Trial, types: Types, standIns: Set<string>): Promise<BodyReport> {
  const { body, attempts } = trial;
  const report: BodyReport = { passed: new Set(), faults: [] };
  const transitions = context.surroundings.triggers.get(body.head.name)?.transitions ?? [];
  for (const [statement, sql] of body.statements.entries()) {
    if (transitions.length > 0 && sql.tokens.some((token) => transitions.includes(lowerNameOf(token)))) continue;
    const attempt = attempts.get(sql) as Attempt;
    const { prepared } = attempt;
    const flaw =
      flawInVariables(sql, attempt) ??
      ("error" in prepared
        ? await flawOf(context, body, sql, attempt, prepared.error)
        : flawInResult(body, sql, attempt, prepared.fields, types));
    if (!flaw && !("error" in prepared) && !attempt.isPartial) report.passed.add(statement);
    if (!flaw || testsFor(body, flaw.culprit)) continue;
    const { at, message, hint, culprit } = flaw;
    const problem = { message, location: body.source.locate(sql.tokens[at]?.start ?? 0), ...(hint && { hint }) };
    // A trigger function that is attached to no table yet may be meant for transition tables.
    const isLoose = culprit?.isTable && !trial.table && /trigger$/i.test(body.head.returns ?? "");
    const doubtful =
      flaw.doubtful || isLoose || SETS_PATH.test(body.source.text) || context.doubts.has(body, sql, standIns, culprit);
    report.faults.push({ statement, problem, doubtful });
  }
  return report;
}

function flawInVariables({ tokens }: Sql, { lacking, ambiguous, prepared }: Attempt): Flaw | undefined {
  if (lacking) {
    const { variable, field = "", last } = lacking;
    return {
      at: last,
      message: `record "${variable.name}" has no field "${field}"`,
      culprit: { name: field, isTable: false },
    };
  }
  if (!ambiguous || "error" in prepared) return undefined;
  const message = `${tokens[ambiguous.first]?.text} is ambiguous: it is both a variable and a column`;
  return { at: ambiguous.first, message, hint: "Qualify the column with its table, and rename the variable." };
}

/** PL/pgSQL's `RETURN QUERY` must give the very types that are declared. An SQL function casts them. */
function flawInResult(
  body: PostgresBody,
  sql: Sql,
  { isExact }: Attempt,
  fields: Field[],
  types: Types,
): Flaw | undefined {
  if (!body.returns.some((each) => each.sql === sql && each.form === "rows")) return undefined;
  const declared = resultTypesOf(body).map((type) => types.get(type));
  const [only] = declared;
  const wanted =
    declared.length === 1 ? only?.columns : declared.map((type) => (type?.columns[0] === type?.oid ? type?.oid : null));
  if (!wanted?.length || (fields.length === 1 && wanted[0] !== only?.oid && declared.length === 1)) return undefined;
  if (body.head.language === "sql" && declared.length === 1 && only?.columns[0] === null) return undefined;
  if (fields.length !== wanted.length)
    return { at: 0, message: `the query has ${fields.length} columns, and the function returns ${wanted.length}` };
  const other = fields.find(({ dataTypeID }, at) => wanted[at] && wanted[at] !== dataTypeID);
  if (!other || !isExact || body.head.language === "sql") return undefined;
  return { at: 0, message: `the query's column "${other.name}" has another type than the function returns there` };
}

async function flawOf(
  { connection, surroundings }: Context,
  body: PostgresBody,
  { tokens }: Sql,
  { rendered, isExact }: Attempt,
  error: ServerError & { routine?: string },
): Promise<Flaw | undefined> {
  const { code = "", message, hint } = error;
  // The server counts characters, and JavaScript counts UTF-16 units.
  const start = rendered.tokenAt([...rendered.text].slice(0, Number(error.position ?? 1) - 1).join("").length);
  const at = endOfPath(tokens, start);
  const token = tokens[at];
  const isMiscounted = ["transformInsertRow", "buildRelationAliases", "transformSetOperationTree"].includes(
    error.routine ?? "",
  );
  if (ABOUT_TYPE.includes(code) || isMiscounted) return isExact ? { at: start, message, hint } : undefined;
  if (!ABOUT_NAME.includes(code)) return undefined;
  const isCall = tokens[at + 1]?.text === "(" && error.routine !== "op_error";
  if (code === NO_ROUTINE && !isCall)
    return isExact
      ? { at: start, message, doubtful: body.head.searchPath === undefined && surroundings.hidesOperators }
      : undefined;

  const name =
    token?.type === "string" ? token.text.slice(1, -1) : isName(token) ? identifierOf(token, "postgres") : "";
  const culprit = { name, isTable: code === NO_TABLE };
  const columns = tokens.flatMap((each) => [...(surroundings.columns.get(lowerNameOf(each)) ?? [])]);
  if (code === NO_COLUMN)
    return { at, message, culprit, hint: columns.includes(name) ? hint : (didYouMean(name, columns) ?? hint) };
  const count = isCall ? bracketItems(tokens, at + 1).items.filter((item) => item.length > 0).length : 0;
  const { fits, hidden } = await readNamesakes(connection, name, count);
  if (code === NO_ROUTINE && fits && !isExact) return undefined;
  // A caller may have the schema that holds it on its search_path, and an extension's schema may not be everywhere.
  const mayBeFound = hidden && at === start && body.head.searchPath === undefined;
  const isVariable = at > start && body.variables.some((variable) => variable.name === lowerNameOf(tokens[start]));
  return { at, message, culprit, doubtful: mayBeFound || isVariable || code === NO_SCHEMA };
}
