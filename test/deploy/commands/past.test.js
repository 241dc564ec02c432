import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { catalogOf } from "../../support/catalog.js";
import { createFolder, createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { deployedShop, ITEM_TABLE, SHOP } from "../../support/shop.js";

const RAISE = "UPDATE item SET price = price + 1";
const prices = async ({ query }) => (await query("SELECT price FROM item ORDER BY id")).map(({ price }) => price);
const namesIn = async (project) =>
  Object.keys(await catalogOf(project)).flatMap((name) => /^routine (\w+)/.exec(name)?.[1] ?? []);

describe.each(servers)("on $name", (server) => {
  it("repair accepts edited, renamed and renumbered migrations, runs none, and keeps their old texts", async () => {
    const project = await deployedShop(server, {
      "migrations/2_raise.sql": RAISE,
      "migrations/3_double.sql": "UPDATE item SET price = price * 2",
      "migrations/4_script.js": `exports.up = (knex) => knex.raw("${RAISE}");`,
      "migrations/5_gone.sql": "SELECT 5",
    });
    project.write({
      migrations: null,
      "migrations/1_item.sql": ITEM_TABLE.replace("DROP TABLE", "DROP TABLE IF EXISTS"),
      "migrations/2_raise_prices.sql": RAISE,
      "migrations/30_double.sql": "UPDATE item SET price = 2 * price",
      "migrations/4_script.ts": `export const up = (knex: any) => knex.raw("${RAISE}");`,
      "migrations/5_new.sql": "UPDATE item SET price = price + 100",
    });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("sqldeploy repair") });
    expect(await project.run("repair")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("+DROP TABLE IF EXISTS item;"),
    });
    const declined = await project.run("repair", "--json");
    const { repairs, release } = (await project.ok("repair", "--yes", "--json")).json;
    expect([declined.code, declined.json, release]).toEqual([1, { repairs }, 2]);
    expect(repairs.map(({ change, name }) => `${change} ${name}`)).toEqual([
      "edited 1_item",
      "renamed 2_raise_prices",
      "renumbered 30_double",
      "edited 4_script",
    ]);
    expect((await project.ok("repair")).stdout).toBe("Nothing to repair.\n");
    expect(await prices(project)).toEqual([9, 27]);
    expect(JSON.stringify(await project.query("SELECT value FROM sqldeploy_ledger"))).toContain("price * 2");
    expect((await project.ok("history", "--limit", "1")).stdout).toMatch(
      /^Release 2: repair.*\n {2}repair {2}migration 1_item/,
    );
    await project.ok("up");
    expect(await prices(project)).toEqual([109, 127]);
  });

  it("baseline records a migration that was finished by hand, and down neither counts nor reverts it", async () => {
    const project = await deployedShop(server);
    project.write({ "procedures/more.sql": "SELECT id FROM item" });
    await project.ok("up");
    project.write({
      "migrations/2_half.sql": `-- migrate:up transaction:false\n${RAISE}; SELECT nope;\n-- migrate:down\nDELETE FROM item;`,
    });
    expect((await project.run("up", "--no-rehearse")).code).toBe(2);
    expect((await project.run("baseline", "--to", "7")).stderr).toContain(
      "no migration in the folder has the number 7",
    );
    expect((await project.ok("baseline", "--json")).json).toEqual({ release: 3, migrations: ["2_half"] });
    expect((await project.ok("baseline")).stdout).toBe("Nothing to record.\n");
    expect((await project.ok("status", "--json")).json).toMatchObject({
      unfinished: false,
      pending: { migrations: [] },
    });
    expect((await project.ok("down", "--json")).json.restored).toBe(1);
    expect(await prices(project)).toEqual([4, 13]);
  });

  it("two branches that each add a migration and edit blocks deploy in either order", async () => {
    const branch = (number, name) => ({
      [`migrations/${number}_${name}.sql`]: `ALTER TABLE item ADD ${name} integer`,
      [`procedures/${name}.sql`]: `SELECT ${name} FROM item`,
    });
    const [a, b] = [branch(2, "width"), branch(3, "height")];
    const results = [];
    for (const first of [a, b]) {
      const project = await deployedShop(server);
      project.write(first);
      await project.ok("up");
      project.write({ ...a, ...b });
      const { stderr } = await project.ok("up", "--strict");
      expect(stderr.includes("Out of order: 2_width will run after 3_height")).toBe(first === b);
      results.push(await catalogOf(project));
      await project.ok("drift", "--tables");
    }
    expect(results[0]).toEqual(results[1]);
  });

  it("up from an older checkout warns of what it drops and puts back, and --strict refuses", async () => {
    const project = await createProject(server, { ...SHOP, ".gitignore": "node_modules" });
    const git = (...args) =>
      execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], {
        cwd: project.dir,
        stdio: "pipe",
      });
    const commit = (files) => {
      project.write(files);
      git("add", "-A");
      git("commit", "-m", "change");
    };
    git("init");
    commit({});
    await project.ok("up");
    commit({ "README.md": "Never deployed." });
    commit({
      "procedures/total.sql": "SELECT sum(price) AS total FROM item",
      "views/cheap.sql": `${SHOP["views/cheap.sql"]}0`,
    });
    expect((await project.ok("up")).stderr).toBe("");
    git("checkout", "HEAD~1");
    const message =
      /older than what is deployed \(release 2 is from the later commit \w{10}\), and will drop usp_total, and put back its own cheap/;
    expect(await project.run("up", "--strict")).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    expect(await namesIn(project)).toContain("usp_total");
    expect((await project.ok("up")).stderr).toMatch(message);
  });

  it("knows an older commit from the ledger alone", async () => {
    const project = await createProject(server, SHOP);
    const upAt = (digit, ...flags) =>
      project.start(["up", "--url", project.url, ...flags], { GITHUB_SHA: digit.repeat(40) }).done;
    await upAt("1");
    project.write({ "procedures/total.sql": "SELECT sum(price) AS total FROM item" });
    await upAt("2");
    project.write({ "procedures/total.sql": null });
    expect(await upAt("1", "--strict")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("older than what is deployed"),
    });
    expect((await upAt("3")).stderr).not.toContain("older");
  });

  it("projects with names share a database, and one with none drops nothing of another's", async () => {
    const shop = await deployedShop(server);
    const billing = createFolder({
      "migrations/1_item.sql": "CREATE TABLE bill (id integer NOT NULL);\n-- migrate:down\nDROP TABLE bill",
      "procedures/bills.sql": "SELECT id FROM bill",
    });
    const run = (...args) => billing.cli(...args, "--url", shop.url);
    for (const command of [["up"], ["repair", "--yes"], ["baseline"]])
      expect(await run(...command)).toMatchObject({ code: 1, stderr: expect.stringContaining("another project's") });

    billing.write({ "sqldeploy.config.json": { name: "@acme/billing", driftTables: true } });
    shop.write({ "sqldeploy.config.json": { name: "shop", driftTables: true } });
    expect((await run("up", "--json")).json.release).toBe(1);
    expect((await shop.ok("up")).stdout).toBe("Nothing to deploy.\n");
    expect(await namesIn(shop)).toEqual(["usp_bills", "usp_count_cheap", "usp_get_item"]);
    for (const result of [await run("drift", "--strict", "--json"), await shop.run("drift", "--strict", "--json")])
      expect(result.json).toEqual({ clean: true, release: 1, drift: [] });
    expect((await run("pull", "--json")).json.objects.map(({ name }) => name)).toEqual(["usp_bills"]);
    await run("generate", "--out", "client.mjs");
    expect(await (await import(`${billing.dir}/client.mjs`)).verify(shop.conn)).toEqual({
      ok: true,
      problems: [],
      warnings: [],
    });

    billing.write({ "procedures/items.sql": SHOP["procedures/items.sql"] });
    expect(await run("up", "--force")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('belongs to the project "shop"'),
    });
    expect((await run("down", "--yes")).code).toBe(0);
    expect(await namesIn(shop)).toEqual(["usp_count_cheap", "usp_get_item"]);
  }, 60_000);
});
