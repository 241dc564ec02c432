import type { Family } from "../source/model.js";

/** For each column of the table `kinds`: its type, an argument, and what a wrapper must give back if that differs. */
export function valuesFor(family: Family): Record<string, [type: string, argument: unknown, result?: unknown]> {
  const moment = new Date(2024, 1, 29, 23, 59, 58, 123);
  const shared = {
    whole: ["integer", -7],
    big: ["bigint", 9007199254740993n],
    exact: ["decimal(30,4)", "12345678901234567890.1200"],
    ratio: ["double precision", 0.1],
    flag: ["boolean", true],
    words: ["text", `O'Neil \\ ? $1 :x "é😀"\n`],
    day: ["date", "2024-02-29"],
    clock: ["time", "23:59:58"],
    doc: ["json", { list: [1, "two", null] }],
  } satisfies ReturnType<typeof valuesFor>;
  const bytes = Buffer.from([0, 39, 92, 255]);
  if (family === "mysql") {
    return {
      ...shared,
      moment: ["datetime(6)", moment],
      bytes: ["varbinary(9)", bytes],
      mood: ["enum('sad', 'glad')", "glad"],
      tags: ["set('a', 'b')", "a,b"],
    };
  }
  return {
    ...shared,
    moment: ["timestamp", moment],
    instant: ["timestamptz", moment],
    bytes: ["bytea", bytes],
    list: ["integer[]", [1, null, 3]],
    flags: ["boolean[]", [true, false]],
    span: ["interval", "26 hours", "26:00:00"],
    token: ["uuid", "6f1c2d3e-0000-4000-8000-000000000001"],
  };
}

/** A project with a block for each kind of result. */
export function projectFiles(family: Family): Record<string, string> {
  const columns = Object.entries(valuesFor(family));
  const names = columns.map(([name]) => name);
  const isPostgres = family === "postgres";
  const digits = `(${Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS d`).join(" UNION ALL ")})`;
  const blocks = {
    "put-kinds :exec": `INSERT INTO kinds (id, ${names.join(", ")}) VALUES (:id, ${names.map((name) => `:${name}`).join(", ")})`,
    "get-kinds :one": `SELECT ${names.join(", ")} FROM kinds WHERE id = :id`,
    "inline-kinds :one\n-- deploy: no": `SELECT ${names.join(", ")} FROM kinds WHERE id = :id AND words = :words AND flag = :flag`,
    "add-item :insert": `INSERT INTO item (name) VALUES (:name)${isPostgres ? " RETURNING id" : ""}`,
    "add-inline :insert\n-- deploy: no": `INSERT INTO item (name) VALUES (:name)${isPostgres ? " RETURNING id" : ""}`,
    "add-items :batch": "INSERT INTO item (name) VALUES (:name)",
    "add-each :batch\n-- deploy: no": "INSERT INTO item (name) VALUES (:name)",
    "clear :exec": "DELETE FROM item",
    "clear-inline :exec\n-- deploy: no": "DELETE FROM item",
    "items :many": "SELECT id, name AS item_name FROM item ORDER BY id",
    "item :maybe": "SELECT name FROM item WHERE name = :name",
    "names :column": "SELECT name FROM item ORDER BY name",
    "names-among :column": "SELECT name FROM item WHERE name IN (:value*:names) ORDER BY name",
    "total :scalar": "SELECT count(*) FROM item",
    "numbers :column\n-- column: n number": `SELECT a.d * 1000 + b.d * 100 + c.d * 10 + e.d AS n FROM ${digits} a, ${digits} b, ${digits} c, ${digits} e WHERE a.d < 3 ORDER BY 1`,
    "slow :exec": `INSERT INTO item (name) SELECT 'late' ${isPostgres ? "FROM pg_sleep(:seconds)" : "FROM DUAL WHERE SLEEP(:seconds) = 0"}`,
  };
  return {
    "sqldeploy.config.json": JSON.stringify({ types: { bigint: "bigint" } }),
    "migrations/1_tables.sql": `CREATE TABLE kinds (id integer PRIMARY KEY, ${columns.map(([name, [type]]) => `${name} ${type}`).join(", ")});
      CREATE TABLE item (id integer ${isPostgres ? "GENERATED ALWAYS AS IDENTITY" : "AUTO_INCREMENT"} PRIMARY KEY, name varchar(20) NOT NULL UNIQUE)`,
    "procedures/blocks.sql": Object.entries(blocks)
      .map(
        ([header, sql]) =>
          `-- name: ${header}\n${header.startsWith("slow") ? "-- param: seconds float\n" : ""}${sql};\n`,
      )
      .join("\n"),
    "procedures/report.sql": isPostgres
      ? "CREATE PROCEDURE report(n integer, OUT twice integer) LANGUAGE plpgsql AS 'BEGIN twice := n * 2; END'"
      : "CREATE PROCEDURE report(n integer, OUT twice integer) BEGIN SET twice = n * 2; SELECT name FROM item WHERE false; SELECT n AS given; END",
    "views/item_names.sql": "SELECT name FROM item",
  };
}
