import { isName, isWord } from "../source/lexer.js";
import type { BlockStatement, Family, ParamLine, RoutineBlock } from "../source/model.js";
import { SYNTAX } from "../source/syntax.js";
import { type Insertion, withInsertions } from "./block-statement.js";
import { guardsForFilter } from "./optional-filters.js";
import { endOfPath, type Outline, type OutlineToken, outlineOf } from "./outline.js";
import { blockError } from "./typed-block.js";

const CLAUSES = `select from where having window limit offset fetch set values returning on using by union intersect
  except update into`.split(/\s+/);
const PLACES = "Write SET column = :optional:name, or use it in a comparison in the WHERE of a SELECT.";

/** What rewriting one statement needs. */
export interface OptionalContext {
  outline: Outline;
  family: Family;
  /** The name of the parameter that says whether the caller gave this one. */
  flagOf(name: string): string;
  /** The error for the optional value at this index of the outline. `problem` follows its name. */
  fail(at: number, problem: string, hint?: string): Error;
}

/**
 * The block in plain SQL, with no `:optional:` left. Each such value gains a boolean parameter that says whether it was
 * given, which the wrapper fills in. An assignment then keeps its column, and a condition holds, unless it was.
 */
export function withOptionalValues(block: RoutineBlock, family: Family): RoutineBlock {
  const placeholders = block.statements.flatMap((statement) => statement.placeholders);
  const flags = new Map<string, string>();
  const taken = new Set(placeholders.map(({ name }) => name));
  for (const { name, optional } of placeholders) {
    if (!optional || flags.has(name)) continue;
    let flag = `has_${name}`;
    while (taken.has(flag)) flag += "_";
    taken.add(flag);
    flags.set(name, flag);
  }
  if (flags.size === 0) return block;

  let filters = false;
  const statements = block.statements.map((statement): BlockStatement => {
    const outline = outlineOf(statement, family);
    const context: OptionalContext = {
      outline,
      family,
      flagOf: (name) => flags.get(name) as string,
      fail(at, problem, hint = PLACES) {
        const { start, placeholder } = outline[at] as OutlineToken;
        return blockError(block, `:optional:${placeholder?.name} ${problem}`, hint, statement.locate(start));
      },
    };
    const wheres = new Set<number>();
    const insertions = outline.flatMap(({ placeholder }, at) => {
      if (!placeholder?.optional) return [];
      const clause = clauseOf(outline, at);
      if (isWord(outline[clause], "set", "update")) return guardAssignment(statement, context, clause, at);
      refuseUnlessSelectFilter(context, clause, at);
      wheres.add(clause);
      return [];
    });
    filters ||= wheres.size > 0;
    insertions.push(...[...wheres].flatMap((where) => guardsForFilter(context, where)));
    const plain = statement.placeholders.map(({ optional: _, ...placeholder }) => placeholder);
    return withInsertions({ ...statement, placeholders: plain }, insertions);
  });

  const { location } = block;
  const params = [...flags].flatMap(([name, flag]): ParamLine[] => [
    { location, ...block.params.find((line) => line.name === name), name, default: "NULL" },
    { location, name: flag, type: "boolean", nullable: false, presenceOf: name },
  ]);
  const others = block.params.filter(({ name }) => !flags.has(name));
  return { ...block, statements, params: [...others, ...params], ...(filters ? { optionalFilters: true } : {}) };
}

/** The indexes of the tokens before `from` that are not inside a bracket which has closed by then, nearest first. */
function enclosing(outline: Outline, from: number): number[] {
  const found: number[] = [];
  for (let at = from - 1, depth = outline[from]?.depth ?? 0; at >= 0; at--) {
    const own = outline[at]?.depth ?? 0;
    if (own <= depth) found.push(at);
    depth = Math.min(depth, own);
  }
  return found;
}

function isKeyword(outline: Outline, at: number, ...words: string[]): boolean {
  return isWord(outline[at], ...words) && outline[at - 1]?.text !== ".";
}

/** The index of the keyword that starts the clause which the token is in, or -1. */
function clauseOf(outline: Outline, from: number): number {
  const starts = (at: number): boolean => {
    if (!isKeyword(outline, at, ...CLAUSES)) return false;
    // These are also part of expressions: `IS DISTINCT FROM`, `EXTRACT(day FROM x)`, `VALUES(a)`, `CHARACTER SET`.
    if (isWord(outline[at], "from", "using")) {
      return !isWord(outline[at - 1], "distinct") && verbOf(outline, at, "select", "update", "delete", "merge") >= 0;
    }
    if (isWord(outline[at], "values") && outline[at - 1]?.type === "symbol") return outline[at - 1]?.text === ")";
    // MySQL does not reserve OFFSET, so it may be a column's name.
    if (isWord(outline[at], "offset")) return outline[at + 1]?.placeholder !== undefined;
    return !isWord(outline[at - 1], "character");
  };
  return enclosing(outline, from).find(starts) ?? -1;
}

