// biome-ignore-all lint/suspicious: hostile names and text are the subject
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createClient } from "sqldeploy/runtime";
import { beforeAll, describe, expect, it } from "vitest";
import { libraryMigration } from "../support/library.js";
import { createProject, repository } from "../support/project.js";
import { servers } from "../support/servers.js";

const GOLDEN = join(repository, "test/golden");

// tsc fails on a @ts-expect-error that finds no error.
const APP = `
import { type GetBooksRow, procs, raw, verify, views } from "./src/procs.js";
import { procs as required } from "./required.cjs";
import { procs as imported } from "./imported.mjs";
import { procs as hostile } from "./hostile.js";
import type { Knex } from "knex";
import type { Connection as CallbackConnection, Pool as CallbackPool } from "mysql2";
import type { Connection, Pool } from "mysql2/promise";
import type pg from "pg";
import type { PGlite } from "@electric-sql/pglite";

declare const conn: Knex | Knex.Transaction | CallbackConnection | CallbackPool | Connection | Pool | pg.Client | pg.Pool | PGlite;
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const is = <Wanted>() => <Given>(_: Given, ..._same: Same<Given, Wanted> extends true ? [] : [never]) => {};

is<{ id: number; title: string; price: string | null; stars: number | null }[]>()(await procs.getBooks(conn, { author_id: 1 }));
for await (const row of procs.getBooks.stream(conn, { author_id: 1, max_rows: 5 })) is<GetBooksRow>()(row);
is<number>()(await procs.countBooks(conn, { ids: [1, 2] }));
is<number>()(await required.setPrice(conn, { id: 1, price: null }));
is<number>()(await imported.notes.add(conn, { topic: "a", body: null }));
is<number>()(await procs.notes.addRows(conn, { rows: [["a", null]] }));
is<number>()(await procs.notes.remove(conn, [{ topic: "a" }]));
is<{ name: string } | null>()(await procs.findAuthor(conn, { id: 1 }));
is<{ name: string; kiwi_id: number | null } | null>()(await procs.findAuthor(conn, { id: 1 }, { with: ["kiwi"] }));
is<string[]>()(await procs.sortedTitles(conn, { order_by: raw("id") }));
is<{ id: number; name: string }[]>()(await views.kiwiV(conn));
is<boolean>()((await verify(conn)).ok);
is<number>()(await hostile.constructor(conn));
is<{ id: number }[]>()(await hostile.nested(conn));
is<{ id: number }[]>()(await hostile.nested(conn, { id: 1 }, { with: ["inner"] }));
is<{ id: number }[]>()(await hostile.nested(conn, {}, { with: ["outer"] }));

// @ts-expect-error a misspelt argument
await procs.getBooks(conn, { autor_id: 1 });
// @ts-expect-error an argument too many
await procs.getBooks(conn, { author_id: 1, rows: 1 });
// @ts-expect-error a string for a number
await required.getBooks(conn, { author_id: "1" });
// @ts-expect-error no arguments
await imported.getBooks(conn);
// @ts-expect-error null for a column that takes none
await procs.notes.add(conn, { topic: null, body: null });
// @ts-expect-error a short tuple
await procs.notes.addRows(conn, { rows: [["a"]] });
// @ts-expect-error a plain string as SQL
await procs.sortedTitles(conn, { order_by: "id" });
// @ts-expect-error an unknown clause
await procs.findAuthor(conn, { id: 1 }, { with: ["kiwis"] });
// @ts-expect-error a clause without its argument
await hostile.nested(conn, {}, { with: ["inner"] });
// @ts-expect-error an argument without its clause
await hostile.nested(conn, { id: 1 }, { with: ["outer"] });
// @ts-expect-error no connection
await procs.getBooks({ author_id: 1 });
`;

const DOC = "*/ throw new Error('out'); /* $$ $body$ `${1}` \\ ' \" </script>";

const hostileFiles = (quote) => ({
  "procedures/hostile.sql": `
-- name: constructor :scalar
-- ${DOC}
SELECT count(*) FROM authors;

-- name: __proto__ :one
SELECT id AS ${quote("constructor")}, name AS ${quote("toString")}, '$$ */ \`' AS ${quote("a*/b $$ `c\"' ${d}")}
FROM authors WHERE id = :__proto__ AND name = :constructor;

