import { findKeyword, type Outline } from "../../compile/outline.js";
import { isMembership, type Span } from "../../compile/span.js";
import { SqlDeployError } from "../../errors.js";
import { groupBy } from "../../runtime/group-by.js";
import type { Statement } from "../../source/model.js";
import { Analysis } from "./analysis.js";
import type { Query } from "./query-tree.js";
import type { Input, OutlinedRequest } from "./request.js";
import type { Relation, Rules } from "./rules.js";
import type { Column } from "./scope.js";
import { type Destination, UNKNOWN, type Use, type Value } from "./value.js";

export interface AnalysedStatement {
  /** Absent if the statement could not be parsed. */
  columns?: Column[];
  uses: Use[];
  destinations: Destination[];
  /** The uses and the destinations of the marker with this index. */
  ofMarker(index: number): { uses: Use[]; destinations: Destination[] };
  /** The table that the statement inserts into. */
  inserted?: Relation;
}

/** Analyses a request's statements, given the parse tree of each and what is known so far about each input. */
export function analyseStatements(
  { statements }: OutlinedRequest,
  queries: (Query | undefined)[],
  rules: Rules,
  inputValue: (input: Input) => Value | undefined,
): AnalysedStatement[] {
  return statements.map(({ source, markers, outline }, at) => {
    const markerValue = (index: number): Value => {
      const marker = markers[index];
      return marker ? { ...(inputValue(marker.input) ?? UNKNOWN), list: standsForMany(marker.span) } : UNKNOWN;
    };
    const analysis = new Analysis(rules, markerValue, !callerShapesFilter(outline));
    const { uses } = analysis;
    const columns = queries[at] && columnsOf(analysis, queries[at], source);
    for (const { value } of columns ?? []) uses.reach(value, "result");
    const { all, destinations } = uses;
    const [usesOf, destinationsOf] = [
      groupBy(all, ({ marker }) => marker),
      groupBy(destinations, ({ marker }) => marker),
    ];
    const ofMarker = (index: number) => ({
      uses: usesOf.get(index) ?? [],
      destinations: destinationsOf.get(index) ?? [],
    });
    return { columns, uses: all, destinations, ofMarker, inserted: analysis.inserted };
  });
}

function columnsOf(analysis: Analysis, query: Query, source: Statement): Column[] {
  try {
    return analysis.query(query).columns;
  } catch (error) {
    // Nesting in brackets has a limit, but each operator of a chain such as `a + b + c` is a level too.
    if (!(error instanceof RangeError)) throw error;
    const hint = "Split it up, or group its longest chain of operators with brackets.";
    throw new SqlDeployError({ message: "this statement is nested too deeply", location: source.locate(0), hint });
  }
}

/** Whether raw text may be part of a `WHERE` clause, where an `OR` in it would undo what the rest proves. */
function callerShapesFilter(outline: Outline): boolean {
  const end = findKeyword(outline, "order", "limit");
  return outline.slice(0, end < 0 ? undefined : end).some(({ placeholder }) => placeholder?.style === "raw");
}

function standsForMany(span: Span): boolean {
  return span.placeholder.style === "list" || span.placeholder.style === "tuples" || isMembership(span);
}
