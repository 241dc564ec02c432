import type { InlineReason, ValueType } from "../../../compile/description.js";
import { hasKeyword, type Outline } from "../../../compile/outline.js";
import { isMembership, type Span } from "../../../compile/span.js";
import { isWord, tokenize } from "../../../source/lexer.js";
import type { AnalysedStatement } from "../../describe/analyse-statements.js";
import { isFrameBound, isWholeKey } from "../../describe/positions.js";
import type { Marker, OutlinedRequest, OutlinedStatement } from "../../describe/request.js";
import type { Destination } from "../../describe/value.js";
import type { Inferred } from "./infer.js";
import { collationsMet } from "./surroundings.js";

/** What preparing and analysing one statement showed. */
export interface Findings {
  analysed: AnalysedStatement;
  values: Inferred["values"];
  mariadb: boolean;
  /** The server did not see that an expression with a parameter is also in the `GROUP BY`. */
  ungrouped: boolean;
}

type Reason = Omit<InlineReason, "location">;

const NUMBERS = ["integer", "bigint", "decimal", "float", "boolean"];

const UNSEEN_SAMENESS: Reason = {
  cause: "the server does not see that two expressions with a parameter are the same",
  remedy: "give the expression an alias, and use that in GROUP BY and ORDER BY.",
};

/**
 * The reasons why a routine would not answer as the statement does with its values written in. A literal takes its type
 * from its value and its collation from its place, where a routine's variable has one of each.
 */
export function inlineReasons(statement: OutlinedStatement, findings: Findings): InlineReason[] {
  const { source, markers } = statement;
  const isRolledUp = rolledUpTest(statement.outline);
  const reasons = markers.flatMap((marker, index) => {
    const reason =
      reasonOfPlace(statement, marker, index, findings) ??
      (findings.ungrouped || isRolledUp(marker.span) ? UNSEEN_SAMENESS : reasonOfValue(marker, index, findings));
    return reason ? { ...reason, location: source.locate(marker.span.placeholder.start) } : [];
  });
  return [...reasons, ...ignoredHints(statement)];
}

/**
 * A reason for each use of a parameter that nothing gives a type. The routine holds it as text, which is as good as any
 * other type only to `IS NULL`.
 */
export function untypedReasons(
  { statements }: OutlinedRequest,
  { values, statements: analysed }: Inferred,
): InlineReason[] {
  return statements.flatMap(({ markers, source }, at) =>
    markers.flatMap(({ input, span }, index) => {
      const isTested = analysed[at]?.uses.some(({ marker, role }) => marker === index && role === "tested");
      const goesOn = analysed[at]?.destinations.some(({ marker }) => marker === index);
      if (values.get(input)?.type || (isTested && !goesOn)) return [];
      return {
        cause: `"${input.param}" is text, since nothing gives it a type`,
        location: source.locate(span.placeholder.start),
        remedy: `declare its type: -- param: ${input.param} <type>`,
      };
    }),
  );
}

/** A routine reads a list with a subquery, for which the server uses no index once it is under an `OR`. */
export function optionalListReasons({ inputs }: OutlinedRequest): InlineReason[] {
  return inputs
    .filter(({ param, style }) => style === "list" && inputs.some(({ line }) => line?.presenceOf === param))
    .map(({ param, location }) => ({ cause: `the optional list "${param}" could use no index`, location }));
}

/** Hints and settings that the server applies only to a statement that the client sends. */
function ignoredHints({ source, outline }: OutlinedStatement): InlineReason[] {
  const hints = tokenize(source.text, "mysql").filter(({ text }) => text.startsWith("/*+"));
  return [...hints, ...(isWord(outline[0], "set") ? outline.filter(({ type }) => type !== "string") : [])].flatMap(
    ({ text, start }) => {
      const name = /\b(?:max_execution_time|max_statement_time|resource_group)\b/i.exec(text)?.[0];
      return name ? { cause: `${name} has no effect`, location: source.locate(start) } : [];
    },
  );
}

function reasonOfPlace(
  statement: OutlinedStatement,
  { input, span }: Marker,
  index: number,
  findings: Findings,
): Reason | undefined {
  const name = `"${input.param}"`;
  if (isFrameBound(statement, span)) return { cause: `${name} cannot be the size of a window's frame`, invalid: true };
  if (isWholeKey(statement, span) && NUMBERS.includes(findings.values.get(input)?.type?.kind ?? "")) {
    const remedy = `write :identifier:${input.param}, with "-- param: ${input.param} in (a, b)".`;
    return { cause: `${name} is a constant, and not a column's position`, remedy };
  }
  const { destinations } = findings.analysed.ofMarker(index);
  const writesBits = destinations.some(({ type }) => /^bit\((?!1\))/i.test(type?.sql ?? ""));
  if (!writesBits || span.form !== "values" || !hasKeyword(statement.outline, "ignore")) return undefined;
  return { cause: `a negative number in ${name} is not read as bits` };
}

/** Tells whether a placeholder is in a key of `GROUP BY ... WITH ROLLUP` or `GROUP BY ROLLUP (...)`. */
function rolledUpTest(outline: Outline): (span: Span) => boolean {
  const group = outline.findIndex((token, at) => isWord(token, "group") && isWord(outline[at + 1], "by"));
  const rollups = outline.flatMap((token, at) => (group >= 0 && at > group && isWord(token, "rollup") ? at : []));
  return ({ first }) => first > group && rollups.some((at) => at > first || outline[at + 1]?.text === "(");
}

function reasonOfValue(
  { input, span }: Marker,
  index: number,
  { analysed, values, mariadb }: Findings,
): Reason | undefined {
  const type = values.get(input)?.type;
  if (!type) return undefined;
  const name = `"${input.param}"`;
  const { uses, destinations } = analysed.ofMarker(index);
  if (type.kind === "string" || type.kind === "enum") {
    const isMixed = collationsMet(uses).length > 1 || uses.some(({ mixesCollations }) => mixesCollations);
    if (!isMixed || /\bcollate\b/i.test(input.declared ?? "")) return undefined;
    const remedy = `declare its collation: -- param: ${input.param} text collate <collation>`;
    return { cause: `${name} cannot take the collations of several columns at once`, remedy };
  }
  // A declared type is the user's choice of how the value reads.
  if (input.declared) return undefined;
  const remedy = `declare its type: -- param: ${input.param} <type>`;
  const meetsYear = destinations.some(({ place, type }) => place === "compared" && /^year/i.test(type?.sql ?? ""));
  if (meetsYear && (!mariadb || isMembership(span))) {
    return { cause: `a year of two digits in ${name} is not read as one`, remedy: remedy.replace("<type>", "year") };
  }
  if (destinations.every((destination) => readsAlike(type, destination))) return undefined;
  return { cause: `${name} is a ${type.sql}, which does not read as the value that was passed`, remedy };
}

/** Whether a variable of this type and a literal of the same value are the same to the destination. */
function readsAlike({ kind }: ValueType, { place, type }: Destination): boolean {
  if (place === "sorted") return true;
  switch (kind) {
    case "decimal":
      return place === "compared" || NUMBERS.includes(type?.kind ?? "");
    case "float":
      return type?.kind === "float";
    case "datetime":
      return place === "result" || type?.kind === "datetime" || type?.kind === "date";
    case "time":
      return type?.kind === "time";
    case "binary":
      return place !== "json";
    default:
      return true;
  }
}
