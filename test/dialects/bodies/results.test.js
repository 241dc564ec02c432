import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { mysqlServers, postgresServers } from "../../support/servers.js";

const TABLES = `CREATE TABLE customer (id int PRIMARY KEY, name varchar(20) NOT NULL, city varchar(20));
  CREATE TABLE sale (id int PRIMARY KEY, customer_id int NOT NULL);
  INSERT INTO customer VALUES (1, 'Ada', NULL);`;

/** Each routine's result columns, with a `?` after those that are nullable. */
async function resultsOf(project) {
  const { routines } = (await project.ok("list", "--json")).json;
  const spell = (columns) => columns.map(({ name, nullable }) => name + (nullable ? "?" : "")).join(" ");
  return Object.fromEntries(routines.map(({ name, columns }) => [name, spell(columns)]));
}

/** `cases` has each routine's text after its name, and its columns. Every one is then called with NULL, which must prove them. */
async function expectResults(server, cases, textOf) {
  const text = Object.entries(cases).map(([name, [body]]) => textOf(name, body));
  const project = await createProject(server, {
    "migrations/1_shop.sql": TABLES,
    "functions/all.sql": text.join("\n"),
  });
  expect((await project.ok("up")).stderr).not.toContain("warning");
  const expected = Object.fromEntries(Object.entries(cases).map(([name, [, columns]]) => [name, columns]));
  expect(await resultsOf(project)).toEqual(expected);

  const { procs } = await project.client();
  for (const [name, columns] of Object.entries(expected).filter(([, each]) => each !== "")) {
    const result = await procs[name](project.conn, { p: null });
    const rows = [result].flat().map((row) => (row && typeof row === "object" ? row : { [name]: row }));
    for (const column of columns.split(" ").filter((each) => !each.endsWith("?")))
      for (const row of rows) expect(row[column] ?? null, `${name}.${column}`).not.toBeNull();
  }
  return project;
}

describe.each(postgresServers)("results of written-out functions on $name", (server) => {
  const sql = (returns, body) => `RETURNS ${returns} LANGUAGE sql AS $$ ${body} $$`;
  const pl = (returns, body, declare = "") =>
    `RETURNS ${returns} LANGUAGE plpgsql AS $$ DECLARE ${declare} BEGIN ${body}; END $$`;
  const loop = (inside) => `FOR c IN SELECT * FROM customer LOOP ${inside} RETURN NEXT c; END LOOP`;
  const CASES = {
    whole: [sql("SETOF customer", "SELECT * FROM customer"), "id name city?"],
    relay: [sql("SETOF customer", "SELECT * FROM whole(p) WHERE id > 0"), "id name city?"],
    twice: [pl("SETOF customer", "RETURN QUERY SELECT * FROM relay(p)"), "id name city?"],
    joined: [
      sql("TABLE (a int, b int, c int)", "SELECT c.id, s.id, p FROM customer c LEFT JOIN sale s ON true"),
      "a b? c?",
    ],
    wrapped: [sql("SETOF customer", "SELECT c FROM customer c"), "id? name? city?"],
    atomic: ["RETURNS TABLE (a int) LANGUAGE sql BEGIN ATOMIC SELECT id FROM customer; END", "a"],
    counted: [sql("bigint", "SELECT count(*) FROM sale WHERE id = $1"), "counted"],
    strictly: [`${sql("bigint", "SELECT count(*) FROM sale")} STRICT`, "strictly?"],
    norow: [sql("int", "SELECT id FROM sale"), "norow?"],
    noset: [pl("int", "RETURN generate_series(1, 0)"), "noset?"],
    either: [
      pl(
        "TABLE (a text, b text)",
        "RETURN QUERY SELECT name::text, name::text FROM customer; RETURN QUERY SELECT 'x', city::text FROM customer",
      ),
      "a b?",
    ],
    dynamic: [pl("TABLE (a int)", "RETURN QUERY SELECT 1; RETURN QUERY EXECUTE 'SELECT NULL::int'"), "a?"],
    looped: [pl("SETOF customer", loop(""), "c customer;"), "id name city?"],
    changed: [pl("SETOF customer", loop("c.name := NULL;"), "c customer;"), "id? name? city?"],
    summed: [pl("int", "SELECT count(*) INTO n FROM sale; m := m + n; RETURN m", "n int; m int := 0;"), "summed"],
    tainted: [pl("int", "n := n + p; m := m + n; RETURN m", "n int := 0; m int := 0;"), "tainted?"],
    branch: [pl("int", "IF p > 0 THEN n := 1; END IF; RETURN n", "n int;"), "branch?"],
    emptied: [pl("int", "SELECT id INTO n FROM sale; RETURN n", "n int := 0;"), "emptied?"],
    caught: [pl("int", "BEGIN PERFORM 1 / 0; n := 1; EXCEPTION WHEN others THEN END; RETURN n", "n int;"), "caught?"],
    shadow: [
      pl("TABLE (a int)", "CREATE TEMP TABLE sale ON COMMIT DROP AS SELECT p AS id; RETURN QUERY SELECT id FROM sale"),
      "a?",
    ],
  };

  it("are non-null where the body proves it, and follow the tables and functions below", async () => {
    const project = await expectResults(server, CASES, (name, rest) => `CREATE FUNCTION ${name}(p int) ${rest};`);
    project.write({ "migrations/2_loose.sql": "ALTER TABLE customer ALTER name DROP NOT NULL;" });
    await project.ok("up");
    expect(await resultsOf(project)).toMatchObject({ twice: "id name? city?", either: "a? b?" });
    const text = project
      .read("functions/all.sql")
      .replace("SELECT * FROM customer", "SELECT p, name, city FROM customer");
    project.write({ "functions/all.sql": text });
    await project.ok("up");
    expect(await resultsOf(project)).toMatchObject({ twice: "id? name? city?" });
  });
});

