import { beforeAll, describe, expect, it } from "vitest";
import { CONNECTIONS, collect } from "../support/connections.js";
import { sample } from "../support/dumps.js";
import { libraryMigration } from "../support/library.js";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers } from "../support/servers.js";

const POSTGRES = `
CREATE FUNCTION greet(name text, greeting text DEFAULT 'Hello', mark text DEFAULT '!') RETURNS text
LANGUAGE sql AS $$ SELECT greeting || ', ' || name || mark $$;
COMMENT ON FUNCTION greet(text, text, text) IS 'Says hello.';

CREATE FUNCTION plus(integer, integer DEFAULT 10) RETURNS integer LANGUAGE sql RETURN $1 + $2;

CREATE FUNCTION total(VARIADIC numbers numeric[]) RETURNS numeric
LANGUAGE sql AS $$ SELECT sum(n) FROM unnest(numbers) AS n $$;

CREATE FUNCTION kind_of(value integer) RETURNS text LANGUAGE sql RETURN 'integer';
CREATE FUNCTION kind_of(value text) RETURNS text LANGUAGE sql RETURN 'text';
CREATE FUNCTION kind_of(value double precision) RETURNS text LANGUAGE sql RETURN 'float';
CREATE FUNCTION kind_of(value date, other date) RETURNS integer LANGUAGE sql RETURN other - value;

CREATE FUNCTION books_by(author integer) RETURNS SETOF books
LANGUAGE sql AS $$ SELECT * FROM books WHERE author_id = author ORDER BY id $$;

CREATE FUNCTION titles() RETURNS SETOF text LANGUAGE sql AS $$ SELECT title FROM books ORDER BY 1 $$;

CREATE FUNCTION ratings() RETURNS TABLE (book integer, votes bigint)
LANGUAGE sql AS $$ SELECT book_id, count(*) FROM reviews GROUP BY 1 ORDER BY 1 $$;

CREATE FUNCTION price_range(OUT low numeric, OUT high numeric)
LANGUAGE sql AS $$ SELECT min(price), max(price) FROM books $$;

CREATE PROCEDURE usp_bump(step integer, INOUT counter bigint, OUT doubled bigint)
LANGUAGE plpgsql AS $$ BEGIN counter := counter + step; doubled := counter * 2; END $$;

CREATE PROCEDURE note(topic text) LANGUAGE sql AS $$ INSERT INTO notes (topic) VALUES (topic) $$;

CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;
`;

const MYSQL = `
DELIMITER //
CREATE FUNCTION greet(name VARCHAR(40)) RETURNS VARCHAR(60) DETERMINISTIC RETURN CONCAT('Hello, ', name)//

CREATE PROCEDURE usp_bump(step INT, INOUT counter BIGINT, OUT doubled BIGINT)
BEGIN
  SET counter = counter + step;
  DO SLEEP(0.001);
  SET doubled = counter * 2;
END//

CREATE PROCEDURE every_kind(
  INOUT day DATE, INOUT moment DATETIME(3), INOUT exact DECIMAL(20,4), INOUT flag BOOLEAN, INOUT doc JSON,
  INOUT bytes BLOB, INOUT words TEXT CHARACTER SET utf8mb4, INOUT mood ENUM('calm', 'odd'), INOUT part DOUBLE
) BEGIN END//

CREATE PROCEDURE books_by(author INT) SELECT id, title, price FROM books WHERE author_id = author ORDER BY id//

CREATE PROCEDURE shelf(author INT, OUT book_count INT)
BEGIN
  SELECT name FROM authors WHERE id = author;
  SELECT title FROM books WHERE author_id = author ORDER BY id;
  SELECT COUNT(*) INTO book_count FROM books WHERE author_id = author;
END//

CREATE PROCEDURE either(wide BOOLEAN)
BEGIN
  IF wide THEN SELECT id, price FROM books WHERE id = 10; ELSE SELECT name FROM authors WHERE id = 1; END IF;
END//

-- column: n number not null
CREATE PROCEDURE declared()
BEGIN
  PREPARE query FROM 'SELECT COUNT(*) AS n FROM books';
  EXECUTE query;
END//

CREATE PROCEDURE undeclared()
BEGIN
  PREPARE query FROM 'SELECT COUNT(*) AS n, MAX(price) AS top FROM books';
  EXECUTE query;
END//

CREATE PROCEDURE note(topic VARCHAR(40)) INSERT INTO notes (topic) VALUES (topic)//
`;

async function deploy(server, routines) {
  const files = { "migrations/1_library.sql": libraryMigration(server), "procedures/written.sql": routines };
  const project = await createProject(server, files);
  await project.ok("up");
  const client = await project.client();
  const listed = (await project.ok("list", "--json")).json.routines;
  const find = (wrapper) => listed.find((routine) => routine.wrapper === wrapper);
  return { project, ...client, find, conn: await CONNECTIONS[server.family].pool(project.url) };
}

