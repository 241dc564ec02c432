import type { Adapter, Dialect } from "./adapters/adapter.js";
import { type CatalogEntry, select } from "./catalog.js";
import { compare, type Differences, type StoredSignature, subsumes } from "./compare-signatures.js";
import { type Lease, lease } from "./connections.js";
import { DIALECTS } from "./dialects.js";
import { groupBy } from "./group-by.js";
import { findInMysql } from "./mysql/catalog.js";
import { findInPostgres } from "./postgres/catalog.js";
import type { ClientSpec, Spec, Type } from "./spec.js";
import type { Verification } from "./types.js";
import { adapterOf, toCallError } from "./wrapper.js";

const FINDERS = { postgres: findInPostgres, mysql: findInMysql };
const ledgerTables = (prefix = "sqldeploy_"): string[] => [`${prefix}ledger`, `${prefix}objects`];
/** The formats of the ledger whose signatures this runtime can read. */
const LEDGER_FORMATS = ["1", "2"];

interface StoredObject {
  id: { schema: string; name: string };
  signature?: StoredSignature & { group: string };
  version?: { supersededIn?: number };
}

/**
 * Compares the wrappers with the database. The catalog shows what exists. The ledger adds what the catalog lacks:
 * nullability, and a procedure's columns.
 */
export async function verify(
  conn: unknown,
  wrappers: Map<string, () => Spec[]>,
  client: ClientSpec,
): Promise<Verification> {
  const wanted = [...wrappers].flatMap(([wrapper, specs]) =>
    specs().flatMap((spec) => {
      const name = spec.routine ?? spec.view;
      return name === undefined ? [] : { wrapper, spec, name };
    }),
  );
  const names = [...wanted.map(({ name }) => name), ...ledgerTables(), ...ledgerTables(client.ledger)];
  const schemas = [...new Set(["", ...wanted.map(({ spec }) => spec.schema ?? "")])];
  const { found, stored } = await readDatabase(conn, client, names, schemas);
  const dialect = DIALECTS[client.family];
  const fold = dialect.foldName;
  const live = groupBy(found, ({ name }) => fold(name));
  const recorded = groupBy(typeof stored === "string" ? [] : stored, ({ id }) => fold(id.name));

  const problems: string[] = [];
  const warnings = typeof stored === "string" ? [stored] : [];
  for (const { wrapper, spec, name } of wanted) {
    const objects = (live.get(fold(name)) ?? []).filter(
      ({ isRoutine, visible, schema }) =>
        isRoutine === (spec.routine !== undefined) && (spec.schema ? fold(schema) === fold(spec.schema) : visible),
    );
    const signatures = (recorded.get(fold(name)) ?? []).flatMap(({ id, signature }) =>
      id.schema === (spec.schema ?? "") && signature?.group === (spec.view ? "views" : "procs") ? signature : [],
    );
    const { breaking, harmless } = differences(spec, objects, signatures, dialect);
    problems.push(...breaking.map((text) => `${wrapper}: ${text}`));
    const release = recorded.get(fold(name))?.[0]?.version?.supersededIn;
    if (release)
      warnings.push(`${wrapper}: release ${release} superseded ${name}, which is served until it is retired`);
    warnings.push(...harmless.map((text) => `${wrapper}: ${text}`));
  }
  return { ok: problems.length === 0, problems: [...new Set(problems)], warnings: [...new Set(warnings)] };
}

async function readDatabase(conn: unknown, client: ClientSpec, names: string[], schemas: string[]) {
  let held: Lease | undefined;
  let failure: unknown;
  try {
    held = await lease(conn);
    const adapter = adapterOf(held, client);
    const found = await FINDERS[client.family](adapter, names, schemas);
    return { found, stored: await readLedger(adapter, found, client) };
  } catch (error) {
    failure = error;
    throw toCallError("verify", error);
  } finally {
    await held?.release?.(failure);
  }
}

/**
 * The ledger's current objects, or why they cannot be read. It checks privileges first, since a failed query would
 * abort the caller's transaction.
 */
async function readLedger(
  adapter: Adapter,
  found: CatalogEntry[],
  client: ClientSpec,
): Promise<StoredObject[] | string> {
  const hasOwn = found.some(({ name, visible }) => name === `${client.ledger}ledger` && visible);
  const tables = ledgerTables(hasOwn ? client.ledger : undefined);
  const unchecked = "only the catalog was checked, because";
  if (!tables.every((table) => found.some(({ name, visible, usable }) => name === table && visible && usable))) {
    return `${unchecked} this account cannot read the ledger. GRANT SELECT on ${tables.join(" and ")} for a full check`;
  }
  const [format] = await select(adapter, `SELECT value FROM ${tables[0]} WHERE name = 'format'`);
  if (!LEDGER_FORMATS.includes(String(format?.value))) return `${unchecked} a later sqldeploy wrote the ledger`;
  const rows = await select(adapter, `SELECT details, signature FROM ${tables[1]} WHERE until_release IS NULL`);
  return rows.map(({ details, signature }) => ({
    ...JSON.parse(String(details)),
    signature: JSON.parse(String(signature)) ?? undefined,
  }));
}

/** How one spec differs from the catalog entries and the ledger's signatures that have its name. */
function differences(spec: Spec, objects: CatalogEntry[], signatures: StoredSignature[], dialect: Dialect) {
  const name = spec.routine ?? spec.view;
  const only = (text: string) => ({ breaking: [text], harmless: [] });
  if (objects.length === 0) return only(`${name} is not deployed, or this account may not use it`);
  // Of several overloads, the one with the fewest differences is taken as the one that the wrapper was made for.
  const distance = ({ breaking, harmless }: Differences) => breaking.length * 1000 + harmless.length;
  const [nearest = { breaking: [], harmless: [] }] = signatures
    .map((signature) => compare(spec, signature, dialect))
    .sort((a, b) => distance(a) - distance(b));
  if (nearest.breaking.length > 0) return nearest;

  const fitting = objects.filter((object) => !object.isRoutine || object.takes(spec));
  if (fitting.length === 0) return only(`${name} takes other parameters`);
  if (!fitting.some(({ usable }) => usable)) return only(`${name} is deployed, but this account may not use it`);
  const faults = fitting.map((object) => columnFault(spec, object));
  return faults.includes(undefined) ? nearest : only(faults[0] as string);
}

function columnFault({ columns = [] }: Spec, { columns: present }: CatalogEntry): string | undefined {
  // Enums, arrays, dates and times are compared as text, since the catalog entry may report them as that.
  const coarse = (type: Type) => (typeof type === "object" || type === "date" || type === "time" ? "string" : type);
  for (const { name, type } of present ? columns : []) {
    const column = present?.find((each) => each.name.toLowerCase() === name.toLowerCase());
    // A MySQL view makes up its own name for an expression.
    if (!column && /^\w+$/.test(name)) return `column "${name}" is gone`;
    if (!column?.type || type === "unknown" || subsumes(type, column.type)) continue;
    if (coarse(column.type) !== coarse(type)) return `column "${name}" has another type`;
  }
  return undefined;
}
