import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { CatalogScope, Database } from "../../dialects/database.js";
import type { ObjectStatement, ObjectWrite } from "../../dialects/ddl.js";
import type { Saved } from "../ledger/model.js";
import type { ManagedObjects } from "../migrations/environment.js";
import type { ReleasePlan } from "./release-plan.js";

/** What each step of a release works with. It reads through `database`, and changes things only through `executor`. */
export interface ReleaseContext {
  readonly plan: ReleasePlan;
  readonly database: Pick<Database, "server" | "catalog" | "compiler" | "describer" | "ddl">;
  readonly executor: Executor;
}

/** `needed` says that the rest of the release can be worked out only if the server sees this change. */
export type Needed<T> = T & { needed: boolean };

/** Carries a release's changes out: on the live database, in a rehearsal, or only on paper. */
export interface Executor {
  /** The word for the release's progress bar. */
  readonly activity: string;
  /** Whether the server sees each change that is `needed`. If not, its errors may only be for want of those changes. */
  readonly showsServer: boolean;
  /** Whether a change that is made now would outlast a failure of the release. */
  isPermanent(): boolean;
  /** Whether the locks that a statement takes now last until the release ends. */
  holdsLocks(): boolean;
  /** Notes how objects were before the release. It is called before anything happens to them. */
  journal(saved: Saved[]): Promise<void>;
  /** Locks objects that are about to be replaced, in the order given. */
  lock(objects: CatalogObject[]): Promise<void>;
  /** A write that is in neither list of the result waits for another call, and the first such object needs a rebuild. */
  write<T extends Needed<ObjectWrite>>(writes: T[]): Promise<{ skipped: T[]; written: T[] }>;
  drop(objects: Needed<{ id: ObjectId }>[]): Promise<void>;
  /** Runs statements that change properties. `needed` is as in `Needed`. */
  alter(statements: ObjectStatement[], needed?: boolean): Promise<void>;
  /** Reads the catalog. Undefined if it would not show the properties that `write` and `alter` were asked for. */
  readBack(scope: CatalogScope): Promise<CatalogObject[] | undefined>;
  /** Runs the plan's migrations. */
  migrate(objects: ManagedObjects): Promise<void>;
}

/** An executor that cannot show the server a needed change throws this, so that the release is rehearsed instead. */
export class NeedsRehearsal extends Error {}
