import { beforeAll, describe, expect, it } from "vitest";
import { libraryMigration } from "../support/library.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";
import { typeErrors } from "../support/type-check.js";

const JOIN = "FROM authors a JOIN books b ON b.author_id = a.id";
const ANN = { id: 1, name: "Ann", country: "NZ" };
const MOSS = { author_id: 1, title: "Moss", price: "49.99" };

/** Each query, and its first row. */
const REPEATS = [
  [
    `SELECT * ${JOIN} JOIN reviews r ON r.book_id = b.id ORDER BY r.id`,
    { ...ANN, id_2: 10, ...MOSS, id_3: 100, book_id: 10, stars: 5 },
  ],
  [
    `SELECT DISTINCT b.*,a.*, a.id ${JOIN} ORDER BY 1`,
    { id: 10, ...MOSS, id_2: 1, name: "Ann", country: "NZ", id_3: 1 },
  ],
  [`SELECT a.*, a.id, b.* ${JOIN} ORDER BY b.id`, { ...ANN, id_2: 1, id_3: 10, ...MOSS }],
  [`SELECT a.id, b.id, b.title AS id_2 ${JOIN} ORDER BY id_2`, { id: 1, id_3: 11, id_2: "Fern" }],
  [`SELECT a.name n, b.title AS n, b.id + 1 n ${JOIN} ORDER BY b.id`, { n: "Ann", n_2: "Moss", n_3: 11 }],
  [`SELECT a.id, b.id ${JOIN} UNION SELECT 0, 5 ORDER BY 2`, { id: 0, id_2: 5 }],
  ["SELECT * FROM authors a JOIN authors b USING (id) ORDER BY id", { ...ANN, name_2: "Ann", country_2: "NZ" }],
  [`SELECT a.id, b.id ${JOIN} WHERE b.id = 12\n-- deploy: no`, { id: 2, id_2: 12 }],
  ["SELECT * FROM (SELECT 1 AS n) x, (SELECT 2 AS n) y", { n: 1, n_2: 2 }],
  [
    `SELECT sqlc.embed(b), sqlc.embed(a), b.id ${JOIN} ORDER BY b.id`,
    { books: { id: 10, ...MOSS }, authors: ANN, id: 10 },
  ],
  [
    "SELECT sqlc.embed(x), sqlc.embed(y) FROM authors x, authors AS y WHERE x.id = 1 AND y.id = 1",
    { authors: ANN, authors_2: ANN },
  ],
  [
    "SELECT name, sqlc.embed(books) FROM authors LEFT JOIN books ON author_id = authors.id WHERE authors.id = 3",
    { name: "Cy", books: { id: null, author_id: null, title: null, price: null } },
  ],
];
const ON_POSTGRES = [
  ["SELECT 1 + 1, 2 + 2", { "?column?": 2, "?column?_2": 4 }],
  ["SELECT count(*), count(price) FROM books", { count: 3, count_2: 2 }],
  [`SELECT DISTINCT ON (a.id) a.id, b.id::text ${JOIN} ORDER BY a.id, b.id`, { id: 1, id_2: "10" }],
  [`WITH both_ AS (SELECT a.id, b.id ${JOIN} ORDER BY 2) SELECT * FROM both_`, { id: 1, id_2: 10 }],
  [
    "SELECT * FROM json_each_text('{\"a\":1}') x, json_each_text('{\"b\":2}') y",
    { key: "a", value: "1", key_2: "b", value_2: "2" },
  ],
  [
    "UPDATE authors a SET name = name FROM books b WHERE a.id = 1 AND b.id = 10 RETURNING *",
    { ...ANN, id_2: 10, ...MOSS },
  ],
  ["UPDATE authors SET name = name WHERE id = 1 RETURNING sqlc.embed(authors)", { authors: ANN }],
];

describe.each(servers)("the names of a result's columns, on $name", (server) => {
  const queries = [...REPEATS, ...(server.family === "postgres" ? ON_POSTGRES : [])];
  let project;
  let client;

  beforeAll(async () => {
    project = await createProject(server, {
      "migrations/1_library.sql": libraryMigration(server),
      "procedures/q.sql": queries.map(([sql], at) => `-- name: q${at}\n${sql}\n;\n`).join(""),
      "views/pairs.sql": `SELECT a.id, b.id ${JOIN} WHERE b.id = 12`,
    });
    await project.ok("up");
    client = await project.client();
  });

  it.each(queries.map((query, at) => [...query, at]))("%s", async (_, row, at) => {
    const [first] = await client.procs[`q${at}`](project.conn);
    expect(JSON.stringify(first)).toBe(JSON.stringify(row));
  });

  it("gives views such names too, and types an embedded table", async () => {
    expect(await client.views.pairs(project.conn)).toEqual([{ id: 2, id_2: 12 }]);
    expect((await client.verify(project.conn)).problems).toEqual([]);
    expect((await project.ok("call", "q9")).stdout).toMatch(/books.*authors.*id[\s\S]*Moss/);
    const app = `const title: string = (await procs.q9(conn))[0].books.title;
      // @ts-expect-error
      const padded: string = (await procs.q11(conn))[0].books.title;`;
    expect(await typeErrors(project, app)).toBe("");
  });

  it("refuses a new column that would take its name from one that a running client reads", async () => {
    project.write({ "migrations/2_title.sql": "ALTER TABLE authors ADD title varchar(9);" });
    const { code, stderr } = await project.run("up");
    project.write({ "migrations/2_title.sql": null });
    expect(code).not.toBe(0);
    expect(stderr).toContain("read another table's column as title");
  });

  it("refuses sqlc.embed anywhere but in the result's list", async () => {
    project.write({ "procedures/bad.sql": "-- name: bad\nSELECT * FROM (\nSELECT sqlc.embed(books) FROM books) b" });
    expect((await project.run("up")).stderr).toMatch(/sqlc\.embed cannot stand here\n.*bad\.sql:3:8/);
  });
});