function sharedTests(deployed) {
  it("keeps each caller's OUT and INOUT values apart, on a pool and on one connection", async () => {
    const { procs, conn, project } = deployed();
    const steps = [1, 2, 3, 4, 5, 6];
    for (const shared of [conn, project.conn]) {
      const results = await Promise.all(steps.map((step) => procs.bump(shared, { step, counter: 100 })));
      expect(results).toEqual(steps.map((step) => ({ counter: 100 + step, doubled: 200 + 2 * step })));
    }
    expect(await procs.bump(conn, { step: null, counter: 1 })).toEqual({ counter: null, doubled: null });
  });

  it("resolves to nothing for a procedure that gives nothing", async () => {
    const { procs, conn, project } = deployed();
    expect(await procs.note(conn, { topic: "hi" })).toBeUndefined();
    expect(await project.query("SELECT topic FROM notes")).toEqual([{ topic: "hi" }]);
  });

  it("verifies", async () => {
    const { verify, conn } = deployed();
    expect(await verify(conn)).toEqual({ ok: true, problems: [], warnings: [] });
  });
}

describe.each(postgresServers)("written-out routines on $name", (server) => {
  let deployed;
  let procs;
  let conn;
  beforeAll(async () => {
    deployed = await deploy(server, POSTGRES);
    ({ procs, conn } = deployed);
  });
  sharedTests(() => deployed);

  it("lets a caller leave out any argument that has a default", async () => {
    expect(await procs.greet(conn, { name: "Ann" })).toBe("Hello, Ann!");
    expect(await procs.greet(conn, { name: "Ann", mark: "?" })).toBe("Hello, Ann?");
    expect(await procs.plus(conn, { p1: 1 })).toBe(11);
    expect(await procs.plus(conn, { p1: 1, p2: 2 })).toBe(3);
    expect(deployed.find("greet").doc).toBe("Says hello.");
  });

  it("takes an array for a variadic argument", async () => {
    expect(await procs.total(conn, { numbers: ["0.1", 0.2] })).toBe("0.3");
    expect(await procs.total(conn, { numbers: [] })).toBeNull();
  });

  it("picks the overload that the arguments fit", async () => {
    const kinds = await Promise.all([1, 1.5, "1"].map((value) => procs.kindOf(conn, { value })));
    expect(kinds).toEqual(["integer", "float", "text"]);
    expect(await procs.kindOf(conn, { value: "2024-02-28", other: "2024-03-01" })).toBe(2);
    await expect(procs.kindOf(conn, { value: true })).rejects.toMatchObject({ code: "SQLDEPLOY_ARGUMENT" });
  });

  it("gives a set-returning function's rows, or its values", async () => {
    const kelp = { id: 12, author_id: 2, title: "Kelp", price: null };
    expect(await procs.booksBy(conn, { author: 2 })).toEqual([kelp]);
    expect(await collect(procs.booksBy.stream(conn, { author: 2 }))).toEqual([kelp]);
    expect(await procs.titles(conn)).toEqual(["Fern", "Kelp", "Moss"]);
    expect(await procs.ratings(conn)).toEqual([
      { book: 10, votes: 2 },
      { book: 12, votes: 1 },
    ]);
    expect(await procs.priceRange(conn)).toEqual({ low: "49.99", high: "50.00" });
  });

  it("has no wrapper for a trigger's function", () => {
    expect(Object.keys(procs)).not.toContain("touch");
  });

  it.runIf(sample("pagila/pagila-schema.sql"))("calls Pagila's functions", async () => {
    const project = await createProject(server);
    const schema = sample("pagila/pagila-schema.sql");
    // Views and triggers use the two that stay in the schema.
    const functions = schema.match(/^CREATE FUNCTION public.(?!_group_concat|last_updated).*?AS (\$_?\$).*?\1;/gms);
    await project.query(`${schema}; RESET search_path`);
    await project.query(`DROP FUNCTION ${functions.map((sql) => /public\.\w+/.exec(sql)[0])}`);
    await project.query(`SET session_replication_role = replica;
      INSERT INTO inventory (inventory_id, film_id, store_id) VALUES (1, 7, 1), (2, 7, 1), (3, 7, 1);
      INSERT INTO rental (rental_date, inventory_id, customer_id, staff_id) VALUES (now(), 2, 5, 1)`);
    project.write({ "functions/pagila.sql": functions.join("\n") });
    await project.ok("up");
    const { procs } = await project.client();
    const { conn } = project;
    const film = { p_film_id: 7, p_store_id: 1 };
    expect(await procs.filmInStock(conn, film)).toEqual([{ p_film_count: 1 }, { p_film_count: 3 }]);
    expect(await procs.filmNotInStock(conn, film)).toEqual([{ p_film_count: 2 }]);
    expect(await procs.inventoryInStock(conn, { p_inventory_id: 2 })).toBe(false);
    expect(await procs.inventoryHeldByCustomer(conn, { p_inventory_id: 2 })).toBe(5);
    expect(await procs.lastDay(conn, { p1: new Date("2024-02-15T00:00:00Z") })).toBe("2024-02-29");
    expect(await procs.rewardsReport(conn, { min_monthly_purchases: 1, min_dollar_amount_purchased: 1 })).toEqual([]);
  });
});

