import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { PGlite } from "@electric-sql/pglite";
import fc from "fast-check";
import pg from "pg";
import { jsonNull } from "sqldeploy/runtime";
import { beforeAll, describe, expect, it } from "vitest";
import { CONNECTIONS, collect } from "../support/connections.js";
import { cleanUpLater, createFolder, createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const pad = (number, length = 2) => String(number).padStart(length, "0");
const dates = (min, max) => fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });
const AWKWARD = [
  "'",
  '"',
  "\\",
  "\\\\",
  "\n",
  "\r",
  "\t",
  " ",
  "?",
  "$1",
  "%",
  "{",
  ",",
  "NULL",
  "null",
  "😀",
  "é",
  "\x1a",
];
const text = fc.oneof(fc.string({ unit: "grapheme" }), fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 4 }));
const noZero = (numbers) => numbers.map((number) => number + 0);
const json = fc.letrec((tie) => ({
  any: fc.oneof({ maxDepth: 2 }, text, fc.integer(), fc.boolean(), tie("list"), tie("map")),
  list: fc.array(fc.option(tie("any")), { maxLength: 3 }),
  map: fc.dictionary(fc.constantFrom("a", "b c", '"', "é"), fc.option(tie("any")), { noNullPrototype: true }),
})).any;

/** name: [PostgreSQL's type, MySQL's, values] */
const COLUMNS = {
  small: ["smallint", "SMALLINT", fc.integer({ min: -32768, max: 32767 })],
  whole: ["integer", "INT", fc.integer()],
  positive: [undefined, "INT UNSIGNED", fc.integer({ min: 0, max: 2 ** 32 - 1 })],
  big: ["bigint", "BIGINT", fc.maxSafeInteger()],
  single: ["real", "FLOAT", fc.integer({ min: -99999, max: 99999 }).map((number) => number / 100)],
  twice: ["double precision", "DOUBLE", noZero(fc.double({ min: -1e300, max: 1e300, noNaN: true }))],
  exact: [
    "numeric(30,10)",
    "DECIMAL(30,10)",
    fc.tuple(fc.bigInt(-(10n ** 20n) + 1n, 10n ** 20n - 1n), fc.nat(999_999_999)).map(([a, b]) => `${a}.${pad(b, 10)}`),
  ],
  flag: ["boolean", "BOOLEAN", fc.boolean()],
  words: ["text", "LONGTEXT CHARACTER SET utf8mb4", text],
  latin: [undefined, "VARCHAR(20) CHARACTER SET latin1", fc.string({ unit: fc.constantFrom("é", "ß", "a", "'") })],
  day: ["date", "DATE", dates("1000-01-01", "9999-12-31").map((date) => date.toISOString().slice(0, 10))],
  clock: ["time", "TIME", dates(0, 86_399_000).map((date) => date.toISOString().slice(11, 19))],
  // A wall clock repeats an hour each autumn, so these keep to the middle of the year.
  moment: ["timestamp(3)", "DATETIME(3)", dates("2024-05-01", "2024-08-31")],
  instant: ["timestamptz(3)", undefined, dates("-001000-01-01", "+020000-01-01")],
  stamp: [undefined, "TIMESTAMP(3) NULL", dates("2030-05-01", "2030-08-31")],
  doc: ["jsonb", "JSON", json],
  plain_doc: ["json", undefined, json],
  mood: ["mood", "ENUM('calm', 'it''s odd')", fc.constantFrom("calm", "it's odd")],
  bytes: ["bytea", "BLOB", fc.uint8Array().map((bytes) => Buffer.from(bytes))],
  uid: ["uuid", undefined, fc.uuid()],
  percent: ["percent", undefined, fc.nat(100)],
  numbers: ["bigint[]", undefined, fc.array(fc.maxSafeInteger())],
  texts: ["text[]", undefined, fc.array(fc.option(text))],
  moods: ["mood[]", undefined, fc.array(fc.constantFrom("calm", "it's odd"))],
  instants: ["timestamptz[]", undefined, fc.array(dates(0, "2100-01-01"), { maxLength: 2 })],
};

