import type { Context } from "./expressions.js";
import type { Expr } from "./query-tree.js";
import { type Column, findColumn, type Scope } from "./scope.js";

/** Finds the columns that cannot be NULL once a condition is known to be true or false. */
export class Conditions {
  constructor(
    private readonly scope: Scope,
    private readonly context: Pick<Context, "rules" | "marker">,
  ) {}

  /** The columns that are not NULL when the condition has this value. */
  when(expr: Expr | undefined, value: boolean): Column[] {
    if (!expr) return [];
    if (expr.is !== "operator") return this.whenNotNull(expr);
    const [first] = expr.args;
    switch (expr.name) {
      case "and":
      case "or": {
        const each = expr.args.map((arg) => this.when(arg, value));
        if ((expr.name === "and") === value) return each.flat();
        return each.reduce((common, columns) => common.filter((column) => columns.includes(column)));
      }
      case "not":
        return this.when(first, !value);
      case "is null":
        return value ? [] : this.whenNotNull(first);
      // Against an empty set, even NULL gives an answer: false for ANY, and true for ALL.
      case "some":
      case "all":
        return (expr.name === "some") === value ? this.whenNotNull(first) : [];
      case "in":
        return value ? this.whenNotNull(first) : this.whenNotNull(expr);
      case "between":
        return (value ? expr.args : [first]).flatMap((arg) => this.whenNotNull(arg));
      default:
        return this.whenNotNull(expr);
    }
  }

  /** The columns that are not NULL when the condition is false or NULL, as it is in the later branches of a `CASE`. */
  unless(expr: Expr): Column[] {
    if (expr.is !== "operator") return [];
    if (expr.name === "or") return expr.args.flatMap((arg) => this.unless(arg));
    return expr.name === "is null" ? this.when(expr, false) : [];
  }

  private whenNotNull(expr: Expr | undefined): Column[] {
    const column = expr?.is === "column" && findColumn(this.scope, expr.path);
    if (column) return [column];
    if (expr?.is === "operator" && expr.name === "in") {
      // Against an empty list, even NULL gives an answer.
      return expr.args.some((arg) => isList(arg, this.context)) ? [] : this.whenNotNull(expr.args[0]);
    }
    const strict =
      expr?.is === "call" ? this.context.rules.isStrict(expr) : expr?.is === "operator" && expr.name === "compare";
    return strict && expr && "args" in expr ? expr.args.flatMap((arg) => this.whenNotNull(arg)) : [];
  }
}

/** Whether the expression is the marker for a list's items, or the row of markers for a list of tuples. */
export function isList(expr: Expr | undefined, context: Pick<Context, "marker">): boolean {
  if (expr?.is === "row") return isList(expr.args[0], context);
  return expr?.is === "marker" && context.marker(expr.index).list === true;
}
