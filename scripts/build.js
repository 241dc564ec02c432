// Bundles src/ as ESM and as CommonJS. Each dynamic import becomes a chunk, so a command loads only what it needs.
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { rolldown } from "rolldown";
import { writeStandalone } from "./standalone.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version } = JSON.parse(readFileSync("package.json", "utf8"));

// The library and the generated client must share one copy of the runtime, or `instanceof` would tell them apart.
const oneRuntime = {
  name: "one-runtime",
  resolveId: (path) => (path.endsWith("/runtime/index.js") ? { id: "sqldeploy/runtime", external: true } : null),
};

async function bundle(input, plugins) {
  const graph = await rolldown({
    input,
    plugins,
    platform: "node",
    external: (path, importer) => importer !== undefined && /^[@\w][^:]|^node:/.test(path),
    transform: { target: "node20", define: { SQLDEPLOY_VERSION: JSON.stringify(version) } },
  });
  for (const format of ["esm", "cjs"]) {
    await graph.write({ format, dir: `dist/${format}`, strict: true, comments: false });
  }
}

rmSync("dist", { recursive: true, force: true });
await bundle({ "runtime/index": "src/runtime/index.ts" });
await bundle({ index: "src/index.ts", "cli/main": "src/cli/main.ts", "testing/index": "src/testing/index.ts" }, [
  oneRuntime,
]);

const tsc = ["node_modules/typescript/bin/tsc", "--declaration", "--emitDeclarationOnly", "--noCheck"];
const { status } = spawnSync(process.execPath, [...tsc, "--outDir", "dist/esm"], { stdio: "inherit" });
cpSync("dist/esm", "dist/cjs", { recursive: true, filter: (path) => !path.endsWith(".js") });
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs" }\n');
if (status === 0) writeStandalone();
process.exitCode = status ?? 1;
