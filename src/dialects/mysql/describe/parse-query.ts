import type {
  Item,
  Join,
  Query,
  Select,
  SetOperation,
  Source,
  Table,
  TableFunction,
} from "../../describe/query-tree.js";
import { words } from "../../describe/rules.js";
import type { Cursor } from "./cursor.js";
import { parseWindow } from "./parse-call.js";
import { ExpressionParser } from "./parse-expression.js";
import { parseType } from "./sql-types.js";

/** Keywords that can follow a select item or a table, and so are not its alias. */
const FOLLOWERS = words(`from where group having window order limit offset fetch union intersect except into for lock
  on using join inner cross left right natural straight_join set returning use force ignore partition with procedure`);

const SELECT_OPTIONS = `all distinct distinctrow high_priority straight_join sql_small_result sql_big_result
  sql_buffer_result sql_cache sql_no_cache sql_calc_found_rows`.split(/\s+/);

/** Parses MySQL and MariaDB queries to the query tree. It throws a ParseError at syntax that it does not know. */
export class QueryParser {
  readonly expressions: ExpressionParser;

  constructor(readonly cursor: Cursor) {
    this.expressions = new ExpressionParser(cursor, () => this.query());
  }

  query(): Query {
    return this.cursor.nested(() => {
      const head = this.ctes();
      const query = this.setOperation(["union", "except"], () => this.setOperation(["intersect"], () => this.term()));
      const tail = this.tail();
      // A query in brackets may have the same clauses already. It then becomes a derived table, so that both sets are
      // kept.
      const clash = (head.ctes && query.ctes) || (tail.limit && query.limit) || (tail.order && query.order);
      return { ...(clash ? selectAll({ is: "derived", query }) : query), ...head, ...tail };
    });
  }

  ctes(): Pick<Query, "ctes" | "recursive"> {
    const { cursor } = this;
    if (!cursor.take("with")) return {};
    const recursive = cursor.take("recursive");
    const ctes = cursor.list(() => {
      const [name, columns] = [cursor.name(), cursor.columnNames()];
      cursor.expect("as");
      const query = cursor.bracketed(() => this.query());
      if (cursor.take("cycle")) cursor.skipTo("restrict");
      cursor.take("restrict");
      return { name, columns, query };
    });
    return { ctes, recursive };
  }

  /** `ORDER BY`, `LIMIT` and what follows them. */
  tail(): Pick<Query, "order" | "limit" | "offset"> {
    const { cursor, expressions } = this;
    const tail: Pick<Query, "order" | "limit" | "offset"> = {};
    if (cursor.take("order", "by")) tail.order = expressions.ordering();
    if (cursor.take("limit")) {
      tail.limit = expressions.operand();
      if (cursor.take(",")) [tail.offset, tail.limit] = [tail.limit, expressions.operand()];
    }
    if (cursor.take("offset")) tail.offset = expressions.operand();
    cursor.takeAny("row", "rows");
    if (cursor.take("fetch")) {
      cursor.next();
      if (!cursor.key().startsWith("row")) tail.limit = expressions.operand();
      cursor.skipTo();
    }
    if (cursor.takeAny("for", "lock", "into")) cursor.skipTo("on", "returning", "union");
    return tail;
  }

  items(): Item[] {
    const { cursor } = this;
    return cursor.list((): Item => {
      if (cursor.take("*")) return { star: "" };
      const dots = [1, 3].find((ahead) => cursor.key(ahead) === "." && cursor.key(ahead + 1) === "*");
      if (dots && cursor.key(1) === ".") {
        cursor.at += dots - 1;
        const star = cursor.name().toLowerCase();
        cursor.at += 2;
        return { star };
      }
      const start = cursor.token?.start ?? 0;
      const expr = this.expressions.expression();
      const range = { start, end: cursor.tokens[cursor.at - 1]?.end ?? 0 };
      return { expr, range, name: this.alias() ?? (expr.is === "column" ? expr.path.at(-1) : undefined) };
    });
  }

  sources(): Source[] {
    return this.cursor.list(() => this.joined());
  }

  table(): Table {
    const path = this.cursor.path();
    if (this.cursor.take("partition")) this.cursor.columnNames();
    return { is: "table", path, alias: path.at(-1)?.toLowerCase() };
  }

  rows(): Query {
    const { cursor } = this;
    const rows = cursor.list(() => {
      cursor.take("row");
      return cursor.bracketed(() => (cursor.key() === ")" ? [] : cursor.list(() => this.expressions.expression())));
    });
    return { body: { is: "values", rows } };
  }