function fixtureFor(family) {
  const columns = Object.entries(COLUMNS).flatMap(([name, [postgres, mysql, values]]) => {
    const type = family === "postgres" ? postgres : mysql;
    return type ? [{ name, type, values }] : [];
  });
  const names = ["id", ...columns.map(({ name }) => name)];
  const into = `INSERT INTO things (${names.join(", ")}) VALUES`;
  const insert = `${into} (${names.map((name) => `:${name}`).join(", ")});`;
  const select = "SELECT * FROM things WHERE id = :id;";
  const types = `CREATE TYPE mood AS ENUM ('calm', 'it''s odd');
    CREATE DOMAIN percent AS integer CHECK (VALUE BETWEEN 0 AND 100);`;
  return {
    names,
    rows: fc.record(Object.fromEntries(columns.map(({ name, values }) => [name, fc.option(values, { freq: 8 })])), {
      noNullPrototype: true,
    }),
    blank: Object.fromEntries(names.map((name) => [name, null])),
    files: {
      "migrations/1_things.sql": `${family === "postgres" ? types : ""}
        CREATE TABLE things (id INT PRIMARY KEY, ${columns.map(({ name, type }) => `${name} ${type}`).join(", ")});`,
      "procedures/things.sql": [
        `-- name: put\n${insert}`,
        `-- name: put-inline\n-- deploy: no\n${insert}`,
        `-- name: put-batch :batch\n${insert}`,
        `-- name: put-rows\n${into} :tuple*:rows;`,
        `-- name: get\n${select}`,
        `-- name: get-inline\n-- deploy: no\n${select}`,
        "-- name: by-big :column\nSELECT big FROM things WHERE big IN (:v*:values);",
        "-- name: is-missing :scalar\n-- column: missing boolean\nSELECT doc IS NULL AS missing FROM things WHERE id = :id;",
        "-- name: big-as-text :scalar\n-- column: big string\nSELECT big FROM things WHERE id = :id;",
      ].join("\n"),
    },
  };
}

let ids = 0;

/** Sends rows by every path that a value can take to the server, and reads them by every path back. */
function roundTrips({ procs }, conn, { names, rows }, numRuns) {
  const writes = [
    (row) => procs.put(conn, row),
    (row) => procs.put(conn, row, { prepare: false }),
    (row) => procs.putInline(conn, row),
    (row) => procs.putBatch(conn, [row]),
    (row) => procs.putRows(conn, { rows: [names.map((name) => row[name])] }),
  ];
  const reads = [
    (id) => procs.get(conn, { id }),
    (id) => procs.get(conn, { id }, { prepare: false }),
    (id) => procs.get(conn, { id }, { prepare: true }),
    (id) => procs.getInline(conn, { id }),
    (id) => collect(procs.get.stream(conn, { id })),
  ];
  const property = fc.asyncProperty(rows, async (values) => {
    for (const [at, write] of writes.entries()) {
      const row = { id: ++ids, ...values };
      expect(await write(row)).toBe(1);
      expect(await reads[at](row.id), `path ${at}`).toStrictEqual([row]);
    }
  });
  return fc.assert(property, { numRuns, seed: 20_240_229 + ids, endOnFailure: true });
}

const GARBLE = () => "garbled";
const DRIVER_OPTIONS = {
  postgres: [["type parsers of its own", { types: { getTypeParser: () => GARBLE } }]],
  mysql: [
    ["dateStrings and jsonStrings", { dateStrings: true, jsonStrings: true }],
    ["decimalNumbers and rowsAsArray", { decimalNumbers: true, rowsAsArray: true }],
    ["bigNumberStrings and nestTables", { supportBigNumbers: true, bigNumberStrings: true, nestTables: true }],
    ["namedPlaceholders and a time zone", { namedPlaceholders: true, timezone: "+05:45" }],
    ["a typeCast function", { typeCast: GARBLE }],
    ["typeCast off", { typeCast: false }],
    ["disableEval", { disableEval: true }],
  ],
};

