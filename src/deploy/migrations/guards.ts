import type { TableName } from "../../dialects/database.js";
import { type Location, type Problem, SqlDeployError } from "../../errors.js";
import { readName } from "../../source/create-statement.js";
import { codeTokens, isWord } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { showSome } from "../diff/object-name.js";
import type { LedgerSource } from "../ledger/read.js";
import type { Migration } from "./files.js";
import { numberKey, titleOf } from "./names.js";
import type { MigrationStep } from "./steps.js";

/** A table that a migration creates or drops. */
interface TableChange {
  verb: "create" | "drop";
  table: TableName;
  file: string;
  location?: Location;
}

const WAY_BACK = "(?:down|undo|rollback|revert|downgrade)";

/** Refuses the pending migrations whose names or contents say that they must not run as they are. */
export function refuseUnfit(steps: readonly MigrationStep[], files: readonly Migration[], family: Family): void {
  const problems = steps.flatMap(({ migration, section }): Problem[] => {
    const { name, file, text } = migration;
    if (isWayBack(name, files)) {
      const hint =
        'If it is one, move it under "-- migrate:down" in its migration. If it is to run in `up`, rename it.';
      return [{ message: `${file} is named like a way back`, hint }];
    }
    const placeholder = /^(V\d|R__)/.test(name) && section.statements.find((each) => /\$\{[\w:.-]+\}/.test(each.text));
    if (placeholder) {
      const location = placeholder.locate(placeholder.text.search(/\$\{/));
      return [{ message: "sqldeploy does not fill in Flyway's placeholders", location, hint: "Write the value in." }];
    }
    const changes = /sqldeploy_/.test(text) ? tableChanges({ migration, section }, family) : [];
    const own = changes.find(({ table }) =>
      /^sqldeploy_(.*_)?(ledger|releases|objects|migrations|journal)$/.test(table.name),
    );
    if (!own) return [];
    const hint =
      "If this is a dump, leave the sqldeploy_* tables out of it, or let `sqldeploy pull --tables` write it.";
    return [
      {
        message: `${file} would ${own.verb} ${own.table.name}, which is part of the ledger`,
        location: own.location,
        hint,
      },
    ];
  });
  if (problems.length > 0) throw new SqlDeployError(problems);
}

/** "002_revert_prices" is a step forward. It is taken for a way back only beside the migration that it would undo. */
function isWayBack(name: string, files: readonly Migration[]): boolean {
  if (new RegExp(`\\.${WAY_BACK}(\\.|$)`, "i").test(name)) return true;
  const title = titleOf(name);
  const [, before, after] = new RegExp(`^(?:(.*)[._-])?${WAY_BACK}$|^${WAY_BACK}[._-](.*)$`, "is").exec(title) ?? [];
  if (before === undefined && after === undefined && !new RegExp(`^${WAY_BACK}$`, "i").test(title)) return false;
  return files.some(
    (other) =>
      other.name !== name && (numberKey(other.name) === numberKey(name) || titleOf(other.name) === `${before}_up`),
  );
}

/**
 * For a database with no history that can be read: refuses migrations that would create or drop tables which it has.
 * With `onlyRebuilds`, it refuses only those that drop such a table and create it again, as a dump does.
 */
export async function refuseRebuilding(
  { store }: LedgerSource,
  steps: readonly MigrationStep[],
  family: Family,
  { onlyRebuilds }: { onlyRebuilds: boolean },
): Promise<void> {
  const all = steps.flatMap((step) => tableChanges(step, family));
  const created = new Set(all.flatMap(({ verb, table }) => (verb === "create" ? table.name : [])));
  const changes = onlyRebuilds ? all.filter(({ verb, table }) => verb === "drop" && created.has(table.name)) : all;
  const found = await store.findTables(changes.map(({ table }) => table));
  const [first, ...others] = changes.filter((_, at) => found[at]);
  if (!first) return;
  const [name, ...names] = new Set(
    [first, ...others].map(({ table }) => [table.schema, table.name].filter(Boolean).join(".")),
  );
  const more = names.length > 0 ? `. The same goes for ${showSome(names)}` : "";
  throw new SqlDeployError({
    message: `this database has no history that sqldeploy can read, and ${first.file} would ${first.verb} the table ${name}, which already exists${more}`,
    location: first.location,
    hint: "Record the migrations that it has had with `sqldeploy baseline`, or `baseline --to NUMBER`. To run them all, record none: `baseline --to 0`.",
  });
}

/** Refuses a dump that switches to the database that it was taken from, unless that is the target. */
export function refuseOtherDatabase(steps: readonly MigrationStep[], database: string): void {
  for (const { migration, section } of steps) {
    const names = Array.from(migration.text.matchAll(/^-- Current Database: `(.*)`\r?$/gm), ([, name]) => name);
    const other = names.find((name) => name !== database);
    const use = section.statements.find(({ text }) => /^use\b/i.test(text) && other && text.includes(other));
    if (!use) continue;
    throw new SqlDeployError({
      message: `this dump would build the database ${other}, and the target is ${database}`,
      location: use.locate(0),
      hint: "Remove its CREATE DATABASE and USE statements, or dump without --databases.",
    });
  }
}

function tableChanges(
  { migration, section }: Pick<MigrationStep, "migration" | "section">,
  family: Family,
): TableChange[] {
  const { file, text } = migration;
  // What a JavaScript migration sends is known only when it runs, so this goes by knex's calls and the SQL in its strings.
  if (section.run) {
    const calls =
      /\b(create|drop)(?:Table\w*\(\s*|\s+table\s+(?:if\s+(?:not\s+)?exists\s+)?)[\\'"`]*([\w$]+)(?![\w$.{])/gi;
    return Array.from(text.matchAll(calls), ([, verb = "", name = ""]) => {
      return { verb: verb.toLowerCase() as TableChange["verb"], table: { name }, file };
    });
  }
  let current: string | undefined;
  return section.statements.flatMap((statement) => {
    if (!/^(create|drop|use|\/\*)/i.test(statement.text)) return [];
    const tokens = codeTokens(statement.text.slice(0, 2000).replace(/\/\*M?!\d*|\*\//g, " "), family);
    if (isWord(tokens[0], "use")) current = readName(tokens, 1, family)?.name;
    let at = 1;
    while (isWord(tokens[at], "or", "replace", "unlogged", "foreign")) at++;
    if (!isWord(tokens[0], "create", "drop") || !isWord(tokens[at++], "table", "tables")) return [];
    while (isWord(tokens[at], "if", "not", "exists")) at++;
    const verb = isWord(tokens[0], "create") ? "create" : "drop";
    // OR REPLACE drops the table first.
    const verbs = isWord(tokens[1], "or") ? (["drop", verb] as const) : ([verb] as const);
    const changes: TableChange[] = [];
    for (let name = readName(tokens, at, family); name; ) {
      const table = { schema: name.schema || current, name: name.name };
      changes.push(...verbs.map((each) => ({ verb: each, table, file, location: statement.locate(0) })));
      name = tokens[name.next]?.text === "," ? readName(tokens, name.next + 1, family) : undefined;
    }
    return changes;
  });
}
