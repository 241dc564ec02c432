// sqldeploy against other tools and against itself, as whole processes.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { startProxy } from "../test/support/proxy.js";
import { NODE_MODULES, PEERS, peerFiles } from "./peers.js";
import { query, REPOSITORY, withDatabase, withDatabases, withFolder, writeFiles } from "./setting.js";
import { inTurn, timed } from "./timing.js";
import { block, workload } from "./workload.js";

const BIN = join(REPOSITORY, "bin/sqldeploy.js");
const PRINT_PEAK = 'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';

export const sqldeploy = (dir, ...args) => timed([process.execPath, BIN, ...args], dir);

/** `times` holds both sides' seconds, ours first. */
export function ratio(measure, times, limit) {
  const [[, own], [, other]] = Object.entries(times);
  const detail = Object.entries(times).map(([name, seconds]) => `${name} ${seconds.toFixed(2)} s`);
  return { measure, value: own / other, limit, unit: "×", detail: detail.join(", ") };
}

/** `work` gets a folder with 1,000 objects, a database where they are deployed, and a function that runs a peer. */
function withWorkload(server, work) {
  return withFolder(workload(1000), (dir) =>
    withDatabase(server, async (url) => {
      await sqldeploy(dir, "up", "--url", url);
      return withFolder(await peerFiles(url, server.family), (peerDir) => {
        symlinkSync(NODE_MODULES, join(peerDir, "node_modules"), "junction");
        return work(dir, url, (name, target) => timed(PEERS[name](target), peerDir, { BENCH_URL: target }));
      });
    }),
  );
}

export function measureFirstUp(server) {
  return withWorkload(server, async (dir, _, peer) => {
    const names = server.family === "postgres" ? ["knex", "dbmate", "psql"] : ["knex"];
    const { up, ...others } = await inTurn(5, {
      up: () => withDatabase(server, (url) => sqldeploy(dir, "up", "--url", url)),
      ...Object.fromEntries(names.map((name) => [name, () => withDatabase(server, (url) => peer(name, url))])),
    });
    return names.map((name) =>
      ratio(`First \`up\`, against ${name}`, { up, [name]: others[name] }, name === "knex" ? 1.5 : undefined),
    );
  });
}

export async function measureBlockSize(server) {
  const deploy = (megabytes) => () => {
    const rows = Array.from({ length: megabytes * 40_000 }, (_, at) => `(${at + 1e6}, 'name ${at + 1e5}')`);
    const files = {
      "migrations/1_table.sql": "CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(40))",
      "procedures/fill.sql": `INSERT INTO t VALUES\n${rows.join(",\n")},\n(:id, :name)`,
    };
    return withFolder(files, (dir) => withDatabase(server, (url) => sqldeploy(dir, "up", "--url", url)));
  };
  const times = await inTurn(3, { "3 MB": deploy(3), "1 MB": deploy(1) });
  return [ratio("First `up` of a 3 MB block, against a 1 MB one", times, 3)];
}

export function measureTestDatabase(server) {
  if (server.family !== "postgres") return [];
  const script = `
    const { createTestDatabase } = await import(${JSON.stringify(new URL("../dist/esm/testing/index.js", import.meta.url))});
    console.log((await createTestDatabase({ url: process.env.BENCH_URL })).url);`;
  return withFolder(workload(1000), async (dir) => {
    const list = async () => (await query(server.url, "SELECT datname FROM pg_database")).map(({ datname }) => datname);
    const before = await list();
    const create = () => timed([process.execPath, "--input-type=module", "-e", script], dir, { BENCH_URL: server.url });
    try {
      await create();
      const times = await inTurn(5, {
        second: create,
        up: () => withDatabase(server, (url) => sqldeploy(dir, "up", "--url", url)),
      });
      return [ratio("A second `createTestDatabase()`, against a first `up`", times, 0.3)];
    } finally {
      const made = (await list()).filter((name) => name.startsWith("sqldeploy_te") && !before.includes(name));
      for (const name of made) await query(server.url, `DROP DATABASE ${name}`);
    }
  });
}

export function measureEveryday(server) {
  return withWorkload(server, (dir, url, peer) =>
    withDatabase(server, async (knexUrl) => {
      await peer("knex", knexUrl);
      const { idle, knex, changed, drift, generate } = await inTurn(11, {
        idle: () => sqldeploy(dir, "up", "--url", url),
        knex: () => peer("knex", knexUrl),
        changed(round) {
          writeFiles(dir, { "procedures/query_1.sql": block(1, 250, round + 1) });
          return sqldeploy(dir, "up", "--url", url);
        },
        drift: () => sqldeploy(dir, "drift", "--url", url),
        generate: () => sqldeploy(dir, "generate", "--url", url),
      });
      return [
        ratio("`up` with nothing to do, against knex", { up: idle, knex }, 1.5),
        ratio("`up` with one block changed, against nothing to do", { changed, idle }, 1.5),
        ratio("`drift`, against nothing to do", { drift, idle }, 1.5),
        ratio("`generate`, against nothing to do", { generate, idle }, 1.5),
      ];
    }),
  );
}

export function measureLatency(server) {
  if (server.family !== "postgres") return [];
  return withWorkload(server, async (dir, _, peer) => {
    const delayed = (run) =>
      withDatabase(server, async (url) => {
        const proxy = await startProxy(url, { delay: 20 });
        return { ...(await run(proxy.url).finally(proxy.close)), roundTrips: proxy.roundTrips };
      });
    const own = await delayed((url) => sqldeploy(dir, "up", "--url", url));
    const dbmate = await delayed((url) => peer("dbmate", url));
    const detail = `dbmate ${dbmate.roundTrips}`;
    return [
      { measure: "Round trips of a first `up`", value: own.roundTrips, limit: 100, unit: "", detail },
      ratio("First `up` at 20 ms a round trip, against dbmate", { up: own.seconds, dbmate: dbmate.seconds }, 0.1),
    ];
  });
}

export async function measureScale(server) {
  let peak = 0;
  // On Linux a child's peak starts at its parent's size. The shell's fork starts it anew.
  const command = ["sh", "-c", '"$@"; exit $?', "sh", process.execPath, "--import", PRINT_PEAK, BIN, "up", "--url"];
  const firstUp = (dir) => () =>
    withDatabase(server, async (url) => {
      const result = await timed([...command, url], dir);
      peak = Math.max(peak, Number(/peak (\d+)/.exec(result.output)[1]));
      return result;
    });
  const times = await withFolder(workload(10_000), (large) =>
    withFolder(workload(1000), (small) => inTurn(3, { "10,000:": firstUp(large), "1,000:": firstUp(small) })),
  );
  return [
    ratio("First `up` of 10,000 objects, against 1,000", times, 12),
    { measure: "Peak memory at 10,000 objects", value: (peak * 1024) / 1e6, limit: 500, unit: "MB" },
  ];
}

/** Each database gets the tables and 40 objects. */
export function measureTargets(server) {
  return withFolder(workload(40), async (dir) => {
    const times = await inTurn(1, {
      "one run": () =>
        withDatabases(server, 100, (urls) => {
          writeFiles(dir, { "targets.txt": urls.join("\n") });
          return sqldeploy(dir, "up", "--targets", "targets.txt");
        }),
      "100 runs": () =>
        withDatabases(server, 100, async (urls) => {
          let seconds = 0;
          for (const url of urls) seconds += (await sqldeploy(dir, "up", "--url", url)).seconds;
          return { seconds };
        }),
    });
    return [ratio("First `up` of 100 databases in one run, against 100 runs", times)];
  });
}
