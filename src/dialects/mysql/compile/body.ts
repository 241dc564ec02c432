import type { SignatureParameter, SignatureType } from "../../../compile/signature.js";
import { isMembership, type Span } from "../../../compile/span.js";
import { type Edit, edited, nameMaker, type Piece } from "../../../compile/sql-text.js";
import { parameterAt, type TypedBlock, type TypedStatement } from "../../../compile/typed-block.js";
import { misplacedListError, type Variable, variablesAt } from "../../../compile/variables.js";
import { isWord } from "../../../source/lexer.js";
import { selectFromJson, type Types } from "./json-table.js";
import { dependsOnOrder, multiTableForm } from "./semi-join.js";

/** What the statements of one routine share. */
export interface Body {
  block: TypedBlock;
  variables: Variable[];
  types: Types;
  /** The server uses no index for a subquery in a single-table `UPDATE` or `DELETE`, as with MariaDB before 11.1. */
  scansForLists: boolean;
}

/** The statement with variables in place of its placeholders. */
export function staticSql(body: Body, statement: TypedStatement, indent: string, suffix = ""): Piece[] {
  const edits = statement.spans.map((span): Edit => {
    const param = parameterAt(body.block, span);
    const names = variablesAt(body.variables, span).map(({ name }) => name);
    const { start, end } = span;
    const type = body.block.conversions?.get(span.placeholder);
    const value = type ? converted(names.join(), type) : names.join();
    if (!param.style) return { start, end, replacement: spaced(statement, span, value) };
    if (param.style === "tuple") return { start, end, replacement: `(${names.join(", ")})` };
    if (!isMembership(span) && span.form !== "values") throw misplacedListError(body.block, statement, span);
    const inner = isMembership(span) ? `${indent}  ` : indent;
    const select = unpackingSql(body, type ? { ...param, type } : param, inner).join(names.join());
    if (isMembership(span)) {
      // With a semi-join, MySQL would run this as a multi-table UPDATE, which does not assign from left to right.
      const hinted = dependsOnOrder(statement.outline) ? select.replace(" ", " /*+ NO_SEMIJOIN() */ ") : select;
      return { start, end, replacement: `${span.form.toUpperCase()} (\n${indent}  ${hinted}\n${indent})` };
    }
    return rowAlias(statement, span, select) ?? { start, end, replacement: select };
  });
  if (body.scansForLists) edits.push(...multiTableForm(statement, nameMaker(body.block.source.mentions)("for_index")));
  return [indent, ...edited(statement.source, edits, "mysql", indent), `${suffix};\n`];
}

/** The SQL for the last statement's row count. `ROW_COUNT()` is -1 after a statement that returned rows. */
export function rowCount({ last }: TypedBlock): string {
  return last.returnsRows ? "FOUND_ROWS()" : "ROW_COUNT()";
}

/** The SQL before and after a JSON argument that selects a list's or tuples' items from it. */
function unpackingSql({ block, types, variables }: Body, param: SignatureParameter, indent: string): [string, string] {
  const makeName = nameMaker(block.source.mentions, new Set(variables.map(({ name }) => name)));
  const columns = param.fields?.map(({ name, type }, at) => ({ name: makeName(`j_${name}`), type, path: `$[${at}]` }));
  const selected = columns ?? [{ name: makeName("j_item"), type: param.type, path: "$" }];
  return selectFromJson(types, selected, makeName("items"), indent);
}

/**
 * `INSERT ... SELECT` cannot take the row alias of `VALUES ... AS new [(a, b)]`, so that becomes a derived table's
 * name.
 */
function rowAlias({ outline, source }: TypedStatement, span: Span, select: string): Edit | undefined {
  const alias = outline[span.last + 2];
  if (!isWord(outline[span.last + 1], "as") || !alias) return undefined;
  const ownList = outline[span.last + 3]?.text === "(";
  const open = outline.findIndex((token, at) => token.text === "(" && at < span.first);
  const names = ownList || open < 0 ? "" : ` ${source.text.slice(outline[open]?.start, outline[span.first - 1]?.end)}`;
  return { start: span.start, end: alias.end, replacement: `SELECT * FROM (${select}) AS ${alias.text}${names}` };
}

/**
 * Converts a variable to a column's collation. A literal would adopt it, but a variable's own collation clashes or
 * wins.
 */
function converted(name: string, { sql }: SignatureType): string {
  return `(CONVERT(${name} USING ${sql.replace(/.*CHARACTER SET (\w+)/, "$1)")})`;
}

/** Adds spaces where the name would run into a word, as it would in place of the `?` in `LIMIT?`. */
function spaced({ source: { text } }: TypedStatement, { start, end }: Span, name: string): string {
  return `${/\w/.test(text[start - 1] ?? "") ? " " : ""}${name}${/\w/.test(text[end] ?? "") ? " " : ""}`;
}