/** The index of the keyword that starts the statement or subquery which the clause belongs to, or -1. */
function verbOf(outline: Outline, clause: number, ...verbs: string[]): number {
  const { depth = 0 } = outline[clause] ?? {};
  const opener = outline.findLastIndex((token, at) => at < clause && token.depth < depth);
  return outline.findLastIndex(
    (token, at) => at > opener && at < clause && token.depth === depth && isKeyword(outline, at, ...verbs),
  );
}

function refuseUnlessSelectFilter({ outline, fail }: OptionalContext, clause: number, at: number): void {
  if (!isWord(outline[clause], "where")) throw fail(at, "cannot stand here");
  const changesRows = (index: number) =>
    isKeyword(outline, index, "update", "delete", "merge") && !isWord(outline[index - 1], "for", "key", "do");
  if (outline.some((_, index) => changesRows(index))) {
    const hint = "Only the WHERE of a SELECT can have an optional filter. Make the parameter required.";
    throw fail(at, "cannot filter an UPDATE or a DELETE: left out, it would reach every row", hint);
  }
  if (!isWord(outline[verbOf(outline, clause, "select", "conflict")], "select")) throw fail(at, "cannot stand here");
}

/** Turns `column = :optional:x` into a `CASE` that gives the column its own value if `x` was left out. */
function guardAssignment({ text }: BlockStatement, context: OptionalContext, clause: number, at: number): Insertion[] {
  const { outline, flagOf, fail } = context;
  const value = outline[at] as OutlineToken;
  let first = at - 2;
  while (outline[first - 1]?.text === "." && isName(outline[first - 2])) first -= 2;
  const last = endOfCasts(outline, at);
  const next = outline[last + 1];
  const table = updatedTable(context, clause);
  const isWhole =
    value.depth === outline[clause]?.depth &&
    outline[at - 1]?.text === "=" &&
    isName(outline[at - 2]) &&
    (first - 1 === clause || outline[first - 1]?.text === ",") &&
    (!next || next.text === "," || next.text === ")" || isWord(next, ...AFTER_ASSIGNMENT));
  if (!isWhole || table === undefined) throw fail(at, "cannot stand here");

  const written = text.slice(outline[first]?.start, outline[at - 2]?.end);
  const isDotted = first < at - 2;
  // Where an assignment cannot name its table, `a.b` is a field of the column `a`.
  const own = !isDotted
    ? table + written
    : SYNTAX[context.family].qualifiesAssignments
      ? written
      : `(${table}${outline[first]?.text})${text.slice(outline[first]?.end, outline[at - 2]?.end)}`;
  return [
    { at: value.start, parts: ["CASE WHEN ", { name: flagOf(value.placeholder?.name ?? "") }, " THEN "] },
    { at: outline[last]?.end ?? 0, parts: [` ELSE ${own} END`] },
  ];
}

const AFTER_ASSIGNMENT = ["where", "from", "returning", "order", "limit", "when"];

/** The index of the last token of the `::type` casts that follow a value. */
function endOfCasts(outline: Outline, value: number): number {
  if (outline[value + 1]?.text !== "::") return value;
  const depth = outline[value]?.depth ?? 0;
  const isOfType = (token: OutlineToken) =>
    token.depth > depth ||
    (token.depth === depth &&
      (isName(token) ? !isWord(token, ...AFTER_ASSIGNMENT) : /^(?:::|[.()[\]])$/.test(token.text)));
  const end = outline.findIndex((token, at) => at > value && !isOfType(token));
  return (end < 0 ? outline.length : end) - 1;
}

/**
 * What goes before a column's name to reach the row that the clause assigns to: `table.`, or "" where the name that is
 * assigned to is unambiguous itself. Undefined if the clause updates no row.
 */
function updatedTable({ outline, family }: OptionalContext, clause: number): string | undefined {
  const update = isWord(outline[clause], "update") ? clause : verbOf(outline, clause, "update");
  if (update < 0) return undefined;
  // An upsert or a MERGE names its table at its start.
  const isLater = isWord(outline[update - 1], "do", "then", "key");
  if (!isLater && SYNTAX[family].qualifiesAssignments) return "";
  let at = (isLater ? verbOf(outline, update, "insert", "merge") : update) + 1;
  // The INSERT of a MERGE's earlier branch names none.
  if (isWord(outline[at - 2], "then")) at = verbOf(outline, update, "merge") + 1;
  while (isWord(outline[at], "into", "only", "ignore", "low_priority", "high_priority", "delayed")) at++;
  at = endOfPath(outline, at);
  if (isWord(outline[at + 1], "as")) at += 2;
  else if (isName(outline[at + 1]) && isWord(outline[at + 2], "set", "using")) at++;
  return outline[at]?.placeholder ? "" : `${outline[at]?.text}.`;
}
