import { describe, expect, it } from "vitest";
import { servers } from "../support/servers.js";
import { deployedShop } from "../support/shop.js";
import { THOROUGH } from "../support/thorough.js";

const list = (count, item, separator = ", ") => Array.from({ length: count }, (_, at) => item(at)).join(separator);

describe.each(servers)("on $name", (server) => {
  it.runIf(THOROUGH)("deploys and types blocks with very long lists and chains", async () => {
    const project = await deployedShop(server, {
      "procedures/long.sql": `
-- name: among :column
SELECT name FROM item WHERE id IN (${list(130_000, (at) => at + 2, ",")}) AND price > :least;
-- name: repeated :column
SELECT name FROM item WHERE ${list(2000, (at) => `(id = ${at} AND name = :name)`, "\nOR ")};
-- name: chained :column
${list(2500, (at) => `SELECT ${at} AS n`, "\nUNION ALL ")};`,
    });
    const { procs } = await project.client();
    expect(await procs.among(project.conn, { least: 0 })).toEqual(["ink"]);
    await expect(procs.among(project.conn, { least: "0x" })).rejects.toMatchObject({ code: "SQLDEPLOY_ARGUMENT" });
    expect(await procs.repeated(project.conn, { name: "pen" })).toEqual(["pen"]);
    expect(await procs.chained(project.conn)).toEqual(Array.from({ length: 2500 }, (_, at) => at));
  });

  it("refuses what is past a limit, and names the place", async () => {
    const project = await deployedShop(server);
    const nested = (depth) => `SELECT\n${"(".repeat(depth)}1${")".repeat(depth)} AS one`;
    const refusalOf = async (files) => {
      project.write({ "procedures/a.sql": null, "views/a.sql": null, ...files });
      const { code, stderr } = await project.run("up");
      return [code, stderr.split("\n").slice(0, 2).join("")];
    };
    expect(await refusalOf({ "views/a.sql": nested(501) })).toEqual([
      2,
      "error: brackets are nested more than 500 deep  views/a.sql:2:501",
    ]);
    expect(await refusalOf({ "procedures/a.sql": `SELECT ${list(2001, (at) => `:p${at}`, ",\n")}` })).toEqual([
      2,
      expect.stringMatching(/^error: the block has more than 2000 parameters {2}procedures\/a.sql:2001:1/),
    ]);
    expect(await refusalOf({ "procedures/a.sql": `SELECT ${list(30_000, () => "id", "+")} AS n FROM item` })).toEqual([
      2,
      expect.stringMatching(/(nested too deeply|stack).* procedures\/a.sql:1:/),
    ]);
    expect((await refusalOf({ "views/a.sql": nested(500) }))[0]).toBe(0);
  });
});
