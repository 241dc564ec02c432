import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { repository } from "./project.js";

/** What tsc says of an app that imports the project's client from "./procs.js". It is "" if the app is right. */
export async function typeErrors(project, app) {
  await project.ok("generate", "--out", "procs.ts");
  const compilerOptions = {
    strict: true,
    exactOptionalPropertyTypes: true,
    noEmit: true,
    skipLibCheck: true,
    module: "nodenext",
    types: [],
  };
  const head = 'import { procs, verify } from "./procs.js";\ndeclare const conn: Parameters<typeof verify>[0];\n';
  project.write({ "app.mts": head + app, "tsconfig.json": { compilerOptions, files: ["app.mts"] } });
  const tsc = join(repository, "node_modules/typescript/bin/tsc");
  const { stdout, stderr } = spawnSync(process.execPath, [tsc], { cwd: project.dir, encoding: "utf8" });
  return stdout + stderr;
}
