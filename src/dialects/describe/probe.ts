import type { Outline } from "../../compile/outline.js";
import { isMembership, type Span } from "../../compile/span.js";
import { isWord } from "../../source/lexer.js";
import { isTuple, type Marker, type OutlinedStatement } from "./request.js";

/** A statement in the form that the server is asked to prepare, with parameter markers for its placeholders. */
export interface Probe {
  text: string;
  /** Maps an offset in `text` to the offset in the user's statement. */
  origin(offset: number): number;
}

/** `markerSql` gives the SQL for each marker. `spanSql` may give a dialect's own SQL for a whole span, from its markers'. */
export function probeOf(
  statement: OutlinedStatement,
  markerSql: (marker: Marker, index: number) => string,
  spanSql?: (span: Span, values: string) => string | undefined,
): Probe {
  const { source, outline, spans, markers } = statement;
  const shifts: { from: number; to: number; start: number; end: number }[] = [];
  const written = markers.map(markerSql);
  let [text, replacement] = ["", ""];
  let [at, nextMarker] = [0, 0];
  for (const span of spans) {
    const firstMarker = nextMarker;
    while (markers[nextMarker]?.span === span) nextMarker++;
    const values = written.slice(firstMarker, nextMarker).join(", ");
    const between = source.text.slice(at, span.start);
    const from = text.length + between.length;
    const sql = spanSql?.(span, values) ?? standardSql(span, values, outline);
    const touchesWord = /[\w$]/.test((between || replacement).at(-1) ?? "");
    replacement = `${touchesWord ? " " : ""}${sql}${/\w/.test(source.text[span.end] ?? "") ? " " : ""}`;
    text += between + replacement;
    shifts.push({ from, to: text.length, start: span.placeholder.start, end: span.end });
    at = span.end;
  }
  return {
    text: text + source.text.slice(at),
    origin(offset) {
      const shift = shifts.findLast(({ from }) => from <= offset);
      if (!shift) return offset;
      return offset < shift.to ? shift.start : shift.end + offset - shift.to;
    },
  };
}

function standardSql(span: Span, values: string, outline: Outline): string {
  const { style } = span.placeholder;
  if (style === "identifier" || style === "raw") return standIn(span, outline);
  const item = isTuple(span) ? `(${values})` : values;
  if (isMembership(span)) return `${span.form.toUpperCase()} (${item})`;
  return span.form === "values" ? `VALUES ${item}` : item;
}

/** Harmless SQL in place of a raw or identifier parameter, so that in the usual places the rest can be described. */
function standIn({ first, placeholder }: Span, outline: Outline): string {
  const before = outline[first - 1];
  if (isWord(before, "by") || before?.text === ",") return "(SELECT 1)";
  const needsOperand = before?.type === "symbol" && before.text !== ")" && !before.placeholder;
  const opensClause = isWord(before, "where", "and", "or", "on", "having", "select");
  return needsOperand || opensClause || placeholder.style === "identifier" ? "NULL" : "";
}
