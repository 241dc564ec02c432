import type { SignatureType } from "../../../compile/signature.js";
import { isMembership, type Span } from "../../../compile/span.js";
import { type Edit, edited, nameMaker, type Piece } from "../../../compile/sql-text.js";
import { parameterAt, type TypedBlock, type TypedStatement } from "../../../compile/typed-block.js";
import { misplacedListError, type Variable, variablesAt } from "../../../compile/variables.js";
import { isWord } from "../../../source/lexer.js";
import { emptyListTest } from "./empty-lists.js";
import { listSql } from "./lists.js";
import { dependsOnOrder, multiTableForm } from "./semi-join.js";
import { JSON_TEXT, type Types } from "./types.js";

/** What the statements of one routine share. */
export interface Body {
  block: TypedBlock;
  variables: Variable[];
  types: Types;
  /** The server uses no index for a subquery in a single-table `UPDATE` or `DELETE`, as with MariaDB before 11.1. */
  scansForLists: boolean;
}

export function variableType({ block, types }: Body, { param, value }: Variable): SignatureType {
  if (param.style === "list" || param.style === "tuples") return JSON_TEXT;
  const isDeclared = block.source.params.some(({ name, type }) => name === param.name && type);
  return isDeclared ? value.type : types.holder(value.type);
}

/** The statement with variables in place of its placeholders. */
export function staticSql(body: Body, statement: TypedStatement, indent: string, suffix = ""): Piece[] {
  const edits = statement.spans.map((span): Edit => {
    const param = parameterAt(body.block, span);
    const { start, end } = span;
    const values = variablesAt(body.variables, span).map((variable, at) =>
      body.types.adapt(
        variable.name,
        variableType(body, variable),
        body.block.surroundings?.get(span.placeholder)?.[at],
      ),
    );
    if (!param.style) return { start, end, replacement: spaced(statement, span, values.join()) };
    if (param.style === "tuple") return { start, end, replacement: `(${values.join(", ")})` };
    if (!isMembership(span) && span.form !== "values") throw misplacedListError(body.block, statement, span);
    const inner = isMembership(span) ? `${indent}  ` : indent;
    const select = listSql(body, span, inner);
    if (isMembership(span)) {
      const hinted = dependsOnOrder(statement.outline)
        ? withoutSemiJoin(select, param.fields?.length ?? 1, body)
        : select;
      return { start, end, replacement: `${span.form.toUpperCase()} (\n${indent}  ${hinted}\n${indent})` };
    }
    return rowAlias(statement, span, select) ?? { start, end, replacement: select };
  });
  for (const span of statement.spans) edits.push(...emptyListTest(body, statement, span));
  if (body.scansForLists) edits.push(...multiTableForm(statement, nameMaker(body.block.source.mentions)("for_index")));
  return [indent, ...edited(statement.source, edits, "mysql", indent), `${suffix};\n`];
}

/**
 * With a semi-join, MySQL and MariaDB 11 run an `UPDATE` as a multi-table one, which does not assign from left to right.
 * MariaDB has no hint against that, and makes no semi-join of a `UNION`.
 */
function withoutSemiJoin(select: string, columns: number, { types }: Body): string {
  if (!types.mariadb) return select.replace(" ", " /*+ NO_SEMIJOIN() */ ");
  return `${select} UNION ALL SELECT ${Array(columns).fill("NULL").join(", ")} FROM DUAL WHERE FALSE`;
}

/** The SQL for the last statement's row count. `ROW_COUNT()` is -1 after a statement that returned rows. */
export function rowCount({ last }: TypedBlock): string {
  return last.returnsRows ? "FOUND_ROWS()" : "ROW_COUNT()";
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

/** Adds spaces where the name would run into a word, as it would in place of the `?` in `LIMIT?`. */
function spaced({ source: { text } }: TypedStatement, { start, end }: Span, name: string): string {
  return `${/\w/.test(text[start - 1] ?? "") ? " " : ""}${name}${/\w/.test(text[end] ?? "") ? " " : ""}`;
}
