import type { ObjectId } from "../../compile/model.js";
import type { ObjectKind } from "../../source/object-kinds.js";
import type { Property } from "../catalog-object.js";
import type { OpenConnection } from "./connect.js";
import { accountName, parseAccount, quote } from "./names.js";
import { KINDS, kindOf, nameKey } from "./objects/index.js";
import { DENIED } from "./show-create.js";

type GrantRow = { kind: ObjectKind; name: string; user: string; host: string; privileges: string; column?: string };

/** The grants on objects, by `nameKey`, and the kinds whose grants this account may not read. */
export async function readGrants(
  connection: OpenConnection,
): Promise<{ grants: Map<string, Property[]>; hiddenKinds: Set<ObjectKind> }> {
  const grants = new Map<string, Property[]>();
  const hiddenKinds = new Set<ObjectKind>();
  for (const source of new Set([...KINDS.values()].flatMap((kind) => kind.grants ?? []))) {
    const { results, error } = await connection.script<GrantRow>(source.queries);
    if (error && !DENIED.has(error.errno ?? 0)) throw error;
    if (error) for (const [name, kind] of KINDS) if (kind.grants === source) hiddenKinds.add(name);
    for (const row of error ? [] : results.flat()) {
      const key = nameKey({ kind: row.kind, schema: "", name: String(row.name) });
      grants.set(key, [...(grants.get(key) ?? []), ...grantsOf(row)]);
    }
  }
  return { grants, hiddenKinds };
}

/** The grant tables spell two privileges otherwise than `GRANT` does. */
function grantsOf({ user, host, privileges, column }: GrantRow): Property[] {
  const name = accountName(String(user), String(host));
  const spelt = String(privileges)
    .toUpperCase()
    .replace(/\bGRANT\b/, "GRANT OPTION")
    .replace("VERSIONING ROWS", "HISTORY");
  const place = column ? { column: String(column) } : {};
  return spelt
    .split(",")
    .flatMap((privilege) => (privilege ? { type: "grant", name, privilege, ...place, value: "" } : []));
}

export function grantsNeededForGrantTables({ account }: OpenConnection): string {
  return ["procs_priv", "tables_priv", "columns_priv"]
    .map((table) => `GRANT SELECT ON mysql.${table} TO ${parseAccount(account)};`)
    .join(" ");
}

export function grantNeededToRead({ account, database, mariadb }: OpenConnection, id: ObjectId): string {
  return `GRANT ${kindOf(id).privileges?.read(quote(database), mariadb)} TO ${parseAccount(account)};`;
}

/** The server lists only what an account may see, so an object that is not listed may be hidden rather than missing. */
export async function grantNeededToList(connection: OpenConnection, id: ObjectId): Promise<string | undefined> {
  const { lists } = kindOf(id).privileges ?? {};
  if (!lists) return undefined;
  const isAble = (await connection.grants()).some((line) => {
    const [, privileges = "", database = "", object = ""] =
      /^GRANT (.*?) ON (\*|`.*?`)\.(\*|`.*?`) TO /.exec(line.replaceAll('"', "`")) ?? [];
    const coversDatabase = database === "*" || likePattern(database.slice(1, -1)).test(connection.database);
    const covers = coversDatabase && (object === "*" || object === quote(id.table ?? id.name));
    return lists({ privileges, database, object, covers }, connection.mariadb);
  });
  return isAble ? undefined : grantNeededToRead(connection, id);
}

/** A database's name in a grant may have the wildcards of `LIKE`. */
function likePattern(text: string): RegExp {
  const spell = (match: string, escaped?: string): string =>
    escaped ? `[${escaped}]` : ({ "%": ".*", _: "." }[match] ?? `\\${match}`);
  return new RegExp(`^${text.replace(/\\(.)|[%_]|\W/g, spell)}$`);
}
