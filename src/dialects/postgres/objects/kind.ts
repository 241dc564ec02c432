import type { ObjectId } from "../../../compile/model.js";
import type { CatalogObject, Property, PropertyPattern } from "../../catalog-object.js";
import type { ObjectWrite, Shape } from "../../ddl.js";
import type { Grants } from "../catalog-sql.js";
import type { OpenConnection } from "../connect.js";
import type { Names } from "../names.js";

/** All that is particular to one kind of object on PostgreSQL. */
export interface PostgresKind {
  listing: Listing;
  /** Whether `CREATE OR REPLACE` is worth trying. A shape is undefined where it is not known. */
  canReplace(before?: Shape, after?: Shape): boolean;
  /** The statements that replace the object, where this server version has no `CREATE OR REPLACE` for it. All run, or none. */
  replace?(names: Names, id: ObjectId, create: string, version: number): string[] | undefined;
  /** For a kind that takes grants: the privilege to use it, what `ALL` stands for, and its name after `GRANT ... ON`. */
  privileges?: { usage: string; all: string[]; on(names: Names, id: ObjectId): string };
  /** The properties that the `CREATE` statement itself sets. */
  declaredBy?(create: string): PropertyPattern[];
  /** The statements that restore what `CREATE` cannot say, when the object is deployed. */
  afterWrite?(names: Names, write: ObjectWrite): string[];
  /** The `CREATE` statement for a source file, where that is more than the definition. */
  pulledCreate?(live: CatalogObject): string;
  /** The statements that say what `CREATE` cannot, when the object is pulled into a file. */
  afterPull?(names: Names, live: CatalogObject): string[];
  /** Statements that only take the lock which replacing the object needs. */
  lock?(names: Names, live: CatalogObject): string[];
  /** Statements that create the object under `name` while the live one exists. They are rolled back. */
  trial(names: Names, id: ObjectId, create: string): { name: string; statements: string[] };
  /** The part of a definition that a trial under another name shares with the live object. The default is all of it. */
  comparable?(definition: string): string;
  /** Has the server print `comparable(definition)` anew, where another version may print it differently. */
  reprint?(connection: OpenConnection, definition: string): Promise<string | undefined>;
}

/** The parts of the query that lists the objects of one system catalog. They call its row `o`, and the schema `n`. */
export interface Listing {
  systemCatalog: string;
  from: string;
  /** The SQL for each part of an `ObjectId` but the schema. */
  id: { kind: string; name: string; table?: string; args?: string };
  /** They must include `definition`, and may include `accessColumns`. */
  columns: string;
  /** Leaves out the rows that are not objects of their own. */
  where: string;
  /** What is in force while an object's `grants` is null. */
  defaultGrants?: Grants;
  /** Reads the other `columns`. */
  details?(row: object): Partial<Omit<CatalogObject, "id">>;
}

export function idColumns({ id: { kind, name, table = "NULL::name", args = "NULL::text" } }: Listing): string {
  return `${kind} AS kind, n.nspname AS schema, ${name} AS name, ${table} AS table, ${args} AS args`;
}

/**
 * Several grantors may give the same privilege. One grant then stands for it: one with the grant option, or else the
 * owner's. The others come last, as `repeats`.
 */
export function grantProperties(grants: Grants): Property[] {
  const all = (grants ?? []).map(([name, privilege, grantable, grantor]): Property => {
    const value = grantable ? "WITH GRANT OPTION" : "";
    return { type: "grant", name, privilege, value, ...(grantor && { grantor }) };
  });
  const rankOf = ({ value, grantor }: Property): number => (value ? 2 : 0) + (grantor ? 0 : 1);
  const found = new Map<string, Property>();
  for (const grant of all) {
    const key = `${grant.privilege} ${grant.name}`;
    const rival = found.get(key);
    if (!rival || rankOf(grant) > rankOf(rival)) found.set(key, grant);
  }
  const chosen = new Set(found.values());
  return [
    // An upgrade to PostgreSQL 17 gives MAINTAIN to whoever had ALL.
    ...Array.from(
      chosen,
      (grant): Property =>
        grant.privilege === "MAINTAIN" && found.has(`TRUNCATE ${grant.name}`) ? { ...grant, implied: true } : grant,
    ),
    ...all.flatMap((grant): Property[] => (chosen.has(grant) ? [] : [{ ...grant, repeats: true }])),
  ];
}
