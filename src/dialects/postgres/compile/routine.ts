import type { CompiledObject } from "../../../compile/model.js";
import type { Call, Slot } from "../../../compile/signature.js";
import { declarationList, nameMaker, type Piece, statementOf } from "../../../compile/sql-text.js";
import { signatureOf, type TypedBlock } from "../../../compile/typed-block.js";
import { batchKeys, type Variable, variablesOf } from "../../../compile/variables.js";
import { type Body, run, staticSql, tupleChecks, variableType } from "./body.js";
import { dollarQuote, identifier, literal, qualified } from "./quote.js";
import type { ServerFacts } from "./server-facts.js";
import { refuseUnsupportedStatements } from "./unsupported-statements.js";

interface Argument {
  name: string;
  type: string;
  default?: string;
  /** Absent for the INOUT argument in which a procedure returns its row count. */
  slot?: Slot;
}

interface Routine {
  args: Argument[];
  /** The columns of `RETURNS TABLE`. Absent for a procedure. */
  returns?: string[];
  statements: Piece[];
  batch?: Call["batch"];
}

/** Compiles a block to PL/pgSQL: a function if it returns rows, and otherwise a procedure. */
export function writeRoutine(block: TypedBlock, facts: ServerFacts): Omit<CompiledObject, "probes"> {
  const { source } = block;
  refuseUnsupportedStatements(block);
  const makeName = nameMaker(source.mentions, new Set([source.name, ...block.columns.map(({ name }) => name)]));
  const variables = variablesOf(block, makeName);
  const locals = new Map<string, { name: string; type: string }>();
  const label = block.result === "batch" ? makeName("batch") : undefined;
  const body: Body = {
    block,
    variables,
    // A variable is qualified, since its bare name could be a column's, now or after a later ALTER TABLE. Where the
    // block mentions the routine's own name, that could be a table's, so the variable goes by its number.
    reference(variable) {
      if (label) return `${label}.${variable.name}`;
      const shadowed = source.mentions.has(source.name.toLowerCase());
      return shadowed ? `$${variables.indexOf(variable) + 1}` : `${identifier(source.name)}.${variable.name}`;
    },
    local(wanted, type) {
      const local = locals.get(wanted) ?? { name: makeName(wanted), type };
      locals.set(wanted, local);
      return local.name;
    },
  };
  const routine = label
    ? batchProcedure(body, makeName)
    : block.columns.length > 0
      ? rowsFunction(body, facts)
      : plainProcedure(body, makeName);

  const declared = [
    ...(label ? variables.map((v) => ({ name: v.name, type: variableType(v) })) : []),
    ...locals.values(),
  ];
  const code = [
    "#variable_conflict use_column\n",
    label ? `<<${label}>>\n` : "",
    declared.length > 0 ? `DECLARE\n${declared.map(({ name, type }) => `  ${name} ${type};\n`).join("")}` : "",
    "BEGIN\n",
    ...routine.statements,
    "END\n",
  ];
  return assemble(block, routine, code, facts);
}

function assemble(block: TypedBlock, routine: Routine, code: Piece[], facts: ServerFacts) {
  const { source } = block;
  const kind = routine.returns ? ("function" as const) : ("procedure" as const);
  const name = qualified(source);
  const declarations = routine.args.map(
    (arg) => `${arg.slot ? "" : "INOUT "}${arg.name} ${arg.type}${arg.default ? ` DEFAULT ${arg.default}` : ""}`,
  );
  const quote = dollarQuote(statementOf(code, source.location).text);
  const head = [
    `CREATE ${kind.toUpperCase()} ${name}${declarationList(declarations)}`,
    ...(routine.returns ? [`RETURNS TABLE ${declarationList(routine.returns)}`] : []),
    "LANGUAGE plpgsql",
    ...(source.security === "definer" ? ["SECURITY DEFINER", `SET search_path = ${facts.searchPath}`] : []),
    // A plan that is kept for all calls could use no index for a filter that some of them leave out.
    ...(source.optionalFilters ? ["SET plan_cache_mode = force_custom_plan"] : []),
    `AS ${quote}\n`,
  ];
  const argumentTypes = routine.args.map(({ type }) => type);
  const comment = `COMMENT ON ${kind.toUpperCase()} ${name}(${argumentTypes.join(", ")}) IS ${literal(source.doc ?? "")}`;

  // Arguments are passed by name and columns are listed, so that a client survives a release that reorders or adds
  // some.
  const args = routine.args.flatMap(({ name, slot }) => (slot ? [{ ...slot, before: `${name} => ` }] : []));
  const columns = block.columns.map((column) => identifier(column.name)).join(", ");
  const statement = [routine.returns ? `SELECT ${columns} FROM ${name}(` : `CALL ${name}(`, args, ")"];
  const call = { routine: source.name, statements: [statement], ...(routine.batch ? { batch: routine.batch } : {}) };
  return {
    id: { kind, schema: source.schema, name: source.name },
    argumentTypes,
    create: statementOf([head.join("\n"), ...code, quote], source.location),
    after: source.doc ? [statementOf([comment], source.location)] : [],
    signature: signatureOf(block, call),
  };
}

