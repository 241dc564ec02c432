import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { type Location, SqlDeployError } from "../../errors.js";
import { type Config, loadConfig } from "../../project/config.js";
import { findRoot } from "../../project/project.js";
import { keyOf } from "../../runtime/names.js";
import { readSource } from "../../source/read-source.js";
import { type Home, Homes } from "./block-registry.js";
import { type Draft, draftBlock } from "./convert.js";
import { findQueries, type Query } from "./find-queries.js";
import { familyOfDrivers, filesAt, guessFamily, Scripts } from "./input-files.js";
import { importsOf, locationOf, type Script, scriptOf, sourceOf } from "./syntax-tree.js";
import { Unconvertible } from "./values.js";

export interface ExtractOptions {
  /** Files and folders of JavaScript or TypeScript, relative to `cwd`. */
  paths: string[];
  /** The project's folder, or one inside it. The default is the current folder. */
  cwd?: string;
  /** The default follows the project's URL, or else the drivers that the code imports. */
  dialect?: "postgres" | "mysql" | "mariadb";
  /** Create the files. Without it, nothing is changed. */
  write?: boolean;
}

export interface ExtractedBlock {
  name: string;
  file: string;
  /** "exists": the source has a block with the same SQL already. */
  status: "new" | "exists";
  /** With its header. Absent for one that exists. */
  text?: string;
  /** Where the query is used, the call to put there, and what to check first. */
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
  const { scripts, skipped } = await readScripts(
    root,
    paths.map((path) => [resolve(cwd ?? ".", path), path]),
  );
  const queries = findQueries(scripts);
  if (queries.length === 0) return { blocks: [], skipped, written: [] };

  const family = dialect === "mariadb" ? "mysql" : (dialect ?? guessFamily(root, config, scripts));
  const source = await readSource({ root, folders: config.sources, family, prefix: config.prefix, vars: config.vars });
  const homes = new Homes(root, config, family, source);
  const foreign = new Set(scripts.filter((script) => (familyOfDrivers(importsOf(script)) ?? family) !== family));
  const blocks = new Map<Home, ExtractedBlock>();
  for (const query of queries) {
    const location = locationOf(query.site);
    try {
      if (foreign.has(scriptOf(query.site)))
        throw new Unconvertible("its file imports the driver of another kind of server");
      const draft = draftBlock(query, family);
      const home = homes.of(draft, scriptOf(query.site));
      const { name, file, text } = home;
      const block = blocks.get(home) ?? {
        name,
        file,
        status: text ? "new" : "exists",
        ...(text && { text }),
        sites: [],
      };
      const notes =
        home.kind === draft.kind
          ? draft.notes
          : [...draft.notes, `The block's result kind is :${home.kind ?? "many"}.`];
      block.sites.push({ location, call: callOf(query, draft, home, config), notes });
      blocks.set(home, block);
    } catch (error) {
      if (!(error instanceof Unconvertible)) throw error;
      skipped.push({ location, reason: error.message });
    }
  }
  return { blocks: [...blocks.values()], skipped, written: write ? writeFiles(root, [...blocks.values()]) : [] };
}

/** A file that was named must be readable. One that was only found in a folder is listed and passed over. */
async function readScripts(root: string, paths: [path: string, shownAs: string][]) {
  const reader = new Scripts(root, (await import("@babel/parser")).parse);
  const scripts: Script[] = [];
  const skipped: ExtractResult["skipped"] = [];
  for (const file of new Set(paths.flatMap(([path, shownAs]) => filesAt(path, shownAs)))) {
    const script = reader.read(file);
    if (script instanceof SqlDeployError) {
      const [{ location, message: reason } = { message: "" }] = script.problems;
      if (!location || paths.some(([path]) => path === file)) throw script;
      skipped.push({ location, reason });
    } else if (!importsOf(script).includes("sqldeploy/runtime")) scripts.push(script);
  }
  return { scripts, skipped };
}

function callOf({ call, site }: Query, { parameters }: Draft, home: Home, config: Config): string {
  // Sequelize, Prisma and the like are not connections that a wrapper takes.
  const receiver = call?.receiver && /^(query|execute|raw)$/.test(call.name) ? sourceOf(call.receiver) : "";
  const conn = /^[\w$.#]+$/.test(receiver) && !/sequelize/i.test(scriptOf(site).text) ? receiver : "conn";
  const values = parameters.map(({ code }, index) => {
    const key = keyOf(home.parameters[index] as string, config.case === "camel" ? { case: "camel" } : {});
    return code === undefined || code === key ? key : `${key}: ${code}`;
  });
  const path = home.wrapper.map((name) => (/^\p{N}/u.test(name) ? `[${JSON.stringify(name)}]` : `.${name}`)).join("");
  return `await procs${path}(${conn}${values.length > 0 ? `, { ${values.join(", ")} }` : ""})`;
}

function writeFiles(root: string, blocks: ExtractedBlock[]): string[] {
  const files = new Map<string, string[]>();
  for (const { file, text } of blocks) if (text) files.set(file, [...(files.get(file) ?? []), text]);
  for (const [file, texts] of files) {
    mkdirSync(dirname(resolve(root, file)), { recursive: true });
    writeFileSync(resolve(root, file), `${texts.join("\n\n")}\n`, { flag: "wx" });
  }
  return [...files.keys()];
}
