import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { catalogOf, changesIn, tablesOf } from "../../support/catalog.js";
import { createFolder, createProject } from "../../support/project.js";
import { mysqlServers, postgresServers, servers } from "../../support/servers.js";
import { deployedShop, ITEM_TABLE, retype, SHOP } from "../../support/shop.js";

const ownTables = async (project) => (await tablesOf(project)).filter((name) => !name.startsWith("sqldeploy_"));
const KNEX_TAG = `
  exports.up = async (knex) => {
    if (!(await knex.schema.hasTable("tag"))) await knex.schema.createTable("tag", (t) => { t.increments(); t.string("label"); });
    await knex.transaction((trx) => trx("tag").insert([{ label: "it's ?" }, { label: "0" }]));
    await knex("tag").where({ label: "0" }).update({ label: Object.keys(await knex("tag").columnInfo()).sort().join() });
  };
  exports.down = (knex) => knex.schema.dropTable("tag");`;

describe.each(servers)("on $name", (server) => {
  it("ends, with all its output written, although a migration has left a timer running", async () => {
    const project = await createProject(server, {
      ...SHOP,
      "migrations/2_timer.cjs": `exports.up = async () => {
        setInterval(() => {}, 1000);
        process.stdout.write("~".repeat(1e6));
      };`,
    });
    const { child, done } = project.start(["up", "--url", project.url]);
    onTestFinished(() => child.kill("SIGKILL"));
    // A reader that lags: the pipe is still full when the deploy is over.
    child.stdout.pause();
    await expect.poll(() => project.query("SELECT 1 FROM sqldeploy_releases"), { timeout: 30_000 }).toHaveLength(1);
    await Promise.race([once(child, "exit"), sleep(1000)]);
    child.stdout.resume();
    const { code, stdout } = await done;
    expect(code).toBe(0);
    expect(stdout.slice(stdout.lastIndexOf("~"))).toContain("Release 1");
    expect(stdout.replace(/[^~]/g, "").length % 1e6).toBe(0);
  });

  it("runs SQL and knex migrations in numeric order, and reverts them from the ledger alone", async () => {
    const project = await deployedShop(server);
    project.write({
      "migrations/2_tag.cjs": KNEX_TAG,
      "migrations/10_more.ts": `import type { Knex } from "knex";
        export async function up(knex: Knex): Promise<void> { await knex("tag").insert({ label: "last" }); }
        export async function down(knex: Knex): Promise<void> { await knex("tag").where({ label: "last" }).del(); }`,
      [`migrations/11_other.${server.family === "mysql" ? "postgres" : "mysql"}.sql`]: "not for this server",
      "migrations/README.md": "Not a migration.",
      "procedures/tags.sql": "-- name: tags :column\nSELECT label FROM tag ORDER BY id",
    });
    await project.ok("up");
    expect(await (await project.client()).procs.tags(project.conn)).toEqual(["it's ?", "id,label", "last"]);

    project.write({ migrations: null, procedures: null, views: null });
    expect(await project.run("down")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/10_more, 2_tag\n.*--yes/),
    });
    expect(await ownTables(project)).toEqual(["item", "tag"]);
    await project.ok("down", "--yes");
    expect(await ownTables(project)).toEqual(["item"]);
    await project.ok("down", "--to", "2");
    expect(await project.query("SELECT label FROM tag WHERE id = 3")).toEqual([{ label: "last" }]);
    await project.ok("down", "--to", "0", "--yes");
    expect([await ownTables(project), await catalogOf(project)]).toEqual([[], {}]);
  });

  it("refuses up front to go back past a migration with no down section", async () => {
    const project = await deployedShop(server);
    project.write({
      "migrations/2_a.sql": "CREATE TABLE a (id integer)",
      "migrations/3_b.sql": "-- migrate:up\nCREATE TABLE b (id integer);\n-- migrate:down\nDROP TABLE b;",
    });
    await project.ok("up");
    expect(await project.run("down", "--yes")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("2_a has no down section"),
    });
    expect(await ownTables(project)).toEqual(["a", "b", "item"]);
  });

  it("goes down through a type change under views", async () => {
    const project = await deployedShop(server);
    const before = await catalogOf(project);
    const [up, down] = ["decimal(8,2)", "integer"].map((type) => retype(server, "item", "price", type));
    project.write({ "migrations/2_cents.sql": `-- migrate:up\n${up}\n-- migrate:down\n${down}` });
    await project.ok("up");
    await project.ok("down", "--yes");
    expect(await catalogOf(project)).toEqual(before);
    expect(await project.query("SELECT price FROM cheap")).toEqual([{ price: 3 }]);
  });

  it("refuses an applied migration that was edited or renamed, and not one that was saved again", async () => {
    const project = await deployedShop(server);
    project.write({ "migrations/1_item.sql": `\uFEFF-- Licence\r\n${ITEM_TABLE.replaceAll("\n", " \r\n")}` });
    await project.ok("plan", "--check");
    project.write({ "migrations/1_item.sql": ITEM_TABLE.replace("'pen'", "'pen '") });
    expect(await project.run("up")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("1_item.sql has been edited"),
    });
    project.write({ "migrations/1_item.sql": null, "migrations/01_items.sql": ITEM_TABLE });
    expect(await project.run("up")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("was applied as 1_item"),
    });
  });

  it("counts what knex_migrations lists as applied, and leaves the folder alone with migrations off", async () => {
    const project = await createProject(server, {
      ...SHOP,
      "migrations/0_old.ts": "export const up = () => { throw new Error('ran'); };",
    });
    await project.query(
      "CREATE TABLE knex_migrations (id integer, name varchar(255)); INSERT INTO knex_migrations VALUES (1, '0_old.js')",
    );
    expect(changesIn(await project.ok("up", "--json"))).toContain("migrate 1_item");
    project.write({ "sqldeploy.config.json": { migrations: false }, "migrations/2_bad.sql": "nonsense" });
    expect(await project.ok("up")).toMatchObject({ stdout: "Nothing to deploy.\n", stderr: "" });
  });

  it("points at a failing statement, and keeps none of its migration", async () => {
    const project = await deployedShop(server);
    project.write({
      "migrations/2_bad.sql": "CREATE TABLE a (id integer);\n\nALTER TABLE item ADD COLUMN name integer;",
    });
    expect(await project.run("up")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/migrations\/2_bad.sql:3:\d+[\s\S]*Nothing was deployed/),
    });
    project.write({
      "migrations/2_bad.sql": null,
      "migrations/2_bad.js": "exports.up = async (knex) => { await knex('item').del(); throw new Error('no way'); };",
    });
    expect(await project.run("up")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no way\n +in migrations\/2_bad.js/),
    });
    expect(await ownTables(project)).toEqual(["item"]);
    expect(await project.query("SELECT id FROM item")).toHaveLength(2);
  });

  it("resumes a migration that stopped halfway at the exact statement", async () => {
    const project = await deployedShop(server);
    const text = `-- migrate:up transaction:false
      UPDATE item SET price = price + 1;
      CREATE TABLE seen (id integer PRIMARY KEY);
      INSERT INTO seen SELECT 1 FROM item;
      UPDATE item SET note = 'done';`;
    project.write({ "migrations/2_half.sql": text, "views/cheap.sql": "SELECT id, name, price FROM item" });
    const before = await catalogOf(project);
    const { code, stderr } = await project.run("up", "--no-rehearse");
    expect(code).toBe(2);
    expect(stderr).toMatch(/migrations\/2_half.sql:4:7[\s\S]*resumes it at that statement/);
    expect(await catalogOf(project)).toEqual(before);
    expect((await project.ok("status", "--json")).json.unfinished).toBe(true);

    project.write({ "migrations/2_half.sql": text.replace("+ 1", "+ 2") });
    expect((await project.run("up")).stderr).toContain("a statement that had already run has been edited");
    project.write({ "migrations/2_half.sql": text.replace("SELECT 1", "SELECT id") });
    await project.ok("up");
    expect(await project.query("SELECT price, note FROM item WHERE id = 1")).toEqual([{ price: 4, note: "done" }]);
    expect((await project.ok("status", "--json")).json).toMatchObject({ unfinished: false, release: { number: 2 } });
  });
});

