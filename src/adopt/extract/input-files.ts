import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { SqlDeployError } from "../../errors.js";

const EXTENSIONS = [".js", ".ts", ".mjs", ".mts", ".cjs", ".cts", ".jsx", ".tsx"];
const NOT_THE_APP = /^(\..*|node_modules|dist|build|coverage|migrations)$|\.(d\.[cm]?ts|min\.js)$/;

/** The code files in a folder and below it, in the same order on every machine. For a file, just that file. */
export function filesAt(path: string, shownAs: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new SqlDeployError(`${shownAs} does not exist`);
  if (!stats.isDirectory()) {
    if (hasCodeExtension(path)) return [path];
    throw new SqlDeployError({
      message: `${shownAs} is not JavaScript or TypeScript`,
      hint: `extract reads ${EXTENSIONS.join(", ")}.`,
    });
  }
  return readdirSync(path, { withFileTypes: true })
    .filter(({ name }) => !NOT_THE_APP.test(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const child = join(path, entry.name);
      return entry.isDirectory() ? filesAt(child, child) : isCodeFile(child) ? child : [];
    });
}

/** The file that an `import` or `require` in the file `from` names. Undefined for a package. */
export function importedFile(from: string, specifier: string): string | undefined {
  if (!specifier.startsWith(".")) return undefined;
  const base = resolve(dirname(from), specifier);
  // TypeScript imports x.ts as x.js.
  const stems = [base, base.replace(/\.[cm]?jsx?$/, ""), join(base, "index")];
  return [base, ...stems.flatMap((stem) => EXTENSIONS.map((extension) => stem + extension))].find(isCodeFile);
}

function hasCodeExtension(path: string): boolean {
  return EXTENSIONS.some((extension) => path.toLowerCase().endsWith(extension));
}

function isCodeFile(path: string): boolean {
  return hasCodeExtension(path) && existsSync(path) && statSync(path).isFile();
}
