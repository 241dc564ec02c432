import { resolve } from "node:path";
import { type Problem, SqlDeployError } from "../../errors.js";
import { findHistoryTables } from "../../project/knexfile.js";
import type { Project } from "../../project/project.js";
import { type LedgerSource, select } from "../ledger/read.js";
import type { Migration } from "./files.js";
import { compareNumbers, isRepeatable, numberKey, numberText, titleOf } from "./names.js";
import { KNEX, OTHER_TOOLS, type OtherTool, type ToolHistory } from "./other-tools.js";

/** What one of another tool's tables says of the folder's migrations. */
export interface OtherHistory extends ToolHistory {
  tool: string;
  table: string;
  lists(name: string): boolean;
}

/** Reads the history tables of other tools, and never writes to them. With `onlyKnex`, it reads knex's alone. */
export async function readOtherHistories(
  source: LedgerSource,
  project: Project,
  files: readonly Migration[],
  { onlyKnex }: { onlyKnex: boolean },
): Promise<OtherHistory[]> {
  const { root, config, target } = project;
  const named = target.knexHistory
    ? [target.knexHistory]
    : onlyKnex
      ? []
      : await findHistoryTables(root, config.knexfile);
  const knex = { ...KNEX, tables: target.knexHistory ? named : [...named, ...KNEX.tables] };
  const wanted = [knex, ...(onlyKnex ? [] : OTHER_TOOLS)].flatMap((tool) =>
    tool.tables.map((table) => ({ tool, table })),
  );
  const found = await source.store.findTables(wanted.map(({ table }) => table));
  const tools = new Map<string, OtherTool>();
  for (const [at, { tool }] of wanted.entries()) {
    const { sql, readableColumns = [] } = found[at] ?? {};
    if (sql && !tools.has(sql) && tool.columns.every((column) => readableColumns.includes(column)))
      tools.set(sql, tool);
  }
  const histories: OtherHistory[] = [];
  for (const [table, tool] of tools) {
    const history = tool.read(
      await select(source, `SELECT * FROM ${table}`),
      files,
      resolve(root, `${config.migrations}`),
    );
    const [names, numbers] = [new Set(history.names), new Set(history.numbers?.map(numberKey))];
    const lists = (name: string): boolean =>
      names.has(name) ||
      (!isRepeatable(name) &&
        (numbers.has(numberKey(name)) || (history.upTo !== undefined && compareNumbers(name, history.upTo) <= 0)));
    histories.push({ ...history, tool: tool.name, table, lists });
  }
  return histories;
}

/**
 * Refuses a history that leaves it open whether one of the `unrecorded` migrations has run. `known` has the name of
 * every migration of the project, those that have been squashed too.
 */
export function refuseDoubtfulHistory(
  { tool, table, names = [], numbers = [], upTo, unfinished, lists }: OtherHistory,
  unrecorded: readonly Migration[],
  known: readonly string[],
): void {
  const hint = "Find out which migrations have run, and record them with `sqldeploy baseline --to NUMBER`.";
  const doubt = (message: string): Problem => ({ message: `${tool}'s table ${table} ${message}`, hint });
  const problems =
    unfinished === undefined ? [] : [doubt(`has a migration that failed or cannot be placed: ${unfinished}`)];

  const listed = unrecorded.filter(({ name }) => lists(name) && !names.includes(name));
  const keys = known.map(numberKey);
  const latest = numbers.toSorted(compareNumbers).at(-1);
  // Short numbers match by chance. A timestamp does not, unless all that is below it counts.
  const mayBeChance = latest !== undefined && (latest.length < 8 || upTo !== undefined);
  if (listed.length > 0 && mayBeChance && !keys.includes(numberKey(latest)))
    problems.push(doubt(`ends at ${latest}, which is not in the folder, so it may be another project's`));
  for (const { name, file } of listed) {
    const isShared = keys.indexOf(numberKey(name)) !== keys.lastIndexOf(numberKey(name));
    if (isShared && upTo === undefined)
      problems.push(doubt(`lists ${numberText(name)}, and ${file} is not the only file with that number`));
  }

  const gone = names.filter((name) => !known.includes(name) && !isRepeatable(name));
  for (const { name, file } of unrecorded.filter((each) => !lists(each.name))) {
    const former = gone.find((each) => numberKey(each) === numberKey(name) || titleOf(each) === titleOf(name));
    if (former)
      problems.push(doubt(`lists ${former}, which is not in the folder, and may be ${file} under another name`));
  }
  if (problems.length > 0) throw new SqlDeployError(problems, { exitCode: 1 });
}
