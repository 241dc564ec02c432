import type { ValueType } from "../../../compile/description.js";
import { call, type Expr, NULL, operator, type Query } from "../../describe/query-tree.js";
import { words } from "../../describe/rules.js";
import type { Cursor } from "./cursor.js";
import { parseCall } from "./parse-call.js";
import { BINARY, BOOLEAN, DECIMAL, FLOAT, INTEGER, parseType, TEXT, textIn } from "./sql-types.js";

const [OR, XOR, AND, NOT, COMPARISON, PREDICATE, BITS, SHIFT, SUM, PRODUCT, POWER, UNARY] = [
  1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12,
] as const;

/** The precedence of each infix operator. A higher level binds more tightly. */
const LEVELS = new Map<string, number>(
  Object.entries({
    "or ||": OR,
    xor: XOR,
    "and &&": AND,
    "= <=> < <= > >= <> != is": COMPARISON,
    "not in between like rlike regexp sounds member": PREDICATE,
    "| &": BITS,
    "<< >>": SHIFT,
    "+ -": SUM,
    "* / % div mod": PRODUCT,
    "^": POWER,
    "collate -> ->>": UNARY + 1,
  }).flatMap(([keys, level]) => keys.split(" ").map((key) => [key, level] as const)),
);

/** Functions that are called with no brackets. */
const NILADIC = words(`current_date current_time current_timestamp localtime localtimestamp current_user current_role
  utc_date utc_time utc_timestamp default`);

/** Parses expressions by precedence climbing. */
export class ExpressionParser {
  constructor(
    readonly cursor: Cursor,
    readonly query: () => Query,
  ) {}

  expression(least: number = OR): Expr {
    return this.cursor.nested(() => {
      let left = this.prefixed();
      for (let level = this.level(); level >= least; level = this.level()) left = this.infix(left, level);
      return left;
    });
  }

  /** An expression that stops before `IN`, `AND` and the comparisons. */
  operand(): Expr {
    return this.expression(BITS);
  }

  ordering(): Expr[] {
    return this.cursor.list(() => {
      const expr = this.expression();
      this.cursor.takeAny("asc", "desc");
      return expr;
    });
  }

  private level(): number {
    const { cursor } = this;
    const key = cursor.key();
    if (key === "||" && cursor.sqlMode.includes("PIPES_AS_CONCAT")) return POWER;
    if ((key === "sounds" && cursor.key(1) !== "like") || (key === "member" && !["of", "("].includes(cursor.key(1))))
      return 0;
    if (key === "in" && cursor.key(1) !== "(") return 0;
    return LEVELS.get(key) ?? 0;
  }

  private infix(left: Expr, level: number): Expr {
    const { cursor } = this;
    const key = cursor.next().text.toLowerCase();
    if (level === PREDICATE) return this.predicate(left, key);
    if (key === "is") {
      const negated = cursor.take("not");
      const test = operator(cursor.takeAny("null", "unknown") ? "is null" : cursor.next() && "is", left);
      return negated ? operator("not", test) : test;
    }
    if (key === "collate") return { ...call("collate", left), type: textIn(cursor.name()) };
    if (level === COMPARISON && cursor.key(1) === "(") {
      const quantifier = cursor.takeAny("any", "some", "all");
      if (quantifier) return operator(quantifier === "all" ? "all" : "some", left, this.primary());
    }
    const right = this.expression(level + 1);
    if (level === COMPARISON) return operator(key === "<=>" ? "same" : "compare", left, right);
    if (level === OR || level === AND) {
      const name = level === OR ? "or" : "and";
      if (left.is !== "operator" || left.name !== name) return operator(name, left, right);
      left.args.push(right);
      return left;
    }
    return call(key === "||" ? "concat" : key, left, right);
  }

