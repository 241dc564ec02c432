import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { repository } from "./project.js";

/** A public sample's text, or undefined without `SQLDEPLOY_SAMPLES`. A folder that lacks the file is an error. */
export function sample(name) {
  const folder = process.env.SQLDEPLOY_SAMPLES;
  return folder ? readFileSync(resolve(repository, folder, name), "utf8") : undefined;
}

/** What pg_dump or mariadb-dump writes for the database. */
export function dump(url, ...flags) {
  if (url.startsWith("postgres")) return run("pg_dump", [...flags, url]);
  return run("mariadb-dump", [...loginOf(url), "--routines", "--events", "--skip-lock-tables", ...flags]);
}

/** Runs a script with the server's own command-line client. */
export function load(url, script, ...flags) {
  if (url.startsWith("postgres")) return run("psql", ["-qX", "-v", "ON_ERROR_STOP=1", ...flags, url], script);
  return run("mariadb", [...loginOf(url), ...flags], script);
}

function loginOf(url) {
  const { hostname, port, username, password, pathname } = new URL(url);
  return [
    "--no-defaults",
    "--skip-ssl",
    "--protocol=tcp",
    "--default-character-set=utf8mb4",
    `--host=${hostname}`,
    `--port=${port || 3306}`,
    `--user=${decodeURIComponent(username)}`,
    `--password=${decodeURIComponent(password)}`,
    pathname.slice(1),
  ];
}

async function run(program, args, input = "") {
  const running = promisify(execFile)(program, args, { maxBuffer: 2 ** 26 });
  // A client that fails stops reading, and its own message says more than the broken pipe.
  running.child.stdin.on("error", () => {}).end(input);
  return (await running).stdout;
}
