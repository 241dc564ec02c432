import { type Call, call, type Expr, NULL, operator } from "../../describe/query-tree.js";
import type { ExpressionParser } from "./parse-expression.js";
import { parseType, textIn } from "./sql-types.js";

/**
 * Parses a function call, from the bracket after its name. Only an `unquoted` name can be a built-in with syntax of its
 * own.
 */
export function parseCall(parser: ExpressionParser, path: string[], unquoted: boolean): Expr {
  const { cursor } = parser;
  const name = path.join(".").toLowerCase();
  const parsed = cursor.bracketed(() => (unquoted && specialArguments(parser, name)) || plainArguments(parser, name));
  const [first = NULL, second = NULL, third] = parsed.args;
  if (name === "if") return { is: "case", branches: [{ when: first, result: second }], otherwise: third };
  if (name === "isnull") return operator("is null", first);
  if (name === "ifnull" || name === "nvl") return { ...parsed, name: "coalesce" };
  if (name === "match") {
    cursor.expect("against");
    const search = cursor.bracketed(() => [parser.operand(), cursor.skipTo()] as const)[0];
    return call("match", first, search);
  }
  const clauses = parsed.clauses ?? [];
  if (cursor.take("within", "group")) {
    clauses.push(...cursor.bracketed(() => (cursor.take("order", "by") ? parser.ordering() : [])));
  }
  cursor.take("respect", "nulls");
  if (!cursor.take("over")) return { ...parsed, clauses };
  const window = cursor.key() === "(" ? parseWindow(parser) : undefined;
  if (!window) cursor.name();
  // A named window is defined later in the statement, so any frame there is taken to be this one's.
  const framed = !window && cursor.tokens.some(({ text }) => /^(?:preceding|following)$/i.test(text));
  const frame = framed || window?.mayBeEmpty ? "any" : "current";
  return { ...parsed, clauses: [...clauses, ...(window?.clauses ?? [])], frame };
}

export function parseWindow(parser: ExpressionParser): { clauses: Expr[]; mayBeEmpty: boolean } {
  const { cursor } = parser;
  return cursor.bracketed(() => {
    cursor.skipTo("partition", "order", "rows", "range");
    const clauses = cursor.take("partition", "by") ? parser.ordering() : [];
    if (cursor.take("order", "by")) clauses.push(...parser.ordering());
    const frame: string[] = [];
    while (cursor.key() !== ")") {
      if (cursor.take("?")) clauses.push(call("row count", { is: "marker", index: cursor.marker }));
      else frame.push(cursor.next().text.toLowerCase());
    }
    return { clauses, mayBeEmpty: /following and|and .*preceding|exclude/.test(frame.join(" ")) };
  });
}

function plainArguments(parser: ExpressionParser, name: string): Call {
  const { cursor } = parser;
  const parsed = call(name);
  cursor.takeAny("distinct", "all");
  if (cursor.key() === ")" || cursor.take("*")) return parsed;
  do parsed.args.push(parser.expression());
  while (cursor.takeAny(",", "from", "for"));
  if (cursor.take("order", "by")) parsed.clauses = parser.ordering();
  // Skips GROUP_CONCAT's SEPARATOR and LIMIT, JSON_VALUE's RETURNING, and the like. A LIMIT may leave no rows.
  if (/\blimit\b/i.test(cursor.skipTo())) parsed.filtered = true;
  return parsed;
}

function specialArguments(parser: ExpressionParser, name: string): Call | undefined {
  const { cursor } = parser;
  switch (name) {
    case "cast":
    case "convert": {
      const value = parser.expression();
      const using = cursor.take("using");
      cursor.takeAny("as", ",");
      const type = cursor.skipTo();
      const collation = /\bcollate\s+(\w+)/i.exec(type)?.[1];
      if (using || collation) return { ...call("convert", value), type: textIn(collation) };
      return { ...call("cast", value), type: parseType(type) };
    }
    case "extract":
    case "timestampdiff":
    case "timestampadd":
    case "get_format":
      // Skips the unit, and the FROM or comma after it.
      cursor.at += 2;
      return plainArguments(parser, name);
    case "position": {
      const needle = parser.operand();
      cursor.expect("in");
      return call("locate", needle, parser.expression());
    }
    case "trim":
      cursor.takeAny("both", "leading", "trailing");
      cursor.take("from");
      return plainArguments(parser, name);
    default:
      return undefined;
  }
}
