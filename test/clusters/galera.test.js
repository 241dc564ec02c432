import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { catalogOf } from "../support/catalog.js";
import { load } from "../support/dumps.js";
import { repository } from "../support/project.js";
import { intFunction } from "../support/shop.js";
import { testAccounts } from "./support/accounts.js";
import { appSource, PRICES, RAISED_PRICES } from "./support/app.js";
import { clusterProject, describeCluster, leftovers } from "./support/cluster.js";
import { hangingUp, testFailover } from "./support/failover.js";

const NODES = [0, 1, 2];
const RAISE = /^UPDATE item SET price/;

describeCluster("galera", (cluster) => {
  /** A project at its first release, whose source holds the second. */
  async function staged(options) {
    const project = await clusterProject(cluster, options);
    const source = (version) => project.write(appSource(cluster, project.app, version, { trusted: !options }));
    source(1);
    await project.ok(0, "up");
    source(2);
    return project;
  }

  async function expectSecondRelease(project) {
    await cluster.settle();
    for (const node of NODES) {
      expect((await project.ok(node, "drift", "--strict", "--json")).json).toMatchObject({ clean: true, release: 2 });
      expect(await project.query(node, PRICES)).toEqual(RAISED_PRICES);
      expect(await project.query(node, "SELECT * FROM sqldeploy_lock")).toEqual([]);
    }
  }

  it.for(["administrator", "managed"])("makes one release of `up` on every node at once, as %s", async (account) => {
    const project = await clusterProject(cluster, { account });
    for (const version of [1, 2]) {
      project.write(appSource(cluster, project.app, version, { trusted: account === "administrator" }));
      const results = await Promise.all([...NODES, ...NODES].map((node) => project.run(node, "up", "--json")));
      expect(results.filter(({ code }) => code !== 0)).toEqual([]);
      expect(results.flatMap(({ json }) => json.release ?? [])).toEqual([version]);
    }
    await expectSecondRelease(project);
    for (const node of NODES) expect(await leftovers(cluster, node)).toEqual([]);
  });

  it("lets rehearsals on different nodes overlap, and says what DDL holds up", async () => {
    const project = await staged({ account: "managed" });
    project.write({ "migrations/4_slow.sql": "DO SLEEP(1); ALTER TABLE offer ADD COLUMN note text" });
    const plans = NODES.map((node) => sleep(node * 500).then(() => project.ok(node, "plan", "--json")));
    for (const { json } of await Promise.all(plans)) expect(json.locksUnknown).toMatch(/^on Galera, DDL also stops/);
  });

  it("puts events back as they were when a release fails on another node", async () => {
    const project = await staged();
    project.write({ "migrations/3_stock.sql": null, "views/listed.sql": "SELECT id, name, 0 AS stock FROM item" });
    project.write({ "procedures/z.sql": "CREATE EVENT z ON SCHEDULE EVERY 0 DAY DO DELETE FROM log" });
    expect((await project.run(1, "up", "--no-rehearse")).code).toBe(2);
    const states = `SELECT EVENT_NAME AS name, STATUS AS status FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE() ORDER BY 1`;
    expect(await project.query(1, states)).toEqual([
      { name: "nightly", status: "ENABLED" },
      { name: "paused", status: "DISABLED" },
    ]);
    for (const node of NODES) await project.ok(node, "drift", "--strict");
  });

  it("sends no statement that this node would refuse and the others would run", async () => {
    const project = await staged({ account: "managed" });
    await project.ok(0, "up");
    await cluster.settle();
    const before = await catalogOf(project.on(1));
    const sneaky = intFunction(cluster, "sneaky", "n");
    for (const [file, text, advice] of [
      ["functions/sneaky.sql", sneaky, "SET GLOBAL"],
      ["migrations/4_sneaky.sql", sneaky, "SET GLOBAL"],
      ["migrations/4_sneaky.cjs", `exports.up = (knex) => knex.raw(${JSON.stringify(sneaky)});`, "SET GLOBAL"],
      ["views/sneaky.sql", "CREATE DEFINER = root@localhost VIEW sneaky AS SELECT 1 AS n", "GRANT SET USER"],
    ]) {
      project.write({ [file]: text });
      expect(await project.run(0, "up", "--no-rehearse")).toMatchObject({
        code: 2,
        stderr: expect.stringContaining(advice),
      });
      project.write({ [file]: null });
      await cluster.settle();
      expect(await catalogOf(project.on(1))).toEqual(before);
    }
  });

  it("deploys from a ledger of format 1, and leaves it in that format", async () => {
    const read = (type) => readFileSync(`${repository}/test/ledgers/format-1/mariadb.${type}`, "utf8");
    const project = await clusterProject(cluster);
    await load(project.url(0), read("sql"));
    project.write({ ...JSON.parse(read("json")), "views/names.sql": "SELECT name FROM item" });
    const results = await Promise.all(NODES.map((node) => project.ok(node, "up", "--json")));
    expect(results.flatMap(({ json }) => json.release ?? [])).toEqual([5]);
    expect(await project.query(0, "SELECT value FROM sqldeploy_ledger WHERE name = 'format'")).toEqual([
      { value: "1" },
    ]);
    for (const node of NODES) await project.ok(node, "drift");
  });

  it("takes over at once from a deployer that was killed on the same node", async () => {
    const project = await staged();
    (await hangingUp(project, 0, RAISE, "--no-rehearse")).child.kill("SIGKILL");
    await project.ok(0, "up");
    await expectSecondRelease(project);
  });

  // These three outlast the lock's expiry, so they run side by side.
  it.concurrent("takes over from a deployer that was killed on another node", async () => {
    const project = await staged();
    (await hangingUp(project, 0, RAISE, "--no-rehearse")).child.kill("SIGKILL");
    const results = await Promise.all([1, 2].map((node) => project.ok(node, "up", "--json")));
    expect(results.flatMap(({ json }) => json.release ?? [])).toEqual([2]);
    await expectSecondRelease(project);
  });

  it.concurrent("waits for a deployer that is slow, however long it takes", async () => {
    const project = await staged();
    project.write({ "migrations/4_slow.sql": "DO SLEEP(14)" });
    const slow = project.start(["up", "--url", project.url(0), "--no-rehearse"]);
    await expect.poll(() => slow.output.stderr, { timeout: 60_000 }).toContain("4_slow");
    const { json, stderr } = await project.ok(1, "up", "--json");
    expect([json.release, stderr]).toEqual([undefined, expect.stringContaining("Waiting for another deploy")]);
    expect((await slow.done).code).toBe(0);
    await expectSecondRelease(project);
  });

  it.concurrent("stops a deployer that wakes up after another has taken over", async () => {
    const project = await staged();
    project.write({
      "migrations/4_freeze.cjs": `exports.up = async (knex) => {
        if (process.env.FREEZES) process.kill(process.pid, "SIGSTOP");
        await knex("log").insert({ n: 4 });
      };`,
    });
    const frozen = project.start(["up", "--url", project.url(0), "--no-rehearse"], { FREEZES: "1" });
    try {
      await expect.poll(() => frozen.output.stderr, { timeout: 60_000 }).toContain("4_freeze");
      await project.ok(1, "up");
    } finally {
      frozen.child.kill("SIGCONT");
    }
    expect(await frozen.done).toMatchObject({ code: 2, stderr: expect.stringContaining("lost the deploy lock") });
    expect(await project.query(0, "SELECT n FROM log")).toEqual([{ n: 4 }]);
    await expectSecondRelease(project);
  });

  testAccounts(cluster);
  testFailover(cluster);
});
