import { beforeAll, describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers } from "../support/servers.js";

const blocks = (named) =>
  Object.entries(named)
    .map(([header, sql]) => `-- name: ${header}\n${sql};\n`)
    .join("\n");

async function deploy(server, tables, named) {
  const project = await createProject(server, {
    "migrations/1_tables.sql": tables,
    "procedures/all.sql": blocks(named),
  });
  await project.ok("up");
  return { project, conn: project.conn, procs: (await project.client()).procs };
}

describe.each(postgresServers)("statements that PL/pgSQL reads its own way, on $name", (server) => {
  let project;
  let conn;
  let procs;
  beforeAll(async () => {
    ({ project, conn, procs } = await deploy(
      server,
      `CREATE DOMAIN positive AS int NOT NULL CHECK (VALUE > 0);
      CREATE TYPE pair AS (x positive, y text);
      CREATE TABLE t (id serial PRIMARY KEY, name text UNIQUE, rank positive, pair pair, tags text[]);
      INSERT INTO t (name, rank, pair, tags) VALUES ('a', 1, (2, 'q'), '{x}')`,
      {
        everything: "SELECT * FROM t WHERE id = 1",
        unmatched: "SELECT other.rank FROM t LEFT JOIN t other ON false WHERE t.id = 1",
        field: "SELECT (pair).x FROM t WHERE id = 1",
        row: "SELECT pair FROM t WHERE id = 1",
        keywords: 'SELECT id AS found, id AS loop, id AS "select", id AS return, 1 + 1 FROM t WHERE id = 1',
        grouped: "SELECT left(name, :size) AS start, count(*) FROM t WHERE id = 1 GROUP BY left(name, :size)",
        upsert:
          "INSERT INTO t (name, rank) VALUES (:name, 1) ON CONFLICT (name) DO UPDATE SET tags = t.tags RETURNING id, name",
        "maybe-add :insert": "INSERT INTO t (name, rank) VALUES (:name, 1) ON CONFLICT DO NOTHING",
        "discarded :exec": "WITH one AS (SELECT 1) SELECT * FROM one, generate_series(1, 3)",
        "tidy :script": "-- deploy: no\nVACUUM t",
      },
    ));
  });

  it("returns domains and rows, and NULL for a NOT NULL domain that a join leaves out", async () => {
    expect(await procs.everything(conn)).toEqual([{ id: 1, name: "a", rank: 1, pair: "(2,q)", tags: ["x"] }]);
    expect(await procs.unmatched(conn)).toEqual([{ rank: null }]);
    expect(await procs.field(conn)).toEqual([{ x: 2 }]);
    expect(await procs.row(conn)).toEqual([{ pair: "(2,q)" }]);
  });

  it("keeps result columns and parameters apart from the statement's own names", async () => {
    expect(await procs.keywords(conn)).toEqual([{ found: 1, loop: 1, select: 1, return: 1, "?column?": 2 }]);
    expect(await procs.grouped(conn, { size: 1 })).toEqual([{ start: "a", count: 1 }]);
    expect(await procs.upsert(conn, { name: "a" })).toEqual([{ id: 1, name: "a" }]);
  });

  it("gives null for an insert that was skipped, and counts the rows that :exec discards", async () => {
    expect(await procs.maybeAdd(conn, { name: "a" })).toBeNull();
    expect(await procs.discarded(conn)).toBe(3);
  });

  it("refuses what no routine could run, and runs it inline", async () => {
    const unfit = {
      "vacuum :script": "VACUUM t",
      "index :script": "CREATE UNIQUE INDEX CONCURRENTLY t_rank ON t (rank)",
      copy: "SELECT id INTO TEMP copy FROM t",
      arrays: "SELECT id FROM t WHERE tags IN (:v*:tags)",
    };
    project.write({ "procedures/unfit.sql": blocks(unfit) });
    const { code, stderr } = await project.run("up");
    expect(code).toBe(2);
    expect(stderr.match(/unfit.sql:\d+/g)).toEqual([2, 5, 8, 11].map((line) => `unfit.sql:${line}`));
    expect(stderr.match(/-- deploy: no/g)).toHaveLength(4);
    expect(await procs.tidy(conn)).toBeUndefined();
  });
});

