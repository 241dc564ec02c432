import { describe, expect, it } from "vitest";
import { catalogOf, changesIn } from "../../support/catalog.js";
import { createProject } from "../../support/project.js";
import { postgresServers, servers } from "../../support/servers.js";
import { deployedShop, intFunction, retype, rowsRoutine, SHOP } from "../../support/shop.js";

describe.each(servers)("on $name", (server) => {
  it("changes a column's type under a chain of five views in one up, and a reader's grants still work", async () => {
    const chain = [1, 2, 3, 4, 5].map((n) => [
      `views/v${6 - n}.sql`,
      `SELECT id, price FROM ${n === 1 ? "item" : `v${7 - n}`}`,
    ]);
    const project = await deployedShop(server, {
      ...Object.fromEntries(chain),
      "procedures/price.sql": "-- name: price :scalar\n-- security: definer\nSELECT price FROM v1 WHERE id = :id",
    });
    const reader = await project.createAccount();
    await project.query(`GRANT SELECT ON v1 TO ${reader.name}`);
    await project.query(`GRANT EXECUTE ON ${rowsRoutine(server, "usp_price")} TO ${reader.name}`);
    const { conn, rows } = await project.connect(reader.url);

    project.write({ "migrations/2_cents.sql": retype(server, "item", "price", "decimal(8,2)") });
    const planned = changesIn(await project.ok("plan", "--json"));
    expect(changesIn(await project.ok("up", "--json"))).toEqual(planned);
    expect(await rows("SELECT price FROM v1 WHERE id = 2")).toEqual([{ price: "12.00" }]);
    expect(await (await project.client()).procs.price(conn, { id: 1 })).toBe("3.00");
    await project.ok("drift");
  });

  it("refuses a migration that drops a column which an unchanged block uses, and the data stays", async () => {
    const project = await deployedShop(server, { "procedures/note.sql": "SELECT note\nFROM item" });
    project.write({ "migrations/2_drop.sql": "ALTER TABLE item DROP COLUMN note;" });
    for (const command of ["check", "plan", "up"]) {
      expect(await project.run(command)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining("procedures/note.sql:1:8"),
      });
    }
    expect(await project.query("SELECT note FROM item WHERE id = 1")).toEqual([{ note: "blue" }]);
  });

  it("drops a column from under a view that lets go of it in the same release", async () => {
    const project = await deployedShop(server);
    project.write({
      "migrations/2_drop.sql": "ALTER TABLE item DROP COLUMN price;",
      "views/cheap.sql": "SELECT id FROM item",
    });
    await project.ok("up");
    expect(await (await project.client()).procs.countCheap(project.conn)).toBe(2);
  });

  it("checks unchanged blocks again after another tool changes the tables", async () => {
    const project = await deployedShop(server, {
      "views/everything.sql": "SELECT * FROM item",
      "procedures/extra.sql": "SELECT n FROM extra",
      "migrations/2_extra.sql": "CREATE TABLE extra (n integer NOT NULL); INSERT INTO extra VALUES (5)",
    });
    await project.query("CREATE TABLE unrelated (id integer)");
    expect((await project.ok("up", "--json")).json).toEqual({ changes: [], adopted: [] });

    await project.query("ALTER TABLE item ADD COLUMN stock integer");
    await project.query(retype(server, "extra", "n", "varchar(10)"));
    expect((await project.ok("up", "--json")).json.changes.map(({ name }) => name).sort()).toEqual([
      "everything",
      "usp_extra",
    ]);
    const { procs, views } = await project.client();
    expect(await procs.extra(project.conn)).toEqual([{ n: "5" }]);
    expect((await views.everything(project.conn))[0]).toHaveProperty("stock", null);

    await project.query("ALTER TABLE extra RENAME COLUMN n TO m");
    expect(await project.run("up")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("procedures/extra.sql:1:8"),
    });
  });

  it("lets a migration use a managed function and view, on an empty database too", async () => {
    const project = await createProject(server, {
      ...SHOP,
      "functions/twice.sql": intFunction(server, "twice", "plus_one(n) * 2 - 2"),
      "functions/plus_one.sql": intFunction(server, "plus_one", "n + 1"),
      "migrations/2_double.sql":
        "UPDATE item SET price = twice(price); CREATE TABLE was_cheap AS SELECT id, price FROM cheap;",
    });
    await project.ok("check");
    await project.ok("up");
    expect(await project.query("SELECT id, price FROM was_cheap")).toEqual([{ id: 1, price: 6 }]);
    expect((await project.ok("up", "--json")).json.changes).toEqual([]);
  });

  it("takes over what an old migration creates", async () => {
    const project = await deployedShop(server, {
      "migrations/2_legacy.sql": `CREATE VIEW cheap AS SELECT id FROM item;\n${intFunction(server, "twice", "0")}`,
      "functions/twice.sql": intFunction(server, "twice", "n * 2"),
    });
    expect(await project.query("SELECT twice(price) AS n FROM cheap")).toEqual([{ n: 6 }]);
    expect((await project.ok("drift", "--strict", "--json")).json.drift).toEqual([]);
  });

  it("rebuilds a function whose types change, with its users, and leaves no old overload", async () => {
    const project = await deployedShop(server, {
      "functions/f.sql": intFunction(server, "half", "n / 2"),
      "views/halves.sql": "SELECT half(price) AS h FROM item WHERE id = 2",
    });
    project.write({
      "functions/f.sql": intFunction(server, "half", "n / 2.0", "decimal(6,1)").replace("n integer", "n bigint"),
    });
    await project.ok("up");
    expect(Number((await project.query("SELECT h FROM halves"))[0].h)).toBe(6);
    expect(Object.keys(await catalogOf(project)).filter((name) => name.startsWith("routine half"))).toHaveLength(1);
  });

  it("stops at an unmanaged view that depends on what would go, by name, before anything changes", async () => {
    const project = await deployedShop(server);
    await project.query("CREATE VIEW report AS SELECT price FROM cheap");
    const before = await catalogOf(project);
    project.write({ "views/cheap.sql": "SELECT id FROM item" });
    expect(await project.run("up")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/does not manage what depends on it: view (public\.)?report/),
    });
    project.write({ "migrations/2_drop.sql": "ALTER TABLE item DROP COLUMN price;" });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("report") });
    expect(await catalogOf(project)).toEqual(before);
    expect(await project.query("SELECT price FROM report")).toEqual([{ price: 3 }]);
  });

  it("shows a cycle of views, and deploys routines that call each other", async () => {
    const project = await createProject(server, {
      "views/a.sql": "SELECT id FROM b",
      "views/b.sql": "SELECT id FROM c",
      "views/c.sql": "SELECT id FROM a",
    });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("a -> b -> c -> a") });

    const routine = (name, other, base) =>
      server.family === "postgres"
        ? `CREATE FUNCTION ${name}(n integer) RETURNS integer LANGUAGE sql AS $$ SELECT CASE WHEN n = 0 THEN ${base} ELSE ${other}(n - 1) END $$;`
        : `CREATE FUNCTION ${name}(n integer) RETURNS integer DETERMINISTIC BEGIN IF n = 0 THEN RETURN ${base}; END IF; RETURN ${other}(n - 1); END;`;
    project.write({
      views: null,
      "functions/even.sql": routine("is_even", "is_odd", 1),
      "functions/odd.sql": routine("is_odd", "is_even", 0),
    });
    await project.ok("up");
    expect(await project.query("SELECT is_even(1) AS n")).toEqual([{ n: 0 }]);
  });
});

