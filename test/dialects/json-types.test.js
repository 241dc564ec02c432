import { beforeAll, describe, expect, it } from "vitest";
import { libraryMigration } from "../support/library.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";
import { typeErrors } from "../support/type-check.js";

const BOOK = "{ id: number; author_id: number; title: string; price: number | null }";
const OUTER = "FROM authors a LEFT JOIN books b ON b.author_id = a.id";

/** Each query, and the type of its column. OBJECT, ARRAY_OF and AGG stand for each server's own functions. */
const SHARED = [
  [
    "OBJECT('id', id, 'the price', price, 'it''s', NULL) FROM books",
    '{ id: number; "the price": number | null; "it\'s": null }',
  ],
  [
    "OBJECT('day', day, 'at', moment, 'mood', mood, 'doc', doc) FROM kinds",
    '{ day: string; at: string | null; mood: "sad" | "glad" | null; doc: Json }',
  ],
  ["AGG(title) FROM books WHERE id < 0", "string[] | null"],
  ["AGG(price) FROM books GROUP BY author_id", "(number | null)[]"],
  [`AGG(OBJECT('title', b.title)) ${OUTER} GROUP BY a.id`, "{ title: string | null }[]"],
  [
    "OBJECT('name', name, 'books', (SELECT AGG(OBJECT('id', b.id, 'stars', (SELECT AGG(stars) FROM reviews WHERE book_id = b.id))) FROM books b WHERE author_id = a.id)) FROM authors a",
    "{ name: string; books: { id: number; stars: number[] | null }[] | null }",
  ],
  ["COALESCE((SELECT AGG(id) FROM books WHERE author_id = a.id), ARRAY_OF()) FROM authors a", "number[]"],
  [
    "OBJECT('n', count(*), 'sum', sum(price), 'top', max(title), 'next', max(id) + 1) FROM books WHERE id < 0",
    "{ n: number; sum: number | null; top: string | null; next: number | null }",
  ],
  [
    "OBJECT('a', upper(title), 'b', concat(title, id), 'c', CAST(id AS char(9)), 'd', COALESCE(price, 0)) FROM books",
    "{ a: string; b: string; c: string; d: number }",
  ],
  ["CASE WHEN id = 10 THEN OBJECT('a', id) END FROM books", "{ a: number } | null"],
  ["ARRAY_OF(id, title, price) FROM books", "(number | string | null)[]"],
  ["OBJECT(title, id) FROM books", "{ [key: string]: number }"],
  ["OBJECT('a', 1, 'a', title) FROM books", "{ a: string }"],
  ["OBJECT('ids', ids) FROM shelves", "{ ids: number[] }"],
  ["AGG(o) FROM (SELECT OBJECT('id', id) AS o FROM books ORDER BY id LIMIT 2) b", "{ id: number }[] | null"],
  ["doc FROM kinds", "Json | null"],
];
const ON_POSTGRES = [
  ["to_jsonb(b) FROM books b", BOOK],
  [`row_to_json(b.*) ${OUTER}`, `${BOOK} | null`],
  [`json_agg(b) ${OUTER} GROUP BY a.id`, `(${BOOK} | null)[]`],
  [`COALESCE(jsonb_agg(b ORDER BY b.id) FILTER (WHERE b.id IS NOT NULL), '[]') ${OUTER} GROUP BY a.id`, `${BOOK}[]`],
  [
    `COALESCE(json_agg(OBJECT('t', b.title)) FILTER (WHERE b.id IS NOT NULL), '[]'::json) ${OUTER} GROUP BY a.id`,
    "{ t: string }[]",
  ],
  [
    "array_to_json(array_agg(row_to_json(t))) FROM (SELECT id, price > 5 AS dear FROM books) t",
    "{ id: number; dear: boolean | null }[] | null",
  ],
  ["to_jsonb(a) - 'country' || jsonb_build_object('id', true) FROM authors a", "{ id: boolean; name: string }"],
  ["jsonb_strip_nulls(to_jsonb(a)) FROM authors a", "{ id: number; name: string; country?: string }"],
  ["json_object_agg(title, price) FROM books", "{ [key: string]: number | null } | null"],
  [
    "OBJECT('ids', ARRAY(SELECT id FROM books), 'tags', tags, 'flag', flag, 'oid', 1::oid) FROM kinds",
    "{ ids: number[]; tags: (string | null)[] | null; flag: boolean; oid: Json }",
  ],
  ["to_json(title) FROM (SELECT title, id AS b FROM books) title", "string"],
  [
    "OBJECT('text', OBJECT('a', 1)::text, 'parsed', '[1]'::text::json, 'got', doc -> 'a') FROM kinds",
    "{ text: string; parsed: number[]; got: Json }",
  ],
  ["array_agg(to_jsonb(id)) FROM books GROUP BY author_id", "(number | null)[]"],
  [
    "tree FROM (WITH RECURSIVE t (n, tree) AS (SELECT 1, to_jsonb(1) UNION SELECT n + 1, jsonb_build_array(tree) FROM t WHERE n < 4) TABLE t) t",
    "Json",
  ],
];
const ON_MYSQL = [
  ["OBJECT('flag', flag, 'test', flag > 0) FROM kinds", "{ flag: number; test: boolean | number }"],
  [
    "OBJECT('mixed', IF(id = 10, id, title), 'top', (SELECT max(OBJECT('a', 1)))) FROM books",
    "{ mixed: number | string; top: Json }",
  ],
  ["JSON_OBJECTAGG(title, price) FROM books", "{ [key: string]: number | null } | null"],
  [
    "OBJECT('text', CAST(OBJECT('a', 1) AS char), 'got', JSON_EXTRACT(doc, '$.a')) FROM kinds",
    "{ text: string; got: Json }",
  ],
];

