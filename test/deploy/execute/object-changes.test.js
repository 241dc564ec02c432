import { describe, expect, it } from "vitest";
import { deploys, reversible, roundTrip } from "../../support/careful.js";
import { catalogOf } from "../../support/catalog.js";
import { isPostgresBefore } from "../../support/older-postgres.js";
import { createProject } from "../../support/project.js";
import { mysqlServers, postgresServers, servers } from "../../support/servers.js";
import { deployedShop, insertTrigger, intFunction, retype, SHOP } from "../../support/shop.js";

describe.each(servers)("on $name", (server) => {
  const q = (name) => (server.family === "postgres" ? `"${name}"` : `\`${name}\``);

  it("follows a name that changes only in case, a trigger that moves, and a kind that changes", async () => {
    const body = server.family === "postgres" ? "LANGUAGE sql AS 'SELECT 1'" : "DO 1";
    const files = (name, table) => ({
      "functions/f.sql": intFunction(server, q(name), "n"),
      "views/v.sql": `CREATE VIEW ${q(`${name} view`)} AS SELECT ${q(name)}(id) AS ${q("N°")}, price FROM item;`,
      "triggers/t.sql": insertTrigger(server, "t", table, "DELETE FROM b"),
    });
    const project = await deployedShop(server, {
      "migrations/2_ab.sql": "CREATE TABLE a (n integer); CREATE TABLE b (n integer);",
      "functions/g.sql": intFunction(server, "g", "n"),
      ...files("Größe", "item"),
    });
    await roundTrip(project, {
      ...files("größe", "a"),
      "functions/g.sql": `CREATE PROCEDURE g(n integer) ${body};`,
      "procedures/items.sql": "-- name: get-item :maybe\n-- deploy: no\nSELECT id FROM item WHERE id = :id",
      "migrations/3_t.sql": reversible(
        retype(server, "item", "price", "bigint"),
        retype(server, "item", "price", "int"),
      ),
    });
    expect(Object.keys(await catalogOf(project)).filter((name) => /Größe|usp_/.test(name))).toEqual([]);
  });

  it("follows a table that is renamed under its views and triggers", async () => {
    const files = (table) => ({
      "views/cheap.sql": `SELECT id FROM ${table}`,
      "procedures/items.sql": `-- name: ids\nSELECT id FROM ${table}`,
      "triggers/t.sql": insertTrigger(server, "t", table, "DELETE FROM b"),
    });
    const project = await deployedShop(server, {
      "migrations/2_b.sql": "CREATE TABLE b (n integer);",
      ...files("item"),
    });
    await roundTrip(project, {
      ...files("ware"),
      "migrations/3_w.sql": reversible("ALTER TABLE item RENAME TO ware;", "ALTER TABLE ware RENAME TO item;"),
    });
  });
});

