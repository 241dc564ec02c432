import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { createReader } from "../support/drifting.js";
import { bin, createProject, repository } from "../support/project.js";
import { servers } from "../support/servers.js";

/** The code blocks of one language on a page. */
function blocksOf(page, language) {
  const text = readFileSync(join(repository, "docs", page), "utf8");
  return Array.from(text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms")), ([, code]) => code);
}

/** Runs commands as a CI step does, in a project that has sqldeploy installed. */
function shellIn({ dir, url }) {
  mkdirSync(join(dir, "bin"));
  symlinkSync(bin, join(dir, "bin/sqldeploy.js"));
  // npx would only find the same file, at half a second a call.
  const npx = `npx() { test "$1" = sqldeploy && "${process.execPath}" bin/sqldeploy.js "\${@:2}"; }`;
  return (script, variables = {}) =>
    new Promise((resolve) => {
      const env = { PATH: process.env.PATH, CI: "true", DATABASE_URL: url, ...variables };
      execFile("bash", ["-ec", `${npx}\n${script}`], { cwd: dir, env }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
}

describe.each(servers)("the adoption guide on $name", (server) => {
  it("works from top to bottom", async () => {
    const [fromDatabase, hotfix, fromApp] = blocksOf("adopt.md", "sh");
    const project = await createProject(server, { "src/orders.js": blocksOf("adopt.md", "js")[0] });
    const run = shellIn(project);
    const total = (factor) =>
      `CREATE FUNCTION order_total(n int) RETURNS int ${server.family === "mysql" ? "DETERMINISTIC" : "LANGUAGE sql"} RETURN n * ${factor}`;
    await project.query(`CREATE TABLE orders (id int PRIMARY KEY, customer_id int, total int, paid boolean);
      INSERT INTO orders VALUES (1, 7, 10, false), (2, 7, 20, true), (3, 8, 30, false); ${total(2)}`);

    expect(await run(fromDatabase)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Release 1: 1 adopted."),
    });
    await project.query(`DROP FUNCTION order_total; ${total(3)}`);
    expect(await run(hotfix)).toMatchObject({ code: 0, stdout: expect.stringContaining("Release 2: 1 adopted.") });
    const [command, ...output] = blocksOf("adopt.md", "console")[0].split("\n");
    expect((await run(command.slice(2))).stdout).toBe(output.join("\n"));
    expect(await run(fromApp)).toMatchObject({ code: 0 });

    const { procs } = await project.client();
    expect(await procs.openOrders(project.conn, { customer_id: 7 })).toEqual([{ id: 1, total: 10 }]);
    expect(await procs.orderTotal(project.conn, { n: 5 })).toBe(15);
  });
});

// One of each family: the recipes are the same for both MySQL servers, and each run starts some twenty processes.
describe.each(servers.filter(({ id }) => id !== "mysql"))("the CI recipes on $name", (server) => {
  const stepsOf = (name) =>
    Array.from(
      blocksOf("ci.md", "yaml")
        .find((workflow) => workflow.startsWith(`name: ${name}\n`))
        .matchAll(/- run: (?!npm ci)(.*)/g),
      ([, command]) => command,
    ).join("\n");

  it("check a pull request, deploy it, and find drift", async () => {
    const project = await createProject(server, {
      "migrations/1_users.sql": "CREATE TABLE users (id int PRIMARY KEY, name varchar(20) NOT NULL);",
      "procedures/users.sql": "-- name: users\nSELECT id, name FROM users;",
      "views/names.sql": "SELECT name FROM users",
    });
    const run = shellIn(project);
    const job = async (name, url) => {
      project.write({ "summary.md": "", ".base": null });
      const variables = { DATABASE_URL: url, GITHUB_BASE_REF: "main", GITHUB_STEP_SUMMARY: "summary.md" };
      const result = await run(`git worktree prune\n${stepsOf(name)}`, variables);
      return { ...result, summary: project.read("summary.md") };
    };
    await project.ok("up");
    await run(`git init -q; git add migrations procedures views
      git -c user.name=test -c user.email=test@example.com commit -qm Start; git update-ref refs/remotes/origin/main HEAD`);
    await project.ok("generate");

    project.write({ "procedures/users.sql": "-- name: users\nSELECT id FROM users;" });
    const throwaway = await createProject(server);
    expect(await job("check", throwaway.url)).toMatchObject({
      code: 1,
      summary: expect.stringMatching(/1 change, 1 breaking.*`usp_users`/s),
    });
    await project.cli("generate", "--url", throwaway.url);
    expect(await job("check", (await createProject(server)).url)).toMatchObject({ code: 0 });

    expect(await job("deploy", "")).toMatchObject({ code: 2 });
    expect(await job("deploy", project.url)).toMatchObject({ code: 0, stdout: expect.stringContaining("Release 2") });

    const reader = await createReader(project);
    expect(await job("drift", reader.url)).toMatchObject({ code: 0, summary: expect.stringContaining("No drift") });
    await project.query("CREATE OR REPLACE VIEW names AS SELECT name FROM users WHERE id > 1");
    expect(await job("drift", reader.url)).toMatchObject({
      code: 1,
      summary: expect.stringContaining("**modified** view `names`"),
    });
  });
});
