// What a generated client costs.
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { librariesFor } from "../test/support/libraries.js";
import { connect } from "./connect.js";
import { query, REPOSITORY, SERVERS, withDatabase, withFolder } from "./setting.js";
import { median } from "./timing.js";
import { ROLLING } from "./workload.js";

const ORDER_COLUMNS = "id, customer_id, title, total, placed";
const JOIN = `SELECT o.id, o.title, o.total, c.name, r.name AS region FROM orders o
  JOIN customers c ON c.id = o.customer_id JOIN regions r ON r.id = c.region_id WHERE o.id = :id`;

const values = (count, row) => Array.from({ length: count }, (_, at) => `(${row(at + 1)})`).join(",");

const FILES = {
  "migrations/1_tables.sql": `
    CREATE TABLE regions (id INT PRIMARY KEY, name VARCHAR(40) NOT NULL);
    CREATE TABLE customers (id INT PRIMARY KEY, region_id INT NOT NULL, name VARCHAR(40) NOT NULL);
    CREATE TABLE orders (
      id INT PRIMARY KEY, customer_id INT NOT NULL, title VARCHAR(80) NOT NULL, total DECIMAL(10,2), placed TIMESTAMP NULL
    );
    INSERT INTO regions VALUES ${values(10, (id) => `${id}, 'region ${id}'`)};
    INSERT INTO customers VALUES ${values(100, (id) => `${id}, ${(id % 10) + 1}, 'customer ${id}'`)};
    INSERT INTO orders VALUES ${values(10_000, (id) => `${id}, ${(id % 100) + 1}, 'order ${id}', ${id}.25, '2024-05-01 12:00:00'`)};`,
  "procedures/orders.sql": `
-- name: one
SELECT ${ORDER_COLUMNS} FROM orders WHERE id = :id;
-- name: many
SELECT ${ORDER_COLUMNS} FROM orders WHERE id > :id - 10000;
-- name: joined
${JOIN};
-- name: million
SELECT o.id, o.title, o.total, o.placed, c.name FROM orders o CROSS JOIN customers c;`,
};

export async function measureClient(server) {
  return [
    ...(await withProject(server, FILES, async (project) => [
      ...(await measureCalls(project)),
      measureStream(project),
    ])),
    await withProject(server, { ...FILES, ...ROLLING }, measureRollingCall),
  ];
}

/** By hand a call can be prepared or not, and the wrapper is held to the faster of the two. */
function callsByHand({ conn, family }, name) {
  const text = `SELECT ${ORDER_COLUMNS} FROM usp_${name}($1)`;
  const call = `CALL usp_${name}(?)`;
  return family === "postgres"
    ? [(id) => conn.query(text, [id]), (id) => conn.query({ name, text, values: [id] })]
    : [(id) => conn.query(call, [id]), (id) => conn.execute(call, [id])];
}

async function measureRollingCall({ url, client }) {
  const { procs } = await import(pathToFileURL(client).href);
  const connection = await connect(url);
  const call = (id) => procs.one(connection.conn, { id });
  const value = await ratio(10_000, call, callsByHand(connection, "one")).finally(connection.close);
  return { measure: "A rolling wrapper against the same call by hand, one row", value, limit: 1.1, unit: "×" };
}

async function measureCalls({ url, client }) {
  const { procs } = await import(pathToFileURL(client).href);
  const { conn, family, close } = await connect(url);
  const row = (measure, value, limit) => ({ measure, value, limit, unit: "×" });
  const byHand = (name) => callsByHand({ conn, family }, name);
  const inline = JOIN.replace(":id", family === "postgres" ? "$$1" : "?");
  try {
    const one = await ratio(10_000, (id) => procs.one(conn, { id }), byHand("one"));
    const many = await ratio(500, (id) => procs.many(conn, { id }), byHand("many"));
    const joined = await ratio(10_000, (id) => procs.joined(conn, { id }), [(id) => conn.query(inline, [id])]);
    return [
      row("A wrapper against the same call by hand, one row", one, 1.1),
      row("A wrapper against the same call by hand, 10,000 rows", many, 1.05),
      row("A wrapper against the inline, unprepared join", joined, family === "postgres" ? 0.7 : 1.2),
    ];
  } finally {
    await close();
  }
}

