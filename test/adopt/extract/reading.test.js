import { existsSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { js } from "../../support/extract-cases.js";
import { createFolder } from "../../support/project.js";

const shared = createFolder();

async function extractFrom(code, dialect = "mysql", file = "app.js") {
  shared.write({ [file]: code });
  return (await shared.cli("extract", file, "--json", "--dialect", dialect)).json;
}

const summary = ({ blocks }) =>
  blocks.flatMap(({ text, sites }) => [text.replace("-- name: ", ""), ...sites.map(({ call }) => call.slice(12))]);

describe("extract converts", () => {
  it.each([
    [
      "a module that exports one string",
      js`module.exports = "SELECT id FROM users WHERE age > ? AND name LIKE ? LIMIT ?";`,
      [
        "app\nSELECT id FROM users WHERE age > :age AND name LIKE :name LIMIT :limit;",
        "app(conn, { age, name, limit })",
      ],
    ],
    [
      "a module of strings",
      js`module.exports = { byAge: "select id from users where age between ? and ?" };
        exports.ADD_USER_SQL = "INSERT INTO users (name, age) VALUES (?, ?)";`,
      [
        "by-age\nselect id from users where age between :min_age and :max_age;",
        "byAge(conn, { min_age, max_age })",
        "add-user\nINSERT INTO users (name, age) VALUES (:name, :age);",
        "addUser(conn, { name, age })",
      ],
    ],
    [
      "a function's comment",
      js`var oldest = multiline(function () {/*!@preserve
          SELECT id
            FROM users
        */}); db.query(oldest, done);`,
      ["oldest\nSELECT id\n  FROM users;", "oldest(db)"],
    ],
    [
      "an array's lines",
      js`function names() { return pool.query([
          "SELECT name,",
          "  age",
          "FROM users",
        ].join(" ")); }`,
      ["names\nSELECT name,\n  age\nFROM users;", "names(pool)"],
    ],
    [
      "an insert whose new id is read",
      js`async function addUser(u) { return (await db.query("INSERT INTO users (name) VALUES (?)", [u.name]))[0].insertId; }`,
      ["add-user :insert\nINSERT INTO users (name) VALUES (:name);", "addUser(db, { name: u.name })"],
    ],
    [
      "a variable that is used again, and values that are not written out",
      js`function load(params) { var sql = "SELECT 1 FROM a"; db.query(sql); var sql = "SELECT 2 FROM b WHERE x = ? OR x = ?"; db.query(sql, params); }`,
      [
        "load\nSELECT 1 FROM a;",
        "load(db)",
        "load-select-b\nSELECT 2 FROM b WHERE x = :x OR x = :x_2;",
        "loadSelectB(db, { x: params[0], x_2: params[1] })",
      ],
    ],
    [
      "the same SQL twice into one block, and a fragment into none",
      js`const BASE = "SELECT id FROM users"; db.query(BASE + " WHERE id = ?", [a.id]); tx.query("SELECT id FROM users  WHERE id=?", [7]);`,
      [
        "select-users\nSELECT id FROM users WHERE id = :id;",
        "selectUsers(db, { id: a.id })",
        "selectUsers(tx, { id: 7 })",
      ],
    ],
    [
      "a shadowed constant, or one that other code may change, as a value",
      js`const id = 5, page = { size: 9 }; Object.assign(page, x); const top = (id) => db.query("SELECT 1 FROM t WHERE a = " + id + " LIMIT " + page.size);`,
      ["top\nSELECT 1 FROM t WHERE a = :id LIMIT :size;", "top(db, { id, size: page.size })"],
    ],
  ])("%s", async (_, code, expected) => {
    const result = await extractFrom(code);
    expect([summary(result), result.skipped]).toEqual([expected, []]);
  });

  it.each([
    [
      "Sequelize",
      js`sequelize.query("SELECT 1 FROM t WHERE id IN (:ids) AND a = :a", { replacements: { ids, a: 1 } })`,
    ],
    ["pg-promise", js`db.any("SELECT 1 FROM t WHERE id IN (#{ids:csv}) AND a = $(a)", { ids, a: 1 })`],
    ["postgres.js", js`const live = sql~a = #{1}~; await sql~SELECT 1 FROM t WHERE id IN #{sql(ids)} AND #{live}~`],
    ["Prisma", js`prisma.$queryRaw<Row[]>~SELECT 1 FROM t WHERE id IN (#{Prisma.join(ids!)}) AND a = #{1 as number}~`],
  ])("%s", async (_, code) => {
    expect(summary(await extractFrom(code, "postgres", "app.ts"))).toEqual([
      "select-t\nSELECT 1 FROM t WHERE id IN (:value*:ids) AND a = :a;",
      "selectT(conn, { ids, a: 1 })",
    ]);
  });

  it("TypeScript with JSX, and none of its prose", async () => {
    const code = js`
      @Injectable() class Users {
        private readonly FIND_ONE = "SELECT id FROM users WHERE id = $1" as const;
        find(@Arg() id: number) { return this.pool.query<Row>(this.FIND_ONE, [id] satisfies unknown[]); }
      }
      type Text = "SELECT a FROM b";
      console.log("SELECT a FROM b"); it("update users set their names", () => {});
      const labels = ["Select a file from the list", "select one from the menu", "Delete from cart?"];
      export const Page = () => <a title="SELECT a FROM b">SELECT a FROM b</a>;`;
    const result = await extractFrom(code, "postgres", "app.tsx");
    expect([summary(result), result.skipped]).toEqual([
      ["find-one\nSELECT id FROM users WHERE id = :id;", "findOne(this.pool, { id })"],
      [],
    ]);
  });

  it("any way of cutting a query into strings to the same SQL", async () => {
    const sql = "SELECT 'a  b', `c d`, \"e\\\"f\" /* g */ FROM t -- h\nWHERE x <= ? AND y = 'it''s'";
    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: sql.length - 1 }), { minLength: 1, maxLength: 8 });
    const forms = [
      (parts) => `db.query(${parts.join(" + ")}, [x])`,
      (parts) => `db.query([${parts.join(", ")}].join(""), [x])`,
      (parts) => `let sql = ${parts.join("; sql += ")}; db.query(sql, [x])`,
      (parts) =>
        `${parts.map((part, at) => `const p${at} = ${part};`).join("")} db.query(\`${parts.map((_, at) => `\${p${at}}`).join("")}\`, [x])`,
    ];
    const property = fc.asyncProperty(cuts, fc.constantFrom(...forms), async (offsets, form) => {
      const parts = [0, ...offsets.sort((a, b) => a - b)].map((at, index, all) => sql.slice(at, all[index + 1]));
      const { blocks } = await extractFrom(form(parts.map((part) => JSON.stringify(part))));
      expect(blocks.map(({ text }) => text)).toEqual([`-- name: select-t\n${sql.replace("?", ":x")};`]);
    });
    await fc.assert(property, { seed: 6, numRuns: 80 });
  });
});