describe.each(mysqlServers)("statements that a procedure runs its own way, on $name", (server) => {
  let project;
  let conn;
  let procs;
  beforeAll(async () => {
    ({ project, conn, procs } = await deploy(
      server,
      `CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(10) UNIQUE, a INT, b INT, code BINARY(2));
      INSERT INTO t (id, name, a, b, code) VALUES ${Array.from({ length: 3000 }, (_, n) => `(${n + 1}, 'n${n + 1}', 0, 0, 'zz')`)};
      CREATE TABLE plain (name VARCHAR(10))`,
      {
        "upsert :insert": "INSERT INTO t (name) VALUES (:name) ON DUPLICATE KEY UPDATE a = a + 1",
        "upsert-id :insert": "INSERT INTO t (id, name) VALUES (:id, :name) ON DUPLICATE KEY UPDATE a = a + 1",
        "ignore :insert": "INSERT IGNORE INTO t (name) VALUES (:name)",
        "with-id :insert": "INSERT INTO t (id, name) VALUES (:id, :name)",
        "set-id :insert": "INSERT INTO t SET name = :name, id = :id",
        mark: "UPDATE t SET a = a + 1, b = 9 WHERE id IN (:v*:ids)",
        chain: "UPDATE t SET a = a + 1, b = a WHERE id IN (:v*:ids)",
        remove: "DELETE FROM t WHERE id IN (:v*:ids)",
        "by-code :column": "SELECT DISTINCT code FROM t WHERE code IN (:v*:codes)",
        "add-plain": "INSERT INTO plain VALUES :t*:rows",
        counted: "SELECT count(*) INTO @total FROM t WHERE id < 4; SELECT @total AS total",
        passed: "CALL usp_counted()",
      },
    ));
  });

  it("gives the id that the driver gives for the same INSERT", async () => {
    expect(await procs.upsert(conn, { name: "n7" })).toBe(7);
    expect(await procs.upsertId(conn, { id: 4000, name: "n8" })).toBe(8);
    expect(await procs.upsertId(conn, { id: 4000, name: "new" })).toBe(4000);
    expect(await procs.withId(conn, { id: 5000, name: "given" })).toBe(5000);
    expect(await procs.setId(conn, { id: 6000, name: "set" })).toBe(6000);
    expect(await procs.withId(conn, { id: 0, name: "generated" })).toBe(6001);
    expect(await procs.ignore(conn, { name: "n7" })).toBeNull();
  });

  it("updates and deletes by a list without reading the whole table", async () => {
    const reads = async () => {
      const counters = await project.query("SHOW SESSION STATUS LIKE 'Handler_read%next'");
      return counters.reduce((total, { Value }) => total + Number(Value), 0);
    };
    const before = await reads();
    expect(await procs.mark(conn, { ids: [20, 21, 21] })).toBe(2);
    expect(await procs.remove(conn, { ids: [21, 22, 22] })).toBe(2);
    expect((await reads()) - before).toBeLessThan(1500);
    expect(await project.query("SELECT id, a, b FROM t WHERE id BETWEEN 20 AND 23")).toEqual([
      { id: 20, a: 1, b: 9 },
      { id: 23, a: 0, b: 0 },
    ]);
  });

  it("assigns from left to right in an UPDATE by a list", async () => {
    await procs.chain(conn, { ids: [30] });
    expect(await project.query("SELECT a, b FROM t WHERE id = 30")).toEqual([{ a: 1, b: 1 }]);
  });

  it("takes a list of bytes, and cuts no tuple's text to fit", async () => {
    expect(await procs.byCode(conn, { codes: [Buffer.from("zz"), Buffer.from("y")] })).toEqual([Buffer.from("zz")]);
    await expect(procs.addPlain(conn, { rows: [["x".repeat(11)]] })).rejects.toThrow(/Data too long/);
  });

  it("gives a session variable's value, and the rows of a CALL", async () => {
    expect(await procs.counted(conn)).toEqual([{ total: 3 }]);
    expect(await procs.passed(conn)).toEqual([{ total: 3 }]);
  });
});