-- name: delete :scalar
-- deploy: no
SELECT '$$ \${1} \` */ ?' AS class FROM authors WHERE id = :then;

-- name: nested
SELECT id FROM authors
-- :block outer
WHERE country = 'NZ'
-- :block inner AND id = :id
-- :endblock
;`,
});

describe.each(servers)("generate on $name", (server) => {
  const quote = (name) =>
    server.family === "postgres" ? `"${name.replaceAll('"', '""')}"` : `\`${name.replaceAll("`", "``")}\``;
  let project;
  let ddl;

  beforeAll(async () => {
    project = await createProject(server, { "package.json": { type: "module" } });
    if (server.family === "mysql")
      await project.query("ALTER DATABASE CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci");
    await project.query(libraryMigration(server));
    cpSync(join(GOLDEN, "source"), project.dir, { recursive: true });
    ddl = (await project.ok("plan", "--sql")).stdout;
    await project.ok("up");
  });

  it("writes the DDL and the client that the golden files show", async () => {
    await project.ok("generate");
    await expect(ddl).toMatchFileSnapshot(join(GOLDEN, server.family, "deploy.sql"));
    await expect(project.read("src/procs.ts")).toMatchFileSnapshot(join(GOLDEN, server.family, "procs.ts"));
  });

  it("still runs a client from the first version of the spec", async () => {
    // This file is never generated again.
    cpSync(join(GOLDEN, server.family, "version-1.mjs"), join(project.dir, "old.mjs"));
    const { procs, verify } = await import(pathToFileURL(join(project.dir, "old.mjs")).href);
    expect(await procs.getBooks(project.conn, { author_id: 2 })).toEqual([
      { id: 12, title: "Kelp", price: null, stars: 4 },
    ]);
    expect(await procs.notes.addRows(project.conn, { rows: [["old", null]] })).toBe(1);
    expect(await procs.notes.remove(project.conn, [{ topic: "old" }])).toBe(1);
    expect(await procs.findAuthor(project.conn, { id: 1 }, { with: ["kiwi"] })).toEqual({ name: "Ann", kiwi_id: 1 });
    expect(await verify(project.conn)).toMatchObject({ ok: true });
  });

  it("lists each routine with its parameters and columns", async () => {
    expect((await project.ok("list", "--json")).json.routines).toContainEqual({
      name: "usp_notes_add",
      wrapper: "notes.add",
      result: "insert",
      params: [
        { name: "topic", type: "string", nullable: false },
        { name: "body", type: "string", nullable: true },
      ],
      columns: [{ name: "id", type: "number", nullable: false }],
    });
    expect((await project.ok("list")).stdout).toContain("procs.sortedTitles(order_by: Raw)  inline :column");
  });

  it("exits 1 with --check when the file is missing or differs, and writes nothing", async () => {
    const check = async () => (await project.run("generate", "--check", "--out", "checked.ts")).code;
    expect(await check()).toBe(1);
    expect(existsSync(join(project.dir, "checked.ts"))).toBe(false);
    await project.ok("generate", "--out", "checked.ts");
    project.write({ "checked.ts": project.read("checked.ts").replaceAll("\n", "\r\n") });
    expect(await check()).toBe(0);
    project.write({ "checked.ts": project.read("checked.ts").replace("stars", "moons") });
    expect(await check()).toBe(1);
  });

  it("overwrites no file of the user's, and wants a kind of file that it can write", async () => {
    project.write({ "mine.ts": "export const mine = 1;\n" });
    expect(await project.run("generate", "--out", "mine.ts")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("did not write it"),
    });
    expect(project.read("mine.ts")).toBe("export const mine = 1;\n");
    expect((await project.run("generate", "--out", "procs.py")).stderr).toContain("Name a .ts, .js, .mjs or .cjs file");
  });

  it("writes CommonJS for a .cjs file, and for a .js file in a package that is not a module", async () => {
    project.write({ "old/package.json": {} });
    for (const out of ["required.cjs", "old/procs.js"]) {
      await project.ok("generate", "--out", out);
      const { procs } = createRequire(import.meta.url)(join(project.dir, out));
      expect(project.read(out)).toContain('require("sqldeploy/runtime")');
      expect(await procs.countBooks(project.conn, { ids: [10, 12, 13] })).toBe(2);
    }
  });

  it("converts argument and column names to camel case", async () => {
    project.write({ "sqldeploy.config.json": { case: "camel" } });
    const { procs } = await project.client();
    project.write({ "sqldeploy.config.json": null });
    expect(await procs.getBooks(project.conn, { authorId: 1, maxRows: 1 })).toMatchObject([{ title: "Fern" }]);
    expect(await procs.findAuthor(project.conn, { id: 2 }, { with: ["kiwi"] })).toEqual({ name: "Bo", kiwiId: null });
    await expect(procs.getBooks(project.conn, { author_id: 1 })).rejects.toThrow('unknown argument "author_id"');
  });

  it("says to run up when the source is ahead", async () => {
    project.write(hostileFiles(quote));
    expect(await project.run("generate")).toMatchObject({ stderr: expect.stringMatching(/sqldeploy up/) });
  });

  it("keeps hostile names and comments inside the SQL and the TypeScript", async () => {
    await project.ok("up");
    const { procs } = await project.client();
    expect(await procs.constructor(project.conn)).toBe(3);
    expect(Object.getPrototypeOf(procs)).toBe(Object.prototype);
    const wrapper = Object.getOwnPropertyDescriptor(procs, "__proto__").value;
    expect(Object.entries(await wrapper(project.conn, JSON.parse('{ "__proto__": 1, "constructor": "Ann" }')))).toEqual(
      [
        ["constructor", 1],
        ["toString", "Ann"],
        ["a*/b $$ `c\"' ${d}", "$$ */ `"],
      ],
    );
    await expect(wrapper(project.conn, {})).rejects.toThrow('missing argument "__proto__"');
    expect(await procs.delete(project.conn, { then: 1 })).toBe("$$ ${1} ` */ ?");
    const [{ doc }] = await project.query(
      server.family === "postgres"
        ? "SELECT obj_description('usp_constructor'::regproc) AS doc"
        : `SELECT routine_comment AS doc FROM information_schema.routines
          WHERE routine_schema = DATABASE() AND routine_name = 'usp_constructor'`,
    );
    expect(doc).toBe(DOC);
  });

  it("passes tsc --strict, where a wrong name or type is an error", async () => {
    for (const out of ["hostile.ts", "imported.mjs"]) await project.ok("generate", "--out", out);
    const modules = join(repository, "node_modules");
    const strictest = [
      "strict",
      "exactOptionalPropertyTypes",
      "noUncheckedIndexedAccess",
      "noUnusedLocals",
      "verbatimModuleSyntax",
    ];
    const paths = {
      knex: ["knex/types/index.d.ts"],
      mysql2: ["mysql2/index.d.ts"],
      "mysql2/promise": ["mysql2/promise.d.ts"],
      pg: ["@types/pg/index.d.mts"],
      "@electric-sql/pglite": ["@electric-sql/pglite/dist/index.d.ts"],
    };
    const compilerOptions = {
      ...Object.fromEntries([...strictest, "noEmit", "skipLibCheck"].map((option) => [option, true])),
      module: "nodenext",
      target: "es2022",
      types: [],
      paths: Object.fromEntries(Object.entries(paths).map(([name, [file]]) => [name, [join(modules, file)]])),
    };
    project.write({ "app.ts": APP, "tsconfig.json": { compilerOptions, files: ["app.ts"] } });
    const tsc = spawnSync(process.execPath, [join(modules, "typescript/bin/tsc")], {
      cwd: project.dir,
      encoding: "utf8",
    });
    expect(tsc.stdout).toBe("");
    expect(tsc.status).toBe(0);
  });

  it("refuses a column that no JavaScript row can have", async () => {
    project.write({ "procedures/proto.sql": "SELECT id AS __proto__ FROM authors" });
    expect(await project.run("up")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/__proto__.*\n.*proto.sql:1/),
    });
  });
});

describe("the runtime", () => {
  it("refuses a client from a later version", () => {
    expect(() => createClient({ version: 2, family: "mysql" })).toThrow(/Upgrade the sqldeploy package/);
  });

  it("imports nothing", () => {
    expect(readFileSync(join(repository, "dist/esm/runtime/index.js"), "utf8")).not.toMatch(
      /^import\b|\bimport\(|\brequire\(/m,
    );
  });
});