describe("extract leaves, with the reason", () => {
  it.each([
    ["under a condition", js`let sql = "SELECT a FROM t"; if (x) sql += " LIMIT 1"; db.query(sql);`],
    ["under a condition", js`let sql = "SELECT a FROM t"; for (const x of y) { db.query(sql); sql += " x"; }`],
    ["under a condition", js`let sql = "SELECT a FROM t"; const f = () => db.query(sql); sql += " LIMIT 1";`],
    ["under a condition", js`let sql = "SELECT a FROM t"; function g() { sql += " LIMIT 1"; } g(); db.query(sql);`],
    [
      "under a condition",
      js`const parts = ["SELECT a FROM t"]; if (x) parts.push("LIMIT 1"); db.query(parts.join(" "));`,
    ],
    ["under a condition", js`const parts = ["SELECT a FROM t"]; addTo(parts); db.query(parts.join(" "));`],
    ["under a condition", js`db.query(["SELECT a FROM t", x && "LIMIT 1"].filter(Boolean).join(" "));`],
    ["one part of a query", js`this.sql = "SELECT a FROM t"; if (x) this.sql += " LIMIT 1";`],
    ["one part of a query", js`export let sql = "SELECT a FROM t"; sql += " LIMIT 1";`],
    ["changed by append()", js`const q = SQL~SELECT a FROM t~; if (x) q.append(SQL~ LIMIT 1~); db.query(q);`],
    ["changed by replace()", js`const T = "SELECT a FROM __T__"; db.query(T.replace("__T__", t));`],
    ["is a template", js`db.query(util.format("SELECT a FROM t WHERE b = %s", b));`],
    ["may be SQL text", js`db.query(~SELECT a FROM t WHERE #{condition}~);`],
    ["may be SQL text", js`db.query(~SELECT sum(#{c}) FROM t~);`],
    ["may be SQL text", js`db.query(~SELECT a FROM t WHERE a IN (#{text})~);`],
    ["may be SQL text", js`db.query(~INSERT INTO t (a, b) VALUES (#{both})~);`],
    ["may be SQL text", js`const v = x ? "NOW()" : "NULL"; db.query(~UPDATE t SET a = #{v}~);`],
    ["is a name", js`db.query(~SELECT a FROM logs_#{year}~);`],
    ["is a name", js`db.query("SELECT ?? FROM t", [column]);`],
    ["is a name", js`db.query("SELECT a FROM t WHERE a = " + db.escapeId(b));`],
    ["sorts or groups", js`db.query("SELECT a, b FROM t ORDER BY a, ?", [n]);`],
    ["escaped already", js`const s = n.replace(/'/g, "''"); db.query(~SELECT a FROM t WHERE b = '#{s}'~);`],
    ["may quote it", js`const s = q(n); db.query("SELECT a FROM t WHERE b = " + s);`],
    ["inside a string", js`db.query(~SELECT a FROM t WHERE b = 'x\\n#{s}'~);`],
    ["inside a string", js`db.query(SQL~SELECT a FROM t WHERE b = '#{s}'~);`],
    ["inside a comment", js`db.query(~SELECT a /* #{s} */ FROM t~);`],
    ["holds a placeholder", js`db.query("SELECT a FROM t WHERE b = '?' AND c = ?", [b, c]);`],
    ["takes 1 value, and the call gives 2", js`db.query("SELECT a FROM t WHERE b = ?", [b, c]);`],
    ["not the array", js`db.query(~SELECT a FROM t WHERE b = ? AND c IN (#{c.map(() => "?").join()})~, [b, ...d]);`],
    ["columns from an object", js`db.query("UPDATE t SET ? WHERE a = ?", [changes, a]);`],
    ["is SQL, and not a value", js`knex.raw("update t set a = ?", [knex.fn.now()]);`],
    ["is SQL, and not a value", js`await sql~SELECT a FROM t WHERE a = #{x ? sql~b~ : 1}~;`],
    ["a builder puts together", js`knex("t").whereIn("a", knex.raw("select a from u where b = ?", [1]));`],
    ["runs on into the next line", 'db.query("SELECT a -- the key " +\n "FROM t");'],
    ["would mean something else", js`db.query("SELECT a\n-- name: other\nFROM t");`],
    ["would mean something else", js`db.query("SELECT a\n-- :include 'secret.sql'\nFROM t");`],
    ["carriage return", js`db.query("SELECT 'a\r\nb' FROM t");`],
    ["no-break space", js`db.query("SELECT a FROM\u00a0t");`],
    ["never closed", js`db.query("SELECT 'a FROM t");`],
    ["several statements", js`db.query("DELETE FROM a; DELETE FROM b");`],
    ["belongs in a migration", js`db.query("CREATE TABLE t (a int)");`],
    ["calls a routine", js`db.query("CALL p(?)", [1]);`],
    ["statement just before it", js`db.query("SELECT FOUND_ROWS()");`],
    ["built elsewhere", js`let q = "SELECT a FROM t"; if (x) q = "SELECT a FROM u"; db.query(q + " LIMIT 1");`],
    ["may be SQL text", js`db.query(~SELECT * #{more} FROM t~);`],
    ["stands for SQL", js`db.query("INSERT INTO t SET a = ?, ?", [a, rest]);`],
    ["spread an array", js`db.query("SELECT a FROM t ORDER BY FIELD(a, ?)", [ids]);`],
    ["built elsewhere", js`function run(sql, values) { return pool.query(sql, values); }`],
    ["another kind of server", js`import pg from "pg"; db.query("SELECT a FROM t");`],
  ])("%s: %s", async (reason, code) => {
    const { blocks, skipped } = await extractFrom(code);
    expect([blocks, skipped.map((each) => each.reason)]).toEqual([[], [expect.stringContaining(reason)]]);
  });
});

