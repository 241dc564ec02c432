import { expect, it } from "vitest";
import { createTestDatabase } from "../../../dist/esm/testing/index.js";
import { catalogOf, tablesOf } from "../../support/catalog.js";
import { collect } from "../../support/connections.js";
import { createFolder } from "../../support/project.js";
import { connect } from "../../support/servers.js";
import { appSource, PRICES, RAISED_PRICES } from "./app.js";
import { clusterProject, leftovers } from "./cluster.js";
import { hangingUp } from "./failover.js";

const [PRIMARY, REPLICA] = [0, 1];

/** The replica has caught up, holds what the primary holds and no more, and has had no write of its own. */
export async function expectMirrored(cluster, project) {
  await cluster.settle();
  const stateOf = async (node) => ({
    // A replica's events are disabled.
    catalog: JSON.stringify(await catalogOf(project.on(node))).replace(/ (ENABLED|\w*DISABLED) /g, " "),
    tables: await tablesOf(project.on(node)),
    journal: await project.query(node, "SELECT step FROM sqldeploy_journal"),
    leftovers: await leftovers(cluster, node),
  });
  expect(await stateOf(REPLICA)).toEqual({ ...(await stateOf(PRIMARY)), leftovers: [] });
  expect(new Set(await cluster.positions?.()).size).toBeLessThan(2);
}

async function deployed(cluster, account = "administrator") {
  const project = await clusterProject(cluster, { account });
  const source = (version) =>
    project.write(appSource(cluster, project.app, version, { trusted: account === "administrator" }));
  source(1);
  await project.ok(PRIMARY, "up");
  await cluster.settle();
  return { project, source };
}