describe.each(mysqlServers)("results of written-out routines on $name", (server) => {
  const procedure = (body, out = "") => ["PROCEDURE", `${out}) BEGIN ${body}; END`];
  const func = (body) => ["FUNCTION", `) RETURNS INT READS SQL DATA BEGIN ${body}; END`];
  const temporary = (name, definition) =>
    `DROP TEMPORARY TABLE IF EXISTS ${name}; CREATE TEMPORARY TABLE ${name} ${definition}`;
  const CASES = {
    buyers: [procedure("SELECT id, city, p FROM customer"), "id city? p?"],
    quiet: [procedure("UPDATE sale SET id = p"), ""],
    relay: [procedure("CALL quiet(p); CALL buyers(p)"), "id city? p?"],
    twice: [procedure("CALL relay(1)"), "id city? p?"],
    endless: [procedure("IF p THEN CALL endless(0); END IF; SELECT 1 AS n"), ""],
    fill: [procedure(`${temporary("picked", "(k INT NOT NULL, place TEXT)")}; INSERT INTO picked VALUES (1, p)`), ""],
    filled: [procedure("CALL fill(p); SELECT k, place, s.id FROM picked LEFT JOIN sale s ON s.id = k"), "k place? id?"],
    copied: [
      procedure(`${temporary("copy", "AS SELECT id, city FROM customer WHERE id > 0 OR p")}; SELECT * FROM copy`),
      "id city?",
    ],
    altered: [
      procedure(`${temporary("grown", "(a INT NOT NULL)")}; ALTER TABLE grown ADD b INT; SELECT * FROM grown`),
      "",
    ],
    outs: [procedure("SELECT COUNT(*), MAX(id) INTO n, top FROM sale", ", OUT n INT, OUT top INT"), "n top?"],
    early: [procedure("x: BEGIN IF p IS NULL THEN LEAVE x; END IF; SET n = 1; END x", ", OUT n INT"), "n?"],
    counted: [
      func("DECLARE n INT; SELECT COUNT(*) INTO n FROM sale; IF n > 0 THEN RETURN 0; END IF; RETURN n + 1"),
      "counted",
    ],
    tainted: [func("DECLARE n INT DEFAULT 0; SET n = n + p; RETURN n"), "tainted?"],
    norow: [func("RETURN (SELECT id FROM sale)"), "norow?"],
  };

  it("are typed through calls and temporary tables, and follow the procedures below", async () => {
    const project = await expectResults(server, CASES, (name, [kind, rest]) => `CREATE ${kind} ${name}(p INT${rest};`);
    project.write({
      "functions/all.sql": project.read("functions/all.sql").replace("id, city, p FROM", "id, city, p, name FROM"),
    });
    await project.ok("up");
    expect(await resultsOf(project)).toMatchObject({ twice: "id city? p? name" });
    const { procs } = await project.client();
    expect(await procs.twice(project.conn, { p: 0 })).toEqual([{ id: 1, city: null, p: 1, name: "Ada" }]);
  });
});