describe.each(servers)("on $name", (server) => {
  const fixture = fixtureFor(server.family);
  const open = CONNECTIONS[server.family];
  let project;
  let client;
  const put = async (values, procs = client.procs) => {
    const row = { ...fixture.blank, id: ++ids, ...values };
    await procs.put(project.conn, row);
    return row.id;
  };

  beforeAll(async () => {
    project = await createProject(server, fixture.files);
    await project.ok("up");
    client = await project.client();
  });

  it.each(Object.keys(open))("gets arbitrary values back unchanged over a %s", async (kind) => {
    await roundTrips(client, await open[kind](project.url), fixture, 8);
  });

  it.each(DRIVER_OPTIONS[server.family])("gets them back unchanged from a driver with %s", async (_, options) => {
    await roundTrips(client, await open.client(project.url, options), fixture, 4);
  });

  it("gets them back unchanged whatever the session's settings", async () => {
    const conn = await open.client(project.url);
    const postgres = "SET TIME ZONE 'Asia/Kathmandu'; SET bytea_output = escape; SET standard_conforming_strings = off";
    await conn.query(server.family === "postgres" ? postgres : "SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'");
    await roundTrips(client, conn, fixture, 4);
  });

  it.runIf(server.family === "postgres")("neither uses nor changes pg's global type parsers", async () => {
    const [numeric, original] = [1700, pg.types.getTypeParser(1700)];
    pg.types.setTypeParser(numeric, GARBLE);
    try {
      await roundTrips(client, project.conn, fixture, 3);
      expect(await project.query("SELECT 1.5 AS n")).toEqual([{ n: "garbled" }]);
    } finally {
      pg.types.setTypeParser(numeric, original);
    }
  });

  it("moves no day and no time under any TZ", async () => {
    const original = process.env.TZ;
    try {
      for (const zone of ["Pacific/Kiritimati", "America/St_Johns"]) {
        process.env.TZ = zone;
        expect(new Date().getTimezoneOffset()).not.toBe(0);
        const id = await put({ day: "2024-02-29", moment: new Date(2024, 0, 1, 0, 30, 0, 125) });
        const stored = await project.query(
          `SELECT CAST(day AS CHAR(10)) AS d, CAST(moment AS CHAR(23)) AS m FROM things WHERE id = ${id}`,
        );
        expect(stored).toEqual([{ d: "2024-02-29", m: "2024-01-01 00:30:00.125" }]);
        await roundTrips(client, project.conn, fixture, 3);
      }
    } finally {
      if (original === undefined) delete process.env.TZ;
      else process.env.TZ = original;
    }
  });

  it("carries a string of two million characters", async () => {
    const words = "é😀'\\".repeat(400_000);
    const [row] = await client.procs.get(project.conn, { id: await put({ words }) });
    expect(row.words === words).toBe(true);
  });

  it("tells JSON's null from SQL's", async () => {
    const [sql, json] = [await put({ doc: null }), await put({ doc: jsonNull })];
    expect(await client.procs.isMissing(project.conn, { id: sql })).toBe(true);
    expect(await client.procs.isMissing(project.conn, { id: json })).toBe(false);
    expect(await client.procs.get(project.conn, { id: json })).toMatchObject([{ doc: null }]);
  });

  it("throws on a BIGINT that a number would round, unless the config or a column line chooses a type", async () => {
    const big = 2n ** 63n - 2n;
    const id = await put({ big });
    await put({ big: big + 1n });
    await expect(client.procs.get(project.conn, { id })).rejects.toThrow(`column "big" is ${big}`);
    await expect(put({ big: 2 ** 53 })).rejects.toThrow(/must be a safe integer or a bigint/);
    expect(await client.procs.bigAsText(project.conn, { id })).toBe(String(big));
    for (const [bigint, value] of [
      ["bigint", big],
      ["string", String(big)],
    ]) {
      project.write({ "sqldeploy.config.json": { types: { bigint } } });
      const { procs } = await project.client();
      expect(await procs.byBig(project.conn, { values: [value] })).toEqual([value]);
      expect(await procs.get(project.conn, { id: await put({ big: value }, procs) })).toMatchObject([{ big: value }]);
      await project.query(`DELETE FROM things WHERE id = ${ids}`);
    }
  });
});

describe("on PGlite", () => {
  it("gets arbitrary values back unchanged, in a transaction too", async () => {
    const fixture = fixtureFor("postgres");
    const folder = createFolder(fixture.files);
    for (const command of [["up"], ["generate", "--out", "client.mjs"]]) {
      expect(await folder.cli(...command, "--url", "pglite:data")).toMatchObject({ code: 0 });
    }
    const client = await import(pathToFileURL(join(folder.dir, "client.mjs")).href);
    const database = new PGlite(join(folder.dir, "data"));
    cleanUpLater(() => database.close());
    await roundTrips(client, database, fixture, 8);
    await database.transaction((transaction) => roundTrips(client, transaction, fixture, 2));
    expect(await client.verify(database)).toEqual({ ok: true, problems: [], warnings: [] });
  });
});
