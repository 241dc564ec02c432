import { describe, expect, it } from "vitest";
import { deploys, refuses } from "../../support/careful.js";
import { tablesOf } from "../../support/catalog.js";
import { createProject } from "../../support/project.js";
import { mysqlServers, postgresServers } from "../../support/servers.js";
import { deployedShop, insertTrigger, retype } from "../../support/shop.js";

describe.each(postgresServers)("on $name", (server) => {
  it("ends each migration as its own commit would: deferred checks run, and its temporary tables go", async () => {
    const seed = (id) => `CREATE TEMP TABLE ids ON COMMIT DROP AS SELECT ${id} AS id;
      INSERT INTO child SELECT id FROM ids; INSERT INTO parent SELECT id FROM ids;`;
    const project = await createProject(server, {
      "migrations/1_a.sql": `CREATE TABLE parent (id int PRIMARY KEY);
        CREATE TABLE child (id int REFERENCES parent DEFERRABLE INITIALLY DEFERRED); ${seed(1)}`,
      "migrations/2_b.sql": `ALTER TABLE child ADD note text; ${seed(2)}`,
    });
    await deploys(project);
    project.write({ "migrations/3_orphan.sql": "INSERT INTO child VALUES (9);" });
    expect((await project.run("check")).stderr).toMatch(/violates foreign key[\s\S]*3_orphan/);
  });

  it("lets an applied migration be taken out of the transaction, so that a new database can use its enum value", async () => {
    const add = "ALTER TYPE mood ADD VALUE 'b';";
    const files = { "migrations/1_a.sql": "CREATE TYPE mood AS ENUM ('a');", "migrations/2_b.sql": add };
    const old = await createProject(server, files);
    await old.ok("up");
    const later = {
      "migrations/2_b.sql": `-- migrate:up transaction:false\n${add}`,
      "migrations/3_c.sql": "CREATE TABLE t (m mood DEFAULT 'b');",
    };
    await deploys(old, later);
    await deploys(await createProject(server, { ...files, ...later }));
  });

  it("leaves sequences and other sessions alone in a rehearsal, however a migration reaches them", async () => {
    const project = await createProject(server, { "migrations/1_a.sql": "CREATE TABLE t (id serial);" });
    await project.ok("up");
    await project.query("SELECT setval('t_id_seq', 50)");
    project.write({
      "migrations/2_reset.sql": `DO $$DECLARE s text; BEGIN
        FOR s IN SELECT sequencename FROM pg_sequences LOOP PERFORM setval(s, 1); END LOOP; END$$;`,
    });
    await project.ok("check");
    await project.ok("plan");
    expect(await project.query("SELECT last_value FROM t_id_seq")).toEqual([{ last_value: "50" }]);

    const [{ pid }] = await project.query("SELECT pg_backend_pid() AS pid");
    project.write({ "migrations/2_reset.sql": `SELECT pg_terminate_backend(${pid});` });
    expect((await project.ok("plan")).stderr).toMatch(/not rehearsed.*pg_terminate_backend/);
    expect(await project.query("SELECT pg_backend_pid() AS pid")).toEqual([{ pid }]);
  });

  it("plans a type change under views that nothing else reads", async () => {
    const project = await deployedShop(server, {
      "views/top.sql": "SELECT id, price FROM cheap",
      "views/side.sql": "SELECT price FROM item",
    });
    await deploys(project, { "migrations/2_t.sql": retype(server, "item", "price", "bigint") });
    await deploys(project, { "views/cheap.sql": "SELECT price, id FROM item" });
  });

  it("goes on without --force after a migration renamed a column under a view and a later one failed", async () => {
    const index = (on) => `-- migrate:up transaction:false\nCREATE UNIQUE INDEX CONCURRENTLY one ON item (${on});`;
    const project = await deployedShop(server);
    project.write({
      "views/cheap.sql": "SELECT id, name, cost FROM item WHERE cost < 10",
      "migrations/2_r.sql": "ALTER TABLE item RENAME price TO cost;",
      "migrations/3_i.sql": index("(1)"),
    });
    expect((await project.run("up", "--no-rehearse")).stderr).toMatch(/could not create unique index/);
    expect(await project.query("SELECT price FROM cheap")).toEqual([{ price: 3 }]);
    await deploys(project, { "migrations/3_i.sql": index("name") });
    expect(await project.query("SELECT cost FROM cheap")).toEqual([{ cost: 3 }]);
  });
});

