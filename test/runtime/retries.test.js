import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers, withUrl } from "../support/servers.js";

const MARKS = { "migrations/1_marks.sql": "CREATE TABLE marks (n INT);" };
const marks = async (project) => (await project.query("SELECT n FROM marks")).length;

describe.each(mysqlServers)("on $name", (server) => {
  async function deployRelay(then) {
    const body = `BEGIN INSERT INTO marks VALUES (1); ${then}; END`;
    const project = await createProject(server, {
      ...MARKS,
      "procedures/relay.sql": `CREATE PROCEDURE relay() ${body};`,
    });
    await project.ok("up");
    return { project, procs: (await project.client()).procs };
  }

  it("does not repeat a call that failed on its namesake in the database that the app connected to", async () => {
    const first = await createProject(server);
    const { project, procs } = await deployRelay(`CALL ${first.database}.relay()`);
    for (const url of [first.url, withUrl(first.url, { pathname: "/" })]) {
      const { conn } = await project.connect(url);
      await conn.query(`USE ${project.database}`);
      await expect(procs.relay(conn)).rejects.toMatchObject({ cause: { errno: 1305 } });
    }
    expect(await marks(project)).toBe(2);
  });

  it("waits for its own routine in the database that USE chose", async () => {
    const { project, procs } = await deployRelay("DO 0");
    const { conn } = await createProject(server);
    await conn.query(`USE ${project.database}`);
    await project.query("DROP PROCEDURE relay");
    const create = sleep(50).then(() => project.query("CREATE PROCEDURE relay() INSERT INTO marks VALUES (2)"));
    await Promise.all([procs.relay(conn), create]);
    expect(await project.query("SELECT n FROM marks")).toEqual([{ n: 2 }]);
  });

  it("does not repeat a call that was denied to a definer further in", async () => {
    const { project, procs } = await deployRelay("DO 0");
    const { name } = await project.createAccount();
    await project.query(`DROP PROCEDURE relay;
      CREATE PROCEDURE relay() BEGIN INSERT INTO marks VALUES (1); CALL back(); END;
      CREATE DEFINER = ${name} PROCEDURE back() CALL relay();
      GRANT EXECUTE ON PROCEDURE back TO ${name}; SET max_sp_recursion_depth = 5`);
    await expect(procs.relay(project.conn)).rejects.toMatchObject({ cause: { errno: 1370 } });
    expect(await marks(project)).toBe(1);
  });

  it("does not repeat a call whose routine met the limit on prepared statements", async () => {
    const { project, procs } = await deployRelay("SIGNAL SQLSTATE '42000' SET MYSQL_ERRNO = 1461");
    await expect(procs.relay(project.conn)).rejects.toMatchObject({ cause: { errno: 1461 } });
    expect(await marks(project)).toBe(1);
  });

  it("keeps a hundred prepared statements a connection, and answers the other calls too", async () => {
    const numbers = Array.from({ length: 120 }, (_, n) => n);
    const blocks = numbers.map((n) => `-- name: n${n} :scalar\nSELECT ${n}${n % 2 ? "e0" : ""};\n`).join("");
    const project = await createProject(server, { "procedures/numbers.sql": blocks });
    await project.ok("up");
    const { procs } = await project.client();
    expect(await Promise.all(numbers.map((n) => procs[`n${n}`](project.conn)))).toEqual(numbers);
    const count = async (name) => Number((await project.query(`SHOW SESSION STATUS LIKE '${name}'`))[0].Value);
    expect((await count("Com_stmt_prepare")) - (await count("Com_stmt_close"))).toBe(100);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  it("does not repeat a procedure that has committed, when a function that it calls cannot be compiled", async () => {
    const project = await createProject(server, {
      ...MARKS,
      "procedures/relay.sql":
        "CREATE PROCEDURE relay() LANGUAGE plpgsql AS $$ BEGIN INSERT INTO marks VALUES (1); COMMIT; PERFORM broken(); END $$;",
    });
    // The column is given a type that does not exist, so that compiling fails as it can during a release.
    await project.query(`SET check_function_bodies = off;
      CREATE FUNCTION broken() RETURNS int LANGUAGE plpgsql AS 'DECLARE v gone.n%TYPE; BEGIN RETURN 1; END';
      CREATE TABLE gone (n int)`);
    await project.ok("up");
    const { procs } = await project.client();
    await project.query("UPDATE pg_attribute SET atttypid = 1 WHERE attrelid = 'gone'::regclass AND attname = 'n'");
    await expect(procs.relay(project.conn)).rejects.toMatchObject({
      cause: { code: "XX000", where: expect.stringMatching(/^compilation/) },
    });
    expect(await marks(project)).toBe(1);
  });
});
