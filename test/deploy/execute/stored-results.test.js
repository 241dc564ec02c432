import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { postgresServers } from "../../support/servers.js";

const immutable = (name, expression) => ({
  [`functions/${name}.sql`]: `CREATE FUNCTION ${name}(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS $$BEGIN RETURN ${expression}; END$$;`,
});
const TABLE = "CREATE TABLE sample (n int); INSERT INTO sample SELECT generate_series(1, 9);";

describe.each(postgresServers)("an edited IMMUTABLE function on $name", (server) => {
  async function deployed(migration) {
    const files = {
      ...immutable("bucket", "n % 2"),
      // From version 17 on, an index is built with no schema of the user's on the search path.
      ...immutable("outer_bucket", "public.bucket(n)"),
      "migrations/1_t.sql": migration,
    };
    const project = await createProject(server, files);
    await project.ok("up");
    await project.query("SET enable_seqscan = off");
    return project;
  }
  const found = async ({ query }, condition) =>
    (await query(`SELECT n FROM sample WHERE ${condition} ORDER BY n + 0`)).map(({ n }) => n);

  it.each([
    ["an expression", "CREATE INDEX ix ON sample (bucket(n))", "bucket(n) = 0"],
    ["a condition", "CREATE INDEX ix ON sample (n) WHERE bucket(n) = 0", "bucket(n) = 0"],
    ["a function that calls it", "CREATE INDEX ix ON sample (outer_bucket(n))", "outer_bucket(n) = 0"],
    [
      "an operator",
      "SELECT bucket(1); CREATE OPERATOR ### (RIGHTARG = int, FUNCTION = bucket); CREATE INDEX ix ON sample ((### n))",
      "(### n) = 0",
    ],
  ])("has its index rebuilt, by up and by down, where that uses it in %s", async (_, index, condition) => {
    const project = await deployed(`${TABLE} ${index}`);
    project.write(immutable("bucket", "n % 3"));
    expect((await project.ok("plan", "--sql")).stdout).toContain("REINDEX INDEX public.ix;");
    await project.ok("up");
    expect(await found(project, condition)).toEqual([3, 6, 9]);
    await project.ok("down");
    expect(await found(project, condition)).toEqual([2, 4, 6, 8]);
  });

  it("is refused where a large table has such an index, unless only a comment changes or it is forced", async () => {
    const project = await deployed(`${TABLE} ALTER TABLE sample ADD padding char(1900) DEFAULT '';
      INSERT INTO sample SELECT 1 FROM generate_series(1, 9000); CREATE INDEX ix ON sample (bucket(n))`);
    project.write(immutable("bucket", "n % 2 /* even or odd */"));
    await project.ok("up");
    project.write(immutable("bucket", "n % 3"));
    expect(await project.run("up")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("index public.ix holds results of bucket"),
    });
    expect(await found(project, "bucket(n) = 0")).toEqual([2, 4, 6, 8]);
    await project.ok("up", "--force");
    expect(await found(project, "bucket(n) = 0")).toEqual([3, 6, 9]);
  });

  it("fails while a stored column disagrees with it, and deploys with a migration that updates the rows", async () => {
    const project = await deployed(`${TABLE} ALTER TABLE sample ADD b int GENERATED ALWAYS AS (bucket(n)) STORED`);
    project.write(immutable("bucket", "n % 3"));
    expect((await project.run("up")).stderr).toMatch(
      /column public.sample.b holds results of bucket[\s\S]*functions\/bucket.sql:1/,
    );
    expect(await found(project, "b <> bucket(n)")).toEqual([]);
    project.write({ "migrations/2_b.sql": "UPDATE sample SET n = n WHERE b <> bucket(n)" });
    await project.ok("up");
    expect(await found(project, "b = 0")).toEqual([3, 6, 9]);
  });

  it("fails if rows would be in the wrong partition, and deploys if none would", async () => {
    const project = await deployed(`CREATE TABLE sample (n int) PARTITION BY LIST (bucket(n));
      CREATE TABLE zero PARTITION OF sample FOR VALUES IN (0); CREATE TABLE rest PARTITION OF sample DEFAULT;
      INSERT INTO sample SELECT generate_series(1, 9)`);
    project.write(immutable("bucket", "n % 3"));
    expect((await project.run("up")).stderr).toContain("partition public.rest holds results of bucket");
    project.write(immutable("bucket", "n & 1"));
    await project.ok("up");
    expect(await found(project, "bucket(n) = 0")).toEqual([2, 4, 6, 8]);
  });
});
