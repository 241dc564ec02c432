import type { Database } from "./database.js";

/** A table as `drift` compares it. */
export interface TableDefinition {
  /** "" for the project's own. */
  schema: string;
  name: string;
  /** The SQL of each of its parts, by a key such as "column id", "index item_name" or "options". */
  parts: Record<string, string>;
}

/** When a statement runs in a script that builds a schema, unless what it needs makes it wait. */
export const STAGES = {
  schemas: 0,
  types: 1,
  routines: 2,
  /** A domain takes no new constraint once a column holds it in an array or a composite. */
  domainChecks: 3,
  tables: 4,
  rows: 5,
  indexes: 6,
  partitions: 7,
  foreignKeys: 8,
  views: 9,
  rest: 10,
  /** Default privileges reach all that is created after them, so this stage never runs before a statement that waits. */
  access: 11,
} as const;

/** One step in building a schema. */
export interface BuildStep {
  /** Names what it builds, for messages. It is the same for the same thing in any database. */
  label: string;
  stage: number;
  /** They run one after the other. There is only one, unless the session has to be set up for it. */
  statements: string[];
  /** The table, type or sequence that it belongs to. */
  owner?: { schema: string; name: string };
  /** The role that it gives something to. */
  role?: string;
}

/** Everything in a database but the kinds of object that sqldeploy manages, and the ledger. */
export interface Schema {
  steps: BuildStep[];
  /** A label for each thing that no step builds. */
  notCovered: string[];
}

/** The one reader of table definitions. It needs no dump program, and only reads. */
export interface TableReader {
  /**
   * The tables of the project's schema, and of those that `schemas` chooses. A partition is left out, and so is all
   * that changes with the rows. `expected` names tables to ask for even if this account's catalog does not list them.
   */
  readTables(schemas: (name: string) => boolean, expected?: string[]): Promise<(TableDefinition | UnreadableTable)[]>;
  /** With `rows`, it also has the tables' rows, and where each sequence and counter stands. */
  readSchema(options: { rows: boolean }): Promise<Schema>;
  /** Whether two parts or statements are the same, but for what a dump and restore or an upgrade changes. */
  isSame(older: string, newer: string): Promise<boolean>;
  /** The steps as a migration. With `anyServer`, what goes to a role is passed over where the role does not exist. */
  script(steps: BuildStep[], options: { anyServer: boolean }): string;
}

export interface UnreadableTable extends Omit<TableDefinition, "parts"> {
  /** The `GRANT` that would make it readable. */
  needs: string;
}

/** A new database on the target's server, which is dropped after use. Nothing that runs in it reaches anything else. */
export interface EmptyDatabase extends Database {
  /** Runs each step, and resolves to the server's error for it, or to undefined if it worked. */
  attempt(steps: BuildStep[]): Promise<(string | undefined)[]>;
  /** The statements of migrations that were not run, because they act on the whole server. */
  readonly passedOver: BuildStep[];
}

/**
 * Builds the steps in the order of their stages. A function may need a table, and a table a function, so this goes
 * round until nothing more succeeds. `built` is in an order that works.
 */
export async function buildInRounds(
  attempt: EmptyDatabase["attempt"],
  steps: readonly BuildStep[],
): Promise<{ built: BuildStep[]; failed: (BuildStep & { error: string })[] }> {
  const sorted = steps.toSorted((a, b) => a.stage - b.stage);
  const built: BuildStep[] = [];
  const errors = new Map<BuildStep, string>();
  for (const isLast of [false, true]) {
    let waiting = sorted.filter(({ stage }) => isLast === (stage === STAGES.access));
    for (let before = Infinity; waiting.length > 0 && waiting.length < before; ) {
      before = waiting.length;
      const results = await attempt(waiting);
      for (const [at, step] of waiting.entries()) {
        const error = results[at];
        if (error === undefined) built.push(step);
        if (error === undefined) errors.delete(step);
        else errors.set(step, error);
      }
      waiting = waiting.filter((step) => errors.has(step));
    }
  }
  return { built, failed: Array.from(errors, ([step, error]) => ({ ...step, error })) };
}
