import type { Family } from "./model.js";

/** How a family's SQL differs from the other's, as far as reading source depends on it. Its tokens are in lexer.ts. */
interface Syntax {
  /** The character that quotes a name. */
  nameQuote: string;
  /** The longest name that the server keeps whole. */
  nameLimit: { most: number; unit: string; measure(name: string): number };
  /** The server turns an unquoted name to lower case. */
  foldsUnquotedNames: boolean;
  /** Routine names that differ only in letter case are the same name, even in quotes. */
  ignoresCaseOfRoutines: boolean;
  /** Routines of one name are told apart by their argument types. Otherwise they are by their kind. */
  hasOverloads: boolean;
  /** A routine that does not say otherwise runs with its definer's rights. */
  definerByDefault: boolean;
  /** The placeholder for "the next argument". PostgreSQL has none, since `?` is a JSON operator there. */
  positionalPlaceholder?: string;
  /** What starts sqlc's `@name` placeholder. MySQL has none, since `@name` is a session variable there. */
  sqlcPrefix?: string;
  /** Any parameter can be an array, so `sqlc.slice` is needed only in `IN`, and is a plain parameter elsewhere. */
  hasArrays: boolean;
  /** The column in `SET column = ...` may have its table's name before it. */
  qualifiesAssignments: boolean;
  /** The operators besides `AND` and `OR` that can join conditions. */
  otherLogic: string[];
  /** `(SELECT ...) AS t (a, b)` can rename columns that share a name, and keeps the order of the rows. */
  renamesInDerivedTables: boolean;
  /** Statements that may send rows, although preparing them reports no columns. */
  undescribedQueries: string[];
  /** The command-line client's command that changes the statement delimiter. */
  delimiterCommand?: RegExp;
  /** What starts any other command of the command-line client, such as psql's `\connect`. */
  clientCommand?: string;
  /** A script can choose its database with `USE`. */
  hasUse: boolean;
  /** The opening of a comment whose content the server runs. No server has the version 999999. */
  versionedComment?: RegExp;
}

export const SYNTAX: Record<Family, Syntax> = {
  postgres: {
    nameQuote: '"',
    nameLimit: { most: 63, unit: "bytes", measure: (name) => Buffer.byteLength(name) },
    foldsUnquotedNames: true,
    ignoresCaseOfRoutines: false,
    hasOverloads: true,
    definerByDefault: false,
    sqlcPrefix: "@",
    hasArrays: true,
    qualifiesAssignments: false,
    otherLogic: [],
    renamesInDerivedTables: true,
    undescribedQueries: [],
    clientCommand: "\\",
    hasUse: false,
  },
  mysql: {
    nameQuote: "`",
    nameLimit: { most: 64, unit: "characters", measure: (name) => [...name].length },
    foldsUnquotedNames: false,
    ignoresCaseOfRoutines: true,
    hasOverloads: false,
    definerByDefault: true,
    positionalPlaceholder: "?",
    hasArrays: false,
    qualifiesAssignments: true,
    otherLogic: ["&&", "||", "xor"],
    renamesInDerivedTables: false,
    undescribedQueries: ["call", "explain", "describe", "desc", "show", "check", "checksum", "analyze", "optimize"],
    hasUse: true,
    delimiterCommand: /delimiter[ \t]+(\S+)/iy,
    versionedComment: /^\/\*M?!(?!999999)\d*/,
  },
};
