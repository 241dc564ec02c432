import { beforeAll, describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

/** No column of `edge` or `nothing` is nullable. `edge` has the values that make functions give up. */
const TABLES = {
  all: `CREATE TABLE nothing (i INT NOT NULL);
    CREATE TABLE pair (k INT NOT NULL, a INT, b INT);
    INSERT INTO pair VALUES (1, NULL, 1), (2, 1, NULL);
    CREATE VIEW constants AS SELECT 1 AS one, i FROM nothing;`,
  postgres: `CREATE TABLE edge (i int NOT NULL, s text NOT NULL, d timestamp NOT NULL, a int[] NOT NULL, r int4range NOT NULL);
    INSERT INTO edge VALUES (0, 'junk', 'infinity', '{NULL}', '(,)');
    CREATE DOMAIN solid AS int NOT NULL;
    CREATE TABLE solids (i solid);
    INSERT INTO solids VALUES ((SELECT i FROM solids));
    CREATE AGGREGATE product(int) (SFUNC = int4mul, STYPE = int);`,
  mysql: `SET sql_mode = '';
    CREATE TABLE edge (i INT NOT NULL, s VARCHAR(9) NOT NULL, d DATETIME NOT NULL, v TIME NOT NULL);
    INSERT INTO edge VALUES (0, 'junk', '0000-00-00', '1');
    SET sql_mode = DEFAULT;`,
  mariadb: "CREATE TABLE plugin (u UUID, address INET6); INSERT INTO plugin VALUES (NULL, NULL);",
};

/** Each gives a NULL in its column `x`. */
const QUERIES = {
  all: `SELECT a AS x FROM pair WHERE (a, b) <> (5, 5)
    SELECT a AS x FROM pair WHERE 1 IN (a, b)
    SELECT a AS x FROM pair WHERE (a > 0) IS NOT TRUE
    SELECT a AS x FROM pair WHERE (a > 0) IS UNKNOWN
    SELECT a AS x FROM pair WHERE NOT (a > 0 AND b > 5)
    SELECT a AS x FROM pair WHERE 9 NOT BETWEEN a AND b
    SELECT a AS x FROM pair WHERE CASE WHEN a > 0 THEN 0 ELSE 1 END = 1
    SELECT a AS x FROM pair p WHERE NOT EXISTS (SELECT 1 FROM edge WHERE p.a > 0)
    SELECT p.a AS x FROM pair p WHERE EXISTS (SELECT 1 FROM pair p WHERE p.a > 0)
    SELECT p.a AS x FROM pair p JOIN pair q ON q.a IS NOT NULL
    SELECT p.a AS x FROM pair p LEFT JOIN pair q ON q.a = p.a
    SELECT CASE WHEN a > 0 THEN 0 ELSE a END AS x FROM pair
    SELECT CASE WHEN a IS NULL AND b IS NULL THEN 0 ELSE a END AS x FROM pair
    SELECT CASE a WHEN NULL THEN 0 ELSE a END AS x FROM pair
    SELECT k IN (SELECT a FROM pair) AS x FROM pair
    SELECT k IN (1, NULL) AS x FROM pair
    SELECT CASE WHEN a IS NOT NULL THEN FIRST_VALUE(a) OVER (ORDER BY k) ELSE 0 END AS x FROM pair
    SELECT c.one AS x FROM edge LEFT JOIN constants c ON TRUE
    SELECT n.total AS x FROM edge LEFT JOIN (SELECT COUNT(*) AS total FROM nothing) n ON FALSE
    SELECT (SELECT COUNT(*) FROM edge LIMIT 0) AS x
    SELECT (SELECT COUNT(*) FROM edge LIMIT 1 OFFSET 1) AS x
    SELECT (SELECT COUNT(*) FROM nothing GROUP BY i) AS x
    SELECT (SELECT COUNT(*) FROM nothing EXCEPT SELECT 0) AS x
    SELECT (SELECT COUNT(*) OVER () FROM nothing) AS x
    SELECT (SELECT MAX(n.i + p.k) FROM nothing n) AS x FROM pair p GROUP BY p.k
    SELECT (SELECT MAX(n.i) FROM edge) AS x FROM nothing n
    SELECT MAX(MAX(i)) OVER () AS x FROM nothing
    SELECT SUM(k) OVER (ORDER BY k ROWS BETWEEN 1 PRECEDING AND 1 PRECEDING) AS x FROM pair
    SELECT SUM(k) OVER w AS x FROM pair WINDOW w AS (ORDER BY k ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING)
    SELECT NTH_VALUE(k, 2) OVER (ORDER BY k) AS x FROM pair
    SELECT STDDEV_SAMP(k) AS x FROM pair GROUP BY k
    SELECT x FROM (SELECT k AS x FROM pair UNION SELECT k FROM pair UNION SELECT a FROM pair) u
    WITH p (x, k) AS (SELECT a, k FROM pair) SELECT x FROM p`,
  postgres: `SELECT CASE WHEN b IS NOT NULL THEN k ELSE 0 END AS x FROM pair GROUP BY ROLLUP (b, k)
    SELECT concat(VARIADIC array_agg(i)) AS x FROM nothing
    SELECT (SELECT length(regexp_split_to_table('', ',') || generate_series(1, 0))) AS x
    SELECT (SELECT 1 ORDER BY generate_series(1, 0)) AS x
    SELECT d::time AS x FROM edge
    SELECT extract(month FROM d) AS x FROM edge
    SELECT i = ANY(a) AS x FROM edge
    SELECT i = ANY(ARRAY[1, NULL]) AS x FROM edge
    SELECT a[1] AS x FROM edge
    SELECT lower(r) AS x FROM edge
    SELECT substring(s FROM 'z') AS x FROM edge
    SELECT stddev(k) AS x FROM pair GROUP BY k
    SELECT i AS x FROM solids
    SELECT product(i) AS x FROM nothing
    SELECT (SELECT 1 WHERE FALSE) AS x
    SELECT (SELECT generate_series(1, 0)) AS x
    SELECT (SELECT count(*) FROM edge FETCH FIRST 0 ROWS ONLY) AS x
    SELECT (SELECT count(*) + generate_series(1, 0) FROM edge) AS x
    SELECT generate_series(1, 1) AS x, generate_series(1, 2) AS y
    SELECT x FROM ROWS FROM (generate_series(1, 1), generate_series(1, 2)) AS t (x, y)
    SELECT x FROM unnest(ARRAY[1], ARRAY[1, 2]) AS t (x, y)
    SELECT x FROM edge LEFT JOIN LATERAL generate_series(1, i) x ON TRUE
    SELECT value AS x FROM jsonb_each_text('{"a": null}')
    SELECT sum(k) OVER (ORDER BY k ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW) AS x FROM pair
    SELECT sum(k) FILTER (WHERE FALSE) OVER () AS x FROM pair
    SELECT sum(i) AS x FROM nothing GROUP BY ()
    SELECT sum(i) AS x FROM nothing GROUP BY CUBE (i)
    SELECT coalesce(a, 0) AS x FROM pair GROUP BY ROLLUP (x)
    SELECT a AS x FROM pair WHERE a IS DISTINCT FROM 1
    SELECT a AS x FROM pair WHERE a <> ALL('{}'::int[])
    SELECT a AS x FROM pair WHERE 9 NOT BETWEEN SYMMETRIC 1 AND 2 OR a > 0
    SELECT a AS x FROM pair WHERE concat(a, b) = '1'
    SELECT a AS x FROM pair WHERE greatest(a, b) = 1
    SELECT a AS x FROM pair WHERE ARRAY[1] || a IS NOT NULL
    SELECT a AS x FROM pair WHERE NOT (pair IS NULL)
    SELECT (p).a AS x FROM pair p
    SELECT (NULL::edge).i AS x
    SELECT a AS x FROM pair p FULL JOIN pair q USING (a)
    WITH gone AS (DELETE FROM pair p USING edge WHERE p.k > edge.i RETURNING p.a) SELECT a AS x FROM gone`,
  mysql: `SELECT i DIV i AS x FROM edge
    SELECT MOD(1, 0.0) AS x
    SELECT CAST(s AS DATE) AS x FROM edge
    SELECT d + INTERVAL 1 DAY AS x FROM edge
    SELECT DAYNAME(d) AS x FROM edge
    SELECT a AS x FROM pair WHERE NOT a <=> 1
    SELECT a AS x FROM pair WHERE a > 0 || b > 0
    SELECT a AS x FROM pair WHERE ISNULL(a) = 1
    SELECT IF(a > 0, 0, a) AS x FROM pair
    SELECT k XOR a AS x FROM pair
    SELECT (SELECT COUNT(*) FROM edge LIMIT 1, 1) AS x
    SELECT (SELECT 1 FROM DUAL WHERE FALSE) AS x
    SELECT k AS x FROM pair GROUP BY k WITH ROLLUP
    SELECT IF(b IS NOT NULL, k, 0) AS x FROM pair GROUP BY b, k WITH ROLLUP
    SELECT x FROM JSON_TABLE('[{}]', '$[*]' COLUMNS (NESTED PATH '$.a[*]' COLUMNS (x FOR ORDINALITY))) t
    SELECT q.k AS x FROM pair p, edge e LEFT JOIN pair q ON FALSE
    SELECT q.k AS x FROM edge e LEFT JOIN (pair p, pair q) ON FALSE`,
};

const ON_ONE_SERVER = {
  mariadb: `SELECT GREATEST(v, s) AS x FROM edge
    SELECT COALESCE(u, 'junk') AS x FROM plugin
    SELECT CAST(s AS INET6) AS x FROM edge
    SELECT IFNULL(address, 'junk') AS x FROM plugin
    SELECT COALESCE(CAST(NULL AS UUID), s) AS x FROM edge
    SELECT JSON_TYPE(s) AS x FROM edge
    SELECT JSON_QUOTE(i) AS x FROM edge
    SELECT REGEXP_INSTR(s, CONCAT('[', s)) AS x FROM edge
    SELECT i AS x, COUNT(*) AS n FROM nothing
    SELECT i AS x FROM nothing HAVING COUNT(*) = 0
    SELECT i AS x, (SELECT MAX(n.i) FROM edge) AS y FROM nothing n`,
  mysql: `SELECT CAST(s AS YEAR) AS x FROM edge
    SELECT ANY_VALUE(i) AS x, COUNT(*) AS n FROM nothing`,
};

/** Older versions give the zero date. */
const ON_NEWEST_MYSQL = ["SELECT CAST(d AS DATE) AS x FROM edge", "SELECT DATE(d) AS x FROM edge"];

describe.each(servers)("NULLs that are easy to miss, on $name", (server) => {
  const newest = server.id === "mysql" && !server.isOlderThan("9.7") ? ON_NEWEST_MYSQL : [];
  const queries = [QUERIES.all, QUERIES[server.family], ON_ONE_SERVER[server.id] ?? [], newest]
    .flat()
    .flatMap((text) => text.split(/\n +/));
  let project;
  let routines;

  beforeAll(async () => {
    const blocks = queries.map((sql, at) => `-- name: q${at}\n${sql};\n`);
    project = await createProject(server, { "procedures/edges.sql": blocks.join("") });
    await project.query(TABLES.all + TABLES[server.family] + (server.id === "mariadb" ? TABLES.mariadb : ""));
    await project.ok("up");
    ({ routines } = (await project.ok("list", "--json")).json);
  });

  it.each(queries)("%s", async (sql) => {
    expect((await project.query(sql)).map(({ x }) => x)).toContain(null);
    const { columns } = routines.find(({ wrapper }) => wrapper === `q${queries.indexOf(sql)}`);
    expect(columns[0]).toMatchObject({ name: "x", nullable: true });
  });
});
