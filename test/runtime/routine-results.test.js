import { beforeAll, describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers } from "../support/servers.js";

const TABLES = `CREATE TABLE shift (id INT PRIMARY KEY, name VARCHAR(9) NOT NULL, paid BOOLEAN NOT NULL);
  INSERT INTO shift VALUES (1, 'early', FALSE);`;

const MYSQL = String.raw`
CREATE PROCEDURE branches(which INT) BEGIN
  CASE which WHEN 1 THEN SELECT id AS v FROM shift; WHEN 2 THEN SELECT paid AS v FROM shift; ELSE SELECT name AS v FROM shift; END CASE;
END;
CREATE PROCEDURE twice() SELECT a.paid, b.paid FROM shift a, shift b;
CREATE PROCEDURE remembered() BEGIN SET @who = 'Ann'; SELECT who FROM (SELECT @who AS who) t; END;
CREATE PROCEDURE scoped() BEGIN
  inner_block: BEGIN DECLARE name INT DEFAULT 7; SELECT name; END inner_block;
  SELECT name FROM shift;
END;
CREATE PROCEDURE shadowed() BEGIN
  CREATE TEMPORARY TABLE shift (id VARCHAR(3)) SELECT 'abc' AS id;
  SELECT id FROM shift;
  DROP TEMPORARY TABLE shift;
END;
CREATE PROCEDURE fallback(other VARCHAR(9)) SELECT COALESCE(NULLIF(id, 1), other) AS v FROM shift;
CREATE PROCEDURE doubled(factor INT) IF factor > 0 THEN SELECT id * factor FROM shift; END IF;
CREATE PROCEDURE labelled(label ENUM('a\nb', 'c')) SELECT CHAR_LENGTH(label) AS length;
CREATE PROCEDURE any_late() BEGIN IF (SELECT max(t.end) FROM t) > 0 THEN SELECT 1 AS n; END IF; END;
SET sql_mode = 'PIPES_AS_CONCAT,ANSI_QUOTES';
CREATE PROCEDURE joined() SELECT "name" || id AS v FROM shift;
CREATE VIEW joined_v AS SELECT name || id AS v FROM shift;
`;

const POSTGRES = `
CREATE FUNCTION shift_named(wanted text) RETURNS shift LANGUAGE sql AS $$ SELECT * FROM shift WHERE name = wanted $$;
CREATE FUNCTION blank_shift() RETURNS shift LANGUAGE sql AS $$ SELECT NULL::int, NULL::varchar, NULL::boolean $$;
CREATE FUNCTION counted(step int, OUT a bigint, OUT b int) STRICT LANGUAGE sql AS $$ SELECT nextval('calls'), step $$;
CREATE FUNCTION first_id(after shift.id%TYPE) RETURNS public.shift.id % type LANGUAGE plpgsql
AS $$ BEGIN RETURN (SELECT min(id) FROM shift WHERE id > after); END $$;
${Object.entries({
  kind_of: ["date", "text", "integer", "bigint", "numeric", "double precision"],
  vague: ["date", "uuid"],
})
  .flatMap(([name, types]) =>
    types.map((type) => `CREATE FUNCTION ${name}(v ${type}) RETURNS text LANGUAGE sql RETURN '${type}';`),
  )
  .join("\n")}
`;

async function deploy(server, tables, routines) {
  const project = await createProject(server, {
    "migrations/1_tables.sql": TABLES + tables,
    "procedures/all.sql": routines,
  });
  await project.ok("up");
  const { routines: listed } = (await project.ok("list", "--json")).json;
  return {
    project,
    conn: project.conn,
    ...(await project.client()),
    find: (name) => listed.find(({ wrapper }) => wrapper === name),
  };
}

