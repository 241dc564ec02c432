import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { PGlite } from "@electric-sql/pglite";
import { describe, expect, it, onTestFinished } from "vitest";
import { catalogOf, changesIn } from "../../support/catalog.js";
import { createFolder, createProject } from "../../support/project.js";
import { mysqlServers, servers } from "../../support/servers.js";
import { ITEM_TABLE, retype, rowsRoutine } from "../../support/shop.js";
import { THOROUGH } from "../../support/thorough.js";

const block = (sql, kind = "many") => ({ "procedures/find.sql": `-- name: find :${kind}\n${sql}` });
const config = (settings) => ({ "sqldeploy.config.json": settings });
const migration = (number, up, down = "SELECT 1") => ({
  [`migrations/${number}_change.sql`]: `-- migrate:up\n${up}\n-- migrate:down\n${down}`,
});
const BY_BOTH = "SELECT name FROM item WHERE id = :id AND price = :price";
const SWAPPED = "SELECT name FROM item WHERE price = :price AND id = :id";
const PEN = { id: 1, price: 3 };

/** Each version as "release current" or "release old". */
async function serving(project) {
  return (await project.ok("status", "--json")).json.serving.map(
    ({ release, current }) => `${release} ${current ? "current" : "old"}`,
  );
}

/** Deploys the files as the next release, and resolves to its client. */
async function release(project, files, ...flags) {
  project.write(files);
  await project.ok("up", ...flags);
  await project.ok("drift", "--strict");
  return project.client();
}

async function deployed(server, files, settings = { rolling: true }) {
  const project = await createProject(server, { "migrations/1_item.sql": ITEM_TABLE, ...config(settings) });
  return { project, conn: project.conn, first: await release(project, files) };
}

