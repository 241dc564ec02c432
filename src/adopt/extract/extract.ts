import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { type Location, SqlDeployError } from "../../errors.js";
import { type Config, loadConfig } from "../../project/config.js";
import { FAMILIES } from "../../project/families.js";
import { findRoot } from "../../project/project.js";
import { groupBy } from "../../runtime/group-by.js";
import { keyOf } from "../../runtime/names.js";
import { readSource } from "../../source/read-source.js";
import { BlockRegistry, type KnownBlock } from "./block-registry.js";
import { type ConvertedQuery, convertQuery } from "./convert.js";
import { familyOfDrivers, guessFamily } from "./dialects.js";
import { importsOf } from "./expressions.js";
import { findQueries, type Query } from "./find-queries.js";
import { filesAt } from "./input-files.js";
import { locationOf, type Script, scriptOf, sourceOf } from "./syntax-tree.js";
import { Unconvertible } from "./unconvertible.js";

export interface ExtractOptions {
  /** Files and folders of JavaScript or TypeScript, relative to `cwd`. */
  paths: string[];
  /** The project's folder, or one inside it. The default is the current folder. */
  cwd?: string;
  /** The default follows the project's URL, or else the drivers that the code imports. */
  dialect?: "postgres" | "mysql" | "mariadb";
  /** Create the blocks' files. By default nothing is written. */
  write?: boolean;
}

export interface ExtractedBlock {
  name: string;
  file: string;
  /** "exists": the source has a block with the same SQL already. */
  status: "new" | "exists";
  /** The block's text, with its `-- name:` line. Absent for a block that exists. */
  text?: string;
  /** Each place that uses the query, the wrapper call to put there, and what to check before doing so. */
  sites: { location: Location; call: string; notes: string[] }[];
}

export interface ExtractResult {
  blocks: ExtractedBlock[];
  /** The queries that were not converted, and the files that could not be read. */
  skipped: { location: Location; reason: string }[];
  /** The files that were created. */
  written: string[];
}

/** Finds the SQL in application code, and makes named blocks of it. It parses the code, and never runs or changes it. */
export async function extract({ paths, cwd, dialect, write }: ExtractOptions): Promise<ExtractResult> {
  const root = findRoot(cwd);
  const config = await loadConfig(root, undefined);
  const { scripts, skipped } = await readScripts(root, cwd ?? ".", paths);
  const queries = findQueries(scripts);
  if (queries.length === 0) return { blocks: [], skipped, written: [] };

  const family = FAMILIES.get(dialect ?? "") ?? guessFamily(root, config, scripts.flatMap(importsOf));
  const source = await readSource({ root, folders: config.sources, family, prefix: config.prefix, vars: config.vars });
  const registry = new BlockRegistry(root, config, family, source);
  const foreign = new Set(scripts.filter((script) => (familyOfDrivers(importsOf(script)) ?? family) !== family));
  const blocks = new Map<KnownBlock, ExtractedBlock>();
  for (const query of queries) {
    const location = locationOf(query.site);
    try {
      if (foreign.has(scriptOf(query.site)))
        throw new Unconvertible("its file imports the driver of another kind of server");
      const converted = convertQuery(query, family);
      const known = registry.blockFor(converted, scriptOf(query.site));
      const { name, file, text, kind } = known;
      if (!blocks.has(known))
        blocks.set(known, { name, file, status: text ? "new" : "exists", ...(text && { text }), sites: [] });
      const { notes } = converted;
      if (kind !== converted.kind) notes.push(`The block's result kind is :${kind ?? "many"}.`);
      blocks.get(known)?.sites.push({ location, call: callOf(query, converted, known, config), notes });
    } catch (error) {
      if (!(error instanceof Unconvertible)) throw error;
      skipped.push({ location, reason: error.message });
    }
  }
  return { blocks: [...blocks.values()], skipped, written: write ? writeFiles(root, [...blocks.values()]) : [] };
}

/**
 * Parses the files. One that cannot be parsed is an error if it was named, and is skipped if it was found in a folder.
 */
async function readScripts(root: string, cwd: string, paths: string[]) {
  const { readScript } = await import("./parse-script.js");
  const cache = new Map<string, Script | SqlDeployError>();
  const scripts: Script[] = [];
  const skipped: ExtractResult["skipped"] = [];
  for (const file of new Set(paths.flatMap((path) => filesAt(resolve(cwd, path), path)))) {
    const script = readScript(root, file, cache);
    if (script instanceof SqlDeployError) {
      const [{ location, message: reason } = { message: "" }] = script.problems;
      if (!location || paths.some((path) => resolve(cwd, path) === file)) throw script;
      skipped.push({ location, reason });
    } else if (!importsOf(script).includes("sqldeploy/runtime")) scripts.push(script);
  }
  return { scripts, skipped };
}

/** The wrapper call that replaces a query in the user's code. */
function callOf({ call, site }: Query, { parameters }: ConvertedQuery, block: KnownBlock, config: Config): string {
  // Sequelize, Prisma and the like are not connections that a wrapper takes.
  const receiver = call?.receiver && /^(query|execute|raw)$/.test(call.name) ? sourceOf(call.receiver) : "";
  const conn = /^[\w$.#]+$/.test(receiver) && !/sequelize/i.test(scriptOf(site).text) ? receiver : "conn";
  const values = parameters.map(({ code }, index) => {
    const key = keyOf(block.parameters[index] as string, config.case === "camel" ? { case: "camel" } : {});
    return code === undefined || code === key ? key : `${key}: ${code}`;
  });
  const path = block.wrapper.map((name) => (/^\p{N}/u.test(name) ? `[${JSON.stringify(name)}]` : `.${name}`)).join("");
  return `await procs${path}(${conn}${values.length > 0 ? `, { ${values.join(", ")} }` : ""})`;
}

function writeFiles(root: string, blocks: ExtractedBlock[]): string[] {
  const added = blocks.filter(({ text }) => text);
  const files = groupBy(added, ({ file }) => file);
  for (const [file, inFile] of files) {
    mkdirSync(dirname(resolve(root, file)), { recursive: true });
    writeFileSync(resolve(root, file), `${inFile.map(({ text }) => text).join("\n\n")}\n`, { flag: "wx" });
  }
  return [...files.keys()];
}
