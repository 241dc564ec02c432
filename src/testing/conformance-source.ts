import type { Family } from "../source/model.js";

/** For each column of the table `kinds`: its type, an argument, and what a wrapper must give back if that differs. */
type Values = Record<string, [type: string, argument: unknown, result?: unknown]>;

/** A family's own values, its spelling of the project's SQL, and the answers that are its own. */
export interface Sample {
  values: Values;
  identity: string;
  tableOptions: string;
  returning: string;
  sleep: string;
  report: string;
  reported: object;
  duplicateCode: string;
}

const moment = new Date(2024, 1, 29, 23, 59, 58, 123);
const bytes = Buffer.from([0, 39, 92, 255]);
const shared: Values = {
  whole: ["integer", -7],
  big: ["bigint", 9007199254740993n],
  exact: ["decimal(30,4)", "12345678901234567890.1200"],
  ratio: ["double precision", 0.1],
  flag: ["boolean", true],
  words: ["text", `O'Neil \\ ? $1 :x "é😀"\n`],
  day: ["date", "2024-02-29"],
  clock: ["time", "23:59:58"],
  doc: ["json", { list: [1, "two", null] }],
};

export const SAMPLES: Record<Family, Sample> = {
  mysql: {
    values: {
      ...shared,
      moment: ["datetime(6)", moment],
      bytes: ["varbinary(9)", bytes],
      mood: ["enum('sad', 'glad')", "glad"],
      tags: ["set('a', 'b')", "a,b"],
    },
    identity: "AUTO_INCREMENT",
    tableOptions: " CHARACTER SET utf8mb4",
    returning: "",
    sleep: "FROM DUAL WHERE SLEEP(:seconds) = 0",
    report:
      "CREATE PROCEDURE report(n integer, OUT twice integer) BEGIN SET twice = n * 2; SELECT name FROM item WHERE false; SELECT concat(n) AS given; END",
    reported: { twice: 8, rows: [{ given: "4" }], resultSets: [[], [{ given: "4" }]] },
    duplicateCode: "ER_DUP_ENTRY",
  },
  postgres: {
    values: {
      ...shared,
      moment: ["timestamp", moment],
      instant: ["timestamptz", moment],
      bytes: ["bytea", bytes],
      list: ["integer[]", [1, null, 3]],
      flags: ["boolean[]", [true, false]],
      span: ["interval", "26 hours", "26:00:00"],
      token: ["uuid", "6f1c2d3e-0000-4000-8000-000000000001"],
    },
    identity: "GENERATED ALWAYS AS IDENTITY",
    tableOptions: "",
    returning: " RETURNING id",
    sleep: "FROM pg_sleep(:seconds)",
    report:
      "CREATE PROCEDURE report(n integer, INOUT twice integer DEFAULT 0) LANGUAGE plpgsql AS 'BEGIN twice := n * 2; END'",
    reported: { twice: 8 },
    duplicateCode: "23505",
  },
};

/** A project with a block for each kind of result. */
export function projectFiles(sample: Sample): Record<string, string> {
  const columns = Object.entries(sample.values);
  const names = columns.map(([name]) => name);
  const digits = `(${Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS d`).join(" UNION ALL ")})`;
  const blocks = {
    "put-kinds :exec": `INSERT INTO kinds (id, ${names.join(", ")}) VALUES (:id, ${names.map((name) => `:${name}`).join(", ")})`,
    "get-kinds :one": `SELECT ${names.join(", ")} FROM kinds WHERE id = :id`,
    "inline-kinds :one\n-- deploy: no": `SELECT ${names.join(", ")} FROM kinds WHERE id = :id AND words = :words AND flag = :flag`,
    "add-item :insert": `INSERT INTO item (name) VALUES (:name)${sample.returning}`,
    "add-inline :insert\n-- deploy: no": `INSERT INTO item (name) VALUES (:name)${sample.returning}`,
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
    "slow :exec": `INSERT INTO item (name) SELECT 'late' ${sample.sleep}`,
  };
  return {
    "sqldeploy.config.json": JSON.stringify({ types: { bigint: "bigint" } }),
    "migrations/1_tables.sql": `CREATE TABLE kinds (id integer PRIMARY KEY, ${columns.map(([name, [type]]) => `${name} ${type}`).join(", ")})${sample.tableOptions};
      CREATE TABLE item (id integer ${sample.identity} PRIMARY KEY, name varchar(20) NOT NULL UNIQUE)`,
    "procedures/blocks.sql": Object.entries(blocks)
      .map(
        ([header, sql]) =>
          `-- name: ${header}\n${header.startsWith("slow") ? "-- param: seconds float\n" : ""}${sql};\n`,
      )
      .join("\n"),
    "procedures/report.sql": sample.report,
    "views/item_names.sql": "SELECT name FROM item",
  };
}
