import { execFileSync, spawnSync } from "node:child_process";
import { delimiter } from "node:path";
import { hasMariadb, startThrowawayMariadb } from "./throwaway-mariadb.js";
import { hasPostgres, startThrowawayPostgres } from "./throwaway-postgres.js";

/** `start` gives a throwaway server, if the machine has the programs for one. */
const SERVERS = [
  { id: "postgres", name: "PostgreSQL", start: () => hasPostgres() && startThrowawayPostgres() },
  { id: "mariadb", name: "MariaDB", start: () => hasMariadb && startThrowawayMariadb() },
  { id: "mysql", name: "MySQL", start: () => false },
  {
    id: "newer_postgres",
    name: "the upgrade to PostgreSQL 18 or later",
    start: () => hasPostgres(18) && startThrowawayPostgres({ oldest: 18 }),
  },
];

const stops = [];

/** Builds the package, and starts a throwaway server for each one that has no URL, where that can be done. */
export async function setup() {
  execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
  const { env } = process;
  if (env.TEST_POSTGRES_PROGRAMS) env.PATH = `${env.TEST_POSTGRES_PROGRAMS}/bin${delimiter}${env.PATH}`;
  for (const { id, name, start } of SERVERS) {
    const variable = `TEST_${id.toUpperCase()}_URL`;
    if (env.TEST_ONLY?.split(",").includes(id) === false) {
      delete env[variable];
      console.warn(`Skipped: ${name}, which TEST_ONLY leaves out.`);
    } else if (!env[variable]) {
      if (env.CI) throw new Error(`${variable} is not set, and in CI no server may be skipped`);
      const server = await Promise.resolve(start()).catch((error) => console.warn(`Could not start ${name}: ${error}`));
      if (server) stops.push(server.stop);
      if (server) env[variable] = server.url;
      else console.warn(`Skipped: ${name}. Set ${variable} to test it.`);
    }
  }
  if (!env.SQLDEPLOY_SAMPLES)
    console.warn("Skipped: the Sakila and Pagila tests. Set SQLDEPLOY_SAMPLES to the folder that holds those schemas.");
  if (!env.TEST_TOO_OLD_URLS) console.warn("Skipped: the refusal of servers that are too old. Set TEST_TOO_OLD_URLS.");
  if (!env.TEST_CLUSTERS) console.warn("Skipped: the tests on clusters. `npm run test:clusters` runs them.");
  if (!env.CI) env.TEST_WITHOUT_TOOLS = familiesWithoutTools().join();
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
