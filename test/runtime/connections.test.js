import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { CONNECTIONS, collect } from "../support/connections.js";
import { libraryMigration } from "../support/library.js";
import { hasPgBouncer, startPgBouncer } from "../support/pgbouncer.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const author = (select = "id, name") => `-- name: author :one\nSELECT ${select} FROM authors WHERE id = :id;`;

const BLOCKS = `
-- name: add-note :insert
INSERT INTO notes (topic, body) VALUES (:topic, :body);

-- name: add-notes :batch
INSERT INTO notes (topic, body) VALUES (:topic, :body);

-- name: numbers
SELECT n, REPEAT('x', 100) AS padding FROM numbers WHERE n < :below ORDER BY n;

-- name: after-others
SELECT name FROM authors;
SELECT id FROM authors ORDER BY id;

-- name: breaks-late :column
SELECT (SELECT id FROM authors WHERE n >= 2500) AS id FROM numbers ORDER BY n;

-- name: priced
SELECT id FROM books WHERE price = :price AND id IN (:v*:ids);

-- name: gone
SELECT id FROM authors;
`;

describe.each(servers)("on $name", (server) => {
  const open = CONNECTIONS[server.family];
  const isPostgres = server.family === "postgres";
  const ANN = { id: 1, name: "Ann" };
  let project;
  let client;
  let procs;
  const topics = async (topic) => (await project.query(`SELECT id FROM notes WHERE topic = '${topic}'`)).length;

  beforeAll(async () => {
    project = await createProject(server, {
      "migrations/1_library.sql": `${libraryMigration(server)}
        CREATE TABLE numbers (n INT PRIMARY KEY);
        INSERT INTO numbers VALUES ${Array.from({ length: 5000 }, (_, n) => `(${n})`)};`,
      "procedures/author.sql": author(),
      "procedures/blocks.sql": BLOCKS,
    });
    await project.ok("up");
    client = await project.client();
    ({ procs } = client);
  });

  describe("errors", () => {
    it.each([
      [undefined, 'missing argument "price"'],
      [{ price: 1, ids: [], prise: 1 }, 'unknown argument "prise"; it takes price, ids'],
      [{ price: "1; --", ids: [] }, 'argument "price" must be a decimal number, or one as a string, not a string'],
      [{ price: null, ids: [] }, 'argument "price" must be a decimal number, or one as a string, not null'],
      [{ price: 1, ids: 1 }, 'argument "ids" must be an array, not a number'],
      [{ price: 1, ids: [1, { id: 1 }] }, 'argument "ids[1]" must be an integer, not an object'],
      [[1, [1]], "the arguments must be an object, not an array of 2"],
    ])("refuses %j before it asks for a connection", async (args, message) => {
      const pool = await open.pool(project.url);
      let connections = 0;
      pool.on(isPostgres ? "connect" : "connection", () => connections++);
      await expect(procs.priced(pool, args)).rejects.toMatchObject({
        message: `procs.priced: ${message}`,
        code: "SQLDEPLOY_ARGUMENT",
      });
      expect(connections).toBe(0);
    });

    it("names the wrapper, and keeps the driver's error and code", async () => {
      const note = { topic: "twice", body: "x" };
      await procs.addNote(project.conn, note);
      const error = await procs.addNote(project.conn, note).catch((thrown) => thrown);
      const code = isPostgres ? "23505" : "ER_DUP_ENTRY";
      expect(error).toBeInstanceOf(client.CallError);
      expect(error).toMatchObject({ wrapper: "procs.addNote", code, cause: { code } });
      expect(error.message).toBe(`procs.addNote: ${error.cause.message}`);
    });

    it("says to run up when the routine is not there", async () => {
      const other = await createProject(server);
      await expect(procs.gone(other.conn)).rejects.toThrow(/usp_gone is not deployed.*run "sqldeploy up"/);
    });

    it("says what is wrong with something that is no connection, or one to the other family", async () => {
      await expect(procs.author({ id: 1 }, { id: 1 })).rejects.toThrow(/first argument must be a mysql2 connection/);
      await expect(procs.author({ id: 1 })).rejects.toThrow(/first argument must be a mysql2 connection/);
      await expect(procs.gone(Promise.resolve(project.conn))).rejects.toThrow(/Is an await missing/);
      for (const other of servers.filter(({ family }) => family !== server.family)) {
        const { conn } = await project.connect(other.url);
        await expect(procs.gone(conn)).rejects.toThrow(/the client is for .*, and the connection is to/);
      }
    });
  });

  it("joins the caller's transaction, and never ends it", async () => {
    const conn = await open.client(project.url);
    await conn.query("BEGIN");
    await procs.addNote(conn, { topic: "undone", body: null });
    await procs.addNotes(conn, [{ topic: "undone", body: null }]);
    await collect(procs.numbers.stream(conn, { below: 1500 }));
    await client.verify(conn);
    await conn.query("ROLLBACK");
    expect(await topics("undone")).toBe(0);

    const knex = await open.knex(project.url);
    await knex.transaction(async (transaction) => {
      await procs.addNote(transaction, { topic: "done", body: null });
      expect(await topics("done")).toBe(0);
    });
    expect(await topics("done")).toBe(1);
  });

  it("refuses a knex transaction that has ended", async () => {
    const transaction = await (await open.knex(project.url)).transaction();
    await transaction.rollback();
    await expect(procs.addNote(transaction, { topic: "late", body: null })).rejects.toThrow(/already complete/);
    expect(await topics("late")).toBe(0);
  });

  describe("stream", () => {
    it.each(Object.keys(open))("gives every row over a %s, and frees it on break and on an error", async (kind) => {
      const conn = await open[kind](project.url);
      // On MySQL an open transaction can keep its lock on a routine that a later test replaces.
      if (kind === "knex transaction") onTestFinished(() => conn.rollback());
      expect(await collect(procs.numbers.stream(conn, { below: 2500 }))).toEqual(
        await procs.numbers(conn, { below: 2500 }),
      );
      // More rounds than a pool has connections.
      for (let round = 0; round < 3; round++) {
        for await (const { n } of procs.numbers.stream(conn, { below: 5000 })) if (n === 3) break;
      }
      expect(await procs.author(conn, { id: 1 })).toEqual(ANN);
      if (isPostgres && kind === "knex transaction") return;
      for (let round = 0; round < 3; round++) {
        await expect(collect(procs.breaksLate.stream(conn))).rejects.toThrow(
          /procs.breaksLate: .*more than (one|1) row/,
        );
      }
      expect(await procs.author(conn, { id: 1 })).toEqual(ANN);
    });

    it("gives the last statement's rows, and none for an empty result", async () => {
      expect(await collect(procs.afterOthers.stream(project.conn))).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
      expect(await collect(procs.numbers.stream(project.conn, { below: 0 }))).toEqual([]);
    });

    it("refuses a call on the connection that it is using, which would wait for ever", async () => {
      const conn = await open.client(project.url);
      for await (const _ of procs.numbers.stream(conn, { below: 5000 })) {
        await expect(procs.author(conn, { id: 1 })).rejects.toThrow(/busy with a stream/);
        break;
      }
      expect(await procs.author(conn, { id: 1 })).toEqual(ANN);
    });
  });

  it("outlives a pooled connection that the server ends", async () => {
    const pool = await open.pool(project.url);
    pool.on("error", () => {});
    const [{ id }] = await pool
      .query(isPostgres ? "SELECT pg_backend_pid() AS id" : "SELECT CONNECTION_ID() AS id")
      .then((result) => result.rows ?? result[0]);
    const reading = async () => {
      for await (const { n } of procs.numbers.stream(pool, { below: 5000 })) {
        if (n === 0)
          await project.query(isPostgres ? `SELECT pg_terminate_backend(${id}), pg_sleep(0.2)` : `KILL ${id}`);
      }
    };
    // MySQL may have sent the whole result already.
    if (isPostgres) await expect(reading()).rejects.toThrow(/procs.numbers: /);
    else await reading().catch((error) => expect(error.wrapper).toBe("procs.numbers"));
    await expect.poll(() => procs.author(pool, { id: 1 })).toEqual(ANN);
  });

  it("prepares a statement once a connection, unless told not to", async () => {
    const prepared = async (call) => {
      const { conn, rows } = await project.connect();
      for (let count = 0; count < 10; count++) expect(await call(conn)).toEqual(ANN);
      if (isPostgres) return (await rows("SELECT 1 FROM pg_prepared_statements")).length;
      return Number((await rows("SHOW SESSION STATUS LIKE 'Com_stmt_prepare'"))[0].Value);
    };
    expect(await prepared((conn) => procs.author(conn, { id: 1 }))).toBe(1);
    expect(await prepared((conn) => procs.author(conn, { id: 1 }, { prepare: false }))).toBe(0);
    const other = await project.client();
    other.configure({ prepare: false });
    expect(await prepared((conn) => other.procs.author(conn, { id: 1 }))).toBe(0);
  });

  it.runIf(isPostgres && hasPgBouncer)("works through PgBouncer in transaction mode", async () => {
    const pool = await open.pool(await startPgBouncer(project.url, { poolSize: 3 }), { max: 6 });
    const worker = async (id) => {
      for (let round = 0; round < 12; round++) {
        expect(await procs.author(pool, { id: 1 })).toEqual(ANN);
        await procs.addNotes(pool, [{ topic: "bounced", body: `${id} ${round}` }]);
      }
      expect(await collect(procs.numbers.stream(pool, { below: 2500 }))).toHaveLength(2500);
    };
    await Promise.all([1, 2, 3, 4, 5, 6].map(worker));
    expect(await topics("bounced")).toBe(72);
    expect(await pool.query("SELECT 1 FROM pg_prepared_statements")).toMatchObject({ rowCount: 0 });
    expect(await client.verify(pool)).toMatchObject({ ok: true });
  });

  it("fails no call while releases replace the routine and give it new columns", async () => {
    const account = await project.createAccount();
    project.write({ "sqldeploy.config.json": { grants: [account.name] } });
    await project.query(`GRANT SELECT ON authors TO ${account.name}`);
    await project.ok("up");
    const pool = await open.pool(account.url);
    let releasing = true;
    let calls = 0;
    const caller = async () => {
      for (; releasing; calls++) expect(await procs.author(pool, { id: 1 })).toMatchObject(ANN);
    };
    const release = async () => {
      for (const more of ["1 AS a", "1 AS a, 2 AS b", "1 AS a, 2 AS b, 3 AS c", "4 AS a, 2 AS b, 3 AS c"]) {
        project.write({ "procedures/author.sql": author(`id, name, ${more}`) });
        await project.ok("up");
      }
    };
    await Promise.all([caller(), caller(), release().finally(() => (releasing = false))]);
    expect(calls).toBeGreaterThan(20);
  });

  describe.runIf(!isPostgres)("the retry", () => {
    it("waits for its own routine to be created and granted", async () => {
      const account = await project.createAccount();
      await project.query(`GRANT SELECT ON authors TO ${account.name}; DROP PROCEDURE usp_gone`);
      const call = procs.gone(await open.client(account.url));
      await sleep(50);
      await project.query("CREATE PROCEDURE usp_gone() SELECT 7 AS id");
      await sleep(50);
      await project.query(`GRANT EXECUTE ON PROCEDURE usp_gone TO ${account.name}`);
      expect(await call).toEqual([{ id: 7 }]);
    });

    it("does not run again a routine that failed on another one", async () => {
      await project.query(`DROP PROCEDURE usp_gone;
        CREATE PROCEDURE usp_gone() BEGIN INSERT INTO notes (topic) VALUES ('once'); CALL usp_gone_too(); END`);
      await expect(procs.gone(project.conn)).rejects.toMatchObject({ cause: { errno: 1305 } });
      expect(await topics("once")).toBe(1);
    });
  });
});
