import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { mysqlServers, postgresServers, servers } from "../../support/servers.js";

/** Pulls the objects that `sql` makes, adopts them, and builds them on a second database that has only the `tables`. */
async function pullAndBuild(server, tables, sql) {
  const [project, fresh] = [await createProject(server, { "package.json": {} }), await createProject(server)];
  for (const each of [project, fresh]) await each.query(typeof tables === "string" ? tables : tables(project));
  await project.query(typeof sql === "string" ? sql : await sql(project));
  const { stderr } = await project.ok("pull");
  expect((await project.ok("up", "--json")).json.changes).toEqual([]);
  expect(await project.cli("up", "--url", fresh.url)).toMatchObject({ code: 0 });
  return { project, fresh, stderr };
}
const TABLE = "CREATE TABLE t (n int)";

describe.each(servers)("pull on $name", (server) => {
  it("names each role whose grants it leaves out", async () => {
    let role;
    const { stderr } = await pullAndBuild(server, TABLE, async (project) => {
      role = (await project.createAccount()).name;
      return `CREATE VIEW v AS SELECT n FROM t; GRANT SELECT (n) ON v TO ${role}`;
    });
    expect(stderr).toMatch(new RegExp(`The grants to \`?${role}\`? on v are not in the files`));
  });

  it("names a role whose grant came from a file that is gone", async () => {
    const project = await createProject(server);
    const role = (await project.createAccount()).name;
    project.write({ "views/v.sql": `CREATE VIEW v AS SELECT 1 AS n;\nGRANT SELECT ON v TO ${role};` });
    await project.ok("up");
    project.write({ views: null });
    expect((await project.ok("pull")).stderr).toMatch(new RegExp(`The grants to \`?${role}\`? on v are not in`));
  });

  it("keeps carriage returns in strings", async () => {
    const text = "'it''s\r\n\r' ";
    const body =
      server.family === "postgres"
        ? `LANGUAGE sql AS $$\r\nSELECT ${text} || inner_text()$$`
        : `DETERMINISTIC RETURN\r\nCONCAT(${text}, inner_text())`;
    const inner = `CREATE FUNCTION inner_text() RETURNS text ${server.family === "postgres" ? "LANGUAGE sql" : "DETERMINISTIC"} RETURN 'x\r'`;
    const { fresh } = await pullAndBuild(
      server,
      TABLE,
      `${inner}; CREATE FUNCTION a_text() RETURNS text ${body}; CREATE VIEW v AS SELECT ${text} AS s`,
    );
    expect(await fresh.query("SELECT a_text() AS f, s FROM v")).toEqual([{ f: "it's\r\n\rx\r", s: "it's\r\n\r" }]);
  });

  it.skipIf(server.id === "mysql")(
    "writes what PUBLIC may read, and takes that out again once it is revoked",
    async () => {
      const { project } = await pullAndBuild(
        server,
        TABLE,
        "CREATE VIEW v AS SELECT n FROM t; GRANT SELECT ON v TO PUBLIC",
      );
      expect(project.read("views/v.sql")).toMatch(/GRANT SELECT ON .*v. TO PUBLIC;/);
      await project.query("REVOKE SELECT ON v FROM PUBLIC");
      await project.ok("pull");
      expect(project.read("views/v.sql")).not.toContain("PUBLIC");
    },
  );
});

describe.each(postgresServers)("pull on $name", (server) => {
  it("leaves a materialized view empty only if it is", async () => {
    const views = "CREATE MATERIALIZED VIEW empty AS TABLE t WITH NO DATA; CREATE MATERIALIZED VIEW filled AS TABLE t";
    const { fresh } = await pullAndBuild(server, TABLE, views);
    expect(await fresh.query("SELECT matviewname AS name FROM pg_matviews WHERE ispopulated")).toEqual([
      { name: "filled" },
    ]);
  });

  it("names a role that default privileges would let in, and code that it cannot write", async () => {
    let role;
    const { stderr } = await pullAndBuild(server, TABLE, async (project) => {
      role = (await project.createAccount()).name;
      return `CREATE VIEW closed AS TABLE t; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ${role};
        CREATE RULE keep AS ON DELETE TO t DO INSTEAD NOTHING`;
    });
    expect(stderr).toContain(`Default privileges give ${role} rights that it lacks here on closed.`);
    expect(stderr).toContain("belongs in a migration: rule keep on table public.t.");
  });
});

describe.each(mysqlServers)("pull on $name", (server) => {
  it("keeps the name of a table that is also the database's", async () => {
    const tables = ({ database }) =>
      `${TABLE}; CREATE TABLE ${database} (n int); INSERT INTO t VALUES (1), (2); INSERT INTO ${database} VALUES (2)`;
    const view = ({ database: name }) => `CREATE VIEW v AS
      SELECT (SELECT count(*) FROM t WHERE t.n = ${name}.n) AS same FROM ${name} JOIN information_schema.engines e ON e.engine = 'InnoDB'`;
    const { fresh } = await pullAndBuild(server, tables, view);
    expect(await fresh.query("SELECT same FROM v")).toEqual([{ same: 1 }]);
  });

  it("names the routines that take the database's collation", async () => {
    const { stderr } = await pullAndBuild(
      server,
      TABLE,
      `ALTER DATABASE COLLATE utf8mb4_bin;
      CREATE FUNCTION loose(a varchar(9)) RETURNS int DETERMINISTIC RETURN a = 'x';
      CREATE FUNCTION fixed(a varchar(9) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin) RETURNS text DETERMINISTIC RETURN a`,
    );
    expect(stderr).toContain("The text variables of loose have the database collation utf8mb4_bin");
  });

  it.runIf(server.id === "mariadb")("names a package, which it cannot write", async () => {
    const project = await createProject(server);
    await project.query("SET sql_mode = 'ORACLE'");
    await project.query("CREATE PACKAGE tax AS FUNCTION rate RETURN int; END");
    expect((await project.ok("pull")).stderr).toContain("belongs in a migration: package tax.");
  });
});
