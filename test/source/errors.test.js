import { symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transformSync } from "esbuild";
import { describe, expect, it } from "vitest";
import { createFolder, createProject } from "../support/project.js";
import { servers } from "../support/servers.js";
import { problemsOf } from "../support/source.js";

const times = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join("\n");
const second = (header) => `-- name: first\nSELECT 1;\n\n${header}\nSELECT 2;`;

describe.each(["postgres", "mysql"])("bad source for %s", (dialect) => {
  it.each([
    [second("-- name: First"), 4, /defined twice: here, and as "first" at q\.sql:1/],
    ["-- name: get-x\nSELECT 1;\n-- name: GetX\nSELECT 2", 3, /defined twice.* at q\.sql:1/],
    ["-- name: a\nSELECT 1;\n-- name: a.b\nSELECT 2", 3, /procs\.a is defined twice.* at q\.sql:1/],
    ["-- name: a\nSELECT 'it's',\n'x'", 2, /string is never closed/],
    ["-- name: a\nSELECT 1\n/* why", 3, /comment is never closed/],
    ['-- name: a\nSELECT "x', 2, /never closed/],
    ["-- name: a\nSELECT 1\n-- :block x\nWHERE 1", 3, /"x" is never closed/],
    ["-- name: a\nSELECT 1\n-- :endblock", 3, /no "-- :block" to close/],
    ["-- name: a\nSELECT 1\n-- :blokc x WHERE 1", 3, /Did you mean "-- :block"/],
    [second("-- nmae: get-b"), 4, /Did you mean "-- name: get-b"/],
    [second("-- name b"), 4, /Did you mean "-- name: b"/],
    [second("-- :nam b"), 4, /Did you mean "-- name: b"/],
    [second("-- @name GetB"), 4, /Did you mean "-- name: GetB"/],
    [second("/* @name Get B */"), 4, /@name takes one name/],
    [second("/* @name GetB\n@param ids -> (..) */"), 4, /@param tag of "ids"/],
    [second("-- name:"), 4, /has no name/],
    [second("-- name: b many"), 4, /Did you mean ":many"/],
    [second("-- name: b :mnay"), 4, /Did you mean ":many"/],
    [second("/* name: B :mnay */"), 4, /Did you mean ":many"/],
    [second("-- name: b! :many"), 4, /one result kind/],
    ["-- name: a\nSELECT 1;-- name: b\nSELECT 2", 2, /line of its own/],
    ["SELECT 0;\n-- name: a\nSELECT 1", 1, /in no block/],
    ["-- name: a\n-- name: b\nSELECT 1", 1, /has no SQL/],
    [second(`-- name: ${"x".repeat(65)}`), 4, /65 \w+ long, and the server allows 6[34]/],
    ["-- name: a\n-- parm: id int\nSELECT :id", 2, /Did you mean "-- param:"/],
    ["-- name: a\n-- param: idd int\nSELECT :id", 2, /Did you mean "id"/],
    ["-- name: a\n-- param: id int) AS x; --\nSELECT :id", 2, /not complete SQL/],
    ["-- name: a\n-- column: id string }; run()\nSELECT 1 AS id", 2, /not a TypeScript type/],
    ["-- name: a(x)\nSELECT :x,\n:y", 3, /"y" is not in the header's list/],
    ["-- name: a\nSELECT :i*:columns", 2, /":i\*:" is not a kind of parameter/],
    ["-- name: a\nSELECT 1 WHERE a = :optional:x\nOR b = :x", 3, /both as optional value and as value/],
    ["-- name: a\n-- param: x = 1\nSELECT 1 WHERE a = :optional:x", 2, /default would never be used/],
    ["-- :name a :? :*\nSELECT\n/*~ (if (:x params) */\n1\n/*~ ) ~*/", 3, /Clojure/],
    ['-- :name a :? :*\nSELECT 1\n--~ (when (:x params) "limit 1")', 3, /Clojure/],
    ["-- name: a\nSELECT 1\n-- :if x\nWHERE 1\n-- :endif", 3, /only in a template/],
    ["-- name: a\nSELECT 1 -- :include '_x.sql'", 2, /line of its own/],
    ["-- name: a\nSELECT 1 -- :block x + 1", 2, /line of its own/],
    ["-- name: a\n-- :include '_none.sql'", 2, /does not exist/],
    ["-- name: a\n-- :include '../_up.sql'", 2, /outside the project/],
    ["-- name: a\nSELECT 1 \0", 2, /NUL byte/],
  ])("%j is an error at line %i", async (text, line, message) => {
    const [problem] = await problemsOf({ "q.sql": text }, { dialect });
    expect(problem).toMatch(new RegExp(`^q\\.sql:${line}: `));
    expect(problem).toMatch(message);
  });

  it("shows both files of a name that a folder and a header each give", async () => {
    const files = { "users/list.sql": "SELECT 1", "q.sql": "\n-- name: users-list\nSELECT 2" };
    expect(await problemsOf(files, { dialect })).toEqual([
      expect.stringMatching(/^users\/list\.sql:1: .* at q\.sql:2/),
    ]);
  });

  it("names the files of an include cycle, once", async () => {
    const files = {
      "q.sql": "-- name: a\n-- :include '_a.sql'\n-- name: b\n-- :include '_a.sql'",
      "_a.sql": "-- :include '_b.sql'",
      "_b.sql": "SELECT 1\n-- :include '_a.sql'",
    };
    expect(await problemsOf(files, { dialect })).toEqual([
      "_b.sql:2: these files include each other: _a.sql -> _b.sql -> _a.sql",
    ]);
  });

  it.each([
    [
      "clauses 33 deep",
      { "q.sql": `SELECT 1\n${times(33, (at) => `-- :block c${at}`)}\n${times(33, () => "-- :endblock")}` },
      /^q\.sql:34: .*more than 32 levels/,
    ],
    [
      "includes 33 deep",
      {
        "q.sql": "-- :include _0.sql",
        ...Object.fromEntries(Array.from({ length: 33 }, (_, at) => [`_${at}.sql`, `-- :include _${at + 1}.sql`])),
      },
      /^_31\.sql:1: .*more than 32 levels/,
    ],
    [
      "includes that double 30 times",
      {
        "q.sql": "-- :include _0.sql",
        ...Object.fromEntries(
          Array.from({ length: 30 }, (_, at) => [`_${at}.sql`, times(2, () => `-- :include _${at + 1}.sql`)]),
        ),
        "_30.sql": "SELECT 1;",
      },
      /more than 10000 includes/,
    ],
    ["7 clauses", { "q.sql": `SELECT 1\n${times(7, (at) => `-- :block c${at} + 1`)}` }, /more than 64 combinations/],
    ["500 clauses", { "q.sql": `SELECT 1\n${times(500, (at) => `-- :block c${at} + 1`)}` }, /more than 64 comb/],
    [
      "40 identifiers of 2 choices",
      { "q.sql": `${times(40, (at) => `-- param: c${at} in (a, b)`)}\nSELECT ${times(40, (at) => `:i:c${at},`)} 1` },
      /more than 64 combinations/,
    ],
  ])("refuses %s", async (_, files, message) => {
    expect(await problemsOf(files, { dialect })).toEqual([expect.stringMatching(message)]);
  });

  it("takes 64 combinations, and clauses 32 deep", async () => {
    const files = {
      "wide.sql": `SELECT 1\n${times(6, (at) => `-- :block c${at} + 1`)}`,
      "deep.sql": `SELECT 1\n${times(32, (at) => `-- :block c${at}\n+ 1`)}\n${times(32, () => "-- :endblock")}`,
    };
    expect(await problemsOf(files, { dialect })).toEqual([]);
  });
});

it("refuses a file of 2 GB without reading it, and a link that leaves the project", async () => {
  const outside = createFolder({ "_private.sql": "SELECT 1" });
  const folder = createFolder({ "procedures/big.sql": "", "procedures/q.sql": "-- :include _link.sql" });
  truncateSync(join(folder.dir, "procedures/big.sql"), 2 ** 31);
  symlinkSync(join(outside.dir, "_private.sql"), join(folder.dir, "procedures/_link.sql"));
  const { code, stderr } = await folder.cli("graph");
  expect(code).toBe(2);
  expect(stderr).toMatch(/larger than 32 MB\n +procedures\/big\.sql:1/);
  expect(stderr).toMatch(/outside the project\n +procedures\/q\.sql:1/);
});

describe.each(servers)("on $name", (server) => {
  it("reports every fault in one run, and deploys nothing", async () => {
    const project = await createProject(server, {
      "procedures/a.sql": [
        "-- name: one :mny",
        "-- param: nobody int",
        "SELECT 1;",
        "-- name: two",
        "SELECT 'open;",
        "-- name: three",
        "-- :include _gone.sql",
        "-- name: one",
        "SELECT 1;",
        "-- name: one",
        "SELECT 2;",
      ].join("\n"),
      "procedures/good.sql": "SELECT 1 AS n",
      "views/b.sql": "CREATE TABLE t (id INT);\nCREATE VIEW v AS SELECT 1 AS n;\nINSERT INTO t VALUES (1);",
    });
    const { code, stderr } = await project.run("up");
    expect(code).toBe(2);
    expect(stderr.match(/(?<=^ +\w+\/)\w\.sql:\d+/gm)).toEqual([
      ...[1, 2, 5, 7, 10].map((line) => `a.sql:${line}`),
      "b.sql:1",
      "b.sql:3",
    ]);
    project.write({ "procedures/a.sql": null, views: null });
    expect((await project.run("plan", "--json")).json.changes).toMatchObject([{ action: "create", name: "usp_good" }]);
  });

  it("keeps awkward names and comments as text, in SQL and in the client", async () => {
    const doc = `Ends */ here, $$ $body$ $function$ \`x\` \${y} 'quoted' \\' \\ \u2028 </script>`;
    const column = server.family === "postgres" ? '"a`*/$$""\'b"' : "`a``*/$$\"'b`";
    const block = (name) =>
      `-- name: ${name} :one\n-- ${doc}\n-- param: __proto__ text\n-- param: constructor text = '$$*/\`'\n` +
      `SELECT :__proto__ AS own, :constructor AS constructor, '$$' AS ${column} -- $$ */ '\n;\n`;
    const names = ["constructor", "__proto__", "class", "toString", "then"];
    const project = await createProject(server, {
      "procedures/q.sql": names.map(block).join(""),
      "procedures/prototype/a`b $$.sql": "SELECT 1 AS n",
    });
    await project.ok("up");
    const { procs } = await project.client();
    for (const name of names) {
      expect(Object.hasOwn(procs, name), name).toBe(true);
      expect(Object.entries(await procs[name](project.conn, { ["__proto__"]: "x" }))).toEqual([
        ["own", "x"],
        ["constructor", "$$*/`"],
        ["a`*/$$\"'b", "$$"],
      ]);
    }
    expect(await procs.prototype.aB$$(project.conn)).toEqual([{ n: 1 }]);
    const [{ text }] = await project.query(
      server.family === "postgres"
        ? "SELECT obj_description('usp_class'::regproc) AS text"
        : "SELECT routine_comment AS text FROM information_schema.routines WHERE routine_schema = DATABASE() AND routine_name = 'usp_class'",
    );
    expect(text).toBe(doc.replace(" \u2028", ""));
    await project.ok("generate", "--out", "client.ts");
    const { code } = transformSync(project.read("client.ts"), { loader: "ts" });
    project.write({ "compiled.mjs": code });
    const compiled = await import(pathToFileURL(join(project.dir, "compiled.mjs")).href);
    expect(Object.keys(compiled.procs)).toEqual(Object.keys(procs));
  });

  it("gives an error, and no crash, for brackets 20,000 deep", async () => {
    const project = await createProject(server, {
      "procedures/q.sql": `SELECT ${"(1 + ".repeat(20_000)}1${")".repeat(20_000)} AS n`,
    });
    const { code, stderr } = await project.run("up");
    expect(code).toBe(2);
    expect(stderr).toContain("procedures/q.sql:1:");
  });
});
