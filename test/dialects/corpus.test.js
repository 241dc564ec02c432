import { readFileSync } from "node:fs";
import pg from "pg";
import { beforeAll, describe, expect, it } from "vitest";
import { isPostgresBefore } from "../support/older-postgres.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const read = (name) => readFileSync(new URL(`corpus/${name}.sql`, import.meta.url), "utf8");
const DATE_AND_TIME = /^\d{4}-\d\d-\d\d \d\d:/;

/** Reads the corpus with patterns of its own, so that the inline side owes nothing to sqldeploy's parser. */
function queriesIn(text, group) {
  return text
    .split(/^-- name: /m)
    .slice(1)
    .map((block) => {
      const name = block.slice(0, block.indexOf("\n"));
      const calls = Array.from(block.matchAll(/^-- args: (.*)/gm), ([, json]) => JSON.parse(json));
      return {
        group,
        wrapper: name.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
        sql: block
          .slice(name.length)
          .replace(/^--.*\n/gm, "")
          .trim(),
        calls: calls.length > 0 ? calls : [{}],
        nullable: /^-- nullable: (.*)/m.exec(block)?.[1].split(", ") ?? [],
        annotated: block.match(/^-- param:/gm)?.length ?? 0,
      };
    });
}

/** Each driver, set to give the values of the documented type table. */
const DRIVERS = {
  postgres: {
    bytes: (hex) => `'\\x${hex}'`,
    quote: (text) => `'${text.replaceAll("'", "''")}'`,
    async run(conn, text) {
      const own = { 20: Number, 1082: String, 1186: String };
      const getTypeParser = (oid) => own[oid] ?? pg.types.getTypeParser(oid);
      const { fields, rows, rowCount } = await conn.query({ text, types: { getTypeParser } });
      return fields.length > 0 ? rows : rowCount;
    },
  },
  mysql: {
    bytes: (hex) => `X'${hex}'`,
    quote: (text) => `'${text.replace(/['\\]/g, "$&$&")}'`,
    async run(conn, sql) {
      const typeCast = (field, next) => {
        if (field.type === "DATE") return field.string();
        const value = next();
        return field.type === "TINY" && field.length === 1 && value !== null ? value !== 0 : value;
      };
      const [result] = await conn.query({ sql, typeCast });
      return Array.isArray(result) ? result : result.affectedRows;
    },
  },
};

/** The query as a person would type it into a console. */
function withLiterals(sql, args, driver) {
  const literal = (value) => {
    if (typeof value === "string") return /^\d+(\.\d+)?$/.test(value) ? value : driver.quote(value);
    if (value === null || typeof value !== "object") return String(value);
    if (Array.isArray(value)) return driver.quote(`{${JSON.stringify(value).slice(1, -1)}}`);
    return value.hex ? driver.bytes(value.hex) : driver.quote(JSON.stringify(value));
  };
  const row = (values) => `(${values.map(literal).join(", ")})`;
  return sql.replace(/(?<![:\w]):(?:(v\*|t\*|tuple):)?([a-z_]+)/g, (_, style, name) => {
    if (style === "tuple") return row(args[name]);
    return style ? args[name].map(style === "t*" ? row : literal).join(", ") : literal(args[name]);
  });
}

function asArguments(args) {
  const convert = (value) =>
    DATE_AND_TIME.test(value) ? new Date(value) : value?.hex ? Buffer.from(value.hex, "hex") : value;
  return Object.fromEntries(Object.entries(args).map(([name, value]) => [name, convert(value)]));
}

function comparable(result) {
  const plain = (value) => (value instanceof Uint8Array ? [...value] : value);
  if (!Array.isArray(result)) return result;
  return result.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, plain(value)])));
}

