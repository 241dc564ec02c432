import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { forServer } from "./older-postgres.js";
import { connect, createDatabase, queryOnce, uniqueName, withUrl } from "./servers.js";

export const repository = fileURLToPath(new URL("../..", import.meta.url));
export const bin = join(repository, "bin/sqldeploy.js");

const cleanups = [];

/** `each-file.ts` calls this when a test file ends. */
export async function cleanUp() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

/** Runs when the test file ends, before what was registered earlier. */
export function cleanUpLater(cleanup) {
  cleanups.push(cleanup);
}

/** A project folder in which `sqldeploy` resolves to this checkout. */
export function createFolder(files = {}) {
  const dir = mkdtempSync(join(tmpdir(), "sqldeploy-test-"));
  cleanUpLater(() => rmSync(dir, { recursive: true, force: true }));
  mkdirSync(join(dir, "node_modules"));
  symlinkSync(repository, join(dir, "node_modules/sqldeploy"), "junction");
  const folder = {
    dir,
    /** Text or bytes are written as they are, an object as JSON, and `null` removes the file or folder. */
    write(changes) {
      for (const [name, content] of Object.entries(changes)) {
        const path = join(dir, name);
        if (content === null) rmSync(path, { recursive: true, force: true });
        else {
          mkdirSync(dirname(path), { recursive: true });
          writeFileSync(
            path,
            typeof content === "string" || content instanceof Uint8Array ? content : JSON.stringify(content, null, 2),
          );
        }
      }
    },
    read: (name) => readFileSync(join(dir, name), "utf8"),
    /** Runs the built CLI in this process, which is quicker than `start`. */
    async cli(...args) {
      const { runCli } = await import(pathToFileURL(join(repository, "dist/esm/cli/main.js")).href);
      const output = { stdout: "", stderr: "" };
      const stream = (name) => ({ write: (text) => (output[name] += text) });
      const code = await runCli(["--cwd", dir, ...args], { stdout: stream("stdout"), stderr: stream("stderr") });
      return resultOf(code, output);
    },
    /** Runs the CLI as a process of its own: `child` is the process, and `done` resolves to the result. */
    start(args, env = {}) {
      const child = spawn(process.execPath, [bin, ...args], {
        cwd: dir,
        env: { ...process.env, CI: "", DATABASE_URL: undefined, ...env },
      });
      const output = { stdout: "", stderr: "" };
      for (const name of ["stdout", "stderr"])
        child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
      return { child, output, done: once(child, "close").then(([code]) => resultOf(code, output)) };
    },
  };
  folder.write(files);
  return folder;
}

/** A project folder with a database of its own. Both go when the test file ends. */
export async function createProject(server, files = {}) {
  const accounts = [];
  cleanUpLater(async () => {
    for (const name of accounts) await queryOnce(server.url, `DROP USER ${name}`);
  });
  const database = await createDatabase(server);
  cleanUpLater(database.drop);
  const { conn, rows, close } = await connect(database.url);
  cleanUpLater(close);
  const folder = createFolder();
  const write = (changes) =>
    folder.write(
      Object.fromEntries(Object.entries(changes).map(([name, content]) => [name, forServer(server, content)])),
    );
  write(files);
  let clients = 0;

  const project = {
    ...folder,
    write,
    server,
    url: database.url,
    database: database.name,
    /** The driver's own connection. */
    conn,
    query: (sql, values) => rows(forServer(server, sql), values),
    /** Runs a command on the database, and resolves to `{ code, stdout, stderr, json }`. */
    run: (command, ...args) => folder.cli(command, "--url", database.url, ...args),
    /** Like `run`, and fails the test unless the command exits 0. */
    async ok(command, ...args) {
      const result = await project.run(command, ...args);
      if (result.code !== 0) throw new Error(`${command} exited ${result.code}:\n${result.stderr}${result.stdout}`);
      return result;
    },
    /** Generates a client and imports it. */
    async client() {
      const out = `client-${++clients}.mjs`;
      await project.ok("generate", "--out", out);
      return import(pathToFileURL(join(folder.dir, out)).href);
    },
    /** A new account with no privileges. */
    async createAccount() {
      const name = uniqueName("user");
      const password = uniqueName("secret");
      await rows(`CREATE USER ${name} ${server.family === "postgres" ? "PASSWORD" : "IDENTIFIED BY"} '${password}'`);
      accounts.push(name);
      const url = new URL(withUrl(database.url, { username: name, password }));
      // Without TLS, mysql2 has to ask MySQL for its public key. The password is a throwaway.
      if (server.id === "mysql") url.searchParams.set("allowPublicKeyRetrieval", "true");
      return { name, password, url: url.href };
    },
    /** Another connection, closed when the test file ends. */
    async connect(url = database.url) {
      const connection = await connect(url);
      cleanUpLater(connection.close);
      return connection;
    },
  };
  return project;
}

function resultOf(code, { stdout, stderr }) {
  // Not enumerable, so that a failed comparison shows the output and not a JSON error.
  return Object.defineProperty({ code, stdout, stderr }, "json", { get: () => JSON.parse(stdout) });
}
