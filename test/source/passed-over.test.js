import { describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

describe.each(servers)("on $name", (server) => {
  it("up names each file that defines an object and is not deployed, and no other", async () => {
    const view = (name) => `-- A view.\nCREATE OR REPLACE VIEW ${name} AS SELECT 1 AS n;`;
    const project = await createProject(server, {
      "views/all.sql": "-- :include '_used.sql'",
      "views/_used.sql": view("used"),
      "views/_used.mysql.sql": view("used"),
      "views/_condition.sql": "n > 0",
      "views/_unused.sql": view("unused"),
      "views/_old/gone.sql": view("gone"),
      "views/other.ddl": view("other"),
      "views/README.md": view("quoted"),
      "views/all.sql~": view("backup"),
      "procedures/blocks.pgsql": "-- name: one :scalar\nSELECT 1",
    });
    const { stderr } = await project.ok("up");
    expect(Array.from(stderr.matchAll(/(\S+) defines an object/g), ([, file]) => file)).toEqual([
      "procedures/blocks.pgsql",
      "views/_old/gone.sql",
      "views/_unused.sql",
      "views/other.ddl",
    ]);
    expect(await project.query("SELECT n FROM used")).toEqual([{ n: 1 }]);
  });
});
