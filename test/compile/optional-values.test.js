import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { loadQueries } from "../../dist/esm/index.js";
import { libraryMigration } from "../support/library.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";
import { typeErrors } from "../support/type-check.js";

/** For each column: its type on PostgreSQL and on the MySQL family, and two values. */
const COLUMNS = {
  whole: ["int", "int", 1, 2],
  big: ["bigint", "bigint unsigned", 5, 2 ** 53 - 1],
  exact: ["numeric(8,2)", "decimal(8,2)", "1.50", "2.25"],
  single: ["real", "float", 0.1, 0.7],
  flag: ["boolean", "boolean", true, false],
  word: ["varchar(9)", "varchar(9) CHARACTER SET latin1", "é", ""],
  mood: ["mood", "enum('2','1')", "1", "2"],
  day: ["date", "date", "2024-02-29", "2020-01-01"],
  clock: ["time", "time", "10:00:01", "23:59:59"],
  moment: ["timestamp", "datetime(3)", new Date(2024, 1, 2, 3, 4, 5, 6), new Date(2001, 0, 1)],
  doc: ["json", "json", { a: [1] }, "text"],
  bytes: ["bytea", "blob", Buffer.from([0, 255]), Buffer.from([200])],
};
const NAMES = Object.keys(COLUMNS);
const valuesAt = (place) => Object.fromEntries(NAMES.map((name) => [name, COLUMNS[name][place]]));

const FILTERS = `
-- name: find :column
SELECT id FROM books WHERE author_id = :optional:author AND lower(title) LIKE concat(:optional:start, '%')
  AND price BETWEEN 0 AND :optional:most ORDER BY id;
-- name: either :column
SELECT id FROM books WHERE id < 99 AND (id = :optional:a OR NOT (id <> :optional:b)) ORDER BY id;
-- name: beside :column
SELECT id FROM books WHERE id = 10 OR id = :optional:a ORDER BY id;
-- name: nested :column
SELECT id FROM authors a WHERE EXISTS (SELECT 1 FROM books WHERE author_id = a.id AND title = :optional:title)
  AND a.id IN :optional:ids ORDER BY id;
-- name: prices :column
SELECT price FROM books WHERE price > :optional:least ORDER BY id;
`;

