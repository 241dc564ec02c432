import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { delimiter, join } from "node:path";

const DEBIAN_POSTGRES = "/usr/lib/postgresql";
const GALERA_LIBRARIES = ["/usr/lib/galera/libgalera_smm.so", "/usr/lib64/galera-4/libgalera_smm.so"];

/** The path of a program under the folder that `variable` names, or else among the machine's own. */
function find(program, variable, more = []) {
  const root = process.env[variable];
  const folders = root
    ? ["bin", "sbin", "scripts"].map((name) => join(root, name))
    : [...process.env.PATH.split(delimiter), "/usr/sbin", ...more];
  return folders.map((folder) => join(folder, program)).find(existsSync);
}

export function postgresProgram(program) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  const debian = versions.map((version) => join(DEBIAN_POSTGRES, version, "bin"));
  const initdb = find("initdb", "TEST_POSTGRES_PROGRAMS", debian);
  return initdb && join(realpathSync(initdb), "..", program);
}

export function mariadbProgram(program) {
  return find(program, "TEST_MARIADB_PROGRAMS");
}

/** MariaDB installs a `mysqld` too. */
export function mysqlServer() {
  const path = find("mysqld", "TEST_MYSQL_PROGRAMS");
  return path && !/MariaDB/.test(spawnSync(path, ["--version"]).stdout) ? path : undefined;
}

export function galeraLibrary() {
  return GALERA_LIBRARIES.find(existsSync);
}
