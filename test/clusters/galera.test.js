import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { catalogOf } from "../support/catalog.js";
import { load } from "../support/dumps.js";
import { repository } from "../support/project.js";
import { connect as open, withUrl } from "../support/servers.js";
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

  it("deploys through a load balancer that sends each connection to the next node", async () => {
    const project = await staged({ account: "managed" });
    let connections = 0;
    const balancer = createServer((client) => {
      const node = connect(new URL(project.url(connections++ % NODES.length)).port, "127.0.0.1");
      pipeline(client, node, client, () => {});
    });
    await once(balancer.listen(0, "127.0.0.1").unref(), "listening");
    const url = withUrl(project.url(0), { port: balancer.address().port });

    // Ctrl-C has to find the node that runs the statement.
    project.write({ "migrations/4_slow.sql": "INSERT INTO log (n) SELECT SLEEP(100) FROM item" });
    const { child, done } = project.start(["up", "--url", url, "--no-rehearse"]);
    const sleeping = "SELECT ID FROM information_schema.PROCESSLIST WHERE INFO LIKE 'INSERT%SLEEP%'";
    await expect.poll(() => project.query(0, sleeping), { timeout: 60_000 }).toHaveLength(1);
    child.kill("SIGINT");
    expect((await done).stderr).toContain("interrupted");

    project.write({ "migrations/4_slow.sql": null });
    const results = await Promise.all(NODES.map(() => project.cli("up", "--url", url)));
    expect(results.filter(({ code }) => code !== 0)).toEqual([]);
    await expectSecondRelease(project);
  });

  it("waits for DDL that holds the cluster for longer than a node will wait for it", async () => {
    const project = await staged();
    const limit = (time) => project.query(1, `SET GLOBAL wsrep_provider_options = 'repl.causal_read_timeout=${time}'`);
    const slow = "ALTER TABLE offer ADD CHECK (SHA2(REPEAT(id, 4000000), 512) <> '')";
    project.write({ "migrations/4_slow.sql": `INSERT INTO offer SELECT seq, 1 FROM seq_2_to_100; ${slow}` });
    await limit("PT0.1S");
    const first = project.run(0, "up", "--no-rehearse");
    const altering = "SELECT ID FROM information_schema.PROCESSLIST WHERE INFO LIKE 'ALTER TABLE offer%'";
    await expect.poll(() => project.query(1, altering), { timeout: 60_000 }).toHaveLength(1);
    const results = await Promise.all([first, project.run(1, "up")]).finally(() => limit("PT30S"));
    expect(results.filter(({ code }) => code !== 0)).toEqual([]);
    await expectSecondRelease(project);
  });

  it("never waits for good on replication that a migration's own table lock holds up", async () => {
    const project = await staged();
    project.write({
      "migrations/4_locked.sql": "LOCK TABLES log WRITE; DO SLEEP(5); INSERT INTO log (n) VALUES (1); UNLOCK TABLES",
    });
    const running = project.run(0, "up", "--no-rehearse");
    const sleeping = "SELECT ID FROM information_schema.PROCESSLIST WHERE INFO LIKE 'DO SLEEP%'";
    await expect.poll(() => project.query(0, sleeping), { timeout: 60_000 }).toHaveLength(1);
    await project.query(1, "INSERT INTO log (n) VALUES (2)");
    expect(await running).toMatchObject({ code: 2, stderr: expect.stringContaining("replication is held up") });
    project.write({ "migrations/4_locked.sql": "INSERT INTO log (n) VALUES (1)" });
    await project.ok(0, "up");
    await expectSecondRelease(project);
    expect(await project.query(2, "SELECT n FROM log ORDER BY n")).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it("keeps the ledger on every node while a migration has replication off", async () => {
    const project = await staged();
    project.write({
      "migrations/4_local.sql": "SET wsrep_on = OFF; INSERT INTO log VALUES (9, 9); DELETE FROM log; SET wsrep_on = ON",
    });
    await project.ok(0, "up");
    await expectSecondRelease(project);
  });

  it("fails no call on the other nodes while releases replace their routines", async () => {
    const project = await staged();
    project.write(appSource(cluster, project.app, 1));
    const { procs } = await project.client(0);
    await cluster.settle();
    let [calls, isDeploying] = [0, true];
    const callers = [1, 2].map(async (node) => {
      const { conn, close } = await open(project.url(node));
      for (; isDeploying; calls++) expect(await procs.itemNames(conn, { ids: [2] })).toEqual([{ name: "ink" }]);
      await close();
    });
    async function deploy() {
      for (const release of [1, 2, 3, 4, 5, 6]) {
        project.write(appSource(cluster, project.app, 1));
        project.write({ "procedures/items.sql": project.read("procedures/items.sql").replace("> 1", `> ${release}`) });
        await project.ok(release % NODES.length, "up");
      }
    }
    await Promise.all([...callers, deploy().finally(() => (isDeploying = false))]);
    expect(calls).toBeGreaterThan(10);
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
