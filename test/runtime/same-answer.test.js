import { beforeAll, describe, expect, it } from "vitest";
import { collect } from "../support/connections.js";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers, servers } from "../support/servers.js";

/** Deploys blocks over some tables, and gives the client's wrappers, each bound to the project's connection. */
async function deploy(server, tables, blocks) {
  const project = await createProject(server, { "migrations/1_tables.sql": tables, "procedures/q.sql": blocks });
  await project.ok("up");
  const { procs } = await project.client();
  const { routines } = (await project.ok("list", "--json")).json;
  return {
    project,
    procs,
    call: (name, ...rest) => procs[name](project.conn, ...rest),
    listed: (name) => routines.find(({ wrapper }) => wrapper === name),
    /** What `up` prints when it refuses this file. */
    async refusal(text) {
      project.write({ "procedures/refused.sql": text });
      const { code, stderr } = await project.run("up");
      project.write({ "procedures/refused.sql": null });
      expect(code).toBe(2);
      return stderr;
    },
  };
}

describe.each(servers)("on $name", (server) => {
  const stamp = server.family === "postgres" ? "TIMESTAMP(6)" : "DATETIME(6)";
  let db;
  beforeAll(async () => {
    db = await deploy(
      server,
      `CREATE TABLE event (id INT PRIMARY KEY, at ${stamp} NOT NULL, size BIGINT NOT NULL);
      INSERT INTO event VALUES (1, '2024-06-01 08:00:00.000250', 5), (2, '2024-06-01 08:00:00.000750', 9007199254740993);`,
      `-- name: events\nSELECT id, at FROM event ORDER BY id;
      -- name: at-moment :column\nSELECT id FROM event WHERE at = :at;
      -- name: at-moments :column\nSELECT id FROM event WHERE at IN (:v*:all) ORDER BY id;
      -- name: first-size :first\nSELECT size FROM event ORDER BY id;
      -- name: only-size :one\nSELECT size FROM event ORDER BY id;
      -- name: ids :column\nSELECT id, size FROM event ORDER BY id;
      -- name: among :column\nSELECT id FROM event WHERE id IN (:v*:ids);
      -- name: outside :column\nSELECT n FROM (SELECT NULLIF(id, 1) AS n FROM event) t WHERE n NOT IN (:v*:ids) ORDER BY n IS NULL;
      -- name: of-size :column\nSELECT id FROM event WHERE size = :size;`,
    );
  });

  it("finds a row by the timestamp that it returned, to the microsecond, until that Date is changed", async () => {
    for (const rows of [await db.call("events"), await collect(db.procs.events.stream(db.project.conn))]) {
      const [first, second] = rows.map(({ at }) => at);
      expect(first).toStrictEqual(new Date(2024, 5, 1, 8));
      expect(await db.call("atMoment", { at: second })).toEqual([2]);
      expect(await db.call("atMoments", { all: [first, second] }, { prepare: false })).toEqual([1, 2]);
      first.setSeconds(1);
      await db.project.query("INSERT INTO event VALUES (3, '2024-06-01 08:00:01', 0)");
      expect(await db.call("atMoment", { at: first })).toEqual([3]);
      await db.project.query("DELETE FROM event WHERE id = 3");
    }
  });

  it("does not fail over a value that it does not return", async () => {
    expect(await db.call("firstSize")).toEqual({ size: 5 });
    expect(await db.call("ids")).toEqual([1, 2]);
    await expect(db.call("onlySize")).rejects.toMatchObject({ code: "SQLDEPLOY_ROW_COUNT" });
  });

  it("types a column under NOT IN nullable, since an empty list lets its NULLs through", async () => {
    expect(await db.call("outside", { ids: [] })).toEqual([2, null]);
    expect(db.listed("outside").columns[0].nullable).toBe(true);
  });

  it("matches no row for a list's item that is too large for the column", async () => {
    expect(await db.call("among", { ids: [3e9, 2] })).toEqual([2]);
  });

  it("keeps a large BIGINT exact after a call with a small one, and refuses one of over 64 bits", async () => {
    expect(await db.call("ofSize", { size: 5 })).toEqual([1]);
    expect(await db.call("ofSize", { size: 2n ** 53n + 1n })).toEqual([2]);
    await expect(db.call("ofSize", { size: 2n ** 64n })).rejects.toThrow("must be an integer of 64 bits");
  });

  it.each([
    ["above the first header", "-- security: definer\n\n-- name: a\nSELECT 1 AS n;", 1],
    ["above a later header", "-- name: a\nSELECT 1 AS n;\n\n-- deploy: no\n-- name: b\nSELECT 2 AS n;", 4],
    ["about a parameter", "-- param: most int = 5\n-- name: a\nSELECT id FROM event LIMIT :most;", 1],
  ])("refuses a directive %s", async (_, text, line) => {
    expect(await db.refusal(text)).toMatch(
      new RegExp(`this directive is not under a header\\s+procedures/refused.sql:${line}:`),
    );
  });

  it("refuses a directive that a CREATE cannot follow", async () => {
    expect(await db.refusal("-- deploy: no\nCREATE VIEW one AS SELECT 1 AS n;")).toContain("has no effect on a CREATE");
  });
});

