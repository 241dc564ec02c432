import type { DescribeRequest, Description, Failure } from "../../../compile/description.js";
import { findKeyword } from "../../../compile/outline.js";
import type { SignatureColumn } from "../../../compile/signature.js";
import { trustedColumns } from "../../../compile/typed-block.js";
import type { Sql, Variable } from "../../bodies/body.js";
import { lowerNameOf } from "../../bodies/doubts.js";
import { asBlockStatement } from "../../bodies/render.js";
import { nameColumns } from "../compile/column-names.js";
import { identifier } from "../compile/quote.js";
import type { MysqlConnection } from "../connection.js";
import { readTemporaryTable } from "../describe/catalog.js";
import { createDescribe } from "../describe/index.js";
import { calleeOf } from "./calls.js";
import type { MysqlBody } from "./read-body.js";
import { type StandIn, standInsOf, withStandIns } from "./stand-ins.js";

/** A deployed written-out routine. */
export interface Routine {
  body: MysqlBody;
  /** Undefined if it is the session's. */
  sqlMode?: string;
  typeOf(variable: Variable): string | undefined;
}

/** What a written-out procedure's text tells about the rows that it sends, itself or through those that it calls. */
export interface ResultSets {
  /** The columns of each query that sends rows, or undefined where they are not known. */
  described: (SignatureColumn[] | undefined)[];
  /** Every call sends exactly those rows, in that order. */
  exact: boolean;
  /** The procedure may send rows that no text shows, as through `EXECUTE`. */
  opaque: boolean;
}

/** A procedure with its calls followed. */
interface Flattened extends Omit<ResultSets, "described"> {
  queries: { routine: Routine; sql: Sql }[];
  bodies: Set<MysqlBody>;
}

/** The server cuts the name that it gives an expression at this length. */
const MAX_COLUMN_NAME = 255;
/** Calls that fan out over many levels would give more result sets than a type could usefully list. */
const MAX_SETS = 200;

/** `find` gives the written-out procedure of a lower-case name. `database` is the name by which a `CALL` may qualify it. */
export async function readResultSets(
  connection: MysqlConnection,
  database: string,
  procedures: Routine[],
  find: (name: string) => Routine | undefined,
): Promise<ResultSets[]> {
  const flattened = new Map<MysqlBody, Flattened | undefined>();
  function flatten(routine: Routine): Flattened | undefined {
    const { body } = routine;
    // While a procedure is being read it is undefined here, which makes a recursive call opaque.
    if (flattened.has(body)) return flattened.get(body);
    flattened.set(body, undefined);
    const whole: Flattened = { queries: [], bodies: new Set([body]), exact: true, opaque: body.sendsUnknownRows };
    for (const { sql, certain } of body.senders) {
      const isCall = lowerNameOf(sql.tokens[0]) === "call";
      const callee = isCall ? find(lowerNameOf(sql.tokens[calleeOf(sql, database) ?? -1])) : undefined;
      const inner = callee && flatten(callee);
      const queries = isCall ? (inner?.queries ?? []) : [{ routine, sql }];
      whole.opaque ||= (isCall && (!inner || inner.opaque)) || whole.queries.length + queries.length > MAX_SETS;
      whole.exact &&= queries.length === 0 || (certain && (inner?.exact ?? true));
      whole.queries = [...whole.queries, ...queries].slice(0, MAX_SETS);
      for (const each of inner?.bodies ?? []) whole.bodies.add(each);
    }
    // What was found below a recursive call depends on where the reading started, so that is not kept.
    if (whole.opaque) flattened.delete(body);
    else flattened.set(body, whole);
    return whole;
  }

  const all = procedures.map((routine) => flatten(routine) as Flattened);
  const plain = all.map((whole) => whole.queries.filter(({ sql }) => ownTablesIn(sql, whole).length === 0));
  const distinct = [...new Map(plain.flat().map((query) => [query.sql, query])).values()];
  const shared = await describeQueries(createDescribe(connection), distinct);
  const results: ResultSets[] = [];
  for (const [at, whole] of all.entries()) {
    const isPlain = new Set(plain[at]?.map(({ sql }) => sql));
    const own = whole.queries.some(({ sql }) => !isPlain.has(sql))
      ? await describeOnOwnTables(connection, whole)
      : undefined;
    const described = whole.queries.map(({ sql }) => (isPlain.has(sql) ? shared : own)?.get(sql));
    results.push({ described, exact: whole.exact && !whole.opaque, opaque: whole.opaque });
  }
  return results;
}

