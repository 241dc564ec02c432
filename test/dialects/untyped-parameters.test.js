import { describe, expect, it } from "vitest";
import { libraryMigration } from "../support/library.js";
import { createProject } from "../support/project.js";
import { mysqlServers } from "../support/servers.js";

describe.each(mysqlServers)("a parameter that nothing gives a type, on $name", (server) => {
  it("acts as the value that is passed", async () => {
    const project = await createProject(server, {
      "migrations/1_library.sql": libraryMigration(server),
      "procedures/q.sql": `-- name: tagged :one\nSELECT name, :tag AS tag FROM authors WHERE id = :id;
        -- name: product :scalar\nSELECT :a * :b;
        -- name: greater :scalar\nSELECT GREATEST(:a, :b);
        -- name: wrapped :scalar\nSELECT JSON_OBJECT('v', :v);
        -- name: located :column\nSELECT id FROM authors WHERE :only IS NULL OR country IS NOT NULL ORDER BY id;`,
    });
    await project.ok("up");
    const { conn } = project;
    const { procs, verify } = await project.client();
    for (const tag of ["it's", 7, "7"]) expect(await procs.tagged(conn, { id: 1, tag })).toEqual({ name: "Ann", tag });
    await expect(procs.tagged(conn, { id: 1, tag: { a: 1 } })).rejects.toThrow("must be a string, a number");
    expect(await procs.product(conn, { a: 6, b: 7 })).toBe(42);
    expect([await procs.greater(conn, { a: 9, b: 10 }), await procs.greater(conn, { a: "9", b: "10" })]).toEqual([
      10,
      "9",
    ]);
    for (const v of [1.5, "x", true]) expect(await procs.wrapped(conn, { v })).toEqual({ v });
    expect(await procs.located(conn, { only: null })).toEqual([1, 2, 3]);
    for (const only of [0, "", false, new Date()]) expect(await procs.located(conn, { only })).toEqual([1, 3]);

    const { routines } = (await project.ok("list", "--json")).json;
    expect(routines.flatMap(({ wrapper, inline }) => (inline ? [] : wrapper))).toEqual(["located"]);
    expect(routines.find(({ wrapper }) => wrapper === "tagged").columns.map(({ type }) => type)).toEqual([
      "string",
      "unknown",
    ]);
    expect((await verify(conn)).problems).toEqual([]);
    await project.ok("drift");
  });
});
