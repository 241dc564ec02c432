import type { Describe } from "../../../compile/description.js";
import type { DeployedRoutine } from "../../../compile/model.js";
import { bracketItems, endOfPath } from "../../../compile/outline.js";
import { groupBy } from "../../../runtime/group-by.js";
import { identifierOf, isName, isWord } from "../../../source/lexer.js";
import type { WrittenObject } from "../../../source/model.js";
import { rowSourceOf, type Sql } from "../../bodies/body.js";
import { type Proofs, proveNonNull } from "../../bodies/non-null.js";
import type { OpenConnection } from "../connect.js";
import { readVariableTypes } from "./catalog.js";
import { type PostgresBody, readBody } from "./read-body.js";
import { SETS_PATH, searchPathsOf, underSearchPath } from "./search-path.js";

/** What a function's body proves of its result. */
export interface NonNull {
  /** For each column of the rows that it returns, whether that is never NULL. Empty if nothing is proved. */
  columns: boolean[];
  /** It always returns a value, and that is never NULL. */
  value: boolean;
}

/** $1 lists names. It gives those that only one routine in the whole database has, and that one returns a set. */
const SOLE_SET_FUNCTIONS = `
  SELECT proname AS name FROM pg_catalog.pg_proc WHERE proname = ANY ($1::name[])
  GROUP BY 1 HAVING count(*) = 1 AND bool_and(proretset)`;

/** Reads the bodies of written-out functions, and of those among `all` whose rows they hand on. */
export async function readNonNull(
  connection: OpenConnection,
  describe: Describe,
  routines: DeployedRoutine[],
  all: readonly WrittenObject[],
): Promise<NonNull[]> {
  const byName = new Map(all.flatMap((source) => (source.kind === "function" ? [[source.name, source]] : [])));
  const sources = new Set(routines.flatMap(({ source }) => (source.form === "written" ? source : [])));
  const callees = new Set<string>();
  for (const source of sources) {
    for (const name of queriesOf(bodyOf(source)).flatMap((sql) => relayedFunction(sql) ?? [])) {
      const callee = byName.get(name);
      if (callee) sources.add(callee);
      if (callee) callees.add(name);
    }
  }
  const sole = callees.size > 0 ? await connection.query<{ name: string }>(SOLE_SET_FUNCTIONS, [[...callees]]) : [];
  const proofs = await proveUnderEachPath(connection, describe, [...sources]);

  function resultOf(source: WrittenObject | undefined, callers: WrittenObject[]): NonNull {
    const [body, each] = [source && bodyOf(source), source && proofs.get(source)];
    if (!source || !body || !each || callers.includes(source)) return { columns: [], value: false };
    const relayed = (sql: Sql): boolean[] | undefined => {
      const name = sole.find((row) => row.name === relayedFunction(sql))?.name;
      return name === undefined ? undefined : resultOf(byName.get(name), [...callers, source]).columns;
    };
    const rows = body.returns.flatMap(({ form, sql }) =>
      each.map((proof) => {
        const query = sql && form === "next" ? loopQueryOf(sql) : undefined;
        if (!sql || query) return query ? proof.columnsOf(query) : [];
        return form === "rows" ? (relayed(sql) ?? proof.columnsOf(sql)) : [proof.isValue(sql)];
      }),
    );
    const columns = (rows[0] ?? []).map((_, at) => rows.every((row) => row[at] && row.length === rows[0]?.length));
    // A STRICT function answers a NULL argument with NULL, and its body is never run.
    const skipsBody = body.head.isStrict && body.head.parameters.some(({ isInput }) => isInput);
    const isValue = body.returns.every(({ sql }) => sql && each.every((proof) => proof.isValue(sql)));
    return { columns, value: isValue && !skipsBody };
  }
  return routines.map(({ source }) => resultOf(source.form === "written" ? source : undefined, []));
}

/** Undefined for a routine of which nothing can be proved. */
function bodyOf({ kind, wrapper, create }: WrittenObject): PostgresBody | undefined {
  const body = kind === "function" && wrapper.length > 0 ? readBody(create) : undefined;
  const isTraceable = body?.returns.length && body.returns.every(({ sql }) => sql) && !SETS_PATH.test(body.source.text);
  return isTraceable && !/^void$/i.test(body.head.returns ?? "") ? body : undefined;
}

function queriesOf(body: PostgresBody | undefined): Sql[] {
  return body?.returns.flatMap(({ form, sql }) => (sql && form === "next" && loopQueryOf(sql)) || sql || []) ?? [];
}

/** The query whose row `RETURN NEXT r` hands on, if `r` is a loop's variable and is left as it is. */
function loopQueryOf({ tokens, uses: [use] }: Sql): Sql | undefined {
  const variable = tokens.length === 1 ? use?.variable : undefined;
  return variable?.outer && variable.assignments.length === 1 ? rowSourceOf(variable) : undefined;
}

/** The function in `SELECT * FROM f(...)`, where no other source is joined to it. */
function relayedFunction({ tokens }: Sql): string | undefined {
  const last = endOfPath(tokens, 3);
  const name = tokens[last];
  const selectsAll = isWord(tokens[0], "select") && tokens[1]?.text === "*" && isWord(tokens[2], "from");
  if (!selectsAll || !isName(name) || tokens[last + 1]?.text !== "(") return undefined;
  const rest = tokens.slice(bracketItems(tokens, last + 1).close + 1).filter(({ depth }) => depth === 0);
  const filters = rest.length === 0 || isWord(rest[0], "where", "order", "limit");
  return filters && !rest.some((token) => isWord(token, "union", "group")) ? identifierOf(name, "postgres") : undefined;
}

async function proveUnderEachPath(connection: OpenConnection, describe: Describe, sources: WrittenObject[]) {
  const trials = sources.flatMap((source) => {
    const body = bodyOf(source);
    const schema = source.schema === connection.schema || body?.head.isParsed ? "" : source.schema;
    // A body in standard SQL was bound to its tables when it was created, whatever path the function sets.
    const head = body?.head.isParsed ? { ...body.head, searchPath: undefined } : body?.head;
    return body && head ? searchPathsOf(head, schema).map((path) => ({ source, body, path })) : [];
  });
  const proofs = new Map<WrittenObject, Proofs[]>();
  for (const [path, group] of groupBy(trials, (trial) => trial.path)) {
    const found = await underSearchPath(connection, path, async () => {
      const written = group.flatMap(({ body }) => body.statements.concat(queriesOf(body)));
      const used = new Set(written.flatMap(({ uses }) => uses.flatMap(({ variable }) => variable.type ?? [])));
      const types = await readVariableTypes(connection, [...used]);
      const typeOf = ({ type = "" }: { type?: string }) => types.get(type)?.sql;
      return proveNonNull(
        group.map(({ body }) => ({ body, queries: queriesOf(body), typeOf })),
        describe,
      );
    });
    for (const [at, { source }] of group.entries())
      proofs.set(source, [...(proofs.get(source) ?? []), found[at] as Proofs]);
  }
  return proofs;
}
