import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { isPostgresBefore } from "../support/older-postgres.js";
import { cleanUpLater, createProject } from "../support/project.js";
import { mysqlServers, newerPostgres, postgresServers, queryOnce } from "../support/servers.js";
import { hasMariadb, startThrowawayMariadb } from "../support/throwaway-mariadb.js";

const FILES = {
  "migrations/1_pet.sql": `-- migrate:up
    CREATE TABLE pet (id INT PRIMARY KEY, age INT); INSERT INTO pet VALUES (1, 1), (2, 2), (3, 3);
    \n-- migrate:down\nDROP TABLE pet;`,
  "procedures/pets.sql":
    "-- name: ages :column\nSELECT age FROM pet ORDER BY id;\n-- name: clear :exec\nDELETE FROM pet;",
  "views/young.sql": "SELECT id FROM pet WHERE age < 2",
  "views/old.sql": "SELECT id FROM pet WHERE age > 2",
};
const pause = (ms, more = "") => `exports.up = () => new Promise((resolve) => setTimeout(resolve, ${ms})); ${more}`;

/** Deploys, edits and goes back, and expects no drift, no warning and nothing left to do. */
async function expectToWork(project) {
  const quietly = async (...args) => {
    const result = await project.ok(...args);
    expect(result.stderr).not.toContain("warning");
    return result;
  };
  await quietly("up");
  project.write({ "views/old.sql": "SELECT id FROM pet WHERE age > 1" });
  await quietly("up");
  await quietly("down");
  await quietly("up");
  expect((await quietly("drift")).stdout).toMatch(/^No drift/);
  expect((await quietly("up")).stdout).not.toContain("Release");
  expect(await (await project.client()).procs.ages(project.conn)).toEqual([1, 2, 3]);
}

describe.runIf(hasMariadb)("on a MariaDB of its own", () => {
  let server;
  beforeAll(async () => {
    server = await startThrowawayMariadb();
    cleanUpLater(server.stop);
  });

  async function under(settings, files = {}) {
    const project = await createProject(server, { ...FILES, ...files });
    const set = (pairs) => queryOnce(server.url, `SET ${pairs.map(([name, value]) => `GLOBAL ${name} = ${value}`)}`);
    onTestFinished(() => set(Object.keys(settings).map((name) => [name, "DEFAULT"])));
    await set(Object.entries(settings));
    return project;
  }

  it.each([
    { sql_safe_updates: 1 },
    { sql_select_limit: 0 },
    { max_join_size: 3 },
    { group_concat_max_len: 4 },
    { autocommit: 0 },
    { completion_type: "CHAIN" },
    { completion_type: "'RELEASE'" },
    { lc_messages: "de_DE" },
    { sql_mode: "'ANSI,NO_BACKSLASH_ESCAPES,ONLY_FULL_GROUP_BY'" },
  ])("works under %j", async (settings) => {
    await expectToWork(await under(settings));
  });

  it("outlasts the idle timeouts, on the connection that waits for a rehearsal too", async () => {
    const project = await under(
      { wait_timeout: 1, idle_transaction_timeout: 1 },
      { "migrations/2_wait.cjs": pause(1500) },
    );
    expect((await project.ok("up")).stdout).toContain("Release 1");
  });

  it.each([
    [{ sql_safe_updates: 1 }, "UPDATE pet SET age = 9;"],
    [
      { max_join_size: 3 },
      "UPDATE pet SET age = (SELECT 9 * MIN(a.seq) FROM seq_1_to_9 a, seq_1_to_9 b WHERE a.seq + b.seq > 0);",
    ],
    [{ max_statement_time: 0.5 }, "UPDATE pet SET age = 9 + SLEEP(0.3);"],
  ])("keeps %j in force for a migration, and says how to lift it for that one alone", async (settings, sql) => {
    const project = await under(settings);
    await project.ok("up");
    project.write({ "migrations/2_all.sql": sql });
    const refused = await project.run("up");
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining(Object.keys(settings)[0]) });
    project.write({ "migrations/2_all.sql": `${/start that with: (.*)/.exec(refused.stderr)[1]}\n${sql}` });
    await project.ok("up");
    expect(await project.query("SELECT DISTINCT age FROM pet")).toEqual([{ age: 9 }]);
    project.write({ "migrations/3_again.sql": sql.replace("9", "8") });
    expect((await project.run("up")).code).toBe(2);
  });

  it("keeps sql_safe_updates in force for the call command", async () => {
    const project = await under({ sql_safe_updates: 1 });
    await project.ok("up");
    expect((await project.run("call", "clear")).stderr).toContain("safe update mode");
    expect(await project.query("SELECT id FROM pet")).toHaveLength(3);
  });

  it("checks more blocks than the server has room to prepare at once", async () => {
    const blocks = Array.from({ length: 40 }, (_, n) => `-- name: n${n}\nSELECT id FROM pet WHERE age = ${n};\n`);
    await expectToWork(await under({ max_prepared_stmt_count: 20 }, { "procedures/many.sql": blocks.join("") }));
  });

  it("names the setting that makes the server read-only", async () => {
    const project = await under({ tx_read_only: 1 });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("tx_read_only") });
  });

  it("sends a wrapper's call as a plain query, once, when the server takes no more prepared statements", async () => {
    const project = await createProject(server, { ...FILES, "procedures/add.sql": "INSERT INTO pet VALUES (:id, 0)" });
    await project.ok("up");
    const { procs } = await project.client();
    await under({ max_prepared_stmt_count: 0 });
    await Promise.all([4, 5].map((id) => procs.add(project.conn, { id })));
    expect(await procs.ages(project.conn)).toEqual([1, 2, 3, 0, 0]);
  });
});

