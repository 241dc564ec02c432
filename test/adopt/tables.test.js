import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { tablesOf } from "../support/catalog.js";
import { dump, load, sample } from "../support/dumps.js";
import { furnishedTables } from "../support/furnished-tables.js";
import { createFolder, createProject } from "../support/project.js";
import { servers } from "../support/servers.js";
import { intFunction } from "../support/shop.js";
import { THOROUGH } from "../support/thorough.js";

const filesIn = ({ dir }) => readdirSync(join(dir, "migrations")).sort();

describe.each(servers.filter(({ hasTools }) => hasTools))("on $name", (server) => {
  const pick = (postgres, mysql) => (server.family === "postgres" ? postgres : mysql);

  /** The server's own dump, without the ledger and the database's name. */
  async function dumpOf({ url, database }, { rows }) {
    const ledger = ["ledger", "releases", "objects", "migrations", "journal"].map(
      (name) => `--ignore-table=${database}.sqldeploy_${name}`,
    );
    const flags = pick(
      ["-T", "sqldeploy_*", ...(rows ? [] : ["--schema-only"])],
      [...ledger, "--skip-comments", "--hex-blob", ...(rows ? [] : ["--no-data"])],
    );
    const text = (await dump(url, ...flags)).replaceAll(database, "db").replace(/^\\(un)?restrict .*\n/gm, "");
    // A routine keeps the character set that its text was sent in, and sqldeploy always sends utf8mb4.
    const whole = text.replace(/^.* SET character_set_(client|results) .*\n/gm, "");
    return rows ? whole : whole.replace(/ AUTO_INCREMENT=\d+|^DO SETVAL.*\n|^SELECT SETVAL.*\n/gm, "");
  }

  /** A new database that the project's folder has built. */
  async function rebuilt(project) {
    const fresh = await createProject(server);
    const result = await project.cli("up", "--url", fresh.url);
    expect(result.code, result.stderr).toBe(0);
    return fresh;
  }

  const SAMPLE = sample(
    {
      postgres: "pagila/pagila-schema.sql",
      mariadb: "sakila/mariadb-dump.sql",
      mysql: "sakila/mysql-sakila-schema.sql",
    }[server.id],
  );
  const SCHEMAS = [
    ["tables of every kind", furnishedTables(server)],
    ...(SAMPLE ? [[pick("Pagila", "Sakila"), SAMPLE]] : []),
  ];

  it.each(SCHEMAS)("pull --tables gives a source that builds %s again", { timeout: 120_000 }, async (_, script) => {
    const project = await createProject(server);
    await load(
      project.url,
      script
        .replace(/^(DROP SCHEMA|CREATE SCHEMA|USE|CREATE DATABASE) .*sakila.*$/gim, "")
        .replace(/`?sakila`?\./g, ""),
    );
    const before = await dumpOf(project, { rows: false });
    const { json, stderr } = await project.ok("pull", "--tables", "--json");
    expect([json.tables, stderr]).toEqual([{ file: "migrations/0000_tables.sql", release: 1, notCarried: [] }, ""]);
    expect((await project.ok("up", "--json")).json.changes).toEqual([]);
    await project.ok("drift", "--tables", "--strict");
    expect(await dumpOf(project, { rows: false })).toBe(before);
    expect(await dumpOf(await rebuilt(project), { rows: false })).toBe(before);
    expect((await project.run("pull", "--tables")).stderr).toContain("the project has migrations/0000_tables.sql");
  });

  it("squash builds the same tables, rows and unmanaged code", { timeout: 120_000 }, async () => {
    const project = await createProject(server, {
      "migrations/1_all.sql": furnishedTables(server),
      "migrations/2_numbers.up.sql": "CREATE TABLE numbers (n integer); INSERT INTO numbers VALUES (plus_one(1));",
      "migrations/2_numbers.down.sql": "DROP TABLE numbers",
      "migrations/3_script.cjs": 'exports.up = (knex) => knex("numbers").insert({ n: 3 });',
      "functions/plus_one.sql": intFunction(server, "plus_one", "n + 1"),
    });
    await project.ok("up");
    expect(await project.run("squash")).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("3_squashed.sql replaces 3 migrations"),
    });
    expect(filesIn(project)).toHaveLength(4);
    expect((await project.ok("squash", "--yes")).stderr).toBe("");
    expect(filesIn(project)).toEqual(["3_squashed.sql"]);
    expect(project.read("migrations/3_squashed.sql")).not.toContain("plus_one");
    expect(await dumpOf(await rebuilt(project), { rows: true })).toBe(await dumpOf(project, { rows: true }));
  });

  it.runIf(THOROUGH)(
    "500 migrations squash into one, which every database accepts unless it stands partway",
    {
      timeout: 300_000,
    },
    async () => {
      const migration = (n) =>
        n % 25 === 1
          ? `CREATE TABLE t${n} (id integer PRIMARY KEY, name varchar(20))`
          : n % 25 === 2
            ? `ALTER TABLE t${n - 1} ADD size integer DEFAULT ${n}`
            : `INSERT INTO t${n - ((n - 1) % 25)} (id, name) VALUES (${n}, 'row ${n}')`;
      const range = (from, to) =>
        Object.fromEntries(
          Array.from({ length: to - from + 1 }, (_, at) => [`migrations/${from + at}_step.sql`, migration(from + at)]),
        );
      const project = await createProject(server, { ...range(1, 3), "procedures/first.sql": "SELECT name FROM t1" });
      const partway = await rebuilt(project);
      project.write(range(4, 500));
      await project.ok("up", "--no-rehearse");
      expect((await project.ok("squash", "--to", "490", "--yes", "--json")).json.replaced).toHaveLength(490);
      const between = await rebuilt(project);
      expect((await project.ok("squash", "--yes", "--json")).json).toMatchObject({
        release: 3,
        file: "migrations/500_squashed.sql",
      });
      expect(filesIn(project)).toEqual(["500_squashed.sql"]);

      // A squash that was killed leaves some of the old files.
      project.write({ ...range(499, 501) });
      const fresh = await rebuilt(project);
      for (const each of [project, between]) {
        expect((await project.cli("up", "--url", each.url)).stderr).toBe("Applying migrations/501_step.sql\n");
        expect(await dumpOf(each, { rows: true })).toBe(await dumpOf(fresh, { rows: true }));
      }
      expect(await project.cli("up", "--url", partway.url)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/lacks 4_step.*\n.*Deploy a commit/),
      });
      expect(await tablesOf(partway)).not.toContain("t26");
    },
  );

  it("squash touches nothing else on the server, and keeps the statements that do", async () => {
    const project = await createProject(server);
    const { name } = await project.createAccount();
    const limit = (n) => `ALTER USER ${name} ${pick("CONNECTION LIMIT", "WITH MAX_USER_CONNECTIONS")} ${n}`;
    project.write({
      "migrations/1_a.sql": `CREATE TABLE a (n integer); ${limit(3)}`,
      "migrations/2_b.sql": `GRANT SELECT ON a TO ${name}`,
    });
    await project.ok("up");
    await project.query(limit(7));
    expect((await project.ok("squash", "--yes")).stderr).toContain("act on the whole server");
    const [{ n }] = await project.query(
      pick(
        `SELECT rolconnlimit AS n FROM pg_roles WHERE rolname = '${name}'`,
        `SELECT max_user_connections AS n FROM mysql.user WHERE user = '${name}'`,
      ),
    );
    expect(Number(n)).toBe(7);
    expect(project.read("migrations/2_squashed.sql")).toMatch(
      new RegExp(`${limit(3)};[\\s\\S]*GRANT SELECT ON (TABLE )?a TO ${name};`),
    );
    if (server.family === "postgres") await project.query(`DROP OWNED BY ${name}`);
  });

  it.runIf(server.family === "postgres")("names what it cannot carry over", async () => {
    const operator = "CREATE OPERATOR === (LEFTARG = integer, RIGHTARG = integer, FUNCTION = int4eq)";
    const project = await createProject(server, {
      "migrations/1_a.sql": operator,
      "migrations/2_b.sql": "CREATE TABLE b (n integer CHECK (n === 1))",
    });
    await project.ok("up");
    expect(await project.run("squash", "--yes")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("cannot carry over: operator ==="),
    });
    expect(filesIn(project)).toHaveLength(2);
    project.write({ migrations: null });
    const { tables } = (await project.ok("pull", "--tables", "--json")).json;
    expect(tables.notCarried).toEqual([
      "operator ===(integer,integer)",
      expect.stringContaining("b: constraint b_n_check"),
    ]);
    expect(project.read(tables.file)).toContain("-- Not carried over:\n--   operator ===");
    expect((await project.ok("up")).stderr).toBe("");
  });
});

it.runIf(THOROUGH)("squashes on the embedded database", { timeout: 120_000 }, async () => {
  const folder = createFolder({
    "migrations/1_a.sql": "CREATE TABLE a (n serial)",
    "migrations/2_b.sql": "INSERT INTO a DEFAULT VALUES",
  });
  for (const command of [["up"], ["squash", "--yes"]])
    expect((await folder.cli(...command, "--url", "pglite:data")).code).toBe(0);
  expect(folder.read("migrations/2_squashed.sql")).toContain("INSERT INTO a (n) VALUES\n  ('1');");
});
