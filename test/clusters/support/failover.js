import { expect, it } from "vitest";
import { catalogOf } from "../../support/catalog.js";
import { cleanUpLater } from "../../support/project.js";
import { startProxy } from "../../support/proxy.js";
import { appSource, PRICES, RAISED_PRICES } from "./app.js";
import { clusterProject } from "./cluster.js";

/** The statements at which an `up` is caught: in a migration, among the objects, and while it records the release. */
const MOMENTS = [
  /^CREATE TABLE offer/,
  /^UPDATE item SET price/,
  /^ALTER TABLE item ADD/,
  /^CREATE.* VIEW .?listed/,
  /^CREATE.* (TRIGGER|FUNCTION) \S*logged/,
  /^INSERT INTO \S*sqldeploy_releases/,
];

/** Starts `up` through a proxy, and resolves when the server has been sent the statement. No answer comes back. */
export async function hangingUp(project, node, moment, ...args) {
  const proxy = await startProxy(project.url(node));
  cleanUpLater(proxy.close);
  const { child, done } = project.start(["up", "--url", proxy.url, ...args]);
  cleanUpLater(() => child.kill("SIGKILL"));
  await new Promise((resolve, reject) => {
    proxy.onStatement = (sql, { hang }) => moment.test(sql) && resolve(hang());
    done.then(({ stderr }) => reject(new Error(`up never reached ${moment}:\n${stderr}`)));
  });
  return { child, done };
}

/** It ends the cluster's first node, so it has to be the last test. */
export function testFailover(cluster) {
  it("finishes on the new primary each `up` that the old one died in, with nothing lost", {
    timeout: 300_000,
  }, async () => {
    async function staged(withEvents = false) {
      const project = await clusterProject(cluster);
      const source = (version) => project.write(appSource(cluster, project.app, version, { withEvents }));
      source(1);
      await project.ok(0, "up");
      await cluster.settle();
      source(2);
      return project;
    }
    const namesOf = async (project) => JSON.stringify(await catalogOf(project.on(1))).replaceAll(project.app, "app");
    const undisturbed = await staged();
    await undisturbed.ok(0, "up");
    const scheduled = cluster.positions && (await staged(true));
    const caught = [];
    for (const moment of MOMENTS) {
      const project = await staged();
      caught.push({ project, ...(await hangingUp(project, 0, moment, "--no-rehearse")) });
    }
    await cluster.failOver();

    const expected = await namesOf(undisturbed);
    await Promise.all(
      caught.map(async ({ project, done }) => {
        expect((await done).code).toBe(2);
        expect((await project.ok(1, "up", "--json")).json.release).toBe(2);
        expect(await project.query(1, PRICES)).toEqual(RAISED_PRICES);
        expect(await project.query(1, "SELECT id FROM offer")).toEqual([{ id: 1 }]);
        expect(await namesOf(project)).toBe(expected);
        await project.ok(1, "drift", "--strict");
      }),
    );

    // A promoted replica does not run its events, which is drift until `up --force` or an administrator enables them.
    if (!scheduled) return;
    expect((await scheduled.run(1, "drift", "--json")).json.drift.map(({ name }) => name)).toEqual([
      "nightly",
      "paused",
    ]);
    await scheduled.ok(1, "up", "--force");
    expect(await scheduled.query(1, "SHOW EVENTS WHERE Status = 'ENABLED'")).toMatchObject([{ Name: "nightly" }]);
  });
}
