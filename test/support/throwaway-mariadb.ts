import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { freePort, untilListening } from "./ports.js";

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

export const hasMariadb = !spawnSync("mariadbd", ["--version"], { env }).error;

/** Starts the machine's own MariaDB, for a test that needs settings which the shared server must not get. */
export async function startThrowawayMariadb(flags = []) {
  const folder = mkdtempSync(join(tmpdir(), "sqldeploy-server-"));
  chmodSync(folder, 0o777);
  const common = ["--no-defaults", `--user=${userInfo().username}`, `--datadir=${folder}/data`, `--tmpdir=${folder}`];
  execFileSync("mariadb-install-db", [...common, "--auth-root-authentication-method=normal", "--skip-test-db"], {
    env,
  });
  const port = await freePort();
  const network = ["--bind-address=127.0.0.1", `--port=${port}`, `--socket=${folder}/socket`];
  const server = spawn("mariadbd", [...common, ...network, "--character-set-server=utf8mb4", ...flags], {
    env,
    stdio: "ignore",
  });
  await untilListening(port);
  return {
    name: "MariaDB",
    id: "mariadb",
    family: "mysql",
    url: `mysql://root@127.0.0.1:${port}/mysql`,
    async stop() {
      if (server.kill()) await once(server, "exit");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
