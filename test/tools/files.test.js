import { dev } from "sqldeploy";
import { describe, expect, it, onTestFinished } from "vitest";
import { createFolder, createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const SOON = { timeout: 60_000, interval: 20 };

describe.each(servers)("on $name", (server) => {
  it("dev deploys and regenerates on each save, and goes on after an error", async () => {
    const project = await createProject(server, { "procedures/answer.sql": "SELECT 1 AS first_try" });
    const { child, output, done } = project.start(["dev", "--url", project.url, "--allow-remote"]);
    onTestFinished(() => child.kill("SIGKILL"));
    const rounds = (count) => expect.poll(() => output.stderr.split("Watching").length - 1, SOON).toBe(count);
    await rounds(1);
    expect(project.read("src/procs.ts")).toContain("first_try");

    project.write({ "procedures/answer.sql": "SELECT nothing_here" });
    await rounds(2);
    expect(output.stderr).toMatch(/nothing_here.*\n.*procedures\/answer.sql:1:/);

    project.write({ "procedures/answer.sql": "SELECT 2 AS second_try", "views/later.sql": "SELECT 3 AS n" });
    await expect.poll(() => project.read("src/procs.ts"), SOON).toMatch(/second_try.*later/s);
    expect((await project.ok("call", "answer", "--json")).json).toEqual([{ second_try: 2 }]);
    child.kill("SIGINT");
    expect((await done).code).toBe(0);
  });

  it("new writes files that deploy as they are", async () => {
    const project = await createProject(server);
    expect((await project.cli("new", "procedure", "users/get-user")).stdout).toBe("procedures/users/get-user.sql\n");
    expect((await project.cli("new", "view", "active_users")).stdout).toBe("views/active_users.sql\n");
    expect((await project.cli("new", "migration", "Add users")).stdout).toMatch(/^migrations\/\d{14}_add_users.sql\n$/);
    const path = (await project.cli("new", "migration", "second", "--json")).json.path;
    project.write({ [path]: project.read(path).replace("\n", "\nCREATE TABLE users (id INT);") });
    await project.ok("up");
    const { procs, views } = await project.client();
    expect(await procs.users.getUser(project.conn)).toEqual([{ id: 1 }]);
    expect(await views.activeUsers(project.conn)).toEqual([{ id: 1 }]);
  });
});

describe("dev", () => {
  // An aborted signal keeps it from connecting, whatever it decides.
  const start = (url) => dev({ cwd: createFolder().dir, url, signal: AbortSignal.abort() });

  it.each([
    "postgres://app:secret@db.invalid/app",
    "mysql://app:secret@localhost.invalid/app",
    "postgres://app:secret@localhost/app?host=db.invalid",
  ])("refuses %s", async (url) => {
    const error = await start(url).catch((thrown) => thrown);
    expect(error.message).toMatch(/is not on this machine/);
    expect(error.message).not.toContain("secret");
  });

  it.each(["postgres://localhost/app", "mysql://root@127.0.0.1/app", "postgres://[::1]/app", "pglite:data"])(
    "takes %s",
    (url) => expect(start(url)).resolves.toBeUndefined(),
  );
});

describe("new", () => {
  it("goes on counting in a project that counts its migrations", async () => {
    const folder = createFolder({ "migrations/009_a.sql": "", "migrations/002_b.sql": "" });
    expect((await folder.cli("new", "migration", "next")).stdout).toBe("migrations/010_next.sql\n");
  });

  it.each([
    [["procedure", "taken"], "procedures/taken.sql already exists"],
    [["procedure", "../outside"], "cannot be the name of a procedure"],
    [["view", "_fragment"], "cannot be the name of a view"],
    [["table", "users"], "Choose procedure, view or migration"],
  ])("refuses %j", async (args, message) => {
    const folder = createFolder({ "procedures/taken.sql": "SELECT 42" });
    expect(await folder.cli("new", ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    expect(folder.read("procedures/taken.sql")).toBe("SELECT 42");
  });
});

describe("graph", () => {
  const graph = (...args) =>
    createFolder({
      "views/rated.sql": "SELECT b.id, score(b.id) AS score, 'FROM nowhere' AS note FROM books b -- JOIN comments",
      "functions/score.sql": `CREATE FUNCTION score(book int) RETURNS numeric LANGUAGE sql
        AS $$ SELECT avg(stars) FROM reviews WHERE book_id = book $$;`,
      "procedures/blocks.sql": `
-- name: best
WITH top AS (SELECT * FROM rated) SELECT extract(year FROM born) FROM top, authors;
-- name: rename
UPDATE authors SET name = :name;`,
    }).cli("graph", ...args);
  const edges = async (...args) => (await graph(...args, "--json")).json.edges.map(({ from, to }) => `${from} > ${to}`);

  it("finds what uses what, with no database", async () => {
    expect(await edges()).toEqual([
      "rated > books",
      "rated > score",
      "score > reviews",
      "usp_best > authors",
      "usp_best > rated",
      "usp_rename > authors",
    ]);
  });

  it("keeps only what changing one table or object would affect", async () => {
    expect(await edges("reviews")).toEqual(["rated > score", "score > reviews", "usp_best > rated"]);
    expect(await graph("review")).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean "reviews"') });
  });

  it("prints Mermaid or DOT", async () => {
    expect((await graph("rated")).stdout).toBe('flowchart LR\n  n1(["rated"])\n  n2["usp_best"]\n  n2 --> n1\n');
    expect((await graph("rated", "--format", "dot")).stdout).toMatch(/^digraph .*"usp_best" -> "rated";\n}\n$/s);
  });
});

it.each(["generate", "list", "call", "print", "explain", "dev", "new", "graph"])(
  "%s --help has an example",
  async (name) => {
    expect((await createFolder().cli(name, "--help")).stdout).toContain(`Examples:\n  $ sqldeploy ${name}`);
  },
);
