import { readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, relative, resolve, sep } from "node:path";
import { messageOf, type Problem } from "../errors.js";
import type { Family, SourceOptions } from "./model.js";

export interface SourceFile {
  path: string;
  /** Relative to the project's root, with forward slashes. */
  shownAs: string;
  /** The source folder that it was found in. */
  folder: string;
  /** The file's name without its dialect suffix and extensions. */
  stem: string;
  /** The subfolders between the source folder and the file. */
  namespace: string[];
  holdsViews: boolean;
}

const FILE_NAME = /^(.+?)(?:\.(postgres|mysql|postgresql|pg|pgsql|mariadb))?\.sql(?:\.j2)?$/i;

/** The family that a dialect suffix stands for, such as "mariadb" in `001_tables.mariadb.sql`. */
export function familyOfSuffix(suffix: string): Family | undefined {
  if (/^(?:postgres|postgresql|pg|pgsql)$/i.test(suffix)) return "postgres";
  return /^(?:mysql|mariadb)$/i.test(suffix) ? "mysql" : undefined;
}

/**
 * The source files for this family, in an order that is the same on every machine. A file with the family's suffix,
 * such as `x.mysql.sql`, takes the place of `x.sql`. `skipped` gets the path of each fragment, folder of fragments
 * and file with another extension.
 */
export function findFiles(
  { root, folders, family }: SourceOptions,
  problems: Problem[],
  skipped: string[] = [],
): SourceFile[] {
  const files: SourceFile[] = [];
  const tops = folders.map((folder) => resolve(root, folder));
  const visited = new Set<string>();

  function visit(directory: string, folder: string, namespace: string[]): void {
    const real = realpathSync.native(directory);
    if (visited.has(real)) return;
    visited.add(real);
    const shown = shownPath(root, directory);
    const holdsViews = basename(folder).toLowerCase() === "views";
    const entries = readdirSync(directory, { withFileTypes: true })
      .filter(({ name }) => !/^\.|^node_modules$/.test(name))
      .map((entry) => {
        // macOS may give a name with its accents decomposed.
        const name = entry.name.normalize("NFC");
        const match = FILE_NAME.exec(name);
        return { entry, name, stem: match?.[1], dialect: match?.[2]?.toLowerCase() };
      })
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    const overridden = new Set(entries.filter(({ dialect }) => dialect === family).map(({ stem }) => stem));
    for (const { entry, name, stem, dialect } of entries) {
      const path = directory + sep + entry.name;
      const shownAs = shown ? `${shown}/${name}` : name;
      if (name.startsWith("_")) {
        if (!tops.includes(path) && (!dialect || dialect === family)) skipped.push(path);
      } else if ((entry.isSymbolicLink() ? statOf(path) : entry)?.isDirectory()) {
        if (!tops.includes(path)) visit(path, folder, [...namespace, name]);
      } else if (dialect && dialect !== familyOfSuffix(dialect)) {
        problems.push({
          message: `".${dialect}" in a file's name is not a dialect`,
          location: { file: shownAs, line: 1, column: 1, text: "" },
          hint: `Name the file ${stem}.${familyOfSuffix(dialect)}.sql.`,
        });
      } else if (stem && (dialect ? dialect === family : !overridden.has(stem))) {
        files.push({ path, shownAs, folder, stem, namespace, holdsViews });
      } else if (!stem) skipped.push(path);
    }
  }

  for (const folder of tops) {
    try {
      if (statOf(folder)) visit(folder, folder, []);
    } catch (error) {
      problems.push({ message: `cannot read the folder ${shownPath(root, folder)}: ${messageOf(error)}` });
    }
  }
  return files;
}

export function shownPath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, "/");
}

function statOf(path: string): Stats | undefined {
  return statSync(path, { throwIfNoEntry: false });
}
