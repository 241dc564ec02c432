import { groupBy } from "../../../runtime/group-by.js";
import { identifierOf, isName, isWord } from "../../../source/lexer.js";
import { didYouMean } from "../../../source/suggest.js";
import { type Body, rowSourceOf, type Sql } from "../../bodies/body.js";
import { Doubts, lowerNameOf, testsFor } from "../../bodies/doubts.js";
import { render } from "../../bodies/render.js";
import type { BodyReport, WrittenBody } from "../../body-check.js";
import { identifier } from "../compile/quote.js";
import type { MysqlConnection, Prepared, ServerError } from "../connection.js";
import { underSqlMode } from "../describe/sql-mode.js";
import { type Arities, readArities, wrongCall } from "./calls.js";
import { readBody } from "./read-body.js";
import { standInsOf, withStandIns } from "./stand-ins.js";

const [NO_DATABASE, AMBIGUOUS, NO_COLUMN, NO_TABLE, NO_FUNCTION] = [1049, 1052, 1054, 1146, 1305];
/** Errors about a name. Another error may only be for the markers that stand for the variables. */
const ABOUT_NAME = [NO_DATABASE, AMBIGUOUS, NO_COLUMN, NO_TABLE, NO_FUNCTION, 1051, 1109, 1176, 1356, 1630];
/** The numbers of columns do not match: in an `INSERT`, a `UNION` or a comparison. */
const ABOUT_COUNT = [1136, 1222, 1241];

/** What is wrong at a token of a statement. */
interface Flaw {
  at: number;
  message: string;
  hint?: string;
  culprit?: { name: string; isTable: boolean };
  doubtful?: boolean;
}

interface Context {
  connection: MysqlConnection;
  /** The name of the project's database, of which the connection's may be a scratch copy. */
  target: string;
  doubts: Doubts;
  arities: Arities;
  prepare(text: string): Promise<Prepared>;
}

export async function checkBodies(
  connection: MysqlConnection,
  target: string,
  written: WrittenBody[],
  allCode: () => string[],
): Promise<BodyReport[]> {
  const shared = { connection, target, doubts: new Doubts(allCode), arities: await readArities(connection) };
  const reports = new Map<WrittenBody, BodyReport>();
  for (const [sqlMode, group] of groupBy(written, (each) => each.sqlMode)) {
    // That mode has a grammar of its own.
    if (sqlMode?.includes("ORACLE")) continue;
    const check = async (bodies: WrittenBody[], standIns: string[]) => {
      const context = { ...shared, prepare: preparingOnce(connection) };
      const names = new Set(standIns.map((name) => name.toLowerCase()));
      await Promise.all(
        bodies.map(async (each) => reports.set(each, await checkBody(context, readBody(each.create, sqlMode), names))),
      );
    };
    const byNeed = groupBy(group, ({ create }) => standInsOf(readBody(create, sqlMode)).length > 0);
    await underSqlMode(connection, sqlMode, async () => {
      await check(byNeed.get(false) ?? [], []);
      for (const each of byNeed.get(true) ?? []) {
        await withStandIns(connection, standInsOf(readBody(each.create, sqlMode)), (made) =>
          check(
            [each],
            made.map(({ table }) => table.name),
          ),
        );
      }
    });
  }
  return written.map((each) => reports.get(each) ?? { passed: new Set(), faults: [] });
}

function preparingOnce(connection: MysqlConnection): Context["prepare"] {
  const answers = new Map<string, Promise<Prepared>>();
  return (text) => {
    const answer = answers.get(text) ?? connection.prepare([text]).then(([prepared]) => prepared as Prepared);
    answers.set(text, answer);
    return answer;
  };
}

async function checkBody(context: Context, body: Body, standIns: Set<string>): Promise<BodyReport> {
  const report: BodyReport = { passed: new Set(), faults: [] };
  const verdicts = await Promise.all(body.statements.map((sql) => judge(context, body, sql)));
  for (const [statement, verdict] of verdicts.entries()) {
    const sql = body.statements[statement] as Sql;
    if (verdict === "passed") report.passed.add(statement);
    if (typeof verdict === "string" || testsFor(body, verdict.culprit)) continue;
    const { at, message, hint, culprit } = verdict;
    const problem = { message, location: body.source.locate(sql.tokens[at]?.start ?? 0), ...(hint && { hint }) };
    const doubtful = verdict.doubtful || context.doubts.has(body, sql, standIns, culprit);
    report.faults.push({ statement, problem, doubtful });
  }
  return report;
}

function probeOf(body: Body, sql: Sql): string {
  return render(body, sql, () => "?").text;
}

