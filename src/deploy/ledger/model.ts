import type { ObjectId } from "../../compile/model.js";
import type { Signature } from "../../compile/signature.js";
import type { CatalogObject, Property, PropertyPattern } from "../../dialects/catalog-object.js";
import type { StoredBlock } from "./stored-block.js";
import type { TableRecordState } from "./table-record.js";

/** What the sqldeploy_* tables held when they were read. */
export interface Ledger {
  readonly exists: boolean;
  readonly latest?: ReleaseRow;
  /** The objects of the latest release. */
  readonly entries: readonly Entry[];
  /** In the order of application, reverted ones too. */
  readonly migrations: readonly MigrationRow[];
  /** Somebody has said which migrations the database has had, so it is not guessed from other tools' tables. */
  readonly isBaselined?: boolean;
  /** Undefined if the sqldeploy that wrote the ledger did not record it. */
  readonly owner?: Owner;
  /** Undefined if the tables have never been recorded. */
  readonly tableRecord?: TableRecordState;
  /** What starts the names of the tables of other projects' ledgers in the same schema. */
  readonly otherPrefixes: readonly string[];
  readonly journal: JournalContents;
  /** The tables that every block was last checked against. Undefined when that is not known. */
  readonly tables?: TableState;
  /** This run found an unfinished release, and has put back the objects that it had changed. */
  readonly wasUnfinished?: true;
}

/** What tells the project that a ledger belongs to from another. */
export interface Owner {
  /** From the config. */
  name?: string;
  packageName?: string;
  /** A hash of the path that it was last deployed from. */
  folder: string;
}

/** An object as a release left it. It is stored, so its shape is part of the ledger's format. */
export interface Entry {
  id: ObjectId;
  /** The checksum of its source. */
  checksum: string;
  /** The `CREATE` statement that was sent, and the statements that followed it. */
  create: string;
  after: string[];
  /** `definition`, `settings` and `properties` are what the catalog then reported. They are empty for an inline block. */
  definition: string;
  settings: Record<string, string>;
  properties: Property[];
  /** Version 1 of `properties` has none of the type "setting", whatever the object had. */
  propertiesVersion: 1 | 2;
  /** The names of the `settings` that its source file stated. Undefined if the release did not record that. */
  statedSettings?: string[];
  /** The deploying account could not read the object's grants. */
  hiddenGrants?: true;
  /** The properties that its own DDL sets. */
  declared: PropertyPattern[];
  /** The grants that came from the config. */
  granted: Property[];
  signature?: Signature;
  /** The columns that its source declares not null, whatever the tables say. */
  asserted?: string[];
  /** Statements that prepare for as long as the tables still fit the object. */
  probes: string[];
  /** Every identifier in its SQL, in lower case. */
  mentions: string[];
  /** The number of the release that took the object over, if it existed before sqldeploy managed it. */
  adoptedIn?: number;
  /** The object that `--force` overwrote with this one. */
  overwritten?: CatalogObject;
  /** The server is not to check its body when it is created. */
  unchecked?: true;
  /** It is the plain name of a block whose wrapper calls a version instead. */
  rolling?: boolean;
  /** It is a version of a block. A plain name is one too, for as long as clients from before rolling are served. */
  version?: Version;
}

/** A routine that serves the clients which were generated for one signature of a block. */
export interface Version {
  /** The block's name in the source, and the plain name of its routine. */
  block: string;
  base: string;
  fingerprint: string;
  /** The number of the release that first deployed it, and of the one after which no new client calls it. */
  since: number;
  supersededIn?: number;
  /** Absent only for a plain name whose block was edited or removed as rolling was switched on. */
  source?: StoredBlock;
  /** Once it is superseded: the signature that its clients were generated for. A rebuild may give it more columns. */
  promised?: Signature;
}

/** "adopt" takes an object over as it is, "release" gives an adopted one back, and "supersede" keeps a version served. */
export type ObjectAction = "create" | "replace" | "rebuild" | "drop" | "adopt" | "release" | "supersede";

export interface ReleaseRow {
  number: number;
  /** The last four change nothing but the ledger. */
  action: "up" | "down" | "retire" | "baseline" | "repair" | "squash" | "pull";
  /** For `down`, the number of the release that it restored. */
  restored?: number;
  /** ISO 8601, in UTC. */
  at: string;
  /** The person or CI user who deployed. */
  by: string;
  /** The database account that deployed. */
  account: string;
  commit?: string;
  /** The version of sqldeploy. */
  version: string;
  server: string;
}

export interface MigrationRow {
  /** Counts up in the order of application. */
  id: number;
  name: string;
  file: string;
  checksum: string;
  state: "applying" | "applied" | "reverting" | "reverted";
  /**
   * The numbers of the releases that applied and reverted it. Each is undefined until that release is recorded.
   * `from` is 0 for one that the database had had before sqldeploy came.
   */
  from?: number;
  until?: number;
}

/** What a release that did not finish has noted of its work. */
export interface JournalContents {
  /** The objects that it was about to change. */
  readonly saved: readonly Saved[];
  /** The checksums of the statements that its last migration ran. */
  readonly statements: readonly string[];
  /** A statement that commits by itself, which was sent and may have run. `witness` is the fingerprint from before it. */
  readonly inDoubt?: { checksum: string; sql: string; witness: string };
  /** The number of the journal's last row. */
  readonly lastStep: number;
}

/** An object as it was before a release touched it. With no `before`, it did not exist. */
export interface Saved {
  id: ObjectId;
  before?: CatalogObject;
}

/** For each table, type and unmanaged object, by lower-case name: short hashes of the facts that blocks depend on. */
export type TableState = Readonly<Record<string, string>>;

/** A release asks for each key many times, and some of those while the app waits for a migration's lock. */
const KEYS = new WeakMap<ObjectId, string>();

/** A string that identifies an object. The ledger's rows are keyed by its hash. */
export function keyOf(id: ObjectId): string {
  let key = KEYS.get(id);
  if (key === undefined) {
    key = JSON.stringify([id.kind, id.schema, id.name, id.table, id.args]);
    KEYS.set(id, key);
  }
  return key;
}

export function byKey<T extends { id: ObjectId }>(objects: readonly T[]): Map<string, T> {
  return new Map(objects.map((object) => [keyOf(object.id), object]));
}

/** The release whose objects and tables the database had after the given one. `releases` is all of them, oldest first. */
export function effectiveRelease(releases: readonly ReleaseRow[], number: number): number {
  const release = releases[number - 1];
  if (!release || release.action === "up" || release.action === "retire") return number;
  return effectiveRelease(releases, release.restored ?? number - 1);
}

/** Whether a release is under way, or stopped halfway. */
export function isUnfinished({ journal, migrations }: Ledger): boolean {
  return journal.saved.length > 0 || hasUnreleasedMigrations(migrations) || isInMigration(journal);
}

export function isInMigration({ statements, inDoubt }: JournalContents): boolean {
  return statements.length > 0 || inDoubt !== undefined;
}

/** Whether a migration has been applied or reverted by a release that was never recorded. */
export function hasUnreleasedMigrations(migrations: Ledger["migrations"]): boolean {
  return migrations.some(({ state, from, until }) =>
    state === "applied" ? from === undefined : state === "reverted" && until === undefined,
  );
}
