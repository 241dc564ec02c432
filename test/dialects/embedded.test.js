import { spawn } from "node:child_process";
import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { createFolder } from "../support/project.js";

const APP = `
  const { PGlite } = require(${JSON.stringify(createRequire(import.meta.url).resolve("@electric-sql/pglite"))});
  PGlite.create("data").then(
    async (db) => console.log(JSON.stringify((await db.query("SELECT n FROM marks ORDER BY n")).rows.map(({ n }) => n))),
    () => console.log('"refused"'),
  );
  process.stdin.resume();`;

describe.skipIf(process.platform === "win32")("the embedded database", () => {
  let folder;
  const up = (name = "data") => folder.start(["up", "--url", `pglite:${name}`]);
  const stop = (child) => child.kill("SIGKILL") && once(child, "close");

  /** Starts an app that opens the database and never closes it. `seen` is its rows, or "refused". */
  async function startApp() {
    const child = spawn(process.execPath, ["-e", APP], { cwd: folder.dir });
    onTestFinished(() => void child.kill("SIGKILL"));
    return { child, seen: JSON.parse(String(await once(child.stdout, "data"))) };
  }

  beforeAll(async () => {
    folder = createFolder({ "migrations/1_marks.sql": "CREATE TABLE marks (n int); INSERT INTO marks VALUES (1);" });
    expect(await up().done).toMatchObject({ code: 0 });
  });

  it("is refused under any name while an app has it open, and not after that app is killed", async () => {
    const app = await startApp();
    folder.write({ "migrations/2_more.sql": "INSERT INTO marks VALUES (2);" });
    symlinkSync(join(folder.dir, "data"), join(folder.dir, "alias"));
    for (const name of ["data", "alias"]) {
      const stderr = expect.stringContaining(`error: the embedded database is open in process ${app.child.pid}\n`);
      expect(await up(name).done).toMatchObject({ code: 2, stderr });
    }
    await stop(app.child);
    expect(await up().done).toMatchObject({ code: 0 });
    expect((await startApp()).seen).toEqual([1, 2]);
  });

  it("cannot be opened by an app during a release, and the next command clears up after a killed one", async () => {
    folder.write({
      "migrations/3_wait.cjs": `exports.up = () => new Promise(() => { console.log("waiting"); setInterval(() => {}, 1000); });`,
    });
    const release = up();
    onTestFinished(() => void release.child.kill("SIGKILL"));
    await expect.poll(() => release.output.stdout, { timeout: 60_000 }).toContain("waiting");
    expect((await startApp()).seen).toBe("refused");
    await stop(release.child);

    folder.write({ "migrations/3_wait.cjs": null, "migrations/3_more.sql": "INSERT INTO marks VALUES (3);" });
    expect(await up().done).toMatchObject({ code: 0 });
    expect((await startApp()).seen).toEqual([1, 2, 3]);
  });
});
