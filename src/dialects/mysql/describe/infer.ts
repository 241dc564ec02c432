import type { ValueType } from "../../../compile/description.js";
import { type AnalysedStatement, analyseStatements } from "../../describe/analyse-statements.js";
import { isNullableInput, usesByInput } from "../../describe/parameters.js";
import type { Input, OutlinedRequest } from "../../describe/request.js";
import type { Rules } from "../../describe/rules.js";
import { UNKNOWN, type Value } from "../../describe/value.js";
import type { Catalog } from "./catalog.js";
import { AGGREGATES, COUNTS, callBuiltIn, STRICT } from "./functions.js";
import { createJsonRules, formOfArgument } from "./json-forms.js";
import { inferType } from "./parameter-types.js";
import type { ParsedStatement } from "./parse-statement.js";
import { BOOLEAN, INTEGER, PLUGIN_TYPE, parseType } from "./sql-types.js";

export interface Inferred {
  statements: AnalysedStatement[];
  values: Map<Input, Value>;
}

/**
 * The first round types the parameters that are used with a column, the second those used with them, and the last the
 * result.
 */
const ROUNDS = 3;

/**
 * Infers the parameters' types from the parse trees. MariaDB reports none, and MySQL reports them with no collation.
 */
export function infer(request: OutlinedRequest, parsed: (ParsedStatement | undefined)[], catalog: Catalog): Inferred {
  const rules = createRules(catalog);
  const declared = (input: Input): ValueType | undefined => (input.declared ? parseType(input.declared) : undefined);
  const values = new Map<Input, Value>(
    request.inputs.map((input) => [input, { nullable: false, type: declared(input), weak: true }]),
  );
  const queries = parsed.map((statement) => statement?.query);
  for (let round = 1; ; round++) {
    const statements = analyseStatements(request, queries, rules, (input) => {
      const value = values.get(input);
      return value && { ...value, json: formOfArgument(value.type) };
    });
    if (round === ROUNDS) return { statements, values };
    const before = JSON.stringify([...values.values()]);
    for (const [input, uses] of usesByInput(request, statements)) {
      const type = input.declared ? declared(input) : inferType(uses);
      values.set(input, { nullable: isNullableInput(input, uses), type, weak: true });
    }
    if (JSON.stringify([...values.values()]) === before) return { statements, values };
  }
}

function createRules(catalog: Catalog): Rules {
  return {
    relation: catalog.relation,
    json: createJsonRules((name) => catalog.routine(name) !== undefined),
    truth: BOOLEAN,
    count: INTEGER,
    isStrict: ({ name }) => STRICT.has(name),
    aggregate: ({ name }) => (COUNTS.has(name) ? "count" : AGGREGATES.has(name) ? "other" : undefined),
    call(call, args, uses) {
      const routine = catalog.routine(call.name);
      const builtIn = !routine && callBuiltIn(call, args, uses);
      if (builtIn) return withInvalidAsNull(builtIn);
      for (const [at, arg] of args.entries()) {
        if (routine) uses.note(arg, "operand", { type: routine.params[at] });
        uses.reach(arg, routine ? "written" : "argument", routine?.params[at]);
      }
      return routine ? withInvalidAsNull({ nullable: true, type: routine.returns }) : UNKNOWN;
    },
  };
}

/** MariaDB converts text that meets a `UUID` or an address, and makes it NULL if it is none. */
function withInvalidAsNull(value: Value): Value {
  return PLUGIN_TYPE.test(value.type?.sql ?? "") ? { ...value, nullsInvalid: true } : value;
}
