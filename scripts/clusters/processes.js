import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import mysql from "mysql2/promise";
import pg from "pg";

// Neither PostgreSQL nor Galera's copying with rsync works as root.
const ACCOUNT = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

/** Ports that are free now. All are held until the last is found, so they differ. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  return ports;
}

/** Resolves to the first truthy value of `attempt`. Its errors count as "not yet", unless they are `final`. */
export async function until(what, attempt) {
  let failure;
  for (const deadline = Date.now() + 90_000; Date.now() < deadline; await sleep(50)) {
    try {
      const value = await attempt();
      if (value) return value;
    } catch (error) {
      if (error.final) throw error;
      failure = error;
    }
  }
  throw new Error(`gave up waiting until ${what}`, { cause: failure });
}

/** Runs one statement on a connection of its own, and resolves to its rows. */
export async function query(url, sql) {
  const isPostgres = url.startsWith("postgres");
  const connection = isPostgres ? new pg.Client(url) : await mysql.createConnection(url);
  connection.on("error", () => {});
  try {
    if (isPostgres) await connection.connect();
    const result = await connection.query(sql);
    return isPostgres ? result.rows : result[0];
  } finally {
    await connection.end().catch(() => {});
  }
}

/** The folder and the server processes of one cluster. */
export class Processes {
  folder = mkdtempSync(join(tmpdir(), "sqldeploy-cluster-"));
  #kills = [];

  constructor() {
    chmodSync(this.folder, 0o777);
  }

  run(program, args) {
    return promisify(execFile)(program, args, { cwd: this.folder, ...ACCOUNT });
  }

  /** Starts a server, and resolves to `{ url, kill }` when it answers. `signal` is the one that ends it like a crash. */
  async serve(url, program, args, signal = "SIGKILL") {
    const log = join(this.folder, `${new URL(url).port}.log`);
    const output = openSync(log, "w");
    const child = spawn(program, args, { cwd: this.folder, ...ACCOUNT, stdio: ["ignore", output, output] });
    closeSync(output);
    const kill = async () => void (child.kill(signal) && (await once(child, "exit")));
    this.#kills.push(kill);
    await until(`${url} answers`, () => {
      if (child.exitCode === null && child.signalCode === null) return query(url, "SELECT 1");
      throw Object.assign(new Error(`${program} ended:\n${readFileSync(log, "utf8").slice(-3000)}`), { final: true });
    });
    return { url, log, kill };
  }

  async stop() {
    await Promise.all(this.#kills.map((kill) => kill()));
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
