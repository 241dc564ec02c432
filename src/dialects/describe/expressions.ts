import { Conditions } from "./conditions.js";
import { wholeRow } from "./json.js";
import { type Call, type Expr, NULL, type Operator, partsOf, type Query } from "./query-tree.js";
import type { Rules } from "./rules.js";
import { type Column, findColumn, narrowedScope, readColumn, type Scope } from "./scope.js";
import { UNKNOWN, type Uses, type Value } from "./value.js";

export interface Result {
  columns: Column[];
  /** The query returns at least one row, whatever the data. */
  certain?: boolean;
}

/** All that evaluating an expression needs to know of the query around it. */
export interface Context {
  rules: Rules;
  uses: Uses;
  scope: Scope;
  marker(index: number): Value;
  subquery(query: Query, outer: Scope): Result;
  /**
   * In a select list: the scope of an aggregate's arguments, whether a group can have no rows, and whether `ROLLUP` has
   * keys that are not plain columns.
   */
  grouping?: { scope: Scope; mayBeEmpty: boolean; computedKeys: boolean };
  /** Inside a `CASE`: the scope of the rows that a window function reads, which the `WHEN` says nothing about. */
  otherRows?: Scope;
  /** The expression is part of a result column. */
  selected?: boolean;
}

export function evaluate(expr: Expr, context: Context): Value {
  const value = valueOfExpr(expr, context);
  // ROLLUP puts NULL in place of a whole grouping expression, whatever that would compute.
  const mayBeKey = context.grouping?.computedKeys && expr.is !== "literal" && !findAggregate(expr, context.rules);
  return mayBeKey ? { ...value, nullable: true } : value;
}

export function findAggregate(expr: Expr, rules: Rules): Call | undefined {
  return findCall(expr, (call) => !call.frame && rules.aggregate(call) !== undefined);
}

/** The first call that passes the test, outside subqueries. */
export function findCall(expr: Expr, test: (call: Call) => boolean): Call | undefined {
  if (expr.is === "call" && test(expr)) return expr;
  for (const part of partsOf(expr)) {
    const found = findCall(part, test);
    if (found) return found;
  }
  return undefined;
}

/** Whether an aggregate uses only columns of an enclosing query. SQL then makes it that query's aggregate. */
export function isOuterAggregate(aggregate: Expr, { columns }: Scope): boolean {
  const pathsIn = (expr: Expr): string[][] => (expr.is === "column" ? [expr.path] : partsOf(expr).flatMap(pathsIn));
  const paths = pathsIn(aggregate);
  return paths.length > 0 && !paths.some((path) => findColumn({ columns }, path));
}

export function evaluateCondition(expr: Expr, context: Context): Value {
  const value = evaluate(expr, context);
  context.uses.note(value, "operand", { type: context.rules.truth, weak: true });
  return value;
}

function valueOfExpr(expr: Expr, context: Context): Value {
  switch (expr.is) {
    case "column": {
      const column = findColumn(context.scope, expr.path);
      const row = !column && context.rules.json.hasWholeRows && wholeRow(context.scope, expr.path);
      return row || readColumn(column);
    }
    case "marker": {
      const own = [expr.index];
      const value = { ...context.marker(expr.index), markers: own, bare: own, carries: own, onlyMarkers: true };
      if (context.selected) context.uses.note(value, "selected");
      return value;
    }
    case "literal":
      return {
        nullable: !expr.type,
        type: expr.type,
        weak: true,
        onlyMarkers: !expr.type,
        nonNullItems: !expr.type || expr.text === "{}",
        json: context.rules.json.literal(expr),
      };
    case "row":
      return rowOf(expr.args.map((arg) => evaluate(arg, context)));
    case "subquery": {
      const { columns, certain } = context.subquery(expr.query, context.scope);
      const value = rowOf(columns.map(readColumn));
      return { ...value, nullable: value.nullable || !certain, nullableInRows: value.nullable };
    }
    case "case":
      return valueOfCase(expr, context);
    case "operator":
      return {
        nullable: isNullableTest(expr, context),
        type: context.rules.truth,
        weak: true,
        json: context.rules.json.truth,
      };
    case "call":
      return valueOfCall(expr, context);
  }
}

function rowOf(items: Value[]): Value {
  return items.length === 1 ? (items[0] as Value) : { nullable: items.some(({ nullable }) => nullable), items };
}

function valueOfCase({ operand, branches, otherwise }: Expr & { is: "case" }, context: Context): Value {
  const compared = operand && evaluate(operand, context);
  const results: Value[] = [];
  let { scope } = context;
  const otherRows = context.otherRows ?? scope;
  for (const { when, result } of branches) {
    if (compared) context.uses.compare(compared, evaluate(when, context));
    else evaluateCondition(when, context);
    const conditions = new Conditions(scope, context);
    const inBranch = narrowedScope(scope, compared ? [] : conditions.when(when, true));
    results.push(evaluate(result, { ...context, scope: inBranch, otherRows }));
    if (!compared) scope = narrowedScope(scope, conditions.unless(when));
  }
  return context.uses.either([...results, evaluate(otherwise ?? NULL, { ...context, scope, otherRows })]);
}

/** Evaluates the operands of a test, and tells whether its result can be NULL. */
function isNullableTest({ name, args, equality }: Operator, context: Context): boolean {
  const { uses } = context;
  const values = args.map((arg, at) => {
    if (name === "and" || name === "or" || name === "not" || name === "is") return evaluateCondition(arg, context);
    const isSet = arg.is === "subquery" && at === 1 && (name === "some" || name === "all");
    return isSet ? rowOf(context.subquery(arg.query, context.scope).columns.map(readColumn)) : evaluate(arg, context);
  });
  const [operand = UNKNOWN, ...others] = values;
  if (name === "is null") uses.note(operand, "tested", { nullable: true });
  else if (name !== "and" && name !== "or") for (const other of others) uses.compare(operand, other, name === "same");
  const ordersMarkers = (name === "compare" || name === "between") && values.every(({ onlyMarkers }) => onlyMarkers);
  if (ordersMarkers && !equality) for (const value of values) uses.reach(value, "sorted");
  if (name === "is null" || name === "is" || name === "same" || name === "exists") return false;
  return values.some(({ nullable }) => nullable);
}

function valueOfCall(expr: Call, context: Context): Value {
  const { rules, uses, grouping } = context;
  const aggregate = rules.aggregate(expr);
  let inner = context;
  if (expr.frame) inner = { ...context, scope: context.otherRows ?? context.scope };
  else if (aggregate && grouping) inner = { ...context, scope: grouping.scope, grouping: undefined };
  const passed = narrowedScope(inner.scope, new Conditions(inner.scope, inner).when(expr.filter, true));
  const args = expr.args.map((arg) => evaluate(arg, { ...inner, scope: passed }));
  for (const clause of expr.clauses ?? []) uses.reach(evaluate(clause, inner), "sorted");
  if (expr.name === "coalesce") {
    for (const arg of args.slice(0, -1)) uses.note(arg, "tested", { nullable: true });
    const either = uses.either(args);
    const isSure = (arg: Value): boolean => !arg.nullable && (!either.nullsInvalid || arg.nullsInvalid === true);
    return { ...either, nullable: !args.some(isSure), bare: [] };
  }
  const value = { ...rules.call(expr, args, uses), json: rules.json.call(expr, args) };
  const mayBeEmpty = expr.filtered || (expr.frame ? expr.frame === "any" : (grouping?.mayBeEmpty ?? true));
  return aggregate === "other" && mayBeEmpty ? { ...value, nullable: true } : value;
}
