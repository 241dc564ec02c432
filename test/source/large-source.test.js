import { describe, expect, it } from "vitest";
import { changesIn } from "../support/catalog.js";
import { cleanUpLater, createProject } from "../support/project.js";
import { CLOSE, PREPARE, startProxy } from "../support/proxy.js";
import { mysqlServers, servers } from "../support/servers.js";
import { deployedShop, retype, SHOP } from "../support/shop.js";

const MANY = Object.fromEntries(
  Array.from({ length: 120 }, (_, n) => [`procedures/q${n}.sql`, `-- name: q${n} :scalar\nSELECT ${n} FROM cheap`]),
);

describe.each(servers)("a large source on $name", (server) => {
  it("notices every kind of change, and blames files that did not change", async () => {
    const project = await deployedShop(server, {
      ...MANY,
      "procedures/_limit.sql": "1",
      "procedures/first.sql": "SELECT id FROM item WHERE id =\n-- :include '_limit.sql'",
      "procedures/shifted.sql.j2": "SELECT id + {{ shift }} AS id FROM item",
      "procedures/price.sql": "-- name: price :first\nSELECT price FROM item ORDER BY id",
      "sqldeploy.config.json": { vars: { shift: 1 } },
    });
    const after = async (files, ...flags) => {
      project.write(files);
      const result = await project.run("up", "--json", ...flags);
      return result.code === 0 ? result.json.changes.map(({ name }) => name).sort() : result.stderr;
    };
    expect(await after({})).toEqual([]);
    expect(await after({ "procedures/q7.sql": "-- name: q7 :scalar\nSELECT 70 FROM cheap" })).toEqual(["usp_q7"]);
    expect(await after({ "procedures/_limit.sql": "2" })).toEqual(["usp_first"]);
    expect(await after({}, "--var", "shift=2")).toEqual(["usp_shifted"]);
    expect(await after({ "procedures/q8.sql": null })).toEqual(["usp_q8", "usp_shifted"]);
    expect(await after({ "procedures/q9.sql": MANY["procedures/q10.sql"] })).toMatch(/"usp_q10" is defined twice/);
    expect(await after({ "procedures/q9.sql": "-- name: q9\nSELECT 'open" })).toContain("procedures/q9.sql:2:8");
    expect(await after({ ...MANY, "views/cheap.sql": null })).toContain("procedures/q100.sql:2:");

    await after({ "views/cheap.sql": "SELECT id FROM item" });
    await project.query(retype(server, "item", "price", "decimal(6,1)"));
    expect(await after({})).toEqual(["usp_price"]);
    await after({ "procedures/q7.sql": "-- name: q7 :scalar\nSELECT 71 FROM cheap" });
    await project.ok("down");
    expect(await after({})).toEqual(["usp_q7"]);
    const { procs } = await project.client();
    expect([await procs.q7(project.conn), await procs.price(project.conn)]).toEqual([71, { price: "3.0" }]);

    project.write({ "sqldeploy.config.json": { vars: { shift: 1 }, prefix: "x_" } });
    expect(changesIn(await project.ok("plan", "--json"))).toContain("create x_q119");
  });
});

describe.each(mysqlServers)("a large source on $name", (server) => {
  it("closes each statement that it prepares, since the server's limit is shared with the application", async () => {
    const project = await createProject(server, { ...SHOP, ...MANY });
    const proxy = await startProxy(project.url);
    cleanUpLater(proxy.close);
    expect((await project.cli("check", "--url", proxy.url)).code).toBe(0);
    expect(proxy.commands[PREPARE]).toBeGreaterThan(120);
    // The driver keeps the few statements of sqldeploy's own that it runs with values.
    expect(proxy.commands[PREPARE] - proxy.commands[CLOSE]).toBeLessThan(10);
  });
});
