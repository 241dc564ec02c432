import { freePorts, query, until } from "./processes.js";
import { postgresProgram } from "./programs.js";

/** A primary and a hot standby that streams from it. */
export async function startPostgresPair(processes) {
  const [primaryPort, standbyPort] = await freePorts(2);
  const serve = (data, port) =>
    processes.serve(
      `postgres://postgres@127.0.0.1:${port}/postgres`,
      postgresProgram("postgres"),
      ["-D", data, "-h", "127.0.0.1", "-p", String(port), "-k", "", "-F"],
      "SIGQUIT",
    );

  const layout = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"];
  await processes.run(postgresProgram("initdb"), [...layout, "primary"]);
  const primary = await serve("primary", primaryPort);
  const copy = ["-d", primary.url, "-D", "standby", "--write-recovery-conf", "--checkpoint=fast", "--no-sync"];
  await processes.run(postgresProgram("pg_basebackup"), copy);
  const standby = await serve("standby", standbyPort);

  return {
    nodes: [primary, standby],
    async settle() {
      // A rollback is not flushed at once, and its locks would reach the standby later. This commit flushes it.
      const [{ lsn }] = await query(primary.url, "SELECT pg_logical_emit_message(true, 'settle', '') AS lsn");
      const sql = `SELECT 1 WHERE pg_last_wal_replay_lsn() >= '${lsn}'`;
      await until("the standby has caught up", async () => (await query(standby.url, sql)).length);
    },
    async failOver() {
      await primary.kill();
      await query(standby.url, "SELECT pg_promote()");
    },
  };
}
