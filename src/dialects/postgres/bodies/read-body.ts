import { bracketItems, endOfPath, findKeyword, type Outline, outlineOf } from "../../../compile/outline.js";
import { isName, isWord, type Token } from "../../../source/lexer.js";
import type { Statement } from "../../../source/model.js";
import type { Assignment, Body, Sql } from "../../bodies/body.js";
import { BodyBuilder, listItems, withoutInto } from "../../bodies/builder.js";
import { type Head, readHead } from "./read-head.js";

export interface PostgresBody extends Body {
  head: Head;
  /** All that gives the result. "rows" are a query's, "next" is one row of a set, and a missing `sql` is not known. */
  returns: { form: "rows" | "next" | "value"; sql?: Sql }[];
  /** Which of the two a name means when it is both a variable and a column. */
  conflicts: "error" | "variable" | "column";
}

/** The type of `NEW` and `OLD`, which is that of whatever table the trigger is on. */
export const TRIGGER_ROW = "trigger%rowtype";

const BUILT_IN = { found: "boolean", sqlstate: "text", sqlerrm: "text" };
const IN_TRIGGERS = {
  ...{ new: TRIGGER_ROW, old: TRIGGER_ROW, tg_relid: "oid", tg_nargs: "integer", tg_argv: "text[]" },
  ...{ tg_name: "name", tg_relname: "name", tg_table_name: "name", tg_table_schema: "name" },
  ...{ tg_when: "text", tg_level: "text", tg_op: "text", tg_event: "text", tg_tag: "text" },
};
const QUERY_VERBS = ["select", "with", "values", "table", "insert", "update", "delete", "merge"];
/** Stands for the `..` of a range, which the lexer would take for parts of numbers. */
const RANGE = "\\";

const read = new WeakMap<Statement, PostgresBody | undefined>();

/**
 * Reads a routine in SQL or PL/pgSQL. libpg-query's PL/pgSQL parser is no help here: without a catalog it rejects
 * valid bodies, such as one that selects into a variable of an enum type.
 */
export function readBody(create: Statement): PostgresBody | undefined {
  if (!read.has(create)) {
    const head = readHead(create);
    read.set(create, head.code && /^(plpg)?sql$/.test(head.language) ? new Walker(head, head.code).walk() : undefined);
  }
  return read.get(create);
}

class Walker {
  private readonly builder: BodyBuilder;
  private readonly tokens: Outline;
  private readonly body: PostgresBody;
  private at = 0;

  constructor(head: Head, code: Statement) {
    this.builder = new BodyBuilder(code, "postgres");
    this.tokens = outlineOf({ text: code.text.replaceAll("..", `${RANGE} `), placeholders: [] }, "postgres");
    this.body = Object.assign(this.builder.body, { head, returns: [], conflicts: "error" as const });
  }

