import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { argumentsOf, blocksOf, SPELLINGS, suitedTo, writtenIn } from "./blocks.js";
import { columnsOf, tableSql } from "./columns.js";
import { outcomeOf } from "./outcome.js";

const SEED = Number(process.env.TEST_SEED ?? 20_261_224);
const RUNS = Number(process.env.PROPERTY_RUNS ?? 600);
const CALLS_A_BLOCK = 4;

/** Each driver, set to give a statement's rows as arrays of the server's own text, or else its row count. */
const DRIVERS = {
  async postgres(conn, text) {
    const { fields, rows, rowCount } = await conn.query({
      text,
      rowMode: "array",
      types: { getTypeParser: () => String },
    });
    return fields.length > 0 ? rows : rowCount;
  },
  async mysql(conn, sql) {
    const typeCast = (field) => {
      const bytes = field.buffer();
      return bytes && field.type === "BIT" ? String(bytes.readUIntBE(0, bytes.length)) : bytes;
    };
    const [result] = await conn.query({ sql, rowsAsArray: true, typeCast });
    return Array.isArray(result) ? result : result.affectedRows;
  },
};

/** Deploys the blocks that `up` accepts, and notes on each of the others why it was refused. */
async function deploy(project, blocks) {
  for (;;) {
    const source = blocks
      .filter(({ refusal }) => !refusal)
      .map(
        ({ name, result, inline, sql }) =>
          `-- name: ${name} :${result}\n${inline ? "-- deploy: no\n" : ""}${sql.replaceAll("^", "")};\n`,
      );
    project.write({ "procedures/blocks.sql": source.join("") });
    const { code, stdout, stderr } = await project.run("up", "--json");
    if (code === 0) return;
    const { errors } = JSON.parse(stdout);
    for (const { subject, message } of errors) {
      const block = blocks.find(({ name }) => name === subject);
      if (!block) throw new Error(stdout + stderr);
      block.refusal = message;
    }
  }
}

/** What some work returns or throws, and what it leaves in the block's columns. Its writes are rolled back. */
async function observe(run, block, table, work) {
  const writes = !/^(?:SELECT|WITH)/.test(block.sql);
  if (writes) await run("BEGIN");
  try {
    const result = await work();
    const names = ["id", ...block.columns.map(({ name }) => name)];
    return { result, table: writes ? await run(`SELECT ${names} FROM ${table} ORDER BY id`) : undefined };
  } catch (error) {
    return { error };
  } finally {
    if (writes) await run("ROLLBACK");
  }
}

/** Runs one call as plain SQL. */
async function runInline(run, block, items, spelling) {
  const statements = items.map((values) => writtenIn(block.sql, values, spelling));
  const observed = await observe(run, block, spelling.unindexed ? "unindexed" : "sample", async () => {
    if (block.result !== "batch") return run(statements[0]);
    let total = 0;
    for (const sql of statements) total += await run(sql);
    return total;
  });
  return { ...observed, sql: statements.join("; ") };
}

function report(outcome, block, listed, inline, wrapped) {
  const readable = (rows) =>
    Array.isArray(rows)
      ? rows.map((row) => Object.values(row).map((value) => (Buffer.isBuffer(value) ? String(value) : value)))
      : rows;
  const shown = ({ error, result, table }) =>
    error?.message ??
    inspect({ result: readable(result), table: readable(table) }, { depth: 5, breakLength: Infinity, compact: true });
  const types = block.columns.map(({ name, type }) => `${name} ${type}`).join(", ");
  const title = `${outcome} (${listed?.inline ? "inline" : "routine"} :${block.result}; ${types})`;
  return [title, block.sql, inline.sql, `inline: ${shown(inline)}`, `wrapper: ${block.refusal ?? shown(wrapped)}`].join(
    "\n  ",
  );
}

describe.each(servers)("on $name", { timeout: 120_000 + RUNS * 100 }, (server) => {
  it("a wrapper gives the rows, errors and writes of its statement with the values written in", async () => {
    const columns = columnsOf(server);
    const settings = { seed: SEED, numRuns: Math.ceil(RUNS / CALLS_A_BLOCK), unbiased: true };
    const blocks = fc
      .sample(blocksOf(columns, server, CALLS_A_BLOCK), settings)
      .map((block, at) => ({ ...block, name: `q${at}` }));
    const project = await createProject(server, { "sqldeploy.config.json": { types: { bigint: "bigint" } } });
    const run = (sql) => DRIVERS[server.family](project.conn, sql);
    // A routine compares two literals in the database's collation. MariaDB writes the time for a NULL in a TIMESTAMP.
    if (server.family === "mysql") await run("SET collation_connection = @@collation_database, timestamp = 1e9");
    else await run(`SET TIME ZONE '${Intl.DateTimeFormat().resolvedOptions().timeZone}'`);
    for (const sql of tableSql(columns, server)) await run(sql);
    await deploy(project, blocks);
    const { procs } = await project.client();
    const routines = new Map((await project.ok("list", "--json")).json.routines.map((each) => [each.wrapper, each]));

    const counts = {
      "same answer": 0,
      "same as another spelling": 0,
      "both fail": 0,
      "argument refused": 0,
      "block refused": 0,
      "invalid value not read": 0,
    };
    const faults = [];
    for (const block of blocks) {
      const listed = routines.get(block.name);
      for (const [turn, given] of block.calls.entries()) {
        const items = given.map((values) => suitedTo(listed?.params ?? [], values));
        const args = items.map(argumentsOf);
        const call = () =>
          procs[block.name](project.conn, block.result === "batch" ? args : args[0], { prepare: turn < 3 });
        const wrapped = block.refusal ? {} : await observe(run, block, "sample", call);
        const judge = (inline) => outcomeOf(block, items, inline, wrapped, listed?.columns);
        const inline = await runInline(run, block, items, SPELLINGS[0]);
        let outcome = judge(inline);
        for (const spelling of /differ|statement fails/.test(outcome) ? SPELLINGS.slice(1) : []) {
          if (judge(await runInline(run, block, items, spelling)) === "same answer")
            outcome = "same as another spelling";
        }
        // While it plans a statement, PostgreSQL finds an error in a constant that no row needs. A plan that it has kept
        // for any values does not.
        if (outcome === "only the statement fails" && server.family === "postgres") {
          await run("SET plan_cache_mode = force_custom_plan");
          if ((await observe(run, block, "sample", call)).error) outcome = "invalid value not read";
          await run("RESET plan_cache_mode");
        }
        if (outcome in counts) counts[outcome]++;
        else faults.push(report(outcome, block, listed, inline, wrapped));
      }
    }
    if (process.env.PROPERTY_RUNS) console.log(server.name, { seed: SEED, ...counts, faults: faults.length });
    expect(faults.slice(0, 10), `seed ${SEED}`).toEqual([]);
    // Refusing is allowed, but must not be what lets the test pass.
    expect(counts["same answer"]).toBeGreaterThan(RUNS * 0.7);
  });
});
