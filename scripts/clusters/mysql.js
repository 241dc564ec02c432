import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { freePorts, query, until } from "./processes.js";
import { galeraLibrary, mariadbProgram, mysqlServer } from "./programs.js";

const QUICK = ["--innodb-flush-log-at-trx-commit=0", "--innodb-doublewrite=OFF", "--innodb-flush-method=nosync"];
const BINARY_LOG = ["--log-bin=binlog", "--relay-log=relay", "--sync-binlog=0"];

const basics = (data) => ["--no-defaults", `--datadir=${data}`, `--tmpdir=${data}-tmp`, ...QUICK];

/** What differs between the two servers. */
const MYSQL = {
  server: mysqlServer,
  install: (processes, data) => processes.run(mysqlServer(), [...basics(data), "--initialize-insecure"]),
  flags: ["--mysqlx=OFF", "--secure-file-priv=NULL", "--gtid-mode=ON", "--enforce-gtid-consistency=ON"],
  follow: (port) =>
    `CHANGE REPLICATION SOURCE TO SOURCE_HOST = '127.0.0.1', SOURCE_PORT = ${port}, SOURCE_USER = 'root', SOURCE_AUTO_POSITION = 1`,
  position: "@@GLOBAL.gtid_executed",
  hasReached: (position) => `GTID_SUBSET('${position}', @@GLOBAL.gtid_executed)`,
  received: (status) => status.Retrieved_Gtid_Set,
};
const MARIADB = {
  server: () => mariadbProgram("mariadbd"),
  install: (processes, data) =>
    processes.run(mariadbProgram("mariadb-install-db"), [
      ...basics(data),
      `--basedir=${dirname(dirname(mariadbProgram("mariadbd")))}`,
      "--auth-root-authentication-method=normal",
      "--innodb-log-file-size=16M",
      "--skip-test-db",
    ]),
  flags: ["--character-set-server=utf8mb4", "--innodb-log-file-size=16M", "--log-slave-updates", "--gtid-strict-mode"],
  follow: (port) =>
    `CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = ${port}, MASTER_USER = 'root', MASTER_USE_GTID = slave_pos`,
  position: "@@gtid_binlog_pos",
  hasReached: (position) => `MASTER_GTID_WAIT('${position}', 0) = 0`,
  received: (status) => status.Gtid_IO_Pos,
};

/** Makes `count` equal data folders, and gives for each the function that starts its server. */
async function prepareNodes(processes, flavour, count) {
  const folders = Array.from({ length: count }, (_, at) => join(processes.folder, `node${at + 1}`));
  // A server that starts deletes the temporary tables that it finds, so each needs a folder of its own.
  await processes.run(
    "mkdir",
    folders.map((folder) => `${folder}-tmp`),
  );
  await flavour.install(processes, folders[0]);
  // It has the server's UUID, and each needs its own.
  rmSync(join(folders[0], "auto.cnf"), { force: true });
  for (const folder of folders.slice(1)) await processes.run("cp", ["-R", folders[0], folder]);
  return folders.map((data, at) => (port, flags = []) => {
    const own = ["--bind-address=127.0.0.1", `--port=${port}`, `--socket=${data}/socket`, `--server-id=${at + 1}`];
    const args = [...basics(data), ...own, ...BINARY_LOG, ...flavour.flags, ...flags];
    return processes.serve(`mysql://root@127.0.0.1:${port}/mysql`, flavour.server(), args);
  });
}

/** A primary and a replica, with GTIDs. The replica has `read_only` on, which does not stop an administrator. */
async function startPair(processes, flavour) {
  const [servePrimary, serveReplica] = await prepareNodes(processes, flavour, 2);
  const ports = await freePorts(2);
  const [primary, replica] = await Promise.all([servePrimary(ports[0]), serveReplica(ports[1], ["--read-only"])]);
  await query(replica.url, flavour.follow(ports[0]));
  await query(replica.url, "START REPLICA");
  const status = async () => (await query(replica.url, "SHOW REPLICA STATUS"))[0];
  const positionOf = async ({ url }) => (await query(url, `SELECT ${flavour.position} AS position`))[0].position;
  const untilApplied = (position) =>
    until("the replica has caught up", async () => {
      const { Last_SQL_Error: error } = await status();
      if (error) throw Object.assign(new Error(`replication has stopped: ${error}`), { final: true });
      return (await query(replica.url, `SELECT ${flavour.hasReached(position)} AS reached`))[0].reached;
    });

  return {
    nodes: [primary, replica],
    /** Each node's GTIDs. They differ if something was written on the replica. */
    positions: () => Promise.all([primary, replica].map(positionOf)),
    settle: async () => void (await untilApplied(await positionOf(primary))),
    async failOver() {
      await primary.kill();
      await untilApplied(flavour.received(await status()));
      for (const sql of ["STOP REPLICA", "RESET REPLICA ALL", "SET GLOBAL read_only = OFF"])
        await query(replica.url, sql);
    },
  };
}

export const startMysqlPair = (processes) => startPair(processes, MYSQL);
export const startMariadbPair = (processes) => startPair(processes, MARIADB);

/** Three nodes that all take writes. With fewer, the loss of one would stop the rest. */
export async function startGalera(processes) {
  const starters = await prepareNodes(processes, MARIADB, 3);
  const free = await freePorts(12);
  const [ports, groupPorts, transferPorts, copyPorts] = [0, 3, 6, 9].map((from) => free.slice(from, from + 3));
  const statusOf = async ({ url }, name) => (await query(url, `SHOW GLOBAL STATUS LIKE 'wsrep_${name}'`))[0].Value;
  const nodes = [];
  for (const [at, serve] of starters.entries()) {
    const options = [
      `gmcast.listen_addr=tcp://127.0.0.1:${groupPorts[at]}`,
      `ist.recv_addr=127.0.0.1:${transferPorts[at]}`,
      "gcache.size=16M",
    ];
    const node = await serve(ports[at], [
      "--wsrep-on",
      "--binlog-format=ROW",
      "--innodb-autoinc-lock-mode=2",
      "--skip-gtid-strict-mode",
      `--wsrep-provider=${galeraLibrary()}`,
      `--wsrep-provider-options=${options.join(";")}`,
      `--wsrep-node-name=node${at + 1}`,
      `--wsrep-node-address=127.0.0.1:${groupPorts[at]}`,
      `--wsrep-cluster-address=gcomm://${groupPorts.slice(0, at).map((port) => `127.0.0.1:${port}`)}`,
      `--wsrep-sst-receive-address=127.0.0.1:${copyPorts[at]}`,
    ]);
    await until("the node has joined", async () => (await statusOf(node, "local_state_comment")) === "Synced");
    nodes.push(node);
  }

  let living = nodes;
  return {
    nodes,
    async settle() {
      for (const node of living) {
        const size = Number(await statusOf(node, "cluster_size"));
        if (size !== living.length) throw new Error(`${node.url} is in a cluster of ${size} nodes`);
        await query(node.url, "SET STATEMENT wsrep_sync_wait = 1 FOR SELECT 1 FROM mysql.db");
      }
    },
    async failOver() {
      await nodes[0].kill();
      living = nodes.slice(1);
      await until("the others have gone on", async () => (await statusOf(nodes[1], "cluster_size")) === "2");
    },
  };
}
