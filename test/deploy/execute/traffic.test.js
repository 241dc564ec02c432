import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { catalogOf } from "../../support/catalog.js";
import { hasPgBouncer, startPgBouncer } from "../../support/pgbouncer.js";
import { createProject } from "../../support/project.js";
import { postgresServers, servers } from "../../support/servers.js";
import { deployedShop, insertTrigger, retype, SHOP } from "../../support/shop.js";
import { THOROUGH } from "../../support/thorough.js";

const RELEASES = THOROUGH ? 50 : 20;

/** Calls `act(connection, n)` on each connection without pause. `stop` gives the number of calls and their errors. */
function startTraffic(connections, act) {
  const seen = { calls: 0, errors: [] };
  let running = true;
  const loops = connections.map(async (connection) => {
    while (running) await act(connection, seen.calls++).catch((error) => seen.errors.push(error.message));
  });
  async function stop() {
    running = false;
    await Promise.all(loops);
    return seen;
  }
  onTestFinished(stop);
  return stop;
}

async function until(condition) {
  while (!(await condition())) await sleep(20);
}

async function expectOneRelease(project, url) {
  const results = await Promise.all(Array.from({ length: 8 }, () => project.start(["up", "--url", url]).done));
  expect(results.map(({ code, stderr }) => code && stderr)).toEqual(Array(8).fill(0));
  expect(results.filter(({ stdout }) => stdout.includes("Release 1"))).toHaveLength(1);
  expect((await project.ok("history", "--json")).json.releases).toHaveLength(1);
  expect(await project.query("SELECT id FROM item")).toHaveLength(2);
}

