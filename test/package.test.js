import { execFile } from "node:child_process";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, it } from "vitest";
import { createFolder, createProject, repository } from "./support/project.js";
import { servers } from "./support/servers.js";

async function run(cwd, [program, ...args], env = {}) {
  const options = { cwd, env: { ...process.env, CI: "", DATABASE_URL: "", ...env } };
  const { stdout } = await promisify(execFile)(program, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

let app;
let tarball;

beforeAll(async () => {
  app = createFolder({ "package.json": { private: true } });
  rmSync(join(app.dir, "node_modules"), { recursive: true });
  // The other tests are running the build, so this packs a copy of it, where no script can build again.
  const { files, scripts, ...manifest } = JSON.parse(readFileSync(join(repository, "package.json"), "utf8"));
  const copy = createFolder({ "package.json": { ...manifest, files } });
  for (const name of [...files, "README.md", "LICENSE"])
    cpSync(join(repository, name), join(copy.dir, name), { recursive: true });
  tarball = join(copy.dir, (await run(copy.dir, ["npm", "pack", "--silent"])).trim());
  await run(app.dir, ["npm", "install", "--prefer-offline", "--no-audit", "--no-fund", tarball]);
  await run(app.dir, ["npx", "sqldeploy", "init"]);
}, 400_000);

it("runs init, up and generate on the embedded database, and the client passes tsc", async () => {
  await run(app.dir, ["npx", "sqldeploy", "up"]);
  await run(app.dir, ["npx", "sqldeploy", "generate"]);
  expect(app.read("src/procs.ts")).toContain("hello");
  const tsc = [process.execPath, join(repository, "node_modules/typescript/bin/tsc")];
  app.write({
    "src/main.ts": 'import { up } from "sqldeploy"; import { procs } from "./procs.js"; up(); procs.hello;',
  });
  expect(await run(app.dir, [...tsc, "--strict", "--noEmit", "--module", "nodenext", "src/main.ts"])).toBe("");
});

it.each(servers)("works from CommonJS on $name, as a command and as a library", async (server) => {
  const { url } = await createProject(server);
  const connect =
    server.family === "postgres"
      ? 'new (require("pg").Pool)({ connectionString: url })'
      : 'require("mysql2/promise").createPool(url)';
  app.write({
    "main.cjs": `const url = process.env.DATABASE_URL, pool = ${connect};
      const { generate, drift } = require("sqldeploy");
      generate({ out: "procs.cjs" }).then(async () => {
        console.log((await require("./procs.cjs").procs.hello(pool, { name: "world" })).greeting, (await drift()).clean);
        await pool.end();
      });`,
  });
  await run(app.dir, ["npx", "sqldeploy", "up"], { DATABASE_URL: url });
  expect(await run(app.dir, [process.execPath, "main.cjs"], { DATABASE_URL: url })).toBe("Hello, world! true\n");
});

it("passes publint and arethetypeswrong", async () => {
  expect(await run(repository, ["npx", "publint", "run", "--strict", tarball])).toContain("All good");
  expect(await run(repository, ["npx", "attw", tarball])).toContain("No problems found");
});
