import type { Table } from "../tools/plain-query.js";
import { valueText } from "./format-values.js";

/** How many columns of a terminal a text takes. */
type WidthOf = (text: string) => number;

const WIDEST_CELL = 60;
const NARROWEST_COLUMN = 6;
const GAP = "  ";

/**
 * Lays out rows in columns. To fit `width` it cuts the widest columns first, and if that is not enough, it prints each
 * value on a line of its own.
 */
export async function formatTable({ columns, rows }: Table, width = Infinity, widestCell = WIDEST_CELL) {
  // string-width is an ES module, which the CommonJS build can load only with a dynamic import.
  const { default: widthOf } = await import("string-width");
  const lines = [columns, ...rows.map((row) => row.map(cellText))].map((line) =>
    line.map((text) => cut(printable(text), widestCell, widthOf)),
  );
  const widths = columns.map((_, at) => lines.reduce((most, line) => Math.max(most, widthOf(line[at] ?? "")), 1));
  const total = () => widths.reduce((sum, each) => sum + each + GAP.length, -GAP.length);
  while (total() > width) {
    const widest = Math.max(...widths);
    if (widest <= NARROWEST_COLUMN) return formatRecords(lines, width, widthOf);
    widths[widths.lastIndexOf(widest)] = widest - 1;
  }
  const numeric = columns.map((_, at) => rows.some((row) => ["number", "bigint"].includes(typeof row[at])));
  const format = (line: string[]) =>
    line
      .map((uncut, at) => {
        const text = cut(uncut, widths[at] ?? 0, widthOf);
        const padding = " ".repeat((widths[at] ?? 0) - widthOf(text));
        return numeric[at] ? padding + text : text + padding;
      })
      .join(GAP)
      .trimEnd();
  const [head = [], ...body] = lines;
  return [format(head), widths.map((each) => "-".repeat(each)).join(GAP), ...body.map(format)].join("\n");
}

/** One line for each value, after its column's name, and a blank line between rows. */
function formatRecords([names = [], ...records]: string[][], width: number, widthOf: WidthOf): string {
  const longest = Math.max(...names.map((name) => widthOf(name)));
  const line = (text: string, at: number) => cut(`${names[at]?.padEnd(longest)}${GAP}${text}`, width, widthOf);
  return records.map((record) => record.map(line).join("\n")).join("\n\n");
}

function cellText(value: unknown): string {
  if (value instanceof Uint8Array) return `<${value.length} byte${value.length === 1 ? "" : "s"}>`;
  return value === null ? "NULL" : valueText(value);
}

/** Escapes control characters, so that a value cannot move the terminal's cursor. */
function printable(text: string): string {
  const spelled = (character: string) => (character < " " ? JSON.stringify(character).slice(1, -1) : "\uFFFD");
  return text.slice(0, 2000).replace(/\p{Cc}/gu, spelled);
}

/** Shortens a text that is wider than `width`, and ends it with an ellipsis. */
function cut(text: string, width: number, widthOf: WidthOf): string {
  if (widthOf(text) <= width) return text;
  let used = 0;
  for (const { segment, index } of new Intl.Segmenter().segment(text)) {
    used += widthOf(segment);
    if (used >= width) return `${text.slice(0, index)}…`;
  }
  return text;
}
