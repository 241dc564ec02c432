// Prints the table in docs/benchmarks.md. Arguments choose parts and servers: `npm run bench -- everyday MariaDB`.
import { cpus } from "node:os";
import { measureBodies } from "./bodies.js";
import { measureClient, measureImport, measureLibraries } from "./client.js";
import {
  measureBlockSize,
  measureEveryday,
  measureFirstUp,
  measureLatency,
  measureScale,
  measureTargets,
  measureTestDatabase,
} from "./deploy.js";
import { measureReaderWait, measureRolling } from "./release.js";
import { query, SERVERS } from "./setting.js";

const PARTS = {
  first: measureFirstUp,
  everyday: measureEveryday,
  rolling: measureRolling,
  wait: measureReaderWait,
  bodies: measureBodies,
  latency: measureLatency,
  scale: measureScale,
  size: measureBlockSize,
  targets: measureTargets,
  client: measureClient,
  libraries: measureLibraries,
  testing: measureTestDatabase,
  import: measureImport,
};

const words = process.argv.slice(2);
const unknown = words.find((word) => !(word in PARTS) && !SERVERS.some(({ name }) => name === word));
if (SERVERS.length === 0) throw new Error("Set TEST_POSTGRES_URL, TEST_MARIADB_URL and TEST_MYSQL_URL.");
if (unknown) throw new Error(`${unknown} is neither a server that has a URL nor one of: ${Object.keys(PARTS)}`);

/** Those that the arguments name, or all if they name none. */
function chosen(list, nameOf) {
  const named = list.filter((each) => words.includes(nameOf(each)));
  return named.length > 0 ? named : list;
}

const servers = chosen(SERVERS, ({ name }) => name);
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const { name, url } of servers) {
  console.log(name, /[\d.]+/.exec((await query(url, "SELECT version() AS version"))[0].version)[0]);
}

console.log("\n| Measure | Server | Result | Goal | Medians |\n|---|---|---|---|---|");
for (const [, measurePart] of chosen(Object.entries(PARTS), ([name]) => name)) {
  for (const server of servers) {
    for (const { measure, value, limit, unit, detail = "" } of await measurePart(server)) {
      const result = `${value.toFixed(unit === "×" ? 2 : 0)} ${unit}`.trim();
      const goal = limit === undefined ? "" : `at most ${limit}${value > limit ? ": **missed**" : ""}`;
      console.log(`| ${measure} | ${server.name} | ${result} | ${goal} | ${detail} |`);
    }
  }
}
