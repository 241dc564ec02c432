import {
  bracketItems,
  endOfPath,
  findKeyword,
  looksLikeQuery,
  type Outline,
  outlineOf,
} from "../../../compile/outline.js";
import { readCreate } from "../../../source/create-statement.js";
import { isName, isWord } from "../../../source/lexer.js";
import type { Statement } from "../../../source/model.js";
import { bodyStart, conditionEnd, handlerBody } from "../../../source/statement-end.js";
import type { Body, Sql, Variable } from "../../bodies/body.js";
import { BodyBuilder, listItems, withoutInto } from "../../bodies/builder.js";
import { identifier } from "../compile/quote.js";

export interface MysqlBody extends Body {
  parameters: Variable[];
  /** The queries that send rows to the caller, and the `CALL`s, in order. A `certain` one runs exactly once in each call. */
  senders: { sql: Sql; certain: boolean }[];
  returns: Sql[];
  /** It has a statement that sends rows and cannot be described, such as `EXECUTE`. */
  sendsUnknownRows: boolean;
}

const CHARACTERISTICS =
  "language sql not deterministic contains no reads modifies data security definer invoker comment";
const read = new WeakMap<Statement, { body: MysqlBody; quotesNames: boolean }>();

/** Reads the `CREATE` statement of a procedure, function, trigger or event. It passes over what it does not know. */
export function readBody(create: Statement, sqlMode = ""): MysqlBody {
  const [known, quotesNames] = [read.get(create), /\bANSI(_QUOTES)?\b/i.test(sqlMode)];
  const body = known?.quotesNames === quotesNames ? known.body : new Walker(create, quotesNames).walk();
  read.set(create, { body, quotesNames });
  return body;
}

class Walker {
  private readonly builder: BodyBuilder;
  private readonly tokens: Outline;
  private readonly body: MysqlBody;
  private at = 0;

  /** With `quotesNames`, double quotes enclose a name and not a string. */
  constructor(create: Statement, quotesNames: boolean) {
    this.builder = new BodyBuilder(create, "mysql");
    this.tokens = outlineOf({ text: create.text, placeholders: [] }, "mysql");
    for (const token of quotesNames ? this.tokens : []) if (token.text[0] === '"') token.type = "quoted";
    this.body = Object.assign(this.builder.body, { parameters: [], senders: [], returns: [], sendsUnknownRows: false });
  }

  walk(): MysqlBody {
    const { builder, tokens } = this;
    const head = readCreate(tokens, "mysql");
    builder.open();
    this.at = bodyStart(tokens, 0);
    if (head?.table) {
      for (const name of ["new", "old"]) builder.declare(name, `ROW TYPE OF ${identifier(head.table)}`, [{}]);
    } else if (head && tokens[head.next]?.text === "(") {
      const { items, close } = bracketItems(tokens, head.next);
      for (const item of items) this.parameter(item);
      if (head.kind === "procedure") this.at = this.afterCharacteristics(close + 1);
      const options = tokens.slice(close, this.at + 1);
      if (options.some((token, at) => isWord(token, "language") && !isWord(options[at + 1], "sql"))) {
        return { ...this.body, sendsUnknownRows: true };
      }
    }
    while (this.at < tokens.length) this.statement();
    return this.body;
  }

  private afterCharacteristics(from: number): number {
    const words = CHARACTERISTICS.split(" ");
    let at = from;
    while (this.tokens[at]?.type === "string" || isWord(this.tokens[at], ...words)) at++;
    return at;
  }

  private parameter(item: Outline): void {
    const [name, ...type] = isWord(item[0], "in", "out", "inout") ? item.slice(1) : item;
    if (!name) return;
    const given = isWord(item[0], "out") ? [] : [{}];
    this.body.parameters.push(this.builder.declare(this.builder.nameOf(name), this.builder.textOf(type), given));
  }