  private predicate(left: Expr, key: string): Expr {
    const { cursor } = this;
    if (key === "not") return operator("not", this.predicate(left, cursor.next().text.toLowerCase()));
    if (key === "in") {
      return cursor.bracketed(() =>
        cursor.atQuery()
          ? operator("some", left, { is: "subquery", query: this.query() })
          : operator(
              "in",
              left,
              cursor.list(() => this.expression()),
            ),
      );
    }
    cursor.takeAny("like", "of");
    const right = this.operand();
    if (key === "between") {
      cursor.expect("and");
      return operator("between", left, right, this.expression(PREDICATE));
    }
    if (key === "member") return call("member of", left, right);
    return { ...call("like", left, right), clauses: cursor.take("escape") ? [call("ascii", this.operand())] : [] };
  }

  private prefixed(): Expr {
    const { cursor } = this;
    if (cursor.take("not")) return operator("not", this.expression(NOT));
    const sign = cursor.takeAny("-", "+", "~", "!", "binary");
    if (!sign) return this.primary();
    const operand = this.expression(UNARY);
    if (sign === "binary") return call("binary", operand);
    return sign === "!" ? operator("not", operand) : call(sign, operand);
  }

  private primary(): Expr {
    const { cursor } = this;
    const key = cursor.key();
    if (key === "(" || (key === "row" && cursor.key(1) === "(")) {
      cursor.take("row");
      return cursor.bracketed((): Expr => {
        if (cursor.atQuery()) return { is: "subquery", query: this.query() };
        const args = cursor.list(() => this.expression());
        return args.length === 1 ? (args[0] as Expr) : { is: "row", args };
      });
    }
    if (cursor.take("?")) return { is: "marker", index: cursor.marker };
    if (cursor.take("exists")) return operator("exists", this.primary());
    if (cursor.take("case")) return this.caseExpression();
    if (cursor.take("next", "value", "for")) return cursor.path() && call("nextval");
    if (cursor.take("interval")) return this.interval();
    const literal = this.literal();
    if (literal) return literal;
    if (cursor.token?.type === "variable") {
      cursor.next();
      return call("variable", ...(cursor.take(":=") ? [this.expression()] : []));
    }
    const path = cursor.path();
    if (cursor.key() === "(") return parseCall(this, path, key !== "");
    if (path.length === 1 && NILADIC.has(key)) return call(key);
    return { is: "column", path: path.map((part) => part.toLowerCase()) };
  }

  private interval(): Expr {
    const amount = this.expression();
    // INTERVAL(n, a, b) is a function.
    if (amount.is === "row") return call("field", amount.args);
    const unit = this.cursor.name().toLowerCase();
    if (unit.includes("_")) return call("compound interval", amount);
    return call(/^(?:day|week|month|quarter|year)$/.test(unit) ? "day interval" : "interval", amount);
  }

  private literal(): Expr | undefined {
    const { cursor } = this;
    const key = cursor.key();
    const typed = (type: ValueType | undefined) => ({ is: "literal" as const, text: cursor.next().text, type });
    if (cursor.take("null")) return NULL;
    if (key === "true" || key === "false") return typed(BOOLEAN);
    const { type, text } = cursor.token ?? cursor.fail();
    if (type === "number")
      return typed(/^\d+$/.test(text) ? INTEGER : /^0[xb]/i.test(text) ? BINARY : /e/i.test(text) ? FLOAT : DECIMAL);
    const introduced = /^(?:_\w+|date|time|timestamp)$/.test(key) && cursor.tokens[cursor.at + 1]?.type === "string";
    if (introduced) cursor.next();
    else if (type !== "string") return undefined;
    const literal = typed(parseType(key) ?? (/^[xb]/i.test(text) ? BINARY : TEXT));
    // Strings that follow each other are joined.
    while (cursor.token?.type === "string") literal.text += ` ${cursor.next().text}`;
    return literal;
  }

  private caseExpression(): Expr {
    const { cursor } = this;
    const operand = cursor.key() === "when" ? undefined : this.expression();
    const branches = [];
    while (cursor.take("when")) {
      const when = this.expression();
      cursor.expect("then");
      branches.push({ when, result: this.expression() });
    }
    const otherwise = cursor.take("else") ? this.expression() : undefined;
    cursor.expect("end");
    return { is: "case", operand, branches, otherwise };
  }
}
