import type { CatalogObject, Property } from "../catalog-object.js";
import type { CatalogReader } from "../database.js";
import { FIXED_SETTINGS, type Grants, nameArray } from "./catalog-sql.js";
import type { OpenConnection } from "./connect.js";
import type { Query } from "./connection.js";
import { readDefaultsCalling, readDependents } from "./dependents.js";
import { type IdRow, type Names, quote } from "./names.js";
import { readOtherCode, readWithheldGrants } from "./not-pulled.js";
import { kindOf, LISTINGS } from "./objects/index.js";
import { grantProperties, idColumns, type Listing } from "./objects/kind.js";
import { readPreambles } from "./preambles.js";
import { readReachedNames } from "./reached-names.js";
import { readStamps, type Stamps, touchedNames } from "./stamps.js";
import { readStoredResults } from "./stored-results.js";
import { readTableFacts } from "./table-facts.js";
import { readTableSizes } from "./table-sizes.js";

/** The columns that every listing has. `definition` is null for an object that was dropped during the query. */
type Row = IdRow & {
  definition: string | null;
  comment: string | null;
  owner?: string;
  grants?: Grants;
  ownRights?: string[] | null;
};

/** $1 lists the schemas. If it is null: all but the server's own and other projects'. $3 is this project's schema. */
const SCHEMAS = `
  SELECT s.oid FROM pg_namespace s WHERE CASE WHEN $1::json IS NOT NULL THEN s.nspname = ANY (${nameArray("$1")})
    ELSE s.nspname !~ '^pg_' AND s.nspname <> 'information_schema' AND (s.nspname = $3 OR NOT EXISTS (
      SELECT FROM pg_class l WHERE l.relnamespace = s.oid AND l.relname = 'sqldeploy_ledger')) END`;

export function createCatalogReader(connection: OpenConnection, names: Names): CatalogReader {
  const chosen = (choose: (name: string) => boolean): string[] => [
    ...new Set([names.projectSchema, ...[...connection.schemas].filter(choose)]),
  ];
  return {
    async read(scope = {}) {
      if (scope.refresh) await connection.refreshSchemas();
      return readCatalog(connection, names, { schemas: scope.schemas && chosen(scope.schemas), names: scope.names });
    },
    rereader(schemas) {
      let last: { stamps: Stamps; objects: CatalogObject[] } | undefined;
      return async () => {
        const stamps = await readStamps(connection);
        const stale = last && (await staleNames(connection, last.stamps, stamps));
        if (!stale) await connection.refreshSchemas();
        const scope = { schemas: chosen(schemas), names: stale && [...stale], allOnTables: true };
        const kept = stale ? (last?.objects ?? []).filter(({ id }) => !id.table && !stale.has(id.name)) : [];
        last = { stamps, objects: [...kept, ...(await readCatalog(connection, names, scope))] };
        return last.objects;
      };
    },
    readTableSizes: (tables) =>
      readTableSizes(
        connection,
        tables.map(({ schema, name }) => `${quote(schema || names.projectSchema)}.${quote(name)}`),
      ),
    readTableFacts: (schemas) => readTableFacts(connection, chosen(schemas)),
    readReachedNames: (changed) => readReachedNames(connection, changed),
    readDependents: (ids) => readDependents(connection, names, ids),
    readDefaultsCalling: (functions) => readDefaultsCalling(connection, names, functions),
    readPreambles: (objects) => readPreambles(connection, names, objects),
    readStoredResults: (functions) => readStoredResults(connection, names, functions),
    readWithheldGrants: (objects) => readWithheldGrants(connection, names, objects),
    readOtherCode: () => readOtherCode(connection),
    async readRoles() {
      const rows = await connection.query<{ name: string }>("SELECT rolname AS name FROM pg_catalog.pg_roles");
      const roles = new Set(["PUBLIC", ...rows.map(({ name }) => name)]);
      return ({ type, name, value }) =>
        type === "owner" ? roles.has(value) : !["grant", "revoke"].includes(type) || roles.has(name);
    },
    // Every account may read the whole catalog.
    grantNeededToList: async () => undefined,
  };
}

/** The names of the routines and views that the server may print differently now. Undefined if that is any of them. */
async function staleNames(connection: OpenConnection, before: Stamps, now: Stamps): Promise<Set<string> | undefined> {
  const touched = touchedNames(before, now);
  const reached = touched && (await readReachedNames(connection, touched));
  return reached && new Set(reached);
}

/**
 * With `allOnTables`, objects that are on a table, such as triggers, are read whatever their `names`.
 * The `trial` statements run first, and are rolled back afterwards.
 */
export async function readCatalog(
  connection: OpenConnection,
  names: Names,
  scope: { schemas?: string[]; names?: string[]; allOnTables?: boolean },
  trial: Query[] = [],
): Promise<CatalogObject[]> {
  const queries = LISTINGS.map((listing) => {
    const wanted = scope.allOnTables && listing.id.table ? undefined : scope.names;
    return {
      sql: queryOf(listing),
      values: [JSON.stringify(scope.schemas), JSON.stringify(wanted), names.projectSchema],
    };
  });
  const results = (await connection.rolledBack<Row[][]>([...trial, FIXED_SETTINGS, ...queries])).slice(-queries.length);
  return LISTINGS.flatMap((listing, at) => (results[at] ?? []).flatMap((row) => objectOf(names, listing, row) ?? []));
}

/** $2 lists the names of the objects, or is null for all. */
function queryOf(listing: Listing): string {
  const { systemCatalog, from, id, columns, where } = listing;
  return `SELECT ${idColumns(listing)}, ${columns}, (SELECT description FROM pg_description
      WHERE objoid = o.oid AND classoid = '${systemCatalog}'::regclass AND objsubid = 0) AS comment
    FROM ${from} WHERE n.oid IN (${SCHEMAS}) AND ${where}
      AND ($2::json IS NULL OR ${id.name} IN (SELECT json_array_elements_text($2::json)::name))`;
}

function objectOf(names: Names, listing: Listing, row: Row): CatalogObject | undefined {
  if (row.definition === null) return undefined;
  const { settings = {}, properties = [], ...rest } = listing.details?.(row) ?? {};
  const common: Property[] = grantProperties(row.grants ?? listing.defaultGrants ?? null);
  for (const privilege of kindOf(names.id(row))?.privileges?.all ?? []) {
    if (row.owner && row.ownRights && !row.ownRights.includes(privilege))
      common.push({ type: "revoke", name: row.owner, privilege, value: "" });
  }
  if (row.owner !== undefined) common.unshift({ type: "owner", name: "", value: row.owner });
  if (row.comment !== null) common.push({ type: "comment", name: "", value: row.comment });
  const definition = row.definition.replace(/^CREATE OR REPLACE/, "CREATE").trimEnd();
  return { id: names.id(row), definition, settings, properties: [...common, ...properties], ...rest };
}
