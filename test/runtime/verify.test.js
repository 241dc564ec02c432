import { beforeAll, describe, expect, it } from "vitest";
import { libraryMigration } from "../support/library.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

/** name: [as the client was generated for, as deployed later] */
const BLOCKS = {
  same: ["SELECT id FROM authors WHERE id = :id", "SELECT id FROM authors WHERE id = :id AND name <> ''"],
  wider: ["SELECT id FROM authors", "SELECT id, name FROM authors"],
  narrower: ["SELECT id, name FROM authors", "SELECT id FROM authors"],
  retyped: ["SELECT id AS v FROM authors", "SELECT name AS v FROM authors"],
  nullable: ["SELECT name AS v FROM authors", "SELECT country AS v FROM authors"],
  needy: ["SELECT id FROM authors", "SELECT id FROM authors WHERE id = :id"],
  swapped: [
    "SELECT id FROM books WHERE id = :a AND author_id = :b",
    "SELECT id FROM books WHERE author_id = :b AND id = :a",
  ],
  dropped: ["SELECT id FROM authors", "SELECT id FROM authors"],
};

const filesAt = (version) => ({
  ...Object.fromEntries(Object.entries(BLOCKS).map(([name, sql]) => [`procedures/${name}.sql`, sql[version]])),
  "views/people.sql": `SELECT id${version === 0 ? ", name" : ""} FROM authors`,
});

const named = (sentences) => [...new Set(sentences.map((sentence) => sentence.split(":")[0]))].sort();

describe.each(servers)("verify on $name", (server) => {
  const isPostgres = server.family === "postgres";
  let project;
  let verify;
  let app;

  beforeAll(async () => {
    project = await createProject(server, { "migrations/1_library.sql": libraryMigration(server), ...filesAt(0) });
    const account = await project.createAccount();
    project.write({ "sqldeploy.config.json": { grants: [account.name] } });
    await project.ok("up");
    ({ verify } = await project.client());
    app = { ...account, ...(await project.connect(account.url)) };
  });

  it("passes on the release that the client was generated for", async () => {
    expect(await verify(project.conn)).toEqual({ ok: true, problems: [], warnings: [] });
  });

  it("warns that it checked less for an account that may not read the ledger, and keeps its transaction", async () => {
    await app.rows("BEGIN");
    expect(await verify(app.conn)).toEqual({
      ok: true,
      problems: [],
      warnings: [expect.stringMatching(/GRANT SELECT/)],
    });
    expect(await app.rows("SELECT 1 AS one")).toEqual([{ one: 1 }]);
    await app.rows("ROLLBACK");
  });

  it("fails on a database where nothing is deployed", async () => {
    const { ok, problems } = await verify((await createProject(server)).conn);
    expect(ok).toBe(false);
    expect(problems).toHaveLength(9);
    expect(problems[0]).toMatch(/^procs.dropped: usp_dropped is not deployed/);
  });

  it("names each wrapper that a later release, or a change by hand, has broken", async () => {
    project.write(filesAt(1));
    await project.ok("up", "--force");
    await project.query(`DROP ${isPostgres ? "FUNCTION" : "PROCEDURE"} usp_dropped`);
    const { ok, problems, warnings } = await verify(project.conn);
    // PostgreSQL's arguments go by name, so their order does not matter.
    const broken = ["dropped", "narrower", "needy", "nullable", "retyped", ...(isPostgres ? [] : ["swapped"])];
    expect(ok).toBe(false);
    expect(named(problems)).toEqual([...broken.map((name) => `procs.${name}`), "views.people"]);
    expect(problems).toContain('procs.nullable: column "v" may now be null');
    expect(warnings).toEqual(['procs.wider: there is a new column "name"']);
  });

  it("finds what the catalog shows without the ledger", async () => {
    const broken = isPostgres ? ["dropped", "narrower", "needy", "retyped"] : ["dropped", "needy", "swapped"];
    expect(named((await verify(app.conn)).problems)).toEqual([
      ...broken.map((name) => `procs.${name}`),
      "views.people",
    ]);
  });

  it("names a routine that the account may not run", async () => {
    await project.query(
      isPostgres
        ? `REVOKE EXECUTE ON FUNCTION usp_same FROM PUBLIC, ${app.name}`
        : `REVOKE EXECUTE ON PROCEDURE usp_same FROM ${app.name}`,
    );
    expect((await verify(app.conn)).problems).toContainEqual(expect.stringMatching(/^procs.same: .*may not use it/));
  });
});
