import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { HEAD, type ModuleFormat } from "./module.js";

const NAME = "sqldeploy-runtime";

/** What a client at `out` imports in place of the package. TypeScript names a module by what it compiles to. */
export function runtimeSpecifier(out: string): string {
  return `./${NAME}${extname(out).replace("t", "j")}`;
}

/** The files of the runtime, by their paths beside a client. scripts/build.js prepares their texts. */
export function runtimeFiles(out: string, format: ModuleFormat, declarationsExtension = ""): Map<string, string> {
  const path = (extension: string): string => join(dirname(out), NAME + extension);
  const read = (file: string): string => HEAD + readFileSync(join(distFolder(), file), "utf8");
  if (format === "typescript") return new Map([[path(extname(out)), read("standalone/runtime.ts")]]);
  return new Map([
    [path(extname(out)), read(`${format === "esm" ? "esm" : "cjs"}/runtime/index.js`)],
    [path(declarationsExtension), read("standalone/runtime.d.ts")],
  ]);
}

export function isRuntimeName(out: string): boolean {
  return basename(out, extname(out)) === NAME;
}

function distFolder(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "standalone")) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}
