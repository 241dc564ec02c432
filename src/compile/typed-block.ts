import { type Location, SqlDeployError } from "../errors.js";
import { isWord } from "../source/lexer.js";
import type { BlockStatement, Family, ResultKind, RoutineBlock } from "../source/model.js";
import { SYNTAX } from "../source/syntax.js";
import { declareColumns } from "./declared-columns.js";
import type { Description, TypedValue } from "./description.js";
import { hintedColumns, withNullHints } from "./null-hints.js";
import { alwaysHasRow, controlsTransaction, findKeyword, looksLikeQuery, type Outline, outlineOf } from "./outline.js";
import { type Call, type Signature, type SignatureColumn, type SignatureParameter, UNKNOWN } from "./signature.js";
import { isMembership, type Span, spansOf } from "./span.js";

export interface TypedStatement {
  source: BlockStatement;
  outline: Outline;
  spans: Span[];
  returnsRows: boolean;
}

/** A block with its parameters and result worked out, in a form that is the same for every dialect. */
export interface TypedBlock {
  source: RoutineBlock;
  statements: TypedStatement[];
  last: TypedStatement;
  result: ResultKind;
  params: SignatureParameter[];
  /** The SQL of each parameter's default. */
  defaults: Map<string, string>;
  columns: SignatureColumn[];
  /** The rows may have columns that are not listed. */
  open: boolean;
  /** For an `:insert` with no `RETURNING`: the column whose new value the wrapper returns. */
  generatedKey?: TypedValue;
  surroundings?: Description["surroundings"];
}

const WITHOUT_ROWS: ResultKind[] = ["exec", "batch", "script"];

/** Works out a block's result kind, parameters and columns. With no description, their types are unknown. */
export function typeBlock(source: RoutineBlock, family: Family, description?: Description): TypedBlock {
  const statements = source.statements.map((statement, index): TypedStatement => {
    const outline = description?.statements[index]?.outline ?? outlineOf(statement, family);
    const spans = description?.statements[index]?.spans ?? spansOf(outline);
    const described = (description?.columns[index]?.length ?? 0) > 0;
    const guessed = (!description || source.result === "script") && looksLikeQuery(outline);
    return { source: statement, outline, spans, returnsRows: described || guessed };
  });
  const last = statements.at(-1);
  if (!last) throw blockError(source, "the block has no SQL", "Write a statement under its header.");
  const control = statements.find(({ outline }) => controlsTransaction(outline));
  if (control) {
    const hint = "A wrapper joins its caller's transaction. Remove this statement, or write the procedure out.";
    throw blockError(source, "a block cannot begin or end a transaction", hint, startOf(control));
  }

  const mayReturnRows = last.returnsRows || isWord(last.outline[0], ...SYNTAX[family].undescribedQueries);
  const result = source.result ?? (mayReturnRows ? "many" : "exec");
  const defaults = new Map(source.params.flatMap((line) => (line.default ? [[line.name, line.default] as const] : [])));
  const params = paramsOf(source, statements, description);
  const block = { source, statements, last, result, defaults, params, surroundings: description?.surroundings };
  if (WITHOUT_ROWS.includes(result)) return { ...block, columns: [], open: false };

  if (description && !last.returnsRows && result === "insert") {
    const generatedKey = description.generatedKeys.at(-1);
    if (!generatedKey) {
      const hint = "Add a RETURNING clause, or make the block :exec.";
      throw blockError(source, "the block is :insert, but it inserts into no table with a generated key", hint);
    }
    const columns = declareColumns([{ ...generatedKey, nullable: false }], source.columns, false);
    return { ...block, generatedKey, columns, open: false };
  }
  if (description && !mayReturnRows) {
    throw blockError(source, `the block is :${result}, but its last statement returns no rows`, "Make it :exec.");
  }
  const open = !description || !last.returnsRows || callerShapesColumns(last.outline);
  const found = open ? [] : trustedColumns(description?.columns.at(-1) ?? [], last.outline);
  const hinted = source.nullHints ? withNullHints(open ? hintedColumns(last.outline, family) : found) : found;
  const placed = hinted.map((column) => ({ ...column, ...source.embedded?.find(({ name }) => name === column.name) }));
  if (placed[0]?.group && (result === "scalar" || result === "column")) {
    throw blockError(source, `the block is :${result}, and sqlc.embed gives several columns`, "Make it :one or :many.");
  }
  const columns = declareColumns(placed, source.columns, open);
  refuseUnusableNames(columns, source);
  return { ...block, columns, open };
}

/** `certain` says that a `:scalar` or `:insert` always has a row. */
export function signatureOf(block: TypedBlock, call: Call, certain = alwaysHasRow(block.last.outline)): Signature {
  const { source, result, params, columns } = block;
  return {
    group: "procs",
    wrapper: source.wrapper,
    ...(source.doc ? { doc: source.doc } : {}),
    ...(source.variant ? { variant: source.variant } : {}),
    result,
    ...(certain && (result === "scalar" || result === "insert") ? { certain } : {}),
    ...(source.each ? { each: true } : {}),
    params,
    columns,
    ...(block.open ? { open: true } : {}),
    call,
  };
}

