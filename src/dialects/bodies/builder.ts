import { bracketItems, endOfPath, type Outline } from "../../compile/outline.js";
import { identifierOf, isName, isWord, type Token } from "../../source/lexer.js";
import type { Family, Statement } from "../../source/model.js";
import { SYNTAX } from "../../source/syntax.js";
import type { Assignment, Body, Sql, Variable } from "./body.js";
import { type Lookup, variableUses } from "./variable-uses.js";

interface Scope {
  label?: string;
  variables: Map<string, Variable>;
}

/** An expression of only these words, variables and constants has nothing to check. */
const PLAIN_WORDS = new Set("and or not is null true false between case when then else end".split(" "));
const QUERY_VERBS = ["select", "with", "values", "table"];

/** Collects a `Body` while a dialect walks the text of its statements, and keeps track of the variables in scope. */
export class BodyBuilder implements Lookup {
  readonly body: Body;
  /** How many branches and loops are open. */
  branches = 0;
  /** A statement so far may jump over those after it. */
  mayLeave = false;
  private readonly scopes: Scope[] = [];

  constructor(
    source: Statement,
    private readonly family: Family,
  ) {
    this.body = {
      source,
      statements: [],
      variables: [],
      temporaryTables: [],
      changedNames: new Set(),
      hasHandlers: false,
      isDynamic: false,
    };
  }

  nameOf(token: Token): string {
    if (token.type === "variable") return token.text;
    const name = identifierOf(token, this.family);
    return SYNTAX[this.family].foldsUnquotedNames ? name : name.toLowerCase();
  }

  textOf(tokens: Outline): string {
    return tokens.length === 0 ? "" : this.body.source.text.slice(tokens[0]?.start, tokens.at(-1)?.end);
  }

  open(label?: string): void {
    this.scopes.push({ label, variables: new Map() });
  }

  close(): void {
    if (this.scopes.length > 1) this.scopes.pop();
  }

  declare(name: string, type?: string, assignments: Assignment[] = []): Variable {
    const variable = { name, type, assignments };
    this.body.variables.push(variable);
    return this.alias(name, variable);
  }

  declareCursor(name: string, query: Sql): void {
    this.alias(name, { name, assignments: [{ query }], isCursor: true });
  }

  shadow(outer: Variable, value: Assignment): void {
    this.alias(outer.name, { name: outer.name, type: outer.type, assignments: [value], outer });
  }

  alias(name: string, variable: Variable): Variable {
    this.scopes.at(-1)?.variables.set(name, variable);
    return variable;
  }

  find(name: string, label?: string): Variable | undefined {
    const fits = (scope: Scope) => scope.variables.has(name) && (label === undefined || scope.label === label);
    return this.scopes.findLast(fits)?.variables.get(name);
  }

  /** The statement with its variables found. It is not added to the body. */
  read(tokens: Outline, prefix = ""): Sql {
    return { prefix, tokens, uses: variableUses(tokens, this) };
  }

  add(tokens: Outline, prefix = ""): Sql {
    const sql = this.read(tokens, prefix);
    if (tokens.length > 0) this.body.statements.push(sql);
    return sql;
  }

  /** Adds an expression, or a list of them, unless it can name nothing outside the routine. */
  addExpression(tokens: Outline): Sql {
    const sql = this.read(tokens, "SELECT ");
    const isPlain = (token: Token, at: number): boolean =>
      !isName(token) ||
      PLAIN_WORDS.has(token.text.toLowerCase()) ||
      sql.uses.some(({ first, field }) => first === at && field === undefined);
    if (!tokens.every(isPlain)) this.body.statements.push(sql);
    return sql;
  }

  /** Adds a check that the table whose name starts these tokens exists. */
  addTable(tokens: Outline): void {
    if (!isName(tokens[0])) return;
    this.body.statements.push({
      prefix: "SELECT 1 FROM ",
      tokens: tokens.slice(0, endOfPath(tokens, 0) + 1),
      uses: [],
    });
  }

  /** Notes an assignment to what `target` names, which may be a field or an item. `end` is where the statement ends. */
  assign(target: Outline, value: Assignment, end: number): void {
    const [use] = variableUses(target, this);
    if (use?.first !== 0) return;
    if (use.field !== undefined) this.addExpression(target.slice(0, use.last + 1));
    const partial = use.field !== undefined || use.last < target.length - 1;
    const certainFrom = this.branches === 0 && !this.mayLeave ? end : undefined;
    note(use.variable, partial ? { partial } : { ...value, certainFrom });
  }

  /** A routine that is called may write to any variable that it is given. */
  addCall(tokens: Outline): Sql {
    this.mayAssign(tokens);
    return this.add(tokens);
  }

