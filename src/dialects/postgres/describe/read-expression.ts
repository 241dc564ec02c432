import type { A_Const, A_Expr, FuncCall, Node, SubLink, WindowDef } from "libpg-query";
import { type Call, call, type Expr, NULL, operator, type Query } from "../../describe/query-tree.js";
import { coarseType } from "./functions.js";
import { asJsonCall } from "./read-json.js";

/** What reading an expression needs from the statement around it. */
export interface Reader {
  query(node: Node | undefined): Query;
  windows: WindowDef[];
}

/** `FRAMEOPTION_` bits for a frame that starts after the current row, ends before it, or excludes it. */
const MAY_MISS_CURRENT_ROW = 0x1000 | 0x2000 | 0x8000 | 0x10000;
const COMPARISONS = ["=", "<>", "<", "<=", ">", ">="];

export function namesOf(nodes: Node[] | undefined): string[] {
  return (nodes ?? []).map((node) => ("String" in node ? (node.String.sval ?? "") : "*"));
}

/** Reduces an expression from PostgreSQL's own parser to the query tree. Unknown syntax becomes a call with no name. */
export function readExpression(node: Node | undefined, reader: Reader): Expr {
  const read = (inner: Node | undefined) => readExpression(inner, reader);
  const all = (nodes: Node[] = []) => nodes.map(read);
  if (!node) return NULL;
  if ("ColumnRef" in node) return { is: "column", path: namesOf(node.ColumnRef.fields) };
  if ("ParamRef" in node) return { is: "marker", index: (node.ParamRef.number ?? 0) - 1 };
  if ("A_Const" in node) return literalOf(node.A_Const);
  if ("A_Expr" in node) return readOperator(node.A_Expr, reader);
  if ("FuncCall" in node) return readCall(node.FuncCall, reader);
  if ("SubLink" in node) return readSubquery(node.SubLink, reader);
  if ("BoolExpr" in node) {
    const { boolop, args } = node.BoolExpr;
    return operator(boolop === "AND_EXPR" ? "and" : boolop === "OR_EXPR" ? "or" : "not", all(args));
  }
  if ("NullTest" in node) {
    const test = operator("is null", read(node.NullTest.arg));
    return node.NullTest.nulltesttype === "IS_NULL" ? test : operator("not", test);
  }
  if ("BooleanTest" in node) return operator("is", read(node.BooleanTest.arg));
  if ("TypeCast" in node) {
    const { arg, typeName } = node.TypeCast;
    const name = `${namesOf(typeName?.names).at(-1)}${typeName?.arrayBounds ? "[]" : ""}`;
    const value = read(arg);
    // pg_get_viewdef puts a cast on every literal, which must still count as a literal.
    const type = coarseType(name);
    if (value.is !== "literal" || !value.type) return { ...call("cast", value), type };
    return { ...value, type, isCast: true };
  }
  if ("CaseExpr" in node) {
    const { arg, args = [], defresult } = node.CaseExpr;
    const branches = args.flatMap((one) =>
      "CaseWhen" in one ? [{ when: read(one.CaseWhen.expr), result: read(one.CaseWhen.result) }] : [],
    );
    return { is: "case", operand: arg && read(arg), branches, otherwise: read(defresult) };
  }
  if ("CoalesceExpr" in node) return call("coalesce", all(node.CoalesceExpr.args));
  if ("MinMaxExpr" in node)
    return call(node.MinMaxExpr.op === "IS_LEAST" ? "least" : "greatest", all(node.MinMaxExpr.args));
  if ("RowExpr" in node) {
    const args = all(node.RowExpr.args);
    return args.length === 1 ? call("row", args) : { is: "row", args };
  }
  if ("GroupingSet" in node) return { is: "row", args: all(node.GroupingSet.content) };
  if ("A_ArrayExpr" in node) return call("array", all(node.A_ArrayExpr.elements));
  if ("SQLValueFunction" in node)
    return call(node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, "").toLowerCase() ?? "");
  if ("CollateClause" in node) return call("collate", read(node.CollateClause.arg));
  if ("GroupingFunc" in node) return call("grouping");
  if ("NamedArgExpr" in node) return read(node.NamedArgExpr.arg);
  if ("SortBy" in node) return read(node.SortBy.node);
  const json = asJsonCall(node);
  return json ? readCall(json, reader) : call("", markersIn(node));
}

