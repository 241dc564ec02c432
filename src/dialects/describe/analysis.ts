import { Conditions, isList } from "./conditions.js";
import {
  type Context,
  evaluate,
  evaluateCondition,
  findAggregate,
  findCall,
  isOuterAggregate,
  type Result,
} from "./expressions.js";
import { joinColumns } from "./joins.js";
import type { Cte, Expr, Item, Query, Select, SetOperation, Source, Write } from "./query-tree.js";
import type { Relation, Rules } from "./rules.js";
import { aliased, type Column, findColumn, narrowedScope, padded, REST, readColumn, type Scope } from "./scope.js";
import { UNKNOWN, Uses, type Value } from "./value.js";

type Ctes = ReadonlyMap<string, Column[]>;

const NO_SCOPE: Scope = { columns: [] };
const relationColumns = new WeakMap<Relation, Column[]>();

/** Works out the type and nullability of a query's columns from the catalog, and records how it uses each marker. */
export class Analysis {
  readonly uses: Uses;
  inserted: Relation | undefined;
  /** How many aggregates in subqueries have been found to belong to an enclosing query. */
  private outerAggregates = 0;

  constructor(
    private readonly rules: Rules,
    private readonly marker: (index: number) => Value = () => UNKNOWN,
    private readonly trustsFilters = true,
  ) {
    this.uses = new Uses(rules.json.either);
  }

  query(query: Query, outer: Scope = NO_SCOPE, visible: Ctes = new Map()): Result {
    const ctes = query.ctes ? this.withCtes(query, outer, visible) : visible;
    const context = this.context(outer, ctes);
    for (const count of [query.limit, query.offset]) {
      if (count) this.uses.note(evaluate(count, context), "count", { type: this.rules.count });
    }
    const { columns, certain } = this.body(query, context, ctes);
    const keepsFirst =
      !query.offset && (!query.limit || (query.limit.is === "literal" && Number(query.limit.text) >= 1));
    return { columns, certain: certain && keepsFirst };
  }

  private body({ body, order = [] }: Query, context: Context, ctes: Ctes): Result {
    if (body.is === "select") return this.select(body, order, context, ctes);
    if (body.is === "write") return this.write(body, order, context, ctes);
    if (body.is === "other") {
      for (const expr of body.expressions) evaluate(expr, context);
      return { columns: [REST] };
    }
    if (body.is === "values") {
      const rows = body.rows.map((row) => row.map((expr) => evaluate(expr, context)));
      const certain = !body.rows.every(([first]) => isList(first, context));
      const column = (at: number) => this.uses.either(rows.map((row) => row[at] ?? UNKNOWN));
      return { columns: (rows[0] ?? []).map((_, at) => ({ value: column(at) })), certain };
    }
    const sides = sidesOf(body).map((side) => this.query(side, context.scope, ctes).columns);
    if (sides.flat().some(({ rest }) => rest)) return { columns: [REST] };
    const columns = (sides[0] ?? []).map(({ name, value }, at): Column => {
      const others = sides.slice(1).map((side) => readColumn(side[at]));
      const any = this.uses.either([value, ...others]);
      if (body.is === "union") return { name, value: any };
      const nullable = value.nullable && (body.is === "except" || others.every((other) => other.nullable));
      return { name, value: { ...any, nullable } };
    });
    this.sort(order, columns, { ...context, scope: { columns, outer: context.scope } });
    return { columns };
  }

