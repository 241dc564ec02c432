import { spawnSync } from "node:child_process";
import { call } from "sqldeploy";
import { beforeAll, describe, expect, it } from "vitest";
import { libraryMigration } from "../support/library.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const BLOCKS = `
-- name: get-books
-- param: max_rows int = 50
SELECT b.id, b.title, b.price
  -- :block author , a.name
FROM books b
  -- :block author JOIN authors a ON a.id = b.author_id
WHERE b.author_id = :author_id ORDER BY b.id LIMIT :max_rows;

-- name: find-notes
SELECT id, body FROM notes WHERE body = :body AND topic IN (:v*:topics) ORDER BY id;

-- name: add-note :insert
INSERT INTO notes (topic, body) VALUES (:topic, :body);

-- name: add-notes :batch
INSERT INTO notes (topic, body) VALUES (:topic, :body);

-- name: get-file :one
SELECT id, body, data FROM files WHERE id = :id;

-- name: changed-since :column
SELECT id FROM files WHERE changed > :since AND public = :public AND data = :data;

-- name: make-table :script
CREATE TABLE made (id INT);
`;

const LONG = "word ".repeat(40).trim();
const AWKWARD = ["O'Brien", 'say "hi"', "back\\slash\\", "\\'; DROP TABLE notes; --", "é😀 $$ :body ?", "\\! echo out"];

/** The rows that the server's own console prints for some SQL, as arrays of text. */
function runInConsole({ server, url, database }, input) {
  const { hostname, port, username, password } = new URL(url);
  const login = ["-h", hostname, "-P", port || "3306", "-u", decodeURIComponent(username), database];
  const [command, ...args] =
    server.family === "postgres"
      ? ["psql", "-XAtq", "-F", "\t", "-v", "ON_ERROR_STOP=1", url]
      : ["mariadb", "--no-defaults", "--default-character-set=utf8mb4", "-NBr", ...login];
  const env = { ...process.env, MYSQL_PWD: decodeURIComponent(password), PGCLIENTENCODING: "UTF8" };
  const { stdout, stderr, status } = spawnSync(command, args, { input, env, encoding: "utf8" });
  if (status !== 0) throw new Error(`${command} failed: ${stderr}`);
  return stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => line.split("\t"));
}

describe.each(servers)("on $name", (server) => {
  const isPostgres = server.family === "postgres";
  let project;
  const json = async (...args) => (await project.ok("call", ...args, "--json")).json;
  const count = async (topic) => (await project.query(`SELECT id FROM notes WHERE topic = '${topic}'`)).length;

  beforeAll(async () => {
    const [bytes, moment, value] = isPostgres
      ? ["BYTEA", "TIMESTAMP", "'\\x00ff10'"]
      : ["BLOB", "DATETIME", "X'00ff10'"];
    project = await createProject(server, {
      "migrations/1_library.sql": `${libraryMigration(server)}
        CREATE TABLE files (id BIGINT PRIMARY KEY, body TEXT, data ${bytes}, changed ${moment}, public BOOLEAN);
        INSERT INTO files VALUES (9007199254740993, '${LONG}', ${value}, '2024-02-29 12:00:00', TRUE);`,
      "procedures/blocks.sql": BLOCKS,
      "views/kiwis.sql": "SELECT name FROM authors WHERE country = 'NZ'",
    });
    await project.ok("up");
  });

  describe("call", () => {
    it("prints a table, with the count on stderr", async () => {
      expect(await project.ok("call", "get-books", "1")).toMatchObject({
        stdout: "id  title  price\n--  -----  -----\n10  Moss   49.99\n11  Fern   50.00\n",
        stderr: "(2 rows)\n",
      });
    });

    it("takes any of a wrapper's names, values by place or by key, and --with", async () => {
      const moss = { id: 10, title: "Moss", price: "49.99" };
      expect(await json("getBooks", "1", "1")).toEqual([moss]);
      expect(await json("usp_get_books", "max_rows=1", "1", "--with", "author")).toEqual([{ ...moss, name: "Ann" }]);
      expect(await json("kiwis")).toHaveLength(2);
      const { value } = await call({
        cwd: project.dir,
        url: project.url,
        name: "get-books",
        args: { author_id: 1, max_rows: 1 },
      });
      expect(value).toEqual([moss]);
    });

    it("reads each value as its parameter's type", async () => {
      expect(await json("changed-since", "2024-02-29T11:59", "yes", "0x00ff10")).toEqual(["9007199254740993"]);
      expect(await json("changed-since", "2024-03-01", "true", "0x00ff10")).toEqual([]);
      expect(await json("add-notes", '[{"topic": "b", "body": null}, {"topic": "b", "body": "x"}]')).toBe(2);
      expect(await json("find-notes", "x", "a,b")).toHaveLength(1);
    });

    it("fits the terminal, cuts long text and shows binary by size, but not in JSON or CSV", async () => {
      const id = "9007199254740993";
      const { stdout } = await project.start(["call", "get-file", id, "--url", project.url], { COLUMNS: "50" }).done;
      expect(stdout.split("\n")[2]).toBe(`${id}  word word word word …  <3 bytes>`);
      expect(await json("get-file", id)).toEqual({ id, body: LONG, data: "0x00ff10" });
      expect((await project.ok("call", "get-file", id, "--csv")).stdout).toBe(`id,body,data\n${id},${LONG},0x00ff10\n`);
    });

    it("undoes writes with --rollback, DDL too", async () => {
      expect(await json("add-note", "undone", "null", "--rollback")).toBeGreaterThan(0);
      expect(await json("add-notes", "undone", "x", "--rollback")).toBe(1);
      expect(await count("undone")).toBe(0);
      await json("add-note", "kept", "null");
      expect(await project.query("SELECT body FROM notes WHERE topic = 'kept'")).toEqual([{ body: null }]);
      expect((await project.run("call", "make-table", "--rollback")).code).toBe(isPostgres ? 0 : 2);
      await expect(project.query("SELECT * FROM made")).rejects.toThrow(/exist/);
    });

    it.each([
      [["get-boks"], 'Did you mean "'],
      [["get-books"], 'missing argument "author_id"'],
      [["get-books", "one"], 'argument "author_id" must be an integer'],
      [["get-books", "author=1"], 'unknown argument "author"'],
      [["get-books", "1", "2", "3"], "too many values"],
      [["get-books", "1", "--with", "writer"], 'unknown clause "writer"'],
      [["changed-since", "2024-02-30", "true", "x"], 'argument "since" must be a valid Date'],
      [["get-file", "1"], "expected one row, got 0"],
    ])("exits 2 on %j", async (args, message) => {
      expect(await project.run("call", ...args)).toMatchObject({
        code: 2,
        stdout: "",
        stderr: expect.stringContaining(message),
      });
    });
  });

  describe("print", () => {
    it.runIf(server.hasTools)("gives the console what call returns, whatever is in the values", async () => {
      let [sql, called] = ["", []];
      for (const text of AWKWARD) {
        await json("add-note", `topic=${text}`, `body=${text}`);
        const values = [`body=${text}`, `topics=${JSON.stringify([text, "other"])}`];
        sql += (await project.ok("print", "find-notes", ...values)).stdout;
        called.push(...(await json("find-notes", ...values)).map(({ id, body }) => [String(id), body]));
      }
      expect(called.map(([, body]) => body)).toEqual(AWKWARD);
      expect(runInConsole(project, sql)).toEqual(called);
    });

    it.runIf(server.hasTools)("writes clauses, defaults, empty lists, dates and bytes", async () => {
      const rows = async (...args) => runInConsole(project, (await project.ok("print", ...args)).stdout);
      expect(await rows("get-books", "1", "--with", "author")).toEqual([
        ["10", "Moss", "49.99", "Ann"],
        ["11", "Fern", "50.00", "Ann"],
      ]);
      expect(await rows("find-notes", "x", "[]")).toEqual([]);
      expect(await rows("changed-since", "2024-02-29 11:59", "1", "0x00ff10")).toEqual([["9007199254740993"]]);
    });

    it("shows an edit that is not deployed yet, and runs nothing", async () => {
      project.write({ "procedures/draft.sql": "DELETE FROM notes WHERE topic = :topic -- all of them" });
      const { stdout } = await project.ok("print", "draft", "kept");
      project.write({ "procedures/draft.sql": null });
      expect(stdout).toBe(
        "DELETE FROM notes WHERE topic = 'kept';\n".replace("'kept'", isPostgres ? "('kept'::text)" : "$&"),
      );
      expect(await count("kept")).toBe(1);
    });
  });

  describe("explain", () => {
    it("shows the plan of the block's own SQL, with the clauses chosen", async () => {
      const joined = (await project.ok("explain", "get-books", "1", "--with", "author", "--json")).json;
      expect(joined.plans[0].statement).toContain("JOIN authors");
      expect((await project.ok("explain", "get-books", "1")).stdout).toMatch(/Scan.* on books b|on b using|SIMPLE +b /);
      const { plans } = (await project.ok("explain", "get-books", "1", "--json")).json;
      expect(plans).toHaveLength(1);
      expect(plans[0].statement).not.toContain("authors");
      expect(plans[0].rows.join()).toMatch(/\bb\b/);
    });

    it("runs no write", async () => {
      expect((await project.ok("explain", "add-note", "explained", "x")).stdout).toMatch(/insert/i);
      expect(await count("explained")).toBe(0);
      expect((await project.run("explain", "make-table")).stderr).toContain("no statement that the server plans");
    });
  });
});
