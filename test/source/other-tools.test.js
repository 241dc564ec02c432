import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { libraryMigration } from "../support/library.js";
import { createProject, repository } from "../support/project.js";
import { servers } from "../support/servers.js";
import { typeErrors } from "../support/type-check.js";

describe.each(servers)("files written for other tools, on $name", (server) => {
  let project;
  let conn;
  let procs;
  const bodiesOf = async (topic) =>
    (await project.query(`SELECT body FROM notes WHERE topic = '${topic}' ORDER BY id`)).map(({ body }) => body);

  beforeAll(async () => {
    project = await createProject(server, { "migrations/1_library.sql": libraryMigration(server) });
    cpSync(join(repository, "test/source/other-tools"), join(project.dir, "procedures"), { recursive: true });
    await project.ok("up");
    ({ conn } = project);
    ({ procs } = await project.client());
  });

  it("anosql: suffixes, and the placeholders of Python's drivers", async () => {
    const { anosql } = procs;
    expect(await anosql.getAllTitles(conn)).toEqual([{ title: "Moss" }, { title: "Fern" }, { title: "Kelp" }]);
    expect(await anosql.getBook(conn, { p1: 11 })).toEqual({ title: "Fern" });
    expect(await anosql.booksBetween(conn, { p1: 11, p2: 12 })).toEqual([{ id: 12 }]);
    expect(await anosql.renameAuthor(conn, { id: 3, name: "Cyd" })).toBe(1);
    const id = await anosql.addNote(conn, { topic: "anosql" });
    expect(await project.query("SELECT id FROM notes WHERE topic = 'anosql'")).toEqual([{ id }]);
  });

  it("aiosql: parameter lists, attributes, scripts, and a block that is commented out", async () => {
    const { aiosql } = procs;
    expect(await aiosql.addAuthor(conn, { author_id: 7, author_name: "Di" })).toBe(1);
    expect(await aiosql.getAuthor(conn, { id: 7 })).toEqual({ name: "Di" });
    expect(await aiosql.countBooks(conn)).toBe(3);
    expect(
      await aiosql.addNotes(
        conn,
        ["a", "b"].map((body) => ({ topic: "aiosql", body })),
      ),
    ).toBe(2);
    expect(await bodiesOf("aiosql")).toEqual(["a", "b"]);
    await aiosql.createSchema(conn);
    expect(await project.query("SELECT id FROM shelves")).toEqual([{ id: 1 }]);
    expect(aiosql.retired).toBeUndefined();
  });

  it("sqlc: three kinds of comment, macros and @name", async () => {
    const { sqlc } = procs;
    expect(await sqlc.updateAuthor(conn, { id: 2, name: null })).toBe(1);
    expect(await sqlc.getAuthor(conn, { p1: 2 })).toEqual({ id: 2, name: "Bo", country: null });
    expect(await sqlc.booksByAuthor(conn, { author_id: 2 })).toEqual([{ id: 12 }]);
    expect(await sqlc.booksByIds(conn, { ids: [10, 12] })).toEqual([{ title: "Moss" }, { title: "Kelp" }]);
    expect(await sqlc.createNotes(conn, [{ p1: "sqlc", p2: "a" }])).toBe(1);
    expect(await bodiesOf("sqlc")).toEqual(["a"]);
  });

  it("aiosql: a dotted name reads a property, of an object of any class", async () => {
    const book = new (class {
      pages = 3;
      author = { id: 1 };
      get title() {
        return "Fern";
      }
    })();
    const { findBook } = procs.aiosql;
    expect(await findBook(conn, { book, most: 99 })).toEqual({ id: 11 });
    expect(await findBook(conn, { book_title: "Fern", book_author_id: 1, most: 99 })).toEqual({ id: 11 });
    await expect(findBook(conn, { book: { title: "Fern" }, most: 99 })).rejects.toThrow(
      'missing argument "book.author.id"',
    );
    await expect(findBook(conn, { book, book_title: "Moss", most: 99 })).rejects.toThrow("is also given");
  });

  it("sqlc: batches that give rows, all or nothing, and slices as arrays", async () => {
    const { sqlc } = procs;
    expect(await sqlc.titles(conn, [{ id: 12 }, { id: 10 }])).toEqual([{ title: "Kelp" }, { title: "Moss" }]);
    expect(await sqlc.titles(conn, [{ id: 12 }])).toEqual([{ title: "Kelp" }]);
    expect(await sqlc.titles(conn, [])).toEqual([]);
    await expect(sqlc.restar(conn, [{ id: 100 }, { id: 9 }])).rejects.toThrow("one row for item [1], got 0");
    expect(await sqlc.stars(conn, [{ book: 10 }, { book: 11 }])).toEqual([[{ stars: 5 }, { stars: 3 }], []]);
    expect((await project.ok("call", "sqlc.titles", '[{"id":10},{"id":12}]')).stdout).toMatch(/Moss[\s\S]*Kelp/);
    if (sqlc.except) expect(await sqlc.except(conn, { ids: [10, 11], titles: ["Moss"] })).toEqual([{ id: 11 }]);
  });

  it("PgTyped: tags, parameters that are optional unless marked, and hints in aliases", async () => {
    const { pgtyped } = procs;
    expect(await pgtyped.booksOf(conn, { authorIds: [1], skip: 11 })).toEqual([
      { id: 10, price: "49.99", title: "Moss" },
    ]);
    await expect(pgtyped.booksOf(conn, { authorIds: [1] })).rejects.toThrow('missing argument "skip"');
    expect(await pgtyped.findAuthors(conn, { skip: 3, country: "NZ" })).toEqual([{ name: "Ann" }]);
    expect(await pgtyped.findAuthors(conn, { skip: 3 })).toContainEqual({ name: "Bo" });
    const notes = [{ noteBody: "a", topic: "pgtyped", other: 1 }, { topic: "pgtyped" }];
    expect(await pgtyped.addNotes(conn, { notes })).toBe(2);
    expect(await bodiesOf("pgtyped")).toEqual(["a", null]);
    await expect(pgtyped.addNotes(conn, { notes: [{}] })).rejects.toThrow('"notes[0].topic" must be a string');
    await pgtyped.addAuthor(conn, { author: { name: "Ed", id: 8 } });
    await project.ok("call", "pgtyped.addAuthor", '{"id":9,"name":"Flo","country":"IE"}');
    expect(await project.query("SELECT country FROM authors WHERE id > 7 ORDER BY id")).toEqual([
      { country: null },
      { country: "IE" },
    ]);
    expect(await pgtyped.byPairs(conn, { pairs: [{ title: "Kelp", author: 2 }] })).toEqual([{ id: 12 }]);
  });

  it("types those tools' arguments and results", async () => {
    const app = `const [book] = await procs.pgtyped.booksOf(conn, { authorIds: [1], skip: 1 });
      const price: string = book.price;
      // @ts-expect-error
      const title: string = book.title;
      await procs.pgtyped.findAuthors(conn);
      await procs.pgtyped.addNotes(conn, { notes: [{ topic: "a" }] });
      await procs.aiosql.findBook(conn, { book: { title: "a", author: { id: 1 } }, most: 1 });
      await procs.aiosql.findBook(conn, { book_title: "a", book_author_id: 1, most: 1 });
      const stars: { stars: number }[][] = await procs.sqlc.stars(conn, [{ book: 1 }]);`;
    expect(await typeErrors(project, app)).toBe("");
  });

  it("embrace: a file with no name, :result lines and includes", async () => {
    const { embrace } = procs;
    expect(await embrace.countBooks(conn)).toBe(3);
    expect(await embrace.titles(conn, { ids: [10, 11], order_by: "title" })).toEqual(["Fern", "Moss"]);
    expect(await embrace.byAuthor(conn, { author_id: 2 })).toEqual({ id: 12, title: "Kelp" });
    expect(await embrace.byAuthor(conn, { author_id: 3 })).toBeNull();
    expect(await embrace.addNotes(conn, { notes: [["embrace", "a"]] })).toBe(1);
  });

  it("HugSQL: commands, private names, docs and hyphens in parameters", async () => {
    const { hugsql } = procs;
    await hugsql.createRacksTable(conn);
    expect(await project.query("SELECT * FROM racks")).toEqual([]);
    expect(await hugsql.authorById(conn, { author_id: 1 })).toEqual({ name: "Ann" });
    expect(await hugsql.booksByIds(conn, { book_ids: [12] })).toEqual([{ title: "Kelp" }]);
    expect(await hugsql.reviews(conn, { book_id: 10 })).toEqual([{ id: 100 }, { id: 101 }]);
    expect(await hugsql.insertNotes(conn, { notes: ["a", null].map((body) => ["hugsql", body]) })).toBe(2);
    expect(await bodiesOf("hugsql")).toEqual(["a", null]);
    expect(project.read("client-1.d.mts")).toMatch(/One author,\n +\* by key\./);
  });

  it("querypp: nested clauses and Jinja", async () => {
    const names = async (...call) => (await procs.querypp.authors(conn, ...call)).map(({ name }) => name);
    expect(await names({}, { with: ["books"] })).toEqual(["Ann", "Ann", "Bo"]);
    expect(await names({ p1: 2 }, { with: ["reviews", "author_id"] })).toEqual(["Bo"]);
  });

  it("PugSQL: a list with no brackets, and a minus after a parameter", async () => {
    const { pugsql } = procs;
    expect(await pugsql.findAuthor(conn, { author_id: 1 })).toEqual({ name: "Ann" });
    expect(await pugsql.findBooks(conn, { ids: [11, 12] })).toEqual([{ title: "Fern" }, { title: "Kelp" }]);
    expect(await pugsql.spread(conn, { most: 5 })).toBe(2);
    const id = await pugsql.createNote(conn, { topic: "pugsql" });
    expect(await project.query("SELECT id FROM notes WHERE topic = 'pugsql'")).toEqual([{ id }]);
    expect(await pugsql.deleteReviews(conn, { book_id: 10 })).toBe(2);
  });
});