describe.each(servers)("optional values, on $name", (server) => {
  const pg = server.family === "postgres";
  let project;
  let conn;
  let procs;

  beforeAll(async () => {
    const digits = "(SELECT 0 AS n UNION SELECT 1 UNION SELECT 2 UNION SELECT 3 UNION SELECT 4 UNION SELECT 5)";
    project = await createProject(server, {
      "sqldeploy.config.json": { rolling: true },
      "migrations/1_tables.sql": `${libraryMigration(server)} ${pg ? "CREATE TYPE mood AS ENUM ('2', '1');" : ""}
        CREATE TABLE form (id int PRIMARY KEY, ${NAMES.map((name) => `${name} ${COLUMNS[name][pg ? 0 : 1]}`)});
        INSERT INTO form (id) VALUES (1);
        CREATE TABLE many (id int PRIMARY KEY, code varchar(9) NOT NULL UNIQUE, n int NOT NULL);
        INSERT INTO many SELECT id, concat('c', id), id FROM (
          SELECT a.n + 6 * b.n + 36 * c.n + 216 * d.n AS id FROM ${[..."abcd"].map((name) => `${digits} ${name}`)}) s;`,
      "procedures/filters.sql": FILTERS,
      "procedures/writes.sql": `
        -- name: patch
        UPDATE form SET ${NAMES.map((name) => `${name} = :optional:${name}`)} WHERE id = :id;
        -- name: form :one
        SELECT ${NAMES} FROM form;
        -- name: rename-all :batch
        UPDATE authors SET name=:optional:name, country=:optional:country WHERE id = :id;
        -- name: joined
        ${pg ? "UPDATE authors a SET name = :optional:name::text FROM authors b" : "UPDATE authors a, authors b SET a.name = :optional:name"}
        WHERE a.id = b.id AND b.id = :id;
        -- name: upsert
        INSERT INTO authors (id, name) VALUES (:id, 'New')
        ${pg ? "ON CONFLICT (id) DO UPDATE SET" : "ON DUPLICATE KEY UPDATE"} country = :optional:country;
        -- name: search :scalar
        SELECT sum(n) FROM many WHERE id = :optional:id AND code = :optional:code AND n >= :optional:least;
        -- name: among :scalar
        SELECT sum(n) FROM many WHERE id IN :optional:ids;`,
    });
    await project.ok("up");
    await project.query(pg ? "ANALYZE many" : "ANALYZE TABLE many");
    ({ conn } = project);
    ({ procs } = await project.client());
  });

  it("sets the columns that are given, of any type, and keeps the others", async () => {
    await procs.patch(conn, { id: 1, ...valuesAt(2) });
    const expected = valuesAt(2);
    for (const name of NAMES) {
      for (const value of [null, COLUMNS[name][3]]) {
        await procs.patch(conn, { id: 1, [name]: value });
        expect(await procs.form(conn)).toEqual(Object.assign(expected, { [name]: value }));
      }
    }
    await procs.patch(conn, { id: 1, whole: undefined });
    expect(await procs.form(conn)).toEqual(valuesAt(3));
  });

  it("works in a batch, a join and an upsert, and refuses null for a NOT NULL column", async () => {
    await procs.renameAll(conn, [{ id: 1, country: null }, { id: 2, name: "Bob" }, { id: 3 }]);
    await procs.joined(conn, { id: 1 });
    await procs.joined(conn, { id: 3, name: "Cyd" });
    await procs.upsert(conn, { id: 3 });
    await procs.upsert(conn, { id: 2, country: "IE" });
    expect(await project.query("SELECT name, country FROM authors ORDER BY id")).toEqual([
      { name: "Ann", country: null },
      { name: "Bob", country: "IE" },
      { name: "Cyd", country: "NZ" },
    ]);
    await expect(procs.joined(conn, { id: 1, name: null })).rejects.toMatchObject({ code: "SQLDEPLOY_ARGUMENT" });
    await expect(procs.joined(conn, { id: 1, has_name: true })).rejects.toThrow('unknown argument "has_name"');
  });

  it.each(["deployed", "loaded"])("drops the conditions whose values are left out, when %s", async (how) => {
    project.write({
      "loaded/filters.sql": FILTERS.replace("concat(:optional:start, '%')", pg ? ":optional:start || '%'" : "$&"),
    });
    const queries = how === "loaded" ? await loadQueries(`${project.dir}/loaded`, { dialect: server.id }) : procs;
    for (const [name, args, expected] of [
      ["find", {}, [10, 11, 12]],
      ["find", { author: 1 }, [10, 11]],
      ["find", { start: "k" }, [12]],
      ["find", { author: 1, most: "49.99" }, [10]],
      ["either", {}, [10, 11, 12]],
      ["either", { a: 10 }, [10]],
      ["either", { b: 12 }, [12]],
      ["either", { a: 10, b: 12 }, [10, 12]],
      ["beside", {}, [10]],
      ["beside", { a: 12 }, [10, 12]],
      ["nested", {}, [1, 2]],
      ["nested", { title: "Kelp" }, [2]],
      ["nested", { ids: [1, 3] }, [1]],
      ["nested", { ids: [] }, []],
      ["prices", {}, ["49.99", "50.00", null]],
    ]) {
      expect(await queries[name](conn, args), `${name} ${JSON.stringify(args)}`).toEqual(expected);
    }
  });

  it("answers as the query does with those conditions deleted, however they are nested", async () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom("id = :optional:a", "price >= :optional:b", "id <> :optional:c", "author_id = 1"),
        fc.tuple(fc.constantFrom("AND", "OR", "NOT"), tie("tree"), tie("tree")),
        fc.tuple(fc.constantFrom("AND", "OR"), tie("tree"), tie("tree")),
      ),
    }));
    const write = (node, leaf) => {
      if (typeof node === "string") return leaf(node);
      const parts = node.slice(1, node[0] === "NOT" ? 2 : 3).flatMap((part) => write(part, leaf) ?? []);
      return parts.length === 0 ? undefined : node[0] === "NOT" ? `NOT ${parts}` : `(${parts.join(` ${node[0]} `)})`;
    };
    const select = (where = "1 = 1") => `SELECT id FROM books WHERE ${where} ORDER BY id`;
    const trees = fc.sample(tree, { seed: 1, numRuns: 25 });
    const blocks = trees.map(
      (node, at) => `-- name: q${at}\n${select(write(node, String).replace(/^\((.*)\)$/, "$1"))};\n`,
    );
    project.write({ "trees/q.sql": blocks.join("") });
    const queries = await loadQueries(`${project.dir}/trees`, { dialect: server.id });
    for (const [at, node] of trees.entries()) {
      for (const given of [{}, { a: 10 }, { b: 50 }, { a: 12, c: 11 }]) {
        const args = Object.fromEntries(Object.entries(given).filter(([name]) => blocks[at].includes(`:${name}`)));
        const filled = (leaf) => leaf.replace(/:optional:(\w)/, (_, name) => args[name]);
        const plain = select(write(node, (leaf) => (filled(leaf).includes("undefined") ? undefined : filled(leaf))));
        expect(await queries[`q${at}`](conn, args), blocks[at] + plain).toEqual(await project.query(plain));
      }
    }
  });

  it("uses the index of whichever filter is given, also after many calls without it", async () => {
    const rowsRead = async () => {
      const rows = await project.query(
        pg
          ? `SELECT seq_tup_read + idx_tup_fetch AS "Value" FROM pg_stat_xact_user_tables WHERE relname = 'many'`
          : "SHOW SESSION STATUS LIKE 'Handler_read%'",
      );
      return rows.reduce((sum, { Value }) => sum + Number(Value), 0);
    };
    const cost = async (wrapper, args, sum) => {
      const before = await rowsRead();
      expect(Number(await wrapper(conn, args))).toBe(sum);
      return (await rowsRead()) - before;
    };
    await project.query("BEGIN");
    // The server may keep one plan for all calls whenever that looks no dearer. This has it always do so.
    if (pg) await project.query("SET LOCAL plan_cache_mode = force_generic_plan");
    for (let round = 0; round < 12; round++) expect(await cost(procs.search, {}, 839_160)).toBeGreaterThan(1295);
    for (let round = 0; round < 3; round++) {
      expect(await cost(procs.search, { id: 7 }, 7)).toBeLessThan(50);
      expect(await cost(procs.search, { code: "c9", least: 1 }, 9)).toBeLessThan(50);
      expect(await cost(procs.among, {}, 839_160)).toBeGreaterThan(1295);
      expect(await cost(procs.among, { ids: [1, 2] }, 3)).toBeLessThan(50);
    }
    await project.query("ROLLBACK");
  });

  it("shows the values as optional in the types, and on the command line", async () => {
    const { routines } = (await project.ok("list", "--json")).json;
    const listed = (wrapper) => routines.find((routine) => routine.wrapper === wrapper);
    expect(listed("joined").params).toEqual([
      { name: "name", type: "string", nullable: false, optional: true },
      { name: "id", type: "number", nullable: false },
    ]);
    expect(listed("prices").columns[0].nullable).toBe(true);
    expect(routines.flatMap(({ wrapper, inline }) => (inline ? wrapper : []))).toEqual(pg ? [] : ["among", "nested"]);
    expect((await project.ok("call", "beside", "12", "--json")).stdout).toMatch(/10,\s*12/);
    expect((await project.ok("explain", "find", "author=1")).stdout).toContain("books");
    const app = `await procs.find(conn); await procs.patch(conn, { id: 1, word: null });
      // @ts-expect-error
      await procs.find(conn, { author: null });`;
    expect(await typeErrors(project, app)).toBe("");
  });

  it("is an error anywhere else, with its file and line", async () => {
    const misplaced = [
      ["SELECT :optional:x", /cannot stand here/],
      ["SELECT id FROM books ORDER BY id LIMIT :optional:x", /cannot stand here/],
      ["SELECT id FROM books WHERE id > 0 LIMIT 1 OFFSET :optional:x", /cannot stand here/],
      ["SELECT 1 FROM books b JOIN authors a ON a.id = :optional:x", /cannot stand here/],
      ["SELECT id FROM books WHERE id > 0 GROUP BY id HAVING id = :optional:x", /cannot stand here/],
      ["SELECT count(*) FILTER (WHERE id = :optional:x) FROM books", /cannot stand here/],
      ["INSERT INTO authors (id, name) VALUES (1, :optional:x)", /cannot stand here/],
      ["INSERT INTO authors SET id = :optional:x", /cannot stand here/],
      ["UPDATE books SET price = :optional:x + 1", /cannot stand here/],
      ["UPDATE books SET price = 1 WHERE id = :optional:x", /every row/],
      ["DELETE FROM books WHERE id IN (SELECT id FROM authors WHERE id = :optional:x)", /every row/],
      ["SELECT id FROM books WHERE :optional:x IS NULL", /no comparison/],
      ["SELECT id FROM books WHERE id BETWEEN :optional:x AND :optional:y", /left out alone/],
    ];
    project.write({ "procedures/bad.sql": misplaced.map(([sql], at) => `-- name: bad${at}\n${sql};\n`).join("") });
    const { code, stderr } = await project.run("check");
    project.write({ "procedures/bad.sql": null });
    expect(code).toBe(2);
    for (const [at, [, message]] of misplaced.entries()) {
      expect(stderr).toMatch(new RegExp(`${message.source}.*\\n.*bad\\.sql:${2 * at + 2}:`));
    }
  });

  it("keeps serving a client from before another optional filter, through a change of the table", async () => {
    project.write({ "procedures/filters.sql": FILTERS.replace("id = 10 OR", "id = :optional:first OR") });
    await project.ok("up");
    project.write({ "migrations/2_more.sql": "ALTER TABLE books ADD pages int;" });
    await project.ok("up");
    expect(await procs.beside(conn, { a: 12 })).toEqual([10, 12]);
    const next = await project.client();
    expect(await next.procs.beside(conn, { a: 12 })).toEqual([12]);
    expect((await next.verify(conn)).problems).toEqual([]);
    await project.ok("drift");
  });
});
