import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { postgresServers } from "../../support/servers.js";

const find = (parameters, result) =>
  `CREATE FUNCTION find(${parameters}) RETURNS text LANGUAGE sql AS $$SELECT '${result}'$$;\n`;
const openTo = async ({ query }, role = "public") => {
  const rows = await query(`SELECT oidvectortypes(proargtypes) AS args FROM pg_proc
    WHERE proname = 'find' AND has_function_privilege('${role}', oid, 'EXECUTE') ORDER BY 1`);
  return rows.map(({ args }) => args);
};

describe.each(postgresServers)("overloads on $name", (server) => {
  /** `find(integer)` is open to all, and `find(text)` has been closed by hand. */
  async function deployed() {
    const project = await createProject(server, {
      "functions/find.sql": find("id int", "open") + find("key text", "secret"),
    });
    await project.ok("up");
    await project.query("REVOKE EXECUTE ON FUNCTION find(text) FROM PUBLIC");
    return project;
  }

  it.each([
    ["their bodies", find("k varchar", "secret") + find("n bigint", "open")],
    ["their parameters' names", find("key varchar", "hidden") + find("id bigint", "shown")],
  ])("keep their own grants when all change their types, going by %s", async (_, source) => {
    const project = await deployed();
    project.write({ "functions/find.sql": source });
    await project.ok("up");
    expect(await openTo(project)).toEqual(["bigint"]);
    await project.ok("down");
    expect(await openTo(project)).toEqual(["integer"]);
  });

  it("keep a restriction when one changes its type and another is added", async () => {
    const project = await deployed();
    project.write({
      "functions/find.sql": find("day date", "new") + find("id int", "open") + find("key varchar", "secret"),
    });
    await project.ok("up");
    expect(await openTo(project)).toEqual(["date", "integer"]);
  });

  it("are refused, also with --force, if nothing tells them apart and their grants differ", async () => {
    const project = await deployed();
    project.write({ "functions/find.sql": find("a varchar", "one") + find("b bigint", "two") });
    const { code, stderr } = await project.run("up", "--force");
    expect([code, stderr]).toEqual([1, expect.stringMatching(/several overloads of find[\s\S]*functions\/find.sql:1/)]);
    expect(await openTo(project)).toEqual(["integer"]);

    await project.query("GRANT EXECUTE ON FUNCTION find(text) TO PUBLIC");
    await project.ok("up");
    expect(await openTo(project)).toEqual(["bigint", "character varying"]);
  });

  it("get the statement that names them, and one that could mean either is an error", async () => {
    const both = find("id int", "open") + find("m mood", "secret");
    const project = await createProject(server, {
      "migrations/1_mood.sql": "CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE person (m mood)",
      "functions/find.sql": `${both}REVOKE EXECUTE ON FUNCTION find(public.mood) FROM PUBLIC;`,
    });
    await project.ok("up");
    await project.query("DROP FUNCTION find(mood)");
    await project.ok("up");
    expect(await openTo(project)).toEqual(["integer"]);

    project.write({ "functions/find.sql": `${both}REVOKE EXECUTE ON FUNCTION find(person.m%TYPE) FROM PUBLIC;` });
    expect((await project.run("up")).stderr).toMatch(/functions\/find.sql:3[\s\S]*spell an overload's types/);
  });
});