describe.each(postgresServers)("on $name", (server) => {
  it("builds an index concurrently, with the views that stepped aside back in place", async () => {
    const project = await deployedShop(server);
    project.write({
      "migrations/2_cents.sql": retype(server, "item", "price", "bigint"),
      "migrations/3_index.sql":
        "-- migrate:up transaction:false\nCREATE TABLE witness AS SELECT id FROM cheap;\nCREATE INDEX CONCURRENTLY item_name ON item (name);",
    });
    await project.ok("check");
    await project.ok("up");
    expect(await project.query("SELECT indisvalid FROM pg_index WHERE indexrelid = 'item_name'::regclass")).toEqual([
      { indisvalid: true },
    ]);
    expect(await project.query("SELECT id FROM witness")).toEqual([{ id: 1 }]);
    await project.ok("drift");
  });

  it("finds a broken block before a migration outside the transaction runs", async () => {
    const project = await deployedShop(server, { "procedures/note.sql": "SELECT note FROM item" });
    project.write({ "migrations/2_drop.sql": "-- migrate:up transaction:false\nALTER TABLE item DROP COLUMN note;" });
    expect((await project.run("up")).code).toBe(2);
    expect(await project.query("SELECT note FROM item WHERE id = 1")).toEqual([{ note: "blue" }]);
  });

  it("leaves sequences where they were after check", async () => {
    const project = await deployedShop(server, { "migrations/2_log.sql": "CREATE TABLE log (id serial, line text)" });
    project.write({ "migrations/3_rows.sql": "INSERT INTO log (line) VALUES ('a')" });
    await project.ok("check");
    await project.ok("up");
    expect(await project.query("SELECT id FROM log")).toEqual([{ id: 1 }]);
  });
});

