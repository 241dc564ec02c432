import type { Alias, MergeStmt, Node, RangeFunction, RangeVar, ResTarget, SelectStmt, WithClause } from "libpg-query";
import {
  type Expr,
  emptyWrite,
  type Item,
  type Query,
  type Source,
  type Table,
  type Write,
} from "../../describe/query-tree.js";
import { namesOf, type Reader, readExpression } from "./read-expression.js";

const PLAIN: Reader = { query: readQuery, windows: [] };
const JOINS = { JOIN_LEFT: "left", JOIN_RIGHT: "right", JOIN_FULL: "full" } as const;

const read = (node: Node | undefined): Expr => readExpression(node, PLAIN);

/** Reduces a statement from PostgreSQL's own parser to a query tree. */
export function readQuery(node: Node | undefined): Query {
  if (node && "SelectStmt" in node) return readSelect(node.SelectStmt);
  if (node && "InsertStmt" in node) {
    const { cols, selectStmt, onConflictClause: conflict } = node.InsertStmt;
    return readWrite(node.InsertStmt, {
      inserts: [{ columns: cols && targetsOf(cols).map(columnOf), rows: readQuery(selectStmt) }],
      proposed: { alias: "excluded" },
      assignments: assignmentsOf(conflict?.targetList),
      conditions: conditionsOf(conflict?.whereClause),
    });
  }
  if (node && "UpdateStmt" in node) {
    const { targetList, fromClause = [], whereClause } = node.UpdateStmt;
    const parts = { from: fromClause.map(readSource), assignments: assignmentsOf(targetList) };
    return readWrite(node.UpdateStmt, { ...parts, conditions: conditionsOf(whereClause) });
  }
  if (node && "DeleteStmt" in node) {
    const { usingClause = [], whereClause } = node.DeleteStmt;
    const from = usingClause.map(readSource);
    return readWrite(node.DeleteStmt, { from, conditions: conditionsOf(whereClause), filters: true });
  }
  if (node && "MergeStmt" in node) return readMerge(node.MergeStmt);
  return { body: { is: "other", expressions: [read(node)] } };
}

function readSelect(select: SelectStmt): Query {
  const windows = (select.windowClause ?? []).flatMap((node) => ("WindowDef" in node ? [node.WindowDef] : []));
  const reader = { ...PLAIN, windows };
  const own = (node: Node) => readExpression(node, reader);
  const { op, larg, rarg, valuesLists, groupClause = [], limitCount, limitOffset } = select;
  const clauses = {
    ...readWith(select.withClause),
    order: [...(select.sortClause ?? []), ...(select.distinctClause ?? [])].map(own),
    limit: limitCount && read(limitCount),
    offset: limitOffset && read(limitOffset),
  };
  if (larg && rarg) {
    const is = op === "SETOP_UNION" ? "union" : op === "SETOP_EXCEPT" ? "except" : "intersect";
    return { ...clauses, body: { is, left: readSelect(larg), right: readSelect(rarg) } };
  }
  if (valuesLists) {
    const rows = valuesLists.map((row) => ("List" in row ? (row.List.items ?? []).map(read) : []));
    const expands = rows.flat().some((expr) => expr.is === "column" && expr.path.at(-1) === "*");
    return { ...clauses, body: expands ? { is: "other", expressions: rows.flat() } : { is: "values", rows } };
  }
  return {
    ...clauses,
    body: {
      is: "select",
      items: itemsOf(select.targetList, reader),
      from: (select.fromClause ?? []).map(readSource),
      where: select.whereClause && read(select.whereClause),
      groups: groupClause.map(read),
      rollup: groupClause.some((node) => "GroupingSet" in node),
      having: select.havingClause && read(select.havingClause),
    },
  };
}

function readWith(clause: WithClause | undefined): Pick<Query, "ctes" | "recursive"> {
  const ctes = clause?.ctes?.flatMap((node) => {
    if (!("CommonTableExpr" in node)) return [];
    const { ctename = "", aliascolnames, ctequery, search_clause, cycle_clause } = node.CommonTableExpr;
    // SEARCH and CYCLE add columns of their own, so such a query's columns are left unknown.
    const query = readQuery(search_clause || cycle_clause ? undefined : ctequery);
    return [{ name: ctename, columns: namesOf(aliascolnames), query }];
  });
  return { ctes, recursive: clause?.recursive };
}

function readWrite(
  statement: Pick<MergeStmt, "relation" | "withClause" | "returningClause">,
  parts: Partial<Write>,
): Query {
  const target = tableOf(statement.relation ?? {});
  const returning = itemsOf(statement.returningClause?.exprs, PLAIN);
  return { ...readWith(statement.withClause), body: { ...emptyWrite(), target, returning, ...parts } };
}