describe.each(servers)("rolling deploys on $name", (server) => {
  it("serve each client its own version, while the plain name follows the source", async () => {
    const { project, conn, first } = await deployed(server, block(BY_BOTH));
    const second = await release(project, block(SWAPPED), "--strict");
    const third = await release(project, block("SELECT name AS title, price FROM item WHERE name = :name"), "--strict");
    expect(await first.procs.find(conn, PEN)).toEqual([{ name: "pen" }]);
    expect(await second.procs.find(conn, PEN)).toEqual([{ name: "pen" }]);
    expect(await third.procs.find(conn, { name: "ink" })).toEqual([{ title: "ink", price: 12 }]);
    const byHand = server.family === "postgres" ? "SELECT * FROM usp_find('ink')" : "CALL usp_find('ink')";
    expect(await project.query(byHand)).toEqual([{ title: "ink", price: 12 }]);

    const status = (await project.ok("status", "--json")).json;
    expect(status).toMatchObject({ objects: 1, pending: { objects: [] } });
    expect(status.serving[0]).toEqual({
      block: "find",
      name: expect.stringMatching(/^usp_find_[\da-f]{8}$/),
      release: 1,
      current: false,
    });
    expect(await serving(project)).toEqual(["1 old", "2 old", "3 current"]);
    expect(await first.verify(conn)).toEqual({
      ok: true,
      problems: [],
      warnings: [expect.stringContaining("release 2 superseded")],
    });
    expect(await third.verify(conn)).toEqual({ ok: true, problems: [], warnings: [] });
    expect((await project.ok("up")).stdout).toBe("Nothing to deploy.\n");
    expect((await project.ok("pull")).stdout).toBe("Pulled 0 objects.\n");
    expect((await project.ok("call", "usp_find", "pen", "--json")).json).toEqual([{ title: "pen", price: 3 }]);
  });

  it("name a version by its signature alone, so that a client from another database works", async () => {
    const { first } = await deployed(server, block(BY_BOTH));
    const other = await deployed(server, block(SWAPPED));
    await release(other.project, {
      ...block(`-- Edited.\n${BY_BOTH} ORDER BY id`),
      ...migration(2, retype(server, "item", "name", "varchar(99)")),
    });
    expect(await first.procs.find(other.conn, PEN)).toEqual([{ name: "pen" }]);
  });

  it("give running apps a fix that keeps the signature, and not one with a new -- version:", async () => {
    const { project, conn, first } = await deployed(server, block("SELECT name FROM item WHERE id = 1", "column"));
    await release(project, block("SELECT name FROM item WHERE id = 2", "column"));
    const third = await release(project, block("-- version: 2\nSELECT name FROM item ORDER BY id", "column"));
    expect([await first.procs.find(conn), await third.procs.find(conn)]).toEqual([["ink"], ["pen", "ink"]]);
    expect(await serving(project)).toEqual(["1 old", "3 current"]);
  });

  it("serve optional clauses, lists, batches, streams, long names and removed blocks", async () => {
    const long = "a".repeat(58);
    const source = (column) => ({
      "procedures/all.sql": `-- name: search :many
SELECT ${column} FROM item WHERE id IN (:v*:ids)
-- :block cheap
AND price < :most
-- :endblock
ORDER BY id;
-- name: reprice :batch
UPDATE item SET price = :${column}_price WHERE id = :id;
-- name: ${long}x :scalar
SELECT max(${column}) FROM item;
-- name: ${long}y :scalar
SELECT min(${column}) FROM item;`,
    });
    const { project, conn, first } = await deployed(server, { ...source("name"), ...block(BY_BOTH) });
    await release(project, { ...source("id"), "procedures/find.sql": null });
    expect(await first.procs.search(conn, { ids: [1, 2], most: 5 }, { with: ["cheap"] })).toEqual([{ name: "pen" }]);
    const streamed = [];
    for await (const row of first.procs.search.stream(conn, { ids: [2] })) streamed.push(row);
    expect(streamed).toEqual([{ name: "ink" }]);
    expect([await first.procs[`${long}x`](conn), await first.procs[`${long}y`](conn)]).toEqual(["pen", "ink"]);
    expect(await first.procs.reprice(conn, [{ id: 1, name_price: 7 }])).toBe(1);
    expect(await first.procs.find(conn, { id: 1, price: 7 })).toEqual([{ name: "pen" }]);
  });

  it("rebuild an old version for new tables and views, and keep new columns from its client", async () => {
    const view = (columns) => ({ "views/stock.sql": `SELECT ${columns} FROM item` });
    const { project, conn, first } = await deployed(server, {
      ...view("*"),
      ...block("SELECT * FROM stock WHERE id = :id"),
    });
    await release(
      project,
      migration(2, `ALTER TABLE item ADD COLUMN size integer; ${retype(server, "item", "name", "text")}`),
    );
    await release(project, view("size, note, price, name, id"));
    const pen = { id: 1, name: "pen", price: 3, note: "blue" };
    expect(await first.procs.find(conn, { id: 1 })).toStrictEqual([pen]);
    expect((await first.views.stock(conn))[0]).toStrictEqual(pen);
  });

  it("write out the columns of each *, so that a migration leaves the version alone", async () => {
    const { project, conn, first } = await deployed(server, {
      ...migration(2, "CREATE TABLE tag (item_id integer, label varchar(9)); INSERT INTO tag VALUES (1, 'new')"),
      "procedures/all.sql": `-- name: bare :one
SELECT DISTINCT*FROM item WHERE id = :id;
-- name: mixed :one
SELECT price * 2 AS twice, t.*, i.*, :id + 1 AS next FROM item i JOIN tag t ON t.item_id = i.id WHERE i.id = :id;
-- name: merged :one
SELECT * FROM item JOIN (SELECT item_id AS id, count(*) AS tags FROM tag GROUP BY item_id) n USING (id);
-- name: branches :many
SELECT * FROM (SELECT 1 AS a, 2 AS b) x UNION ALL SELECT * FROM (SELECT 3 AS b, 4 AS a) y;`,
    });
    const call = async () => [
      ...(await Promise.all(["bare", "mixed"].map((name) => first.procs[name](conn, { id: 1 })))),
      Object.values(await first.procs.merged(conn)),
      await first.procs.branches(conn),
    ];
    const pen = { id: 1, name: "pen", price: 3, note: "blue" };
    const answers = [
      pen,
      { twice: 6, item_id: 1, label: "new", ...pen, next: 2 },
      [...Object.values(pen), 1],
      [
        { a: 1, b: 2 },
        { a: 3, b: 4 },
      ],
    ];
    expect(await call()).toEqual(answers);
    const versions = async () => Object.entries(await catalogOf(project)).filter(([name]) => /_[\da-f]{8}/.test(name));
    const before = await versions();
    expect(before.filter(([name, text]) => !/branches/.test(name) && /[.T ]\*\s*(,|FROM)/.test(text))).toEqual([]);
    await release(project, migration(3, "ALTER TABLE item ADD COLUMN size integer"));
    expect(await versions()).toEqual(expect.arrayContaining(before));
    expect(await call()).toEqual(answers);
  });

  it.each([
    ["drops its column", () => migration(2, "ALTER TABLE item DROP COLUMN note;")],
    ["retypes its column", () => migration(2, retype(server, "item", "price", "decimal(6,1)"))],
    ["changes its view", () => ({ "views/stock.sql": "SELECT id FROM item" })],
  ])("refuse a release that %s, and --retire drops only what is in the way", async (_, change) => {
    const { project, conn, first } = await deployed(server, {
      "views/stock.sql": "SELECT id, price FROM item",
      ...block("SELECT note, stock.price FROM item JOIN stock USING (id) WHERE id = 1"),
    });
    const second = await release(project, block("SELECT id FROM item WHERE id = 1"));
    await release(project, block("SELECT name FROM item WHERE id = 1"));
    const before = await catalogOf(project);
    project.write(change());
    for (const command of ["plan", "check", "up"]) {
      const stderr = expect.stringMatching(
        /would break usp_find_\w{8}, the version of find that release 1 deployed[\s\S]*--retire/,
      );
      expect(await project.run(command)).toMatchObject({ code: 1, stderr });
    }
    expect(await catalogOf(project)).toEqual(before);
    expect(await first.procs.find(conn)).toEqual([{ note: "blue", price: 3 }]);

    expect((await project.ok("up", "--retire")).stdout).toMatch(
      /drop +\w+ usp_find_\w{8} +\(retires an old version of find\)/,
    );
    expect(await serving(project)).toEqual(["2 old", "3 current"]);
    expect(await second.procs.find(conn)).toEqual([{ id: 1 }]);
    expect((await first.verify(conn)).ok).toBe(false);
  });

  it("refuse to drop a column that the SQL in an old client's inline block names", async () => {
    const { project } = await deployed(server, block("-- deploy: no\nSELECT id FROM item WHERE note IS NULL"));
    project.write({
      ...block("-- deploy: no\nSELECT id FROM item"),
      ...migration(2, "ALTER TABLE item DROP COLUMN note;"),
    });
    expect(await project.run("up")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("the version of find that release 1"),
    });
  });

  it("drop a version after `keep` releases, or on retire, which down undoes", async () => {
    const version = (n) => block(`SELECT id AS id_${n} FROM item WHERE id = 1`);
    const { project, conn } = await deployed(server, version(1), { rolling: { keep: 1 } });
    const second = await release(project, version(2));
    await release(project, version(3));
    expect((await project.ok("up")).stdout).toBe("Nothing to deploy.\n");
    project.write(version(4));
    const drops = ({ json }) => json.changes.filter(({ action }) => action === "drop");
    expect(drops(await project.ok("plan", "--json"))).toMatchObject([{ versionOf: "find", breaking: false }]);
    expect(drops(await project.ok("up", "--json", "--strict"))).toHaveLength(1);
    expect(await serving(project)).toEqual(["2 old", "3 old", "4 current"]);

    project.write({ procedures: null });
    await project.ok("retire", "--keep", "1");
    expect(await serving(project)).toEqual(["3 old", "4 current"]);
    await project.ok("retire");
    expect((await project.ok("retire")).stdout).toBe("Nothing to retire.\n");
    expect(await serving(project)).toEqual(["4 current"]);
    expect((await project.ok("history", "--limit", "1")).stdout).toMatch(/^Release 6: retire/);
    await project.ok("down", "--to", "4");
    expect(await second.procs.find(conn)).toEqual([{ id_2: 1 }]);
    await project.ok("drift", "--strict");
  });

  it("keep serving the release that down undoes, unless its columns go", async () => {
    const { project, conn, first } = await deployed(server, block(BY_BOTH));
    const second = await release(project, block("SELECT note FROM item WHERE id = :id"));
    await project.ok("down");
    expect(await serving(project)).toEqual(["1 current", "2 old"]);
    expect([await first.procs.find(conn, PEN), await second.procs.find(conn, { id: 1 })]).toEqual([
      [{ name: "pen" }],
      [{ note: "blue" }],
    ]);

    await release(project, {
      ...block("SELECT size FROM item"),
      ...migration(2, "ALTER TABLE item ADD size integer;", "ALTER TABLE item DROP size;"),
    });
    expect(await project.run("down", "--yes")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("that release 4 deployed"),
    });
    await project.ok("down", "--yes", "--retire");
    expect(await serving(project)).toEqual(["1 current", "2 old"]);
  });

  it("count an old version in drift, and put it back", async () => {
    const { project, conn, first } = await deployed(server, block(BY_BOTH));
    await release(project, block(SWAPPED));
    const [{ name }] = (await project.ok("status", "--json")).json.serving;
    await project.query(`DROP ${rowsRoutine(server, name)}`);
    expect((await project.run("drift", "--json")).json.drift).toMatchObject([{ status: "missing", name }]);
    expect(changesIn(await project.ok("up", "--json"))).toEqual([`create ${name}`]);
    expect(await first.procs.find(conn, PEN)).toEqual([{ name: "pen" }]);
  });

  it("give a new version the config's grants and those made by hand, and open it to nobody else", async () => {
    const project = await createProject(server, { "migrations/1_item.sql": ITEM_TABLE });
    const accounts = [];
    for (let count = 0; count < 4; count++) accounts.push(await project.createAccount());
    const [configured, onPlain, onVersion] = accounts.map(({ name }) => name);
    const definer = (sql) => block(`-- security: definer\n${sql}`);
    await release(project, {
      ...config({ rolling: true, grants: { [configured]: ["usp_find"] } }),
      ...definer(BY_BOTH),
    });
    const [{ name }] = (await project.ok("status", "--json")).json.serving;
    await project.query(`GRANT EXECUTE ON ${rowsRoutine(server, "usp_find")} TO ${onPlain}`);
    await project.query(`GRANT EXECUTE ON ${rowsRoutine(server, name)} TO ${onVersion}`);
    if (server.family === "postgres") await project.query("REVOKE EXECUTE ON FUNCTION usp_find FROM PUBLIC");
    else await project.query(`GRANT SELECT ON item TO ${accounts[3].name}`);

    const { procs } = await release(project, definer(SWAPPED));
    const answers = [];
    for (const { url } of accounts)
      answers.push(await procs.find((await project.connect(url)).conn, PEN).catch(() => "denied"));
    expect(answers).toEqual([[{ name: "pen" }], [{ name: "pen" }], [{ name: "pen" }], "denied"]);
  });

  it.each([
    ["with the breaking edit", []],
    ["before the breaking edit", [{}]],
  ])("are safe to switch on %s, and off again", async (_, earlier) => {
    const { project, conn, first } = await deployed(server, block(BY_BOTH), {});
    project.write(config({ rolling: true }));
    for (const files of earlier) await release(project, files);
    const second = await release(project, block("SELECT note FROM item WHERE price = :price AND id = :id"), "--strict");
    expect((await project.ok("up")).stdout).toBe("Nothing to deploy.\n");
    await release(project, migration(2, "ALTER TABLE item ADD size integer;"));
    expect([await first.procs.find(conn, PEN), await second.procs.find(conn, PEN)]).toEqual([
      [{ name: "pen" }],
      [{ note: "blue" }],
    ]);

    await project.ok("retire");
    expect(
      await project.query(server.family === "postgres" ? "SELECT * FROM usp_find(3, 1)" : "CALL usp_find(3, 1)"),
    ).toEqual([{ note: "blue" }]);
    const third = await release(project, { ...config({}), ...block("SELECT id FROM item WHERE id = :id") }, "--strict");
    expect([await second.procs.find(conn, PEN), await third.procs.find(conn, { id: 2 })]).toEqual([
      [{ note: "blue" }],
      [{ id: 2 }],
    ]);
    await project.ok("retire");
    expect(await serving(project)).toEqual([]);
  });

  it("serve each of many databases the versions that it has had", async () => {
    const { project, first } = await deployed(server, block(BY_BOTH));
    const [other, late] = [await createProject(server), await createProject(server)];
    await project.ok("up", "--url", other.url);
    project.write(block(SWAPPED.replace("name", "name AS title")));
    const urls = ["--url", other.url, "--url", late.url];
    await project.ok("up", ...urls);
    const { targets } = (await project.ok("status", "--json", ...urls)).json;
    expect(targets.map((target) => target.serving.length)).toEqual([2, 2, 1]);
    const second = await project.client();
    expect(await first.procs.find(other.conn, PEN)).toEqual([{ name: "pen" }]);
    expect(await second.procs.find(late.conn, PEN)).toEqual([{ title: "pen" }]);
  });

  it("retain nothing under dev", async () => {
    const { project } = await deployed(server, block(BY_BOTH));
    project.write({ ...block("SELECT id FROM item"), ...migration(2, "ALTER TABLE item DROP COLUMN price") });
    const { child, output } = project.start(["dev", "--url", project.url]);
    onTestFinished(() => child.kill("SIGKILL"));
    await expect.poll(() => output.stderr, { timeout: 60_000 }).toContain("Watching");
    expect(await serving(project)).toEqual(["2 current"]);
  });

  it("with rolling off, a batch whose new key an old client would leave NULL is refused", async () => {
    const { project } = await deployed(server, block("UPDATE item SET note = :note WHERE id = :id", "batch"), {});
    project.write(block("UPDATE item SET note = :text WHERE id = :id", "batch"));
    expect(await project.run("up")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("would leave text as NULL"),
    });
  });
});

