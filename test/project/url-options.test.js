import { describe, expect, it } from "vitest";
import { hasPgBouncer, startPgBouncer } from "../support/pgbouncer.js";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers, servers, withUrl } from "../support/servers.js";

const FILES = {
  "migrations/1_pet.sql": "CREATE TABLE pet (id INT PRIMARY KEY);",
  "procedures/pets.sql": "SELECT id FROM pet",
};

const knexfile = (config) => ({ "knexfile.cjs": `module.exports = ${JSON.stringify(config)};` });
const up = (project, search) => project.start(["up", "--url", withUrl(project.url, { search })]).done;
const warnings = ({ stderr }) => stderr.split("\n").filter((line) => line !== "" && !line.startsWith("Applying"));
const expectQuietSuccess = (result) => expect([result.code, warnings(result)]).toEqual([0, []]);

describe.each(servers)("on $name", (server) => {
  it("warns once of each option that means nothing, and never shows its value", async () => {
    const project = await createProject(server, FILES);
    const result = await up(project, "pool_timeout=1&api_key=hush&pool_timeout=2");
    expect([result.code, warnings(result)]).toEqual([
      0,
      ["pool_timeout", "api_key"].map(
        (key) => `warning: the option "${key}" means nothing to sqldeploy, and is ignored`,
      ),
    ]);
  });

  it("names the database that a warning is about, in a file of targets", async () => {
    const project = await createProject(server, FILES);
    project.write({ "targets.txt": `${project.url}?parseTime=true\n` });
    const result = await project.start(["up", "--targets", "targets.txt"]).done;
    expect(result.stderr.match(/.*parseTime.*/g)).toEqual([expect.stringContaining(`${project.database}: the option`)]);
  });

  it.each([
    ["sslmode=requir", '"sslmode=requir" has a value that sqldeploy does not know'],
    ["sslmode=", '"sslmode=" has a value that sqldeploy does not know'],
    ["tls=custom", '"tls=custom" has a value that sqldeploy does not know'],
    ["sslmod=require", '"sslmod" seems to be about TLS'],
    ["ssl=true&sslmode=disable", '"ssl=true" and "sslmode=disable" contradict each other'],
    ["useSSL=false&requireSSL=true", '"requireSSL=true" and "useSSL=false" contradict each other'],
    ["sslmode=verify-full&sslaccept=accept_invalid_certs", "contradict each other"],
    ["sslrootcert=a.pem&ssl-ca=b.pem", '"ssl-ca" names a second file'],
  ])("refuses ?%s", async (search, message) => {
    const project = await createProject(server, FILES);
    const result = await project.cli("up", "--url", withUrl(project.url, { search }));
    expect(result).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
  });
});

describe.each(mysqlServers)("on $name", (server) => {
  it("takes ?schema= as the database only if the URL names none", async () => {
    const project = await createProject(server, FILES);
    const bare = withUrl(project.url, { pathname: "/", search: `schema=${project.database}` });
    expectQuietSuccess(await project.cli("up", "--url", bare));
    const result = await up(project, "schema=public");
    expect([result.code, warnings(result)]).toEqual([0, [expect.stringMatching(/^warning: .*"schema" is ignored/)]]);
    expect(await project.query("SELECT id FROM sqldeploy_releases")).toEqual([{ id: 1 }]);
  });

  it("prints its own warnings about a knexfile's connection, and none of the driver's", async () => {
    const project = await createProject(server, FILES);
    const connection = { uri: `${project.url}?reconnect=true`, timezone: "UTC", acquireTimeout: 5 };
    project.write(knexfile({ client: "mysql2", connection }));
    const result = await project.start(["up"]).done;
    expect([result.code, warnings(result).map((line) => /^warning: the option "(\w+)"/.exec(line)?.[1])]).toEqual([
      0,
      ["reconnect", "acquireTimeout", "timezone"],
    ]);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  async function withSchemas(files = FILES) {
    const project = await createProject(server, files);
    await project.query('CREATE SCHEMA app; CREATE SCHEMA "My App"');
    return project;
  }
  const schemasOf = async (project, table) =>
    (await project.query(`SELECT schemaname FROM pg_tables WHERE tablename = '${table}' ORDER BY 1`)).map(
      ({ schemaname }) => schemaname,
    );

  it.each([
    ["schema=My App", "My App"],
    ["search_path=APP,public", "app"],
    ['search_path="$user","My App"', "My App"],
    ["currentSchema=app", "app"],
    ["schema=app&options=-c work_mem%3D5MB", "app"],
    ["schema=app&options=-c search_path%3Dapp,public", "app"],
  ])("deploys with ?%s to %s, also after a migration's RESET ALL", async (search, schema) => {
    const project = await withSchemas({ ...FILES, "migrations/0_reset.sql": "RESET ALL;" });
    expectQuietSuccess(await up(project, search));
    expect([await schemasOf(project, "pet"), await schemasOf(project, "sqldeploy_ledger")]).toEqual([
      [schema],
      [schema],
    ]);
  });

  it("keeps both a knexfile's searchPath and its URL's start-up options", async () => {
    const project = await withSchemas({
      "migrations/1.sql": "CREATE TABLE pet AS SELECT current_setting('work_mem') AS m;",
    });
    project.write(knexfile({ client: "pg", connection: `${project.url}?options=-cwork_mem%3D5MB`, searchPath: "app" }));
    expect(await project.start(["up"]).done).toMatchObject({ code: 0 });
    expect(await project.query("SELECT m FROM app.pet")).toEqual([{ m: "5MB" }]);
  });

  it.each([
    ["search_path=missing,public", /schema missing, which does not exist.*\n.*CREATE SCHEMA "missing"/],
    ["schema=app&search_path=public", /"schema" and "search_path" name different schemas/],
    ["schema=app&options=-csearch_path%3Dpublic", /"schema" and "options" name different schemas/],
    ["schema=", /"schema" must name a schema/],
    ["search_path=app -c role%3Dx", /"search_path" must name a schema/],
  ])("refuses ?%s", async (search, message) => {
    const project = await withSchemas();
    expect(await up(project, search)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
    expect(await schemasOf(project, "pet")).toEqual([]);
  });

  it("stays with a ledger from when the option was ignored, and moves on as its warning says", async () => {
    const project = await withSchemas();
    await project.ok("up");
    project.write({ "migrations/2_toy.sql": "CREATE TABLE toy (id INT);" });
    const stayed = await up(project, "schema=app");
    expect([stayed.code, warnings(stayed)]).toEqual([0, [expect.stringMatching(/^warning: .*ledger is in public/)]]);
    expect([await schemasOf(project, "pet"), await schemasOf(project, "toy")]).toEqual([["public"], ["public"]]);

    expectQuietSuccess(await up(project, /options=\S+/.exec(stayed.stderr)[0]));
    project.write({ "migrations/3_vet.sql": "CREATE TABLE vet (id INT);" });
    expectQuietSuccess(await up(project, "schema=app"));
    expect(await schemasOf(project, "vet")).toEqual(["app"]);
  });

  it.runIf(hasPgBouncer)(
    "takes ?schema=public through PgBouncer, and never mistakes another schema for it",
    async () => {
      const project = await withSchemas();
      const url = await startPgBouncer(project.url, { poolSize: 2 });
      const through = (search) => project.cli("up", "--url", withUrl(url, { search }));
      expect(await through("schema=app")).toMatchObject({ code: 2, stderr: expect.stringContaining("ALTER ROLE") });
      expect(await schemasOf(project, "pet")).toEqual([]);
      expectQuietSuccess(await through("schema=public"));
    },
  );
});
