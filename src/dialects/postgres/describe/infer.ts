import { enclosingBracket, type Outline } from "../../../compile/outline.js";
import { isWord } from "../../../source/lexer.js";
import { type Probe, probeOf } from "../../describe/probe.js";
import type { Input, Marker, OutlinedRequest, OutlinedStatement } from "../../describe/request.js";
import type { PostgresConnection, Prepared } from "../connection.js";
import { INT2, INT4, readTypes, TEXT, wider } from "./type-catalog.js";

/** One try at preparing a statement. */
export interface Attempt {
  statement: OutlinedStatement;
  probe: Probe;
  /** The first marker for each of `$1`, `$2` and so on. */
  numbered: Marker[];
  prepared: Prepared;
}

/** The last attempt at each statement, and the OID of the type that was settled on for each input. */
export interface InferredTypes {
  attempts: Map<OutlinedStatement, Attempt>;
  types: Map<Input, number>;
}

/** Errors that may only mean that the server inferred a wrong type for a parameter, or none. */
export const TYPE_ERRORS = ["42P08", "42P18", "42883", "42804", "42725"];

const TAKES_TEXT = /^(?:concat|concat_ws|format)$/i;
const TAKES_ANYTHING = /^(?:jsonb?_build_(?:object|array)|num_(?:non)?nulls)$/i;

/**
 * Has the server infer the parameters' types by preparing the statements. PostgreSQL fixes a parameter's type at its
 * first use, and fails if a later use disagrees. So a statement that fails is prepared again with a separate parameter
 * for each use, and then once more with each cast to the widest of their types.
 */
export async function inferTypes(connection: PostgresConnection, requests: OutlinedRequest[]): Promise<InferredTypes> {
  const all = requests.flatMap(({ statements }) => statements);
  const attempts = await attempt(connection, all, { shared: true });
  const apart = all.filter((statement) => isTypeError(attempts.get(statement)) && statement.markers.length > 1);
  const second = await attempt(connection, apart, { shared: false });

  const types = new Map<Input, number>();
  const disputed = new Set<Input>();
  for (const { numbered, prepared } of [...attempts.values(), ...second.values()]) {
    if ("error" in prepared) continue;
    for (const [at, { input }] of numbered.entries()) {
      const [known, oid] = [types.get(input), prepared.parameterTypes[at]];
      if (oid === undefined) continue;
      if (known !== undefined && known !== oid) disputed.add(input);
      types.set(input, known === undefined ? oid : wider(known, oid));
    }
  }
  const again = all.filter((statement) =>
    statement.markers.some(
      ({ input }) => disputed.has(input) || (types.has(input) && isTypeError(attempts.get(statement))),
    ),
  );
  if (again.length > 0) {
    const cast = await castsTo(connection, types);
    for (const [statement, result] of await attempt(connection, again, { shared: true, cast })) {
      attempts.set(statement, result);
      if ("error" in result.prepared) continue;
      for (const [at, oid] of result.prepared.parameterTypes.entries())
        types.set(result.numbered[at]?.input as Input, oid);
    }
  }
  await widenSmallIntegers(connection, requests, { attempts, types });
  for (const { outline, markers } of all) {
    for (const marker of markers)
      if (!types.has(marker.input) && untypedUse(outline, marker) === "text") types.set(marker.input, TEXT);
  }
  return { attempts, types };
}

/**
 * Makes smallint parameters integers, unless the statement then fails, as it does for a function that takes a smallint.
 * A number written into the SQL is an integer, and as a smallint it would make `length * :n` overflow.
 */
async function widenSmallIntegers(
  connection: PostgresConnection,
  requests: OutlinedRequest[],
  { attempts, types }: InferredTypes,
): Promise<void> {
  const isSmall = (input: Input) => !input.declared && types.get(input) === INT2;
  const affected = requests.filter(({ inputs }) => inputs.some(isSmall));
  if (affected.length === 0) return;
  const wide = new Map(Array.from(types, ([input, oid]) => [input, isSmall(input) ? INT4 : oid]));
  const statements = affected.flatMap((request) => request.statements);
  const results = await attempt(connection, statements, { shared: true, cast: await castsTo(connection, wide) });
  for (const request of affected) {
    const own = request.statements.map((statement) => results.get(statement) as Attempt);
    if (own.some(({ prepared }) => "error" in prepared)) continue;
    for (const result of own) attempts.set(result.statement, result);
    for (const input of request.inputs.filter(isSmall)) types.set(input, INT4);
  }
}

async function castsTo(connection: PostgresConnection, types: Map<Input, number>) {
  const names = await readTypes(connection, types.values());
  return (input: Input) => (types.has(input) ? names.type(types.get(input) as number).sql : undefined);
}

/**
 * Prepares the statements. With `shared`, all uses of an input are one `$n`. `cast` gives the type to cast an input to.
 */
export async function attempt(
  connection: PostgresConnection,
  statements: OutlinedStatement[],
  { shared, cast }: { shared: boolean; cast?(input: Input, marker: Marker): string | undefined },
): Promise<Map<OutlinedStatement, Attempt>> {
  const probes = statements.map((statement) => {
    const numbered: Marker[] = [];
    const probe = probeOf(statement, (marker) => {
      const { input, span } = marker;
      const type = input.declared ? `${input.declared}${span.form === "array" ? "[]" : ""}` : cast?.(input, marker);
      if (!type && untypedUse(statement.outline, marker)) return "NULL";
      const known = shared ? numbered.findIndex((other) => other.input === input) : -1;
      const number = `$${known < 0 ? numbered.push(marker) : known + 1}`;
      const column = /^(.+)\.([^.]+?) ?% ?type$/i.exec(type ?? "");
      // A cast cannot name `table.column%TYPE`, but COALESCE with that column gives the parameter its type.
      if (column) return `COALESCE(${number}, (NULL::${column[1]}).${column[2]})`;
      return type ? `(${number}::${type})` : number;
    });
    return { statement, probe, numbered };
  });
  const results = probes.length > 0 ? await connection.prepare(probes.map(({ probe }) => ({ sql: probe.text }))) : [];
  return new Map(probes.map((one, at) => [one.statement, { ...one, prepared: results[at] as Prepared }]));
}

/**
 * Whether the marker is in a place that takes any type, such as `:x IS NULL`, where the server refuses to infer one.
 * "text" is for an argument that the function turns into text.
 */
export function untypedUse(
  outline: Outline,
  { span: { first, last, placeholder } }: Marker,
): "text" | "any" | undefined {
  const [before, after] = [outline[first - 1], outline[last + 1]];
  if (placeholder.style !== "value") return undefined;
  const starts = before?.text === "(" || before?.text === ",";
  const tested = outline[last + (isWord(outline[last + 2], "not") ? 3 : 2)];
  const isTest = isWord(after, "isnull", "notnull") || (isWord(after, "is") && isWord(tested, "null"));
  if (isTest && (starts || isWord(before, "where", "and", "or", "not", "when", "on", "having", "select"))) return "any";
  if (!starts || (after?.text !== ")" && after?.text !== ",")) return undefined;
  const name = outline[enclosingBracket(outline, first) - 1]?.text ?? "";
  return TAKES_TEXT.test(name) ? "text" : TAKES_ANYTHING.test(name) ? "any" : undefined;
}

function isTypeError(found: Attempt | undefined): boolean {
  return found !== undefined && "error" in found.prepared && TYPE_ERRORS.includes(found.prepared.error.code ?? "");
}
