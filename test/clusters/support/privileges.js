import { expect, it } from "vitest";
import { createTestDatabase } from "../../../dist/esm/testing/index.js";
import { connect, withUrl } from "../../support/servers.js";
import { ITEM_TABLE, SHOP } from "../../support/shop.js";
import { followingAdvice } from "./advice.js";
import { clusterProject, leftovers } from "./cluster.js";

const migration = (sql) => ({ "migrations/2_more.sql": sql });

/** Each has what an administrator has done, the files that then need a privilege, and the advice that gives it. */
const NEEDS = {
  postgres: ({ app, database, deployer }) => [
    ["SELECT 1", migration(`CREATE ROLE ${app}_new`), /CREATEROLE/],
    [`ALTER ROLE ${deployer} NOCREATEROLE`, migration(`GRANT ${app} TO ${app}_new`), /WITH ADMIN OPTION/],
    [`CREATE ROLE ${app}_other`, migration(`SET ROLE ${app}_other; RESET ROLE`), /GRANT "\w+_other"/],
    ["SELECT 1", migration("CREATE EXTENSION IF NOT EXISTS pg_buffercache"), /CREATE EXTENSION/],
    [
      `REVOKE TEMPORARY ON DATABASE ${database} FROM PUBLIC, ${deployer}`,
      migration("CREATE TEMPORARY TABLE t (n integer)"),
      /TEMPORARY/,
    ],
    [
      "CREATE SCHEMA billing; CREATE TABLE billing.invoice (id serial PRIMARY KEY)",
      { "procedures/invoices.sql": "SELECT id FROM billing.invoice" },
      /ON SCHEMA "billing"/,
    ],
    [
      "SELECT 1",
      migration("CREATE TABLE line (id integer REFERENCES billing.invoice)"),
      /REFERENCES ON billing."invoice"/,
    ],
    ["SELECT 1", migration("SELECT setval('billing.invoice_id_seq', 5)"), /ON SEQUENCE billing./],
    [
      `CREATE ROLE ${app}_owner; CREATE TABLE theirs (n integer); ALTER TABLE theirs OWNER TO ${app}_owner`,
      migration("ALTER TABLE theirs ADD COLUMN m integer"),
      /GRANT "\w+_owner"/,
    ],
  ],
  mysql: ({ app, database }) => [
    ["DO 0", migration(`CREATE USER ${app}_new`), /CREATE USER ON/],
    [
      `CREATE DATABASE ${database}2; CREATE TABLE ${database}2.invoice (id integer PRIMARY KEY); CREATE TABLE ${database}2.rate (n integer)`,
      { "procedures/invoices.sql": `SELECT id FROM ${database}2.invoice` },
      /SELECT ON `\w+2`.`invoice`/,
    ],
    ["DO 0", { "views/rates.sql": `SELECT n FROM ${database}2.rate` }, /SELECT ON `\w+2`.`rate`/],
    ["DO 0", migration(`INSERT INTO ${database}2.invoice VALUES (1)`), /INSERT ON `\w+2`.`invoice`/],
    ["DO 0", migration(`GRANT DELETE ON ${database}2.rate TO ${app}`), /DELETE, .*GRANT OPTION ON `\w+2`.`rate`/],
    [`CREATE PROCEDURE ${database}2.tidy() DO 0`, migration(`CALL ${database}2.tidy()`), /EXECUTE ON `\w+2`/],
    ["DO 0", migration(`CREATE DATABASE ${database}3`), /CREATE ON `\w+3`/],
    ["DO 0", { "procedures/p.sql": `CREATE DEFINER = ${app} PROCEDURE p() DO 0` }, /SET.(USER|ANY_DEFINER)/],
  ],
};

export function testPrivileges(cluster) {
  it("gives the statement for what a migration or an object needs beyond the project's own", async () => {
    const project = await clusterProject(cluster, { account: "managed" });
    project.write({ "migrations/1_item.sql": ITEM_TABLE });
    await project.ok(0, "up");
    for (const [at, [setup, files, advice]] of NEEDS[cluster.family](project).entries()) {
      await project.query(0, setup);
      project.write(
        Object.fromEntries(Object.entries(files).map(([name, text]) => [name.replace("2_", `${at + 2}_`), text])),
      );
      const granted = [];
      await followingAdvice(project, () => project.run(0, "up"), granted);
      expect(granted.join("\n")).toMatch(advice);
    }
    await cluster.settle();
  });

  it.runIf(cluster.family === "postgres")(
    "says what it takes to drop a test database that another role is in",
    async () => {
      const project = await clusterProject(cluster, { account: "managed" });
      project.write(SHOP);
      const { url, drop } = await createTestDatabase({ cwd: project.dir, url: project.url(), cache: false });
      const { close } = await connect(withUrl(url, { username: project.app }));
      const failed = ({ problems }) => ({ code: 2, stdout: "", stderr: problems[0].hint });
      const granted = [];
      await followingAdvice(project, () => drop().then(() => ({ code: 0, stdout: "", stderr: "" }), failed), granted);
      await close();
      expect(granted).toEqual([`GRANT pg_signal_backend TO "${project.deployer}"`]);
      expect(await leftovers(cluster, 0)).toEqual([]);
    },
  );

  it.runIf(cluster.id === "mysql")("gives a grant that works where partial_revokes rules wildcards out", async () => {
    const project = await clusterProject(cluster, { account: "managed" });
    project.write(SHOP);
    await project.query(0, "SET GLOBAL partial_revokes = ON");
    const granted = [];
    await followingAdvice(project, () => project.run(0, "check"), granted).finally(() =>
      project.query(0, "SET GLOBAL partial_revokes = OFF"),
    );
    expect(granted).toEqual([expect.stringMatching(/^GRANT SELECT, .* ON \*\.\*/)]);
  });

  it.runIf(cluster.family === "mysql")("runs under GTIDs what mixes engines, and repeats none of it", async () => {
    const project = await clusterProject(cluster, { account: "managed" });
    const knex = (last) => `exports.up = async (knex) => {
      for (const { id } of await knex("item").select("id")) await knex("old").insert({ n: id + 2 });
      await knex("item").update({ note: "x" });
      await knex("item").update({ id: knex.raw("${last}") });
    };`;
    project.write({
      "migrations/1_item.sql": ITEM_TABLE,
      "migrations/2_kinds.sql": `CREATE TABLE copy AS SELECT * FROM item;
        CREATE TEMPORARY TABLE ids (n integer); INSERT INTO ids SELECT id FROM copy;
        CREATE TABLE old (n integer) ENGINE = MyISAM; INSERT INTO old VALUES (1); INSERT INTO old SELECT max(n) FROM ids;`,
      "migrations/3_knex.cjs": knex("7"),
    });
    expect((await project.run(0, "up", "--no-rehearse")).stderr).toContain("Duplicate entry '7'");
    expect(await project.query(0, "SELECT id FROM item WHERE note = 'x'")).toEqual([]);
    project.write({ "migrations/3_knex.cjs": knex("id") });
    await project.ok(0, "up");
    await cluster.settle();
    expect((await project.query(1, "SELECT n FROM old ORDER BY n")).map(({ n }) => n)).toEqual([1, 2, 3, 4]);
  });
}
