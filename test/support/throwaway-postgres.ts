import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { freePort, untilListening } from "./ports.js";

const DEBIAN = "/usr/lib/postgresql";
// PostgreSQL refuses to run as root.
const ACCOUNT = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

const SELF_SIGN = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout data/server.key -out data/server.crt";

export const hasPostgres = (oldest = 13) => programsFrom(oldest) !== undefined;

/**
 * Starts the machine's own PostgreSQL, of the major version `oldest` or later.
 * With a `password` it asks for that, and offers TLS with a certificate for localhost, which takes `openssl`.
 */
export async function startThrowawayPostgres({ oldest = 13, password } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "sqldeploy-server-"));
  chmodSync(folder, 0o777);
  const programs = programsFrom(oldest);

  const options = { cwd: folder, ...ACCOUNT };
  if (password) writeFileSync(join(folder, "password"), password);
  const login = password ? ["-A", "scram-sha-256", "--pwfile", "password"] : ["-A", "trust"];
  const layout = ["-U", "postgres", "-E", "UTF8", "--no-locale", "--no-sync", "data"];
  execFileSync(join(programs, "initdb"), [...login, ...layout], options);
  if (password) execFileSync("openssl", SELF_SIGN.split(" "), { ...options, stdio: "pipe" });
  const port = await freePort();
  const flags = ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", folder, "-F", ...(password ? ["-l"] : [])];
  const server = spawn(join(programs, "postgres"), flags, { ...options, stdio: ["ignore", "ignore", "pipe"] });
  await untilListening(port);
  await new Promise((resolve) => server.stderr.on("data", (line) => /ready to accept/.test(line) && resolve()));
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    certificate: join(folder, "data/server.crt"),
    async stop() {
      if (server.kill("SIGINT")) await once(server, "exit");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** Debian keeps the server's programs off the PATH. */
function programsFrom(oldest) {
  const debian = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, "bin")) : [];
  return [...process.env.PATH.split(delimiter), ...debian].find(
    (each) => existsSync(join(each, "initdb")) && majorVersionIn(each) >= oldest,
  );
}

/** 0 where there is no server, or the account may not run it. */
function majorVersionIn(programs) {
  try {
    const banner = execFileSync(join(programs, "postgres"), ["--version"], { ...ACCOUNT, stdio: "pipe" });
    return Number(/\d+/.exec(banner.toString())[0]);
  } catch {
    return 0;
  }
}
