import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { postgresServers } from "../../support/servers.js";

const seven = (head) => `CREATE FUNCTION ${head} RETURNS int LANGUAGE sql AS 'SELECT 7';`;

describe.each(postgresServers)("a project with a history, on a new database of $name", (server) => {
  it("builds though its migrations meet objects that were deployed early", async () => {
    const project = await createProject(server);
    const { name } = await project.createAccount();
    project.write({
      "functions/code.sql": `CREATE FUNCTION code() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN util.base(); END'; ${seven("util.base()")}`,
      "views/codes.sql": "CREATE MATERIALIZED VIEW codes AS SELECT code FROM item;",
      "migrations/1_item.sql": "CREATE TABLE item (code int DEFAULT code());",
      "migrations/2_util.sql": `CREATE SCHEMA util AUTHORIZATION ${name};`,
      "migrations/3_key.sql": `SET check_function_bodies = off;
        CREATE UNIQUE INDEX codes_key ON codes (code);
        CREATE FUNCTION logged() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM log';
        CREATE TABLE log (id int);`,
    });
    await project.ok("check");
    await project.ok("up");
    expect(
      await project.query(`SELECT code(), logged(), to_regclass('codes_key')::text AS index,
        (SELECT nspowner::regrole::text FROM pg_namespace WHERE nspname = 'util') AS owner`),
    ).toEqual([{ code: 7, logged: "0", index: "codes_key", owner: name }]);
  });

  it.each([
    ["code(step int, floor int)", "functions/code.sql:1"],
    ["new_code(step int)", "put it back in the source"],
  ])("says what to do when an old migration's function has become %s", async (head, advice) => {
    const project = await createProject(server, {
      "functions/code.sql": seven(head),
      "migrations/1_item.sql": "CREATE TABLE item (code int DEFAULT code(1));",
    });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining(advice) });
  });

  it("builds pulled routines that count on their caller's search_path", async () => {
    const tables = "CREATE SCHEMA app; CREATE TABLE app.job (id int);";
    const [project, copy] = [await createProject(server), await createProject(server)];
    await project.query(`${tables} SET search_path = public, app; ${seven("plain()")}
      CREATE FUNCTION app.jobs() RETURNS int LANGUAGE sql AS 'SELECT count(*)::int FROM job';
      CREATE FUNCTION first_job() RETURNS int LANGUAGE plpgsql AS 'DECLARE j job; BEGIN RETURN 1; END'`);
    await project.ok("pull");
    expect(project.read("functions/plain.sql")).not.toContain("check_function_bodies");
    await copy.query(tables);
    expect(await project.cli("up", "--url", copy.url)).toMatchObject({ code: 0, stderr: "" });
    project.write({ "functions/app": null });
    await project.cli("up", "--url", copy.url);
    expect((await project.cli("down", "--url", copy.url)).code).toBe(0);
    expect(await copy.query("SET search_path = public, app; SELECT jobs() + first_job() AS n")).toEqual([{ n: 1 }]);
  });
});