  private select(select: Select, order: Expr[], outside: Context, ctes: Ctes): Result {
    const { groups, having, rollup } = select;
    const source = { columns: this.from(select.from, outside, ctes), outer: outside.scope };
    const scope = this.filtered(select.where ? [select.where] : [], { ...outside, scope: source });
    const expressions = select.items.flatMap((item) => ("expr" in item ? [item.expr] : []));
    const aggregate = [...expressions, ...order, ...(having ? [having] : [])]
      .map((expr) => findAggregate(expr, this.rules))
      .find(Boolean);
    const isOneGroup = groups.length === 0 && aggregate !== undefined;
    const mayBeEmpty = isOneGroup || rollup === true;
    const isPlain = (key: Expr): boolean => {
      if (key.is === "row") return key.args.every(isPlain);
      const item = key.is === "literal" ? select.items[Number(key.text) - 1] : undefined;
      if (item) return "expr" in item && item.expr.is === "column";
      return key.is === "column" && findColumn({ columns: scope.columns }, key.path) !== undefined;
    };
    const computedKeys = rollup === true && !groups.every(isPlain);
    // ROLLUP's total rows have NULL for the keys. So has a plain column beside an aggregate of no rows, which MySQL
    // allows.
    // Each column is padded by itself, since one key can be NULL where another is not.
    const seen = mayBeEmpty ? { ...scope, columns: scope.columns.flatMap((column) => padded([column])) } : scope;
    const context = { ...outside, scope: seen, grouping: { scope, mayBeEmpty, computedKeys } };
    const outerBefore = this.outerAggregates;
    let columns = this.items(select.items, context);
    // A subquery's aggregate over this query's columns makes this query an aggregate too.
    if (this.outerAggregates > outerBefore && groups.length === 0) {
      columns = columns.map((column) => ({ ...column, value: { ...column.value, nullable: true } }));
    }
    const belongsToOuter = aggregate !== undefined && isOuterAggregate(aggregate, scope);
    if (belongsToOuter) this.outerAggregates++;

    const later = { ...context, scope: { columns: columns.filter(({ name }) => name), outer: seen } };
    for (const expr of groups) evaluate(expr, later);
    this.sort(order, columns, later);
    if (having) evaluateCondition(having, later);
    const oneRow = isOneGroup ? !belongsToOuter : select.from.length === 0 && !select.where;
    const expands = [...expressions, ...order].some((expr) =>
      findCall(expr, (call) => !!this.rules.mayReturnSet?.(call)),
    );
    return { columns, certain: oneRow && !having && groups.length === 0 && !expands };
  }

  private sort(keys: Expr[], columns: Column[], context: Context): void {
    for (const key of keys) {
      const numbered = key.is === "literal" ? columns[Number(key.text) - 1] : undefined;
      this.uses.reach(numbered?.value ?? evaluate(key, context), "sorted");
    }
  }

  private items(items: Item[], context: Context): Column[] {
    return items.flatMap((item): Column[] => {
      if ("expr" in item) {
        const value = evaluate(item.expr, { ...context, selected: true });
        const isKey = context.grouping?.computedKeys && item.expr.is === "literal";
        return [{ name: item.name, value: isKey ? { ...value, nullable: true } : value }];
      }
      const columns = context.scope.columns.filter(({ table, merged }) => (item.star ? table === item.star : !merged));
      if (columns.length === 0) return [REST];
      return columns.map((column) => ({ ...column, value: readColumn(column), sides: [], merged: false }));
    });
  }

  private write(write: Write, order: Expr[], outside: Context, ctes: Ctes): Result {
    const relation = write.target && this.rules.relation(write.target.path);
    // A write to a view returns whatever a trigger or rule decides, so the view's query is not consulted.
    const stored = relation ? tableColumns(relation) : [REST];
    const target = write.target ? aliased(stored, write.target.alias) : [];
    const others = this.from(write.from, { ...outside, scope: { columns: target, outer: outside.scope } }, ctes);
    const source = { columns: [...target, ...others], outer: outside.scope };
    const store = (value: Value, column: Column | undefined): void => {
      const takesNull = relation?.columns.find(({ name }) => name === column?.name)?.takesNull;
      this.uses.note(value, "written", { type: column?.value.type, nullable: takesNull ?? column?.value.nullable });
      this.uses.reach(value, "written", column?.value.type);
    };

    let proposed = target;
    for (const { columns, rows } of write.inserts) {
      this.inserted = relation;
      const visible = target.filter((_, at) => !relation?.columns[at]?.invisible);
      proposed = columns?.map((name) => findColumn({ columns: target }, [name]) ?? REST) ?? visible;
      const values = this.query(rows, source, ctes).columns;
      if (!values.some(({ rest }) => rest)) for (const [at, { value }] of values.entries()) store(value, proposed[at]);
    }
    const names = write.proposed?.columns;
    const alias = write.proposed ? aliased(names ? proposed : target, write.proposed.alias, names) : [];
    const context = { ...outside, scope: { ...source, outer: { columns: alias, outer: outside.scope } } };
    for (const { path, value } of write.assignments) {
      store(evaluate(value, context), findColumn({ columns: write.target ? target : others }, path));
    }
    this.sort(order, [], context);
    const filtered = this.filtered(write.conditions, context);
    return { columns: this.items(write.returning, { ...context, scope: write.filters ? filtered : source }) };
  }

  /** The scope as it is for the rows that pass the conditions. */
  private filtered(conditions: Expr[], context: Context): Scope {
    const proofs = new Conditions(context.scope, context);
    for (const condition of conditions) evaluateCondition(condition, context);
    const proven = conditions.flatMap((condition) => proofs.when(condition, true));
    return narrowedScope(context.scope, this.trustsFilters ? proven : []);
  }

  private from(sources: Source[], context: Context, ctes: Ctes): Column[] {
    const columns: Column[] = [];
    for (const source of sources) columns.push(...this.source(source, columns, context, ctes));
    return columns;
  }

