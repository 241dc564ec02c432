import type { ObjectId } from "../compile/model.js";
import type { CatalogObject } from "./catalog-object.js";
import type { ObservedLocks } from "./table-locks.js";

/** The part of a database that the rehearsal of a release involves. */
export interface RehearsalScope {
  /** The routines and views that the release could use. */
  objects: CatalogObject[];
  /** `name` is in lower case. */
  needsTable(name: string): boolean;
  /** The triggers that the migrations could drop or move. */
  triggers: ObjectId[];
  /** The text of each pending migration. */
  migrations: string[];
  /** The text of each routine, deployed or not yet, that the migrations call, directly or through another. */
  called: string[];
  /** The lower-case names that those objects and the migrations mention. */
  names: ReadonlySet<string>;
  /** Give up, with `CannotRehearse`, rather than keep the application waiting. */
  gentle: boolean;
  /** The release uses an enum value that it adds, which takes a commit. Only a copy of the database can rehearse that. */
  commitsValues?: boolean;
  /** Asks for the migrations' locks to be observed. It is called when the last migration has run. */
  onLocks?(observed: ObservedLocks): void;
}

/** How each trigger of a scratch database ends. It only holds the place of the real one, which would act. */
export const EMPTY_BODY = "FOR EACH ROW BEGIN END";

/** Its message says why a release cannot be rehearsed, and what would allow it. */
export class CannotRehearse extends Error {}

/** Every word of a text in lower case, those in strings too, since a JavaScript migration keeps its names there. */
export function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\d_$]+/gu) ?? [];
}