describe.each(servers)("the types of JSON that a query builds, on $name", (server) => {
  const pg = server.family === "postgres";
  const functions = pg
    ? { OBJECT: "json_build_object", ARRAY_OF: "json_build_array", AGG: "json_agg" }
    : { OBJECT: "JSON_OBJECT", ARRAY_OF: "JSON_ARRAY", AGG: "JSON_ARRAYAGG" };
  const select = (sql) => `SELECT ${sql.replace(/\b(?:OBJECT|ARRAY_OF|AGG)\b/g, (name) => functions[name])}`;
  const queries = [...SHARED, ...(pg ? ON_POSTGRES : ON_MYSQL)];
  const card = (members) => ({
    "procedures/card.sql": `-- name: card :scalar\n${select(`OBJECT(${members}) AS card FROM authors WHERE id = 1`)}`,
  });
  let project;
  let procs;
  let routines;

  beforeAll(async () => {
    project = await createProject(server, {
      "sqldeploy.config.json": { rolling: true },
      "migrations/1_tables.sql": `${libraryMigration(server)} ${pg ? "CREATE TYPE mood AS ENUM ('sad', 'glad');" : ""}
        CREATE TABLE kinds (day date NOT NULL, flag boolean NOT NULL, doc json,
          ${pg ? "moment timestamptz, mood mood, tags text[]" : "moment datetime, mood enum('sad', 'glad'), tags text"});
        INSERT INTO kinds VALUES ('2024-02-29', true, '{"a": [1]}', '2024-02-29 10:00:00', 'glad', '{a,NULL}'),
          ('2020-01-01', false, NULL, NULL, NULL, NULL);`,
      "views/shelves.sql": select("author_id, AGG(id) AS ids FROM books GROUP BY author_id"),
      "procedures/q.sql": queries.map(([sql], at) => `-- name: q${at} :column\n${select(sql)};\n`).join(""),
      ...card("'name', name"),
    });
    await project.ok("up");
    ({ procs } = await project.client());
    ({ routines } = (await project.ok("list", "--json")).json);
  });

  it.each(queries.map((query, at) => [...query, at]))("%s", (_, expected, at) => {
    const [{ type, nullable }] = routines.find(({ wrapper }) => wrapper === `q${at}`).columns;
    expect(nullable ? `${type} | null` : type).toBe(expected);
  });

  it("are true of the values that arrive", async () => {
    let app = "";
    for (const at of queries.keys()) {
      const values = await procs[`q${at}`](project.conn);
      expect(values.length).toBeGreaterThan(0);
      app += `const q${at}: Awaited<ReturnType<typeof procs.q${at}>> = ${JSON.stringify(values)};\n`;
    }
    expect(await typeErrors(project, app)).toBe("");
  });

  it("are part of the signature, so an older client keeps its keys", async () => {
    project.write(card("'label', name"));
    await project.ok("up");
    expect(await procs.card(project.conn)).toEqual({ name: "Ann" });
    expect(await (await project.client()).procs.card(project.conn)).toEqual({ label: "Ann" });

    const loosen = pg ? "ALTER name DROP NOT NULL" : "MODIFY name varchar(40)";
    project.write({ "migrations/2_loosen.sql": `ALTER TABLE authors ${loosen};` });
    const refused = await project.run("up");
    expect(refused).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("column card no longer has the same keys"),
    });
  });
});
