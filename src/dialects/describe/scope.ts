import { UNKNOWN, type Value } from "./value.js";

/** A column of a query's result, or one that its expressions can name. */
export interface Column {
  /** Absent for an expression with no alias, whose name only the server knows. */
  name?: string;
  value: Value;
  /** The name or alias of the column's table. */
  table?: string;
  /**
   * One token for each optional side of an outer join that the column is on. It is NULL where any of them has no row.
   */
  sides?: object[];
  /** A join's `USING` has merged the column into another, so only its qualified name reaches it. */
  merged?: boolean;
  /** This entry stands for any number of columns that are not known. */
  rest?: boolean;
}

export interface Scope {
  columns: Column[];
  outer?: Scope;
}

export const REST: Column = { value: UNKNOWN, rest: true };

/**
 * The column that a name refers to, looking from the innermost scope outward. Undefined if that is unknown or
 * ambiguous.
 */
export function findColumn(scope: Scope | undefined, path: string[]): Column | undefined {
  const name = path.at(-1);
  const table = path.at(-2);
  for (let level = scope; level; level = level.outer) {
    let found: Column | undefined;
    let ends = false;
    for (const column of level.columns) {
      if (table === undefined ? column.merged : column.table !== table) continue;
      if (column.name !== name) ends ||= table !== undefined || column.name === undefined;
      else if (found) return undefined;
      else found = column;
    }
    if (found || ends) return found;
  }
  return undefined;
}

/** The column's value as an expression sees it, which outer joins may make nullable. */
export function readColumn(column: Column | undefined): Value {
  if (!column) return UNKNOWN;
  return column.sides?.length ? { ...column.value, nullable: true } : column.value;
}

/**
 * The columns, given that those in `proven` are not NULL. That also proves that their sides of outer joins have a row.
 */
export function narrowed(columns: Column[], proven: Column[]): Column[] {
  const own = proven.filter((column) => columns.includes(column));
  if (own.length === 0) return columns;
  const present = new Set(own.flatMap(({ sides }) => sides ?? []));
  return columns.map((column) => ({
    ...column,
    value: own.includes(column) && !column.value.unprovable ? { ...column.value, nullable: false } : column.value,
    sides: column.sides?.filter((side) => !present.has(side)),
  }));
}

export function narrowedScope(scope: Scope, proven: Column[]): Scope {
  return proven.length === 0 ? scope : { ...scope, columns: narrowed(scope.columns, proven) };
}

/** The columns as the optional side of an outer join, which is padded with NULL where it has no row. */
export function padded(columns: Column[]): Column[] {
  const side = {};
  return columns.map((column) => ({ ...column, sides: [...(column.sides ?? []), side] }));
}

/** The columns under a table's alias. `names` renames the first of them. */
export function aliased(columns: Column[], table: string | undefined, names: string[] = []): Column[] {
  if (names.length > 0 && columns.some(({ rest }) => rest)) return [{ ...REST, table }];
  return columns.map((column, at) => ({ ...column, table, name: names[at] ?? column.name }));
}
