import { identifierOf, isName } from "../../../source/lexer.js";
import { rowSourceOf, type Sql, type VariableUse } from "../../bodies/body.js";
import { type Rendered, render } from "../../bodies/render.js";
import { isCircumstantial } from "../../server-error.js";
import type { OpenConnection } from "../connect.js";
import type { Field, Prepared, PrepareRequest } from "../connection.js";
import { quote } from "../names.js";
import { readVariableTypes, type Surroundings, type VariableType } from "./catalog.js";
import { type PostgresBody, TRIGGER_ROW } from "./read-body.js";

/** A body in one of the settings that it may run in. `table` is its trigger's. */
export interface Trial {
  body: PostgresBody;
  table?: string;
  attempts: Map<Sql, Attempt>;
}

export interface Attempt {
  rendered: Rendered;
  prepared: Prepared;
  /** Every variable had its real type, so an error about types is a real one. */
  isExact: boolean;
  /** A variable's type, or its record's query, is missing, so the statement may prepare only for want of that. */
  isPartial: boolean;
  /** A field that its record's query does not have. */
  lacking?: VariableUse;
  /** A variable whose name is also that of a column in scope there. */
  ambiguous?: VariableUse;
}

export type Types = Map<string, VariableType | undefined>;

/** The pseudo-types `record`, `record[]`, `void` and `unknown`, which no parameter can have. */
const UNUSABLE = [2249, 2287, 2278, 705];
/** After each failure the rest of a batch is sent again, so batches are small while failures are many. */
const [LARGE_BATCH, SMALL_BATCH] = [500, 20];

export function readTypesOf(connection: OpenConnection, trials: Trial[]): Promise<Types> {
  const written = trials.flatMap(({ body, table }) => [
    ...body.statements.flatMap(({ uses }) =>
      uses.map(({ variable }) => (variable.type === TRIGGER_ROW ? table : variable.type)),
    ),
    ...(body.returns.some(({ form }) => form === "rows") ? resultTypesOf(body) : []),
  ]);
  return readVariableTypes(
    connection,
    [...new Set(written)].filter((type) => type !== undefined),
  );
}

export function resultTypesOf({ head }: PostgresBody): string[] {
  const outputs = head.parameters.flatMap(({ type, isOutput }) => (isOutput ? type : []));
  return outputs.length > 0 || head.returns === undefined ? outputs : [head.returns];
}

/** Fills in each trial's `attempts`. A statement that reads a record waits for the query that fills the record. */
export async function prepareBodies(
  connection: OpenConnection,
  trials: Trial[],
  types: Types,
  surroundings: Surroundings,
): Promise<void> {
  let waiting = trials.flatMap((trial) => trial.body.statements.map((sql) => ({ trial, sql })));
  while (waiting.length > 0) {
    const ready = waiting.filter(({ trial, sql }) => sql.uses.every((use) => !awaitsRecord(trial, sql, use)));
    const round = ready.length > 0 ? ready : waiting;
    const probes = round.map(({ trial, sql }) => {
      const rivals = rivalsOf(sql, surroundings);
      const { conflicts } = trial.body;
      const probe = probeOf(trial, sql, types);
      const suspects =
        conflicts === "error" && !surroundings.resolvesConflicts ? rivals.filter((use) => !isSortKey(sql, use)) : [];
      const isExact = probe.isExact && (rivals.length === 0 || conflicts === "variable");
      return {
        ...probe,
        isExact,
        suspects: suspects.map((use) => ({ use, request: probeOf(trial, sql, types, use).request })),
      };
    });
    const requests = probes.flatMap(({ request, suspects }) => [request, ...suspects.map((each) => each.request)]);
    const answerTo = await prepareDistinct(connection, requests);
    for (const [at, { request, suspects, ...probe }] of probes.entries()) {
      const { trial, sql } = round[at] as (typeof round)[number];
      // If the statement also prepares with a variable left as it is written, a column has that name.
      const ambiguous = suspects.find((each) => !("error" in answerTo(each.request)))?.use;
      trial.attempts.set(sql, { ...probe, prepared: answerTo(request), ambiguous });
    }
    waiting = waiting.filter(({ trial, sql }) => !trial.attempts.has(sql));
  }
}

function recordSourceOf({ variable, field }: VariableUse): Sql | undefined {
  const source = field !== undefined && variable.type === undefined ? rowSourceOf(variable) : undefined;
  // In `r := f()` the record is the expression's one column, and not its row.
  return source?.prefix === "" ? source : undefined;
}

function awaitsRecord({ attempts }: Trial, sql: Sql, use: VariableUse): boolean {
  const source = recordSourceOf(use);
  return source !== undefined && source !== sql && !attempts.has(source);
}