  /** Reads one statement, with all that is nested in it. */
  private statement(): void {
    const { builder, tokens } = this;
    if (tokens[this.at + 1]?.text === ":") this.at += 2;
    const first = tokens[this.at];
    if (isWord(first, "begin")) {
      this.at += isWord(tokens[this.at + 1], "not") ? 3 : 1;
      builder.open();
      this.statementsToEnd();
      builder.close();
    } else if (isWord(first, "if", "case", "while", "loop", "repeat", "for")) {
      builder.branches++;
      builder.open();
      if (isWord(first, "loop", "repeat")) this.at++;
      else if (isWord(first, "for")) this.loopHead(this.condition());
      else this.addCondition(this.condition());
      this.statementsToEnd();
      builder.close();
      builder.branches--;
    } else if (isWord(first, "declare") && isWord(tokens[this.at + 2], "handler")) {
      this.body.hasHandlers = builder.mayLeave = true;
      this.at = handlerBody(tokens, this.at + 4);
      this.statement();
    } else this.simple(this.toSemicolon());
  }

  private statementsToEnd(): void {
    const { tokens } = this;
    while (this.at < tokens.length && !isWord(tokens[this.at], "end", "until")) {
      if (isWord(tokens[this.at], "elseif", "when")) this.addCondition(this.condition());
      else if (isWord(tokens[this.at], "else")) this.at++;
      else this.statement();
    }
    const tail = this.toSemicolon();
    const end = tail.findLastIndex((token) => isWord(token, "end"));
    if (isWord(tail[0], "until")) this.builder.addExpression(tail.slice(1, end));
  }

  private toSemicolon(): Outline {
    const start = this.at;
    while (this.at < this.tokens.length && this.tokens[this.at]?.text !== ";") this.at++;
    return this.tokens.slice(start, this.at++);
  }

  /** The tokens between a keyword such as `IF` and its `THEN` or `DO`. */
  private condition(): Outline {
    const start = this.at + 1;
    this.at = conditionEnd(this.tokens, start);
    return this.tokens.slice(start, this.at - 1);
  }

  /** That of a `CASE` holds its subject and its first `WHEN`. */
  private addCondition(tokens: Outline): void {
    const [when, nested] = [findKeyword(tokens, "when"), findKeyword(tokens, "case")];
    const parts =
      when < 0 || (nested >= 0 && nested < when) ? [tokens] : [tokens.slice(0, when), tokens.slice(when + 1)];
    for (const part of parts) this.builder.addExpression(part);
  }

  /** MariaDB's `FOR x IN`, over a range, a cursor or a query. */
  private loopHead([name, , ...over]: Outline): void {
    const { builder } = this;
    const cursor = isName(over[0]) ? builder.find(builder.nameOf(over[0])) : undefined;
    const isQuery = over[0]?.text === "(" && bracketItems(over, 0).close === over.length - 1;
    const query = isQuery ? builder.add(over.slice(1, -1)) : undefined;
    if (name) builder.declare(builder.nameOf(name), undefined, [{ cursor, query }]);
  }

  private simple(tokens: Outline): void {
    const { builder, body } = this;
    const [first, ...rest] = tokens;
    const end = tokens.at(-1)?.end ?? 0;
    const certain = builder.branches === 0 && !builder.mayLeave;
    if (isWord(first, "declare")) this.declaration(rest);
    else if (isWord(first, "set")) for (const item of listItems(rest)) this.assignment(item, end);
    else if (isWord(first, "return")) body.returns.push(builder.addExpression(rest));
    else if (isWord(first, "do")) builder.addExpression(rest);
    else if (isWord(first, "leave")) builder.mayLeave = true;
    else if (isWord(first, "call")) body.senders.push({ sql: builder.addCall(tokens), certain });
    else if (isWord(first, "fetch")) this.fetch(tokens, end);
    else if (isWord(first, "create", "alter", "rename")) builder.addDdl(tokens);
    else if (isWord(first, "truncate")) builder.addTable(rest.slice(isWord(rest[0], "table") ? 1 : 0));
    else if (isWord(first, "execute")) {
      body.isDynamic = body.sendsUnknownRows = true;
      builder.mayAssign(rest);
    } else if (isWord(first, "check", "analyze", "optimize", "repair", "checksum")) body.sendsUnknownRows = true;
    else if (
      isWord(first, "select", "with", "insert", "replace", "update", "delete") ||
      first?.text === "(" ||
      looksLikeQuery(tokens)
    ) {
      const { rest: query, targets } = withoutInto(tokens);
      if (isWord(targets?.[0]?.[0], "outfile", "dumpfile")) return;
      const sql = builder.add(query);
      if (targets) this.into(targets, sql, (column) => ({ query: sql, column }), end);
      else if (looksLikeQuery(tokens)) body.senders.push({ sql, certain });
    } else if (!isWord(first, "signal", "resignal", "open", "close")) builder.mayAssign(rest);
  }

