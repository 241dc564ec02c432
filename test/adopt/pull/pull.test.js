import { readdirSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { catalogOf, tablesOf } from "../../support/catalog.js";
import { load } from "../../support/dumps.js";
import { LEGACY } from "../../support/legacy.js";
import { forServer } from "../../support/older-postgres.js";
import { createFolder, createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";

/** Changes whenever an object is created again. */
const STAMPS = {
  postgres: `SELECT xmin::text FROM pg_proc UNION ALL SELECT xmin::text FROM pg_rewrite
    UNION ALL SELECT xmin::text FROM pg_trigger ORDER BY 1`,
  mysql: `SELECT CREATED FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = DATABASE()
    UNION ALL SELECT CREATED FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE() ORDER BY 1`,
};

const filesIn = ({ dir }) =>
  readdirSync(dir)
    .filter((folder) => /^(procedures|functions|views|triggers)$/.test(folder))
    .flatMap((folder) => readdirSync(`${dir}/${folder}`, { recursive: true }).map((name) => `${folder}/${name}`))
    .filter((name) => name.endsWith(".sql"))
    .sort();
const statuses = ({ json }) =>
  json.objects.filter(({ status }) => status !== "unchanged").map(({ status, file }) => `${status} ${file}`);

describe.each(servers)("pull on $name", (server) => {
  if (!server.hasTools) return it.skip("needs the server's command-line client");
  const { family } = server;
  const { tables, objects } = LEGACY[family];
  const pick = (postgres, mysql) => ({ postgres, mysql })[family];
  let project;
  let pulled;
  beforeAll(async () => {
    project = await createProject(server);
    await load(project.url, forServer(server, tables + objects(project.database)), ...pick([], ["--comments"]));
    pulled = (await project.ok("pull", "--json")).json.objects;
  });

  it("writes each object to its standard folder, and nothing of extensions or partitions", async () => {
    expect(filesIn(project).filter((name) => !name.startsWith("views/"))).toEqual(
      pick(
        [
          "functions/audit.sql",
          "functions/audit_schema/notes.sql",
          "functions/audit_schema/stamp.sql",
          "functions/product.sql",
          "functions/tax-integer.sql",
          "functions/tax-numeric_numeric.sql",
          "procedures/reprice.sql",
          "triggers/audit_schema/stamp.sql",
          "triggers/instead.sql",
          "triggers/late.sql",
          "triggers/stamp.sql",
        ],
        [
          "functions/folder.sql",
          "functions/label.sql",
          "functions/tax.sql",
          "procedures/tax.sql",
          "triggers/a_third.sql",
          "triggers/m_second.sql",
          "triggers/sweep.sql",
          "triggers/z_first.sql",
        ],
      ),
    );
    expect(await tablesOf(project)).toEqual(pick(["items"], ["items", "log"]));
  });

  it("gives any name a file that is safe on every disk", () => {
    const views = filesIn(project).filter((name) => name.startsWith("views/"));
    expect(views.map((name) => name.replace(/-[\da-f]{8}\./, "-HASH."))).toEqual([
      "views/Cheap-HASH.sql",
      "views/cheap-HASH.sql",
      "views/con_.sql",
      "views/con_mysql.sql",
      "views/object_.sql",
      "views/totals.sql",
    ]);
    expect(new Set(views.map((name) => name.toLowerCase())).size).toBe(6);
  });

  it("leaves out the definer and the database's name, and breaks a view into lines", () => {
    const text = filesIn(project).map(project.read).join("\n");
    expect(text).not.toMatch(new RegExp(`DEFINER ?=|OWNER TO|${project.database}`));
    expect(project.read("views/totals.sql")).toMatch(/\n +\S+ AS `?total`?,?\n/);
  });

  it("is adopted as release 1 with no DDL, and then has nothing more to write", async () => {
    const before = [await project.query(STAMPS[family]), await catalogOf(project)];
    const { json } = await project.ok("up", "--json");
    expect(json).toMatchObject({ release: 1, changes: [] });
    expect(json.adopted).toHaveLength(pulled.length);
    expect([await project.query(STAMPS[family]), await catalogOf(project)]).toEqual(before);
    expect((await project.ok("drift", "--strict", "--json")).json.drift).toEqual([]);
    expect(statuses(await project.ok("pull", "--json"))).toEqual([]);
  });

  it("gives a copy that has only the tables the same objects, which behave the same", async () => {
    const copy = await createProject(server, Object.fromEntries(filesIn(project).map((f) => [f, project.read(f)])));
    await load(copy.url, tables);
    await copy.ok("up");
    expect(await catalogOf(copy)).toEqual(await catalogOf(project));
    expect((await copy.ok("drift", "--against", project.url, "--json")).json.drift).toEqual([]);
    const { procs } = await copy.client();
    if (family === "postgres") expect(await procs.tax(copy.conn, { amount: 10 })).toBe(2);
    else {
      await copy.query("INSERT INTO items VALUES (3, 'x', 1)");
      expect(await procs.label(copy.conn, { n: 3 })).toBe("x123!");
      expect(await procs.folder(copy.conn)).toBe("C:\\temp");
    }
  });

  it("skips what the config ignores, and takes patterns", async () => {
    const folder = createFolder({ "sqldeploy.config.json": { ignore: ["*e*", "*a*"] } });
    const empty = await createProject(server);
    await empty.query("CREATE VIEW kept_x AS SELECT 1 AS n; CREATE VIEW own AS SELECT 2 AS n");
    await folder.cli("pull", "--url", empty.url);
    expect(filesIn(folder)).toEqual(["views/own.sql"]);
    await folder.cli("pull", "kept*", "--url", empty.url);
    expect(filesIn(folder)).toEqual(["views/kept_x.sql", "views/own.sql"]);
    expect(await folder.cli("pull", "nope", "--url", empty.url)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("no routine, view or trigger named nope"),
    });
  });

  describe("after a hotfix", () => {
    const routine = (name, value) =>
      forServer(
        server,
        `CREATE FUNCTION ${name}() RETURNS int ${pick("LANGUAGE sql", "DETERMINISTIC")} RETURN ${value}`,
      );
    const hotfix = (name, value) => shop.query(`DROP FUNCTION ${name}${pick("()", "")}; ${routine(name, value)}`);
    const VIEW = "-- Mine.\nCREATE VIEW mine AS\n  SELECT   id FROM items;\n";
    let shop;
    beforeAll(async () => {
      shop = await createProject(server, {
        "functions/any name.sql": `-- The answer.\r\n-- column: answer not null\r\n${routine("answer", 41)};\r\n`,
        "functions/both.sql": `${routine("one", 1)};\n\n-- Two.\n${routine("two", 2)};\n`,
        "procedures/items.sql": "-- name: count-items :scalar\nSELECT count(*) FROM items;",
        "views/mine.sql": VIEW,
      });
      await shop.query(tables);
      await shop.ok("up");
    });

    it("brings one object into its own file, with the file's comments and line ends", async () => {
      await hotfix("answer", 42);
      await hotfix("one", 11);
      expect((await shop.run("up")).code).toBe(1);
      expect(statuses(await shop.ok("pull", "answer", "--json"))).toEqual(["updated functions/any name.sql"]);
      expect(shop.read("functions/any name.sql")).toMatch(
        /-- The answer.\r\n-- column: answer not null\r\nCREATE FUNCTION[^;]*(RETURN 42|SELECT 42\$function\$);\r\n$/,
      );
    });

    it("changes only its own statement in a file of several, and up then runs nothing", async () => {
      expect(statuses(await shop.ok("pull", "one", "--json"))).toEqual(["updated functions/both.sql"]);
      expect(shop.read("functions/both.sql")).toMatch(/(RETURN 11|SELECT 11\$function\$);/);
      expect(shop.read("functions/both.sql")).toContain(`;\n\n-- Two.\n${routine("two", 2)};\n`);
      const { json } = await shop.ok("up", "--json");
      expect([json.changes, json.adopted.map(({ name }) => name).sort()]).toEqual([[], ["answer", "one"]]);
      await shop.ok("drift");
    });

    it("keeps the user's wording of an object when only a grant or a comment has changed", async () => {
      await shop.query(`GRANT SELECT ON mine TO ${(await shop.createAccount()).name}`);
      expect(statuses(await shop.ok("pull", "--json"))).toEqual([]);
      if (family === "mysql") return;
      await shop.query("COMMENT ON VIEW mine IS 'Theirs'");
      await shop.ok("pull");
      expect(shop.read("views/mine.sql")).toBe(`${VIEW}\nCOMMENT ON VIEW "public"."mine" IS 'Theirs';\n`);
    });

    it("overwrites an edited file only with --force, and till then writes no other", async () => {
      const edited = `${routine("answer", 43)};`;
      shop.write({ "functions/any name.sql": edited });
      expect(statuses(await shop.ok("pull", "--json"))).toEqual([]);
      await hotfix("answer", 44);
      await shop.query(routine("fresh", 1));
      expect(await shop.run("pull")).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/any name.sql has been edited.*--force.*No file was written/s),
      });
      expect(shop.read("functions/any name.sql")).toBe(edited);
      expect(filesIn(shop)).not.toContain("functions/fresh.sql");
      await shop.ok("pull", "--force");
      expect(shop.read("functions/any name.sql")).toMatch(/(RETURN|SELECT) 44/);
      expect(filesIn(shop)).toContain("functions/fresh.sql");
    });

    it("shows the changed SQL of a named block, and leaves its file alone", async () => {
      const [row] = await shop.query(
        pick("SELECT pg_get_functiondef('usp_count_items'::regproc)", "SHOW CREATE PROCEDURE usp_count_items"),
      );
      const changed = (row.pg_get_functiondef ?? row["Create Procedure"]).replace("FROM items", "$& WHERE id > 1");
      await shop.query(pick("", "DROP PROCEDURE usp_count_items;") + changed);
      const { stdout } = await shop.ok("pull", "count-items");
      expect(stdout).toMatch(/Carry this change into procedures\/items.sql.*\n +\+.*FROM items WHERE id > 1/s);
      expect(shop.read("procedures/items.sql")).not.toContain("WHERE");
    });
  });

  it.runIf(family === "mysql")("says what an account cannot see or read", async () => {
    const { name, url } = await project.createAccount();
    await project.query(`GRANT SELECT, EXECUTE ON ${project.database}.* TO ${name}`);
    const folder = createFolder();
    expect(await folder.cli("pull", "--url", url)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/cannot read the .*The account needs: GRANT/s),
    });
    expect(filesIn(folder)).toEqual([]);
    await project.query(`GRANT SHOW VIEW, TRIGGER ON ${project.database}.* TO ${name};
      GRANT ${server.id === "mysql" ? "SHOW_ROUTINE ON *.*" : "SELECT ON mysql.proc"} TO ${name}`);
    expect(await folder.cli("pull", "--url", url)).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/cannot list every event. It needs: GRANT EVENT/),
    });
    expect(filesIn(folder)).toEqual(filesIn(project).filter((file) => file !== "triggers/sweep.sql"));
  });
});
