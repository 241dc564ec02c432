import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { tablesOf } from "../support/catalog.js";
import { freePort } from "../support/ports.js";
import { createFolder, createProject } from "../support/project.js";
import { servers, withUrl } from "../support/servers.js";
import { SHOP } from "../support/shop.js";

const knexfileOf = (server, url, prefix = "module.exports =") => {
  const { hostname: host, port, username: user, password, pathname } = new URL(url);
  const connection = { host, port: Number(port), user, password, database: pathname.slice(1) };
  const client = server.family === "postgres" ? "pg" : "mysql2";
  return `${prefix} ${JSON.stringify({ development: { client, connection }, staging: { client, connection: url } })};`;
};

describe.each(servers)("on $name", (server) => {
  it("takes the first of --url, the config, DATABASE_URL, .env and a knexfile", async () => {
    const project = await createProject(server);
    const missing = (name) => withUrl(project.url, { pathname: `/no_${name}` });
    const tried = async (args, env) =>
      /no_\w+/.exec((await project.start(["status", ...args], { NODE_ENV: "development", ...env }).done).stderr)?.[0];
    const env = { DATABASE_URL: missing("variable") };
    project.write({
      // biome-ignore lint/suspicious/noTemplateCurlyInString: the config's own syntax
      "sqldeploy.config.json": { url: missing("NAME").replace("NAME", "${NAME}") },
      ".env": `NAME=config\nDATABASE_URL="${missing("dotenv")}"`,
      "knexfile.js": knexfileOf(server, missing("knexfile")),
    });
    expect(await tried(["--url", missing("flag")], env)).toBe("no_flag");
    expect(await tried([], env)).toBe("no_config");
    project.write({ "sqldeploy.config.json": null });
    expect(await tried([], env)).toBe("no_variable");
    expect(await tried([])).toBe("no_dotenv");
    project.write({ ".env": null });
    expect(await tried([])).toBe("no_knexfile");
  });

  it("deploys through a TypeScript knexfile and through a named environment, and refuses a mistyped one", async () => {
    const project = await createProject(server, SHOP);
    const run = (...args) => project.start(args).done;
    project.write({ "knexfile.ts": knexfileOf(server, project.url, "const n: number = 1; export default") });
    expect(await run("up", "--env", "stagin")).toMatchObject({ code: 2, stderr: expect.stringContaining('"stagin"') });
    expect(await tablesOf(project)).toEqual([]);
    expect((await run("up", "--env", "staging")).stdout).toContain("Release 1");

    const environments = { test: { url: project.url, prefix: "q_" } };
    project.write({ "sqldeploy.config.json": { url: withUrl(project.url, { pathname: "/none" }), environments } });
    expect((await run("up", "--env", "tset")).stderr).toContain('no environment "tset"\n  It has: test.');
    expect((await run("up", "--env", "test")).stdout).toMatch(/create +\w+ q_get_item/);
  });

  it("says in one line, without the password, why it cannot connect", async () => {
    const project = await createProject(server, SHOP);
    const { url, password } = await project.createAccount();
    const cases = [
      [withUrl(url, { port: String(await freePort()) }), /the connection was refused/],
      [withUrl(project.url, { pathname: "/no_such_db" }), /no_such_db.*(does not exist|Unknown database)/],
      // The PostgreSQL under test may trust every password.
      [
        withUrl(url, server.family === "mysql" ? { password: `${password}x` } : { username: "nobody" }),
        /denied|nobody/,
      ],
    ];
    for (const [target, cause] of cases) {
      const { code, stdout, stderr } = await project.cli("up", "--url", target, "--json");
      expect(code).toBe(2);
      expect(stderr).toMatch(/^error: cannot connect to [^\n]*\n$/);
      expect(stderr).toMatch(cause);
      expect(stdout + stderr).not.toContain(password);
    }
  });

  it("puts the password in no output and no ledger row", async () => {
    const project = await createProject(server, SHOP);
    const { name, url, password } = await project.createAccount();
    await project.query(
      `GRANT ALL ON ${server.family === "mysql" ? `${project.database}.*` : "SCHEMA public"} TO ${name}`,
    );
    const seen = [];
    for (const command of ["plan", "up", "status", "history", "drift", "no-such-command"]) {
      for (const flags of [[], ["--json"], [url]]) seen.push(await project.cli(command, "--url", url, ...flags));
    }
    for (const table of await tablesOf(project)) seen.push(await project.query(`SELECT * FROM ${table}`));
    const text = JSON.stringify(
      seen,
      (_, value) => (value?.stdout === undefined ? value : value.stdout + value.stderr),
      1,
    );
    expect(text).toContain(`"account": "${name}`);
    expect(text).not.toContain(password);
  });

  // The server's own socket may be in a container or a chroot, so the test makes one that relays to the server.
  it.skipIf(process.platform === "win32")("connects over a Unix socket", async () => {
    const project = await createProject(server, SHOP);
    const { hostname, port } = new URL(project.url);
    const connections = { socket: 0, tcp: 0 };
    const listen = async (kind, ...address) => {
      const relay = createServer((client) => {
        connections[kind]++;
        const upstream = connect(Number(port) || (server.family === "postgres" ? 5432 : 3306), hostname);
        for (const end of [client, upstream]) end.on("error", () => {});
        client.pipe(upstream).pipe(client);
      });
      onTestFinished(() => void relay.close());
      await once(relay.listen(...address), "listening");
      return relay.address();
    };
    // The URL's host and port lead to a second relay, which counts the connections that pass the socket by.
    const tcp = await listen("tcp", 0, "127.0.0.1");
    const path = await listen("socket", join(project.dir, `.s.PGSQL.${tcp.port}`));
    const url = new URL(withUrl(project.url, { hostname: "127.0.0.1", port: tcp.port }));
    if (server.family === "postgres") url.searchParams.set("host", project.dir);
    else url.searchParams.set("socketPath", path);

    const result = await project.cli("up", "--url", url.href);
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining("Release 1") });
    expect(connections.tcp).toBe(0);
    expect(connections.socket).toBeGreaterThan(0);
  });
});

it("never falls back to the embedded database in CI", async () => {
  const folder = createFolder(SHOP);
  for (const command of ["up", "drift", "plan", "generate"]) {
    expect(await folder.start([command], { CI: "true", DATABASE_URL: "" }).done).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("with CI set the embedded one is never the fallback"),
    });
  }
});

it("checks against an empty embedded database when none is given, in CI too", async () => {
  const folder = createFolder({ ...SHOP, "views/cheap.sql": "SELECT nmae FROM item" });
  const { code, stderr } = await folder.start(["check"], { CI: "true" }).done;
  expect([code, stderr]).toEqual([2, expect.stringMatching(/empty embedded database[\s\S]*views\/cheap.sql:1:8/)]);
  expect(() => folder.read(".sqldeploy")).toThrow(/ENOENT/);
});
