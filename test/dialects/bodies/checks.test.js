import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";

const TABLES = `CREATE TABLE customer (id int PRIMARY KEY, name varchar(20) NOT NULL, city varchar(20));
  CREATE TABLE sale (id int PRIMARY KEY, customer_id int NOT NULL, amount decimal(7,2) NOT NULL, sold_on date NOT NULL);`;

const linesIn = ({ stderr }) =>
  [...new Set(Array.from(stderr.matchAll(/all\.sql:(\d+):/g), ([, line]) => Number(line)))].sort((a, b) => a - b);

describe.each(servers)("written-out bodies on $name", (server) => {
  const { family } = server;
  const reader = (name, query) =>
    family === "postgres"
      ? `CREATE FUNCTION ${name}() RETURNS void LANGUAGE plpgsql AS $$ BEGIN\nPERFORM ${query};\nEND $$;`
      : `CREATE PROCEDURE ${name}() BEGIN\nSELECT ${query};\nEND;`;

  it("warns at each line that is marked as a fault, and at no other", async () => {
    const read = (name) => readFileSync(new URL(`routines.${name}.sql`, import.meta.url), "utf8");
    const text = read(family) + (server.id === "mariadb" ? read("mariadb") : "");
    const marked = text.split("\n").flatMap((line, at) => (/-- fault$/.test(line) ? at + 1 : []));
    const project = await createProject(server, { "migrations/1_shop.sql": TABLES, "functions/all.sql": text });
    const { stderr } = await project.ok("up");
    expect(linesIn({ stderr }), stderr).toEqual(marked);
    expect((await project.ok("up")).stderr).toBe("");
    expect(linesIn(await project.ok("check"))).toEqual(marked);
    project.write({ "migrations/2_more.sql": "CREATE TABLE other (id int); ALTER TABLE customer ADD CHECK (id > 0);" });
    await project.ok("up");
  });

  it("refuses only a migration that breaks a statement which worked", async () => {
    const project = await createProject(server, {
      "migrations/1_shop.sql": TABLES,
      "functions/all.sql": `${reader("stale", "gone FROM customer")}\n${reader("cities", "city FROM customer")}`,
    });
    expect(linesIn(await project.ok("up"))).toEqual([2]);
    project.write({ "migrations/2_town.sql": "ALTER TABLE customer RENAME COLUMN city TO town;" });
    for (const command of ["plan", "up"]) {
      const refused = await project.run(command);
      expect([refused.code, linesIn(refused)]).toEqual([2, [5]]);
    }
    expect(await project.query("SELECT city FROM customer")).toEqual([]);

    project.write({ "functions/all.sql": project.read("functions/all.sql").replace("city FROM", "town FROM") });
    expect(linesIn(await project.ok("up"))).not.toContain(5);
    project.write({ "sqldeploy.config.json": { checkBodies: "error" } });
    expect(await project.run("check")).toMatchObject({ code: 2, stderr: expect.stringContaining("all.sql:2:") });
    project.write({
      "sqldeploy.config.json": { checkBodies: "off" },
      "migrations/3_drop.sql": "ALTER TABLE customer DROP COLUMN town;",
    });
    expect(linesIn(await project.ok("up"))).toEqual([]);
  });

  it("follows a migration through a view, and refuses one that makes a name ambiguous", async () => {
    const project = await createProject(server, {
      "migrations/1_shop.sql": `${TABLES} CREATE VIEW buyer AS SELECT id, city FROM customer;`,
      "functions/all.sql": `${reader("cities", "city FROM buyer")}\n${reader("joined", "name FROM customer, sale")}`,
    });
    await project.ok("up");
    for (const [sql, line] of [
      ["DROP VIEW buyer; CREATE VIEW buyer AS SELECT id FROM customer;", 2],
      ["ALTER TABLE sale ADD name int;", 5],
      ["ALTER TABLE sale RENAME TO purchase;", 5],
    ]) {
      project.write({ "migrations/2_change.sql": sql });
      const refused = await project.run("up");
      expect([refused.code, linesIn(refused)], sql).toEqual([2, [line]]);
    }
  });

  it.runIf(family === "postgres").each([
    ["RETURN QUERY SELECT c.* FROM customer c", "ADD extra int"],
    ["RETURN QUERY SELECT DISTINCT ON (id) * FROM customer", "ADD extra int"],
    ["RETURN QUERY TABLE customer", "ADD extra int"],
    ["INSERT INTO customer VALUES (1, 'a', 'b')", "DROP city"],
    ["PERFORM z FROM customer c (x, y, z)", "DROP city"],
    ["PERFORM (1, 'a', 'b')::customer", "DROP city"],
    ["PERFORM FROM customer WHERE id = a", "ADD a int"],
    ["PERFORM FROM customer", "SET SCHEMA other"],
  ])("notices that %s is broken by %s", async (statement, change) => {
    const project = await createProject(server, {
      "migrations/1_shop.sql": `${TABLES} CREATE SCHEMA other;`,
      "functions/all.sql": `CREATE FUNCTION f() RETURNS TABLE (a int, b varchar, c varchar) LANGUAGE plpgsql AS $$ BEGIN\n${statement}; END $$;`,
    });
    expect(linesIn(await project.ok("up"))).toEqual([]);
    project.write({ "migrations/2_change.sql": `ALTER TABLE customer ${change};` });
    const refused = await project.run("up");
    expect([refused.code, linesIn(refused)]).toEqual([2, [2]]);
  });
});
