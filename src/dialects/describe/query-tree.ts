import type { ValueType } from "../../compile/description.js";

/** The tree that both dialects reduce a statement to. It keeps only what decides types and nullability. */
export interface Query {
  body: Select | SetOperation | Values | Write | Other;
  ctes?: Cte[];
  recursive?: boolean;
  order?: Expr[];
  limit?: Expr;
  offset?: Expr;
}

export interface Cte {
  name: string;
  columns?: string[];
  query: Query;
}

export interface Select {
  is: "select";
  items: Item[];
  from: Source[];
  where?: Expr;
  groups: Expr[];
  /** `ROLLUP`, `CUBE` or `GROUPING SETS`. */
  rollup?: boolean;
  having?: Expr;
}

export interface SetOperation {
  is: "union" | "intersect" | "except";
  left: Query;
  right: Query;
}

export interface Values {
  is: "values";
  rows: Expr[][];
}

/** `INSERT`, `UPDATE`, `DELETE` or `MERGE`. */
export interface Write {
  is: "write";
  /**
   * The table that is written. Absent for MySQL's multi-table `UPDATE` and `DELETE`, whose tables are all in `from`.
   */
  target?: Table;
  from: Source[];
  inserts: { columns?: string[]; rows: Query }[];
  /** The name of the row that an upsert would have inserted, such as PostgreSQL's `excluded`. */
  proposed?: { alias: string; columns?: string[] };
  assignments: { path: string[]; value: Expr }[];
  conditions: Expr[];
  /** The conditions still hold for the returned rows, as they do after a `DELETE` and may not after an `UPDATE`. */
  filters?: boolean;
  returning: Item[];
}

/** Any other statement, such as `CALL`. Its columns are unknown, and only its use of parameters is analysed. */
export interface Other {
  is: "other";
  expressions: Expr[];
}

/** An item of a select list. `star` is the table before `.*`, or "" for a bare `*`. The MySQL parser gives the `range` of the expression's text. */
export type Item = { expr: Expr; name?: string; range?: { start: number; end: number } } | { star: string };

interface Aliased {
  alias?: string;
  columns?: string[];
}

export interface Table extends Aliased {
  is: "table";
  path: string[];
}

export interface Join extends Aliased {
  is: "join";
  kind: "inner" | "left" | "right" | "full";
  left: Source;
  right: Source;
  on?: Expr;
  using?: string[];
  natural?: boolean;
}

export interface TableFunction extends Aliased {
  is: "function";
  calls: Expr[];
  /** The function's columns, where they are known. */
  yields?: { name: string; type?: ValueType; nullable: boolean }[];
}

export type Source = Table | Join | TableFunction | ({ is: "derived"; query: Query; lateral?: boolean } & Aliased);

export interface Call {
  /** A function, or an operator that `Operator` does not list, by its symbol. */
  is: "call";
  name: string;
  args: Expr[];
  /** Expressions in `FILTER`, `ORDER BY` and `OVER`. */
  clauses?: Expr[];
  /** Set for a window function: "current" if its frame always holds the current row, and "any" if it may be empty. */
  frame?: "current" | "any";
  /** An aggregate may be left with no rows by its own `FILTER` or `LIMIT`. */
  filtered?: boolean;
  /** The condition of that `FILTER`, which is among the `clauses` too. */
  filter?: Expr;
  /** The last argument is an array that is marked `VARIADIC`. */
  variadic?: boolean;
  /** The type that a cast gives. */
  type?: ValueType;
}

export interface Operator {
  is: "operator";
  /**
   * "same" is null-safe equality, "is" is `IS TRUE` and the like, and "some" and "all" compare with a subquery or an
   * array.
   */
  name: "and" | "or" | "not" | "is null" | "is" | "compare" | "same" | "between" | "in" | "some" | "all" | "exists";
  args: Expr[];
  /** PostgreSQL: a "compare" is `=` or `<>`, and so does not order its operands. */
  equality?: boolean;
}

export type Expr =
  | Call
  | Operator
  | { is: "column"; path: string[] }
  | { is: "marker"; index: number }
  /** A literal with no type is NULL. */
  | { is: "literal"; text: string; type?: ValueType; isCast?: boolean }
  | { is: "case"; operand?: Expr; branches: { when: Expr; result: Expr }[]; otherwise?: Expr }
  | { is: "row"; args: Expr[] }
  | { is: "subquery"; query: Query };

export const NULL: Expr = { is: "literal", text: "null" };

export function emptyWrite(): Write {
  return { is: "write", from: [], inserts: [], assignments: [], conditions: [], returning: [] };
}

// `call` and `operator` take lists unspread, since a list in SQL may have more items than a JavaScript call can take.
export function call(name: string, ...args: (Expr | Expr[])[]): Call {
  return { is: "call", name, args: args.flat() };
}

export function operator(name: Operator["name"], ...args: (Expr | Expr[])[]): Operator {
  return { is: "operator", name, args: args.flat() };
}

/** The expressions directly inside this one, but not those inside a subquery. */
export function partsOf(expr: Expr): Expr[] {
  if (expr.is === "case") {
    const branches = expr.branches.flatMap(({ when, result }) => [when, result]);
    return [expr.operand ?? NULL, ...branches, expr.otherwise ?? NULL];
  }
  if (expr.is === "call" && expr.clauses) return [...expr.args, ...expr.clauses];
  return "args" in expr ? expr.args : [];
}