  private into(targets: Outline[], sql: Sql | undefined, valueAt: (column: number) => object, end: number): void {
    const { builder } = this;
    const [[only] = []] = targets;
    const isRow = targets.length === 1 && only && /^row\b/i.test(builder.find(builder.nameOf(only))?.type ?? "");
    if (sql && !isRow) sql.width = targets.length;
    for (const [column, target] of targets.entries()) builder.assign(target, valueAt(column), end);
  }

  private fetch(tokens: Outline, end: number): void {
    const { rest, targets = [] } = withoutInto(tokens);
    const name = rest.at(-1);
    const cursor = name && this.builder.find(this.builder.nameOf(name));
    this.into(targets, cursor?.isCursor ? cursor.assignments[0]?.query : undefined, () => ({}), end);
  }

  /** A system variable's value may be a bare word, so that is not checked. */
  private assignment(item: Outline, end: number): void {
    const { builder } = this;
    const sign = item.findIndex(({ text }) => text === "=" || text === ":=");
    const target = item.slice(0, Math.max(0, sign));
    const isOwn = builder.read(target).uses[0]?.first === 0 || /^@(?!@)/.test(target[0]?.text ?? "");
    if (isOwn) builder.assign(target, { query: builder.addExpression(item.slice(sign + 1)), column: 0 }, end);
  }

  private declaration(tokens: Outline): void {
    const { builder } = this;
    const [name, kind] = tokens;
    if (!name || isWord(kind, "condition")) return;
    if (isWord(kind, "cursor")) {
      builder.open();
      const parameters = tokens[2]?.text === "(" ? bracketItems(tokens, 2).items : [];
      for (const [each] of parameters) if (each) builder.declare(builder.nameOf(each), undefined, [{}]);
      const query = builder.add(tokens.slice(findKeyword(tokens, "for") + 1));
      builder.close();
      // Cursors have names of their own, which hide no variable.
      if (!builder.find(builder.nameOf(name))) builder.declareCursor(builder.nameOf(name), query);
      return;
    }
    let last = 0;
    while (tokens[last + 1]?.text === ",") last += 2;
    const split = findKeyword(tokens, "default");
    const type = tokens.slice(last + 1, split < 0 ? undefined : split);
    const query = split < 0 ? undefined : builder.addExpression(tokens.slice(split + 1));
    if (isWord(type[0], "type")) this.addAnchor(type.slice(2));
    for (const token of tokens.slice(0, last + 1).filter(isName)) {
      const given = query ? [{ query, column: 0, certainFrom: token.end }] : [];
      builder.declare(builder.nameOf(token), builder.textOf(type), given);
    }
  }

  /** MariaDB's `TYPE OF t.column`. */
  private addAnchor(path: Outline): void {
    const last = endOfPath(path, 0);
    const table = this.builder.textOf(path.slice(0, last - 1));
    if (last > 0) this.body.statements.push({ prefix: "SELECT ", tokens: path, uses: [], suffix: ` FROM ${table}` });
  }
}
