import { resolve } from "node:path";
import type { Database } from "../../dialects/database.js";
import { messageOf, type Problem, SqlDeployError } from "../../errors.js";
import { importModule } from "../../project/import-module.js";
import type { Project } from "../../project/project.js";
import { checksumOf, withoutLayout } from "../../source/checksum.js";
import { parseMigration } from "../../source/migration-file.js";
import type { Family, Statement } from "../../source/model.js";
import type { Ledger, MigrationRow } from "../ledger/model.js";
import { type LedgerSource, readMigrationText } from "../ledger/read.js";
import { isSql, type Migration } from "./files.js";
import { refuseOtherDatabase, refuseRebuilding, refuseUnfit } from "./guards.js";
import { isApplied, readCheckedStanding, type Standing } from "./pending.js";

/** One direction of a migration: its statements, or its knex function. */
export interface Section {
  transaction: boolean;
  statements: Statement[];
  run?(knex: object): unknown;
}

/** One migration to apply or revert. */
export interface MigrationStep {
  migration: Migration;
  direction: "up" | "down";
  section: Section;
  /** The id of its row in the ledger, which may not exist yet. */
  id: number;
  /** The checksums of the statements that an earlier run did before it stopped halfway. */
  done: readonly string[];
  /** It adds an enum value that the release goes on to use, and so has to commit. */
  commitsValues?: boolean;
  /** The statements that add such values, and that are run and committed before any migration. */
  ahead?: string[];
  /** The release commits after this step, since those statements cannot run any earlier. */
  commitsAfter?: boolean;
}

/** Where steps are read from: the ledger, and the schema, which shows whether an interrupted statement ran. */
type StepSource = LedgerSource & Pick<Database, "migrations">;

/** Finishes a migration that stopped halfway, and applies the files that are pending. */
export async function stepsUp(
  database: StepSource,
  project: Project,
  ledger: Ledger,
  files: Migration[],
): Promise<{ steps: MigrationStep[]; standing: Standing }> {
  const stopped = await stoppedStep(database, project, ledger, files);
  const reverted = stopped?.direction === "down" ? stopped.id : undefined;
  const settled = { ...ledger, migrations: ledger.migrations.filter(({ id }) => id !== reverted) };
  const standing = await readCheckedStanding(database, project, settled, files);
  const pending = standing.pending.filter((each) => each !== stopped?.migration);
  const steps = await applying(project, ledger, pending);
  refuseUnfit(steps, files, project.family);
  refuseOtherDatabase(steps, database.migrations.knex.database);
  const hasHistory = ledger.isBaselined || standing.applied.length > 0 || stopped || ledger.migrations.some(hasRun);
  if (!hasHistory)
    await refuseRebuilding(database, steps, project.family, { onlyRebuilds: ledger.latest !== undefined });
  return { steps: [...(stopped ? [stopped] : []), ...steps], standing };
}

function hasRun({ state }: MigrationRow): boolean {
  return state !== "applying";
}

/** Reverts what a release did not have, newest first, and applies again what it had. */
export async function stepsTo(
  database: StepSource,
  project: Project,
  ledger: Ledger,
  release: number,
): Promise<MigrationStep[]> {
  // Only a whole migration can be reverted, so one that stopped halfway is finished first.
  const stopped = await stoppedStep(database, project, ledger);
  const applied = ledger.migrations.filter((row) =>
    row.id === stopped?.id ? stopped.direction === "up" : isApplied(row),
  );
  const wanted = ledger.migrations.filter(
    ({ from = Infinity, until = Infinity }) => from <= release && until > release,
  );
  const lacking = (rows: MigrationRow[], others: MigrationRow[]): MigrationRow[] =>
    rows.filter((row) => !others.some(({ name, checksum }) => name === row.name && checksum === row.checksum));

  const steps = stopped ? [stopped] : [];
  const problems: Problem[] = [];
  for (const row of lacking(applied, wanted).reverse()) {
    const migration = await storedMigration(database, row);
    const { down } = await sectionsOf(project, migration);
    if (down) steps.push({ migration, direction: "down", section: down, id: row.id, done: [] });
    else {
      const hint = `Release ${release} cannot be restored. Undo the change with a new migration and \`sqldeploy up\`.`;
      problems.push({ message: `the migration ${row.name} has no down section`, hint });
    }
  }
  if (problems.length > 0) throw new SqlDeployError(problems);
  const again: Migration[] = [];
  for (const row of lacking(wanted, applied)) again.push(await storedMigration(database, row));
  return [...steps, ...(await applying(project, ledger, again))];
}