export function measureLibraries(server) {
  return withProject(server, FILES, async ({ url, client }) => {
    const { procs } = await import(pathToFileURL(client).href);
    const sql = server.family === "postgres" ? `SELECT ${ORDER_COLUMNS} FROM usp_one($1)` : "CALL usp_one(?)";
    const results = [];
    for (const [name, open] of librariesFor({ ...server, id: server.name.toLowerCase() })) {
      const { conn, raw, close } = await open(url);
      results.push([name, await ratio(4000, (id) => procs.one(conn, { id }), [(id) => raw(sql, [id])]).finally(close)]);
    }
    const measure = "A wrapper against the library's raw query, for the library where that is highest";
    const detail = results.map(([name, value]) => `${name} ${value.toFixed(2)}`).join(", ");
    return [{ measure, value: Math.max(...results.map(([, value]) => value)), limit: 1.2, unit: "×", detail }];
  });
}

/** About every other large call meets a garbage collection, so the median of single calls jumps between two values. */
const CALLS_A_SAMPLE = 10;

/** The wrapper's median time over the fastest rival's. The sides take turns, and a third as many rounds warm them up. */
async function ratio(rounds, wrapper, rivals) {
  const sides = [wrapper, ...rivals].map((run) => ({ run, times: Array(rounds / CALLS_A_SAMPLE).fill(0) }));
  for (let round = -Math.ceil(rounds / 3); round < rounds; round++) {
    // A side's time depends on which one ran before it, so the order changes.
    for (const { run, times } of round % 2 === 0 ? sides : [sides[0], ...sides.slice(1).reverse()]) {
      const start = performance.now();
      await run((Math.abs(round) % 10_000) + 1);
      if (round >= 0) times[Math.floor(round / CALLS_A_SAMPLE)] += performance.now() - start;
    }
  }
  const [own, ...others] = sides.map(({ times }) => median(times));
  return own / Math.min(...others);
}

function measureStream({ url, client }) {
  const script = `
    import { connect } from ${JSON.stringify(new URL("connect.js", import.meta.url))};
    import { procs } from ${JSON.stringify(pathToFileURL(client))};
    const { conn, close } = await connect(process.env.BENCH_URL);
    let count = 0;
    for await (const row of procs.million.stream(conn)) if (row.placed instanceof Date) count++;
    await close();
    if (count !== 1e6) throw new Error("streamed " + count + " rows");
    console.log(process.resourceUsage().maxRSS);`;
  // On Linux a child's peak starts at its parent's size. The shell's fork starts it anew.
  const command = ["-c", '"$@"; exit $?', "sh", process.execPath, "--input-type=module", "-e", script];
  const kibibytes = Number(execFileSync("sh", command, { env: { ...process.env, BENCH_URL: url } }));
  const measure = "Peak memory of a process that streams a million rows";
  return { measure, value: (kibibytes * 1024) / 1e6, limit: 150, unit: "MB" };
}

export function measureImport(server) {
  if (server !== SERVERS[0]) return [];
  const blocks = Array.from({ length: 1000 }, (_, at) => `-- name: query-${at}\n${JOIN} AND o.customer_id <> ${at};`);
  return withProject(server, { ...FILES, "procedures/orders.sql": blocks.join("\n") }, ({ dir }) => {
    writeFileSync(join(dir, "empty.mjs"), "");
    writeFileSync(join(dir, "app.mjs"), 'import { procs } from "./procs.mjs"; if (!procs.query999) process.exit(1);');
    const times = { "empty.mjs": [], "app.mjs": [] };
    for (let round = 0; round < 41; round++) {
      for (const file of Object.keys(times)) {
        const start = performance.now();
        execFileSync(process.execPath, [file], { cwd: dir });
        times[file].push(performance.now() - start);
      }
    }
    const measure = "Importing the runtime and a client of 1,000 wrappers, against an empty process";
    const value = median(times["app.mjs"]) / median(times["empty.mjs"]);
    return [{ measure, value, limit: 1.5, unit: "×" }];
  });
}

/** Deploys the files to a database of their own, and generates their client. */
async function withProject(server, files, work) {
  const { generate, up } = await import("../dist/esm/index.js");
  return withFolder(files, (dir) =>
    withDatabase(server, async (url) => {
      mkdirSync(join(dir, "node_modules"));
      symlinkSync(REPOSITORY, join(dir, "node_modules/sqldeploy"), "junction");
      await up({ cwd: dir, url });
      await generate({ cwd: dir, url, out: "procs.mjs" });
      await query(url, server.family === "postgres" ? "ANALYZE" : "ANALYZE TABLE regions, customers, orders");
      return work({ dir, url, client: join(dir, "procs.mjs") });
    }),
  );
}
