import { join } from "node:path";
import { loadQueries } from "sqldeploy";
import { raw } from "sqldeploy/runtime";
import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { CONNECTIONS, collect } from "../support/connections.js";
import { files, SPELLINGS } from "../support/every-block.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const range = (length) => Array.from({ length }, (_, at) => at);
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

describe.each(servers)("on $name", (server) => {
  let project;
  let client;
  let conn;
  const notes = () => project.query("SELECT topic, body FROM notes ORDER BY id");

  beforeAll(async () => {
    project = await createProject(server, files(server));
    await project.ok("up");
    client = await project.client();
    conn = await CONNECTIONS[server.family].pool(project.url);
  });
  beforeEach(() => project.query("DELETE FROM notes"));

  describe.each(["a generated client", "loadQueries"])("%s", (source) => {
    let procs;
    const spellings = (kind) => SPELLINGS[kind][0].map((_, at) => procs[`${kind}${at}`]);

    beforeAll(async () => {
      const load = () => loadQueries(join(project.dir, "procedures"), { dialect: server.id });
      procs = source === "loadQueries" ? await load() : client.procs;
    });

    it("gives every row for :many", async () => {
      for (const many of spellings("many")) {
        expect(await many(conn, { country: "NZ" })).toEqual([{ id: 1 }, { id: 3 }]);
        expect(await many(conn, { country: "FR" })).toEqual([]);
      }
    });

    it("wants exactly one row for :one, and at most one for :maybe", async () => {
      await project.query("INSERT INTO authors VALUES (9, 'Di', 'DE')");
      const wrong = { code: "SQLDEPLOY_ROW_COUNT" };
      for (const wrapper of [...spellings("one"), ...spellings("maybe")]) {
        expect(await wrapper(conn, { country: "DE" })).toEqual({ id: 9 });
        await expect(wrapper(conn, { country: "NZ" })).rejects.toMatchObject(wrong);
      }
      await project.query("DELETE FROM authors WHERE id = 9");
      for (const one of spellings("one")) await expect(one(conn, { country: "DE" })).rejects.toMatchObject(wrong);
      for (const maybe of spellings("maybe")) expect(await maybe(conn, { country: "DE" })).toBeNull();
    });

    it("gives the first row for :first, and the first value for :scalar and :column", async () => {
      for (const first of spellings("first")) {
        expect(await first(conn, { country: "NZ" })).toEqual({ id: 1 });
        expect(await first(conn, { country: "FR" })).toBeNull();
      }
      for (const scalar of spellings("scalar")) {
        expect(await scalar(conn, { least: 2 })).toBe("Bo");
        expect(await scalar(conn, { least: 4 })).toBeNull();
      }
      expect(await procs.countAuthors(conn)).toBe(3);
      expect(await procs.column0(conn, { least: 2 })).toEqual(["Bo", "Cy"]);
      expect(await collect(procs.column0.stream(conn, { least: 2 }))).toEqual(["Bo", "Cy"]);
    });

    it("counts the rows of the last statement for :exec", async () => {
      await project.query("INSERT INTO notes (topic) VALUES ('t0'), ('t0'), ('other')");
      for (const [at, exec] of spellings("exec").entries()) {
        expect(await exec(conn, { old: `t${at}`, new: `t${at + 1}` })).toBe(2);
        expect(await exec(conn, { old: "absent", new: "x" })).toBe(0);
      }
      expect(await procs.addTwice(conn, { topic: "twice" })).toBe(1);
    });

    it("counts a row that an UPDATE leaves as it was, as the driver does", async () => {
      await project.query("INSERT INTO notes (topic) VALUES ('same')");
      expect(await procs.exec0(conn, { old: "same", new: "same" })).toBe(1);
    });

    it("gives each caller on a pool its own new id for :insert", async () => {
      const inserts = [...spellings("insert"), procs.addThenId].flatMap((insert) => [insert, insert, insert]);
      const ids = await Promise.all(inserts.map((insert, at) => insert(conn, { topic: `n${at}`, body: null })));
      const stored = await project.query("SELECT id, topic FROM notes");
      expect(ids).toEqual(inserts.map((_, at) => stored.find(({ topic }) => topic === `n${at}`).id));
    });

    it.runIf(server.id !== "mysql")("gives the RETURNING row for :insert, or its only value", async () => {
      expect(await procs.addReturning(conn, { topic: "a", body: null })).toEqual({ topic: "a", body: null });
      expect(await procs.addReturningOne(conn, { topic: "a", body: "b" })).toBe("b");
    });

    it("runs a :batch whole or not at all", async () => {
      for (const [at, batch] of spellings("batch").entries()) {
        const items = range(3).map((item) => ({ topic: `b${at}`, body: item ? `it's ${item}` : null }));
        expect(await batch(conn, items)).toBe(3);
        expect(await batch(conn, [])).toBe(0);
        await expect(batch(conn, [{ topic: "lost", body: null }, items[1]])).rejects.toThrow(/duplicate/i);
        expect((await notes()).slice(at * 3)).toEqual(items);
      }
    });

    it("undoes only its own part of the caller's transaction when a :batch fails", async () => {
      const transaction = await (await CONNECTIONS[server.family].knex(project.url)).transaction();
      const item = { topic: "kept", body: "x" };
      await procs.batch0(transaction, [item]);
      expect(await notes()).toEqual([]);
      await transaction.raw("SAVEPOINT mine");
      await expect(procs.batch0(transaction, [{ topic: "lost", body: null }, item])).rejects.toThrow(/duplicate/i);
      if (server.family === "postgres") await transaction.raw("ROLLBACK TO SAVEPOINT mine");
      await transaction.commit();
      expect(await notes()).toEqual([item]);
    });

    it("resolves to nothing for a :script, which may hold DDL", async () => {
      for (const script of spellings("script")) expect(await script(conn)).toBeUndefined();
      await procs.withTable(conn);
      expect((await notes()).map(({ topic }) => topic).sort()).toEqual(["copied", "fresh"]);
    });

    it("returns the last of several statements", async () => {
      expect(await procs.addAndCount(conn, { topic: "a", body: "1" })).toBe(1);
      expect(await procs.addAndCount(conn, { topic: "a", body: "2" })).toBe(2);
    });

    it("filters by a parameter that is named like its column", async () => {
      expect(await procs.byId(conn, { id: 2 })).toEqual({ id: 2, name: "Bo" });
      expect(await procs.byName(conn, { name: "Cy" })).toEqual([3]);
    });

    it("neither rounds nor cuts an argument to fit its column", async () => {
      expect(await procs.dearerThan(conn, { price: "49.989" })).toEqual([10, 11]);
      expect(await procs.dearerThan(conn, { price: 49.996 })).toEqual([11]);
      expect(await procs.byName(conn, { name: `Cy${"!".repeat(500)}` })).toEqual([]);
    });

    it("takes nothing in a string or a comment for a parameter", async () => {
      expect(await procs.lookalikes(conn, { id: 1 })).toEqual({ text: ":id ? $1", name: "Ann" });
    });

    it("names positional parameters by the header, or else by number", async () => {
      expect(await procs.marks(conn, { p1: "NZ", p2: 1 })).toEqual([3]);
      expect(await procs.numbered(conn, { p1: "NZ", p2: 1 })).toEqual([3]);
      expect(await procs.listed(conn, { country: "NZ", above: 0 })).toEqual([1, 3]);
    });

    it("fills in defaults", async () => {
      expect(await procs.page(conn, { least: 1 })).toEqual([1, 2]);
      expect(await procs.page(conn, { least: 1, skip: 1, max_rows: undefined })).toEqual([2, 3]);
      expect(await procs.page(conn, { least: 1, max_rows: 1 })).toEqual([1]);
    });

    it("takes lists of 0, 1 and 10,000 items", async () => {
      expect(await procs.among(conn, { ids: [] })).toEqual([]);
      expect(await procs.among(conn, { ids: [2] })).toEqual([2]);
      expect(await procs.among(conn, { ids: range(10_000).map((at) => at + 2) })).toEqual([2, 3]);
      expect(await procs.amongNames(conn, { names: ['"', "a,b", "\\", "NULL", "{", "Bo"] })).toEqual([2]);
    });

    it("finds every row, NULLs too, NOT IN an empty list", async () => {
      expect(await procs.notAmong(conn, { countries: [] })).toEqual([1, 2, 3]);
      expect(await procs.notAmong(conn, { countries: ["FR"] })).toEqual([1, 3]);
      expect(await procs.notAmong(conn, { countries: ["NZ"] })).toEqual([]);
    });

    it("takes a tuple, and 0, 1 or 10,000 of them", async () => {
      expect(await procs.addRow(conn, { row: ["one", null] })).toBe(1);
      expect(await procs.addRows(conn, { rows: [] })).toBe(0);
      expect(await procs.addRows(conn, { rows: [["two", "null"]] })).toBe(1);
      expect(await notes()).toEqual([
        { topic: "one", body: null },
        { topic: "two", body: "null" },
      ]);
      expect(await procs.addRows(conn, { rows: range(10_000).map((at) => ["many", String(at)]) })).toBe(10_000);
      expect(await procs.byPair(conn, { pair: [1, "Fern"] })).toEqual([11]);
      expect(await procs.byPairs(conn, { pairs: [] })).toEqual([]);
      const pairs = [1, 2].map((author) => [author, "Kelp"]);
      expect(await procs.byPairs(conn, { pairs })).toEqual([12]);
    });

    it("takes only the listed choices for an identifier that has them", async () => {
      expect(await procs.sorted(conn, { col: "title" })).toEqual([11, 12, 10]);
      expect(await procs.sorted(conn, { col: "id" })).toEqual([10, 11, 12]);
      await expect(procs.sorted(conn, { col: "price" })).rejects.toThrow(/"col" must be one of "id", "title"/);
    });

    it("quotes any other identifier", async () => {
      expect(await procs.anyColumn(conn, { col: "name", id: 1 })).toEqual([{ name: "Ann" }]);
      const col = 'name", `id`, "id';
      await expect(procs.anyColumn(conn, { col, id: 1 })).rejects.toThrow(/does not exist|Unknown column/);
    });

    it("takes SQL text only from raw()", async () => {
      const args = { author: 1, test: raw("price > 1 -- cheap"), direction: raw("DESC") };
      expect(await procs.filtered(conn, args)).toEqual([11, 10]);
      for (const test of ["price > 1", JSON.parse(JSON.stringify(args.test))]) {
        await expect(procs.filtered(conn, { ...args, test })).rejects.toThrow(/"test" must be made by raw\(\)/);
      }
    });

    it("sends a block with `deploy: no` as a plain query", async () => {
      expect(await procs.plain(conn, { title: "Moss", most: 1 })).toEqual([{ id: 10, price: "49.99" }]);
      expect(await procs.plain(conn, { title: "\\' OR ''='", most: 1 })).toEqual([]);
    });

    it("gives the inline answer in every combination of optional clauses", async () => {
      const books = "JOIN books b ON b.author_id = a.id";
      const joins = [
        [[], "SELECT a.name FROM authors a"],
        [["books"], `SELECT a.name, b.title FROM authors a ${books}`],
        [
          ["reviews"],
          `SELECT a.name, b.title, r.stars FROM authors a ${books} LEFT JOIN reviews r ON r.book_id = b.id`,
        ],
      ];
      for (const [on, sql] of [...joins, [["reviews", "books"], joins[2][1]]]) {
        expect(sorted(await procs.catalog(conn, {}, { with: on }))).toEqual(sorted(await project.query(sql)));
        const one = await procs.catalog(conn, { id: 1 }, { with: ["by_id", ...on] });
        expect(sorted(one)).toEqual(sorted(await project.query(`${sql} WHERE a.id = 1`)));
      }
      expect(await procs.catalog(conn)).toHaveLength(3);
      await expect(procs.catalog(conn, {}, { with: ["book"] })).rejects.toThrow(/unknown clause "book"/);
      await expect(procs.catalog(conn, { id: 1 })).rejects.toThrow(/unknown argument "id"/);
    });

    it("reads querypp's headers, fold markers, and a file with no header in a subfolder", async () => {
      expect(await procs.queryppForm(conn, { id: 1 })).toEqual([{ name: "Ann" }]);
      expect(await procs.foldedForm(conn, { id: 2 })).toEqual([{ name: "Bo" }]);
      expect(await procs.authors.select(conn)).toEqual([{ name: "Ann" }, { name: "Bo" }, { name: "Cy" }]);
    });
  });

  it("reads a view", async () => {
    expect(sorted(await client.views.kiwis(conn))).toEqual(['{"id":1,"name":"Ann"}', '{"id":3,"name":"Cy"}']);
  });

  it("makes no routine of a block that runs its caller's text, and marks it in the list", async () => {
    const { routines } = (await project.ok("list", "--json")).json;
    const inline = routines.filter((routine) => routine.inline).map(({ wrapper }) => wrapper);
    expect(inline).toEqual(["anyColumn", "filtered", "plain"]);
    const schema = server.family === "postgres" ? "public" : project.database;
    const stored = await project.query(
      `SELECT routine_name AS name FROM information_schema.routines WHERE routine_schema = '${schema}'`,
    );
    const expected = routines.filter((routine) => !routine.inline).map(({ name }) => name);
    expect(stored.map(({ name }) => name).sort()).toEqual(expected.sort());
  });
});

describe("loadQueries", () => {
  it("wants a dialect and a folder", async () => {
    await expect(loadQueries(".", {})).rejects.toThrow(/needs a "dialect"/);
    await expect(loadQueries("no-such-folder", { dialect: "mysql" })).rejects.toThrow(/there is no folder/);
  });
});
