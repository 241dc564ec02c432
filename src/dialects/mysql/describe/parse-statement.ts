import { call, emptyWrite, type Query, type Write } from "../../describe/query-tree.js";
import { identifier } from "../compile/quote.js";
import { Cursor, ParseError } from "./cursor.js";
import { QueryParser } from "./parse-query.js";

export interface ParsedStatement {
  query: Query;
  /**
   * A `SELECT` of the `RETURNING` clause's columns. MariaDB reports none for the statement itself when it is prepared.
   */
  returning?: string;
}

const MODIFIERS = ["low_priority", "high_priority", "delayed", "quick", "ignore"];

/** Undefined for a statement that is not understood in full. */
export function parseStatement(text: string, sqlMode: string): ParsedStatement | undefined {
  // The server runs what is in a versioned comment, which the lexer skips. These SQL modes change the meaning of the
  // rest.
  if (/\/\*M?!/.test(text) || /ORACLE|EMPTY_STRING_IS_NULL|HIGH_NOT_PRECEDENCE/.test(sqlMode)) return undefined;
  const cursor = new Cursor(text, sqlMode);
  try {
    const parsed = statement(new QueryParser(cursor));
    return cursor.token ? undefined : parsed;
  } catch (error) {
    if (error instanceof ParseError) return undefined;
    throw error;
  }
}

function statement(parser: QueryParser): ParsedStatement {
  const { cursor, expressions } = parser;
  if (cursor.take("call")) {
    const name = `call ${cursor.path().join(".").toLowerCase()}`;
    const args =
      cursor.token && !cursor.take("(", ")") ? cursor.bracketed(() => cursor.list(() => expressions.expression())) : [];
    return { query: { body: { is: "other", expressions: [call(name, args)] } } };
  }
  if (cursor.takeAny("do", "set")) {
    return { query: { body: { is: "other", expressions: cursor.list(() => expressions.expression()) } } };
  }
  // CREATE TABLE ... AS SELECT may take parameters.
  if (cursor.take("create")) cursor.skipTo("select", "with");
  const start = cursor.at;
  const head = parser.ctes();
  const verb = cursor.takeAny("insert", "replace", "update", "delete");
  if (!verb) {
    cursor.at = start;
    return { query: parser.query() };
  }
  while (cursor.takeAny(...MODIFIERS));
  const write = emptyWrite();
  if (verb === "update") update(parser, write);
  else if (verb === "delete") remove(parser, write);
  else insert(parser, write);
  if (cursor.take("where")) write.conditions.push(expressions.expression());
  const query = { ...head, ...parser.tail(), body: write };
  if (!cursor.take("returning") || !write.target) return { query };

  const list = cursor.text.slice(cursor.token?.start, cursor.tokens.at(-1)?.end);
  write.returning = parser.items();
  const table = write.target.path.map(identifier).join(".");
  return { query, returning: `SELECT ${list} FROM ${table}` };
}

function insert(parser: QueryParser, write: Write): void {
  const { cursor } = parser;
  cursor.take("into");
  write.target = parser.table();
  const columns = cursor.key(1) === "select" || cursor.key(1) === "with" ? undefined : cursor.columnNames();
  if (cursor.take("set")) {
    const set = assignments(parser);
    const rows = [set.map(({ value }) => value)];
    write.inserts.push({ columns: set.map(({ path }) => path.at(-1) ?? ""), rows: { body: { is: "values", rows } } });
  } else write.inserts.push({ columns, rows: cursor.takeAny("values", "value") ? parser.rows() : parser.query() });
  if (cursor.take("as")) write.proposed = { alias: cursor.name().toLowerCase(), columns: cursor.columnNames() };
  if (cursor.take("on", "duplicate", "key", "update")) write.assignments = assignments(parser);
}

function update(parser: QueryParser, write: Write): void {
  tables(parser, write);
  parser.cursor.expect("set");
  write.assignments = assignments(parser);
}

function remove(parser: QueryParser, write: Write): void {
  const { cursor } = parser;
  cursor.skipTo("from");
  cursor.expect("from");
  const start = cursor.at;
  cursor.skipTo("using", "join", "where");
  if (!cursor.take("using")) cursor.at = start;
  tables(parser, write);
  write.filters = true;
}

function tables(parser: QueryParser, write: Write): void {
  const sources = parser.sources();
  if (sources.length === 1 && sources[0]?.is === "table") write.target = sources[0];
  else write.from = sources;
}

function assignments({ cursor, expressions }: QueryParser): Write["assignments"] {
  return cursor.list(() => {
    const path = cursor.path().map((part) => part.toLowerCase());
    if (!cursor.takeAny("=", ":=")) cursor.fail();
    return { path, value: expressions.expression() };
  });
}