/** The lower-case names in a query of the tables that the procedure makes or alters. */
function ownTablesIn({ tokens }: Sql, { bodies }: Flattened): string[] {
  const own = [...bodies].flatMap((body) => [
    ...body.changedNames,
    ...body.temporaryTables.map(({ name }) => name.toLowerCase()),
  ]);
  return own.length === 0 ? [] : tokens.map(lowerNameOf).filter((name) => own.includes(name));
}

async function describeOnOwnTables(connection: MysqlConnection, whole: Flattened) {
  const bodies = [...whole.bodies];
  const candidates = bodies.some(({ isDynamic }) => isDynamic) ? [] : bodies.flatMap(standInsOf);
  // Where a lasting table has the name too, a query may read either.
  const lasting = await connection.prepare(candidates.map(({ table }) => `SELECT 1 FROM ${identifier(table.name)}`));
  const sure = candidates.filter(({ table }, at) => {
    const name = table.name.toLowerCase();
    const namesakes = candidates.filter((other) => other.table.name.toLowerCase() === name);
    const isOnlyOne = namesakes.length === 1 && !bodies.some(({ changedNames }) => changedNames.has(name));
    return isOnlyOne && "error" in (lasting[at] ?? {}) && hasFixedTypes(table);
  });
  return withStandIns(connection, sure, async (made) => {
    const tables = new Map();
    for (const { table } of made)
      tables.set(table.name.toLowerCase(), await readTemporaryTable(connection, table.name, table.mayExist));
    const queries = whole.queries.filter(({ sql }) => ownTablesIn(sql, whole).every((name) => tables.has(name)));
    return describeQueries(createDescribe(connection, tables), queries);
  });
}

/** A column that is computed from a variable takes its type from that, so variables may only choose the rows. */
function hasFixedTypes({ query }: StandIn["table"]): boolean {
  if (!query) return true;
  const { tokens, uses } = query;
  const filter = findKeyword(tokens, "union") < 0 ? findKeyword(tokens, "where", "limit") : -1;
  const isEarly = (at: number): boolean => filter < 0 || at < filter;
  return !uses.some(({ first }) => isEarly(first)) && !tokens.some(({ text }, at) => text[0] === "@" && isEarly(at));
}

async function describeQueries(describe: ReturnType<typeof createDescribe>, queries: Flattened["queries"]) {
  const typed = queries.filter(({ routine, sql }) =>
    sql.uses.every((use) => !use.field && routine.typeOf(use.variable)),
  );
  const answers = typed.length > 0 ? await describe(typed.map(requestFor)) : [];
  return new Map(typed.map(({ sql }, at) => [sql, columnsOf(answers[at] as Description | Failure)]));
}

function requestFor({ routine: { body, sqlMode, typeOf }, sql }: Flattened["queries"][number]): DescribeRequest {
  const statement = asBlockStatement(body, sql, ({ variable }) => variable.name);
  const variables = new Set(sql.uses.map(({ variable }) => variable));
  const location = statement.locate(0);
  return {
    statements: [nameColumns(statement, sqlMode, MAX_COLUMN_NAME)],
    params: Array.from(variables, (variable) => ({
      name: variable.name,
      type: typeOf(variable),
      nullable: true,
      location,
    })),
    sqlMode,
  };
}

function columnsOf(answer: Description | Failure): SignatureColumn[] | undefined {
  return "problems" in answer
    ? undefined
    : trustedColumns(answer.columns[0] ?? [], answer.statements[0]?.outline ?? []);
}