  /** Notes that a statement may write to any variable that it names. */
  mayAssign(tokens: Outline): void {
    for (const token of tokens) {
      const variable = (isName(token) || token.type === "variable") && this.find(this.nameOf(token));
      if (variable) note(variable, { partial: true });
    }
  }

  /** Reads a `CREATE`, `ALTER` or `RENAME`. */
  addDdl(tokens: Outline): void {
    const kind = tokens.findIndex((token) =>
      isWord(token, "table", "view", "function", "procedure", "sequence", "type"),
    );
    const isCreate = isWord(tokens[0], "create");
    if (kind < 0 || kind > 5) return;
    const mayExist = isWord(tokens[kind + 1], "if");
    let first = kind + 1;
    while (isWord(tokens[first], "if", "not", "exists", "only")) first++;
    const last = endOfPath(tokens, first);
    const name = tokens[last];
    if (!isName(name)) return;

    const { changedNames, temporaryTables } = this.body;
    const change = (token: Token) => changedNames.add(identifierOf(token, this.family).toLowerCase());
    if (!isCreate) {
      const addsOnlyKey =
        isWord(tokens[last + 1], "add") && isWord(tokens[last + 2], "index", "key", "primary", "unique");
      if (!addsOnlyKey || tokens.some(({ text, depth }) => text === "," && depth === 0)) change(name);
      for (const [at, token] of tokens.entries()) if (isName(token) && isWord(tokens[at - 1], "to")) change(token);
      return;
    }
    const rest = tokens.slice(last + 1);
    const hasQuery = isWord(tokens[kind], "table", "view");
    const { columns, query } = hasQuery ? this.readTableDefinition(rest) : { columns: "", query: undefined };
    const isTemporary = isWord(tokens[kind], "table") && isWord(tokens[kind - 1], "temp", "temporary");
    const table = { name: identifierOf(name, this.family), columns, query, mayExist };
    const twin = temporaryTables.find((each) => each.name === table.name);
    const isRepeat = twin?.columns === columns && !twin.query && !query;
    if (isTemporary && first === last && !twin && (columns || query)) temporaryTables.push(table);
    else if (!isRepeat) change(name);
  }

  private readTableDefinition(tokens: Outline): { columns: string; query?: Sql } {
    if (isWord(tokens[0], "like")) return { columns: this.textOf(tokens) };
    const startsQuery = (at: number): boolean =>
      isWord(tokens[at], ...QUERY_VERBS) || (tokens[at]?.text === "(" && startsQuery(at + 1));
    const listEnd = tokens[0]?.text === "(" && !startsQuery(0) ? bracketItems(tokens, 0).close + 1 : 0;
    const isOption = (at: number) =>
      isWord(tokens[at], "with") && !isWord(tokens[at - 1], "as") && tokens[at + 1]?.text === "(";
    const start = tokens.findIndex(({ depth }, at) => at >= listEnd && depth === 0 && startsQuery(at) && !isOption(at));
    const tail = isWord(tokens.at(-1), "data") ? [-2, -3].find((at) => isWord(tokens.at(at), "with")) : undefined;
    const query = start < 0 ? undefined : this.add(tokens.slice(start, tail));
    return { columns: this.textOf(tokens.slice(0, listEnd)), query };
  }
}

function note(variable: Variable, assignment: Assignment): void {
  variable.assignments.push(assignment);
  if (variable.outer) note(variable.outer, assignment);
}

/** The tokens between the commas that are outside all brackets. */
export function listItems(tokens: Outline): Outline[] {
  const items: Outline[] = [[]];
  for (const token of tokens) {
    if (token.text === "," && token.depth === tokens[0]?.depth) items.push([]);
    else items.at(-1)?.push(token);
  }
  return items.filter((item) => item.length > 0);
}

/** Cuts `INTO a, b` out of a statement. The `INTO` of an `INSERT` or a `MERGE` stays. */
export function withoutInto(tokens: Outline): { rest: Outline; targets?: Outline[]; isStrict?: boolean } {
  const writes = ["insert", "replace", "merge", "ignore", "low_priority", "high_priority", "delayed"];
  const into = tokens.findIndex((token, at) => isWord(token, "into") && !isWord(tokens[at - 1], ...writes));
  if (into < 0) return { rest: tokens };
  const targets: Outline[] = [];
  const isStrict = isWord(tokens[into + 1], "strict") && isName(tokens[into + 2]) && !isWord(tokens[into + 2], "from");
  let at = isStrict ? into + 1 : into;
  do {
    const last = tokens[at + 1]?.text === "@" ? at + 2 : endOfPath(tokens, at + 1);
    targets.push(tokens.slice(at + 1, last + 1));
    at = last + 1;
  } while (tokens[at]?.text === ",");
  return { rest: [...tokens.slice(0, into), ...tokens.slice(at)], targets, isStrict };
}