async function judge(context: Context, body: Body, sql: Sql): Promise<Flaw | "passed" | "unknown"> {
  const { connection, arities, target } = context;
  const prepared = await context.prepare(probeOf(body, sql));
  const { mayHaveDefaults, ...call } = wrongCall(sql, arities, target) ?? {};
  // From MariaDB 11.8 on, a parameter can have a default.
  const isExcused = mayHaveDefaults && connection.mariadb && connection.version >= 110_800;
  const field = await missingField(context, body, sql);
  if (field) return field;
  if ("at" in call && !isExcused) return call;
  if ("error" in prepared) return (await flawOf(context, sql, prepared.error)) ?? "unknown";
  const { length } = prepared.columns;
  if (sql.width === undefined || length === 0 || length === sql.width) return "passed";
  return { at: 0, message: `the query has ${length} columns, and is read into ${sql.width} variables` };
}

/** A field of `NEW`, `OLD` or a record that its table or query does not have. */
async function missingField({ prepare }: Context, body: Body, { uses }: Sql): Promise<Flaw | "unknown" | undefined> {
  for (const { variable, field, last } of uses) {
    if (field === undefined) continue;
    const table = /^row\s+type\s+of\s+(.*)/is.exec(variable.type ?? "")?.[1];
    const source = variable.type === undefined ? rowSourceOf(variable) : undefined;
    const probe = table ? `SELECT t.${identifier(field)} FROM ${table} t` : source && probeOf(body, source);
    const found = probe ? await prepare(probe) : undefined;
    if (!found) continue;
    const names = "error" in found ? [] : found.columns.map(({ name }) => name.toLowerCase());
    const isMissing = "error" in found ? table && found.error.errno === NO_COLUMN : !names.includes(field);
    const message = `${variable.name.toUpperCase()} has no field ${field}`;
    if (isMissing) return { at: last, message, doubtful: names.includes("?") };
    if ("error" in found) return "unknown";
  }
  return undefined;
}

/** The server gives no position, so that is found from the name which its message quotes. */
async function flawOf(context: Context, sql: Sql, error: ServerError): Promise<Flaw | undefined> {
  const { errno = 0 } = error;
  const message = error.message.replaceAll(`${context.connection.database}.`, "");
  if (ABOUT_COUNT.includes(errno)) return { at: 0, message, doubtful: sql.uses.some(isRow) };
  if (!ABOUT_NAME.includes(errno)) return undefined;
  const quoted = /(?:FUNCTION|PROCEDURE) (\S+)/.exec(message)?.[1] ?? /'([^']+)'/.exec(message)?.[1] ?? "";
  const [name = "", qualifier] = quoted.toLowerCase().split(".").reverse();
  const { tokens, uses } = sql;
  const places = tokens.flatMap((token, at) =>
    lowerNameOf(token) === name && !uses.some(({ first, last }) => first <= at && at <= last) ? at : [],
  );
  const qualifierAt = (at: number) => (tokens[at - 1]?.text === "." ? lowerNameOf(tokens[at - 2]) : undefined);
  const at = places.find((place) => qualifierAt(place) === qualifier) ?? places[0];
  // The fault is in a trigger or a function that the statement sets off, and is reported there.
  if (at === undefined) return undefined;
  // Another database may exist only where the routine is used, and the server's own differ by its version.
  const isElsewhere = errno === NO_DATABASE || (errno !== NO_COLUMN && qualifier !== undefined);
  // A function that is not found may be a plugin's, as those of replication are.
  const doubtful =
    isElsewhere || (errno === NO_FUNCTION && /^(?:group_replication|asynchronous|keyring|mask)_/.test(name));
  const hint = errno === NO_COLUMN ? didYouMean(name, await columnsNear(context, sql)) : undefined;
  return { at, message, hint, doubtful, culprit: { name, isTable: errno === NO_TABLE } };
}

function isRow({ variable, field }: Sql["uses"][number]): boolean {
  return field === undefined && (variable.type === undefined || /^row\b/i.test(variable.type));
}

async function columnsNear({ prepare }: Context, { tokens }: Sql): Promise<string[]> {
  const tables = tokens.filter(
    (token, at) => isName(token) && isWord(tokens[at - 1], "from", "join", "update", "into"),
  );
  const found = await Promise.all(
    tables.map((name) => prepare(`SELECT * FROM ${identifier(identifierOf(name, "mysql"))}`)),
  );
  return found.flatMap((prepared) => ("error" in prepared ? [] : prepared.columns.map(({ name }) => name)));
}