it.runIf(THOROUGH)("the embedded database serves an old client until its version is retired", async () => {
  const folder = createFolder({ "migrations/1_item.sql": ITEM_TABLE, ...config({ rolling: true }), ...block(BY_BOTH) });
  const run = async (...args) => expect(await folder.cli(...args, "--url", "pglite:data")).toMatchObject({ code: 0 });
  await run("up");
  await run("generate", "--out", "first.mjs");
  const { procs } = await import(pathToFileURL(join(folder.dir, "first.mjs")).href);
  async function callOld() {
    const database = await PGlite.create(join(folder.dir, "data"));
    return procs.find(database, PEN).finally(() => database.close());
  }
  folder.write(block("SELECT id FROM item WHERE name = :name"));
  await run("up");
  expect(await callOld()).toEqual([{ name: "pen" }]);
  await run("retire");
  await expect(callOld()).rejects.toThrow(/usp_find_/);
});

describe.each(mysqlServers)("with rolling off on $name", (server) => {
  it("a connection that has called a routine with * sees the columns that a migration adds and drops", async () => {
    const { project, conn, first } = await deployed(server, block("SELECT * FROM item WHERE id = 1", "one"), {});
    expect(await first.procs.find(conn)).toEqual({ id: 1, name: "pen", price: 3, note: "blue" });
    const { procs } = await release(project, migration(2, "ALTER TABLE item DROP note, ADD size integer DEFAULT 7"));
    expect(await procs.find(conn)).toEqual({ id: 1, name: "pen", price: 3, size: 7 });
  });

  it("an edit that would swap a running client's arguments is refused, and a mere renaming is not", async () => {
    const { project, conn, first } = await deployed(server, block(BY_BOTH), {});
    for (const [sql, mistake] of [
      [SWAPPED, "pass its id as price"],
      ["SELECT name FROM item WHERE id = :id AND note = :note", "pass its price as note"],
    ]) {
      project.write(block(sql));
      expect((await project.ok("plan", "--json")).json.refusals).toMatchObject([
        { message: expect.stringContaining(mistake) },
      ]);
      const stderr = expect.stringMatching(/procedures\/find.sql:1[\s\S]*"rolling": true/);
      for (const command of ["check", "up"]) expect(await project.run(command)).toMatchObject({ code: 1, stderr });
    }
    await release(project, block(BY_BOTH.replace(":price", ":cost")));
    expect(await first.procs.find(conn, PEN)).toEqual([{ name: "pen" }]);
    await release(project, block(SWAPPED), "--force");
  });
});
