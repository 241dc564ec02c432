import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { readDeployed } from "../deploy/commands/deployed.js";
import { prefixFor } from "../deploy/ledger/projects.js";
import { messageOf, SqlDeployError } from "../errors.js";
import { loadProject, type ProjectOptions } from "../project/project.js";
import { shownPath } from "../source/files.js";
import { BANNER, type ModuleFormat, writeModule } from "./module.js";
import { isRuntimeName, runtimeFiles, runtimeSpecifier } from "./standalone.js";
import { clientSpecOf, groupWrappers } from "./wrappers.js";

export interface GenerateOptions extends ProjectOptions {
  /** A .ts, .js, .mjs or .cjs file, in place of the config's `out`. */
  out?: string;
  /** Write nothing, and only tell which files would change. */
  check?: boolean;
  /** Write the runtime beside the client, so that the app does not need sqldeploy. The default is the config's. */
  standalone?: boolean;
}

export interface GenerateResult {
  wrappers: number;
  /** Paths are relative to the project's root. */
  files: { path: string; changed: boolean }[];
}

const DECLARATIONS: Record<string, string> = { ".js": ".d.ts", ".mjs": ".d.mts", ".cjs": ".d.cts" };

/** Writes the typed client for what is deployed. */
export async function generate(options: GenerateOptions = {}): Promise<GenerateResult> {
  const project = await loadProject(options);
  const out = options.out ? resolve(options.cwd ?? ".", options.out) : resolve(project.root, project.config.out);
  const format = formatOf(out);
  const { name } = project.config;
  const client = { ...clientSpecOf(project.family, project.config), ...(name && { ledger: prefixFor(name) }) };
  const wrappers = groupWrappers((await readDeployed(project)).objects, client);
  const standalone = options.standalone ?? project.config.standalone;
  if (standalone && isRuntimeName(out)) throw new SqlDeployError(`${out} has the name that its runtime needs`);
  const { code, declarations } = writeModule(wrappers, client, format, standalone ? runtimeSpecifier(out) : undefined);

  const texts = new Map([[out, code]]);
  if (declarations) texts.set(out.slice(0, -extname(out).length) + DECLARATIONS[extname(out)], declarations);
  for (const [file, text] of standalone ? runtimeFiles(out, format, DECLARATIONS[extname(out)]) : [])
    texts.set(file, text);
  const files = Array.from(texts, ([file, text]) => {
    const path = shownPath(project.root, file);
    return { file, text, path, changed: readGenerated(file, path) !== text };
  });
  if (!options.check)
    for (const { file, text, path } of files.filter(({ changed }) => changed)) writeAtomically(file, text, path);
  return { wrappers: wrappers.length, files: files.map(({ path, changed }) => ({ path, changed })) };
}

function formatOf(out: string): ModuleFormat {
  if (/(?<!\.d)\.[cm]?ts$/.test(out)) return "typescript";
  if (out.endsWith(".mjs")) return "esm";
  if (out.endsWith(".cjs")) return "commonjs";
  if (out.endsWith(".js")) return packageType(dirname(out)) === "module" ? "esm" : "commonjs";
  throw new SqlDeployError({
    message: `cannot write a client to ${out}`,
    hint: "Name a .ts, .js, .mjs or .cjs file.",
  });
}

/** The `type` in the nearest package.json, which decides whether Node reads a .js file as ESM. */
function packageType(folder: string): unknown {
  const file = join(folder, "package.json");
  if (!existsSync(file)) return folder === dirname(folder) ? undefined : packageType(dirname(folder));
  try {
    return JSON.parse(readFileSync(file, "utf8").replace(/^\uFEFF/, "")).type;
  } catch (error) {
    throw new SqlDeployError(`cannot read ${file}: ${messageOf(error)}`);
  }
}

/**
 * Reads an earlier client, with any Windows line ends undone. Throws if the file is one that sqldeploy did not write.
 */
function readGenerated(file: string, path: string): string | undefined {
  if (!existsSync(file)) return undefined;
  const text = readFileSync(file, "utf8")
    .replace(/^\uFEFF/, "")
    .replaceAll("\r\n", "\n");
  if (text.trim() === "" || text.includes(BANNER)) return text;
  const hint = "Remove it, or choose another file with --out.";
  throw new SqlDeployError({ message: `${path} exists, and sqldeploy did not write it`, hint });
}

/** Writes a temporary file and renames it, so that a watcher or a running app never sees half a file. */
function writeAtomically(file: string, text: string, path: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.${process.pid}.tmp`, text);
    renameSync(`${file}.${process.pid}.tmp`, file);
  } catch (error) {
    throw new SqlDeployError(`cannot write ${path}: ${messageOf(error)}`, { cause: error });
  }
}