describe.each(mysqlServers)("on $name", (server) => {
  it("keeps statements that a migration builds as text inside the scratch copy", async () => {
    const project = await deployedShop(server);
    const { name } = await project.createAccount();
    const built = (text) => `SET @s = ${text}; PREPARE s FROM @s; EXECUTE s;`;
    const fromCatalog = `(SELECT CONCAT('DELETE FROM ', table_schema, '.', table_name) FROM information_schema.tables
      WHERE table_schema = '${project.database}' AND table_name = 'item')`;
    for (const sql of [
      built(fromCatalog),
      built(`'DROP USER ${name}'`),
      `CREATE PROCEDURE IF NOT EXISTS wipe() DROP USER ${name}; CALL wipe();`,
      `CREATE PROCEDURE wipe() DROP USER ${name}; CALL wipe();`,
      ...(server.id === "mariadb"
        ? [`EXECUTE IMMEDIATE 'DROP USER ${name}';`, `SET STATEMENT max_statement_time = 9 FOR DROP USER ${name};`]
        : []),
    ]) {
      project.write({ "migrations/2_built.sql": sql });
      await project.ok("plan");
      const left = `SELECT (SELECT count(*) FROM item) AS items, (SELECT count(*) FROM mysql.user WHERE User = '${name}') AS users`;
      expect(await project.query(left), sql).toEqual([{ items: 2, users: 1 }]);
    }
    const result = await deploys(project, {
      "migrations/2_built.sql": built("IF(1, 'ALTER TABLE item ADD size integer', 'DO 0')"),
      "views/sizes.sql": "SELECT size FROM item",
    });
    expect(result.stderr).not.toMatch(/not rehearsed/);
  });

  it("resumes with its variables set, and never with a wrong id", async () => {
    const project = await createProject(server, {
      "migrations/1_t.sql": "CREATE TABLE t (id integer AUTO_INCREMENT PRIMARY KEY, parent integer, n integer UNIQUE);",
    });
    await project.ok("up");
    await project.query("INSERT INTO t VALUES (1, NULL, 0)");
    const sql = (id, n) => `SELECT min(id) + 10 INTO @n FROM t; INSERT INTO t (n) VALUES (1); SET @id = ${id};
      INSERT INTO t (parent, n) VALUES (@id, ${n});`;
    await refuses(project, { "migrations/2_s.sql": sql("LAST_INSERT_ID()", 0) }, /stopped halfway/);
    await refuses(project, { "migrations/2_s.sql": sql("LAST_INSERT_ID()", "@n") }, /LAST_INSERT_ID.*earlier run/);
    await deploys(project, { "migrations/2_s.sql": sql("(SELECT id FROM t WHERE n = 1)", "@n") });
    expect(await project.query("SELECT parent, n FROM t WHERE parent")).toEqual([{ parent: 2, n: 11 }]);

    const knex = (n) => `exports.up = async (knex) => {
      const [id] = await knex("t").insert({ n: 2 });
      await knex.raw("ALTER TABLE t ADD x integer");
      await knex("t").insert({ parent: id, n: ${n} });
    };`;
    await refuses(project, { "migrations/3_k.cjs": knex(0) }, /stopped halfway/);
    await refuses(project, { "migrations/3_k.cjs": knex(3) }, /earlier run/);
  });

  it("resumes a migration that drops a view and creates it again, and one with a temporary table", async () => {
    const project = await deployedShop(server);
    const sql = (column) => `DROP VIEW cheap;
      CREATE TEMPORARY TABLE IF NOT EXISTS dear (id integer); INSERT INTO dear VALUES (2);
      UPDATE item SET ${column} = NULL WHERE id IN (SELECT id FROM dear);
      CREATE VIEW cheap AS SELECT 1 AS id;`;
    await refuses(project, { "migrations/2_s.sql": sql("id") }, /stopped halfway/);
    await project.query("UPDATE item SET note = 'x'");
    await deploys(project, { "migrations/2_s.sql": sql("note") });
    expect(await project.query("SELECT note FROM item ORDER BY id")).toEqual([{ note: "x" }, { note: null }]);
    expect(await project.query("SELECT name FROM cheap")).toEqual([{ name: "pen" }]);
  });

  it("runs a dump's statements, and deploys a function that they call under the release's own sql_mode", async () => {
    const project = await deployedShop(server);
    await deploys(project, {
      "functions/f.sql": `CREATE FUNCTION greet() RETURNS text READS SQL DATA RETURN (SELECT CONCAT('a\\\\', count(*)) FROM tag_v);`,
      "views/tag_v.sql": "SELECT label FROM tag",
      "migrations/2_dump.sql": `/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='ANSI_QUOTES,NO_BACKSLASH_ESCAPES' */;
        /*!40101 SET NAMES latin1 */;
        CREATE TABLE "tag" (label text);
        LOCK TABLES "tag" WRITE; INSERT INTO "tag" VALUES ('x'); UNLOCK TABLES;
        UPDATE "item" SET note = greet();
        /*!40101 SET SQL_MODE=@OLD_SQL_MODE */;`,
    });
    expect(await project.query("SELECT DISTINCT note FROM item")).toEqual(
      await project.query("SELECT 'a\\\\1' AS note"),
    );
    expect(await tablesOf(project)).toContain("tag");
  });

  it("records the exact text of each kind of object after a migration has changed the character set", async () => {
    const text = (name) => `'${name} é 日本 ${"x".repeat(300)}'`;
    const pair = (create) => ["a", "b"].map(create).join("\n");
    const project = await deployedShop(server, {
      "migrations/2_names.sql": "SET NAMES latin1;",
      "views/v.sql": pair((n) => `CREATE VIEW v_${n} AS SELECT ${text(`v_${n}`)} AS t;`),
      "functions/f.sql": pair((n) => `CREATE FUNCTION f_${n}() RETURNS text DETERMINISTIC RETURN ${text(`f_${n}`)};`),
      "procedures/p.sql": pair((n) => `CREATE PROCEDURE p_${n}() SELECT ${text(`p_${n}`)};`),
      "triggers/t.sql": pair((n) => insertTrigger(server, `t_${n}`, "item", `SET @t = ${text(`t_${n}`)}`)),
    });
    const recorded = await project.query(
      "SELECT name, definition FROM sqldeploy_objects WHERE name LIKE '_\\__' ORDER BY name",
    );
    expect(recorded.map(({ name }) => name)).toEqual(["f_a", "f_b", "p_a", "p_b", "t_a", "t_b", "v_a", "v_b"]);
    for (const { name, definition } of recorded) expect(String(definition)).toContain(text(name));
    await project.ok("drift");
  });
});
