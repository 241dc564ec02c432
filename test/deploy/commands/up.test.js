import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { catalogOf, changesIn, tablesOf } from "../../support/catalog.js";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { deployedShop, intFunction, rowsRoutine, SHOP } from "../../support/shop.js";

const items = (from, to) => ({ "procedures/items.sql": SHOP["procedures/items.sql"].replace(from, to) });

describe.each(servers)("on $name", (server) => {
  const isPostgres = server.family === "postgres";

  it("plan and check tell what up will do, and leave the database as it was", async () => {
    const project = await createProject(server, SHOP);
    const expected = ["create cheap", "create usp_count_cheap", "create usp_get_item", "migrate 1_item"];
    expect(changesIn(await project.ok("plan", "--json"))).toEqual(expected);
    expect(changesIn(await project.ok("check", "--json"))).toEqual(expected);
    expect((await project.run("plan", "--check")).code).toBe(1);
    expect(await tablesOf(project)).toEqual([]);
    expect(await catalogOf(project)).toEqual({});
    expect(changesIn(await project.ok("up", "--json"))).toEqual(expected);
    expect((await project.run("plan", "--check")).code).toBe(0);

    project.write(items("id = :id", "id = :id AND price > 0"));
    const { stdout } = await project.ok("plan");
    expect(stdout).toMatch(/^replace \w+ usp_get_item\n(.*\n)+ +-.*WHERE id = \S+;\n +\+.*AND price > 0;/);
    expect((await project.ok("plan", "--format", "markdown")).stdout).toMatch(
      /\*\*replace\*\* \w+ `usp_get_item`\n\n {2}```diff/,
    );
    project.write(items("id, name", "id, nmae"));
    expect(await project.run("check")).toMatchObject({ code: 2, stderr: expect.stringContaining("items.sql:2:12") });
  });

  it.runIf(server.hasTools)(
    "plan --sql is a script that the server's own client runs to the same catalog",
    async () => {
      const files = { ...SHOP, "views/greeting.sql": "CREATE VIEW greeting AS SELECT 'Grüße 🦆' AS words" };
      const [project, copy] = [await createProject(server, files), await createProject(server)];
      const { hostname, port, username, password } = new URL(copy.url);
      const [program, ...args] = isPostgres
        ? ["psql", "-qv", "ON_ERROR_STOP=1", copy.url]
        : ["mariadb", "-h", hostname, "-P", port, "-u", username, `--password=${password}`, copy.database];
      // Under this locale, and this variable, the clients do not assume UTF-8.
      const env = { ...process.env, LC_ALL: "C", PGCLIENTENCODING: "LATIN1" };
      execFileSync(program, args, { env, input: (await project.ok("plan", "--sql")).stdout });
      expect(await copy.query("SELECT words FROM greeting")).toEqual([{ words: "Grüße 🦆" }]);
      await project.ok("up");
      const words = async (each) => Object.values(await catalogOf(each));
      expect(await words(copy)).toEqual(await words(project));
    },
  );

  it("orders objects by what they need, drops what has left the source, and ignores a moved file", async () => {
    const project = await deployedShop(server, {
      "views/a.sql": "SELECT twice(id) AS b FROM b",
      "views/b.sql": "SELECT id, id AS a FROM cheap",
      "functions/z.sql": intFunction(server, "twice", "n * 2"),
    });
    expect(await project.query("SELECT b FROM a")).toEqual([{ b: 2 }]);
    project.write({ "views/a.sql": null, "functions/z.sql": null, "procedures/items.sql": null });
    project.write({ "procedures/moved.sql": SHOP["procedures/items.sql"].replaceAll("\n", "\r\n") });
    expect(changesIn(await project.ok("up", "--json"))).toEqual(["drop a", "drop twice"]);
    expect(Object.keys(await catalogOf(project)).join()).not.toMatch(/twice|view a/);
  });

  it("refuses to drop a view that a block still reads", async () => {
    const project = await deployedShop(server);
    const before = await catalogOf(project);
    project.write({ "views/cheap.sql": null });
    for (const flags of [[], ["--no-rehearse"]]) {
      expect(await project.run("up", ...flags)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining("items.sql:5:"),
      });
      expect(await catalogOf(project)).toEqual(before);
    }
  });

  it("records who, when and which commit, and status and history show it", async () => {
    const project = await createProject(server, SHOP);
    const git = (...args) =>
      execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd: project.dir });
    git("init", "-q");
    git("commit", "-qm", "first", "--allow-empty");
    await project.ok("up");
    project.write({ ...items("count(*)", "count(id)"), "migrations/2_more.sql": "CREATE TABLE more (id integer)" });
    const { release, objects, pending, drift } = (await project.ok("status", "--json")).json;
    expect(release).toMatchObject({ number: 1, action: "up", commit: String(git("rev-parse", "HEAD")).trim() });
    expect(Math.abs(Date.now() - Date.parse(release.at))).toBeLessThan(120_000);
    expect({ objects, pending, drift }).toMatchObject({
      objects: 3,
      pending: { migrations: ["2_more"], objects: [{ name: "usp_count_cheap", change: "edited" }] },
      drift: [],
    });
    expect((await project.run("generate")).stderr).toMatch(
      /ahead of the database: 2_more, usp_count_cheap\n.*sqldeploy up/,
    );
    git("pack-refs", "--all");
    await project.ok("up");
    expect((await project.ok("status", "--json")).json.release.commit).toBe(release.commit);
    expect((await project.ok("history")).stdout).toMatch(
      /^Release 2: up, .*\n {2}migrate migration 2_more\n {2}replace \w+ usp_count_cheap\nRelease 1/,
    );
  });

  it("refuses to overwrite a change by hand, and with --force keeps the old text", async () => {
    const project = await deployedShop(server);
    await project.query("CREATE OR REPLACE VIEW cheap AS SELECT id, name, price FROM item WHERE price < 777");
    project.write(items("id = :id", "id = :id AND price > 0"));
    const before = await catalogOf(project);
    const { code, stderr } = await project.run("up");
    expect(code).toBe(1);
    expect(stderr).toMatch(/the view cheap was changed by hand\n(.*\n)+ +-.*< 10(.*\n)+ +\+.*< 777/);
    expect(await catalogOf(project)).toEqual(before);
    expect((await project.ok("plan", "--json")).json.refusals).toHaveLength(1);

    expect(changesIn(await project.ok("up", "--force", "--json"))).toEqual(["replace cheap", "replace usp_get_item"]);
    expect(await project.query("SELECT id FROM cheap")).toEqual([{ id: 1 }]);
    const [{ details }] = await project.query(
      "SELECT details FROM sqldeploy_objects WHERE name = 'cheap' AND from_release = 2",
    );
    expect(JSON.parse(details).overwritten.definition).toContain("< 777");
  });

  it("adopts an identical object, refuses a different one, and recreates a missing one", async () => {
    const project = await createProject(server, {
      ...SHOP,
      "migrations/1_item.sql": null,
      "views/dear.sql": "SELECT id FROM item WHERE price >= 10",
    });
    await project.query(SHOP["migrations/1_item.sql"].split("-- migrate:down")[0]);
    await project.query("CREATE VIEW dear AS SELECT id FROM item WHERE price >= 99");
    project.write({ "views/cheap.sql": "CREATE VIEW cheap AS SELECT id, name, price FROM item WHERE price < 10" });
    await project.query(project.read("views/cheap.sql"));
    expect(await project.run("up")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: the view dear exists, differs/),
    });
    expect(await tablesOf(project)).toEqual(["item"]);
    const { json } = await project.ok("up", "--force", "--json");
    expect(json.adopted).toEqual([{ kind: "view", name: "cheap" }]);

    await project.query(`DROP ${rowsRoutine(server, "usp_get_item")}`);
    expect(changesIn(await project.ok("up", "--json"))).toEqual(["create usp_get_item"]);

    await project.ok("down", "--to", "0");
    expect(Object.keys(await catalogOf(project))).toEqual(["view cheap", "view dear"]);
    expect(await project.query("SELECT id FROM dear")).toEqual([]);
  });

  it("never lets an empty source drop a release without --force", async () => {
    const project = await deployedShop(server);
    project.write({ views: null, procedures: null });
    expect(await project.run("up")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("all 3 that are deployed"),
    });
    await project.ok("up", "--force");
    expect(await catalogOf(project)).toEqual({});
  });

  it("marks what breaks the previous client, warns of it, and refuses it with --strict", async () => {
    const project = await deployedShop(server);
    const breaks = async (files) => {
      project.write({ ...SHOP, ...files });
      return (await project.ok("plan", "--json")).json.changes.map(({ breaking, breaks }) => breaking && breaks.join());
    };
    expect(await breaks(items("id, name", "id, name, price"))).toEqual([false]);
    expect(await breaks(items("id, name", "id"))).toEqual(["column name is removed"]);
    expect(await breaks(items("id, name", "id, note AS name"))).toEqual(["column name can now be null"]);
    expect(await breaks(items("id, name", "id, price AS name"))).toEqual([
      expect.stringMatching(/^column name changes from/),
    ]);
    expect(await breaks(items("id = :id", "id = :id AND price > :least"))).toEqual(["its parameters change"]);
    expect(await breaks(items("get-item", "find-item"))).toEqual([false, "it is removed"]);
    expect(await breaks({ "views/cheap.sql": "SELECT id FROM item" })).toEqual([
      "column name is removed,column price is removed",
    ]);

    const before = await catalogOf(project);
    expect((await project.run("up", "--strict")).code).toBe(1);
    expect(await catalogOf(project)).toEqual(before);
    expect((await project.ok("up")).stderr).toContain("warning: the change to the view cheap breaks clients");
  });

  it("down restores any release, walks back one at a time, and is recorded", async () => {
    const project = await deployedShop(server);
    const catalogs = [{}, await catalogOf(project)];
    for (const files of [
      { ...items("id, name", "id, name, price"), "views/all_items.sql": "SELECT * FROM item" },
      { "views/cheap.sql": "SELECT name, id FROM item", "procedures/items.sql": null },
    ]) {
      project.write(files);
      await project.ok("up");
      catalogs.push(await catalogOf(project));
    }
    for (const [flags, restored] of [
      [[], 2],
      [[], 1],
      [["--to", "3"], 3],
      [[], 2],
    ]) {
      expect((await project.ok("down", "--json", ...flags)).json.restored).toBe(restored);
      expect(await catalogOf(project)).toEqual(catalogs[restored]);
      await project.ok("drift");
    }
    const { releases } = (await project.ok("history", "--json")).json;
    expect(releases.map(({ action, restored }) => restored ?? action)).toEqual([2, 3, 1, 2, "up", "up", "up"]);
    expect(await project.run("down", "--to", "99")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("no release 99"),
    });
  });

  it("applies the config's grants, keeps those made by hand, and takes back only its own", async () => {
    const project = await createProject(server, SHOP);
    const [app, analyst] = [await project.createAccount(), await project.createAccount()];
    project.write({ "sqldeploy.config.json": { grants: { [app.name]: ["cheap", "usp_get_*"] } } });
    await project.ok("up");
    await project.query(`GRANT SELECT ON cheap TO ${analyst.name}`);
    const [asApp, asAnalyst] = [await project.connect(app.url), await project.connect(analyst.url)];
    expect(await asApp.rows("SELECT id FROM cheap")).toEqual([{ id: 1 }]);
    expect((await project.run("drift")).code).toBe(1);
    expect((await project.ok("up")).stderr).toContain("changed by hand on cheap");

    project.write({ "sqldeploy.config.json": {}, "views/cheap.sql": "SELECT name, id FROM item" });
    expect(changesIn(await project.ok("up", "--json"))).toEqual([
      isPostgres ? "rebuild cheap" : "replace cheap",
      "replace usp_get_item",
    ]);
    expect(await asAnalyst.rows("SELECT id FROM cheap WHERE id = 2")).toEqual([{ id: 2 }]);
    await expect(asApp.rows("SELECT id FROM cheap")).rejects.toThrow(/denied/);
    await project.ok("drift");

    project.write({ "sqldeploy.config.json": { grants: ["nobody_at_all"] } });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("nobody_at_all") });
  });

  it("names each GRANT that the account lacks, until it can deploy", async () => {
    const project = await createProject(server, SHOP);
    const { name, url } = await project.createAccount();
    if (!isPostgres) await project.query(`GRANT SELECT ON ${project.database}.* TO ${name}`);
    let result;
    for (let tries = 0; tries < 12; tries++) {
      result = await project.cli("up", "--url", url);
      const grant = /The account needs: (GRANT .*)/.exec(result.stderr)?.[1];
      if (result.code === 0 || !grant) break;
      await project.query(grant);
    }
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining("Release 1") });
    if (!isPostgres) expect(result.stderr).toContain("not rehearsed: this account may not create a scratch database");
  });
});
