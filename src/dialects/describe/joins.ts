import { Conditions } from "./conditions.js";
import { type Context, evaluateCondition } from "./expressions.js";
import type { Join } from "./query-tree.js";
import { type Column, findColumn, narrowed, padded, readColumn } from "./scope.js";

/** The columns of a join, in the order of `*`, with those on the optional side of an outer join marked as such. */
export function joinColumns(join: Join, left: Column[], right: Column[], context: Context): Column[] {
  const scope = { columns: [...left, ...right], outer: context.scope };
  if (join.on) evaluateCondition(join.on, { ...context, scope });
  const namesOf = (columns: Column[]) => columns.flatMap(({ name, merged }) => (name && !merged ? [name] : []));
  const names = join.natural ? namesOf(left).filter((name) => namesOf(right).includes(name)) : (join.using ?? []);
  const keysOf = (columns: Column[]) => names.map((name) => findColumn({ columns }, [name]));
  const keys = [...keysOf(left), ...keysOf(right)].filter((column) => column !== undefined);
  const matched = [...new Conditions(scope, context).when(join.on, true), ...keys];

  const [keepsLeft, keepsRight] = ["left", "right"].map((kind) => join.kind === kind || join.kind === "full");
  const side = (columns: Column[], kept?: boolean, optional?: boolean): Column[] => {
    const rows = kept ? columns : narrowed(columns, matched);
    return optional ? padded(rows) : rows;
  };
  const [newLeft, newRight] = [side(left, keepsLeft, keepsRight), side(right, keepsRight, keepsLeft)];
  if (join.natural && scope.columns.some(({ name }) => name === undefined)) return padded([...newLeft, ...newRight]);

  const merged = names.map((name, at): Column => {
    if (join.kind === "full") {
      return { name, value: context.uses.either([readColumn(keysOf(left)[at]), readColumn(keysOf(right)[at])]) };
    }
    const kept = keysOf(keepsRight ? newRight : newLeft)[at];
    return { name, value: kept?.value ?? readColumn(kept), sides: kept?.sides };
  });
  const hide = (column: Column) => (column.name && names.includes(column.name) ? { ...column, merged: true } : column);
  return [...merged, ...newLeft.map(hide), ...newRight.map(hide)];
}