describe.each(mysqlServers)("written-out routines on $name", (server) => {
  let deployed;
  let procs;
  let conn;
  const names = (values) => values.map(({ name, type }) => `${name}: ${type}`);
  beforeAll(async () => {
    deployed = await deploy(server, MYSQL);
    ({ procs, conn } = deployed);
  });
  sharedTests(() => deployed);

  it("gives a stored function's value", async () => {
    expect(await procs.greet(conn, { name: "Ann" })).toBe("Hello, Ann");
    expect(await procs.greet(conn, { name: null })).toBeNull();
  });

  it.each([true, false])("gives INOUT values of every kind back unchanged, with prepare: %s", async (prepare) => {
    const values = {
      day: "2024-02-29",
      moment: new Date("2024-06-01T10:00:00.125Z"),
      exact: "1234567890123456.7890",
      flag: true,
      doc: { a: ["é", null] },
      bytes: Buffer.from([0, 255, 39]),
      words: "😀 \\ '",
      mood: "odd",
      part: 0.1,
    };
    const nulls = Object.fromEntries(Object.keys(values).map((key) => [key, null]));
    for (const args of [values, nulls, values]) expect(await procs.everyKind(conn, args, { prepare })).toEqual(args);
  });

  it("types a procedure's one result set from its SELECT", async () => {
    expect(await procs.booksBy(conn, { author: 2 })).toEqual([{ id: 12, title: "Kelp", price: null }]);
    expect(await collect(procs.booksBy.stream(conn, { author: 1 }))).toHaveLength(2);
    expect(names(deployed.find("booksBy").columns)).toEqual(["id: number", "title: string", "price: string"]);
  });

  it("gives several result sets beside the OUT values", async () => {
    const rows = [{ title: "Moss" }, { title: "Fern" }];
    expect(await procs.shelf(conn, { author: 1 })).toEqual({
      book_count: 2,
      rows,
      resultSets: [[{ name: "Ann" }], rows],
    });
    expect(deployed.find("shelf").resultSets.map(names)).toEqual([["name: string"], ["title: string"]]);
  });

  it("gives the result set of whichever branch ran", async () => {
    expect((await procs.either(conn, { wide: true })).rows).toEqual([{ id: 10, price: "49.99" }]);
    expect((await procs.either(conn, { wide: false })).rows).toEqual([{ name: "Ann" }]);
  });

  it("types a result set that cannot be described from column lines, or leaves it open", async () => {
    expect((await procs.declared(conn)).rows).toEqual([{ n: 3 }]);
    expect(deployed.find("declared").resultSets.map(names)).toEqual([["n: number"]]);
    expect((await procs.undeclared(conn)).rows).toEqual([{ n: 3, top: "50.00" }]);
  });

  it.runIf(sample("sakila/mysql-sakila-schema.sql"))("calls Sakila's film_in_stock and rewards_report", async () => {
    const project = await createProject(server);
    const schema = sample("sakila/mysql-sakila-schema.sql");
    const tables = schema.match(/^CREATE TABLE .*?;/gms);
    const routines = schema.slice(schema.lastIndexOf("DELIMITER //", schema.indexOf("CREATE PROCEDURE")));
    await project.query(`SET foreign_key_checks = 0; ${tables.join("\n")}
      INSERT INTO inventory (inventory_id, film_id, store_id) VALUES (1, 7, 1), (2, 7, 1), (3, 7, 1);
      INSERT INTO rental (rental_date, inventory_id, customer_id, staff_id) VALUES (NOW(), 2, 5, 1);
      INSERT INTO customer (customer_id, store_id, first_name, last_name, address_id, create_date)
        VALUES (5, 1, 'Ann', 'Lee', 1, NOW());
      INSERT INTO payment (customer_id, staff_id, amount, payment_date)
        VALUES (5, 1, 9, CURDATE() - INTERVAL 1 MONTH), (5, 1, 9, CURDATE() - INTERVAL 1 MONTH)`);
    project.write({ "procedures/sakila.sql": routines.replace(/^SET .*@OLD_.*$/gm, "") });
    await project.ok("up");
    const { procs } = await project.client();
    const pool = await CONNECTIONS.mysql.pool(project.url);
    expect(await procs.filmInStock(pool, { p_film_id: 7, p_store_id: 1 })).toMatchObject({
      rows: [{ inventory_id: 1 }, { inventory_id: 3 }],
      p_film_count: 2,
    });
    const report = (least) =>
      procs.rewardsReport(pool, { min_monthly_purchases: least, min_dollar_amount_purchased: "5.00" });
    expect(await report(1)).toMatchObject({ rows: [{ first_name: "Ann", active: true }], count_rewardees: 1 });
    expect(Object.values((await report(0)).rows[0])).toEqual([expect.stringContaining("must be > 0")]);
    expect(await procs.inventoryInStock(pool, { p_inventory_id: 2 })).toBe(false);
  });
});
