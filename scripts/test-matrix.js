// Runs the whole suite on each version of each server, and then the clusters. It starts the servers with
// scripts/start-servers, and so needs Debian, root and micromamba. Other arguments go to vitest.
//
//   npm run test:matrix
//   npm run test:matrix -- oldest test/runtime
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect } from "../bench/connect.js";

const ROUNDS = {
  newest: ["postgres@18", "mariadb@sid", "mysql@sid"],
  oldest: ["postgres@13", "mysql@8.0"],
  usual: ["postgres", "mariadb", "mysql@8.4"],
};
const NAMES = { postgres: "PostgreSQL", mariadb: "MariaDB", mysql: "MySQL" };

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const words = process.argv.slice(2);
const named = words.filter((word) => word in ROUNDS);
const vitestArguments = words.filter((word) => !named.includes(word));

/** Starts the servers, and gives the variables that point at them. */
function start(...servers) {
  const printed = execFileSync("scripts/start-servers", ["--no-sync", ...servers], { encoding: "utf8" });
  return Object.fromEntries(Array.from(printed.matchAll(/^export (\w+)=(.*)$/gm), ([, name, value]) => [name, value]));
}

async function versionAt(url) {
  const { conn, family, close } = await connect(url);
  const result = await conn.query("SELECT version() AS version").finally(close);
  return /[\d.]+/.exec((family === "postgres" ? result.rows : result[0])[0].version)[0];
}

/** Runs the suite, and gives a row of counts for each server. A test counts for the server that its title names. */
async function runRound(round, shared, report) {
  const variables = start(...ROUNDS[round]);
  const ids = ROUNDS[round].map((server) => server.split("@")[0]);
  const env = { ...process.env, ...shared, ...variables, CI: "true", TEST_ONLY: [...ids, "newer_postgres"].join() };
  // The long runs take minutes on each server, so only one round has them unless TEST_THOROUGH is set.
  if (round === "usual") env.TEST_THOROUGH = "1";
  const reporters = ["--reporter=default", "--reporter=json", `--outputFile.json=${report}`];
  if (
    spawnSync("npx", ["vitest", "run", ...reporters, ...vitestArguments], {
      env,
      stdio: "inherit",
    }).status !== 0
  )
    process.exitCode = 1;
  const tests = JSON.parse(readFileSync(report, "utf8")).testResults.flatMap((file) => file.assertionResults);
  const rows = [];
  for (const id of [...ids, undefined]) {
    const own = tests.filter(({ fullName }) => ids.find((each) => fullName.includes(`'${NAMES[each]}'`)) === id);
    const count = (...states) => own.filter(({ status }) => states.includes(status)).length;
    const server = id ? `${NAMES[id]} ${await versionAt(env[`TEST_${id.toUpperCase()}_URL`])}` : "none named";
    rows.push({
      round,
      server,
      passed: count("passed"),
      failed: count("failed"),
      skipped: count("skipped", "pending"),
    });
  }
  return rows;
}

const folder = mkdtempSync(join(tmpdir(), "sqldeploy-matrix-"));
try {
  const tooOld = start("postgres@12", "mysql@5.7");
  const shared = {
    TEST_NEWER_POSTGRES_URL: start("postgres@18").TEST_POSTGRES_URL,
    TEST_TOO_OLD_URLS: `${tooOld.TEST_POSTGRES_URL} ${tooOld.TEST_MYSQL_URL}`,
  };
  const rows = [];
  for (const round of named.length > 0 ? named : Object.keys(ROUNDS))
    rows.push(...(await runRound(round, shared, join(folder, `${round}.json`))));
  if (words.length === 0 && spawnSync("scripts/test-clusters", { stdio: "inherit" }).status !== 0) process.exitCode = 1;
  console.table(rows);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
