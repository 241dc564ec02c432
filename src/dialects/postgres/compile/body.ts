import type { SignatureParameter } from "../../../compile/signature.js";
import { isMembership, type Span } from "../../../compile/span.js";
import { type Edit, edited, type Piece } from "../../../compile/sql-text.js";
import { parameterAt, type TypedBlock, type TypedStatement } from "../../../compile/typed-block.js";
import { misplacedListError, type Variable, variablesAt } from "../../../compile/variables.js";
import { isWord } from "../../../source/lexer.js";

/** What the statements of one routine share. */
export interface Body {
  block: TypedBlock;
  variables: Variable[];
  /** The SQL that refers to a variable. */
  reference(variable: Variable): string;
  /** Declares a local variable, once, and gives its name. */
  local(name: string, type: string): string;
}

export function variableType({ param, value }: Variable): string {
  if (param.style === "tuples") return "jsonb";
  return param.style === "list" ? `${value.type.sql}[]` : value.type.sql;
}

/** The statement with variables in place of its placeholders. */
export function staticSql(body: Body, statement: TypedStatement, indent: string, more: Edit[] = []): Piece[] {
  const edits = statement.spans.map((span): Edit => {
    const param = parameterAt(body.block, span);
    const references = variablesAt(body.variables, span).map(body.reference).join(", ");
    const around = param.style === "tuple" ? [`(`, `)`] : param.style ? unpackingSql(span, param, indent) : ["", ""];
    if (!around) throw misplacedListError(body.block, statement, span);
    return { start: span.start, end: span.end, replacement: around.join(references + castAt(body.block, span)) };
  });
  return edited(statement.source, [...edits, ...more], "postgres", indent);
}

/**
 * Statements that convert each field of a list of tuples that is compared, and whose text may be invalid. The block's
 * own statement reads only as many tuples as it needs, where a plain query refuses an invalid literal before it runs.
 */
export function tupleChecks(body: Body, indent: string): string[] {
  const checks = body.block.statements.flatMap(({ spans }) =>
    spans.filter(isMembership).flatMap((span) => {
      const casts = (parameterAt(body.block, span).fields ?? []).flatMap(({ type: { kind, sql } }, at) =>
        /^(?:string|date|time)$/.test(kind) && !/^(?:text|character varying|bpchar)$/.test(sql)
          ? `(item ->> ${at})::${sql}`
          : [],
      );
      const [list] = variablesAt(body.variables, span).map(body.reference);
      return casts.length > 0
        ? `${indent}PERFORM ${casts.join(", ")} FROM jsonb_array_elements(${list}) AS item;\n`
        : [];
    }),
  );
  return [...new Set(checks)];
}

/** The cast that gives one use of a parameter the type of its place, or "" where it has that type already. */
export function castAt({ surroundings }: TypedBlock, span: Span): string {
  const type = surroundings?.get(span.placeholder)?.[0]?.cast;
  return type && type !== "text" ? `::${type}${span.placeholder.style === "list" ? "[]" : ""}` : "";
}

/**
 * The SQL before and after an array or JSON argument that makes it stand for a list or tuples. Undefined where none
 * can.
 */
export function unpackingSql(span: Span, param: SignatureParameter, indent = ""): [string, string] | undefined {
  if (param.style === "list") {
    // PostgreSQL has no array of arrays: ANY would see the items of the inner ones.
    if (param.type.kind === "array") return undefined;
    if (isMembership(span)) return [span.form === "in" ? "= ANY (" : "<> ALL (", ")"];
    return span.form === "array" ? ["(", ")"] : undefined;
  }
  if (!param.fields || span.form === "bare") return undefined;
  // Each item is in the type's own text form, so a cast restores it exactly.
  const columns = param.fields.map(({ type }, at) => `(item ->> ${at})::${type.sql} AS column${at + 1}`);
  const select = (by: string) => `SELECT\n${by}  ${columns.join(`,\n${by}  `)}\n${by}FROM jsonb_array_elements(`;
  if (!isMembership(span)) return [select(indent), ") AS item"];
  return [`${span.form.toUpperCase()} (\n${indent}  ${select(`${indent}  `)}`, `) AS item\n${indent})`];
}

/** PL/pgSQL that runs a statement and discards its rows. `total` names a variable that counts the rows it affected. */
export function run(body: Body, statement: TypedStatement, indent: string, total?: string): Piece[] {
  const [first] = statement.outline;
  const performs = first !== undefined && isWord(first, "select");
  if (statement.returnsRows && !performs) {
    // PL/pgSQL refuses rows that have no destination, and PERFORM takes only a plain SELECT.
    const step = total ? `${total} := ${total} + 1` : "NULL";
    const sql = staticSql(body, statement, `${indent}  `);
    const loop = `${indent}FOR ${body.local("v_row", "record")} IN\n${indent}  `;
    return [loop, ...sql, `\n${indent}LOOP\n${indent}  ${step};\n${indent}END LOOP;\n`];
  }
  const perform = performs ? [{ start: first.start, end: first.end, replacement: "PERFORM" }] : [];
  const pieces = [indent, ...staticSql(body, statement, indent, perform), ";\n"];
  if (!total) return pieces;
  if (body.block.result !== "batch") return [...pieces, `${indent}GET DIAGNOSTICS ${total} = ROW_COUNT;\n`];
  const count = body.local("v_count", "bigint");
  return [...pieces, `${indent}GET DIAGNOSTICS ${count} = ROW_COUNT;\n${indent}${total} := ${total} + ${count};\n`];
}
