import type { Family } from "../source/model.js";
import { openerOf } from "./outline.js";
import type { Call, Part, SignatureParameter, Slot } from "./signature.js";
import { isMembership, type Span } from "./span.js";
import { codeRange } from "./sql-text.js";
import { parameterAt, type TypedBlock, type TypedStatement } from "./typed-block.js";

/** Lets a dialect write its own SQL for a placeholder. Undefined leaves it to the general form. */
export type InlineSql = (span: Span, param: SignatureParameter, slot: Slot) => Part[] | undefined;

/**
 * The statements of an inline block as its wrapper sends them. `noRows` is the SQL that makes a `SELECT` return no row.
 */
export function inlineCall(block: TypedBlock, family: Family, noRows: string, dialectSql: InlineSql): Call {
  const statements = block.statements.map((statement) => {
    const { text } = statement.source;
    const parts: Part[] = [];
    const code = codeRange(text, family);
    let at = code.start;
    for (const span of statement.spans) {
      const param = parameterAt(block, span);
      const fallback = param.optional ? block.defaults.get(param.name) : undefined;
      const slot = { param: param.name, ...(fallback ? { fallback } : {}) };
      parts.push(text.slice(at, span.start));
      parts.push(...(dialectSql(span, param, slot) ?? expanded(block, span, slot, noRows)));
      at = span.end;
    }
    parts.push(text.slice(at, code.end));
    return parts.filter((part) => part !== "");
  });
  return { statements };
}

/** The general form, in which a list or a tuple is written out value by value. */
export function expanded(block: TypedBlock, span: Span, slot: Slot, noRows: string): Part[] {
  const param = parameterAt(block, span);
  const statement = block.statements.find(({ spans }) => spans.includes(span)) as TypedStatement;
  if (param.style !== "list" && param.style !== "tuple" && param.style !== "tuples") return [slot];
  const items: Slot = { ...slot, expand: true };
  if (isMembership(span)) {
    const item = param.type.kind === "array" ? `NULL::${param.type.sql}` : "NULL";
    const columns = param.style === "list" ? item : rowBefore(statement, span);
    return [`${span.form.toUpperCase()} (`, columns ? { ...items, empty: `SELECT ${columns} ${noRows}` } : items, ")"];
  }
  if (span.form === "array") return ["ARRAY[", items, "]"];
  if (span.form === "values")
    return ["VALUES ", statement.outline[span.first]?.depth ? items : { ...items, empty: "" }];
  return [items];
}

/** The `a, b` of `(a, b) IN ...`. An empty list is sent as `SELECT a, b` of no rows, which has the right types. */
function rowBefore({ outline, source }: TypedStatement, span: Span): string | undefined {
  const close = outline[span.first - 1];
  if (close?.text !== ")") return undefined;
  const open = openerOf(outline, span.first - 1);
  if (outline.slice(open, span.first).some((token) => token.placeholder)) return undefined;
  return source.text.slice(outline[open]?.end, close.start);
}
