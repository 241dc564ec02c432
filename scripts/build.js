// Bundles src/ into chunks that load on demand, as ESM and as CommonJS. Start-up is most of a run with nothing to do.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";
import { quickSpread } from "./quick-spread.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const node = { platform: "node", target: "node20" };
const esm = {
  ...node,
  bundle: true,
  packages: "external",
  format: "esm",
  outbase: "src",
  outdir: "dist/esm",
  metafile: true,
  define: { SQLDEPLOY_VERSION: JSON.stringify(version) },
};

// The library and the generated client must share one copy of the runtime, or `instanceof` would tell them apart.
const oneRuntime = {
  name: "one-runtime",
  setup: (bundler) =>
    bundler.onResolve({ filter: /\/runtime\/index\.js$/ }, () => ({ path: "sqldeploy/runtime", external: true })),
};

/** esbuild splits only ESM, so each chunk is converted. Other packages keep their `import()`, since they may be ESM. */
async function writeCommonJs([path, { imports }]) {
  let text = readFileSync(path, "utf8");
  if (imports.some(({ kind, external }) => kind === "dynamic-import" && !external)) {
    text = text.replace(/\bimport\(("\.\.?\/[\w-]+-[A-Z\d]{8}\.js")\)/g, "Promise.resolve().then(() => require($1))");
  }
  const { code } = await transform(text, { ...node, format: "cjs", define: { "import.meta.url": "__filename" } });
  const target = path.replace("dist/esm", "dist/cjs");
  mkdirSync(dirname(target), { recursive: true });
  // esbuild exports through two getters, which every call into another chunk would pass. No export is ever reassigned.
  const plain = path.includes("/chunk-") ? "module.exports = { ...module.exports };\n" : "";
  writeFileSync(target, `"use strict";\n${code}${plain}`);
}

rmSync("dist", { recursive: true, force: true });
const bundles = await Promise.all([
  build({ ...esm, entryPoints: ["src/runtime/index.ts"] }),
  build({
    ...esm,
    entryPoints: ["src/index.ts", "src/cli/main.ts"],
    splitting: true,
    plugins: [oneRuntime, quickSpread],
  }),
]);
await Promise.all(bundles.flatMap(({ metafile }) => Object.entries(metafile.outputs)).map(writeCommonJs));

const tsc = ["node_modules/typescript/bin/tsc", "--declaration", "--emitDeclarationOnly", "--noCheck"];
const { status } = spawnSync(process.execPath, [...tsc, "--outDir", "dist/esm"], { stdio: "inherit" });
cpSync("dist/esm", "dist/cjs", { recursive: true, filter: (path) => !path.endsWith(".js") });
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\n');
process.exitCode = status ?? 1;
