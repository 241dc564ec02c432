import type { ObjectId } from "../../../compile/model.js";
import { withOrReplace } from "../../tokens.js";
import { accessColumns, isStandalone } from "../catalog-sql.js";
import type { Names } from "../names.js";
import type { PostgresKind } from "./kind.js";

const modifies = (column: string): string =>
  `CASE ${column} WHEN 'r' THEN 'READ_ONLY' WHEN 's' THEN 'SHAREABLE' ELSE 'READ_WRITE' END`;

/** The server has no function that prints an aggregate's definition. */
const AGGREGATE_DEFINITION = `(
  SELECT format(E'CREATE AGGREGATE %I.%I(%s) (\\n  %s\\n)', n.nspname, o.proname,
    coalesce(nullif(pg_get_function_arguments(o.oid), ''), '*'), concat_ws(E',\\n  ',
    'SFUNC = ' || a.aggtransfn, 'STYPE = ' || format_type(a.aggtranstype, NULL),
    'SSPACE = ' || nullif(a.aggtransspace, 0), 'INITCOND = ' || quote_literal(a.agginitval),
    'FINALFUNC = ' || nullif(a.aggfinalfn, 0)::regproc, CASE WHEN a.aggfinalextra THEN 'FINALFUNC_EXTRA' END,
    CASE WHEN a.aggfinalmodify <> CASE a.aggkind WHEN 'n' THEN 'r' ELSE 'w' END::"char"
      THEN 'FINALFUNC_MODIFY = ' || ${modifies("a.aggfinalmodify")} END,
    'COMBINEFUNC = ' || nullif(a.aggcombinefn, 0)::regproc, 'SERIALFUNC = ' || nullif(a.aggserialfn, 0)::regproc,
    'DESERIALFUNC = ' || nullif(a.aggdeserialfn, 0)::regproc, 'MSFUNC = ' || nullif(a.aggmtransfn, 0)::regproc,
    'MINVFUNC = ' || nullif(a.aggminvtransfn, 0)::regproc, 'MSTYPE = ' || format_type(nullif(a.aggmtranstype, 0), NULL),
    'MSSPACE = ' || nullif(a.aggmtransspace, 0), 'MINITCOND = ' || quote_literal(a.aggminitval),
    'MFINALFUNC = ' || nullif(a.aggmfinalfn, 0)::regproc, CASE WHEN a.aggmfinalextra THEN 'MFINALFUNC_EXTRA' END,
    CASE WHEN a.aggmfinalfn <> 0 THEN 'MFINALFUNC_MODIFY = ' || ${modifies("a.aggmfinalmodify")} END,
    (SELECT format('SORTOP = OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname) FROM pg_operator WHERE oid = a.aggsortop),
    CASE o.proparallel WHEN 's' THEN 'PARALLEL = SAFE' WHEN 'r' THEN 'PARALLEL = RESTRICTED' END,
    CASE WHEN a.aggkind = 'h' THEN 'HYPOTHETICAL' END))
  FROM pg_aggregate a WHERE a.aggfnoid = o.oid)`;

/** Functions, procedures and aggregates. */
export const routine: PostgresKind = {
  listing: {
    systemCatalog: "pg_proc",
    from: "pg_proc o JOIN pg_namespace n ON n.oid = o.pronamespace",
    id: {
      kind: "CASE o.prokind WHEN 'p' THEN 'procedure' WHEN 'a' THEN 'aggregate' ELSE 'function' END",
      name: "o.proname",
      args: "oidvectortypes(o.proargtypes)",
    },
    columns: `CASE WHEN o.prokind = 'a' THEN ${AGGREGATE_DEFINITION} ELSE pg_get_functiondef(o.oid) END AS definition,
      ${accessColumns("o.proacl", "o.proowner")}`,
    where: isStandalone("pg_proc", "o.oid"),
    defaultGrants: [["PUBLIC", "EXECUTE", false]],
  },
  canReplace: (before, after) => !before || !after || JSON.stringify(before) === JSON.stringify(after),
  privileges: { usage: "EXECUTE", all: ["EXECUTE"], on: grantedName },
  // A new routine is open to PUBLIC.
  afterPull: (names, { id, properties }) =>
    properties.some(({ type, name }) => type === "grant" && name === "PUBLIC")
      ? []
      : [`REVOKE EXECUTE ON ${grantedName(names, id)} FROM PUBLIC`],
  trial: (_, { name }, create) => ({
    name,
    statements: ["SET LOCAL check_function_bodies = off", withOrReplace(create)],
  }),
};

/** `GRANT` calls an aggregate a function. */
function grantedName(names: Names, id: ObjectId): string {
  return `${id.kind === "procedure" ? "PROCEDURE" : "FUNCTION"} ${names.relation(id)}(${id.args})`;
}
