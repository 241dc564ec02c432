import type { ObjectKind } from "../../source/object-kinds.js";
import type { CatalogObject, TableFact, Trait } from "../dialect.js";
import { FIXED_SETTINGS, ROUTINES, TABLE_FACTS, TRIGGERS, VIEWS } from "./catalog-queries.js";
import type { OpenConnection } from "./connect.js";
import type { Query } from "./connection.js";
import { isRoutine, type Names } from "./names.js";

type Grants = [grantee: string, privilege: string, grantable: boolean][] | null;

interface Row {
  kind: ObjectKind;
  schema: string;
  name: string;
  /** Null when the object was dropped while the catalog was being read. */
  definition: string | null;
  comment: string | null;
  args?: string;
  table?: string;
  owner?: string;
  grants?: Grants;
  options?: string[] | null;
  columns?: [name: string, grants: Grants, comment: string | null, defaultValue: string | null][] | null;
  indexes?: [name: string, definition: string][] | null;
  rules?: [name: string, definition: string][] | null;
  populated?: boolean;
  enabled?: string;
  exceptions?: string | null;
}

const TRIGGER_STATES: Record<string, string> = { D: "DISABLE", R: "ENABLE REPLICA", A: "ENABLE ALWAYS" };

export interface CatalogScope {
  schemas?: string[];
  names?: string[];
  /** Runs first, and is undone afterwards. */
  trial?: Query[];
}

export async function readCatalog(
  connection: OpenConnection,
  names: Names,
  scope: CatalogScope,
): Promise<CatalogObject[]> {
  const values = [
    scope.schemas && JSON.stringify(scope.schemas),
    scope.names && JSON.stringify(scope.names),
    names.home,
  ];
  const queries = [ROUTINES, VIEWS, TRIGGERS].map((sql) => ({ sql, values }));
  const results = await connection.probe<Row[][]>([...(scope.trial ?? []), { sql: FIXED_SETTINGS }, ...queries]);
  return results
    .slice(-queries.length)
    .flat()
    .filter((row) => row.definition !== null)
    .map((row) => objectOf(row, names));
}

export async function readTableFacts(connection: OpenConnection, schemas: string[]): Promise<TableFact[]> {
  return (await connection.batch<[TableFact[]]>([{ sql: TABLE_FACTS, values: [JSON.stringify(schemas)] }]))[0];
}

function objectOf(row: Row, names: Names): CatalogObject {
  const id = names.id(row);
  // A routine that nobody has granted or revoked on is open to all.
  const traits = grantTraits(row.grants ?? (isRoutine(id) ? [["PUBLIC", "EXECUTE", false]] : null));
  if (row.owner !== undefined) traits.unshift({ type: "owner", name: "", value: row.owner });
  if (row.comment !== null) traits.push({ type: "comment", name: "", value: row.comment });
  for (const option of row.options ?? []) {
    const split = option.indexOf("=");
    traits.push({ type: "option", name: option.slice(0, split), value: option.slice(split + 1) });
  }
  for (const [column, grants, comment, defaultValue] of row.columns ?? []) {
    traits.push(...grantTraits(grants).map((trait) => ({ ...trait, column })));
    if (comment !== null) traits.push({ type: "comment", name: "", column, value: comment });
    if (defaultValue !== null) traits.push({ type: "default", name: "", column, value: defaultValue });
  }
  for (const [name, value] of row.indexes ?? []) traits.push({ type: "index", name, value });
  for (const [name, value] of row.rules ?? []) traits.push({ type: "rule", name, value });

  const state = TRIGGER_STATES[row.enabled ?? ""];
  return {
    id,
    definition: row.definition?.replace(/^CREATE OR REPLACE/, "CREATE").trimEnd(),
    settings: { ...(state && { state }), ...(row.exceptions && { "partitions in another state": row.exceptions }) },
    traits,
    ...(row.populated && { populated: true }),
    ...(row.columns && { columns: row.columns.map(([name]) => name) }),
  };
}

/** Two grantors may give the same privilege. It is one trait, with the grant option if either gave that. */
function grantTraits(grants: Grants): Trait[] {
  const traits = new Map<string, Trait>();
  for (const [name, privilege, grantable] of grants ?? []) {
    const key = `${privilege} ${name}`;
    if (grantable || !traits.has(key))
      traits.set(key, { type: "grant", name, privilege, value: grantable ? "WITH GRANT OPTION" : "" });
  }
  return Array.from(traits.values(), (trait) =>
    trait.privilege === "MAINTAIN" && traits.has(`TRUNCATE ${trait.name}`) ? { ...trait, implied: true } : trait,
  );
}