describe.each(postgresServers)("on $name", (server) => {
  it("rebuilds what uses a view's row type, its triggers, and a view that becomes materialized", async () => {
    const project = await deployedShop(server, {
      "functions/rows.sql": `
        CREATE FUNCTION all_cheap() RETURNS SETOF cheap LANGUAGE sql AS 'SELECT * FROM public.cheap';
        CREATE FUNCTION label(c cheap) RETURNS text LANGUAGE sql RETURN c.name;
        CREATE FUNCTION labels(c cheap[]) RETURNS int LANGUAGE sql RETURN cardinality(c);
        CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
        CREATE TRIGGER skips INSTEAD OF INSERT ON cheap FOR EACH ROW EXECUTE FUNCTION skip();
        CREATE CONSTRAINT TRIGGER late AFTER UPDATE OF price ON item DEFERRABLE FOR EACH ROW WHEN (NEW.price > 0) EXECUTE FUNCTION skip();
        CREATE FUNCTION plus(a bigint, b bigint) RETURNS bigint LANGUAGE sql RETURN a + b;
        CREATE AGGREGATE total(bigint) (SFUNC = plus, STYPE = bigint, INITCOND = '0');`,
      "views/top.sql": "CREATE VIEW report.top AS SELECT total(price) FROM all_cheap();",
    });
    await project.query(`GRANT SELECT ON report.top TO ${(await project.createAccount()).name}`);
    await roundTrip(project, {
      "views/top.sql": "CREATE MATERIALIZED VIEW report.top AS SELECT total(price) FROM all_cheap();",
      "migrations/2_t.sql": reversible(
        retype(server, "item", "price", "bigint"),
        retype(server, "item", "price", "int"),
      ),
    });
    expect(await project.query("SELECT * FROM report.top")).toEqual([{ total: "3" }]);
    expect((await catalogOf(project))["view report.top"]).toMatch(/t_user_\w+=r/);
  });

  it("deploys as a member of an owner role, under default privileges and the database's own settings", async () => {
    const project = await createProject(server, SHOP);
    const [reader, owner, deployer] = [
      await project.createAccount(),
      await project.createAccount(),
      await project.createAccount(),
    ];
    await project.query(`GRANT ${owner.name} TO ${deployer.name}; ALTER ROLE ${deployer.name} SET role = ${owner.name};
      CREATE SCHEMA "App" AUTHORIZATION ${owner.name};
      ALTER DEFAULT PRIVILEGES FOR ROLE ${owner.name} GRANT SELECT ON TABLES TO ${reader.name};
      ALTER DEFAULT PRIVILEGES FOR ROLE ${owner.name} REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
      ALTER ROLE ${deployer.name} SET search_path = "App", public;
      ALTER ROLE ${deployer.name} SET default_transaction_isolation = serializable;
      ALTER ROLE ${deployer.name} SET standard_conforming_strings = off;
      ALTER ROLE ${deployer.name} SET ${isPostgresBefore(server, "14") ? "idle_in_transaction" : "idle"}_session_timeout = '20s';
      ALTER ROLE ${deployer.name} SET statement_timeout = '20s'`);
    await deploys(project, {}, deployer.url);
    await project.query(`REVOKE SELECT ON "App".cheap FROM ${reader.name}`);
    const before = await catalogOf(project);
    await deploys(
      project,
      {
        "migrations/2_t.sql": reversible(
          `SET search_path = public; ${retype(server, '"App".item', "price", "bigint")}`,
          retype(server, "item", "price", "int"),
        ),
        "migrations/3_i.sql":
          "-- migrate:up transaction:false\nCREATE INDEX CONCURRENTLY i ON item (name);\n-- migrate:down transaction:false\nDROP INDEX CONCURRENTLY i;",
      },
      deployer.url,
    );
    expect(await catalogOf(project)).toEqual(before);
    expect(await project.cli("down", "--yes", "--url", deployer.url)).toMatchObject({ code: 0 });
    expect(await catalogOf(project)).toEqual(before);
  });

  it("recreates an enum and a domain under routines and views that use them", async () => {
    const project = await deployedShop(server, {
      "migrations/2_e.sql": "CREATE TYPE mood AS ENUM ('a', 'b'); ALTER TABLE item ADD mood mood NOT NULL DEFAULT 'a';",
      "views/moods.sql": "SELECT id, mood FROM item",
      "procedures/m.sql": "-- name: by-mood\nSELECT id, mood FROM moods WHERE mood = :mood",
      "functions/f.sql": "CREATE FUNCTION is_a(m mood) RETURNS boolean LANGUAGE sql AS $$SELECT m = 'a'$$;",
    });
    await project.query(`GRANT EXECUTE ON FUNCTION is_a, usp_by_mood TO ${(await project.createAccount()).name}`);
    const swap = (labels) => `ALTER TYPE mood RENAME TO mood_old; CREATE TYPE mood AS ENUM (${labels});
      ALTER TABLE item ALTER mood DROP DEFAULT, ALTER mood TYPE mood USING mood::text::mood; DROP TYPE mood_old;`;
    const before = await catalogOf(project);
    await roundTrip(project, { "migrations/3_e.sql": reversible(swap("'a', 'c'"), swap("'a', 'b'")) });
    expect(await catalogOf(project)).toEqual(before);
  });

  it("follows a type that is renamed under a routine", async () => {
    const project = await deployedShop(server, {
      "migrations/2_e.sql": "CREATE TYPE mood AS ENUM ('a', 'b'); ALTER TABLE item ADD mood mood;",
      "procedures/m.sql": "-- name: by-mood\nSELECT id FROM item WHERE mood = :mood",
    });
    await project.query(`GRANT EXECUTE ON FUNCTION usp_by_mood TO ${(await project.createAccount()).name}`);
    await roundTrip(project, {
      "migrations/3_e.sql": reversible("ALTER TYPE mood RENAME TO temper;", "ALTER TYPE temper RENAME TO mood;"),
    });
    expect((await catalogOf(project))["routine usp_by_mood(temper)"]).toMatch(/t_user_\w+=X/);
  });
});

