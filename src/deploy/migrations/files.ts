import { existsSync, readdirSync, statSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { type Problem, SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { checksumOf, withoutLayout } from "../../source/checksum.js";
import { readText } from "../../source/decode.js";
import { familyOfSuffix } from "../../source/files.js";
import { parseForChecksum, withDownFile } from "../../source/migration-file.js";
import type { Family, MigrationSection } from "../../source/model.js";
import { attempt } from "../../source/problems.js";
import { compareNumbers, FILE_NAME, isRepeatable, numberKey, numberText } from "./names.js";

export interface Migration {
  /** The file's name without its direction, dialect and extension, or the name of its folder. */
  name: string;
  /** Relative to the project's root. */
  file: string;
  /** It includes the text of `downFile`. */
  text: string;
  checksum: string;
  /** The file that holds its way back, where that is one of its own. */
  downFile?: string;
}

/** One file of a migration. `path` is relative to the folder of migrations. */
interface Part {
  name: string;
  direction: "up" | "down";
  path: string;
}

/** The files that give a folder of their own, as Prisma makes one for each migration, its two directions. */
const IN_FOLDER: Record<string, Part["direction"]> = { "migration.sql": "up", "up.sql": "up", "down.sql": "down" };

/** A numbered file with one of these extensions is data or prose for a migration, and is not taken for one. */
const NOT_CODE = /\.(md|txt|csv|tsv|jsonl?|ya?ml|toml|xml|map|png|svg|pdf|gz|zip|bak|orig)$|~$/i;

/** The migrations of the project's folder, in the order in which they run. */
export function readMigrationFiles(project: Project): Migration[] {
  const { root, config, family } = project;
  if (config.migrations === false) return [];
  const folder = resolve(root, config.migrations);
  if (!existsSync(folder)) {
    if (!config.stated.has("migrations")) return [];
    throw new SqlDeployError(`the folder "${config.migrations}", named in "migrations", does not exist`);
  }
  const problems: Problem[] = [];
  const shown = (path: string): string => relative(root, join(folder, path)).replaceAll("\\", "/");
  const parts = readdirSync(folder).flatMap(
    (entry) => attempt(problems, () => partsIn(project, folder, entry, shown)) ?? [],
  );
  const [ups, downs] = [new Map<string, Part>(), new Map<string, Part>()];
  for (const part of parts) {
    const [same, key] = part.direction === "up" ? [ups, part.name] : [downs, pairingKey(part.name)];
    const twin = same.get(key);
    if (twin) problems.push({ message: `${shown(twin.path)} and ${shown(part.path)} are both the migration ${key}` });
    same.set(key, part);
  }
  const read = ({ path }: Part): string => readText(join(folder, path), shown(path));
  const migrations = [...ups.values()].flatMap((up) => {
    const down = downs.get(pairingKey(up.name));
    downs.delete(pairingKey(up.name));
    const migration = attempt(problems, () => {
      const text = down ? withDownFile(read(up), shown(down.path), read(down)) : read(up);
      return migrationOf(up.name, shown(up.path), text, family);
    });
    return migration ? { ...migration, ...(down && { downFile: shown(down.path) }) } : [];
  });
  for (const { path } of downs.values()) problems.push({ message: `${shown(path)} is the way back of no migration` });
  if (problems.length > 0) throw new SqlDeployError(problems);
  return migrations.sort((a, b) => compareNumbers(a.name, b.name) || (a.name < b.name ? -1 : 1));
}

/** Flyway pairs `U2__x.sql` with `V2__y.sql` by the number alone. */
function pairingKey(name: string): string {
  return name.startsWith("V") ? `V${numberKey(name)}` : name;
}

function partsIn(project: Project, folder: string, entry: string, shown: (path: string) => string): Part[] {
  if (/^[._]|\.d\.[cm]?ts$/.test(entry)) return [];
  if (statSync(join(folder, entry)).isDirectory()) {
    const inside = readdirSync(join(folder, entry)).filter((name) => /^(V?\d.*|up|down|migration)\.sql$/i.test(name));
    if (inside.length === 0) return [];
    if (numberText(entry) && inside.every((name) => Object.hasOwn(IN_FOLDER, name)))
      return inside.map((name) => ({
        name: entry.normalize(),
        direction: IN_FOLDER[name] ?? "up",
        path: join(entry, name),
      }));
    const hint = "Move them one folder up.";
    throw new SqlDeployError({ message: `${shown(entry)} holds migrations, which would never run`, hint });
  }
  const [, name, direction, dialect, extension] = FILE_NAME.exec(entry.normalize()) ?? [];
  if (name === undefined) {
    const message = `${shown(entry)} is numbered like a migration, and never runs: only .sql, JavaScript and TypeScript files do.`;
    if (numberText(entry) && !NOT_CODE.test(entry)) project.report({ level: "warning", message });
    return [];
  }
  if (dialect && familyOfSuffix(dialect) !== project.family) return [];
  const isSqlFile = extension?.toLowerCase() === "sql";
  if (isSqlFile && /^U\d.*__/.test(name)) return [{ name: `V${name.slice(1)}`, direction: "down", path: entry }];
  if ((numberText(name) || isRepeatable(name)) && (isSqlFile || !direction))
    return [{ name, direction: direction?.toLowerCase() === "down" ? "down" : "up", path: entry }];
  const hint = /^B\d.*__/.test(name)
    ? "It is a baseline migration of Flyway's. Remove it, or give it a V and remove the files that it stands for."
    : "Name it <number>_<name>.sql, with both directions in one file. Start a helper's name with _.";
  throw new SqlDeployError({ message: `${shown(entry)} is not named like a migration`, hint });
}

export function isSql({ file }: { file: string }): boolean {
  return /\.sql$/i.test(file);
}

/**
 * The checksum leaves out what an editor changes unasked, and an SQL file's comments between statements. It also leaves
 * out `transaction:false`, which a migration may come to need once a new database runs it together with later ones.
 */
export function migrationOf(name: string, file: string, text: string, family: Family): Migration {
  if (!isSql({ file })) return { name, file, text, checksum: checksumOf([text.replace(/\s+/g, " ").trim()]) };
  const lines = text.split("\n");
  const include = lines.findIndex((line) => /^\s*--\s*:include\b/i.test(line));
  if (include >= 0) {
    throw new SqlDeployError({
      message: "a migration cannot include a fragment, since it has to stay as it was applied",
      location: { file, line: include + 1, column: 1, text: lines[include] ?? "" },
    });
  }
  const { up, down } = parseForChecksum(text, file, family);
  const spell = (section: MigrationSection | undefined) =>
    section?.statements.map((statement) => withoutLayout(statement.text, family, true));
  return { name, file, text, checksum: checksumOf([spell(up), spell(down)]) };
}
