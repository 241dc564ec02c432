import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { THOROUGH } from "../../support/thorough.js";

const ROWS = [
  { id: 1, a: 10, b: 20, name: "one" },
  { id: 2, a: 20, b: 10, name: "two" },
];
const TABLE = `CREATE TABLE t (id integer PRIMARY KEY, a integer NOT NULL, b integer NOT NULL, name varchar(9) NOT NULL);
  INSERT INTO t VALUES (1, 10, 20, 'one'), (2, 20, 10, 'two')`;
const BLOCKS = ["first", "second"];

/** A block that finds the first row by some columns, in some order. Null removes the block. */
const query = fc.option(
  fc.record({
    select: fc.oneof(
      { weight: 4, arbitrary: fc.shuffledSubarray(["id", "a", "b AS a2", "name", "extra"], { minLength: 1 }) },
      fc.constant(["*"]),
    ),
    where: fc.shuffledSubarray(["a", "b", "name"], { minLength: 1 }),
    from: fc.constantFrom("t", "v"),
  }),
  { freq: 8 },
);
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ block: fc.constantFrom(...BLOCKS), query, retires: fc.boolean() }) },
  { weight: 3, arbitrary: fc.record({ migrate: fc.constantFrom("extra", "name"), retires: fc.boolean() }) },
  { weight: 2, arbitrary: fc.record({ back: fc.nat(100), retires: fc.boolean() }) },
  { weight: 1, arbitrary: fc.record({ keep: fc.nat(2) }) },
);

function filesOf({ queries, migrations }) {
  const sql = ({ select, from, where }) =>
    `SELECT ${select} FROM ${from} WHERE ${where.map((column) => `${column} = :${column}`).join(" AND ")}`;
  return {
    migrations: null,
    ...Object.fromEntries(migrations.map((text, at) => [`migrations/${at + 1}_step.sql`, text])),
    ...Object.fromEntries(BLOCKS.map((name) => [`procedures/${name}.sql`, queries[name] ? sql(queries[name]) : null])),
  };
}

/** The row that a client which was generated for the query must get, whatever is deployed later. */
function answerOf({ select }, hasExtra) {
  const row = { ...ROWS[0], ...(hasExtra && { extra: 7 }) };
  return select[0] === "*"
    ? row
    : Object.fromEntries(select.map((item) => [item.split(" ").at(-1), row[item.split(" ")[0]]]));
}

describe.each(servers)("on $name", (server) => {
  const retype = (type) =>
    `ALTER TABLE t ${server.family === "postgres" ? `ALTER name TYPE ${type}` : `MODIFY name ${type} NOT NULL`}`;
  /** Each migration switches something on, or off again. */
  const SWITCHES = {
    extra: ["ALTER TABLE t ADD extra integer NOT NULL DEFAULT 7", "ALTER TABLE t DROP COLUMN extra"],
    name: [retype("text"), retype("varchar(9)")],
  };

  it("every served client keeps its answers through any edits, migrations, down and retire", {
    timeout: 3_600_000,
  }, async () => {
    const seen = { up: 0, refused: 0, down: 0, retire: 0, oldCalls: 0 };
    const property = fc.asyncProperty(fc.array(step, { minLength: 12, maxLength: 12 }), async (steps) => {
      const project = await createProject(server, {
        "sqldeploy.config.json": { rolling: { keep: 3 } },
        "views/v.sql": "SELECT * FROM t",
      });
      const start = { select: ["id"], where: ["a", "b"], from: "t" };
      let current = { queries: { first: start, second: start }, migrations: [TABLE], extra: false, name: false };
      const releases = [];
      /** By routine name: the wrapper of each client so far, with its arguments and its answer. */
      const calls = new Map();
      let served = [];

      async function afterRelease(number, mayRetire) {
        if (number) releases.push({ ...current, number });
        project.write(filesOf(current));
        const [{ procs }, before] = [await project.client(), served];
        served = (await project.ok("status", "--json")).json.serving;
        for (const { block, name } of served.filter((version) => version.current)) {
          const args = Object.fromEntries(current.queries[block].where.map((column) => [column, ROWS[0][column]]));
          if (!calls.has(name))
            calls.set(name, { call: procs[block], args, answer: answerOf(current.queries[block], current.extra) });
        }
        const names = served.map(({ name }) => name);
        if (!mayRetire)
          expect(names).toEqual(
            expect.arrayContaining(before.flatMap((version) => (version.current ? version.name : []))),
          );
        for (const { name, current: isCurrent } of served) {
          const { call, args, answer } = calls.get(name);
          expect(await call(project.conn, args), name).toEqual([answer]);
          if (!isCurrent) seen.oldCalls++;
        }
        await project.ok("drift", "--strict");
      }

      project.write(filesOf(current));
      await afterRelease((await project.ok("up", "--json")).json.release);
      for (const { block, query, migrate, back, keep, retires } of steps) {
        let [next, command] = [current, ["retire", "--keep", String(keep)]];
        if (back !== undefined) {
          next = releases[back % releases.length];
          command = ["down", "--yes", "--to", String(next.number)];
        } else if (migrate) {
          const [up, down] = current[migrate] ? SWITCHES[migrate].toReversed() : SWITCHES[migrate];
          next = {
            ...current,
            [migrate]: !current[migrate],
            migrations: [...current.migrations, `-- migrate:up\n${up};\n-- migrate:down\n${down};`],
          };
        } else if (block) next = { ...current, queries: { ...current.queries, [block]: query } };
        if (migrate || block) command = ["up"];
        project.write(filesOf(next));
        const { code, stderr, stdout } = await project.run(...command, "--json", ...(retires ? ["--retire"] : []));
        if (!next.extra && Object.values(next.queries).some((each) => each?.select.includes("extra")))
          expect(code, stderr).toBe(2);
        else if (code !== 0) {
          // Only taking the column away can break a served version.
          expect([code, retires, next.extra, stderr]).toEqual([
            1,
            false,
            false,
            expect.stringContaining("is still served"),
          ]);
        }
        seen[code === 0 ? command[0] : "refused"]++;
        if (code === 0) current = next;
        await afterRelease(code === 0 && JSON.parse(stdout).release, retires);
      }
      await project.conn.end();
    });
    await fc.assert(property, {
      seed: Number(process.env.TEST_SEED ?? 13),
      numRuns: Number(process.env.PROPERTY_RUNS ?? (THOROUGH ? 3 : 2)),
      endOnFailure: true,
    });
    expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(0);
  });
});
