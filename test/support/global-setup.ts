import { execFileSync, spawnSync } from "node:child_process";
import { hasMariadb, startThrowawayMariadb } from "./throwaway-mariadb.js";
import { startThrowawayPostgres } from "./throwaway-postgres.js";

const stops = [];

/** Builds the package, and starts a throwaway server for each one that has no URL, where that can be done. */
export async function setup() {
  execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
  const starters = { TEST_POSTGRES_URL: startPostgres, TEST_MARIADB_URL: startMariadb, TEST_MYSQL_URL: undefined };
  const names = { TEST_POSTGRES_URL: "PostgreSQL", TEST_MARIADB_URL: "MariaDB", TEST_MYSQL_URL: "MySQL" };
  for (const [variable, start] of Object.entries(starters)) {
    if (process.env[variable]) continue;
    if (process.env.CI) throw new Error(`${variable} is not set, and in CI no server may be skipped`);
    const url = await start?.().catch((error) => console.warn(`Could not start ${names[variable]}: ${error}`));
    if (url) process.env[variable] = url;
    else console.warn(`Skipped: ${names[variable]}. Set ${variable} to test it.`);
  }
  if (!process.env.SQLDEPLOY_SAMPLES)
    console.warn("Skipped: the Sakila and Pagila tests. Set SQLDEPLOY_SAMPLES to the folder that holds those schemas.");
  if (!process.env.CI) process.env.TEST_WITHOUT_TOOLS = familiesWithoutTools().join();
}

function familiesWithoutTools() {
  const works = (program, ...args) => spawnSync(program, args, { stdio: "ignore" }).status === 0;
  const url = process.env.TEST_POSTGRES_URL;
  const lacking = {
    // pg_dump refuses a server that is newer than itself.
    postgres: url && !(works("psql", "--version") && works("pg_dump", "--schema-only", url)) && "psql and pg_dump",
    mysql: !(works("mariadb", "--version") && works("mariadb-dump", "--version")) && "mariadb and mariadb-dump",
  };
  const families = Object.keys(lacking).filter((family) => lacking[family]);
  for (const family of families)
    console.warn(`Skipped: the tests that need ${lacking[family]} of the server's version.`);
  return families;
}

export async function teardown() {
  for (const stop of stops.reverse()) await stop();
}

async function startPostgres() {
  const { url, stop } = await startThrowawayPostgres();
  stops.push(stop);
  return url;
}

async function startMariadb() {
  if (!hasMariadb) return undefined;
  const { url, stop } = await startThrowawayMariadb();
  stops.push(stop);
  return url;
}