describe.each(servers)("on $name", (server) => {
  const four = (project, url) => Promise.all([1, 2, 3, 4].map(() => project.connect(url)));
  const count = async (project, table) => Number((await project.query(`SELECT count(*) AS n FROM ${table}`))[0].n);

  it("eight ups at once all exit 0, and record one release", async () => {
    const project = await createProject(server, SHOP);
    await expectOneRelease(project, project.url);
  });

  it("fails no call and repeats no write through many releases, for an account with only routine grants", async () => {
    const blocks = (version) => ({
      "procedures/hit.sql": `-- name: hit :exec\n-- security: definer\nINSERT INTO hit VALUES (:n, ${version});
        -- name: version :scalar\n-- security: definer\nSELECT ${version} FROM item WHERE id = 1;`,
    });
    const project = await createProject(server, {
      ...SHOP,
      ...blocks(0),
      "migrations/2_hit.sql": "CREATE TABLE hit (n integer NOT NULL, version integer NOT NULL)",
    });
    const app = await project.createAccount();
    project.write({ "sqldeploy.config.json": { grants: { [app.name]: ["usp_hit", "usp_version"] } } });
    await project.ok("up");
    const { procs } = await project.client();

    const stop = startTraffic(await four(project, app.url), async ({ conn }, n) => {
      await procs.hit(conn, { n });
      await procs.version(conn);
    });
    for (let version = 1; version <= RELEASES; version++) {
      project.write(blocks(version));
      await project.ok("up");
    }
    const { calls, errors } = await stop();
    expect(errors).toEqual([]);
    expect([await count(project, "hit"), await count(project, "(SELECT DISTINCT n FROM hit) d")]).toEqual([
      calls,
      calls,
    ]);
    expect(await count(project, "(SELECT DISTINCT version FROM hit) d")).toBeGreaterThan(RELEASES * 0.9);
  });

  it("lets no insert escape a trigger that is being replaced", async () => {
    const trigger = (version) => ({
      "triggers/logged.sql": insertTrigger(server, "logged", "hit", `INSERT INTO log VALUES (${version})`).replace(
        "ROW EXECUTE",
        `ROW WHEN (NEW.n > -${version + 1}) EXECUTE`,
      ),
    });
    const project = await deployedShop(server, {
      ...trigger(0),
      "migrations/2_hit.sql": "CREATE TABLE hit (n integer); CREATE TABLE log (version integer)",
    });
    const stop = startTraffic(await four(project), ({ rows }, n) => rows(`INSERT INTO hit VALUES (${n})`));
    for (let version = 1; version <= 10; version++) {
      project.write(trigger(version));
      await project.ok("up");
    }
    const { calls, errors } = await stop();
    expect([errors, await count(project, "hit"), await count(project, "log")]).toEqual([[], calls, calls]);
    expect(await count(project, "(SELECT DISTINCT version FROM log) d")).toBeGreaterThan(8);
  });

  it("fails no reader while a chain of views is rebuilt", async () => {
    const views = (columns) => ({
      "views/cheap.sql": `SELECT ${columns} FROM item`,
      "views/outer_v.sql": `SELECT ${columns} FROM cheap`,
    });
    const project = await deployedShop(server, views("id, name"));
    const { procs } = await project.client();
    const stop = startTraffic(await four(project), async ({ conn, rows }) => {
      await rows("SELECT id FROM outer_v");
      await procs.countCheap(conn);
    });
    for (let round = 0; round < 10; round++) {
      project.write(views(round % 2 ? "id, name" : "name, id"));
      await project.ok("up");
    }
    const { calls, errors } = await stop();
    expect([errors, calls > 10]).toEqual([[], true]);
  });

  /** A release that changes a block, and then has to wait for an open transaction on a view. */
  async function blocked(lockTimeout) {
    const project = await deployedShop(server, { "sqldeploy.config.json": { lockTimeout } });
    const before = await catalogOf(project);
    const blocker = await project.connect();
    const id = server.family === "postgres" ? "pg_backend_pid()" : "CONNECTION_ID()";
    await blocker.rows("BEGIN");
    const [{ pid }] = await blocker.rows(`SELECT ${id} AS pid FROM cheap`);
    project.write({ "views/a.sql": "SELECT 1 AS one", "views/cheap.sql": "SELECT id, name, price FROM item, a" });
    return { project, before, blocker, pid };
  }

  it("gives up on a lock after bounded tries, and names the blocker", async () => {
    const { project, before, blocker, pid } = await blocked(100);
    const { code, stderr } = await project.run("up");
    expect(code).toBe(2);
    expect(stderr).toMatch(
      new RegExp(`error: could not get a lock in \\d tries[^]*locked by (pid|connection) ${pid} `),
    );
    await blocker.rows("COMMIT");
    expect(await catalogOf(project)).toEqual(before);
    await project.ok("up");
  });

  it("gets the lock on a later try", async () => {
    const { project, blocker } = await blocked(100);
    const { output, done } = project.start(["up", "--url", project.url]);
    await until(() => output.stderr.includes("trying again"));
    await blocker.rows("COMMIT");
    expect(await done).toMatchObject({ code: 0, stdout: expect.stringContaining("Release 2") });
  });

  it("stops cleanly on Ctrl-C", async () => {
    const { project, before } = await blocked(60_000);
    const { child, done } = project.start(["up", "--url", project.url]);
    const waiting =
      server.family === "postgres"
        ? "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        : "SELECT 1 FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE LIKE '%metadata lock%'";
    await until(async () => (await project.query(waiting)).length > 0);
    child.kill("SIGINT");
    expect(await done).toMatchObject({ code: 2, stderr: expect.stringMatching(/interrupted\n.*Nothing was deployed/) });
    expect(await catalogOf(project)).toEqual(before);
    expect((await project.ok("status", "--json")).json.unfinished).toBe(false);
  });
});

describe.each(postgresServers)("through PgBouncer on $name", (server) => {
  it.runIf(hasPgBouncer)("eight ups at once record one release, and migrations and down work", async () => {
    const project = await createProject(server, {
      ...SHOP,
      "migrations/2_index.sql": "-- migrate:up transaction:false\nCREATE INDEX CONCURRENTLY item_name ON item (name);",
    });
    const url = await startPgBouncer(project.url);
    await expectOneRelease(project, url);
    const [up, down] = ["bigint", "integer"].map((type) => retype(server, "item", "price", type));
    project.write({ "migrations/3_wide.sql": `-- migrate:up\n${up}\n-- migrate:down\n${down}` });
    for (const args of [["check"], ["up"], ["drift"], ["down", "--yes"], ["drift"]]) {
      expect(await project.cli(...args, "--url", url)).toMatchObject({ code: 0 });
    }
    expect(
      await project.query(
        "SELECT 1 FROM pg_locks l JOIN pg_database d ON d.oid = l.database WHERE locktype = 'advisory' AND datname = current_database()",
      ),
    ).toEqual([]);
  });
});
