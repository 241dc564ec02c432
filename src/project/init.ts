import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { CONFIG_FILE, DEFAULT_SOURCES } from "./config.js";
import { findKnexfile } from "./knexfile.js";

export interface InitOptions {
  /** The project's folder. The default is the current one. */
  cwd?: string;
  /** Leave out the sample, as for a project that starts with `pull`. */
  empty?: boolean;
}

const FOLDERS = ["procedures", "views", "migrations"];

/** The sample names no table, so that it deploys to any database and leaves nothing behind when it is deleted. */
const SAMPLE = `-- name: hello :one
-- Greets someone. Replace this block with your own queries.
-- param: name text
SELECT CONCAT('Hello, ', :name, '!') AS greeting;
`;

/** Starts a project, and overwrites nothing. Returns the paths of the files that it created or added to. */
export async function init(options: InitOptions = {}): Promise<{ files: string[] }> {
  const root = resolve(options.cwd ?? ".");
  const has = (path: string): boolean => existsSync(join(root, path));
  const hasSource = DEFAULT_SOURCES.some(
    (folder) => has(folder) && readdirSync(join(root, folder)).some((name) => name !== ".gitkeep"),
  );
  const config = {
    $schema: "./node_modules/sqldeploy/config.schema.json",
    rolling: true,
    checkBodies: "error",
    driftTables: true,
    types: { composite: "object" },
  };
  const wanted = new Map([[CONFIG_FILE, `${JSON.stringify(config, null, 2)}\n`]]);
  if (!options.empty && !hasSource && !has(CONFIG_FILE)) wanted.set("procedures/hello.sql", SAMPLE);
  for (const folder of FOLDERS.filter((name) => !has(name) && !(name === "migrations" && findKnexfile(root)))) {
    if (![...wanted.keys()].some((path) => path.startsWith(folder))) wanted.set(`${folder}/.gitkeep`, "");
  }

  const files = [...wanted.keys()].filter((path) => !has(path));
  for (const path of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), wanted.get(path) ?? "", { flag: "wx" });
  }
  return { files: ignoreEmbedded(join(root, ".gitignore")) ? [...files, ".gitignore"] : files };
}

/** Adds the embedded database's folder to .gitignore. Returns false if it was there already. */
function ignoreEmbedded(path: string): boolean {
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  if (/^\/?\.sqldeploy\/?\s*$/m.test(text)) return false;
  appendFileSync(path, `${text === "" || text.endsWith("\n") ? "" : "\n"}.sqldeploy/\n`);
  return true;
}
