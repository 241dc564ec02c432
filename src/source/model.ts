import type { Location } from "../errors.js";
import type { CatalogKind } from "./object-kinds.js";

/** "mysql" covers MariaDB too. */
export type Family = "postgres" | "mysql";

export type ResultKind =
  "many" | "one" | "maybe" | "first" | "scalar" | "column" | "exec" | "insert" | "batch" | "script";

/** One SQL statement, without its delimiter, with `\n` line ends. */
export interface Statement {
  text: string;
  /** Where an offset into `text` is in the user's own file or fragment. */
  locate(offset: number): Location;
}

export type PlaceholderStyle = "value" | "list" | "tuple" | "tuples" | "identifier" | "raw";

/** One use of a parameter: `text.slice(start, end)` is `:name`, `?`, `$1`, `:v*:ids` and so on. */
export interface Placeholder {
  name: string;
  style: PlaceholderStyle;
  start: number;
  end: number;
  /** Written as `:optional:name`. */
  optional?: true;
  /** The parts of a dotted name. `:person.name` is the parameter `person_name`, and the property `name` of `person`. */
  path?: string[];
}

export interface BlockStatement extends Statement {
  /**
   * In order of appearance. An identifier parameter with listed choices is not here: its choice is written into `text`.
   */
  placeholders: Placeholder[];
}

/** `-- param: name [type] [null] [= default]` */
export interface ParamLine {
  name: string;
  /** SQL, as written. For a list it is the item's type; for a tuple, `(type, type, ...)`. */
  type?: string;
  nullable?: boolean;
  /** An SQL literal, as written. */
  default?: string;
  /** A tuple is passed as an object with these keys, as PgTyped's `@param row -> (a, b)` says. */
  keys?: { name: string; nullable: boolean }[];
  /** The compiler added this parameter. It says whether the caller gave that optional one. */
  presenceOf?: string;
  location: Location;
}

/** `-- column: name [TypeScript type] [null | not null]` */
export interface ColumnLine {
  name: string;
  type?: string;
  nullable?: boolean;
  location: Location;
}

/** Says which combination of its block's optional clauses and listed choices a routine is. */
export interface Variant {
  /** Every optional clause of the block. `parent` is the clause that it is nested in. */
  clauses: { name: string; parent?: string }[];
  /** The clauses that are on, with their parents, sorted. */
  with: string[];
  /** The value of each `-- param: col in (a, b)` identifier that this combination uses. */
  choices: { name: string; value: string }[];
}

/** What every object in the source has. */
interface BaseObject {
  /** As the user named it, for messages: `get-packages`. */
  label: string;
  /** As written, or "" for the connection's own schema. Unquoted names are folded as the server folds them. */
  schema: string;
  /** The name in the database. */
  name: string;
  /** The wrapper's path under `procs` or `views` in the client: `["users", "select"]`. Empty if it has no wrapper. */
  wrapper: string[];
  doc?: string;
  params: ParamLine[];
  columns: ColumnLine[];
  location: Location;
  /** Covers all that affects the object or its wrapper, and not its file's path, encoding or line ends. */
  checksum: string;
  /** Every identifier in the SQL, in lower case, those in a routine's quoted body too. */
  mentions: ReadonlySet<string>;
}

/** A block that becomes a routine. A block with optional clauses or listed choices gives one for each combination. */
export interface RoutineBlock extends BaseObject {
  form: "block";
  /** Undefined when the header states no result kind. */
  result?: ResultKind;
  /** The header's `get-x(a, b)` list. */
  parameterOrder?: string[];
  security: "invoker" | "definer";
  /** Nothing is deployed for the block: its wrapper sends it as a plain query. */
  inline: boolean;
  variant?: Variant;
  /** From a `-- version:` line, which gives the block a new signature when only its meaning has changed. */
  version?: string;
  /** Has the compiler also write the routine under a name that carries its signature's fingerprint. */
  rolling?: boolean;
  /** The wrapper takes an array of arguments, and gives a `result` for each: sqlc's `:batchone` and `:batchmany`. */
  each?: true;
  /** A column's alias may end in `!` or `?` to state its nullability, as in PgTyped. */
  nullHints?: true;
  /** Set by the compiler: the result's columns that came from `sqlc.embed`, and the object and key that each goes under. */
  embedded?: { name: string; group: string; key: string }[];
  /** Set by the compiler: the best plan for a `WHERE` depends on which optional values a call gives. */
  optionalFilters?: true;
  statements: BlockStatement[];
}

/** A named block under `views/`. */
export interface ViewBlock extends BaseObject {
  form: "view";
  /** Undefined for the server's default. */
  security?: "invoker" | "definer";
  query: Statement;
}

/** A written-out `CREATE` statement. */
export interface WrittenObject extends BaseObject {
  form: "written";
  kind: CatalogKind;
  /** As written, with the markers of versioned comments and any `OR REPLACE` or `IF NOT EXISTS` blanked out. */
  create: Statement;
  /** The `COMMENT ON`, `GRANT`, `REVOKE`, `ALTER` and `CREATE INDEX` statements about it, in order. */
  after: Statement[];
  /** The table that the object belongs to, such as a trigger's. The table is in the object's `schema`. */
  table?: string;
  /** PostgreSQL: the types of a routine's input arguments, as written. */
  argumentTypes?: string[];
  /** A view's `SELECT`, and the column names listed after the view's name. */
  query?: Statement;
  columnNames?: string[];
  /** MySQL: the `sql_mode`, `collation_connection` and `time_zone` that the file's `SET` statements put in force. */
  settings: Record<string, string>;
  /** PostgreSQL: the file switches `check_function_bodies` off for it. */
  unchecked?: true;
}

export type SourceObject = RoutineBlock | ViewBlock | WrittenObject;

export interface SourceOptions {
  /** The project's root. No include may leave it. */
  root: string;
  /** Relative to the root. Those that do not exist are passed over. A folder named `views` holds views. */
  folders: string[];
  family: Family;
  prefix: string;
  vars: Record<string, unknown>;
  onWarning?(message: string): void;
  /** Is given each statement, such as `USE shop`, that says which database its file is for. */
  onDatabaseNamed?(name: string, location: Location): void;
  /** Is given the real path of each file that another includes. */
  onInclude?(path: string): void;
}

export interface MigrationSection {
  statements: Statement[];
  transaction: boolean;
}

/** A migration file, parsed. */
export interface SqlMigration {
  up: MigrationSection;
  /** Undefined when the file has no `-- migrate:down` marker. */
  down?: MigrationSection;
}
