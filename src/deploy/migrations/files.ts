import { existsSync, readdirSync } from "node:fs";
import { relative, resolve } from "node:path";
import { type Problem, SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { checksumOf, withoutLayout } from "../../source/checksum.js";
import { readText } from "../../source/decode.js";
import { familyOfSuffix } from "../../source/files.js";
import { parseMigration } from "../../source/migration-file.js";
import type { Family, MigrationSection } from "../../source/model.js";
import { attempt } from "../../source/problems.js";

export interface Migration {
  /** The file's name without its dialect and extension. */
  name: string;
  /** Relative to the project's root. */
  file: string;
  text: string;
  checksum: string;
}

const FILE_NAME = /^(.*?)(?:\.(postgres|postgresql|mysql|mariadb))?\.(sql|[cm]?[jt]s)$/is;

/** The migrations of the project's folder, in the order in which they run. */
export function readMigrationFiles({ root, config, family }: Project): Migration[] {
  if (config.migrations === false) return [];
  const folder = resolve(root, config.migrations);
  if (!existsSync(folder)) {
    if (!config.stated.has("migrations")) return [];
    throw new SqlDeployError(`the folder "${config.migrations}", named in "migrations", does not exist`);
  }
  const problems: Problem[] = [];
  const migrations = new Map<string, Migration>();
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = resolve(folder, entry.name);
    const file = relative(root, path).replaceAll("\\", "/");
    if (/^[._]|\.d\.[cm]?ts$/.test(entry.name)) continue;
    if (entry.isDirectory() && readdirSync(path).some((name) => /^(\d.*|up|migration)\.sql$/i.test(name))) {
      problems.push({ message: `${file} holds migrations, which would never run`, hint: "Move them one folder up." });
    }
    const [, name, dialect] = (!entry.isDirectory() && FILE_NAME.exec(entry.name.normalize())) || [];
    if (name === undefined || (dialect && familyOfSuffix(dialect) !== family)) continue;
    const twin = migrations.get(name);
    if (twin) problems.push({ message: `${twin.file} and ${file} are both the migration ${name}` });
    else if (!/^\d/.test(name) || /\.(up|down)$/i.test(name)) {
      const hint = "Name it <number>_<name>.sql, with both directions in one file. Start a helper's name with _.";
      problems.push({ message: `${file} is not named like a migration`, hint });
    } else attempt(problems, () => migrations.set(name, migrationOf(name, file, readText(path, file), family)));
  }
  if (problems.length > 0) throw new SqlDeployError(problems);
  return [...migrations.values()].sort(byNumber);
}

/** The name that a file has as a migration. */
export function migrationName(fileName: string): string {
  return FILE_NAME.exec(fileName)?.[1] ?? fileName;
}

export function isSql({ file }: { file: string }): boolean {
  return /\.sql$/i.test(file);
}

/**
 * The checksum leaves out what an editor changes unasked, and an SQL file's comments between statements. It also leaves
 * out `transaction:false`, which a migration may come to need once a new database runs it together with later ones.
 */
function migrationOf(name: string, file: string, text: string, family: Family): Migration {
  if (!isSql({ file })) return { name, file, text, checksum: checksumOf([text.replace(/\s+/g, " ").trim()]) };
  const lines = text.split("\n");
  const include = lines.findIndex((line) => /^\s*--\s*:include\b/i.test(line));
  if (include >= 0) {
    throw new SqlDeployError({
      message: "a migration cannot include a fragment, since it has to stay as it was applied",
      location: { file, line: include + 1, column: 1, text: lines[include] ?? "" },
    });
  }
  const { up, down } = parseMigration(text, file, family);
  const spell = (section: MigrationSection | undefined) =>
    section?.statements.map((statement) => withoutLayout(statement.text, family, true));
  return { name, file, text, checksum: checksumOf([spell(up), spell(down)]) };
}

function byNumber(a: Migration, b: Migration): number {
  const numberOf = ({ name }: Migration): bigint => BigInt(/^\d+/.exec(name)?.[0] ?? 0);
  return Number(numberOf(a) - numberOf(b)) || (a.name < b.name ? -1 : 1);
}
