import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { postgresServers } from "../../support/servers.js";

const FIRST = {
  "migrations/1_parcel.sql": `CREATE TYPE stage AS ENUM ('packed');
    CREATE TABLE parcel (id int PRIMARY KEY, stage stage, note text); INSERT INTO parcel VALUES (1, 'packed'), (2, 'packed');`,
};
const SECOND = {
  "migrations/2_lost.sql":
    "ALTER TABLE parcel DROP note; ALTER TYPE stage ADD VALUE 'sent'; ALTER TYPE stage ADD VALUE 'lost' BEFORE 'sent';",
  "migrations/3_use.sql": "UPDATE parcel SET stage = 'lost' WHERE id = 2;",
  "migrations/4_both.sql": "ALTER TYPE stage ADD VALUE 'new'; ALTER TABLE parcel ALTER stage SET DEFAULT 'new';",
  "migrations/5_knex.cjs": `exports.up = (knex) => knex.raw("ALTER TYPE stage ADD VALUE 'found'");`,
  "procedures/find.sql": "-- name: find :column\nUPDATE parcel SET stage = 'found' WHERE stage = 'lost' RETURNING id;",
  "views/lost.sql": "SELECT id FROM parcel WHERE stage = 'lost'",
};

describe.each(postgresServers)("a new enum value that its own release uses, on $name", (server) => {
  const labelsOf = async (project) => (await project.query("SELECT enum_range(NULL::stage)::text AS all"))[0].all;

  async function expectDeployed(project) {
    await project.ok("up");
    const { procs, views } = await project.client();
    expect(await views.lost(project.conn)).toEqual([{ id: 2 }]);
    expect(await procs.find(project.conn)).toEqual([2]);
    expect(await labelsOf(project)).toBe("{packed,lost,sent,new,found}");
    await project.ok("drift", "--tables");
  }

  it("deploys to a new database", async () => {
    await expectDeployed(await createProject(server, { ...FIRST, ...SECOND }));
  });

  it("is rehearsed on a copy, and a failure after that leaves only the value", async () => {
    const project = await createProject(server, FIRST);
    await project.ok("up");
    project.write({ ...SECOND, "procedures/typo.sql": "SELECT nope FROM parcel" });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("typo.sql:1") });
    project.write({ "procedures/typo.sql": null });
    expect((await project.ok("plan", "--json")).json.locks).toMatchObject([{ table: "parcel" }]);
    expect(await labelsOf(project)).toBe("{packed}");

    // The copy has no rows, so only the release itself meets this.
    project.write({ "migrations/3_use.sql": "UPDATE parcel SET stage = 'lost', id = 7;" });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("duplicate key") });
    expect(await project.query("SELECT note FROM parcel WHERE id = 1")).toEqual([{ note: null }]);
    project.write(SECOND);
    await expectDeployed(project);
  });
});
