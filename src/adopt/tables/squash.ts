import { existsSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { dirname, posix, resolve } from "node:path";
import { showSome } from "../../deploy/diff/object-name.js";
import { refuse } from "../../deploy/diff/refusals.js";
import { type Consent, recordBookkeeping, requireConsent } from "../../deploy/execute/bookkeeping.js";
import { withDeployLock } from "../../deploy/execute/deploy-lock.js";
import { refuseOtherLedger } from "../../deploy/inspect/other-projects.js";
import { readProvenance } from "../../deploy/ledger/provenance.js";
import { type Migration, migrationOf, readMigrationFiles } from "../../deploy/migrations/files.js";
import { compareNumbers, FILE_NAME, isRepeatable, migrationsUpTo, numberText } from "../../deploy/migrations/names.js";
import { readCheckedStanding } from "../../deploy/migrations/pending.js";
import { readSquashHeader, writeSquashHeader } from "../../deploy/migrations/squash-header.js";
import type { Database } from "../../dialects/database.js";
import { STAGES } from "../../dialects/table-reader.js";
import { SqlDeployError } from "../../errors.js";
import { loadProject, type Project, type ProjectOptions } from "../../project/project.js";
import { familyOfSuffix } from "../../source/files.js";
import { codeSteps, differences, lostNote, orderSteps } from "./schema-migration.js";
import { runMigrationsOn } from "./scratch-build.js";
import { writeWhole } from "./write-file.js";

export interface SquashOptions extends ProjectOptions {
  /** The number of the last migration to replace. The default is the last that has been applied. */
  to?: string | number;
  /** Allows the files to be replaced: true, or a function that is asked, with what would be done. */
  yes?: Consent<SquashResult>;
  /** Go ahead even if something cannot be carried over. */
  force?: boolean;
}

export interface SquashResult {
  /** The number of the release that records it. Absent when there was nothing to squash. */
  release?: number;
  /** The new migration. Absent when there was nothing to squash. */
  file?: string;
  /** The names of the migrations that it replaces. */
  replaced: string[];
  /** What they build, and it does not. */
  notCarried: string[];
}

/** Replaces applied migrations by one that builds the same tables and rows, as a scratch database has shown. */
export async function squash(options: SquashOptions = {}): Promise<SquashResult> {
  const project = await loadProject(options);
  const files = readMigrationFiles(project);
  return withDeployLock(project, async (locked) => {
    const { database, ledger } = locked;
    locked.setOutcome("Nothing was squashed.");
    await refuseOtherLedger(project, ledger, files);
    const { applied, pending } = await readCheckedStanding(database, project, ledger, files);
    const chosen = migrationsUpTo(
      applied.filter(({ name }) => !isRepeatable(name)),
      options.to,
    );
    const [last, leftovers] = [
      chosen.at(-1),
      files.filter((file) => !applied.includes(file) && !pending.some(({ file: path }) => path === file.file)),
    ];
    if (!last || chosen.length === 1) {
      // A run that was killed may have left some of the files that it replaced.
      if (leftovers.length > 0 && options.yes === true) removeFiles(project, leftovers);
      return { replaced: [], notCarried: [] };
    }
    const gaps = pending.filter(({ name }) => compareNumbers(name, last.name) <= 0).map(({ name }) => name);
    if (gaps.length > 0)
      refuse([
        {
          message: `only applied migrations can be squashed, and ${showSome(gaps)} is pending`,
          hint: "Run `sqldeploy up` first.",
        },
      ]);
    refuseOtherFamily(project, last);

    const name = freeName(files, last);
    const file = posix.join(`${project.config.migrations}`, `${name}.sql`);
    const { script, lost } = await squashedScript(database, project, chosen, (text) =>
      migrationOf(name, file, text, project.family),
    );
    const hint =
      "Squash only up to the migration before the one that makes it, with --to. Or pass --force, and add it by hand.";
    if (!options.force) refuse(lost.map((text) => ({ message: `squash cannot carry over: ${text}`, hint })));
    const result = { file, replaced: chosen.map((each) => each.name), notCarried: lost };
    await requireConsent(options.yes, result, `${chosen.length} migrations would be replaced by ${file}`);

    const head = [writeSquashHeader(chosen, (await readProvenance(project.root)).commit), ...lostNote(lost)];
    // Once this file is there, those that it replaces count for nothing, so a kill at any point leaves a sound folder.
    writeWhole(resolve(project.root, file), `${head.join("\n")}\n\n${script}`);
    removeFiles(project, [...chosen, ...leftovers]);
    locked.setOutcome("The migrations were squashed. Only the entry in the history is missing.");
    const notes = result.replaced.map((each) => ({ action: "squash", kind: "migration", name: each }) as const);
    return { release: await recordBookkeeping(locked, project, { action: "squash", notes, queries: [] }), ...result };
  });
}

/** Runs the migrations in a scratch database, writes what they built as a script, and proves that in another. */
async function squashedScript(
  database: Database,
  project: Project,
  migrations: Migration[],
  asMigration: (text: string) => Migration,
) {
  const build = (some: Migration[]) =>
    database.withEmptyDatabase(async (scratch) => {
      const code = await runMigrationsOn(scratch, project, some);
      const { steps, notCovered } = await (await scratch.tables()).readSchema({ rows: true });
      const unmanaged = new Set(code.map(({ id }) => scratch.ddl.nameKey(id)));
      const managed = (await scratch.catalog.read()).filter(({ id }) => !unmanaged.has(scratch.ddl.nameKey(id)));
      return {
        steps: [...steps, ...codeSteps(scratch, code, { access: true })],
        // The source's objects that the migrations needed are there to be leant on, and stay out of the script.
        props: codeSteps(scratch, managed, { access: false }),
        passedOver: scratch.passedOver,
        notCovered,
      };
    });
  const { steps, props, passedOver, notCovered } = await build(migrations);
  const { built, failed } = await orderSteps(database, [...steps, ...props]);
  const carried = built.filter((step) => !props.includes(step));
  const [first, last] = [true, false].map((isFirst) =>
    passedOver.filter(({ stage }) => isFirst === (stage === STAGES.schemas)),
  );
  const reader = await database.tables();
  const script = `${reader.script([...(first ?? []), ...carried, ...(last ?? [])], { anyServer: false })}\n`;
  const unequal = await differences(reader, carried, (await build([asMigration(script)])).steps);
  if (passedOver.length > 0) {
    const message = `These statements act on the whole server, so they are kept as they are, and were not tried: ${showSome(passedOver.map(({ label }) => label.replace(/\s+/g, " ").slice(0, 60)))}`;
    project.report({ level: "warning", message });
  }
  const unbuilt = failed.flatMap(({ label, text }) => (steps.some((step) => step.label === label) ? text : []));
  return { script, lost: [...notCovered, ...unbuilt, ...unequal] };
}

/** It takes the number of the last migration that it replaces, so that it runs before all the later ones. */
function freeName(files: Migration[], last: Migration): string {
  const number = numberText(last.name);
  const stem = `${number}${/\D/.test(number) ? "__" : "_"}squashed`;
  const taken = new Set(files.flatMap((file) => [file, ...readSquashHeader(file).replaces].map(({ name }) => name)));
  let name = stem;
  for (let count = 2; taken.has(name); count++) name = `${stem}_${count}`;
  return name;
}

function refuseOtherFamily({ root, config, family }: Project, last: Migration): void {
  const other = readdirSync(resolve(root, `${config.migrations}`)).find((entry) => {
    const dialect = FILE_NAME.exec(entry)?.[3];
    return dialect && familyOfSuffix(dialect) !== family && compareNumbers(entry, last.name) <= 0;
  });
  if (other)
    throw new SqlDeployError(`${other} is for another kind of server, and a squashed migration is for one kind alone`);
}

/** A down file goes first, since one that is left alone is an error. */
function removeFiles({ root, config }: Project, migrations: Migration[]): void {
  for (const { file, downFile } of migrations) {
    for (const each of [downFile ?? file, file]) rmSync(resolve(root, each), { force: true });
    const folder = dirname(resolve(root, file));
    const isOwnFolder = folder !== resolve(root, `${config.migrations}`);
    if (isOwnFolder && existsSync(folder) && readdirSync(folder).length === 0) rmdirSync(folder);
  }
}
