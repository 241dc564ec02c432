import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { postgresServers } from "../../support/servers.js";

const TABLE = `CREATE TABLE doc (id int PRIMARY KEY, owner int NOT NULL, secret boolean NOT NULL);
  INSERT INTO doc VALUES (1, 1, false), (2, 1, true), (3, 2, false), (4, 2, true);
  GRANT SELECT ON doc TO PUBLIC;`;
const tenant = (type, n) => `CREATE FUNCTION tenant() RETURNS ${type} LANGUAGE sql STABLE AS 'SELECT ${n}';`;
const policies = (column = "secret") => `ALTER TABLE doc ENABLE ROW LEVEL SECURITY;
  DROP POLICY IF EXISTS "Own rows" ON doc;
  CREATE POLICY "Own rows" ON doc FOR SELECT USING (owner = tenant());
  COMMENT ON POLICY "Own rows" ON doc IS 'by tenant';
  CREATE POLICY no_secrets ON doc AS RESTRICTIVE USING (NOT ${column});`;
const OUTSIDE = "-- migrate:up transaction:false\n";

describe.each(postgresServers)("policies on $name", (server) => {
  async function secured() {
    const project = await createProject(server, {
      "migrations/1_doc.sql": TABLE,
      "functions/tenant.sql": tenant("int", 1),
      "policies/doc.sql": policies(),
    });
    await project.ok("up");
    const { rows } = await project.connect((await project.createAccount()).url);
    const visible = async () => (await rows("SELECT id FROM doc ORDER BY id")).map(({ id }) => id).join();
    return { project, visible };
  }

  /** Every set of rows that the app saw while `work` ran. */
  async function seenDuring(visible, work) {
    const seen = new Set();
    let running = true;
    const done = work.finally(() => (running = false));
    while (running) seen.add(await visible());
    await done;
    return [...seen.add(await visible())];
  }

  it("replaces, rolls back, pulls and reports drift", async () => {
    const { project, visible } = await secured();
    expect(await visible()).toBe("1");
    project.write({ "policies/doc.sql": policies().replace("= tenant()", "<> tenant()") });
    expect((await seenDuring(visible, project.ok("up"))).filter((ids) => ids !== "1")).toEqual(["3"]);
    await project.ok("down");
    expect(await visible()).toBe("1");
    await project.ok("drift", "--strict");

    const drift = async () => (await project.run("drift", "--json")).json.drift.map((d) => `${d.status} ${d.name}`);
    await project.query("ALTER TABLE doc DISABLE ROW LEVEL SECURITY; CREATE POLICY extra ON doc USING (true)");
    expect((await drift()).sort()).toEqual(["modified Own rows", "modified no_secrets", "unmanaged extra"]);
    await project.query("ALTER TABLE doc ENABLE ROW LEVEL SECURITY; DROP POLICY extra ON doc");

    project.write({ policies: null });
    await project.ok("pull");
    const copy = await createProject(server);
    await copy.query(`${TABLE} ALTER TABLE doc ENABLE ROW LEVEL SECURITY`);
    project.write({ migrations: null });
    expect((await project.cli("up", "--url", copy.url)).code).toBe(0);
    expect((await project.run("drift", "--against", copy.url)).code).toBe(0);
  });

  it("steps aside for a column and a function, and never shows more rows", async () => {
    const { project, visible } = await secured();
    await project.query("ALTER TABLE doc ALTER owner SET DEFAULT tenant()");
    project.write({
      "migrations/2_wide.sql": "ALTER TABLE doc ALTER owner TYPE bigint; ALTER TABLE doc RENAME secret TO hidden;",
      "migrations/3_index.sql": `${OUTSIDE}CREATE INDEX CONCURRENTLY ON doc (owner); SELECT pg_sleep(0.1);`,
      "functions/tenant.sql": tenant("bigint", 1),
      "policies/doc.sql": policies("hidden"),
    });
    expect(await seenDuring(visible, project.ok("up"))).toEqual(["1"]);
    expect(await project.query("INSERT INTO doc (id, hidden) VALUES (5, true) RETURNING owner")).toEqual([
      { owner: "1" },
    ]);
    await project.ok("drift", "--strict");
  });

  it.each([
    [
      "drops it outside a transaction",
      { "migrations/2_a.sql": `${OUTSIDE}ALTER TABLE doc ALTER secret TYPE bool USING secret OR false;` },
      "secret",
    ],
    [
      "would commit before it can come back",
      {
        "migrations/2_a.sql": "ALTER TABLE doc DROP secret;",
        "migrations/3_b.sql": `${OUTSIDE}SELECT pg_sleep(0.1);`,
        "migrations/4_c.sql": "ALTER TABLE doc ADD hidden boolean DEFAULT true;",
      },
      "hidden",
    ],
  ])("refuses a migration that %s", async (_, migrations, column) => {
    const { project, visible } = await secured();
    project.write({ ...migrations, "policies/doc.sql": policies(column) });
    const up = project.run("up");
    expect(await seenDuring(visible, up)).toEqual(["1"]);
    expect(await up).toMatchObject({ code: 2, stderr: expect.stringContaining("policy no_secrets") });
    await project.ok("drift");
  });

  it("takes over a policy that an old migration makes, and follows its table's row security", async () => {
    const project = await createProject(server, {
      "migrations/1_doc.sql": `${TABLE} CREATE POLICY "Own rows" ON doc USING (true);`,
      "policies/own.sql": 'CREATE POLICY "Own rows" ON doc USING (owner = 2);',
    });
    await project.ok("up");
    expect(await project.query("SELECT qual FROM pg_policies")).toEqual([{ qual: "(owner = 2)" }]);
    project.write({
      "policies/more.sql": "ALTER TABLE doc ENABLE ROW LEVEL SECURITY; CREATE POLICY more ON doc USING (false);",
    });
    await project.ok("up");
    await project.ok("drift");
    project.write({ "migrations/2_force.sql": "ALTER TABLE doc FORCE ROW LEVEL SECURITY;" });
    await project.ok("up");
    await project.ok("drift");
  });
});