describe.each(mysqlServers)("on $name", (server) => {
  it("keeps a rehearsal from reaching the target by its name, and leaves no scratch database", async () => {
    const project = await deployedShop(server);
    project.write({ "migrations/2_bump.sql": `UPDATE ${project.database}.item SET price = price + 1;` });
    await project.ok("check");
    await project.ok("up");
    expect(await project.query("SELECT price FROM item WHERE id = 1")).toEqual([{ price: 4 }]);
    const [{ digest }] = await project.query("SELECT LEFT(SHA2(DATABASE(), 256), 12) AS digest");
    expect(await project.query(`SHOW DATABASES LIKE 'sqldeploy_scratch_${digest}%'`)).toEqual([]);
  });

  it("resumes a knex migration without repeating what ran", async () => {
    const project = await deployedShop(server);
    const text = `exports.up = async (knex) => {
      await knex("item").increment("price", 1);
      await knex.schema.createTable("seen", (t) => t.integer("id").primary());
      await knex.raw("INSERT INTO seen SELECT 1 FROM item");
    };`;
    project.write({ "migrations/2_half.js": text });
    expect((await project.run("up")).stderr).toMatch(/Duplicate entry[\s\S]*stopped halfway/);
    project.write({ "migrations/2_half.js": text.replace("SELECT 1", "SELECT id") });
    await project.ok("up");
    expect(await project.query("SELECT price FROM item WHERE id = 1")).toEqual([{ price: 4 }]);
  });
});

it.each([
  [{ "migrations/tables.sql": "" }, "migrations/tables.sql is not named like a migration"],
  [{ "migrations/1_a.up.sql": "", "migrations/1_b.down.sql": "" }, "1_b.down.sql is the way back of no migration"],
  [{ "migrations/1_a.sql": "", "migrations/1_a.js": "" }, "are both the migration 1_a"],
  [{ "migrations/2024/1_a.sql": "" }, "migrations/2024 holds migrations, which would never run"],
  [{ "migrations/1_a.sql": "SELECT 1;\n-- :include '_x.sql'" }, "migrations/1_a.sql:2:1"],
])("refuses the migrations %j before it connects", async (files, message) => {
  const result = await createFolder(files).cli("up", "--url", "pglite:data");
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toContain("PGlite");
});