function readMerge(merge: MergeStmt): Query {
  const whens = (merge.mergeWhenClauses ?? []).flatMap((node) =>
    "MergeWhenClause" in node ? [node.MergeWhenClause] : [],
  );
  const inserts = whens.flatMap(({ commandType, targetList, values = [] }) => {
    const rows: Query = { body: { is: "values", rows: [values.map(read)] } };
    return commandType === "CMD_INSERT" ? [{ columns: targetList && targetsOf(targetList).map(columnOf), rows }] : [];
  });
  // Under WHEN NOT MATCHED BY SOURCE the source's columns are NULL, so the source is read as the right side of a left
  // join.
  const nothing: Source = { is: "function", calls: [], yields: [] };
  return readWrite(merge, {
    from: [{ is: "join", kind: "left", left: nothing, right: readSource(merge.sourceRelation as Node) }],
    inserts,
    assignments: whens.flatMap((when) => (when.commandType === "CMD_UPDATE" ? assignmentsOf(when.targetList) : [])),
    conditions: [merge.joinCondition, ...whens.map(({ condition }) => condition)].flatMap(conditionsOf),
  });
}

function readSource(node: Node): Source {
  if ("RangeVar" in node) return tableOf(node.RangeVar);
  if ("RangeTableSample" in node) return readSource(node.RangeTableSample.relation as Node);
  if ("RangeFunction" in node) return readFunction(node.RangeFunction);
  if ("RangeSubselect" in node) {
    const { subquery, lateral, alias } = node.RangeSubselect;
    return { is: "derived", query: readQuery(subquery), lateral, ...aliasOf(alias) };
  }
  if ("JoinExpr" in node) {
    const { jointype, larg, rarg, quals, usingClause, isNatural: natural, alias } = node.JoinExpr;
    const [left, right] = [readSource(larg as Node), readSource(rarg as Node)];
    const kind = JOINS[jointype as keyof typeof JOINS] ?? "inner";
    const [on, using] = [quals && read(quals), namesOf(usingClause)];
    return { is: "join", kind, left, right, on, using, natural, ...aliasOf(alias) };
  }
  return { is: "function", calls: [read(node)], ...aliasOf((Object.values(node)[0] as { alias?: Alias }).alias) };
}

function readFunction({ functions = [], alias, ordinality }: RangeFunction): Source {
  const calls = functions.map((node) => read("List" in node ? node.List.items?.[0] : node));
  const name = calls.length === 1 && calls[0]?.is === "call" ? calls[0].name : "";
  const source = { is: "function" as const, calls, alias: name, ...aliasOf(alias) };
  const counter = ordinality ? [{ name: "ordinality", nullable: false }] : [];
  if (/^(?:generate_series|generate_subscripts|regexp_split_to_table|jsonb?_object_keys)$/.test(name)) {
    return { ...source, yields: [{ name: source.alias ?? name, nullable: false }, ...counter] };
  }
  return source;
}

function tableOf({ schemaname, relname = "", alias }: RangeVar): Table {
  return { is: "table", path: schemaname ? [schemaname, relname] : [relname], alias: relname, ...aliasOf(alias) };
}

function aliasOf(alias: Alias | undefined): { alias?: string; columns?: string[] } {
  return alias ? { alias: alias.aliasname, columns: namesOf(alias.colnames) } : {};
}

function targetsOf(nodes: Node[] = []): ResTarget[] {
  return nodes.flatMap((node) => ("ResTarget" in node ? [node.ResTarget] : []));
}

/** The column that is written. "" for a write to only one element or field of a column. */
function columnOf({ name = "", indirection }: ResTarget): string {
  return indirection ? "" : name;
}

function itemsOf(nodes: Node[] | undefined, reader: Reader): Item[] {
  return targetsOf(nodes).map(({ name, val }): Item => {
    const expr = readExpression(val, reader);
    if (expr.is === "column" && expr.path.at(-1) === "*") return { star: expr.path.at(-2) ?? "" };
    // `(value).*` gives unknown columns, as the `*` of a table name that cannot exist does.
    const path = val && "A_Indirection" in val ? val.A_Indirection.indirection : undefined;
    if (path?.some((part) => "A_Star" in part)) return { star: "\0" };
    return { expr, name: name ?? defaultName(val) };
  });
}

function defaultName(node: Node | undefined): string | undefined {
  if (node && "ColumnRef" in node) return namesOf(node.ColumnRef.fields).at(-1);
  if (node && "FuncCall" in node) return namesOf(node.FuncCall.funcname).at(-1);
  return node && "TypeCast" in node ? defaultName(node.TypeCast.arg) : undefined;
}

function assignmentsOf(nodes: Node[] | undefined): Write["assignments"] {
  return targetsOf(nodes).map((target) => {
    const several = target.val && "MultiAssignRef" in target.val ? target.val.MultiAssignRef : undefined;
    const value = read(several?.source ?? target.val);
    return {
      path: [columnOf(target)],
      value: (several && value.is === "row" && value.args[(several.colno ?? 1) - 1]) || value,
    };
  });
}

function conditionsOf(node: Node | undefined): Expr[] {
  return node ? [read(node)] : [];
}
