import { describe, expect, it, vi } from "vitest";
import { runCli } from "../../../dist/esm/cli/main.js";
import { tablesOf } from "../../support/catalog.js";
import { createFolder, createProject } from "../../support/project.js";
import { postgresServers, servers } from "../../support/servers.js";
import { SHOP } from "../../support/shop.js";

const urlFlags = (projects) => projects.flatMap(({ url }) => ["--url", url]);

describe.each(servers)("on $name", (server) => {
  const three = () => Promise.all([1, 2, 3].map(() => createProject(server)));

  it("touches no other database when the first fails", async () => {
    const tenants = await three();
    await tenants[0].query("CREATE TABLE item (id integer)");
    const { code, stdout } = await createFolder(SHOP).cli("up", ...urlFlags(tenants));
    expect(code).toBe(2);
    expect(stdout).toMatch(/^\S+ +failed: .*already exists\n\S+ +not touched\n\S+ +not touched\n$/);
    expect([await tablesOf(tenants[1]), await tablesOf(tenants[2])]).toEqual([[], []]);
  });

  it("reports each database on its own, and a second run finishes what is left", async () => {
    const tenants = await three();
    // biome-ignore lint/suspicious/noTemplateCurlyInString: the file's own syntax
    const list = tenants.map(({ url }) => url.replace("127.0.0.1", "${HOST}")).join("\r\n\r\n");
    const folder = createFolder({ ...SHOP, "tenants.txt": `# Tenants\r\n${list}`, ".env": "HOST=127.0.0.1" });
    const run = async (command, pick, ...flags) => {
      const { code, json } = await folder.cli(command, "--targets", "tenants.txt", "--json", ...flags);
      return [code, ...json.targets.map(pick)];
    };
    await tenants[1].query("CREATE TABLE item (id integer)");
    expect(await run("up", ({ release }) => release, "--concurrency", "2")).toEqual([2, 1, undefined, 1]);
    await tenants[1].query("DROP TABLE item");
    expect(await run("plan", ({ changes }) => changes.length, "--check")).toEqual([1, 0, 4, 0]);
    expect(await run("up", ({ changes }) => changes.length)).toEqual([0, 0, 4, 0]);
    expect(await run("status", ({ release }) => release.number)).toEqual([0, 1, 1, 1]);
    await tenants[2].query("DROP VIEW cheap");
    expect(await run("drift", ({ clean }) => clean)).toEqual([1, true, true, false]);
  });

  it("compiles for each database's own tables", async () => {
    const tenants = await three();
    for (const [index, type] of ["integer", "integer", "varchar(9)"].entries()) {
      await tenants[index].query(`CREATE TABLE code (value ${type}); INSERT INTO code VALUES ('7')`);
    }
    const files = { "procedures/code.sql": "-- name: code :scalar\nSELECT value FROM code" };
    expect((await createFolder(files).cli("up", ...urlFlags(tenants))).code).toBe(0);
    const values = await Promise.all(tenants.map(async (each) => (await each.client()).procs.code(each.conn)));
    expect(values).toEqual([7, 7, "7"]);
  });
});

it.runIf(servers[0])("shows a progress bar on a terminal, and none in a log", async () => {
  const args = [
    "--cwd",
    createFolder().dir,
    "status",
    ...urlFlags(await Promise.all([0, 0].map((at) => createProject(servers[at])))),
  ];
  const progress = async (isTTY) => {
    let text = "";
    await runCli(args, { stdout: { write() {} }, stderr: { isTTY, write: (part) => (text += part) } });
    return text;
  };
  vi.stubEnv("CI", "");
  expect(await progress(true)).toContain("████████████░░░░░░░░░░░░ 1/2 Databases");
  expect(await progress(false)).not.toContain("█");
  vi.unstubAllEnvs();
});

it.each(postgresServers)("keeps a ledger in each tenant's schema on $name", async (server) => {
  const project = await createProject(server, SHOP);
  await project.query("CREATE SCHEMA a; CREATE SCHEMA b");
  const flags = urlFlags(["a", "b"].map((name) => ({ url: `${project.url}?options=-csearch_path%3D${name}` })));
  const { stdout } = await project.cli("up", ...flags);
  expect(stdout).toMatch(/search_path=a +Release 1.*\n.*search_path=b +Release 1/);
  await project.query("DROP VIEW b.cheap");
  expect((await project.cli("drift", "--strict", "--json", ...flags)).json.targets.map(({ clean }) => clean)).toEqual([
    true,
    false,
  ]);
});

it("deploys to servers of both families in one run", async () => {
  const tenants = await Promise.all(servers.map((server) => createProject(server)));
  await createFolder(SHOP).cli("up", ...urlFlags(tenants));
  for (const { query } of tenants) expect(await query("SELECT name FROM cheap")).toEqual([{ name: "pen" }]);
});

it.each([
  ["# none\n", "list.txt names no database"],
  ["postgres://localhost/a\nsecret@localhost\n", "list.txt:2 is not a database URL"],
])("refuses the targets file %j", async (text, message) => {
  const { code, stderr } = await createFolder({ "list.txt": text }).cli("up", "--targets", "list.txt");
  expect([code, stderr]).toEqual([2, `error: ${message}\n`]);
});
