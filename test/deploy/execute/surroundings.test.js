import { describe, expect, it } from "vitest";
import { deploys, refuses, reversible, roundTrip } from "../../support/careful.js";
import { catalogOf, tablesOf } from "../../support/catalog.js";
import { createProject } from "../../support/project.js";
import { mysqlServers, postgresServers, servers } from "../../support/servers.js";
import { deployedShop, insertTrigger, intFunction, SHOP } from "../../support/shop.js";

describe.each(servers)("on $name", (server) => {
  it("warns of a dropped function that a trigger still calls", async () => {
    const project = await deployedShop(server, {
      "migrations/2_log.sql": "CREATE TABLE log (n integer)",
      "functions/f.sql": intFunction(server, "twice", "n * 2"),
      "triggers/t.sql": insertTrigger(server, "t", "item", "INSERT INTO log VALUES (twice(NEW.id))"),
    });
    expect((await deploys(project, { "functions/f.sql": null })).stderr).toMatch(/twice is dropped.*named in t/);
  });

  it("keeps what a migration grants on a routine of the same release", async () => {
    const project = await deployedShop(server);
    const { name } = await project.createAccount();
    await deploys(project, {
      "procedures/p.sql": `CREATE PROCEDURE tidy() ${server.family === "postgres" ? "LANGUAGE sql AS 'SELECT 1'" : "DO 1"};`,
      "migrations/2_g.sql": `GRANT EXECUTE ON PROCEDURE tidy TO ${name};`,
    });
    expect(JSON.stringify(await catalogOf(project))).toContain(name);
  });

  it("says why a routine that a migration calls could not be deployed", async () => {
    const files = {
      "procedures/b.sql": "-- name: bump\nUPDATE item SET prise = 1",
      "migrations/2_c.sql": "CALL usp_bump();",
    };
    await refuses(await deployedShop(server), files, /prise[\s\S]*usp_bump/);
  });

  it("builds a new database whose migrations read a view at different ages of its table", async () => {
    const project = await createProject(server, {
      ...SHOP,
      "views/cheap.sql": "SELECT * FROM item",
      "migrations/2_a.sql": "CREATE TABLE ids AS SELECT id FROM cheap; ALTER TABLE item DROP COLUMN note;",
      "migrations/3_b.sql": "INSERT INTO ids SELECT id FROM cheap;",
    });
    await deploys(project);
    expect(await project.query("SELECT id FROM ids WHERE id = 2")).toEqual([{ id: 2 }, { id: 2 }]);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  it("lets a migration create the schema of a function that it uses", async () => {
    const project = await deployedShop(server);
    await roundTrip(project, {
      "functions/f.sql": intFunction(server, "audit.twice", "n * 2"),
      "migrations/2_s.sql": reversible(
        "CREATE SCHEMA audit; CREATE TABLE audit.t (n int DEFAULT audit.twice(2));",
        "DROP TABLE audit.t; DROP SCHEMA audit;",
      ),
    });
    expect(await project.query("INSERT INTO audit.t DEFAULT VALUES RETURNING n")).toEqual([{ n: 4 }]);
  });

  it("switches a trigger back on when a backfill fails, and off again for the rest of it", async () => {
    const project = await createProject(server, {
      ...SHOP,
      "triggers/t.sql": insertTrigger(server, "t", "item", "RAISE 'fired'"),
      "migrations/2_quiet.sql": "ALTER TABLE item DISABLE TRIGGER t; ALTER TABLE item ENABLE TRIGGER t;",
    });
    await deploys(project);
    const backfill = (id) => `-- migrate:up transaction:false
      ALTER TABLE item DISABLE TRIGGER t; INSERT INTO item VALUES (${id}, 'cap', 1); ALTER TABLE item ENABLE TRIGGER t;
      BEGIN; ALTER TABLE item ALTER price TYPE bigint; COMMIT;`;
    await refuses(project, { "migrations/3_fill.sql": backfill(1) }, /duplicate key/, "--no-rehearse");
    await deploys(project, { "migrations/3_fill.sql": backfill(3) });
    await expect(project.query("INSERT INTO item VALUES (4, '', 1)")).rejects.toThrow("fired");
  });

  it("never starts over in a schema that has come first on the search_path", async () => {
    const project = await deployedShop(server);
    await project.query(`ALTER DATABASE ${project.database} SET search_path = app, public`);
    await refuses(project, { "migrations/2_s.sql": "CREATE SCHEMA app;" }, /schema app, which comes first/);
    project.write({ "migrations/2_s.sql": null });
    await project.query("CREATE SCHEMA app; SET search_path = app");
    expect(await project.run("up")).toMatchObject({ code: 1, stderr: expect.stringMatching(/ledger is in .* public/) });
    expect(await tablesOf(project)).toEqual([]);
  });

  it("names what it takes to rebuild another role's view", async () => {
    const project = await deployedShop(server);
    const [deployer, owner] = [await project.createAccount(), await project.createAccount()];
    await project.query(`REVOKE CREATE ON SCHEMA public FROM PUBLIC; GRANT ALL ON SCHEMA public TO ${deployer.name};
      GRANT ALL ON ALL TABLES IN SCHEMA public TO ${deployer.name}; ALTER VIEW cheap OWNER TO ${owner.name}`);
    project.write({ "views/cheap.sql": "SELECT price, id FROM item" });
    for (let turn = 0; turn < 2; turn++)
      await project.query(/GRANT .*;/.exec((await project.cli("up", "--url", deployer.url)).stderr)[0]);
    await deploys(project, {}, deployer.url);
    expect(await project.query("SELECT viewowner FROM pg_views WHERE viewname = 'cheap'")).toEqual([
      { viewowner: owner.name },
    ]);
  });
});

describe.each(mysqlServers)("on $name", (server) => {
  it("keeps a trigger's place when the one after it moves or changes its timing", async () => {
    const trigger = (name, n, when = "BEFORE INSERT ON item") =>
      `CREATE TRIGGER ${name} ${when} FOR EACH ROW SET @x = CONCAT(@x, '${name}${n}');\n`;
    const project = await deployedShop(server, {
      "migrations/2_l.sql": "CREATE TABLE l (n integer)",
      "triggers/t.sql": ["a", "b", "c", "d"].map((name) => trigger(name, 1)).join(""),
    });
    const moved = trigger("b", 1, "BEFORE INSERT ON l") + trigger("c", 1, "AFTER INSERT ON item");
    await deploys(project, { "triggers/t.sql": moved + trigger("a", 2) + trigger("d", 1) });
    expect(await project.query("SET @x = ''; INSERT INTO item VALUES (3, '', 1, ''); SELECT @x AS x")).toEqual([
      { x: "a2d1c1" },
    ]);
  });

  it("drops no trigger that the binary log would keep the account from putting back", async ({ skip }) => {
    const project = await deployedShop(server, { "triggers/t.sql": insertTrigger(server, "t", "item", "SET @a = 1") });
    const [{ guarded }] = await project.query("SELECT @@log_bin AND NOT @@log_bin_trust_function_creators AS guarded");
    skip(!guarded, "the binary log is off");
    const { name, url } = await project.createAccount();
    await project.query(`GRANT ALL ON ${project.database}.* TO ${name};
      GRANT ${server.id === "mysql" ? "SHOW_ROUTINE, SYSTEM_USER ON *.*" : "SELECT ON mysql.proc"} TO ${name}`);
    const before = await catalogOf(project);
    for (const trigger of ["t", "renamed"]) {
      project.write({ "triggers/t.sql": insertTrigger(server, trigger, "item", "SET @a = 2") });
      expect((await project.cli("up", "--url", url)).stderr).toMatch(/log_bin_trust_function_creators = 1/);
      expect(await catalogOf(project)).toEqual(before);
    }
  });
});