/** The parameters anywhere inside a node that is otherwise not analysed. */
function markersIn(value: unknown): Expr[] {
  if (typeof value !== "object" || value === null) return [];
  if ("ParamRef" in value) return [{ is: "marker", index: ((value.ParamRef as { number?: number }).number ?? 0) - 1 }];
  return Object.values(value).flatMap(markersIn);
}

function literalOf({ isnull, ival, sval, fval, boolval, bsval }: A_Const): Expr {
  if (isnull) return NULL;
  const text =
    sval?.sval ?? fval?.fval ?? bsval?.bsval ?? String(boolval ? (boolval.boolval ?? false) : (ival?.ival ?? 0));
  return { is: "literal", text, type: coarseType(sval ? "text" : ival ? "int4" : "other") };
}

function readOperator({ kind, name: path, lexpr, rexpr }: A_Expr, reader: Reader): Expr {
  const name = namesOf(path).join(".");
  const right = rexpr && "List" in rexpr ? (rexpr.List.items ?? []) : [rexpr];
  const args = [...(lexpr ? [lexpr] : []), ...right].map((node) => readExpression(node, reader));
  switch (kind) {
    case "AEXPR_IN":
      return name === "<>" ? operator("not", operator("in", args)) : operator("in", args);
    case "AEXPR_BETWEEN":
      return operator("between", args);
    case "AEXPR_NOT_BETWEEN":
      return operator("not", operator("between", args));
    case "AEXPR_DISTINCT":
    case "AEXPR_NOT_DISTINCT":
      return operator("same", args);
    // The array may hold NULL, so it is wrapped in an unknown call, which is nullable.
    case "AEXPR_OP_ANY":
    case "AEXPR_OP_ALL":
      return COMPARISONS.includes(name)
        ? operator(kind === "AEXPR_OP_ANY" ? "some" : "all", args[0] ?? NULL, call("", args.slice(1)))
        : call("", args);
    case "AEXPR_OP":
    case "AEXPR_LIKE":
    case "AEXPR_ILIKE":
    case "AEXPR_SIMILAR":
      if (!COMPARISONS.includes(name)) return call(name, args);
      return { ...operator("compare", args), equality: name === "=" || name === "<>" };
    case "AEXPR_NULLIF":
      return call("nullif", args);
    default:
      return call("", args);
  }
}

function readCall(
  { funcname, args = [], agg_order = [], agg_filter, over, func_variadic: variadic }: FuncCall,
  reader: Reader,
): Call {
  const read = (node: Node) => readExpression(node, reader);
  const path = namesOf(funcname).join(".");
  const name = path.replace(/^pg_catalog\./, "");
  const clauses = [agg_order, agg_filter ?? [], over?.partitionClause ?? [], over?.orderClause ?? []].flat();
  const found = {
    ...call(name, args.map(read)),
    clauses: clauses.map(read),
    filtered: agg_filter !== undefined,
    filter: agg_filter && read(agg_filter),
    variadic,
  };
  if (!over) return found;
  const window = reader.windows.find((named) => named.name === over.name) ?? over;
  return { ...found, frame: (window.frameOptions ?? 0) & MAY_MISS_CURRENT_ROW ? "any" : "current" };
}

function readSubquery({ subLinkType, testexpr, operName, subselect }: SubLink, reader: Reader): Expr {
  const subquery: Expr = { is: "subquery", query: reader.query(subselect) };
  if (subLinkType === "EXPR_SUBLINK") return subquery;
  if (subLinkType === "EXISTS_SUBLINK") return operator("exists", subquery);
  if (subLinkType === "ARRAY_SUBLINK") return call("array subquery", subquery);
  const args = [readExpression(testexpr, reader), subquery];
  if (!COMPARISONS.includes(namesOf(operName)[0] ?? "=")) return call("", args);
  return operator(subLinkType === "ALL_SUBLINK" ? "all" : "some", args);
}
