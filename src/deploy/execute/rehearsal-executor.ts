import type { Database } from "../../dialects/database.js";
import { CannotRehearse } from "../../dialects/rehearsal.js";
import { memoryStorage } from "../migrations/storage.js";
import { type RecordingExecutor, recordingExecutor } from "./recording-executor.js";
import type { ReleasePlan } from "./release-plan.js";

/**
 * Sends changes to the stand-in that `Database.rehearse` gives, and writes the statements down. Unless it is
 * `thorough`, it sends only the migrations and the changes that are needed, since compiling has checked the rest.
 */
export function rehearsalExecutor(
  standIn: Database,
  plan: ReleasePlan,
  { thorough }: { thorough: boolean },
): RecordingExecutor {
  const { runner, catalog, lock } = standIn;
  const recorder = recordingExecutor(standIn.ddl, plan, { exact: false });
  const isSent = ({ needed }: { needed: boolean }): boolean => thorough || needed;
  // A stand-in that cannot be rolled back is a scratch copy. It has no rows and no grants, and a grant would outlive it.
  const isScratchCopy = !lock.isAtomic();
  const setsProperties = thorough && !isScratchCopy;
  return {
    ...recorder,
    showsServer: true,
    holdsLocks: () => !isScratchCopy,
    async write(writes) {
      const [sent, skipped] = [writes.filter(isSent), writes.filter((write) => !isSent(write))];
      const written = sent.slice(0, sent.length > 0 ? await runner.write(sent) : 0);
      await recorder.write([...skipped, ...written]);
      return { skipped, written };
    },
    async drop(objects) {
      await runner.drop(objects.filter(isSent).map(({ id }) => id));
      await recorder.drop(objects);
    },
    async alter(statements, needed) {
      if (setsProperties || needed) await runner.run(statements);
      await recorder.alter(statements);
    },
    readBack: async (scope) => (setsProperties ? catalog.read(scope) : undefined),
    async migrate(objects) {
      await (await import("../migrations/run.js")).runMigrations(plan.migrations, {
        project: plan.project,
        database: standIn,
        objects,
        storage: memoryStorage(plan.diff.ledger.migrations),
        outsideTransaction: (work) => lock.outsideTransaction(work),
        onStatement: (sql) => recorder.statements.push(sql),
        onScriptError({ file }, { message }) {
          if (isScratchCopy) throw new CannotRehearse(`${file} fails on empty tables: ${message}`);
        },
      });
    },
  };
}
