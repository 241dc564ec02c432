import type { ObjectId } from "../../compile/model.js";
import { isView } from "../../source/object-kinds.js";
import {
  type CatalogObject,
  type Dependent,
  type Property,
  SESSION_SETTINGS,
  type StoredResult,
  type TableFact,
} from "../catalog-object.js";
import type { CatalogScope, CatalogReader as Reader, Recorded } from "../database.js";
import type { TableId, TableSize } from "../table-locks.js";
import type { OpenConnection } from "./connect.js";
import { headOf, splice } from "./create-head.js";
import { withoutDatabase } from "./database-qualifier.js";
import { readAccounts, withLostDefiners } from "./definer.js";
import { readTableSizes } from "./locks/storage.js";
import { objectName, TRIAL_PREFIX, TRIAL_ROUTINE } from "./names.js";
import { KINDS, kindOf, nameKey } from "./objects/index.js";
import { grantNeededToList, grantNeededToRead, grantsNeededForGrantTables, readGrants } from "./privileges.js";
import { GONE, type Row, showCreate } from "./show-create.js";
import { readTableFacts } from "./tables.js";

/** MariaDB's packages. */
const OTHER_CODE = `SELECT CONCAT(LOWER(ROUTINE_TYPE), ' ', ROUTINE_NAME) AS label FROM information_schema.ROUTINES
  WHERE ROUTINE_SCHEMA = DATABASE() AND ROUTINE_TYPE NOT IN ('PROCEDURE', 'FUNCTION') ORDER BY 1`;

/** A parameter or variable of a text type that does not state its collation, and so has the database's. */
const TAKES_COLLATION =
  /\b(?:n?(?:var)?char|(?:tiny|medium|long)?text|enum|set(?=\s*\())\b(?!\s*(?:\([^)]*\))?\s*(?:char(?:set|acter)|collate))/i;

export class CatalogReader implements Reader {
  /** The trial routines that have been seen, which a deploy left behind when it died. */
  readonly abandonedTrials: ObjectId[] = [];

  private recorded: readonly Recorded[] = [];

  /** `target` names the project's database. The connection may be to a scratch copy of it. */
  constructor(
    private readonly connection: OpenConnection,
    private readonly target: string,
  ) {}

  async read(scope?: CatalogScope): Promise<CatalogObject[]> {
    const objects = await readCatalog(this.connection, scope?.names);
    this.abandonedTrials.push(...objects.flatMap(({ id }) => (id.name === TRIAL_ROUTINE ? id : [])));
    return withLostDefiners(
      this.connection,
      objects.filter(({ id }) => !id.name.startsWith(TRIAL_PREFIX)).map((object) => this.unreplicated(object)),
    );
  }

  assume(recorded: readonly Recorded[]): void {
    this.recorded = recorded;
  }

  /** A replica that has been promoted is left as it is, since what it shows as disabled really does not run. */
  private unreplicated(object: CatalogObject): CatalogObject {
    const { unreplicated } = kindOf(object.id);
    if (!unreplicated || !object.definition || !(this.connection.readOnly || this.connection.galera)) return object;
    const recorded = this.recorded.find(({ id }) => nameKey(id) === nameKey(object.id));
    const definition = unreplicated(object.definition, recorded?.definition);
    return definition === undefined ? object : { ...object, definition, isStateAssumed: true };
  }

  rereader(schemas: (name: string) => boolean): () => Promise<CatalogObject[]> {
    return () => this.read({ schemas });
  }

  readTableFacts(databases: (name: string) => boolean): Promise<TableFact[]> {
    return readTableFacts(this.connection, (name) => name !== this.target && databases(name));
  }

  readTableSizes(tables: TableId[]): Promise<(TableSize | undefined)[]> {
    return readTableSizes(this.connection, tables);
  }

  /** These servers track no dependencies. */
  async readDependents(): Promise<Dependent[]> {
    return [];
  }

  /** These servers allow no stored function in an index, a generated column or a partition key. */
  async readReachedNames(): Promise<undefined> {
    return undefined;
  }

  async readStoredResults(): Promise<StoredResult[]> {
    return [];
  }

  /** A default cannot call a stored function here. */
  async readDefaultsCalling(): Promise<never[]> {
    return [];
  }

  /** These servers check no body when they create it. */
  async readPreambles(): Promise<string[][]> {
    return [];
  }

  /** These servers have no default privileges. */
  async readWithheldGrants(): Promise<string[][]> {
    return [];
  }

  async readOtherCode(): Promise<string[]> {
    return (await this.connection.query<Row>(OTHER_CODE)).map(({ label }) => String(label));
  }

  async readRoles(): Promise<(property: Property) => boolean> {
    const accounts = await readAccounts(this.connection);
    return ({ type, name }) => type !== "grant" || name === "PUBLIC" || (accounts?.has(name) ?? true);
  }

  grantNeededToList(id: ObjectId): Promise<string | undefined> {
    return grantNeededToList(this.connection, id);
  }
}

export async function readCatalog(connection: OpenConnection, names?: string[]): Promise<CatalogObject[]> {
  const wanted = names && new Set(names.map((name) => name.toLowerCase()));
  const listed = (await list(connection)).filter(({ id }) => wanted?.has(id.name.toLowerCase()) ?? true);
  const shown = await showCreate(
    connection,
    listed.map(({ id }) => objectName(id)),
  );
  const { grants, hiddenKinds } = await readGrants(connection);
  return listed.flatMap(({ id, precedes }, at) => {
    const row = shown[at];
    if (row instanceof Error && GONE.has(row.errno ?? 0)) return [];
    const object = objectOf(connection, id, row instanceof Error ? undefined : row);
    object.properties.push(...(grants.get(nameKey(id)) ?? []));
    if (hiddenKinds.has(id.kind)) object.needs ??= grantsNeededForGrantTables(connection);
    return precedes ? { ...object, precedes } : object;
  });
}

async function list(connection: OpenConnection): Promise<{ id: ObjectId; precedes?: string }[]> {
  const queries = [...new Set(Array.from(KINDS.values(), ({ listQuery }) => listQuery))];
  const results = await connection.all<Row>(queries);
  return [...KINDS].flatMap(([kind, { listQuery, listed }]) => {
    const rows = results[queries.indexOf(listQuery)] ?? [];
    const objects = listed?.(rows) ?? rows.map(({ name }) => ({ name: String(name), precedes: undefined }));
    return objects.map(({ precedes, ...names }) => ({ id: { schema: "", kind, ...names }, precedes }));
  });
}

/** `row` is from `SHOW CREATE`. The definer is taken out of the definition, and becomes the object's owner. */
function objectOf(connection: OpenConnection, id: ObjectId, row: Row | undefined): CatalogObject {
  const text = row?.[kindOf(id).definitionColumn ?? ""];
  if (!row || !text) return { id, settings: {}, properties: [], needs: grantNeededToRead(connection, id) };
  const { definer } = headOf(text);
  const definition = splice(text, definer, "").trim();
  const settings: Record<string, string> = {};
  for (const name of SESSION_SETTINGS) if (typeof row[name] === "string") settings[name] = row[name];
  const collation = row["Database Collation"];
  return {
    id,
    // The server prints a view's query anew, and may put the database's name in it.
    definition: isView(id) ? withoutDatabase(definition, connection.database) : definition,
    settings,
    properties: definer.account ? [{ type: "owner", name: "", value: definer.account }] : [],
    ...(collation && TAKES_COLLATION.test(definition) && { inherited: { "database collation": collation } }),
  };
}
