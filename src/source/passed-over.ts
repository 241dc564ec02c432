import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { readText } from "./decode.js";
import { shownPath } from "./files.js";
import { CATALOG_KINDS } from "./object-kinds.js";
import { attempt } from "./problems.js";

/** Program code and documents, which may quote SQL, and editors' backups. */
const NOT_SOURCE =
  /(\.([cm]?[jt]sx?|json|mdx?|rst|adoc|html?|ya?ml|py|rb|go|java|php|sh|map|snap|log|bak|orig|rej|sw.|tmp)|~)$/i;

/** A line that starts a block or the definition of an object. */
const DEFINITION = new RegExp(
  String.raw`^[ \t]*(--\s*name\s*:|(/\*M?!\d*\s*)?create\s[^;(]{0,200}?\b(${CATALOG_KINDS.join("|")})\s)`,
  "im",
);

/**
 * A warning for each file that defines objects and is not deployed, since its name is not that of a source file and
 * nothing includes it. `skipped` lists files and folders, and `included` has the real path of each included file.
 */
export function warningsOfPassedOver(root: string, skipped: string[], included: ReadonlySet<string>): string[] {
  // A fragment for one family stands beside its twin for the other, and only one of the two is included.
  const withoutFamily = (path: string): string => path.replace(/\.(postgres|mysql)(?=\.sql(\.j2)?$)/i, "");
  const used = new Set(Array.from(included, withoutFamily));
  return skipped.flatMap(filesAt).flatMap((path) => {
    const shownAs = shownPath(root, path);
    if (NOT_SOURCE.test(path) || used.has(withoutFamily(realpathSync(path)))) return [];
    if (!DEFINITION.test(attempt([], () => readText(path, shownAs)) ?? "")) return [];
    const reason = /\.sql(\.j2)?$/i.test(path)
      ? "a name that starts with _ marks a fragment, and nothing includes it"
      : "only files that end in .sql are source";
    return `${shownAs} defines an object, and is not deployed: ${reason}. Rename it, or move it out of the source folders.`;
  });
}

function filesAt(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.isFile() ? [path] : [];
  const entries = readdirSync(path, { withFileTypes: true }).filter(({ name }) => !/^\.|^node_modules$/.test(name));
  return entries.flatMap((entry) => (entry.isSymbolicLink() ? [] : filesAt(join(path, entry.name))));
}
