import { execFile } from "node:child_process";
import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { PGlite } from "@electric-sql/pglite";
import { build } from "esbuild";
import { createTestDatabase } from "sqldeploy/testing";
import { describe, expect, it } from "vitest";
import { tablesOf } from "../support/catalog.js";
import { cleanUpLater, createFolder, createProject, repository } from "../support/project.js";
import { queryOnce, servers } from "../support/servers.js";
import { deployedShop, SHOP } from "../support/shop.js";
import { THOROUGH } from "../support/thorough.js";

const node = (cwd, ...args) =>
  promisify(execFile)(process.execPath, args, { cwd }).then(
    ({ stdout }) => stdout,
    ({ stdout, stderr }) => stdout + stderr,
  );

describe.each(servers)("on $name", (server) => {
  it("a standalone client runs with only the driver installed: as it is, compiled, and bundled", {
    timeout: 120_000,
  }, async () => {
    const project = await deployedShop(server, {
      "sqldeploy.config.json": { standalone: true },
      "package.json": { type: "module" },
    });
    for (const out of ["ts/procs.ts", "esm/procs.js", "cjs/procs.cjs"]) await project.ok("generate", "--out", out);
    await project.ok("generate", "--check", "--out", "ts/procs.ts");
    const driver = server.family === "postgres" ? "pg" : "mysql2";
    rmSync(join(project.dir, "node_modules/sqldeploy"));
    symlinkSync(join(repository, "node_modules", driver), join(project.dir, "node_modules", driver));
    const open = driver === "pg" ? "new driver.Pool({ connectionString: url })" : "driver.createPool(url)";
    const main = (from) => `import driver from "${driver}"; import { procs } from "${from}";
      const url = "${project.url}", pool = ${open};
      procs.getItem(pool, { id: 1 }, { timeout: 9000 }).then((row) => console.log(row.name)).finally(() => pool.end());`;
    const uses = (from) => `import { CallError, jsonNull, procs } from "${from}";
      export const name: Promise<string | undefined> = procs.getItem({ query() {} }, { id: 1 }).then((row) => row?.name);
      export const code = (error: CallError): string | undefined => (error instanceof CallError ? error.code : String(jsonNull));`;
    project.write({
      "esm.js": main("./esm/procs.js"),
      "cjs.js": main("./cjs/procs.cjs"),
      "ts.js": main("./out/procs.js"),
      "bundled.js": main("./ts/procs.ts"),
    });
    project.write({
      "ts/use.ts": uses("./procs.js"),
      "use.ts": uses("./esm/procs.js"),
      "use.cts": uses("./cjs/procs.cjs"),
    });

    const tsc = [join(repository, "node_modules/typescript/bin/tsc"), "--strict", "--module", "nodenext"];
    expect(
      await node(
        project.dir,
        ...tsc,
        "--outDir",
        "out",
        "--noUnusedLocals",
        "--isolatedModules",
        "--declaration",
        "ts/use.ts",
      ),
    ).toBe("");
    expect(await node(project.dir, ...tsc, "--noEmit", "use.ts", "use.cts")).toBe("");
    await build({
      entryPoints: [join(project.dir, "bundled.js")],
      outfile: join(project.dir, "bundle.cjs"),
      bundle: true,
      minify: true,
      platform: "node",
      external: [driver],
    });
    for (const file of ["esm.js", "cjs.js", "ts.js", "bundle.cjs"])
      expect(await node(project.dir, file), file).toBe("pen\n");
  });

  it("createTestDatabase gives databases of their own, which follow the source", async () => {
    const project = await createProject(server, SHOP);
    const create = async () => {
      const database = await createTestDatabase({ cwd: project.dir, url: project.url });
      cleanUpLater(database.drop);
      return database;
    };
    const [first, second] = await Promise.all([create(), create()]);
    await (await project.connect(first.url)).rows("DELETE FROM item");
    expect(await queryOnce(second.url, "SELECT name FROM cheap")).toEqual([{ name: "pen" }]);
    project.write({ "views/cheap.sql": `${SHOP["views/cheap.sql"]}0` });
    expect(await queryOnce((await create()).url, "SELECT id FROM cheap")).toHaveLength(2);
    await first.drop();
    await expect(queryOnce(first.url, "SELECT 1")).rejects.toThrow();
    expect(await tablesOf(project)).toEqual([]);

    // The failure also takes the stale template away.
    project.write({
      "migrations/2_bad.sql":
        server.family === "postgres" ? "SELECT nope" : `USE ${project.database}; CREATE TABLE oops (n integer)`,
    });
    await expect(create()).rejects.toThrow(server.family === "postgres" ? "nope" : "would change that one");
  });
});

it.runIf(THOROUGH)("createTestDatabase gives embedded databases too", { timeout: 120_000 }, async () => {
  const { dir } = createFolder(SHOP);
  for (const expected of [2, 2]) {
    const { url, drop } = await createTestDatabase({ cwd: dir, url: "pglite:unused" });
    const database = new PGlite(url.slice("pglite:".length));
    expect((await database.query("DELETE FROM item")).affectedRows).toBe(expected);
    await database.close();
    await drop();
  }
});
