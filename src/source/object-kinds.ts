/** What is true of a kind of object on every server that has it. */
interface KindFacts {
  /**
   * How other SQL uses an object of the kind: a "routine" is called by name, and a "view" is selected from by name.
   * Nothing can use a kind that has no `usedAs`, such as a trigger.
   */
  usedAs?: "routine" | "view";
  /** The object belongs to a table, which its `CREATE` statement names after `ON`. */
  onTable?: true;
  /** Where the statements that it runs start in its `CREATE` statement. Absent for a kind that runs none. */
  bodyAfter?: "parameters" | "each row" | "do";
  /** Together, a table's objects of the kind decide who sees its rows, so a mix of two releases' is never committed. */
  guardsRows?: true;
  /** The generated client has a wrapper for it. */
  hasWrapper?: true;
  /** The source folder that `pull` writes it to. */
  folder: string;
}

/**
 * Every kind of object, by the words that follow `CREATE`. A line here is all that it takes to read a kind from source.
 * How a server reads and changes one is in its dialect's `objects/`.
 */
const KINDS = {
  procedure: { usedAs: "routine", bodyAfter: "parameters", hasWrapper: true, folder: "procedures" },
  function: { usedAs: "routine", bodyAfter: "parameters", hasWrapper: true, folder: "functions" },
  aggregate: { usedAs: "routine", folder: "functions" },
  view: { usedAs: "view", hasWrapper: true, folder: "views" },
  "materialized view": { usedAs: "view", hasWrapper: true, folder: "views" },
  trigger: { onTable: true, bodyAfter: "each row", folder: "triggers" },
  policy: { onTable: true, guardsRows: true, folder: "policies" },
  event: { bodyAfter: "do", folder: "triggers" },
} satisfies Record<string, KindFacts>;

/** A kind of object that exists on a server. */
export type CatalogKind = keyof typeof KINDS;

/** "inline" is a block that its wrapper sends as a plain query. It is in the ledger, and not in the catalog. */
export type ObjectKind = CatalogKind | "inline";

export const CATALOG_KINDS = Object.keys(KINDS) as CatalogKind[];

export function factsOf(kind: ObjectKind): KindFacts {
  return kind === "inline" ? { hasWrapper: true, folder: "procedures" } : KINDS[kind];
}

/** A plain or a materialized view. */
export function isView({ kind }: { kind: ObjectKind }): boolean {
  return factsOf(kind).usedAs === "view";
}

/** A procedure or a function. Unlike an aggregate, it has a body. */
export function hasBody({ kind }: { kind: ObjectKind }): boolean {
  return factsOf(kind).bodyAfter === "parameters";
}

export function guardsRows({ kind }: { kind: ObjectKind }): boolean {
  return factsOf(kind).guardsRows === true;
}

/** Whether other SQL can use an object of this kind by its name. */
export function isUsable({ kind }: { kind: ObjectKind }): boolean {
  return factsOf(kind).usedAs !== undefined;
}
