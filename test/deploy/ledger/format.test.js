import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { changesIn } from "../../support/catalog.js";
import { dump, load } from "../../support/dumps.js";
import { isPostgresBefore } from "../../support/older-postgres.js";
import { createProject, repository } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { deployedShop, insertTrigger, intFunction, SHOP } from "../../support/shop.js";

const LEDGERS = join(repository, "test/ledgers");
const ROLLING = { "sqldeploy.config.json": { rolling: true } };
const formatOf = async ({ query }) =>
  (await query("SELECT value FROM sqldeploy_ledger WHERE name = 'format'"))[0].value;

/** Four releases: two deploys, a `down`, and the second again. Writes the database and its source. */
async function freeze(server, config) {
  const first = {
    ...SHOP,
    ...config,
    "migrations/2_log.cjs": `exports.up = (knex) => knex.schema.createTable("log", (t) => t.integer("n"));
exports.down = (knex) => knex.schema.dropTable("log");`,
    "functions/twice.sql": intFunction(server, "twice", "n * 2"),
    "triggers/logged.sql": insertTrigger(server, "logged", "item", "INSERT INTO log VALUES (NEW.id)"),
    "procedures/sorted.sql": "-- name: sorted :column\n-- deploy: no\nSELECT id FROM item ORDER BY id",
  };
  const second = {
    ...first,
    "migrations/3_stock.sql":
      "-- migrate:up\nALTER TABLE item ADD COLUMN stock integer;\n-- migrate:down\nALTER TABLE item DROP COLUMN stock;",
    "views/cheap.sql": "SELECT name, id, stock FROM item WHERE price < 20",
    "procedures/items.sql": SHOP["procedures/items.sql"].replace("id, name", "name, price"),
  };
  const project = await deployedShop(server, first);
  project.write(second);
  for (const args of [["up"], ["down", "--yes"], ["up"]]) await project.ok(...args);
  const folder = join(LEDGERS, `format-${await formatOf(project)}`);
  const flags = server.family === "postgres" ? ["--no-owner"] : ["--skip-comments"];
  const text = (await dump(project.url, ...flags)).replace(/^\\(un)?restrict .*\n|^ALTER DATABASE .*\n/gm, "");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${server.id}.sql`), text, { flag: "wx" });
  writeFileSync(join(folder, `${server.id}.json`), `${JSON.stringify(second, null, 2)}\n`, { flag: "wx" });
}

async function restored(server, format) {
  const read = (type) => readFileSync(join(LEDGERS, format, `${server.id}.${type}`), "utf8");
  const project = await createProject(server, JSON.parse(read("json")));
  await load(project.url, read("sql"));
  return project;
}

describe.each(servers)("on $name", (server) => {
  // The frozen dumps have routines with standard SQL bodies.
  const canLoad = server.hasTools && !isPostgresBefore(server, "14");

  it("has a dump of the latest format that it writes; FREEZE_LEDGER=1 makes one", async () => {
    if (process.env.FREEZE_LEDGER) await freeze(server, ROLLING);
    const format = await formatOf(await deployedShop(server, ROLLING));
    expect(readdirSync(join(LEDGERS, `format-${format}`))).toContain(`${server.id}.sql`);
  });

  it.runIf(canLoad)("repairs, baselines, squashes and compares the tables of a format 1 ledger", async () => {
    const project = await restored(server, "format-1");
    expect((await project.ok("drift", "--tables")).stderr).toContain("the ledger has no record of them yet");
    expect((await project.ok("up")).stdout).toBe("Nothing to deploy.\n");
    await project.query("CREATE INDEX by_hand ON item (price)");
    expect((await project.run("drift", "--tables", "--json")).json.drift).toMatchObject([
      { kind: "table", name: "item" },
    ]);
    project.write({
      "migrations/3_stock.sql": project.read("migrations/3_stock.sql").replace("ADD COLUMN", "ADD"),
      "migrations/4_index.sql": "CREATE INDEX by_hand ON item (price)",
    });
    expect((await project.ok("repair", "--yes", "--json")).json.repairs.map(({ name }) => name)).toEqual([
      "3_stock",
      "item",
    ]);
    expect((await project.ok("baseline", "--json")).json.migrations).toEqual(["4_index"]);
    expect((await project.ok("squash", "--yes", "--json")).json.replaced).toHaveLength(4);
    expect((await project.ok("up")).stdout).toBe("Nothing to deploy.\n");
    await project.ok("down", "--to", "1", "--yes");
    expect((await project.ok("drift", "--tables")).stderr).toBe("");
    expect(await formatOf(project)).toBe("1");
  });

  it.runIf(canLoad)("keeps format 1 until a block has a version, and then still goes back", async () => {
    const project = await restored(server, "format-1");
    const { procs } = await project.client();
    project.write({ "procedures/more.sql": "SELECT id FROM item" });
    await project.ok("up");
    expect(await formatOf(project)).toBe("1");
    project.write({
      ...ROLLING,
      "procedures/items.sql": "-- name: get-item :maybe\nSELECT id FROM item WHERE name = :name;",
    });
    await project.ok("up");
    expect(await formatOf(project)).toBe("2");
    expect(await procs.getItem(project.conn, { id: 2 })).toEqual({ id: 2, name: "ink" });
    await project.ok("down", "--to", "1", "--yes");
    await project.ok("drift", "--strict");
    expect(await procs.countCheap(project.conn)).toBe(1);
  });

  it.runIf(canLoad).each(readdirSync(LEDGERS))("opens a ledger of %s whole", async (format) => {
    const project = await restored(server, format);
    const { releases } = (await project.ok("history", "--json")).json;
    expect(releases.map(({ number, action }) => `${number} ${action}`)).toEqual(["4 up", "3 down", "2 up", "1 up"]);
    expect(changesIn(await project.ok("up", "--json"))).toEqual([]);
    const { procs } = await project.client();
    expect([await procs.countCheap(project.conn), await procs.sorted(project.conn)]).toEqual([2, [1, 2]]);

    await project.ok("down", "--to", "1", "--yes");
    expect(await project.query("SELECT * FROM cheap")).toEqual([{ id: 1, name: "pen", price: 3 }]);
  });

  it("refuses a ledger of a later format, and leaves it alone", async () => {
    const project = await deployedShop(server);
    await project.query("UPDATE sqldeploy_ledger SET value = '99' WHERE name = 'format'");
    for (const command of ["up", "down", "drift"]) {
      expect(await project.run(command)).toMatchObject({ code: 2, stderr: expect.stringContaining("has format 99") });
    }
    expect(await formatOf(project)).toBe("99");
  });
});
