import { describe, expect, it } from "vitest";
import { dump } from "../../support/dumps.js";
import { isPostgresBefore } from "../../support/older-postgres.js";
import { createProject } from "../../support/project.js";
import { mysqlServers, postgresServers } from "../../support/servers.js";
import { ITEM_TABLE } from "../../support/shop.js";

describe.each(postgresServers)("a materialized view's storage on $name", (server) => {
  const view = (columns, rest = "") => ({
    "views/stock.sql": `CREATE MATERIALIZED VIEW stock AS SELECT ${columns} FROM item;\n${rest}`,
  });
  const BY_HAND = `CREATE UNIQUE INDEX stock_key ON stock (id, lower(name)); COMMENT ON INDEX stock_key IS 'it''s the key';
    ALTER INDEX stock_key ALTER COLUMN 2 SET STATISTICS 40;
    ALTER MATERIALIZED VIEW stock CLUSTER ON stock_key, SET (toast.autovacuum_enabled = false, fillfactor = 70),
      ALTER name SET STATISTICS 7, ALTER name SET STORAGE MAIN, ALTER id SET (n_distinct = -1)
      ${isPostgresBefore(server, "14") ? "" : ", ALTER name SET COMPRESSION pglz"}`;
  const dumped = async ({ url }) => (await dump(url, "--schema-only", "--table=stock")).replace(/^\\.*\n/gm, "");

  async function tuned() {
    const project = await createProject(server, {
      "migrations/1_item.sql": ITEM_TABLE,
      ...view("id, name, note || '' AS note"),
    });
    await project.ok("up");
    await project.query(BY_HAND);
    return project;
  }

  it.runIf(server.hasTools)("is drift, outlasts a rebuild, and is pulled", async () => {
    const project = await tuned();
    expect((await project.run("drift")).stdout).toContain("CLUSTER ON stock_key");
    const before = await dumped(project);
    project.write(view("id, name, note || '!' AS note"));
    await project.ok("up");
    expect(await dumped(project)).toBe(before.replace("''::text", "'!'::text"));

    project.write({ views: null });
    await project.ok("pull");
    const fresh = await createProject(server, {
      "migrations/1_item.sql": ITEM_TABLE,
      "views/stock.sql": project.read("views/stock.sql"),
    });
    await fresh.ok("up");
    expect(await dumped(fresh)).toBe(await dumped(project));
  });

  it("follows the source where that states it", async () => {
    const project = await tuned();
    const statistics = async () =>
      (
        await project.query(
          "SELECT nullif(attstattarget, -1) AS n FROM pg_attribute WHERE attrelid = 'stock'::regclass AND attname = 'name'",
        )
      )[0].n;
    project.write(view("id, name", "ALTER MATERIALIZED VIEW stock ALTER COLUMN name SET STATISTICS 99;"));
    await project.ok("up");
    expect(await statistics()).toBe(99);
    project.write(view("id, name"));
    await project.ok("up");
    expect(await statistics()).toBe(null);
  });

  it("is no drift in a ledger that never recorded such settings", async () => {
    const project = await tuned();
    await project.ok("up", "--force");
    const [{ details }] = await project.query("SELECT details FROM sqldeploy_objects WHERE until_release IS NULL");
    const { propertiesVersion: _, traits, ...rest } = JSON.parse(details);
    const older = JSON.stringify({ ...rest, traits: traits.filter(({ type }) => type !== "setting") });
    await project.query("UPDATE sqldeploy_objects SET details = $1 WHERE until_release IS NULL", [older]);
    expect((await project.ok("drift", "--json")).json.drift).toEqual([]);
  });
});

describe.each(mysqlServers)("an edited routine on $name", (server) => {
  const joined = (tail, head = "") => ({
    "functions/joined.sql": `${head}CREATE FUNCTION joined(t varchar(9)) RETURNS text DETERMINISTIC RETURN t || '${tail}';`,
  });
  const call = async ({ query }) => (await query("SELECT joined('4') AS text"))[0].text;

  it("keeps a sql_mode that its file never stated, through every edit", async () => {
    const project = await createProject(server, joined(1));
    await project.query(`SET sql_mode = 'PIPES_AS_CONCAT'; ${joined(1)["functions/joined.sql"]}`);
    await project.ok("up");
    for (const tail of [2, 3]) {
      project.write(joined(tail));
      await project.ok("up");
      expect(await call(project)).toBe(`4${tail}`);
    }
  });

  it("adds IGNORE_SPACE to the sql_mode that it keeps, once an edit needs that", async () => {
    const project = await createProject(server, joined(1));
    await project.query(`SET sql_mode = 'PIPES_AS_CONCAT'; ${joined(1)["functions/joined.sql"]}`);
    await project.ok("up");
    project.write(joined("' || (SELECT COUNT (*)) || '"));
    await project.ok("up");
    expect(await call(project)).toBe("41");
    expect((await project.ok("up", "--json")).json.changes).toEqual([]);
  });

  it("is adopted if its file states a sql_mode that stands for those it has", async () => {
    const stating = (mode) => joined(1, `SET sql_mode = '${mode}';\n`);
    const project = await createProject(server, stating("TRADITIONAL"));
    await project.query(stating("ANSI")["functions/joined.sql"]);
    expect(await project.run("up")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("differs from the source"),
    });
    project.write(stating("ANSI"));
    expect((await project.ok("up", "--json")).json).toMatchObject({ changes: [], adopted: [{ name: "joined" }] });
  });

  it("loses a sql_mode that its file stops stating", async () => {
    const project = await createProject(server, joined(1, "SET sql_mode = 'PIPES_AS_CONCAT';\n"));
    await project.ok("up");
    project.write(joined(2));
    await project.ok("up");
    expect(await call(project)).toBe("1");
  });

  it("is warned of if it takes another database collation", async () => {
    const project = await createProject(server, joined(1));
    await project.query("ALTER DATABASE COLLATE utf8mb4_bin");
    await project.ok("up");
    project.write({ ...joined(2), "migrations/1_case.sql": "ALTER DATABASE COLLATE utf8mb4_general_ci" });
    expect((await project.ok("up")).stderr).toContain(
      "joined had the database collation utf8mb4_bin, and now has utf8mb4_general_ci",
    );
    project.write(joined(3));
    expect((await project.ok("up", "--strict")).stderr).not.toContain("collation");
  });

  it("is drift while the account that it runs as is gone, and up and pull say so", async () => {
    const project = await createProject(server, {
      "functions/safe.sql": "CREATE FUNCTION safe() RETURNS int DETERMINISTIC SQL SECURITY INVOKER RETURN 1;",
    });
    const lost = `lost_${project.database}`;
    await project.query(`CREATE DEFINER = ${lost} FUNCTION rate() RETURNS int DETERMINISTIC RETURN 1;
      CREATE DEFINER = ${lost} FUNCTION safe() RETURNS int DETERMINISTIC SQL SECURITY INVOKER RETURN 1`);
    const reason = `its definer \`${lost}\` does not exist`;
    expect((await project.ok("pull", "rate")).stderr).toContain(reason);
    expect((await project.ok("up")).stderr).toContain(`rate cannot run: ${reason}`);
    expect((await project.run("drift", "--json")).json.drift).toMatchObject([
      { name: "rate", reason: `It cannot run: ${reason}` },
    ]);

    project.write({ "functions/rate.sql": "CREATE FUNCTION rate() RETURNS int DETERMINISTIC RETURN 2;" });
    await project.ok("up");
    expect(await project.query("SELECT rate() AS n")).toEqual([{ n: 2 }]);
    await project.ok("drift");
  });
});