describe.each(mysqlServers)("on $name", (server) => {
  const mariadb = server.id === "mariadb";
  let db;
  beforeAll(async () => {
    db = await deploy(
      server,
      `CREATE TABLE item (id INT PRIMARY KEY, price DECIMAL(6,2), day DATE, tag VARCHAR(5) CHARACTER SET latin1,
        code VARCHAR(5) COLLATE utf8mb4_bin, made YEAR, doc JSON, score DOUBLE);
      INSERT INTO item VALUES (1, 2.50, '2024-05-01', '?', 'x', 2024, '{"k": "a"}', 0.5), (2, 1.25, '2024-05-02', 'é', 'X', 1999, '{}', NULL);`,
      `/*!40101 SET NAMES utf8mb4 */;
      /*!50001 CREATE VIEW two AS SELECT 2 AS n */;
      -- name: add-days :batch\nINSERT INTO item (id, day) VALUES (:id, :day);
      -- name: add-tags :exec\nINSERT INTO item (id, tag) VALUES :t*:rows;
      -- name: tagged :column\nSELECT id FROM item WHERE tag IN (:v*:tags);
      -- name: since :column\nSELECT id FROM item WHERE day >= :day;
      -- name: coded :column\nSELECT id FROM item WHERE code = :code OR :code = 'ANY' ORDER BY id;
      -- name: coded-inline :column\n-- deploy: no\nSELECT id FROM item WHERE code = :code OR :code = 'ANY' ORDER BY id;
      -- name: keyed :column\nSELECT id FROM item WHERE JSON_UNQUOTE(JSON_EXTRACT(doc, '$.k')) = :k;
      -- name: made-in :column\nSELECT id FROM item WHERE made IN (:v*:years) OR made = :year ORDER BY id;
      -- name: others :column\nSELECT id FROM item WHERE score NOT IN (:v*:scores) ORDER BY id;
      -- name: times :scalar\nSELECT price * :rate FROM item WHERE id = 1;
      -- name: dearer :column\nSELECT id FROM item WHERE price + :fee > :least;
      -- name: document :scalar\n-- param: flag boolean\n-- param: part json
      SELECT JSON_OBJECT('id', :id, 'flag', :flag, 'part', :part) FROM item WHERE id = :id;
      -- name: halves\nSELECT id DIV :by AS half, COUNT(*) AS n FROM item GROUP BY id DIV :by ORDER BY 1;
      -- name: sorted :column\n-- param: by int\nSELECT id, price FROM item ORDER BY :by;
      -- name: moving :column\n-- deploy: no\nSELECT COUNT(*) OVER (ORDER BY id ROWS :back PRECEDING) FROM item ORDER BY id;
      -- name: unnamed :one\nSELECT id + :a, id + :b FROM item WHERE id = 1;
      -- name: last-only :column\nSELECT id FROM item /*!50000 WHERE id = 2 */;
      -- name: hasty :scalar
      ${mariadb ? "SET STATEMENT max_statement_time = 0.05 FOR SELECT" : "SELECT /*+ MAX_EXECUTION_TIME(50) */"} SLEEP(60) AS cut;`,
    );
  });

  it("refuses in a batch or a list what the statement refuses, and writes nothing", async () => {
    const days = [
      { id: 3, day: "2024-05-03" },
      { id: 4, day: "2023-02-29" },
    ];
    await expect(db.call("addDays", days)).rejects.toThrow("Incorrect date value");
    await expect(db.call("addTags", { rows: [[3, "東"]] })).rejects.toThrow("Incorrect string value");
    await expect(db.call("tagged", { tags: ["東"] })).rejects.toThrow(
      'argument "tags" has text that latin1 cannot hold',
    );
    expect(await db.call("tagged", { tags: ["É"] })).toEqual([2]);
    expect(await db.project.query("SELECT COUNT(*) AS n FROM item")).toEqual([{ n: 2 }]);
  });

  it("compares dates, years and text as their literals compare", async () => {
    expect(await db.call("since", { day: "2024-05-01 00:00:01" })).toEqual([2]);
    expect(await db.call("madeIn", { years: [], year: 99 })).toEqual([2]);
    expect(await db.call("keyed", { k: "A" })).toEqual([]);
    for (const name of ["coded", "codedInline"]) {
      expect(await db.call(name, { code: "X" })).toEqual([2]);
      expect(await db.call(name, { code: "ány" })).toEqual([1, 2]);
      expect(await db.call(name, { code: "😀\\" })).toEqual([]);
    }
  });

  it("answers for a NULL under NOT IN whatever list came before", async () => {
    for (const [scores, ids] of [
      [[], [1, 2]],
      [[7], [1]],
      [[], [1, 2]],
    ])
      expect(await db.call("others", { scores })).toEqual(ids);
  });

  it("keeps a decimal's own digits, by a plain query, and still deploys the routine", async () => {
    expect(await db.call("times", { rate: "1.1" })).toBe("2.750");
    expect(db.listed("times")).toMatchObject({
      inline: true,
      inlineReason: expect.stringContaining('"rate" is a DECIMAL(65,30)'),
    });
    expect(Number(Object.values((await db.project.query("CALL usp_times(2)"))[0])[0])).toBe(5);
    expect(db.listed("dearer").inline).toBeUndefined();
    expect(await db.call("dearer", { fee: 1e-30, least: "2.50" })).toEqual([1]);
    await expect(db.call("dearer", { fee: 0, least: `2.4${"9".repeat(30)}` })).rejects.toThrow("at most 30 places");
  });

  it("refuses a definer's block that only a plain query can answer", async () => {
    const stderr = await db.refusal("-- name: a\n-- security: definer\nSELECT price * :rate AS v FROM item;");
    expect(stderr).toContain("refused.sql:3:16");
    expect(stderr).toContain("-- param: rate <type>");
  });

  it("puts numbers, booleans and documents into JSON as they are", async () => {
    const values = { id: 2, flag: false, part: { a: [1] } };
    expect(await db.call("document", values)).toEqual(values);
  });

  it("groups, sorts and frames by a parameter", async () => {
    expect(await db.call("halves", { by: 3 })).toEqual([{ half: 0, n: 2 }]);
    expect(await db.call("sorted", { by: 2 })).toEqual([2, 1]);
    expect(await db.call("moving", { back: 1 })).toEqual([1, 2]);
    const stderr = await db.refusal(
      "-- name: a\nSELECT COUNT(*) OVER (ORDER BY id ROWS :back PRECEDING) AS n FROM item;",
    );
    expect(stderr).toContain(`"back" cannot be the size of a window's frame`);
  });

  it("names a column with no alias after the block's text", async () => {
    expect(await db.call("unnamed", { a: 1, b: 2 })).toEqual({ "id + :a": 2, "id + :b": 3 });
  });

  it("runs what is in a versioned comment, above the first header and at the end of a block", async () => {
    expect(await db.project.query("SELECT n FROM two")).toEqual([{ n: 2 }]);
    expect(await db.call("lastOnly")).toEqual([2]);
  });

  it("lets a time limit cut the query short", async () => {
    expect(await db.call("hasty").catch(({ cause }) => cause.errno)).toBe(mariadb ? 1969 : 1);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  let db;
  beforeAll(async () => {
    db = await deploy(
      server,
      `CREATE TABLE item (id int PRIMARY KEY, fixed char(3), free text, day date, tags text[]);
      INSERT INTO item VALUES (1, 'a', 'z', '2024-05-01', '{NULL}'), (2, 'z', 'a', NULL, '{}');`,
      `-- name: either :column\nSELECT id FROM item WHERE fixed = :text OR free = :text ORDER BY id;
      -- name: pairs :column\nSELECT id FROM item WHERE id < 0 AND (id, day) IN (:t*:pairs);
      -- name: arrays :one\nSELECT array_agg(id) AS ids, array_agg(day) AS days, min(tags) AS tags, ARRAY(SELECT id FROM item) AS listed FROM item;
      -- name: fallback :scalar\nSELECT coalesce(:a, :b);
      -- name: hasty :exec\nSET LOCAL statement_timeout = 50;\nSELECT pg_sleep(60);
      -- name: add :batch\n-- deploy: no\nINSERT INTO item (id) VALUES (:id);`,
    );
  });

  it("gives each use of a string the type of its place", async () => {
    expect(await db.call("either", { text: "a " })).toEqual([1]);
  });

  it("refuses an invalid tuple that no row needs", async () => {
    await expect(db.call("pairs", { pairs: [[1, "2023-02-29"]] })).rejects.toMatchObject({ code: "22008" });
  });

  it("types an array's items non-null only where the statement proves it", () => {
    const types = db.listed("arrays").columns.map(({ type }) => type);
    expect(types).toEqual(["number[]", "(string | null)[]", "(string | null)[]", "number[]"]);
  });

  it.each([
    "SELECT id FROM item ORDER BY coalesce(:a, :b)",
    "SELECT id, CASE WHEN id = 1 THEN :a ELSE :b END AS rank FROM item ORDER BY rank",
    "SELECT greatest(:a, :b)",
    "SELECT id FROM item WHERE :a < :b",
  ])("does not guess that what it orders is text: %s", async (sql) => {
    expect(await db.refusal(sql)).toContain("-- param: a <type>");
  });

  it("takes text for parameters that it only passes on", async () => {
    expect(await db.call("fallback", { a: null, b: "b" })).toBe("b");
  });

  it("refuses a parameter as a column's position, and a block that ends the transaction", async () => {
    expect(await db.refusal("-- param: by int\nSELECT id FROM item ORDER BY id, :by DESC")).toContain(":identifier:by");
    expect(await db.refusal("-- deploy: no\nDELETE FROM item;\nEND;")).toContain("cannot begin or end a transaction");
  });

  it("lets a time limit cut the query short", async () => {
    await expect(db.call("hasty")).rejects.toMatchObject({ code: "57014" });
  });

  it("joins a transaction whose BEGIN is still queued", async () => {
    const begun = db.project.conn.query("BEGIN");
    expect(await db.call("add", [{ id: 8 }, { id: 9 }])).toBe(2);
    await begun;
    await db.project.query("ROLLBACK");
    expect(await db.project.query("SELECT id FROM item WHERE id > 2")).toEqual([]);
  });
});
