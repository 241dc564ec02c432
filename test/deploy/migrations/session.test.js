import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { deployedShop } from "../../support/shop.js";

describe.each(servers)("a migration on $name", (server) => {
  const pick = (postgres, mysql) => (server.family === "postgres" ? postgres : mysql);

  it("leaves none of its settings, variables or temporary tables to the next", async () => {
    const leftovers = pick(
      "DO $$ BEGIN SET application_name = 'first'; END $$; PREPARE one AS SELECT 1;",
      "SET @seen = 'first', group_concat_max_len = 4, auto_increment_increment = 10, sql_safe_updates = 1;",
    );
    const seen = pick(
      "current_setting('application_name')",
      "concat(@seen IS NULL, @@group_concat_max_len > 4, @@auto_increment_increment)",
    );
    const temporary = "CREATE TEMPORARY TABLE picked (n integer);";
    const project = await createProject(server, {
      "migrations/1_first.sql": `CREATE TABLE log (seen text); ${temporary} ${leftovers}`,
      "migrations/2_second.sql": `${temporary} INSERT INTO log SELECT ${seen}; ${leftovers}`,
    });
    await project.ok("up");
    expect(await project.query("SELECT seen FROM log")).toEqual([{ seen: pick("sqldeploy", "111") }]);
  });

  it("keeps the role that it sets from the ledger", async () => {
    const project = await createProject(server);
    const account = await project.createAccount();
    const role = `${account.name}_r`;
    await project.query(
      `CREATE ROLE ${role}; GRANT ALL ON ${pick("SCHEMA public", `${project.database}.*`)} TO ${role}; GRANT ${role} TO ${account.name}`,
    );
    if (server.family === "mysql") {
      await project.query(`GRANT CREATE, INSERT ON ${project.database}.mine TO ${account.name}`);
      await project.query(`SET DEFAULT ROLE ${role} ${server.id === "mariadb" ? "FOR" : "TO"} ${account.name}`);
      await project.query(`GRANT SHOW VIEW ON ${project.database}.* TO ${account.name}`);
    }
    project.write({
      "migrations/1_mine.sql": `-- migrate:up transaction:false\nSET ROLE ${pick(role, "NONE")}; CREATE TABLE mine (who text);
        ${pick("CREATE INDEX CONCURRENTLY ON mine (who);", "")} INSERT INTO mine VALUES (${pick("current_user", "coalesce(CURRENT_ROLE(), 'NONE')")});`,
    });
    const result = await project.cli("up", "--no-rehearse", "--url", pick(project.url, account.url));
    const rows = await project.query("SELECT who FROM mine").catch(() => []);
    await project.query(`${pick(`DROP OWNED BY ${role};`, "")} DROP ROLE ${role}`);
    expect([result.code, rows], result.stderr).toEqual([0, [{ who: pick(role, "NONE") }]]);
  });

  it("has the server's warnings shown once, and its notes not at all", async () => {
    const warns = pick("DO $$ BEGIN RAISE WARNING 'Truncated % rows', 3; END $$", "DO CAST('3 rows' AS SIGNED)");
    const project = await deployedShop(server);
    project.write({ "migrations/2_warn.sql": `DROP TABLE IF EXISTS absent; ${warns}` });
    const lines = (await project.ok("up")).stderr.split("\n").filter((line) => /warning/i.test(line));
    expect(lines).toEqual([expect.stringMatching(/2_warn.sql: Truncated .*3 rows/)]);
  });

  it("warns of a statement that knex built and never sent, and waits for one that was not awaited", async () => {
    const project = await deployedShop(server);
    project.write({
      "migrations/2_lost.cjs": `exports.up = function (knex) {
        knex("item").whereIn("id", knex("item").select("id")).select(knex.raw("1"));
        knex("item").increment("price").then(() => {});
        knex.schema.createTable("lost", (t) => t.integer("n"));
      };`,
    });
    expect((await project.ok("up")).stderr).toMatch(
      /2_lost.cjs builds a statement that it neither awaits nor returns.*create table .lost/,
    );
    expect(await project.query("SELECT price FROM item WHERE id = 1")).toEqual([{ price: 4 }]);
  });

  it("does not call a function that writes again when it resumes, nor make up its result", async () => {
    const project = await deployedShop(server);
    await project.query(
      `CREATE TABLE tally (n integer); CREATE FUNCTION bump(x integer) RETURNS integer ${pick("LANGUAGE sql AS 'INSERT INTO tally VALUES (x) RETURNING x'", "DETERMINISTIC BEGIN INSERT INTO tally VALUES (x); RETURN x; END")}`,
    );
    const script = (rest) => ({
      "migrations/2_count.cjs": `exports.config = { transaction: false };
        exports.up = async (knex) => { const rows = await knex("item").select(knex.raw("bump(id) AS n")); ${rest} };`,
    });
    project.write(script('await knex.raw("SELECT nope");'));
    expect((await project.run("up", "--no-rehearse")).code).toBe(2);
    project.write(script('await knex("item").update({ price: rows[0].n });'));
    expect((await project.run("up", "--no-rehearse")).stderr).toContain(
      "uses the result of a function that an earlier run called",
    );
    project.write(script(""));
    await project.ok("up", "--no-rehearse");
    expect(await project.query("SELECT n FROM tally ORDER BY n")).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it.runIf(server.family === "mysql")(
    "is refused before it breaks a block that reads through another database's view",
    async () => {
      const [project, reports] = [await deployedShop(server), await createProject(server)];
      await reports.query(`CREATE VIEW notes AS SELECT id, note FROM ${project.database}.item`);
      project.write({
        "procedures/notes.sql": `SELECT notes.note FROM ${reports.database}.notes`,
        "migrations/2_add.sql": "ALTER TABLE item ADD size integer",
      });
      expect((await project.ok("up")).stderr).not.toContain("arning");
      project.write({ "migrations/3_drop.sql": "ALTER TABLE item DROP note" });
      expect([(await project.run("check")).code, (await project.run("up")).code]).toEqual([2, 2]);
      expect(await project.query("SELECT note FROM item WHERE id = 1")).toEqual([{ note: "blue" }]);
    },
  );
});