describe.each(mysqlServers)("on $name", (server) => {
  it("keeps the limits that a migration sets to that migration", async () => {
    const project = await createProject(server, {
      ...FILES,
      "migrations/2_limits.sql": `SET sql_safe_updates = 1, sql_select_limit = 1, max_join_size = 2, completion_type = 2;
        CREATE TABLE seen (id INT PRIMARY KEY); INSERT INTO seen VALUES (@@sql_safe_updates + @@sql_select_limit);`,
      "migrations/3_after.sql": "UPDATE seen SET id = id * 10;",
    });
    await expectToWork(project);
    expect(await project.query("SELECT id FROM seen")).toEqual([{ id: 20 }]);
  });

  it("deploys under the server's sql_mode, and adds IGNORE_SPACE only to text that needs it", async () => {
    const project = await createProject(server, {
      "migrations/1.sql": `CREATE TABLE position (id INT); INSERT INTO position (id) VALUES (4);
        CREATE TABLE total AS SELECT SUM (id) AS n FROM position;
        SET @text = 'INSERT INTO total SELECT MAX (id) FROM position'; PREPARE fill FROM @text; EXECUTE fill;`,
      "procedures/blocks.sql":
        "-- name: spaced :scalar\nSELECT SUM (n) FROM total;\n-- name: place :exec\nINSERT INTO position (id) VALUES (:id);",
      "functions/plain.sql": "CREATE FUNCTION plain() RETURNS INT DETERMINISTIC RETURN /* the sum (of one) */ 1;",
      "views/counted.sql": "SELECT COUNT (*) AS n FROM total",
    });
    await project.ok("up");
    const { procs, views } = await project.client();
    expect([await procs.spaced(project.conn), await views.counted(project.conn)]).toEqual(["8", [{ n: 2 }]]);
    const others = await project.query(`SELECT ROUTINE_NAME AS name FROM information_schema.ROUTINES
      WHERE ROUTINE_SCHEMA = DATABASE() AND SQL_MODE <> @@GLOBAL.sql_mode`);
    expect(others).toEqual([{ name: "usp_spaced" }]);
  });

  it("sees no drift in an IGNORE_SPACE that a routine does not need", async () => {
    const create = "CREATE FUNCTION plain() RETURNS INT DETERMINISTIC RETURN 1";
    const [fresh, older] = [await createProject(server), await createProject(server)];
    fresh.write({ "functions/plain.sql": `${create};` });
    await fresh.ok("up");
    await older.query("SET collation_connection = @@collation_database");
    await older.query(create);
    expect((await fresh.run("drift", "--against", older.url)).code).toBe(0);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  async function under(settings, files = {}) {
    const project = await createProject(server, { ...FILES, ...files });
    for (const setting of settings) await project.query(`ALTER DATABASE ${project.database} SET ${setting}`);
    return project;
  }

  it.each([
    "default_transaction_isolation = serializable",
    "client_encoding = LATIN1",
    "exit_on_error = on",
    "standard_conforming_strings = off",
  ])("works under %s", async (setting) => {
    await expectToWork(await under([setting]));
  });

  it("outlasts the idle timeouts, outside a transaction and after RESET ALL too", async () => {
    const reset = `exports.up = async (knex) => { await knex.raw("RESET ALL"); await new Promise((done) => setTimeout(done, 1200)); };`;
    const outside = isPostgresBefore(server, "14") ? [] : ["idle_session_timeout = 800"];
    const project = await under(["idle_in_transaction_session_timeout = 800", ...outside], {
      "migrations/2_set.sql": "SET work_mem = '5MB';",
      "migrations/3_reset.cjs": reset,
      "migrations/4_outside.cjs": pause(1200, "exports.config = { transaction: false };"),
    });
    expect((await project.ok("up")).stdout).toContain("Release 1");
  });

  it.each(["", "-- migrate:up transaction:false\n"])(
    "keeps statement_timeout for the migration %j, and lifts it for objects",
    async (header) => {
      const slow = "SELECT 1 AS n FROM pg_sleep(0.8);";
      const project = await under(["statement_timeout = 500"], {
        "migrations/2_slow.sql": header + slow,
        "views/slow.sql": `CREATE MATERIALIZED VIEW slow AS ${slow}`,
      });
      const refused = await project.run("up");
      expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("2_slow.sql") });
      project.write({
        "migrations/2_slow.sql": `${header}${/start that with: (.*)/.exec(refused.stderr)[1]}\n${slow}`,
      });
      await project.ok("up");
      expect(await project.query("SELECT n FROM slow")).toEqual([{ n: 1 }]);
      project.write({ "migrations/3_set.sql": "SET statement_timeout = 0;", "migrations/4_slow.sql": header + slow });
      expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("4_slow.sql") });
    },
  );

  it("reports what a CASCADE dropped, though notices are off", async () => {
    const project = await under(["client_min_messages = error"]);
    await project.ok("up");
    await project.query("CREATE TABLE bowl (id INT); CREATE VIEW by_hand AS TABLE bowl");
    project.write({ "migrations/2_drop.sql": "SET client_min_messages = warning; DROP TABLE bowl CASCADE;" });
    expect((await project.run("up")).stderr).toContain("by_hand");
  });

  it("says how to override a read-only default, and reads under it", async () => {
    const project = await under(["default_transaction_read_only = on"]);
    const option = /\?options=\S+/.exec((await project.run("up")).stderr)[0];
    expect(await project.cli("up", "--url", project.url + option)).toMatchObject({ code: 0 });
    expect((await project.ok("drift")).stdout).toMatch(/^No drift/);
  });
});

it.runIf(newerPostgres)(
  "outlasts the transaction_timeout of a newer PostgreSQL, on the connection that holds the lock too",
  async () => {
    const project = await createProject(newerPostgres, {
      ...FILES,
      "migrations/2_inside.cjs": pause(1200),
      "migrations/3_outside.cjs": pause(1200, "exports.config = { transaction: false };"),
    });
    await project.query(`ALTER DATABASE ${project.database} SET transaction_timeout = 800`);
    expect((await project.ok("up")).stdout).toContain("Release 1");
  },
);
