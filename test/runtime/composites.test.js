import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { postgresServers } from "../support/servers.js";
import { typeErrors } from "../support/type-check.js";

describe.each(postgresServers)("composites as objects, on $name", (server) => {
  const config = { case: "camel", rolling: true, types: { composite: "object", bigint: "bigint" } };
  const stop = {
    stopId: 2n ** 60n,
    place: { streetName: 'Quay "B", \\ (east)', floor: null },
    nearBy: [{ streetName: "", floor: 1 }, null],
    at: new Date("2024-02-29T10:00:00.123Z"),
    open: true,
    photo: Buffer.from([0, 92]),
    extra: { a: [null] },
  };
  let project;
  let conn;
  let client;

  beforeAll(async () => {
    project = await createProject(server, {
      "sqldeploy.config.json": config,
      "migrations/1_types.sql": `CREATE TYPE address AS (street_name text, floor int); CREATE DOMAIN place AS address;
        CREATE TYPE stop AS (stop_id bigint, place place, near_by address[], at timestamptz, open boolean, photo bytea, extra jsonb);
        CREATE TABLE route (id int PRIMARY KEY, stop stop);`,
      "procedures/q.sql": `-- name: add\nINSERT INTO route VALUES (:id, :stop);
        -- name: get :one\nSELECT id, stop FROM route WHERE id = :id;
        -- name: whole :scalar\nSELECT r FROM route r WHERE id = :id;
        -- name: echo :scalar\nSELECT :given::address[];`,
      "functions/raise.sql":
        "CREATE FUNCTION raised(a address, OUT n int, OUT b address) LANGUAGE sql AS 'SELECT 1, (a.street_name, a.floor + 1)::address';",
    });
    await project.ok("up");
    ({ conn } = project);
    client = await project.client();
  });

  it("reads and writes nested ones, with each field as a column of its type would be", async () => {
    const { procs } = client;
    await procs.add(conn, { id: 1, stop });
    expect(await project.query("SELECT (stop).place.street_name FROM route")).toEqual([
      { street_name: stop.place.streetName },
    ]);
    expect(await procs.get(conn, { id: 1 })).toEqual({ id: 1, stop });
    expect(await procs.whole(conn, { id: 1 })).toEqual({ id: 1, stop });
    expect(await procs.raised(conn, { a: { streetName: "x", floor: 1 } })).toEqual({
      n: 1,
      b: { streetName: "x", floor: 2 },
    });
    await expect(procs.raised(conn, { a: { streetName: "x" } })).rejects.toThrow('argument "a.floor" must be');
    await expect(procs.raised(conn, { a: { streetName: 1, floor: 1 } })).rejects.toThrow(
      '"a.streetName" must be a string',
    );
    expect((await project.ok("call", "raised", '{"streetName":"x","floor":1}', "--json")).stdout).toMatch(
      /"floor": ?2/,
    );
    expect((await client.verify(conn)).problems).toEqual([]);
    const app =
      "const street: string | null | undefined = (await procs.get(conn, { id: 1 })).stop?.nearBy?.[0]?.streetName;";
    expect(await typeErrors(project, app)).toBe("");
  });

  it("gives back any text", async () => {
    const text = fc.string({ unit: fc.constantFrom(..."\"\\,(){} 'é\n", "NULL") });
    const address = fc.record(
      { streetName: fc.option(text), floor: fc.option(fc.integer()) },
      { noNullPrototype: true },
    );
    const roundTrip = async (given) => void expect(await client.procs.echo(conn, { given })).toEqual(given);
    await fc.assert(fc.asyncProperty(fc.array(fc.option(address)), roundTrip), { seed: 1, numRuns: 50 });
  });

  it("stays text for a client that does not ask for objects", async () => {
    project.write({ "sqldeploy.config.json": { rolling: true } });
    const { procs, verify } = await project.client();
    project.write({ "sqldeploy.config.json": config });
    expect(await procs.echo(conn, { given: ["(a,1)"] })).toEqual(["(a,1)"]);
    expect((await verify(conn)).problems).toEqual([]);
  });

  it("is picked up by the next up where the ledger lists no fields", async () => {
    const old = await createProject(server, {
      "migrations/1_type.sql": "CREATE TYPE pair AS (a int, b int);",
      "procedures/pair.sql": "-- name: pair :scalar\nSELECT (1, 2)::pair AS pair",
    });
    await old.ok("up");
    await old.query("UPDATE sqldeploy_objects SET signature = signature::jsonb #- '{columns,0,type,fields}'");
    old.write({ "sqldeploy.config.json": { types: { composite: "object" } } });
    await old.ok("up");
    expect(await (await old.client()).procs.pair(old.conn)).toEqual({ a: 1, b: 2 });
  });

  it("keeps a served client working when a field is added, and refuses to shift its fields", async () => {
    project.write({ "migrations/2_drop.sql": "ALTER TYPE stop DROP ATTRIBUTE at;" });
    expect(await project.run("up")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("the same keys or fields"),
    });
    project.write({
      "migrations/2_drop.sql": null,
      "migrations/2_add.sql": "ALTER TYPE stop ADD ATTRIBUTE note text;",
    });
    const { code } = await project.run("up");
    // The version that takes a stop would be sent one field too few.
    expect(code).toBe(1);
    await project.ok("up", "--retire");
    expect(await client.procs.get(conn, { id: 1 })).toEqual({ id: 1, stop });
  });
});
