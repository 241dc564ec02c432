import { expect, it } from "vitest";
import { createTestDatabase } from "../../../dist/esm/testing/index.js";
import { catalogOf } from "../../support/catalog.js";
import { createFolder } from "../../support/project.js";
import { connect, queryOnce } from "../../support/servers.js";
import { insertTrigger, intFunction } from "../../support/shop.js";
import { followingAdvice } from "./advice.js";
import { appSource, PRICES, RAISED_PRICES } from "./app.js";
import { clusterProject, leftovers } from "./cluster.js";

/** Takes a project through every command that connects. `attempt(action)` runs one, which resolves to its output. */
async function wholeLife(cluster, project, attempt) {
  const okIn = (folder, command, ...args) => attempt(() => folder.cli(command, "--url", project.url(), ...args));
  const ok = (...args) => okIn(project, ...args);
  const source = (version) => project.write(appSource(cluster, project.app, version, { trusted: false }));

  source(1);
  for (const command of ["check", "plan", "up"]) await ok(command);
  const first = await project.client(0);
  source(2);
  expect((await ok("plan", "--json")).json.locks).toContainEqual(expect.objectContaining({ table: "item" }));
  await ok("check");
  expect((await ok("up", "--json")).json.release).toBe(2);
  expect(await project.query(0, PRICES)).toEqual(RAISED_PRICES);
  const { conn, close } = await connect(project.url());
  expect(await first.procs.getItem(conn, { id: 1 })).toEqual({ id: 1, name: "pen" });
  expect(await (await project.client(0)).procs.getItem(conn, { id: 1 })).toEqual({ id: 1, name: "pen", stock: null });
  await close();

  expect((await ok("status", "--json")).json.serving).toContainEqual(expect.objectContaining({ current: false }));
  for (const command of ["history", "list"]) await ok(command);
  for (const command of ["call", "explain", "print"]) await ok(command, "get-item", "id=1");
  await ok("retire");
  await ok("down", "--to", "1", "--yes", "--retire");
  expect(await project.query(0, PRICES)).toEqual([{ price: 3 }, { price: 12 }]);
  await ok("up", "--retire");
  await ok("drift", "--strict");

  project.write({ "migrations/3_stock.sql": project.read("migrations/3_stock.sql").replace("(1, 1)", "(1, 2 - 1)") });
  expect((await ok("repair", "--yes", "--json")).json.repairs).toHaveLength(1);
  expect((await ok("squash", "--yes", "--json")).json.replaced).toHaveLength(3);
  await attempt(async () => {
    try {
      const { url, drop } = await createTestDatabase({ cwd: project.dir, url: project.url() });
      expect(await queryOnce(url, PRICES)).toEqual(RAISED_PRICES);
      await drop();
      return { code: 0, stdout: "", stderr: "" };
    } catch (error) {
      return { code: 2, stdout: "", stderr: `${error.message}\n${error.problems?.[0].hint}` };
    }
  });

  // Without its ledger, it is a database that sqldeploy has yet to take over.
  const forget = () =>
    project.query(
      0,
      `DROP TABLE ${["ledger", "releases", "objects", "migrations", "journal"].map((name) => `sqldeploy_${name}`)}`,
    );
  await ok("retire");
  await forget();
  expect((await ok("baseline", "--json")).json.migrations).toHaveLength(1);
  await forget();
  const pulled = createFolder({ "sqldeploy.config.json": {} });
  expect((await okIn(pulled, "pull", "--tables", "--json")).json.tables.notCarried).toEqual([]);
  expect((await okIn(pulled, "up", "--json")).json.changes).toEqual([]);
  await okIn(pulled, "drift", "--tables", "--strict");

  await cluster.settle();
  for (const node of cluster.nodes.keys()) expect(await leftovers(cluster, node)).toEqual([]);
}

export function testAccounts(cluster) {
  it("takes a managed service's account through every command, and never asks for more", async () => {
    const project = await clusterProject(cluster, { account: "managed" });
    await wholeLife(cluster, project, async (action) => {
      const result = await action();
      expect(result.code, result.stderr + result.stdout).toBe(0);
      expect(result.stderr).not.toMatch(/GRANT [A-Z]+ ON|ALTER ROLE|not rehearsed|denied/);
      return result;
    });
  });

  it("gives a statement for each missing privilege, which leads from a bare account through every command", async () => {
    const project = await clusterProject(cluster, { account: "bare" });
    const granted = [];
    await wholeLife(cluster, project, (action) => followingAdvice(project, action, granted));
    expect(granted.join("\n")).not.toMatch(/SUPER|ON \*\.\*/);
  });

  it.runIf(cluster.family === "mysql")("refuses what the binary log forbids before a migration has run", async () => {
    const project = await clusterProject(cluster, { account: "managed" });
    const source = (version) => project.write(appSource(cluster, project.app, version, { trusted: false }));
    source(1);
    await project.ok(0, "up");
    const before = await catalogOf(project.on(0));
    source(2);
    const code = {
      "functions/scaled.sql": intFunction(cluster, "scaled", "n * 2"),
      "triggers/logged.sql": insertTrigger(cluster, "logged", "item", "SET @n = 1"),
    };
    let advice;
    for (const [file, text] of Object.entries(code)) {
      project.write({ [file]: text });
      for (const command of ["check", "up"]) {
        const { code, stderr } = await project.run(0, command);
        expect([code, stderr]).toEqual([2, expect.stringContaining(file)]);
        [advice] = /SET GLOBAL [^;]*/.exec(stderr);
      }
      project.write({ [file]: null });
    }
    expect(await project.query(0, PRICES)).toEqual([{ price: 3 }, { price: 12 }]);
    expect(await catalogOf(project.on(0))).toEqual(before);

    project.write(code);
    await project.query(0, advice);
    try {
      await project.ok(0, "up");
      await cluster.settle();
      await project.ok(1, "drift", "--strict");
    } finally {
      await project.query(0, advice.replace("= 1", "= 0"));
    }
    // It could not be put back, so it is not dropped.
    project.write({ "functions/scaled.sql": null });
    expect((await project.run(0, "up")).stderr).toContain(advice);
    await project.ok(0, "drift", "--strict");
  });
}