describe.each(postgresServers)("on $name", (server) => {
  it("keeps grants, revokes, owner, comments, options, indexes and rows through a rebuild", async () => {
    const project = await deployedShop(server, {
      "functions/f.sql": intFunction(server, "half", "n / 2"),
      "views/halves.sql": "SELECT id, half(price) AS h FROM item",
      "views/stored.sql":
        "CREATE MATERIALIZED VIEW stored AS SELECT id, h FROM halves WITH NO DATA;\nCREATE UNIQUE INDEX stored_id ON stored (id);",
    });
    const { name } = await project.createAccount();
    await project.query(`
      REVOKE EXECUTE ON FUNCTION half FROM PUBLIC; GRANT EXECUTE ON FUNCTION half TO ${name} WITH GRANT OPTION;
      COMMENT ON FUNCTION half IS 'it''s by hand'; GRANT SELECT (h) ON halves TO ${name}; COMMENT ON COLUMN halves.h IS 'column';
      ALTER VIEW halves SET (security_invoker = true); CREATE INDEX by_hand ON stored (h); REFRESH MATERIALIZED VIEW stored;
      GRANT SELECT ON item, halves TO ${name}; ALTER MATERIALIZED VIEW stored OWNER TO ${name}`);
    const before = await catalogOf(project);

    project.write({ "functions/f.sql": intFunction(server, "half", "n / 2", "bigint") });
    expect(changesIn(await project.ok("up", "--json"))).toEqual(["rebuild half", "rebuild halves", "rebuild stored"]);
    const half = before["routine half(integer)"].replace("RETURNS integer", "RETURNS bigint");
    expect(await catalogOf(project)).toEqual({ ...before, "routine half(integer)": half });
    expect(
      await project.query(
        "SELECT col_description('halves'::regclass, 2) AS comment, (SELECT attacl::text FROM pg_attribute WHERE attrelid = 'halves'::regclass AND attnum = 2) AS acl",
      ),
    ).toEqual([{ comment: "column", acl: expect.stringContaining(`${name}=r/`) }]);
    expect(await project.query("SELECT h FROM stored ORDER BY id")).toEqual([{ h: "1" }, { h: "6" }]);
    await project.ok("drift");
  });

  it.each([
    ["CREATE POLICY visible ON item USING (half(id) > 0)", "policy visible on table public.item"],
    ["ALTER TABLE item ADD CONSTRAINT halved CHECK (half(8) > 0)", "constraint halved on table public.item"],
    ["CREATE INDEX item_half ON item (half(price))", "index public.item_half"],
  ])("never cascades to what %s makes", async (statement, label) => {
    const project = await deployedShop(server, { "functions/f.sql": intFunction(server, "half", "n / 2") });
    await project.query(statement);
    for (const text of [intFunction(server, "half", "n / 2", "bigint"), null]) {
      project.write({ "functions/f.sql": text });
      expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining(label) });
    }
    expect(await project.query("SELECT half(4) AS n")).toEqual([{ n: 2 }]);
  });

  it("keeps both grants of a privilege that two grantors gave, so that it outlasts the file's", async () => {
    const project = await createProject(server);
    const [lead, app] = [(await project.createAccount()).name, (await project.createAccount()).name];
    const file = (type, grant) => `${intFunction(server, "half", "n / 2", type)};
      REVOKE ALL ON FUNCTION half FROM PUBLIC; ${grant ? `GRANT EXECUTE ON FUNCTION half TO ${app};` : ""}`;
    const grantors = async () => {
      const rows = await project.query(`SELECT grantor::regrole::text AS name FROM pg_proc, aclexplode(proacl)
        WHERE proname = 'half' AND grantee = '${app}'::regrole ORDER BY grantor = proowner`);
      return rows.map(({ name }) => (name === lead ? "lead" : "owner"));
    };
    project.write({ "functions/f.sql": file("int", true) });
    await project.ok("up");
    await project.query(`GRANT EXECUTE ON FUNCTION half TO ${lead} WITH GRANT OPTION;
      SET ROLE ${lead}; GRANT EXECUTE ON FUNCTION half TO ${app}; RESET ROLE`);

    project.write({ "functions/f.sql": file("bigint", true) });
    expect(changesIn(await project.ok("up", "--json"))).toEqual(["rebuild half"]);
    expect(await grantors()).toEqual(["lead", "owner"]);
    project.write({ "functions/f.sql": file("bigint", false) });
    await project.ok("up");
    expect(await grantors()).toEqual(["lead"]);
    await project.ok("drift");
  });

  it("does not take a file's grant for revoked when its grantee has become the owner", async () => {
    const project = await createProject(server);
    const { name } = await project.createAccount();
    const file = (body) => `${intFunction(server, "half", body)};\nGRANT EXECUTE ON FUNCTION half TO ${name};`;
    project.write({ "functions/f.sql": file("n / 2") });
    await project.ok("up");
    await project.query(`ALTER FUNCTION half OWNER TO ${name}`);
    project.write({ "functions/f.sql": file("n >> 1") });
    expect(changesIn(await project.ok("up", "--json"))).toEqual(["replace half"]);
    expect(await project.query("SELECT proowner::regrole::text AS name FROM pg_proc WHERE proname = 'half'")).toEqual([
      { name },
    ]);
  });

  it("tells overloads apart, in other schemas too", async () => {
    const overload = (type, result) =>
      `CREATE FUNCTION util.kind(x ${type}) RETURNS text LANGUAGE sql RETURN '${result}';\n`;
    const project = await createProject(server, {
      "functions/kind.sql": overload("int", "int") + overload("text", "text"),
    });
    await project.ok("up");
    await project.query(overload("date", "by hand"));
    project.write({ "functions/kind.sql": overload("boolean", "boolean") + overload("int4", "integer") });
    expect(changesIn(await project.ok("up", "--json"))).toEqual(["rebuild kind", "replace kind"]);
    expect(Object.keys(await catalogOf(project))).toEqual(
      ["boolean", "date", "integer"].map((type) => `routine util.kind(${type})`),
    );
  });
});