/** The uses of variables that are named like a column of some table in the statement. */
function rivalsOf({ tokens, uses }: Sql, { columns }: Surroundings): VariableUse[] {
  if (uses.length === 0) return [];
  const tables = tokens.flatMap((token) => (isName(token) && columns.get(identifierOf(token, "postgres"))) || []);
  return uses.filter(({ first, last }) => {
    const token = tokens[first];
    return first === last && isName(token) && tables.some((names) => names.has(identifierOf(token, "postgres")));
  });
}

/** In `ORDER BY`, `GROUP BY` and `DISTINCT ON`, a bare name may mean a result column, with no conflict. */
function isSortKey({ tokens }: Sql, { first }: VariableUse): boolean {
  const follows = /^(?:by|,|\()$/i.test(tokens[first - 1]?.text ?? "");
  return follows && tokens.slice(0, first).some(({ text }) => /^(?:by|distinct)$/i.test(text));
}

/** A variable of a known type becomes a parameter, and any other an untyped NULL. `kept` stays as it is written. */
function probeOf({ body, table, attempts }: Trial, sql: Sql, types: Types, kept?: VariableUse) {
  const parameterTypes: number[] = [];
  const numbers = new Map<unknown, number>();
  let [isExact, isPartial] = [true, false];
  let lacking: VariableUse | undefined;
  const marker = (key: unknown, oid: number): string => {
    if (!numbers.has(key)) numbers.set(key, parameterTypes.push(oid));
    return `($${numbers.get(key)})`;
  };
  const fieldOf = (use: VariableUse): Field | undefined => {
    const source = recordSourceOf(use);
    const { prepared, isExact: isSure } = (source && attempts.get(source)) ?? {};
    isPartial ||= source !== undefined && (!prepared || "error" in prepared);
    if (!prepared || "error" in prepared || prepared.fields.length === 0) return undefined;
    const found = prepared.fields.find(({ name }) => name === use.field);
    if (!found) lacking ??= use;
    return isSure && found && !UNUSABLE.includes(found.dataTypeID) ? found : undefined;
  };
  const rendered = render(body, sql, (use) => {
    if (use === kept) return undefined;
    const { variable, field } = use;
    const type = types.get((variable.type === TRIGGER_ROW ? table : variable.type) ?? "");
    if (type) return marker(variable, type.oid) + (field === undefined ? "" : `.${quote(field)}`);
    const column = fieldOf(use);
    if (column) return marker(column, column.dataTypeID);
    isExact = false;
    isPartial ||= variable.type !== undefined && !/^(?:any\w*|record)$/i.test(variable.type);
    return "(NULL)";
  });
  return { rendered, isExact, isPartial, lacking, request: { sql: rendered.text, parameterTypes } };
}

async function prepareDistinct(connection: OpenConnection, requests: PrepareRequest[]) {
  const keyOf = ({ sql, parameterTypes }: PrepareRequest): string => `${parameterTypes} ${sql}`;
  const distinct = [...new Map(requests.map((request) => [keyOf(request), request])).values()];
  const answers = new Map<string, Prepared>();
  for (let size = LARGE_BATCH / 5; distinct.length > 0; ) {
    const batch = distinct.splice(0, size);
    const results = await connection.prepare(batch);
    for (const [at, request] of batch.entries()) answers.set(keyOf(request), results[at] as Prepared);
    size = results.some((result) => "error" in result) ? SMALL_BATCH : Math.min(size * 3, LARGE_BATCH);
  }
  return (request: PrepareRequest) => answers.get(keyOf(request)) as Prepared;
}

/**
 * Creates the body's temporary tables, empty, so that statements on them can be prepared. The caller rolls that back.
 * Resolves to the lower-case names of those that could be made. `WITH NO DATA` keeps a table's query from being run.
 */
export async function createStandIns(
  connection: OpenConnection,
  body: PostgresBody,
  types: Types,
): Promise<Set<string>> {
  const made = new Set<string>();
  for (const { name, columns, query } of body.temporaryTables) {
    const typeOf = ({ variable }: VariableUse) => types.get(variable.type ?? "")?.sql;
    if (body.changedNames.has(name.toLowerCase()) || query?.uses.some((use) => !typeOf(use))) continue;
    const value = (use: VariableUse) =>
      `(NULL::${typeOf(use)})${use.field === undefined ? "" : `.${quote(use.field)}`}`;
    const rows = query ? ` AS ${render(body, query, value).text} WITH NO DATA` : "";
    await connection.atomically([{ sql: `CREATE TEMPORARY TABLE ${quote(name)} ${columns}${rows}` }]).then(
      () => made.add(name.toLowerCase()),
      (error) => (isCircumstantial(error) ? Promise.reject(error) : undefined),
    );
  }
  return made;
}
