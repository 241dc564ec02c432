import type { DescribeRequest, Description, Failure } from "../../compile/description.js";
import { alwaysHasRow } from "../../compile/outline.js";
import { isWord } from "../../source/lexer.js";
import type { ParamLine } from "../../source/model.js";
import type { Assignment, Body, Sql, Variable, VariableUse } from "./body.js";
import { lowerNameOf } from "./doubts.js";
import { asBlockStatement } from "./render.js";

/** A body, and the queries and variables of it whose nullability is wanted. */
export interface Question {
  body: Body;
  queries: Sql[];
  /** They are read when the routine ends. */
  variables?: Variable[];
  /** A variable's SQL type. Undefined where that is not known. */
  typeOf(variable: Variable): string | undefined;
  /** Whether a value that is assigned to the variable could become NULL on the way. */
  mayLoseValue?(variable: Variable): boolean;
  sqlMode?: string;
}

export interface Proofs {
  /** For each column of one of the `queries`, whether it is never NULL. Empty if the query could not be described. */
  columnsOf(query: Sql): boolean[];
  /** Whether a query or an expression, read as one value, is never NULL. It is NULL where there is no row. */
  isValue(query: Sql): boolean;
  isSet(variable: Variable): boolean;
}

/**
 * Finds what is never NULL, with the analysis that blocks get. It first supposes that of every variable which is sure
 * to be assigned, and gives a variable up when one of its assignments may be NULL, until none is left to give up.
 */
export async function proveNonNull(
  questions: Question[],
  describe: (requests: DescribeRequest[]) => Promise<(Description | Failure)[]>,
): Promise<Proofs[]> {
  const provers = questions.map((question) => new Prover(question));
  for (let open = provers; open.length > 0; open = open.filter((prover) => prover.giveUp())) {
    const asked = open.flatMap((prover) => prover.unanswered().map((sql) => ({ prover, sql })));
    const answers = asked.length > 0 ? await describe(asked.map(({ prover, sql }) => prover.requestFor(sql))) : [];
    for (const [at, { prover, sql }] of asked.entries()) prover.learn(sql, answers[at]);
  }
  return provers;
}

class Prover implements Proofs {
  private readonly supposed = new Set<Variable>();
  private readonly relevant: Set<Sql>;
  private readonly known = new Map<Sql, boolean[]>();

  constructor(private readonly question: Question) {
    this.relevant = new Set(question.queries);
    for (const variable of question.variables ?? []) this.suppose(variable);
    // The set grows while it is walked.
    for (const { uses } of this.relevant) for (const { variable } of uses) this.suppose(variable);
  }

  columnsOf(query: Sql): boolean[] {
    return this.known.get(query) ?? [];
  }

  isValue(query: Sql): boolean {
    return this.holds({ query, column: 0 });
  }

  isSet(variable: Variable): boolean {
    return this.supposed.has(variable);
  }

  unanswered(): Sql[] {
    return [...this.relevant].filter((sql) => !this.known.has(sql) && !this.readsOwnTable(sql));
  }

  requestFor(sql: Sql): DescribeRequest {
    const { body, typeOf, sqlMode } = this.question;
    const params = new Map<string, ParamLine>();
    // As a subquery, an expression is analysed with the chance that it gives no row.
    const whole = sql.prefix ? { ...sql, prefix: `SELECT (${sql.prefix}`, suffix: ")" } : sql;
    const statement = asBlockStatement(body, whole, (use) => {
      const nullable = !this.isSupposedAt(sql, use);
      const name = `${use.variable.name}_${body.variables.indexOf(use.variable)}_${use.field ?? nullable}`;
      const type = use.field === undefined ? typeOf(use.variable) : undefined;
      params.set(name, { name, type, nullable, location: body.source.locate(0) });
      return name;
    });
    return { statements: [statement], params: [...params.values()], script: true, sqlMode };
  }

  learn(sql: Sql, answer: Description | Failure | undefined): void {
    this.known.set(
      sql,
      answer && "columns" in answer ? (answer.columns[0] ?? []).map(({ nullable }) => !nullable) : [],
    );
  }

  /** Whether it gave any variable up. What was learnt on the strength of that variable is forgotten. */
  giveUp(): boolean {
    const failed = [...this.supposed].filter(({ assignments }) => !assignments.every((each) => this.holds(each)));
    for (const variable of failed) this.supposed.delete(variable);
    for (const [sql, columns] of this.known) {
      if (columns.includes(true) && sql.uses.some(({ variable }) => failed.includes(variable))) this.known.delete(sql);
    }
    return failed.length > 0;
  }

  private suppose(variable: Variable): void {
    const { body, mayLoseValue } = this.question;
    const { assignments } = variable;
    const isTraceable = assignments.every((each) => each.column !== undefined && yieldsRow(each));
    const isAssigned = assignments.some(({ certainFrom }) => certainFrom !== undefined);
    if (body.hasHandlers || !isTraceable || !isAssigned || mayLoseValue?.(variable)) return;
    this.supposed.add(variable);
    for (const { query } of assignments) if (query) this.relevant.add(query);
  }

  private isSupposedAt({ tokens }: Sql, { variable, field, first }: VariableUse): boolean {
    const isAssigned = ({ certainFrom = Infinity }: Assignment) => certainFrom <= (tokens[first]?.start ?? 0);
    return field === undefined && this.supposed.has(variable) && variable.assignments.some(isAssigned);
  }

  private holds(assignment: Assignment): boolean {
    const { query, column = 0 } = assignment;
    return query !== undefined && yieldsRow(assignment) && this.columnsOf(query)[column] === true;
  }

  /** A table that the routine makes or alters is not the catalog's table of that name. */
  private readsOwnTable({ tokens }: Sql): boolean {
    const { changedNames, temporaryTables } = this.question.body;
    const isOwn = (name: string) =>
      changedNames.has(name) || temporaryTables.some((each) => each.name.toLowerCase() === name);
    return tokens.map(lowerNameOf).some(isOwn);
  }
}

/** A trigger can keep a write from returning its row, so only a query counts. */
function yieldsRow({ query, isStrict }: Assignment): boolean {
  if (!query) return false;
  return isStrict || query.prefix !== "" || (isWord(query.tokens[0], "select", "with") && alwaysHasRow(query.tokens));
}
