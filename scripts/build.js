// Bundles src/ into chunks that load on demand, as ESM and as CommonJS. Start-up is most of a run with nothing to do.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { rolldown } from "rolldown";
import { quickSpread } from "./quick-spread.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version } = JSON.parse(readFileSync("package.json", "utf8"));

// The library and the generated client must share one copy of the runtime, or `instanceof` would tell them apart.
const oneRuntime = {
  name: "one-runtime",
  resolveId: (path) => (path.endsWith("/runtime/index.js") ? { id: "sqldeploy/runtime", external: true } : null),
};

// Each file costs time to load, so all that `up` needs from the start is one.
const codeSplitting = { groups: [{ name: "core", test: /[\\/]src[\\/]deploy[\\/]up\.ts$/ }] };

async function bundle(input, plugins, output) {
  const graph = await rolldown({
    input,
    plugins,
    platform: "node",
    external: (path, importer) => importer !== undefined && /^[@\w][^:]|^node:/.test(path),
    transform: { target: "node20", define: { SQLDEPLOY_VERSION: JSON.stringify(version) } },
  });
  for (const format of ["esm", "cjs"]) {
    const names = { entryFileNames: "[name].js", chunkFileNames: "[name]-[hash].js" };
    // Even the default minifier would undo the work of `quickSpread`.
    const plain = { strict: true, comments: false, minify: false };
    await graph.write({ format, dir: `dist/${format}`, ...plain, ...names, ...output });
  }
}

rmSync("dist", { recursive: true, force: true });
await bundle({ "runtime/index": "src/runtime/index.ts" });
await bundle({ index: "src/index.ts", "cli/main": "src/cli/main.ts" }, [oneRuntime, quickSpread], { codeSplitting });

const tsc = ["node_modules/typescript/bin/tsc", "--declaration", "--emitDeclarationOnly", "--noCheck"];
const { status } = spawnSync(process.execPath, [...tsc, "--outDir", "dist/esm"], { stdio: "inherit" });
cpSync("dist/esm", "dist/cjs", { recursive: true, filter: (path) => !path.endsWith(".js") });
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\n');
process.exitCode = status ?? 1;