describe.each(mysqlServers)("a written-out procedure on $name", (server) => {
  let [conn, procs, views, find] = [];
  beforeAll(async () => {
    ({ conn, procs, views, find } = await deploy(server, "CREATE TABLE t (end INT); INSERT INTO t VALUES (0);", MYSQL));
  });

  it("reads each branch with its own types", async () => {
    for (const [which, v] of [
      [1, 1],
      [2, false],
      [3, "early"],
    ])
      expect((await procs.branches(conn, { which })).rows).toEqual([{ v }]);
  });

  it("converts a repeated column once", async () => {
    expect(await procs.twice(conn)).toEqual([{ paid: false }]);
  });

  it("types a name by what it means in its place", async () => {
    expect(await procs.remembered(conn)).toEqual([{ who: "Ann" }]);
    expect((await procs.scoped(conn)).resultSets).toEqual([[{ name: 7 }], [{ name: "early" }]]);
    expect(await procs.shadowed(conn)).toEqual([{ id: "abc" }]);
    expect(await procs.fallback(conn, { other: "none" })).toEqual([{ v: "none" }]);
  });

  it("gives an expression the key that its type has", async () => {
    expect(find("doubled").resultSets[0][0].name).toBe("id * factor");
    expect((await procs.doubled(conn, { factor: 2 })).rows).toEqual([{ "id * factor": 2 }]);
  });

  it("is typed under its own sql_mode, as a view is", async () => {
    expect(await procs.joined(conn)).toEqual([{ v: "early1" }]);
    expect(await views.joinedV(conn)).toEqual([{ v: "early1" }]);
  });

  it("takes an ENUM label that holds a line break", async () => {
    expect(find("labelled").params[0].type).toBe('"a\\nb" | "c"');
    expect(await procs.labelled(conn, { label: "a\nb" })).toEqual([{ length: 3 }]);
  });

  it("sees a branch whose condition reads a column named end", async () => {
    expect(find("anyLate").result).toBe("sets");
    expect(await procs.anyLate(conn)).toEqual({ rows: [], resultSets: [] });
    await conn.query("UPDATE t SET end = 1");
    expect((await procs.anyLate(conn)).rows).toEqual([{ n: 1 }]);
  });
});

describe.each(postgresServers)("a written-out function on $name", (server) => {
  let [project, conn, procs] = [];
  beforeAll(async () => {
    ({ project, conn, procs } = await deploy(server, "CREATE SEQUENCE calls;", POSTGRES));
  });

  it("tells a NULL row from a row of NULLs, and runs once", async () => {
    expect(await procs.shiftNamed(conn, { wanted: "early" })).toEqual({ id: 1, name: "early", paid: false });
    expect(await procs.shiftNamed(conn, { wanted: "late" })).toBeNull();
    expect(await procs.blankShift(conn)).toEqual({ id: null, name: null, paid: null });
    expect(await procs.counted(conn, { step: null })).toBeNull();
    for (const a of [1, 2]) expect(await procs.counted(conn, { step: 5 })).toEqual({ a, b: 5 });
  });

  it.each([
    ["2024-01-01", "text"],
    [5, "integer"],
    [3e9, "bigint"],
    [1.5, "numeric"],
  ])("sends %j to the overload for %s", async (v, type) => {
    expect(await project.query(`SELECT kind_of(${typeof v === "string" ? `'${v}'` : v}) AS type`)).toEqual([{ type }]);
    expect(await procs.kindOf(conn, { v })).toBe(type);
  });

  it("refuses a string that fits two overloads alike", async () => {
    await expect(procs.vague(conn, { v: "2024-01-01" })).rejects.toThrow('argument "v" fits both uuid and date');
  });

  it("follows a %TYPE column through a migration", async () => {
    project.write({
      "migrations/2_halves.sql": "ALTER TABLE shift ALTER id TYPE numeric(4,1); UPDATE shift SET id = 1.5;",
    });
    await project.ok("up");
    expect(await (await project.client()).procs.firstId(conn, { after: "1.2" })).toBe("1.5");
    expect(await project.query("SELECT count(*)::int AS n FROM pg_proc WHERE proname = 'first_id'")).toEqual([
      { n: 1 },
    ]);
    await project.ok("drift");
  });
});