describe.each(servers)("the query corpus on $name", (server) => {
  const driver = DRIVERS[server.family];
  const own = read(`queries.${server.family}`);
  const files = Object.entries({
    all: read("queries"),
    own: isPostgresBefore(server, "15") ? own.replace(/^-- name: merge\n.*?;\n/ms, "") : own,
    apps: read("apps"),
    native: read(`apps.${server.family}`),
  });
  const queries = files.flatMap(([group, text]) => queriesIn(text, group));
  const runs = [];
  let project;
  let listed;

  beforeAll(async () => {
    project = await createProject(
      server,
      Object.fromEntries(files.map(([group, text]) => [`procedures/${group}/queries.sql`, text])),
    );
    for (const name of [`tables.${server.family}`, "rows", "views"]) {
      if (server.family === "postgres")
        await project.query(`SET TIME ZONE '${Intl.DateTimeFormat().resolvedOptions().timeZone}'`);
      await project.query(read(name));
    }
    await project.ok("up");
    const { procs } = await project.client();
    const { routines } = (await project.ok("list", "--json")).json;
    listed = (query) => routines.find(({ wrapper }) => wrapper === `${query.group}.${query.wrapper}`);

    for (const query of queries) {
      const table = /(?:INTO|(?<!FOR )UPDATE|DELETE \w* ?FROM) (\w+)/.exec(query.sql)?.[1];
      const observe = async (work) => {
        await project.query("BEGIN");
        const result = await work().catch((error) => error.message);
        const rows =
          table && typeof result !== "string" && (await project.query(`SELECT * FROM ${table} ORDER BY 1, 2`));
        await project.query("ROLLBACK");
        return { result: comparable(result), rows };
      };
      for (const args of query.calls) {
        const inline = await observe(() => driver.run(project.conn, withLiterals(query.sql, args, driver)));
        const wrapped = await observe(async () => procs[query.group][query.wrapper](project.conn, asArguments(args)));
        runs.push({ query, inline, wrapped });
      }
    }
  });

  it("has at least 150 queries, and each runs inline", () => {
    expect(queries.length).toBeGreaterThanOrEqual(150);
    expect(
      runs.flatMap(({ query, inline }) => (typeof inline.result === "string" ? [[query.wrapper, inline.result]] : [])),
    ).toEqual([]);
  });

  it("gives through each wrapper the rows, the count and the table contents that the inline query gives", () => {
    for (const { query, inline, wrapped } of runs) expect.soft(wrapped, query.wrapper).toEqual(inline);
  });

  it("never types a column non-null that returned NULL or is labelled nullable", () => {
    for (const { query, wrapped } of runs) {
      const rows = Array.isArray(wrapped.result) ? wrapped.result : [];
      const returnedNull = rows.flatMap((row) => Object.keys(row).filter((name) => row[name] === null));
      expect.soft(query.nullable, `the labels of ${query.wrapper}`).toEqual(expect.arrayContaining(returnedNull));
      const typed = listed(query).columns.flatMap(({ name, nullable }) => (nullable ? name : []));
      expect.soft(typed, query.wrapper).toEqual(expect.arrayContaining(query.nullable));
    }
  });

  it.runIf(server.family === "postgres")(
    "prints the line to add for a parameter whose type nothing gives",
    async () => {
      project.write({ "procedures/unknown.sql": "-- name: unknown\nSELECT :a * :b AS product" });
      const { code, stderr } = await project.run("up");
      project.write({ "procedures/unknown.sql": null });
      expect(code).toBe(2);
      expect(stderr).toContain("procedures/unknown.sql:2:");
      expect(stderr).toContain("-- param: a <type>");
    },
  );

  it.runIf(server.family === "postgres")("prints the line to add for a parameter that is taken for text", async () => {
    project.write({ "procedures/text.sql": "WITH s AS (SELECT :least AS n) SELECT tip FROM payment, s WHERE tip > n" });
    const { stderr } = await project.run("up");
    project.write({ "procedures/text.sql": null });
    expect(stderr).toContain("-- param: least <type>");
  });

  it.runIf(server.family === "postgres")("keeps a smallint for a function that takes nothing else", async () => {
    await project.query("CREATE FUNCTION hours_of(minutes smallint) RETURNS int LANGUAGE sql RETURN minutes / 60");
    project.write({ "procedures/hours.sql": "-- name: hours :scalar\nSELECT hours_of(:minutes)" });
    await project.ok("up");
    expect((await project.ok("call", "hours", "130", "--json")).json).toBe(2);
  });

  it("infers 95% of the parameters, finds 90% of the columns that cannot be null, and matches docs/types.md", () => {
    const params = queries.flatMap((query) => listed(query).params).length;
    const inferred = params - queries.reduce((sum, { annotated }) => sum + annotated, 0);
    const columns = queries.flatMap((query) =>
      listed(query).columns.map((column) => ({ ...column, labelled: query.nullable.includes(column.name) })),
    );
    const solid = columns.filter(({ labelled }) => !labelled);
    const found = solid.filter(({ nullable }) => !nullable).length;
    const wrong = columns.filter(({ labelled, nullable }) => labelled && !nullable).length;
    expect(inferred / params).toBeGreaterThanOrEqual(0.95);
    expect(found / solid.length).toBeGreaterThanOrEqual(0.9);
    expect(wrong).toBe(0);
    // The manual's figures are of the whole corpus, and MERGE is left out of it before PostgreSQL 15.
    if (isPostgresBefore(server, "15")) return;

    const share = (part, whole) => `${part} of ${whole} (${((100 * part) / whole).toFixed(1)}%)`;
    const cells = [queries.length, share(inferred, params), `${wrong} of ${found + wrong}`, share(found, solid.length)];
    const docs = readFileSync(new URL("../../docs/types.md", import.meta.url), "utf8");
    expect(new RegExp(`^\\| ${server.name} [\\d.]+ \\| (.*) \\|$`, "m").exec(docs)?.[1]).toBe(cells.join(" | "));
  });
});