export function parameterAt(block: TypedBlock, span: Span): SignatureParameter {
  return block.params.find(({ name }) => name === span.placeholder.name) as SignatureParameter;
}

export function blockError(source: RoutineBlock, message: string, hint: string, location?: Location): SqlDeployError {
  return new SqlDeployError({ message, hint, location: location ?? source.location, subject: source.label });
}

/** Refuses column names that cannot be the keys of a JavaScript row. */
export function refuseUnusableNames(columns: SignatureColumn[], { location }: { location: Location }): void {
  const seen = new Set<string>();
  for (const column of columns) {
    const name = column.group ? column.name : (column.key ?? column.name);
    if (seen.has(name)) {
      const hint = `Give one of them another name: ... AS other_${name}.`;
      throw new SqlDeployError({ message: `the result has two columns named "${name}"`, location, hint });
    }
    // mysql2 refuses these names, and on a plain object they are not ordinary keys.
    if (
      [column.key ?? name, column.group].some((key) => /^__(?:proto|(?:define|lookup)[GS]etter)__$/.test(key ?? ""))
    ) {
      const hint = "Give it another name with AS.";
      throw new SqlDeployError({ message: `a JavaScript row cannot have a column named "${name}"`, location, hint });
    }
    seen.add(name);
  }
}

function paramsOf(source: RoutineBlock, statements: TypedStatement[], description?: Description): SignatureParameter[] {
  const params = new Map<string, SignatureParameter>();
  for (const span of statements.flatMap(({ spans }) => spans)) {
    const { name, path } = span.placeholder;
    if (params.has(name)) continue;
    const style = span.placeholder.style === "tuple" && isMembership(span) ? "list" : span.placeholder.style;
    const described = description?.params.find((param) => param.name === name);
    const line = source.params.find((param) => param.name === name);
    const fields = described?.fields?.map(({ name, type, nullable }) => ({ name, type, nullable }));
    const typed = (style === "list" && fields?.[0]) || described;
    params.set(name, {
      name,
      type: typed && !described?.untyped ? typed.type : { ...UNKNOWN, sql: typed?.type.sql ?? line?.type ?? "" },
      nullable:
        typed?.nullable ??
        (source.nullHints ? line?.nullable : undefined) ??
        (style !== "identifier" && style !== "raw"),
      optional: line?.default !== undefined && (style === "value" || style === "list"),
      ...(style === "value" ? {} : { style }),
      ...(fields && style !== "list" ? { fields } : {}),
      ...(line?.keys && style !== "list" ? { keys: line.keys.map((key) => key.name) } : {}),
      ...(line?.presenceOf ? { presenceOf: line.presenceOf } : {}),
      ...(described?.untyped ? { scalar: true } : {}),
      ...(path ? { path } : {}),
    });
  }
  // `:person.name` cannot be a property of `person` if that is a value itself.
  for (const param of params.values()) {
    if (param.path?.some((_, at) => at > 0 && params.has(param.path?.slice(0, at).join("_") ?? ""))) delete param.path;
  }
  const order = source.parameterOrder ?? [];
  const rank = ({ name }: SignatureParameter) => (order.includes(name) ? order.indexOf(name) : order.length);
  return [...params.values()].sort((a, b) => rank(a) - rank(b));
}

/**
 * MySQL describes a session variable that is not set yet as binary, whatever it will hold, so that type is not trusted.
 */
export function trustedColumns(reported: TypedValue[], outline: Outline): SignatureColumn[] {
  const described = reported.map((column) => (column.untyped ? { ...column, type: UNKNOWN } : column));
  const readsVariable = outline.some(({ type, text }) => type === "variable" && /^@(?!@)/.test(text));
  const isQuoted = (at: number) => outline[at]?.text === "@" && /^[`'"]/.test(outline[at + 1]?.text ?? "");
  if (!readsVariable && !outline.some((_, at) => isQuoted(at))) return described;
  return described.map((column) =>
    column.type.kind === "binary" && !column.confirmed ? { ...column, type: UNKNOWN } : column,
  );
}

/**
 * Whether a raw or identifier parameter can change the columns. It can anywhere but in `WHERE`, `ORDER BY` and `LIMIT`.
 */
function callerShapesColumns(outline: Outline): boolean {
  const filters = findKeyword(outline, "where", "order", "limit");
  const returning = findKeyword(outline, "returning");
  return outline.some(
    ({ placeholder }, at) =>
      (placeholder?.style === "raw" || placeholder?.style === "identifier") &&
      (filters < 0 || at < filters || (returning >= 0 && at > returning)),
  );
}

export function startOf({ source, outline }: TypedStatement): Location {
  return source.locate(outline[0]?.start ?? 0);
}
