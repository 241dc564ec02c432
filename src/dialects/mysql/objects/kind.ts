import type { CatalogObject } from "../../catalog-object.js";
import type { ObjectWrite } from "../../ddl.js";
import type { OpenConnection } from "../connect.js";
import type { Row } from "../show-create.js";

/** All that is particular to one kind of object on MySQL and MariaDB. */
export interface MysqlKind {
  /** Lists the objects of the current database. Kinds that have the same query share its result. */
  listQuery: string;
  /** Reads the rows of `listQuery`. By default each row is an object, with its `name`. */
  listed?(rows: Row[]): { name: string; table?: string; precedes?: string }[];
  /** The column of `SHOW CREATE` that has the definition. */
  definitionColumn: string;
  /** Two names that differ only in letter case are different objects. */
  caseSensitive?: true;
  privileges: {
    create: string;
    /** What follows `GRANT` to let an account read every definition of the kind. `database` is quoted. */
    read(database: string, mariadb: boolean): string;
    /** Whether one grant, with its names as `SHOW GRANTS` quotes them, lets an account list an object. */
    lists(grant: { privileges: string; database: string; object: string; covers: boolean }, mariadb: boolean): boolean;
  };
  /** For a kind that takes grants: the privilege to use it, and the queries for `kind, name, user, host, privileges`. */
  grants?: { usage: string; queries: string[] };
  /** MySQL has `CREATE OR REPLACE` for it. MariaDB has that for every kind. */
  hasOrReplace?: true;
  /** Dropping the object drops its grants. */
  dropLosesGrants?: true;
  /** With the binary log on, creating one takes SUPER or `log_bin_trust_function_creators`, and dropping one does not. */
  restrictedByBinlog?: true;
  /** Sees all the writes of a batch before they are sent, and may add to those of its kind. */
  beforeWrites?(connection: OpenConnection, writes: ObjectWrite[]): Promise<ObjectWrite[]>;
  /** Adapts the `CREATE` statement of a write. */
  adaptCreate?(create: string, write: ObjectWrite): string;
  /** Encloses the statements that drop and create the object, so that nobody can act while it is missing. */
  guardGap?(statements: string[], write: ObjectWrite): string[];
  /** The writes to try at once, until one works, if the old object was dropped and the new one could not be created. */
  fallbacks?(failed: ObjectWrite, old: CatalogObject): ObjectWrite[];
  /** Adapts a `CREATE` statement to a scratch database. Undefined leaves the object out. */
  inScratch?(create: string): string | undefined;
  /** A replica's definition as the primary would print it, going by the `recorded` one. Undefined if the two are alike. */
  unreplicated?(definition: string, recorded: string | undefined): string | undefined;
  /** Adapts a definition to a source file. */
  pulled?(create: string, live: CatalogObject, catalog: readonly CatalogObject[]): string;
}

/** The `privileges` of a kind that one privilege on the database governs. */
export function governedBy(privilege: string): MysqlKind["privileges"] {
  return {
    create: privilege,
    read: (database) => `${privilege} ON ${database}.*`,
    lists: ({ privileges, covers }) => covers && new RegExp(`ALL PRIV|${privilege}`).test(privileges),
  };
}
