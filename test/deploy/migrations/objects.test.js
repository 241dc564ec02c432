import { describe, expect, it } from "vitest";
import { deploys, refuses, reversible, roundTrip } from "../../support/careful.js";
import { catalogOf } from "../../support/catalog.js";
import { postgresServers, servers } from "../../support/servers.js";
import { deployedShop, insertTrigger } from "../../support/shop.js";

const LOG = { "migrations/2_log.sql": "CREATE TABLE log (line varchar(40));" };
const rename = (from, to) => `ALTER TABLE item RENAME COLUMN ${from} TO ${to};`;
const lines = async ({ query }) => (await query("SELECT line FROM log ORDER BY line")).map(({ line }) => line);

describe.each(servers)("on $name", (server) => {
  const logs = (column) => ({
    "triggers/logs.sql": insertTrigger(server, "logs", "item", `INSERT INTO log VALUES (NEW.${column})`),
  });

  it("lets a backfill fire the new trigger when the old one no longer fits the table", async () => {
    const project = await deployedShop(server, { ...LOG, ...logs("note") });
    await roundTrip(project, {
      ...logs("remark"),
      "migrations/3_remark.sql": reversible(
        `${rename("note", "remark")} INSERT INTO item VALUES (3, 'cap', 1, 'new');`,
        `DELETE FROM item WHERE id = 3; ${rename("remark", "note")}`,
      ),
    });
    await deploys(project, {
      ...logs("memo"),
      "migrations/4_memo.cjs": `exports.up = async (knex) => {
        await knex.raw("${rename("remark", "memo")}");
        await knex("item").insert({ id: 4, name: "nib", price: 1, memo: "knex" });
      };`,
    });
    await deploys(project, {
      "triggers/logs.sql": null,
      "migrations/5_gone.sql": "ALTER TABLE item DROP COLUMN memo; INSERT INTO item VALUES (5, 'pad', 1);",
    });
    expect(await lines(project)).toEqual(["knex", "new", "new"]);
  });

  it("lets a backfill read the new version of a view", async () => {
    const project = await deployedShop(server, LOG);
    await deploys(project, {
      "views/cheap.sql": "SELECT id, name, cost, note FROM item WHERE cost < 10",
      "migrations/3_cost.sql": `${rename("price", "cost")} INSERT INTO log SELECT note FROM cheap;`,
    });
    expect(await lines(project)).toEqual(["blue"]);
  });

  it("refuses to drop a table from under a trigger that stays in the source", async () => {
    const project = await deployedShop(server, {
      ...LOG,
      "triggers/t.sql": insertTrigger(server, "counts", "log", "UPDATE item SET price = price + 1"),
    });
    await refuses(project, { "migrations/3_drop.sql": "DROP TABLE log;" }, /log.*(does not|doesn't) exist/);
    expect(await lines(project)).toEqual([]);
    await deploys(project, { "triggers/t.sql": null });
  });

  it("refuses to rename a column from under a written-out view", async () => {
    const project = await deployedShop(server, { "views/notes.sql": "CREATE VIEW notes AS SELECT note FROM item;" });
    await refuses(project, { "migrations/2_r.sql": rename("note", "remark") }, /note/);
    expect(await project.query("SELECT note FROM item WHERE id = 1")).toEqual([{ note: "blue" }]);
  });

  it("moves views and triggers to the new table of a swap", async () => {
    const project = await deployedShop(server, { ...LOG, ...logs("note") });
    await deploys(project, {
      "migrations/3_swap.sql": `
        CREATE TABLE item_new (id integer PRIMARY KEY, name varchar(40) NOT NULL, price integer NOT NULL, note varchar(40));
        ALTER TABLE item RENAME TO item_old; ALTER TABLE item_new RENAME TO item;`,
    });
    await project.query("INSERT INTO item VALUES (7, 'cap', 1, 'new'); INSERT INTO item_old VALUES (8, 'x', 1, 'old')");
    expect(await project.query("SELECT id FROM cheap")).toEqual([{ id: 7 }]);
    expect(await lines(project)).toEqual(["new"]);
  });

  it("keeps the grants of an object that a migration drops and creates again", async () => {
    const project = await deployedShop(server, {
      "procedures/p.sql": `CREATE PROCEDURE tidy() ${server.family === "postgres" ? "LANGUAGE sql AS 'SELECT 1'" : "DO 1"};`,
    });
    await project.query(`GRANT EXECUTE ON PROCEDURE tidy TO ${(await project.createAccount()).name}`);
    const before = await catalogOf(project);
    await deploys(project, { "migrations/2_again.sql": `DROP PROCEDURE tidy; ${project.read("procedures/p.sql")}` });
    expect(await catalogOf(project)).toEqual(before);
  });

  it("puts back a view that a migration dropped before the release failed", async () => {
    const project = await deployedShop(server);
    const changes = {
      "migrations/2_drop.sql": "DROP VIEW cheap;",
      "migrations/3_fail.sql": "-- migrate:up transaction:false\nCREATE UNIQUE INDEX CONCURRENTLY one ON item ((1));",
    };
    await refuses(project, changes, /3_fail/, "--no-rehearse");
  });

  it("runs every statement of a knex.raw() with its own transaction, and none of them for good in check", async () => {
    const project = await deployedShop(server, LOG);
    const end = server.family === "postgres" ? "END" : "COMMIT";
    project.write({
      "migrations/3_raw.cjs": `exports.up = async (knex) => {
        await knex.raw("BEGIN; INSERT INTO log VALUES ('a'); INSERT INTO log VALUES ('b'); COMMIT;");
        await knex.raw("INSERT INTO log VALUES ('c'); BEGIN; ${end}");
        const result = await knex.raw("SELECT 'd' AS x; SELECT 'e' AS x");
        await knex("log").insert({ line: (result[1].rows ?? result[0][1])[0].x });
      };`,
    });
    await project.ok("check");
    expect(await lines(project)).toEqual([]);
    await deploys(project);
    expect(await lines(project)).toEqual(["a", "b", "c", "e"]);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  it("names the unmanaged objects that a migration's CASCADE takes along", async () => {
    const project = await deployedShop(server);
    await project.query("CREATE VIEW report AS SELECT id FROM cheap");
    project.write({ "migrations/2_c.sql": "DROP VIEW cheap CASCADE;" });
    expect((await project.ok("plan")).stderr).toMatch(/CASCADE.*view report/);
    expect((await deploys(project)).stderr).toMatch(/CASCADE.*view report/);
  });

  it("deploys a function for a migration under the release's own search_path and role", async () => {
    const project = await deployedShop(server);
    const { name } = await project.createAccount();
    await deploys(project, {
      "functions/f.sql": "CREATE FUNCTION total() RETURNS bigint LANGUAGE sql RETURN (SELECT count(*) FROM side.t);",
      "migrations/2_side.sql": `CREATE SCHEMA side AUTHORIZATION ${name}; GRANT SELECT ON item TO ${name};
        SET ROLE ${name}; SET search_path = side;
        CREATE TABLE t (n bigint); INSERT INTO t SELECT public.total(); CREATE TABLE u ();`,
    });
    const owners = `SELECT (SELECT proowner = current_user::regrole FROM pg_proc WHERE oid = 'public.total'::regproc) AS f,
      (SELECT relowner::regrole::text FROM pg_class WHERE oid = 'side.u'::regclass) AS u`;
    expect(await project.query(owners)).toEqual([{ f: true, u: name }]);
  });
});

describe.each(servers)("on $name", (server) => {
  it("refuses to drop a column that an unchanged trigger reads", async () => {
    const project = await deployedShop(server, {
      ...LOG,
      "triggers/logs.sql": insertTrigger(server, "logs", "item", "INSERT INTO log VALUES (NEW.note)"),
    });
    await refuses(
      project,
      { "migrations/3_d.sql": "ALTER TABLE item DROP COLUMN note;" },
      /column note, which the trigger logs on item still uses/,
    );
    await project.query("INSERT INTO item VALUES (3, 'cap', 1, 'new')");
    expect(await lines(project)).toEqual(["new"]);
  });
});