function rowsFunction(body: Body, facts: ServerFacts): Routine {
  const { block } = body;
  const types = block.columns.map(({ type }) =>
    facts.cannotReturn(type.sql, block.columns.length) ? "text" : type.sql,
  );
  const returning = block.generatedKey ? `\n  RETURNING ${identifier(block.generatedKey.name)}` : "";
  const statements = earlierStatements(body, "  ");
  if (facts.mayMeetDomain(block) || types.some((type, at) => type !== block.columns[at]?.type.sql)) {
    // RETURN QUERY needs the exact column types, but the protocol reports a domain as its base type. A loop assigns
    // each value, which converts it.
    const names = block.columns.map(({ name }) => identifier(name));
    // PL/pgSQL allows no composite variable in a loop's list of targets, so such rows go through a record.
    const row = types.some(facts.isComposite) ? body.local("v_result", "record") : undefined;
    const copies = row ? names.map((name) => `    ${name} := ${row}.${name};\n`) : [];
    statements.push(`  FOR ${row ?? names.join(", ")} IN\n    `, ...staticSql(body, block.last, "    "), returning);
    statements.push("\n  LOOP\n", ...copies, "    RETURN NEXT;\n  END LOOP;\n");
  } else {
    statements.push("  RETURN QUERY\n  ", ...staticSql(body, block.last, "  "), returning, ";\n");
  }
  const returns = block.columns.map(({ name }, at) => `${identifier(name)} ${types[at]}`);
  return { args: argumentsOf(body.variables), returns, statements };
}

function plainProcedure(body: Body, makeName: (wanted: string) => string): Routine {
  const total = body.block.result === "script" ? undefined : makeName("rows_affected");
  return {
    args: [...argumentsOf(body.variables), ...(total ? [{ name: total, type: "bigint", default: "0" }] : [])],
    statements: [...earlierStatements(body, "  "), ...run(body, body.block.last, "  ", total)],
  };
}

function batchProcedure(body: Body, makeName: (wanted: string) => string): Routine {
  const [items, total, item] = [makeName("p_items"), makeName("rows_affected"), body.local("v_item", "jsonb")];
  const assignments = body.variables.map((variable) => {
    const given = `(${item} ->> '${variable.name}')::${variableType(variable)}`;
    const value = variable.default
      ? `CASE WHEN ${item} ? '${variable.name}' THEN ${given} ELSE ${variable.default} END`
      : given;
    return `    ${variable.name} := ${value};\n`;
  });
  return {
    args: [
      { name: items, type: "jsonb", slot: { param: "*" } },
      { name: total, type: "bigint", default: "0" },
    ],
    statements: [
      `  FOR ${item} IN SELECT jsonb_array_elements(${items}) LOOP\n`,
      ...assignments,
      ...earlierStatements(body, "    "),
      ...run(body, body.block.last, "    ", total),
      "  END LOOP;\n",
    ],
    batch: batchKeys(body.variables),
  };
}

function earlierStatements(body: Body, indent: string): Piece[] {
  const earlier = body.block.statements.slice(0, -1).flatMap((statement) => run(body, statement, indent));
  return [...tupleChecks(body, indent), ...earlier];
}

/** PostgreSQL allows defaults only on trailing arguments. The wrapper supplies any other default itself. */
function argumentsOf(variables: Variable[]): Argument[] {
  const lastRequired = variables.findLastIndex((variable) => variable.default === undefined);
  return variables.map((variable, at) => {
    const [name, type, slot] = [variable.name, variableType(variable), variable.slot];
    if (variable.default === undefined || at > lastRequired) return { name, type, slot, default: variable.default };
    return { name, type, slot: { ...slot, fallback: `(${variable.default})::${type}` } };
  });
}
