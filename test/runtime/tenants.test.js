import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { CONNECTIONS, collect } from "../support/connections.js";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers, withUrl } from "../support/servers.js";

const SOURCE = {
  "migrations/1_owner.sql": "CREATE TABLE owner (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL, share FLOAT);",
  "views/owners.sql": "SELECT name FROM owner WHERE id = 1",
  "procedures/blocks.sql": `
-- name: names :column
SELECT name FROM owner WHERE id >= :id ORDER BY id;
-- name: add :exec
INSERT INTO owner (id, name) VALUES (:id, :name);
-- name: share :scalar
SELECT share FROM owner WHERE id = :id;
-- name: inline :scalar
SELECT name FROM :i:from WHERE id = 1;`,
};

/** The owner's name, as a routine, a stream, a view, a written-out function and an inline block give it. */
async function namesSeen({ procs, views }, conn, options) {
  const seen = [
    (await procs.names(conn, { id: 1 }, options))[0],
    (await collect(procs.names.stream(conn, { id: 1 })))[0],
    (await views.owners(conn, undefined, options))[0].name,
    await procs.nameOf(conn, { wanted: 1 }, options),
    await procs.inline(conn, { from: "owner" }, options),
  ];
  return [...new Set(seen)];
}

function run(conn, kind, sql) {
  if (kind.startsWith("knex")) return conn.raw(sql);
  return (kind.startsWith("callback") ? conn.promise() : conn).query(sql);
}

describe.each(mysqlServers)("on $name", (server) => {
  const open = CONNECTIONS.mysql;
  let ann;
  let bob;
  let client;
  beforeAll(async () => {
    const deploy = async (name) => {
      const project = await createProject(server, {
        ...SOURCE,
        "functions/name_of.sql":
          "CREATE FUNCTION name_of(wanted INT) RETURNS TEXT READS SQL DATA RETURN (SELECT name FROM owner WHERE id = wanted);",
      });
      await project.ok("up");
      await project.query(`INSERT INTO owner VALUES (1, '${name}', 1234567)`);
      return project;
    };
    [ann, bob] = [await deploy("Ann"), await deploy("Bob")];
    client = await ann.client();
  });

  it.each(Object.keys(open))("a wrapper on a %s follows USE", async (kind) => {
    const conn = await open[kind](ann.url);
    for (const [project, name] of [
      [ann, "Ann"],
      [bob, "Bob"],
      [ann, "Ann"],
    ]) {
      await run(conn, kind, `USE ${project.database}`);
      for (const prepare of [undefined, undefined, true, false]) {
        expect(await namesSeen(client, conn, { prepare })).toEqual([name]);
      }
    }
  });

  it.each([
    "/* tenant */ use `NAME`",
    "-- tenant\nUSE`NAME`",
    "DO 1; USE NAME",
    "/*!40101USE NAME */",
    ...(server.id === "mariadb" ? ["EXECUTE IMMEDIATE CONCAT('US', 'E NAME')"] : []),
  ])("a wrapper follows %j, sent by a method that was bound beforehand", async (sql) => {
    const conn = await open["callback client"](ann.url, { multipleStatements: true });
    const query = promisify(conn.query).bind(conn);
    expect(await namesSeen(client, conn)).toEqual(["Ann"]);
    await query(sql.replace("NAME", bob.database));
    expect(await namesSeen(client, conn)).toEqual(["Bob"]);
  });

  it("a wrapper follows changeUser", async () => {
    const conn = await open.client(ann.url);
    expect(await namesSeen(client, conn)).toEqual(["Ann"]);
    await conn.changeUser({ database: bob.database });
    expect(await namesSeen(client, conn)).toEqual(["Bob"]);
  });

  it("calls that are queued around a USE each write to the database of their turn", async () => {
    const conn = await open.client(ann.url);
    const add = (id) => client.procs.add(conn, { id, name: `n${id}` });
    await Promise.all([add(2), add(3), conn.query(`USE ${bob.database}`), add(4), add(5), add(6)]);
    expect(await client.procs.names(ann.conn, { id: 2 })).toEqual(["n2", "n3"]);
    expect(await client.procs.names(bob.conn, { id: 2 })).toEqual(["n4", "n5", "n6"]);
  });

  it("the first call after a USE gives a FLOAT in full, and leaves no statement open", async () => {
    const { conn, rows } = await ann.connect();
    for (let round = 0; round < 3; round++) {
      expect(await client.procs.share(conn, { id: 1 })).toBe(1234567);
      await conn.query(`USE ${ann.database}`);
    }
    const counts = await rows("SHOW SESSION STATUS WHERE Variable_name IN ('Com_stmt_close', 'Com_stmt_prepare')");
    expect(counts.map(({ Value }) => Number(Value))).toEqual([3, 3]);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  const open = CONNECTIONS.postgres;
  let project;
  let client;
  const deploy = async (schema, name) => {
    await project.query(`CREATE SCHEMA IF NOT EXISTS ${schema}`);
    const url = withUrl(project.url, { search: `options=-csearch_path%3D${schema}` });
    expect(await project.cli("up", "--url", url)).toMatchObject({ code: 0 });
    await project.query(`INSERT INTO ${schema}.owner VALUES (1, '${name}')`);
  };
  const create = async () => {
    project = await createProject(server, {
      ...SOURCE,
      "migrations/2_mood.sql": "CREATE TYPE mood AS ENUM ('glad'); ALTER TABLE owner ADD mood mood DEFAULT 'glad';",
      "procedures/by_mood.sql": "-- name: by-mood :column\nSELECT name FROM owner WHERE mood = :mood;",
      "functions/name_of.sql":
        "CREATE FUNCTION name_of(wanted int) RETURNS text LANGUAGE sql AS 'SELECT name FROM owner WHERE id = wanted';",
    });
    await deploy("public", "Ann");
    client = await project.client();
  };

  it("a prepared call with an enum reaches a tenant that is added later", async () => {
    await create();
    const byMood = () => client.procs.byMood(project.conn, { mood: "glad" }, { prepare: true });
    expect([await byMood(), await byMood()]).toEqual([["Ann"], ["Ann"]]);
    await deploy("bob", "Bob");
    await project.query("SET search_path = bob");
    expect(await byMood()).toEqual(["Bob"]);
  });

  it("a call that could mean either tenant's routine is refused, whether or not it was prepared before", async () => {
    const conn = await open.client(project.url);
    const byMood = (prepare) => client.procs.byMood(conn, { mood: "glad" }, { prepare });
    expect(await byMood(true)).toEqual(["Ann"]);
    await conn.query("SET search_path = bob, public");
    for (const prepare of [true, false]) await expect(byMood(prepare)).rejects.toMatchObject({ code: "42725" });
  });

  it.each(Object.keys(open))("a wrapper on a %s follows the search_path", async (kind) => {
    const conn = await open[kind](project.url);
    for (const [path, name] of [
      ["public", "Ann"],
      ["bob", "Bob"],
      ["public", "Ann"],
    ]) {
      await run(conn, kind, `SET search_path = ${path}`);
      for (const prepare of [undefined, undefined, true, false]) {
        expect(await namesSeen(client, conn, { prepare })).toEqual([name]);
        expect(await client.procs.byMood(conn, { mood: "glad" }, { prepare })).toEqual([name]);
      }
    }
  });
});
