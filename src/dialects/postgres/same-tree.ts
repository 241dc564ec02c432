import { loadPostgresParser } from "./parser.js";

type Tree = Record<string, unknown>;

/** The keys of a parse tree that hold positions in the text. */
const POSITIONS = /^(location|stmt_len|stmt_location|\w*list_(start|end)|name_location)$/;

/**
 * Whether two definitions that servers printed are the same statement. A dump and restore, or a newer server, prints
 * some things differently. Comparing parse trees undoes most of that, such as the nesting of `AND`.
 */
export async function isSameTree(older: string, newer: string): Promise<boolean> {
  const { parseSync, SqlError } = await loadPostgresParser();
  try {
    return isSame(parseSync(older).stmts, parseSync(newer).stmts, /^CREATE (MATERIALIZED )?VIEW/.test(newer));
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}

function isSame(older: unknown, newer: unknown, isView: boolean): boolean {
  if (!isTree(older) || !isTree(newer)) return older === newer;
  const [a, b] = [withItemCasts(older), withItemCasts(newer)];
  return [...new Set([...Object.keys(a), ...Object.keys(b)])].every((key) => {
    if (POSITIONS.test(key)) return true;
    const [before, after] = [a[key], b[key]];
    return isSame(isTree(before) && isTree(after) ? asNewer(key, before, after, isView) : before, after, isView);
  });
}

/** The older node, with the changes that are known to mean nothing made to it. */
function asNewer(type: string, older: Tree, newer: Tree, isView: boolean): Tree {
  // From version 16 on, a view of one table is printed without that table's name before each column.
  if (type === "ColumnRef" && isView && listAt(older, "fields").length === 2 && listAt(newer, "fields").length === 1)
    return { ...older, fields: listAt(older, "fields").slice(1) };
  // From version 14 on, a procedure's parameters are printed with IN.
  if (
    type === "FunctionParameter" &&
    [older, newer].every(({ mode }) => /^FUNC_PARAM_(DEFAULT|IN)$/.test(String(mode)))
  )
    return { ...older, mode: newer.mode };
  // A constant in a subquery has no name until its cast is parsed, and then has its type's.
  if (type === "ResTarget" && older.name === undefined && at(older, "val", "TypeCast")) {
    const typeName = at(listAt(at(older, "val", "TypeCast", "typeName"), "names").at(-1), "String", "sval");
    return typeName === newer.name ? { ...older, name: newer.name } : older;
  }
  // In `FROM f() x(a, b)` the server lists every column that the function has today.
  if (type === "RangeFunction" && isTree(older.alias) && older.alias.colnames) {
    const names = listAt(older.alias, "colnames");
    const colnames = [...names, ...listAt(newer.alias, "colnames").slice(names.length)];
    return { ...older, alias: { ...older.alias, colnames } };
  }
  return older;
}

/** `IN` on a varchar is printed as `ARRAY[a, b]::text[]`, and after a restore as `ARRAY[a::text, b::text]`. */
function withItemCasts(node: Tree): Tree {
  const typeName = at(node, "TypeCast", "typeName");
  const items = listAt(at(node, "TypeCast", "arg", "A_ArrayExpr"), "elements");
  if (!isTree(typeName) || !typeName.arrayBounds || items.length === 0) return node;
  const elements = items.map((arg) => ({ TypeCast: { arg, typeName: { ...typeName, arrayBounds: undefined } } }));
  return { A_ArrayExpr: { elements } };
}

function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null;
}

function at(tree: unknown, ...path: string[]): unknown {
  return path.reduce((node, key) => (isTree(node) ? node[key] : undefined), tree);
}

function listAt(tree: unknown, key: string): unknown[] {
  const value = at(tree, key);
  return Array.isArray(value) ? value : [];
}