  private source(source: Source, before: Column[], context: Context, ctes: Ctes): Column[] {
    const lateral = { columns: before, outer: context.scope };
    let columns: Column[];
    if (source.is === "join") {
      const left = this.source(source.left, before, context, ctes);
      const right = this.source(source.right, [...before, ...left], context, ctes);
      columns = joinColumns(source, left, right, context);
      if (source.alias === undefined) return columns;
      columns = columns.filter(({ merged }) => !merged);
    } else if (source.is === "derived") {
      columns = this.query(source.query, source.lateral ? lateral : context.scope, ctes).columns;
    } else if (source.is === "function") {
      for (const call of source.calls) evaluate(call, { ...context, scope: lateral });
      columns = source.yields?.map(({ name, ...value }) => ({ name, value })) ?? [REST];
    } else {
      const cte = source.path.length === 1 ? ctes.get(source.path.join()) : undefined;
      columns = cte ?? this.relation(this.rules.relation(source.path));
    }
    return aliased(columns, source.alias, source.columns);
  }

  /** The columns of a table or view. A view's nullability comes from analysing its query. */
  private relation(relation: Relation | undefined): Column[] {
    if (!relation) return [REST];
    let columns = relationColumns.get(relation);
    if (columns) return columns;
    columns = tableColumns(relation);
    // Cached before the view's query is analysed, since a view can be made to refer to itself.
    relationColumns.set(relation, columns);
    const definition = relation.definition?.();
    const found = definition ? new Analysis(this.rules).query(definition).columns : [];
    if (found.length === columns.length && !found.some(({ rest }) => rest)) {
      for (const [at, column] of columns.entries()) {
        const { nullable, nonNullItems, type, json } = readColumn(found[at]);
        column.value = {
          ...column.value,
          nullable,
          nonNullItems,
          json: json && json.literal === undefined ? json : column.value.json,
          type: type?.kind === "json" ? type : column.value.type,
        };
      }
    }
    return columns;
  }

  private withCtes({ ctes = [], recursive }: Query, outer: Scope, visible: Ctes): Ctes {
    const all = new Map(visible);
    // Under RECURSIVE, a CTE may refer to a later one.
    if (recursive) for (const { name } of ctes) all.set(name, [REST]);
    for (const cte of ctes) all.set(cte.name, this.cte(cte, recursive === true, outer, all));
    return all;
  }

  private cte({ name, columns: names, query }: Cte, recursive: boolean, outer: Scope, ctes: Ctes): Column[] {
    const read = (part: Query, visible: Ctes) => aliased(this.query(part, outer, visible).columns, name, names);
    if (!recursive || query.body.is !== "union") return read(query, ctes);
    let seed = query;
    while (seed.body.is === "union") seed = seed.body.left;
    // Repeats until nothing changes. A round can only make more columns nullable or unknown, so the loop ends.
    const nulls = (columns: Column[]) =>
      columns.reduce((count, { value }) => count + Number(value.nullable) + Number(!value.nonNullItems), 0);
    for (let columns = read({ ...seed, ctes: seed.ctes ?? query.ctes }, ctes); ; ) {
      const next = read(query, new Map([...ctes, [name, columns]]));
      // JSON that a round nests deeper would never settle, so any that changes is taken as unknown.
      const moved = next.filter(({ value }, at) => {
        const before = columns[at]?.value.json;
        return before && JSON.stringify(before.shape) !== JSON.stringify(value.json?.shape);
      });
      const settled = next.map((column, at) =>
        moved.includes(column) || !columns[at]?.value.json
          ? { ...column, value: { ...column.value, json: undefined } }
          : column,
      );
      if (next.some(({ rest }) => rest) || (nulls(next) <= nulls(columns) && moved.length === 0)) return settled;
      columns = settled;
    }
  }

  private context(scope: Scope, ctes: Ctes): Context {
    const { rules, uses, marker } = this;
    return { rules, uses, marker, scope, subquery: (query, outer) => this.query(query, outer, ctes) };
  }
}

/** The queries that a chain of one operator joins. Generated SQL may have thousands, which is too deep to recurse. */
function sidesOf(operation: SetOperation): Query[] {
  const sides = [operation.right];
  let { left } = operation;
  while (left.body.is === operation.is && !left.ctes?.length && !left.order?.length && !left.limit && !left.offset) {
    sides.push(left.body.right);
    left = left.body.left;
  }
  return [left, ...sides.reverse()];
}

function tableColumns({ columns }: Relation): Column[] {
  return columns.map(({ name, type, nullable, nullsInvalid, json }) => ({
    name,
    value: { type, nullable, nullsInvalid, json },
  }));
}
