import { readdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { SqlDeployError } from "../../errors.js";
import type { Config } from "../../project/config.js";
import { readVariables } from "../../project/variables.js";
import { shownPath } from "../../source/files.js";
import type { Family } from "../../source/model.js";
import { importsOf, type Parse, parseScript, type Script } from "./syntax-tree.js";

const EXTENSIONS = [".js", ".ts", ".mjs", ".mts", ".cjs", ".cts", ".jsx", ".tsx"];
const NOT_THE_APP = /^(\..*|node_modules|dist|build|coverage|migrations)$|\.(d\.[cm]?ts|min\.js)$/;
const DRIVERS: Record<Family, RegExp> = {
  mysql: /^(mysql2?|mariadb|promise-mysql)($|\/)/,
  postgres: /^(pg|pg-promise|pg-pool|postgres|slonik|@electric-sql\/pglite)($|\/)/,
};

/** Reads each file once, whether it was asked for or only imported. */
export class Scripts {
  private readonly known = new Map<string, Script | SqlDeployError>();

  constructor(
    private readonly root: string,
    private readonly parse: Parse,
  ) {}

  read(path: string): Script | SqlDeployError {
    let script = this.known.get(path);
    try {
      script ??= parseScript(this.parse, path, shownPath(this.root, path), (name) => this.imported(path, name));
    } catch (error) {
      if (!(error instanceof SqlDeployError)) throw error;
      script = error;
    }
    this.known.set(path, script);
    return script;
  }

  private imported(from: string, specifier: string): Script | undefined {
    if (!specifier.startsWith(".")) return undefined;
    const base = resolve(dirname(from), specifier);
    // TypeScript imports x.ts as x.js.
    const stems = [base, base.replace(/\.[cm]?jsx?$/, ""), join(base, "index")];
    const paths = [base, ...stems.flatMap((stem) => EXTENSIONS.map((extension) => stem + extension))];
    const path = paths.find((each) => isCode(each) && isFile(each));
    const script = path === undefined ? undefined : this.read(path);
    return script instanceof SqlDeployError ? undefined : script;
  }
}

/** The code in a folder, in the same order on every machine; or the file itself. */
export function filesAt(path: string, shownAs: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new SqlDeployError(`${shownAs} does not exist`);
  if (!stats.isDirectory()) {
    if (isCode(path)) return [path];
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
      return entry.isDirectory() ? filesAt(child, child) : isCode(child) && isFile(child) ? child : [];
    });
}

function isCode(path: string): boolean {
  return EXTENSIONS.some((extension) => path.toLowerCase().endsWith(extension));
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The one family whose drivers are among the packages, if there is one. */
export function familyOfDrivers(packages: string[]): Family | undefined {
  const families = (["mysql", "postgres"] as const).filter((family) =>
    packages.some((name) => DRIVERS[family].test(name)),
  );
  return families.length === 1 ? families[0] : undefined;
}

/** By the project's URL, or else by the drivers that the code imports. A knexfile is code, and so is not asked. */
export function guessFamily(root: string, config: Config, scripts: Script[]): Family {
  const variables = readVariables(root);
  const url = config.url?.replace(
    /^\$\{(\w+)(?::-([^}]*))?\}/,
    (_, name, fallback = "") => variables[name] || fallback,
  );
  const scheme = /^(postgres|pglite|mysql|mariadb)/.exec(url ?? variables.DATABASE_URL ?? "")?.[0];
  const family = scheme ? (scheme.startsWith("p") ? "postgres" : "mysql") : familyOfDrivers(scripts.flatMap(importsOf));
  if (family) return family;
  throw new SqlDeployError({
    message:
      "cannot tell whether this SQL is for PostgreSQL or for MySQL, which read quotes and placeholders differently",
    hint: "Pass --dialect postgres or --dialect mysql.",
  });
}