describe("extract on a project", () => {
  const APP = {
    "src/sql/oldest.js": 'module.exports = "SELECT id FROM users WHERE age > ?";',
    "src/sql/index.ts": js`export const TABLE = "users"; export const WIPE = ~DELETE FROM #{TABLE}~;`,
    "src/app.js": js`const mysql = require("mysql2");
      const sql = require("./sql/oldest");
      const { WIPE } = require("./sql");
      require("fs").writeFileSync(__dirname + "/ran", "");
      app.get("/", (req) => pool.query(sql, [req.query.minAge]));
      pool.query(WIPE);
      pool.query("SELECT id FROM " + table);`,
    "src/broken.js": "const = 1",
    "src/node_modules/x/index.js": 'db.query("SELECT 1 FROM x")',
    "knexfile.js": 'require("fs").writeFileSync(__dirname + "/src/ran", "");',
  };

  it("shows what it would do, follows imports, and neither runs nor writes anything", async () => {
    const folder = createFolder(APP);
    const { code, stdout } = await folder.start(["extract", "src"]).done;
    expect([code, stdout]).toEqual([
      0,
      `new oldest in procedures/app.sql
    -- name: oldest
    SELECT id FROM users WHERE age > :min_age;
  at src/app.js:5:29, use: await procs.oldest(pool, { min_age: req.query.minAge })

new wipe in procedures/app.sql
    -- name: wipe
    DELETE FROM users;
  at src/app.js:6:7, use: await procs.wipe(pool)

Not converted:
  src/broken.js:1:7: this is not valid JavaScript or TypeScript: Unexpected token.
  src/app.js:7:7: \`table\` may be SQL text, and not one value. Use optional clauses (-- :block), or :raw:name.

2 new blocks, 2 not converted. Nothing was written: pass --write to create the files.
`,
    ]);
    expect(["procedures", "src/ran"].filter((name) => existsSync(join(folder.dir, name)))).toEqual([]);
  });

  it("takes no name or file that is in use, and finds its own blocks on a second run", async () => {
    const own = "-- name: wipe\nDELETE FROM logs;\n";
    const config = { case: "camel", url: js`mysql://#{UNSET}/shop` };
    const folder = createFolder({ ...APP, "procedures/app.sql": own, "sqldeploy.config.json": config });
    const first = (await folder.cli("extract", "src", "--write", "--json")).json;
    expect([first.written, first.blocks.map(({ name }) => name)]).toEqual([
      ["procedures/app-2.sql"],
      ["oldest", "app-wipe"],
    ]);
    expect(first.blocks[0].sites[0].call).toBe("await procs.oldest(pool, { minAge: req.query.minAge })");
    expect(folder.read("procedures/app.sql")).toBe(own);

    folder.write({ "procedures/app-2.sql": folder.read("procedures/app-2.sql").replace("min_age", "years") });
    const second = (await folder.cli("extract", "src", "--write", "--json")).json;
    expect([second.written, second.blocks.map(({ status }) => status)]).toEqual([[], ["exists", "exists"]]);
    expect(second.blocks[0].sites[0].call).toBe("await procs.oldest(pool, { years: req.query.minAge })");
  });

  it.each([
    ["src/nope.js", /src\/nope.js does not exist/],
    ["notes.txt", /notes.txt is not JavaScript or TypeScript/],
    ["src/broken.js", /not valid JavaScript.*\n {2}src\/broken.js:1:7/],
    ["src/sql/oldest.js", /cannot tell whether.*--dialect/s],
  ])("is an error for %s", async (path, message) => {
    const { code, stderr } = await createFolder({ ...APP, "notes.txt": "" }).start(["extract", path]).done;
    expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  it("reads UTF-16 with Windows line ends as it reads UTF-8", async () => {
    const code = "db.query(`SELECT 'é'\n  FROM t WHERE a = ?`, [a]);\n";
    const wide = Buffer.from(`\ufeff${code.replaceAll("\n", "\r\n")}`, "utf16le");
    expect(summary(await extractFrom(wide))).toEqual([
      "select-t\nSELECT 'é'\nFROM t WHERE a = :a;",
      "selectT(db, { a })",
    ]);
  });

  it("copes with thousands of parts, with cycles, and with strings that double", async () => {
    const long = `db.query("SELECT 0" ${'+ ", 1"\n'.repeat(2000)} + " FROM t");`;
    const cycle = 'var a = b, b = a; db.query("SELECT 1 FROM u WHERE x = " + a);';
    const doubling = Array.from({ length: 40 }, (_, n) => `const s${n + 1} = s${n} + s${n};`).join("");
    const { blocks, skipped } = await extractFrom(
      `${long}${cycle} const s0 = "SELECT 1 FROM v "; ${doubling} db.query(s40);`,
    );
    expect(blocks.map(({ text }) => text.match(/\d/g).length)).toEqual([2001, 1]);
    expect(skipped.map(({ reason }) => reason)).toEqual(["it is made of too many parts"]);
  });
});
