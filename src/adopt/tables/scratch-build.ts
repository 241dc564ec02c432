import { initialState } from "../../deploy/diff/release-state.js";
import { carryOut } from "../../deploy/execute/carry-out.js";
import { migrate } from "../../deploy/execute/migrate.js";
import { rehearsalExecutor } from "../../deploy/execute/rehearsal-executor.js";
import { settleConflicts } from "../../deploy/inspect/conflicts.js";
import { readSourceDiff } from "../../deploy/inspect/read-diff.js";
import { EMPTY_LEDGER } from "../../deploy/ledger/read.js";
import type { Migration } from "../../deploy/migrations/files.js";
import { applying } from "../../deploy/migrations/steps.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { EmptyDatabase } from "../../dialects/table-reader.js";
import { asFailure, type Project } from "../../project/project.js";

/** Runs migrations as a first `up` would. Resolves to the code that they have made, and that the source does not have. */
export async function runMigrationsOn(
  scratch: EmptyDatabase,
  project: Project,
  migrations: Migration[],
): Promise<CatalogObject[]> {
  // A new enum value can be used only once it is committed.
  const steps = (await applying(project, EMPTY_LEDGER, migrations)).map((step) =>
    /\badd\s+value\b/i.test(step.migration.text) ? { ...step, section: { ...step.section, transaction: false } } : step,
  );
  return release(scratch, project, steps, async (context) => {
    const { state } = await migrate(context, initialState(context.plan.diff, project.family, false));
    const managed = new Set(state.objects.map(({ id }) => scratch.ddl.nameKey(id)));
    return (await scratch.catalog.read()).filter(({ id }) => !managed.has(scratch.ddl.nameKey(id)));
  });
}

/** Deploys the source's objects, once the migrations have run. */
export async function deploySourceOn(scratch: EmptyDatabase, project: Project): Promise<void> {
  await release(scratch, project, [], carryOut);
}

type Context = Parameters<typeof carryOut>[0];

function release<T>(
  database: EmptyDatabase,
  given: Project,
  migrations: Context["plan"]["migrations"],
  work: (context: Context) => Promise<T>,
): Promise<T> {
  // What the server says of the migrations was said when they were deployed.
  const project = { ...given, report: () => {} };
  return database.lock
    .hold(async () => {
      const { diff } = await settleConflicts(
        database,
        await readSourceDiff(database, project.readSource, EMPTY_LEDGER),
      );
      const plan = { project, diff, migrations, force: false, retires: "nothing" } as const;
      return work({ plan, database, executor: rehearsalExecutor(database, plan, { thorough: true }) });
    })
    .catch((error) => Promise.reject(asFailure(database.server, project, error)));
}