  private setOperation(operators: SetOperation["is"][], side: () => Query): Query {
    const { cursor } = this;
    let left = side();
    for (let is = cursor.takeAny(...operators); is; is = cursor.takeAny(...operators)) {
      cursor.takeAny("all", "distinct");
      left = { body: { is: is as SetOperation["is"], left, right: side() } };
    }
    return left;
  }

  private term(): Query {
    const { cursor } = this;
    if (cursor.key() === "(") return cursor.bracketed(() => this.query());
    if (cursor.take("values")) return this.rows();
    return cursor.take("table") ? selectAll(this.table()) : { body: this.select() };
  }

  private select(): Select {
    const { cursor, expressions } = this;
    cursor.expect("select");
    while (cursor.takeAny(...SELECT_OPTIONS));
    const select: Select = { is: "select", items: this.items(), from: [], groups: [] };
    if (cursor.take("into")) cursor.skipTo("from");
    if (cursor.take("from") && !cursor.take("dual")) select.from = this.sources();
    if (cursor.take("where")) select.where = expressions.expression();
    if (cursor.take("group", "by")) {
      select.groups = expressions.ordering();
      const [first] = select.groups;
      const isCall = first?.is === "call" && (first.name === "rollup" || first.name === "cube");
      if (isCall) select.groups = first.args;
      select.rollup = isCall || cursor.take("with", "rollup");
    }
    if (cursor.take("having")) select.having = expressions.expression();
    if (cursor.take("window")) cursor.list(() => [cursor.name(), cursor.expect("as"), parseWindow(expressions)]);
    return select;
  }

  private joined(): Source {
    let left = this.source();
    for (let join = this.join(left); join; join = this.join(left)) left = join;
    return left;
  }

  private join(left: Source): Join | undefined {
    const { cursor } = this;
    const natural = cursor.take("natural");
    const side = cursor.takeAny("left", "right", "inner", "cross");
    cursor.take("outer");
    if (!cursor.takeAny("join", "straight_join")) return natural || side ? cursor.fail() : undefined;
    const kind = side === "left" || side === "right" ? side : "inner";
    // In `a LEFT JOIN b JOIN c ON x ON y`, the left join's right side is all of `b JOIN c ON x`.
    const right = kind === "inner" || natural ? this.source() : cursor.nested(() => this.joined());
    const on = cursor.key(1) !== "duplicate" && cursor.take("on") ? this.expressions.expression() : undefined;
    const using = !on && cursor.take("using") ? cursor.columnNames() : undefined;
    return { is: "join", kind, left, right, on, using, natural };
  }

  private source(): Source {
    const { cursor } = this;
    const lateral = cursor.key(1) === "(" && cursor.take("lateral");
    if (cursor.take("json_table", "(")) return { ...this.jsonTable(), alias: this.alias() };
    if (cursor.take("(")) {
      const query = cursor.atQuery() ? this.query() : undefined;
      const sources = query ? [] : cursor.nested(() => this.sources());
      cursor.expect(")");
      if (query) return { is: "derived", query, lateral, alias: this.alias(), columns: cursor.columnNames() };
      return sources.reduce((left, right) => ({ is: "join", kind: "inner", left, right }));
    }
    const table = this.table();
    table.alias = this.alias() ?? table.alias;
    while (cursor.takeAny("use", "force", "ignore")) {
      cursor.skipTo("(");
      cursor.bracketed(() => cursor.skipTo());
    }
    return table;
  }

  private jsonTable(): TableFunction {
    const { cursor } = this;
    const yields: NonNullable<TableFunction["yields"]> = [];
    const columns = (nested: boolean): void => {
      cursor.skipTo("columns");
      cursor.expect("columns", "(");
      cursor.list(() => {
        if (cursor.take("nested")) return columns(true);
        const [name, type] = [cursor.name().toLowerCase(), cursor.skipTo("path", "exists", ",")];
        const counts = /^for\b/i.test(type);
        yields.push({ name, type: parseType(counts ? "int" : type), nullable: nested || !counts });
        cursor.skipTo(",");
      });
      cursor.expect(")");
    };
    // Read as the argument of a JSON function, so that a parameter in this place is typed as JSON.
    const document = this.expressions.expression();
    columns(false);
    cursor.expect(")");
    return { is: "function", calls: [{ is: "call", name: "json_length", args: [document] }], yields };
  }

  private alias(): string | undefined {
    const { cursor } = this;
    const type = cursor.token?.type;
    const bare = type === "quoted" || type === "string" || (type === "word" && !FOLLOWERS.has(cursor.key()));
    return cursor.take("as") || bare ? cursor.name().toLowerCase() : undefined;
  }
}

function selectAll(source: Source): Query {
  return { body: { is: "select", items: [{ star: "" }], from: [source], groups: [] } };
}
