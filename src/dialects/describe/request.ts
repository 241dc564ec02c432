import type { DescribeRequest, Failure } from "../../compile/description.js";
import { type Outline, outlineOf } from "../../compile/outline.js";
import { type Span, spansOf } from "../../compile/span.js";
import type { Location, Problem } from "../../errors.js";
import { codeTokens, isWord } from "../../source/lexer.js";
import type { BlockStatement, Family, ParamLine, PlaceholderStyle } from "../../source/model.js";
import { splitAtCommas } from "../tokens.js";
import { insertTargetAt, tupleFieldsAt } from "./tuple-fields.js";

/** One value that a caller supplies: a parameter, a list's item, or one field of a tuple. */
export interface Input {
  param: string;
  style: PlaceholderStyle;
  field?: string;
  line?: ParamLine;
  /** The SQL type from its `-- param:` line. */
  declared?: string;
  location: Location;
}

/** A parameter marker (`?` or `$1`): one place in a statement where an input is used. */
export interface Marker {
  input: Input;
  span: Span;
}

export interface OutlinedStatement {
  source: BlockStatement;
  outline: Outline;
  spans: Span[];
  markers: Marker[];
  /** An earlier statement of the request may have changed the tables that this one will find. */
  followsDdl: boolean;
}

/** A request to describe, with its statements outlined and its placeholders resolved to inputs. */
export interface OutlinedRequest extends Pick<DescribeRequest, "script" | "compiled" | "jsonShapes"> {
  statements: OutlinedStatement[];
  inputs: Input[];
}

/** Asks the server for each query's column names. They name the fields in `INSERT INTO t VALUES :tuple*:rows`. */
type ColumnNames = (queries: string[]) => Promise<(string[] | undefined)[]>;

export async function outlineRequests(
  requests: DescribeRequest[],
  family: Family,
  columnNames: ColumnNames,
): Promise<(OutlinedRequest | Failure)[]> {
  const outlined = requests.map((request) => outlineStatements(request, family));
  const targets = outlined
    .flat()
    .flatMap(({ source, outline, spans }) =>
      spans.filter(isTuple).map((span) => insertTargetAt(source, outline, span)),
    );
  const tables = [...new Set(targets)].filter((table) => table !== undefined);
  const names = tables.length > 0 ? await columnNames(tables.map((table) => `SELECT * FROM ${table}`)) : [];
  // A missing table is given one column, so that preparing the statement itself reports it.
  const columnsOf = (table: string | undefined) => (table ? (names[tables.indexOf(table)] ?? ["value"]) : undefined);

  return requests.map(({ params, script, compiled, jsonShapes }, at) => {
    const statements = outlined[at] as OutlinedStatement[];
    const inputs = new Map<string, Input[]>();
    for (const { source, outline, spans, markers } of statements) {
      for (const span of spans) {
        const { name, style, start } = span.placeholder;
        if (style === "identifier" || style === "raw") continue;
        const line = params.find((param) => param.name === name);
        const input: Input = { param: name, style, line, declared: line?.type, location: source.locate(start) };
        const columns = () => tupleFieldsAt(outline, span, family) ?? columnsOf(insertTargetAt(source, outline, span));
        const own = inputs.get(name) ?? (isTuple(span) ? fieldsOf(input, columns(), family) : [input]);
        if ("message" in own) return { problems: [own] };
        inputs.set(name, own);
        markers.push(...own.map((each) => ({ input: each, span })));
      }
    }
    return { script, compiled, jsonShapes, statements, inputs: [...inputs.values()].flat() };
  });
}

function outlineStatements({ statements }: DescribeRequest, family: Family): OutlinedStatement[] {
  let followsDdl = false;
  return statements.map((source) => {
    const outline = outlineOf(source, family);
    const statement = { source, outline, spans: spansOf(outline), markers: [], followsDdl };
    followsDdl ||= isDdl(outline);
    return statement;
  });
}

/** PostgreSQL's `DO 'code'` counts too, since the code may hold DDL. */
export function isDdl([first, second]: Outline): boolean {
  return isWord(first, "create", "alter", "drop", "rename") || (isWord(first, "do") && second?.type === "string");
}

/** A statement after DDL may have failed only because that DDL has not run, so its problem gains a hint about that. */
export function withScriptHint(problem: Problem, { followsDdl }: OutlinedStatement): Problem {
  const hint = "A block is checked before any of it runs. If it makes its own tables, make it a :script.";
  return followsDdl ? { ...problem, hint: problem.hint ?? hint } : problem;
}

export function isTuple({ placeholder }: Span): boolean {
  return placeholder.style === "tuple" || placeholder.style === "tuples";
}

/**
 * One input for each item of a tuple. `names` are the columns that the statement matches the items with, if it shows
 * them.
 */
function fieldsOf(input: Input, names: string[] | undefined, family: Family): Input[] | Problem {
  const { param, line, location } = input;
  const written = line?.type ?? "";
  const tokens = codeTokens(written, family);
  const parts = written ? splitAtCommas(tokens[0]?.text === "(" ? tokens.slice(1, -1) : tokens) : undefined;
  const types = parts?.map((part) => written.slice(part[0]?.start, part.at(-1)?.end ?? 0));
  if (line && types && names && types.length !== names.length) {
    const message = `"${param}" is declared with ${types.length} items, and the statement needs ${names.length}`;
    return { message, location: line.location, hint: `They stand for: ${names.join(", ")}.` };
  }
  if (line?.keys) {
    const needed = (types ?? names ?? line.keys).length;
    // With no column list, an INSERT may leave its last columns out.
    if (line.keys.length > needed || (types && line.keys.length < needed)) {
      return { message: `"${param}" has ${line.keys.length} keys, and the statement needs ${needed}`, location };
    }
    return line.keys.map(({ name, nullable }, at) => ({
      ...input,
      field: name,
      declared: types?.[at],
      line: { ...line, nullable },
    }));
  }
  const fields = names ?? types?.map(() => "");
  if (!fields) {
    const hint = `Add a line under the block's header, with a type for each item: -- param: ${param} (int, text)`;
    return { message: `cannot infer the items of the tuple "${param}"`, location, hint };
  }
  return fields.map((name, at) => ({
    ...input,
    field: name && fields.indexOf(name) === at ? name : `item${at + 1}`,
    declared: types?.[at],
  }));
}
