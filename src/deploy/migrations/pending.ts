import { type Problem, SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { showSome } from "../diff/object-name.js";
import type { Ledger, MigrationRow } from "../ledger/model.js";
import type { LedgerSource } from "../ledger/read.js";
import type { Migration } from "./files.js";
import { compareNumbers, isRepeatable, nameOfRun } from "./names.js";
import { type OtherHistory, readOtherHistories, refuseDoubtfulHistory } from "./other-history.js";
import { readSquashHeader, stillToHave } from "./squash-header.js";

/** Where a database stands against the folder of migrations. */
export interface Standing {
  /** In the order in which they are to run. */
  pending: Migration[];
  /** The files that have been applied, by sqldeploy or by another tool. */
  applied: Migration[];
  /** The ledger's applied migrations that the folder lacks. */
  absent: MigrationRow[];
  /** The histories of other tools that list some of the folder's migrations. */
  histories: OtherHistory[];
}

/** A migration counts as applied until its revert has finished. */
export function isApplied({ state }: Pick<MigrationRow, "state">): boolean {
  return state === "applied" || state === "reverting";
}

/** Like `readStanding`, and it refuses a folder that contradicts the ledger or another tool's history. */
export async function readCheckedStanding(
  source: LedgerSource,
  project: Project,
  ledger: Ledger,
  files: readonly Migration[],
): Promise<Standing> {
  const standing = await readStanding(source, project, ledger, files);
  const { pending, applied, absent, histories } = standing;
  const rows = new Map(ledger.migrations.filter(isApplied).map((row) => [row.name, row]));
  const problems = [...applied, ...pending].flatMap(({ name, file, checksum }): Problem | [] => {
    const row = isRepeatable(name) ? undefined : rows.get(name);
    const hint = "Put it back, and make the change in a new migration. Or accept the file with `sqldeploy repair`.";
    if (row && row.checksum !== checksum) return { message: `${file} has been edited since it was applied`, hint };
    const renamed = !row && absent.find((each) => each.checksum === checksum);
    if (!renamed) return [];
    const message = `${file} was applied as ${renamed.name}, and would run again`;
    return { message, hint: "Give it its old name, or accept the new one with `sqldeploy repair`." };
  });
  if (problems.length > 0) throw new SqlDeployError(problems);

  const unrecorded = [...applied, ...pending].filter(({ name }) => !rows.has(name));
  // A squashed migration has the number of the last one that it stands for.
  const known = [...applied, ...pending].flatMap((file) =>
    replacedBy(file).length > 0 ? replacedBy(file) : file.name,
  );
  for (const history of histories)
    refuseDoubtfulHistory(
      history,
      unrecorded.filter((file) => !replacedBy(file)[0]),
      known,
    );
  const hasHad = (name: string): boolean => rows.has(name) || histories.some(({ lists }) => lists(name));
  for (const file of pending) refusePartway(file, hasHad);

  if (absent.length > 0 && project.config.migrations !== false) {
    const message = `These migrations were applied, and are not in the folder: ${absent.map(({ name }) => name).join(", ")}.`;
    project.report({ level: "warning", message });
  }
  return { ...standing, histories: histories.filter(({ lists }) => known.some(lists)) };
}

export async function readStanding(
  source: LedgerSource,
  project: Project,
  ledger: Ledger,
  all: readonly Migration[],
): Promise<Standing> {
  const rows = ledger.migrations.filter(isApplied);
  const recorded = new Set(rows.map(({ name }) => name));
  // A `squash` that was killed leaves some of the files that it replaces.
  const replaced = new Set(all.flatMap(replacedBy));
  const files = all.filter(({ name }) => !replaced.has(name));
  const standingBy = (histories: OtherHistory[]): Standing => {
    const hasHad = (name: string): boolean => recorded.has(name) || histories.some(({ lists }) => lists(name));
    const [pending, applied]: [Migration[], Migration[]] = [[], []];
    for (const file of files) {
      const runs = isRepeatable(file.name) ? rows.filter((row) => row.file === file.file) : [];
      if (runs.length > 0 && runs.at(-1)?.checksum !== file.checksum)
        pending.push({ ...file, name: nameOfRun(file.name, runs.length + 1) });
      else if (!replacedBy(file)[0]) (hasHad(file.name) ? applied : pending).push(file);
      else (recorded.has(file.name) || !stillToHave(readSquashHeader(file), hasHad)[0] ? applied : pending).push(file);
    }
    const names = new Set([...files.map(({ name }) => name), ...replaced]);
    return { pending, applied, histories, absent: rows.filter(({ name }) => !names.has(name) && !isRepeatable(name)) };
  };
  const own = standingBy([]);
  if (own.pending.length === 0) return own;
  // If sqldeploy ran the first migration, or was told where the database stands, another tool's table is about something else.
  const [first] = files as [Migration];
  const onlyKnex =
    ledger.isBaselined || [first.name, ...replacedBy(first).slice(0, 1)].some((name) => recorded.has(name));
  return standingBy(await readOtherHistories(source, project, files, { onlyKnex }));
}

/** A warning for the pending migrations that are numbered below one that has been applied. */
export function outOfOrderNotice({ pending, applied, absent }: Standing): string | undefined {
  const numbered = [...applied, ...absent].map(({ name }) => name).filter((name) => !isRepeatable(name));
  const latest = numbered.sort(compareNumbers).at(-1);
  const late = pending.filter(({ name }) => latest && compareNumbers(name, latest) < 0).map(({ name }) => name);
  if (late.length === 0) return undefined;
  return `Out of order: ${showSome(late)} will run after ${latest} here, and before it on a new database.`;
}

function replacedBy(migration: Migration): string[] {
  return readSquashHeader(migration).replaces.map(({ name }) => name);
}

function refusePartway(migration: Migration, hasHad: (name: string) => boolean): void {
  const header = readSquashHeader(migration);
  if (!header.replaces.some(({ name }) => hasHad(name))) return;
  const commit = header.commit ? `the commit ${header.commit}` : "a commit from before the squash";
  throw new SqlDeployError(
    {
      message: `${migration.file} stands for several migrations, and this database has had only some. It lacks ${showSome(stillToHave(header, hasHad))}`,
      hint: `Deploy ${commit} first, which has their files.`,
    },
    { exitCode: 1 },
  );
}