export function statementChecksum(sql: string, family: Family, values: unknown[] = []): string {
  return checksumOf([withoutLayout(sql, family), values.map(String)]);
}

/** The steps that apply migrations after those that the ledger has. */
export async function applying(project: Project, ledger: Ledger, migrations: Migration[]): Promise<MigrationStep[]> {
  const steps: MigrationStep[] = [];
  let id = ledger.migrations.at(-1)?.id ?? 0;
  for (const migration of migrations) {
    steps.push({ migration, direction: "up", section: (await sectionsOf(project, migration)).up, id: ++id, done: [] });
  }
  return steps;
}

/** The migration that an earlier run left halfway. With `files`, it resumes from its file, which may have been mended. */
async function stoppedStep(
  database: StepSource,
  project: Project,
  { migrations, journal }: Ledger,
  files?: Migration[],
): Promise<MigrationStep | undefined> {
  const row = migrations.findLast(({ state }) => state === "applying" || state === "reverting");
  const { statements, inDoubt } = journal;
  const ranToo = row && inDoubt && (await database.migrations.fingerprint(inDoubt.sql)) !== inDoubt.witness;
  const done = ranToo ? [...statements, inDoubt.checksum] : statements;
  if (!row || done.length === 0) return undefined;
  const direction = row.state === "applying" ? "up" : "down";
  const migration =
    files && direction === "up" ? files.find(({ name }) => name === row.name) : await storedMigration(database, row);
  if (!migration) {
    throw new SqlDeployError({
      message: `the migration ${row.name} stopped halfway, and is no longer in the folder`,
      hint: `Put ${row.file} back. To give up the rest of it, leave only the statements that ran.`,
    });
  }
  const section = (await sectionsOf(project, migration))[direction] as Section;
  const present = new Set(section.statements.map(({ text }) => statementChecksum(text, project.family)));
  if (!section.run && done.some((checksum) => !present.has(checksum))) {
    throw new SqlDeployError({
      message: `${migration.file} stopped halfway, and a statement that had already run has been edited`,
      hint: `Its first ${done.length} statement(s) ran. Put them back as they were, and change only those after them.`,
    });
  }
  return { migration, direction, section, id: row.id, done };
}

async function storedMigration(database: LedgerSource, row: MigrationRow): Promise<Migration> {
  return { name: row.name, file: row.file, checksum: row.checksum, text: await readMigrationText(database, row) };
}

async function sectionsOf({ root, family }: Project, migration: Migration): Promise<{ up: Section; down?: Section }> {
  const { file, text } = migration;
  if (isSql(migration)) {
    const { up, down } = parseMigration(text, file, family);
    // A marker with nothing under it is what a scaffold leaves, and would revert nothing.
    return { up, down: down?.statements.length === 0 && up.statements.length > 0 ? undefined : down };
  }
  const loaded = await importModule(resolve(root, file), text).catch((error) => {
    throw new SqlDeployError(`cannot load ${file}: ${messageOf(error)}`, { cause: error });
  });
  const { up, down, config } = Object(loaded.up ? loaded : loaded.default);
  if (typeof up !== "function") throw new SqlDeployError(`${file} exports no up function`);
  const sectionOf = (run: Section["run"]): Section => ({
    transaction: config?.transaction !== false,
    statements: [],
    run,
  });
  return { up: sectionOf(up), down: typeof down === "function" ? sectionOf(down) : undefined };
}