  walk(): PostgresBody {
    const { builder, tokens, body } = this;
    const { name, parameters, language, returns = "" } = body.head;
    builder.open(name);
    for (const [at, each] of parameters.filter(({ isInput }) => isInput || language !== "sql").entries()) {
      builder.alias(`$${at + 1}`, builder.declare(each.name ?? `$${at + 1}`, each.type, each.isInput ? [{}] : []));
    }
    if (language === "sql") return this.walkSql();

    const special = { ...BUILT_IN, ...(/trigger"?$/i.test(returns) && IN_TRIGGERS) };
    for (const [variable, type] of Object.entries(special)) builder.declare(variable, type, [{}]);
    builder.declare("$0", undefined, [{}]);
    for (; tokens[this.at]?.text === "#"; this.at += 3) {
      const choice = /^use_(variable|column)$/i.exec(tokens[this.at + 2]?.text ?? "")?.[1]?.toLowerCase();
      if (choice) body.conflicts = choice as "variable" | "column";
    }
    while (this.at < tokens.length) this.statement();
    return body;
  }

  private walkSql(): PostgresBody {
    const { builder, body } = this;
    body.conflicts = "column";
    while (this.at < this.tokens.length) {
      const tokens = this.until(";");
      if (tokens.length === 0) continue;
      if (isWord(tokens[0], "return"))
        body.returns = [{ form: "value", sql: builder.read(tokens.slice(1), "SELECT ") }];
      else body.returns = [{ form: "rows", sql: this.sql(tokens) }];
    }
    return body;
  }

  /** Takes the tokens before the next of these words or symbols that is outside brackets and `CASE`, and skips it. */
  private until(...ends: string[]): Outline {
    const { tokens, at: start } = this;
    for (let cases = 0; this.at < tokens.length; this.at++) {
      const { text, depth } = tokens[this.at] as Outline[number];
      const key = tokens[this.at - 1]?.text === "." ? "" : text.toLowerCase();
      if (text === ";" || (depth <= 0 && cases === 0 && ends.includes(key))) break;
      if (key === "case") cases++;
      else if (key === "end" && cases > 0) cases--;
    }
    return tokens.slice(start, this.at++);
  }

  /** Reads one statement, with all that is nested in it. */
  private statement(): void {
    const { builder, tokens } = this;
    const labelled = tokens[this.at]?.text === "<" ? tokens[this.at + 2] : undefined;
    if (labelled) this.at += 5;
    const first = tokens[this.at];
    if (!isWord(first, "declare", "begin", "if", "case", "loop", "while", "for", "foreach")) {
      this.simple(this.until(";"));
      return;
    }
    const branches = isWord(first, "declare", "begin") ? 0 : 1;
    builder.open(labelled && builder.nameOf(labelled));
    builder.branches += branches;
    this.at++;
    if (isWord(first, "declare")) this.declarations();
    else if (isWord(first, "if")) builder.addExpression(this.until("then"));
    else if (isWord(first, "while")) builder.addExpression(this.until("loop"));
    else if (isWord(first, "for", "foreach")) this.loopHead(this.until("in"), this.until("loop"));
    else if (isWord(first, "case")) {
      builder.addExpression(this.until("when"));
      this.at--;
    }
    this.statementsToEnd();
    builder.branches -= branches;
    builder.close();
  }

  private statementsToEnd(): void {
    const { builder, tokens } = this;
    let isInHandlers = false;
    while (this.at < tokens.length && !isWord(tokens[this.at], "end")) {
      const first = tokens[this.at];
      if (!isWord(first, "else", "exception", "elsif", "elseif", "when")) {
        this.statement();
        continue;
      }
      this.at++;
      if (isWord(first, "exception")) isInHandlers = this.body.hasHandlers = true;
      else if (isInHandlers) this.until("then");
      else if (!isWord(first, "else")) builder.addExpression(this.until("then"));
    }
    this.until(";");
  }

  private declarations(): void {
    while (this.at < this.tokens.length && !isWord(this.tokens[this.at], "begin")) {
      if (isWord(this.tokens[this.at], "declare")) this.at++;
      else this.declaration(this.until(";"));
    }
    this.at++;
  }

  private declaration([token, ...rest]: Outline): void {
    const { builder } = this;
    if (!token) return;
    const name = builder.nameOf(token);
    const cursor = rest.slice(0, 3).findIndex((each) => isWord(each, "cursor"));
    if (isWord(rest[0], "alias")) {
      const [use] = builder.read(rest.slice(2)).uses;
      builder.alias(name, use?.variable ?? { name, assignments: [{}] });
    } else if (cursor >= 0) {
      builder.open();
      const parameters = rest[cursor + 1]?.text === "(" ? bracketItems(rest, cursor + 1).items : [];
      for (const [each, ...type] of parameters)
        if (each) builder.declare(builder.nameOf(each), this.typeOf(type), [{}]);
      const query = builder.add(rest.slice(findKeyword(rest, "for", "is") + 1));
      builder.close();
      builder.declare(name, "refcursor", [{ query }]);
    } else {
      const sign = rest.findIndex((each) => each.text === ":=" || each.text === "=" || isWord(each, "default"));
      const declared = rest.slice(isWord(rest[0], "constant") ? 1 : 0, sign < 0 ? undefined : sign);
      const options = findKeyword(declared, "collate", "not");
      const type = this.typeOf(declared.slice(0, options < 0 ? undefined : options));
      const query = sign < 0 ? undefined : builder.addExpression(rest.slice(sign + 1));
      builder.declare(name, type, query ? [{ query, column: 0, certainFrom: token.end }] : []);
    }
  }

  /** A variable's type, for which it adds a check. Undefined for a `record`, and where it cannot be told. */
  private typeOf(tokens: Outline): string | undefined {
    const { builder, body } = this;
    const percent = tokens.findIndex(({ text }) => text === "%");
    const path = tokens.slice(0, percent);
    if (percent < 0) {
      if (tokens.length === 1 && isWord(tokens[0], "record")) return undefined;
      body.statements.push({ prefix: "SELECT NULL::", tokens, uses: [] });
    } else if (isWord(tokens[percent + 1], "rowtype")) builder.addTable(path);
    else {
      const [use] = builder.read(path).uses;
      if (use || path.length < 3)
        return use?.field === undefined && percent + 2 === tokens.length ? use?.variable.type : undefined;
      const suffix = ` FROM (SELECT (NULL::${builder.textOf(path.slice(0, -2))}).*) t`;
      body.statements.push({ prefix: "SELECT t.", tokens: path.slice(-1), uses: [], suffix });
    }
    return percent < 0 || percent + 2 === tokens.length ? builder.textOf(tokens) : undefined;
  }

  private loopHead(names: Outline, over: Outline): void {
    const { builder } = this;
    const [first] = over;
    const slice = findKeyword(names, "slice");
    const targets = listItems(names.slice(0, slice < 0 ? undefined : slice));
    const name = names[0] ? builder.nameOf(names[0]) : "";
    const cursor = isName(first) ? builder.find(builder.nameOf(first)) : undefined;
    if (over.some(({ text, depth }) => text === RANGE && depth === 0)) {
      for (const bound of splitAt(over.slice(isWord(first, "reverse") ? 1 : 0), RANGE, "by"))
        builder.addExpression(bound);
      builder.declare(name, "integer", [{}]);
    } else if (cursor?.type === "refcursor") builder.declare(name, undefined, [{ cursor }]);
    else {
      if (isWord(first, "array")) builder.addExpression(over.slice(1));
      const query = isWord(first, "array") ? undefined : this.query(over);
      const outer = names.length === 1 ? builder.find(name) : undefined;
      for (const target of targets) builder.assign(target, targets.length === 1 ? { query } : {}, 0);
      // Inside the loop the record holds this query's row, whatever it holds elsewhere.
      if (outer) builder.shadow(outer, { query });
    }
  }

  /** Undefined for `EXECUTE`, of which only the expressions can be checked. */
  private query(tokens: Outline): Sql | undefined {
    if (!isWord(tokens[0], "execute")) return this.builder.add(tokens);
    this.body.isDynamic = true;
    for (const part of splitAt(tokens.slice(1), "using")) this.builder.addExpression(part);
    return undefined;
  }

  private simple(tokens: Outline): void {
    const { builder } = this;
    const [first, ...rest] = tokens;
    const end = tokens.at(-1)?.end ?? 0;
    const sign = assignmentSign(tokens);
    if (sign > 0)
      builder.assign(tokens.slice(0, sign), { query: builder.addExpression(tokens.slice(sign + 1)), column: 0 }, end);
    else if (isWord(first, "return")) this.result(rest);
    else if (isWord(first, "perform")) builder.add(rest, "SELECT ");
    else if (isWord(first, "assert")) builder.addExpression(rest);
    else if (isWord(first, "raise")) this.raise(rest);
    else if (isWord(first, "get")) for (const token of rest) builder.assign([token], {}, end);
    else if (isWord(first, "exit", "continue")) {
      builder.mayLeave = true;
      builder.addExpression(rest.slice(findKeyword(rest, "when") + 1 || rest.length));
    } else if (isWord(first, "open")) {
      const start = findKeyword(rest, "for") + 1;
      if (start > 0)
        builder.assign(rest.slice(0, endOfPath(rest, 0) + 1), { query: this.query(rest.slice(start)) }, end);
    } else {
      const { rest: statement, targets = [], isStrict } = withoutInto(tokens);
      const last = statement.at(-1);
      const cursor = isWord(first, "fetch") && last ? builder.find(builder.nameOf(last)) : undefined;
      const query = isWord(first, "execute") ? this.query(statement) : this.sql(statement);
      for (const [column, target] of targets.entries()) {
        const value: Assignment = cursor ? { cursor } : { query, column, isStrict };
        builder.assign(target, value, end);
      }
    }
  }

  /** Reads a statement of plain SQL. Gives it back if it is a query or a write. */
  private sql(tokens: Outline): Sql | undefined {
    const { builder } = this;
    const [first] = tokens;
    if (isWord(first, ...QUERY_VERBS) || first?.text === "(") return builder.add(tokens);
    if (isWord(first, "call")) builder.addCall(tokens);
    else if (isWord(first, "create", "alter")) builder.addDdl(tokens);
    else if (isWord(first, "do")) this.body.isDynamic = true;
    else if (isWord(first, "truncate", "lock", "refresh")) {
      const isOption = (token: Token) => isWord(token, "table", "only", "materialized", "view", "concurrently");
      for (const item of listItems(tokens.slice(1)))
        builder.addTable(item.slice(item.findIndex((token) => !isOption(token))));
    }
    return undefined;
  }

  private result(tokens: Outline): void {
    const { builder, body } = this;
    const [first, ...rest] = tokens;
    if (isWord(first, "query")) body.returns.push({ form: "rows", sql: this.query(rest) });
    else if (isWord(first, "next")) body.returns.push({ form: "next", sql: rest[0] && builder.addExpression(rest) });
    else if (first) body.returns.push({ form: "value", sql: builder.addExpression(tokens) });
  }

  /** `RAISE level 'format', a, b USING option = c`. */
  private raise(tokens: Outline): void {
    const [message = [], options = []] = splitAt(tokens, "using");
    const values = [...listItems(message).slice(1), ...listItems(options).map((option) => option.slice(2))];
    for (const value of values) this.builder.addExpression(value);
  }
}

/** The index of the `:=` or `=` after a variable, a field or an item, or else -1. */
function assignmentSign(tokens: Outline): number {
  let at = 1;
  for (; tokens[at]?.text === "." || tokens[at]?.text === "["; ) {
    at = tokens[at]?.text === "." ? at + 2 : bracketItems(tokens, at).close + 1;
  }
  return tokens[at]?.text === ":=" || tokens[at]?.text === "=" ? at : -1;
}

function splitAt(tokens: Outline, ...separators: string[]): Outline[] {
  const parts: Outline[] = [[]];
  for (const token of tokens) {
    if (token.depth === 0 && separators.includes(token.text.toLowerCase())) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}
