import type { DdlWriter } from "../../dialects/ddl.js";
import { type Executor, NeedsRehearsal } from "./executor.js";
import type { ReleasePlan } from "./release-plan.js";

export interface RecordingExecutor extends Executor {
  /** The statements that a real release would have run so far. */
  readonly statements: string[];
}

/**
 * Sends nothing, and writes the statements down. An `exact` one throws `NeedsRehearsal` at the first change that the
 * server would have to see. Any other goes on, and its result is an estimate.
 */
export function recordingExecutor(
  ddl: DdlWriter,
  { migrations }: ReleasePlan,
  { exact }: { exact: boolean },
): RecordingExecutor {
  const statements: string[] = [];
  const requireNone = (needed: boolean): void => {
    if (exact && needed) throw new NeedsRehearsal();
  };
  requireNone(migrations.length > 0);
  return {
    statements,
    activity: "Checking",
    showsServer: exact,
    holdsLocks: () => false,
    isPermanent: () => false,
    journal: async () => {},
    lock: async () => {},
    async write(writes) {
      requireNone(writes.some(({ needed }) => needed));
      for (const write of writes) statements.push(...ddl.write(write));
      return { skipped: writes, written: [] };
    },
    async drop(objects) {
      requireNone(objects.some(({ needed }) => needed));
      for (const { id } of objects) statements.push(ddl.drop(id));
    },
    async alter(changes, needed = false) {
      requireNone(needed);
      // Some grants were sent along with their object, so that no caller had to wait for them.
      const shown = new Set(statements);
      for (const { sql } of changes) if (needed || !shown.has(sql)) statements.push(sql);
    },
    readBack: async () => undefined,
    async migrate() {
      for (const { migration, section } of migrations) {
        const own = section.run
          ? ["-- Its statements are known only when it runs."]
          : section.statements.map(({ text }) => text);
        statements.push(`-- ${migration.file}`, ...own);
      }
    },
  };
}