describe.each(mysqlServers)("on $name", (server) => {
  it("keeps the firing order of a table's triggers, and an event's state", async () => {
    const triggers = (n) =>
      ["z", "a", "m"]
        .map(
          (name) =>
            `CREATE TRIGGER ${name} BEFORE INSERT ON item FOR EACH ROW SET NEW.note = CONCAT(NEW.note, '${name}${n}');`,
        )
        .join("\n");
    const event = (n) =>
      `CREATE EVENT tidy ON SCHEDULE EVERY ${n} DAY STARTS '2037-01-01' DISABLE DO DELETE FROM item;`;
    const project = await deployedShop(server, { "triggers/t.sql": triggers(1), "procedures/e.sql": event(1) });
    await project.query("INSERT INTO item VALUES (3, 'cap', 1, '')");
    await roundTrip(project, { "triggers/t.sql": triggers(2), "procedures/e.sql": event(2) });
    await project.query("INSERT INTO item VALUES (4, 'cap', 1, '')");
    await deploys(project, {
      "migrations/2_s.sql":
        "CREATE TABLE n LIKE item; INSERT INTO n SELECT * FROM item; RENAME TABLE item TO o, n TO item; DROP TABLE o;",
    });
    await project.query("INSERT INTO item VALUES (5, 'cap', 1, '')");
    expect((await project.query("SELECT note FROM item WHERE id > 2 ORDER BY id")).map(({ note }) => note)).toEqual([
      "z1a1m1",
      "z2a2m2",
      "z2a2m2",
    ]);
  });

  it("moves a block's parameters to utf8mb4 along with the database and its tables", async () => {
    const project = await createProject(server, {
      "migrations/1_tag.sql": "CREATE TABLE tag (label varchar(20) NOT NULL);",
      "procedures/tags.sql": "-- name: add-tag :exec\nINSERT INTO tag VALUES (CONCAT('#', :label));",
    });
    await project.query("ALTER DATABASE CHARACTER SET latin1");
    await project.ok("up");
    project.write({
      "migrations/2_wide.sql":
        "ALTER DATABASE CHARACTER SET utf8mb4; ALTER TABLE tag CONVERT TO CHARACTER SET utf8mb4;",
    });
    await project.ok("up");
    await (await project.client()).procs.addTag(project.conn, { label: "東京" });
    expect(await project.query("SELECT label FROM tag")).toEqual([{ label: "#東京" }]);
  });

  it("deploys to a latin1 database as an account with rights on it alone, over another's objects", async () => {
    const project = await createProject(server, { ...SHOP, "views/v.sql": "SELECT id, 'é' AS e FROM cheap" });
    await project.query(`ALTER DATABASE ${project.database} CHARACTER SET latin1`);
    await deploys(project);
    const deployer = await project.createAccount();
    await project.query(`GRANT ALL ON ${project.database}.* TO ${deployer.name};
      GRANT ALL ON \`sqldeploy\\_scratch\\_%\`.* TO ${deployer.name};
      GRANT ${server.id === "mysql" ? "SHOW_ROUTINE, SYSTEM_USER ON *.*" : "SELECT ON mysql.proc"} TO ${deployer.name}`);
    const result = await deploys(
      project,
      {
        "migrations/2_t.sql": reversible(
          retype(server, "item", "price", "bigint"),
          retype(server, "item", "price", "int"),
        ),
        "views/v.sql": "SELECT id, 'è' AS e FROM cheap",
        "procedures/items.sql": "-- name: get-item :maybe\nSELECT id, name, 'ü' AS u FROM item WHERE id = :id",
      },
      deployer.url,
    );
    expect(result.stderr).toMatch(/definer .* of v cannot be kept/);
    expect(await project.cli("down", "--yes", "--url", deployer.url)).toMatchObject({ code: 0 });
    expect(await project.query("SELECT e FROM v")).toEqual([{ e: "é" }]);
  });
});