export function testReplicas(cluster) {
  // An administrator's rehearsal stays on the primary, and another account's is replicated.
  it.for(["administrator", "managed"])("replicates releases, rehearsals, failures and down, as %s", async (account) => {
    const { project, source } = await deployed(cluster, account);
    source(2);
    for (const args of [["plan"], ["check"], ["up"], ["down", "--yes", "--retire"]]) {
      await project.ok(PRIMARY, ...args);
      await expectMirrored(cluster, project);
    }
    // The first fails in the rehearsal, and the second only on the rows.
    for (const sql of ["ALTER TABLE item DROP COLUMN name", "INSERT INTO item (id, name, price) VALUES (1, '', 1)"]) {
      project.write({ "migrations/4_bad.sql": sql });
      expect((await project.run(PRIMARY, "up")).code).not.toBe(0);
      await expectMirrored(cluster, project);
    }
    project.write({ "migrations/4_bad.sql": null });
    await project.ok(PRIMARY, "up");
    await expectMirrored(cluster, project);
    expect(await project.query(REPLICA, PRICES)).toEqual(RAISED_PRICES);
    await project.ok(REPLICA, "drift", "--strict");
  });

  it("gives the primary's answers on the replica, to commands and to wrappers that read", async () => {
    const { project, source } = await deployed(cluster);
    source(2);
    // As on a managed service's replica.
    if (cluster.id === "mysql") await project.query(REPLICA, "SET GLOBAL super_read_only = ON");
    const answer = async (node, ...args) => ({ ...(await project.run(node, ...args, "--json")).json, target: "" });
    for (const command of ["drift", "status", "history", "list"])
      expect(await answer(REPLICA, command)).toEqual(await answer(PRIMARY, command));
    expect(await answer(REPLICA, "drift", "--strict")).toMatchObject({ clean: true });
    expect(await answer(REPLICA, "drift", "--against", project.url(PRIMARY))).toMatchObject({ clean: true });
    expect(await answer(REPLICA, "plan")).toMatchObject({ pending: true, refusals: [] });
    source(1);
    for (const command of ["call", "explain"]) await project.ok(REPLICA, command, "get-item", "id=1");
    const pulled = await createFolder({ "sqldeploy.config.json": {} }).cli("pull", "--url", project.url(REPLICA));
    expect(pulled.code, pulled.stderr).toBe(0);

    const { text, procs, verify } = await project.client(REPLICA);
    expect(text).toBe((await project.client(PRIMARY)).text);
    const { conn, close } = await connect(project.url(REPLICA));
    await verify(conn);
    expect(await procs.getItem(conn, { id: 2 })).toEqual({ id: 2, name: "ink" });
    expect(await collect(procs.itemNames.stream(conn, { ids: [1, 2] }))).toEqual([{ name: "pen" }, { name: "ink" }]);
    await close();
    await expectMirrored(cluster, project);

    await project.query(PRIMARY, "DROP VIEW listed; ALTER TABLE item ADD COLUMN by_hand integer");
    await cluster.settle();
    const drift = await answer(REPLICA, "drift");
    expect(drift.drift.map(({ name }) => name)).toEqual(expect.arrayContaining(["item", "listed"]));
    expect(drift).toEqual(await answer(PRIMARY, "drift"));
    if (cluster.id === "mysql") await project.query(REPLICA, "SET GLOBAL super_read_only = OFF");
  });

  it("says that the replica is read-only, and changes nothing there, even for an administrator", async () => {
    const { project, source } = await deployed(cluster);
    const refused = { code: 2, stderr: expect.stringMatching(/the server is read-only.*on the primary/s) };
    expect(await project.run(REPLICA, "up")).toMatchObject(refused);
    source(2);
    const commands = [["up"], ["down", "--yes"], ["retire"], ["baseline"], ["repair", "--yes"], ["squash", "--yes"]];
    for (const args of commands) expect(await project.run(REPLICA, ...args)).toMatchObject(refused);
    expect((await project.run(REPLICA, "check")).stderr).toContain("the server is read-only");
    await expect(createTestDatabase({ cwd: project.dir, url: project.url(REPLICA) })).rejects.toThrow(/read-only/);
    await expectMirrored(cluster, project);

    // To tell whether the source has this view, the primary would create it on trial.
    await project.query(PRIMARY, "CREATE VIEW by_hand AS SELECT id FROM item");
    project.write({ "views/by_hand.sql": "SELECT id FROM item" });
    await cluster.settle();
    await project.run(REPLICA, "status");
    await expectMirrored(cluster, project);
  });

  it.runIf(cluster.family === "mysql")(
    "keeps the ledger replicated while a migration has the binary log off",
    async () => {
      const { project } = await deployed(cluster);
      project.write({
        "migrations/3_local.sql": `SET @was = @@SESSION.SQL_LOG_BIN; SET @@SESSION.SQL_LOG_BIN = 0;
        INSERT INTO log VALUES (1, 0);
        BEGIN; INSERT INTO log VALUES (2, 0); COMMIT;
        LOCK TABLES log WRITE; INSERT INTO log VALUES (3, 0); UNLOCK TABLES;
        SET autocommit = 0; INSERT INTO log VALUES (4, 0); COMMIT; INSERT INTO log VALUES (5, 0); COMMIT; SET autocommit = 1;
        SET @@SESSION.SQL_LOG_BIN = @was;
        INSERT INTO log VALUES (6, 1);`,
        "migrations/4_left_off.sql": "SET sql_log_bin = 0; BEGIN; INSERT INTO log VALUES (7, 0);",
      });
      await project.ok(PRIMARY, "up");
      await expectMirrored(cluster, project);
      expect(await project.query(PRIMARY, "SELECT id FROM log")).toHaveLength(7);
      expect(await project.query(REPLICA, "SELECT id FROM log")).toEqual([{ id: 6 }]);
      expect((await project.ok(REPLICA, "status", "--json")).json).toMatchObject({
        pending: { migrations: [] },
        unfinished: false,
      });
    },
  );

  it.runIf(cluster.family === "mysql")("drops on the replica too the scratch copy of a killed rehearsal", async () => {
    const { project, source } = await deployed(cluster, "managed");
    source(2);
    const { child, done } = await hangingUp(project, PRIMARY, /^UPDATE item SET price/);
    await (child.kill("SIGKILL") && done);
    await cluster.settle();
    expect(await leftovers(cluster, REPLICA)).toHaveLength(1);
    expect((await project.cli("up", "--url", project.adminUrl(PRIMARY))).code).toBe(0);
    await expectMirrored(cluster, project);
  });

  it.runIf(cluster.family === "mysql")(
    "keeps a filtered replica going, in either way that the manual gives",
    async () => {
      const { project, source } = await deployed(cluster, "managed");
      const isMysql = cluster.id === "mysql";
      // Grants count as changes to the tables of `mysql`.
      const own = [`${project.database}.%`, "mysql.%"];
      async function filter(...patterns) {
        const set = isMysql
          ? `CHANGE REPLICATION FILTER REPLICATE_WILD_DO_TABLE = (${patterns.map((each) => `'${each}'`)})`
          : `SET GLOBAL replicate_wild_do_table = '${patterns}'`;
        await project.query(REPLICA, `STOP REPLICA; ${set}; START REPLICA`);
      }
      source(2);
      await filter(...own, "sqldeploy\\_scratch\\_%.%");
      await project.ok(PRIMARY, "check");
      await project.query(
        PRIMARY,
        `GRANT ${isMysql ? "SESSION_VARIABLES_ADMIN" : "BINLOG ADMIN"} ON *.* TO ${project.deployer}`,
      );
      await project.query(PRIMARY, "UPDATE item SET note = 'seen'");
      await cluster.settle();
      await filter(...own);
      for (const command of ["check", "up"]) await project.ok(PRIMARY, command);
      await expectMirrored(cluster, project);
      await filter();
    },
  );

  it.runIf(cluster.family === "mysql")(
    "stops when the primary turns read-only in mid-release, and later finishes",
    async () => {
      const { project, source } = await deployed(cluster, "managed");
      source(2);
      project.write({
        "migrations/4_gate.sql": `DO GET_LOCK('${project.database}', 60); INSERT INTO log (n) VALUES (4)`,
      });
      const gate = await connect(project.adminUrl(PRIMARY));
      await gate.rows(`DO GET_LOCK('${project.database}', 0)`);
      const running = project.run(PRIMARY, "up", "--no-rehearse");
      const waiting = "SELECT ID FROM information_schema.PROCESSLIST WHERE INFO LIKE 'DO GET_LOCK%'";
      await expect.poll(() => gate.rows(waiting), { timeout: 60_000 }).toHaveLength(1);
      await gate.rows("SET GLOBAL read_only = ON").finally(gate.close);
      const stopped = await running.finally(() => project.query(PRIMARY, "SET GLOBAL read_only = OFF"));
      expect(stopped).toMatchObject({ code: 2, stderr: expect.stringContaining("Run this on the primary") });
      await project.ok(PRIMARY, "up");
      await expectMirrored(cluster, project);
      expect(await project.query(REPLICA, PRICES)).toEqual(RAISED_PRICES);
    },
  );
}
