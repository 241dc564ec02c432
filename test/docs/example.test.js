import { spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { changesIn } from "../support/catalog.js";
import { cleanUpLater, createProject, repository } from "../support/project.js";
import { startProxy } from "../support/proxy.js";
import { servers } from "../support/servers.js";
import { rowsRoutine } from "../support/shop.js";

const FOLDERS = ["migrations", "procedures", "views", "functions"];
const BERLIN = { profile_id: 1, crowd_type: "public", types: ["delivery", "photo"], latitude: 52.52, longitude: 13.4 };

describe.each(servers)("the example on $name", (server) => {
  let project;
  let procs;
  const copyExample = () => {
    for (const folder of FOLDERS) cpSync(join(repository, folder), join(project.dir, folder), { recursive: true });
  };
  const editProfiles = (from, to) =>
    project.write({ "procedures/profiles.sql": project.read("procedures/profiles.sql").replace(from, to) });

  beforeAll(async () => {
    project = await createProject(server);
    copyExample();
    await project.ok("up");
    ({ procs } = await project.client());
  });

  it("returns the rows that the same SQL returns inline", async () => {
    const sql = readFileSync(join(repository, `procedures/get-packages.${server.family}.sql`), "utf8")
      .replace(":value*:types", "'delivery', 'photo'")
      .replace(":crowd_type", "'public'")
      .replace(/:(profile_id|latitude|longitude)/g, (_, name) => BERLIN[name]);
    const rows = await procs.getPackages(project.conn, BERLIN);
    expect(rows).toEqual(await project.query(sql));
    expect(rows.map(({ id, distance_km }) => [id, Math.round(distance_km)])).toEqual([
      [2, 27],
      [1, 149],
      [3, 255],
    ]);
    expect((await procs.getPackages(project.conn, { ...BERLIN, profile_id: 2 })).map(({ id }) => id)).toEqual([2]);
  });

  it.runIf(server.family === "mysql")("shows as a CALL in the general log", async () => {
    const [{ log, output }] = await project.query("SELECT @@general_log AS log, @@log_output AS output");
    await project.query("SET GLOBAL log_output = 'TABLE', GLOBAL general_log = 1");
    await procs
      .getPackages(project.conn, BERLIN)
      .finally(() => project.query("SET GLOBAL general_log = ?, GLOBAL log_output = ?", [Number(log), output]));
    const lines = await project.query("SELECT argument FROM mysql.general_log WHERE thread_id = CONNECTION_ID()");
    expect(lines.map(({ argument }) => String(argument))).toContainEqual(
      expect.stringMatching(/^CALL usp_get_packages\(/),
    );
  });

  it("writes nothing on a second up", async () => {
    const proxy = await startProxy(project.url);
    cleanUpLater(proxy.close);
    expect((await project.cli("up", "--url", proxy.url)).stdout).toBe("Nothing to deploy.\n");
    expect(proxy.statements.length).toBeGreaterThan(5);
    expect(proxy.statements.filter((sql) => /^\s*(create|alter|drop|grant|insert|update|delete)\b/i.test(sql))).toEqual(
      [],
    );
  });

  it("replaces one object for one edited block, and down restores it with the source gone", async () => {
    editProfiles("WHERE id = :id;", "WHERE id - 1 = :id;");
    expect(changesIn(await project.ok("up", "--json"))).toEqual(["replace usp_get_profile"]);
    expect((await procs.getProfile(project.conn, { id: 1 })).name).toBe("Newcomer");

    project.write(Object.fromEntries(FOLDERS.map((folder) => [folder, null])));
    expect(changesIn(await project.ok("down", "--json"))).toEqual(["replace usp_get_profile"]);
    expect((await procs.getProfile(project.conn, { id: 1 })).name).toBe("Courier with a camera");
    copyExample();
    expect((await project.ok("up", "--json")).json.changes).toEqual([]);
  });

  it("refuses a misspelt column at its place, and the previous release still answers", async () => {
    editProfiles("name, email", "name, emial");
    project.write({ "views/package_v.sql": project.read("views/package_v.sql").replace(";", " WHERE p.id < 0;") });
    const { code, stderr } = await project.run("up");
    expect(code).toBe(2);
    expect(stderr).toContain("procedures/profiles.sql:3:18, in get-profile");
    expect(stderr).toContain('Did you mean "email"?');
    expect(stderr).toContain("Nothing was deployed.");
    expect(await procs.getPackages(project.conn, BERLIN)).toHaveLength(3);
    copyExample();
  });

  it("has no drift after up, and shows a diff after changes by hand", async () => {
    expect((await project.run("drift")).code).toBe(0);
    const security = server.family === "postgres" ? "SECURITY DEFINER" : "SQL SECURITY DEFINER";
    await project.query(`ALTER ${rowsRoutine(server, "usp_get_profile")} ${security}`);
    await project.query("DROP PROCEDURE usp_take_package");
    const { code, stdout } = await project.run("drift");
    expect(code).toBe(1);
    expect(stdout).toMatch(/modified +\w+ usp_get_profile\n(.*\n)+ +(\+ SECURITY DEFINER|- +SQL SECURITY INVOKER)/);
    expect(stdout).toMatch(/missing +procedure usp_take_package\n(.*\n)+ +- +UPDATE package SET/);
  });
});

it("runs the demo on the embedded database", () => {
  const env = { ...process.env, DATABASE_URL: "" };
  const { status, stdout } = spawnSync(process.execPath, ["example/demo.js"], {
    cwd: repository,
    env,
    encoding: "utf8",
  });
  expect(stdout).toMatch(
    /Shop front in Potsdam[\s\S]*Took the nearest: 1 row[\s\S]*\+ SECURITY DEFINER[\s\S]*No drift/,
  );
  expect(status).toBe(0);
});
