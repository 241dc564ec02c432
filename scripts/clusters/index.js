import { startGalera, startMariadbPair, startMysqlPair } from "./mysql.js";
import { startPostgresPair } from "./postgres.js";
import { Processes } from "./processes.js";
import { galeraLibrary, mariadbProgram, mysqlServer, postgresProgram } from "./programs.js";

/** `lacks()` says what has to be installed first, if anything. */
export const TOPOLOGIES = {
  postgres: {
    title: "a PostgreSQL primary and standby",
    lacks: () => !postgresProgram("postgres") && "PostgreSQL's server, or TEST_POSTGRES_PROGRAMS",
    start: startPostgresPair,
  },
  mysql: {
    title: "a MySQL primary and replica",
    lacks: () => !mysqlServer() && "MySQL's server, or TEST_MYSQL_PROGRAMS",
    start: startMysqlPair,
  },
  mariadb: {
    title: "a MariaDB primary and replica",
    lacks: () => !mariadbProgram("mariadbd") && "MariaDB's server, or TEST_MARIADB_PROGRAMS",
    start: startMariadbPair,
  },
  galera: {
    title: "a Galera cluster",
    lacks: () => !(mariadbProgram("mariadbd") && galeraLibrary()) && "MariaDB's server and galera-4",
    start: startGalera,
  },
};

/**
 * Starts a throwaway cluster on loopback, and resolves to:
 *
 * - `nodes`, each with an administrator's `url`. The first takes writes.
 * - `settle()`, which waits until all have what the first has, and throws if replication has stopped.
 * - `failOver()`, which kills the first, and resolves when the second takes writes.
 * - `stop()`, which ends the servers and removes their files.
 */
export async function startCluster(name) {
  const { title, lacks, start } = TOPOLOGIES[name];
  if (lacks()) throw new Error(`${title} needs ${lacks()}`);
  const processes = new Processes();
  try {
    return { ...(await start(processes)), stop: () => processes.stop() };
  } catch (error) {
    await processes.stop();
    throw error;
  }
}
