import { describe, expect, it, onTestFinished } from "vitest";
import { catalogOf } from "../../support/catalog.js";
import { createProject } from "../../support/project.js";
import { startProxy } from "../../support/proxy.js";
import { servers } from "../../support/servers.js";

const TABLE = "CREATE TABLE item (id integer PRIMARY KEY, name varchar(20) NOT NULL, size integer NOT NULL);";
const LOOSEN = "ALTER TABLE item ALTER name DROP NOT NULL";
const WIDEN = "ALTER TABLE item ADD note text";

/** Each has the first migration, a block that never names what the second one changes, and that second one. */
const CHAINS = {
  "an unmanaged view": [`${TABLE} CREATE VIEW v AS SELECT name FROM item`, "SELECT name FROM v", LOOSEN],
  "a view in a schema that no file names": [
    `${TABLE} CREATE SCHEMA far; CREATE VIEW far.w AS SELECT name FROM item; CREATE VIEW v AS SELECT name FROM far.w`,
    "SELECT name FROM v",
    LOOSEN,
  ],
  "a function that returns its rows": [
    `${TABLE} CREATE FUNCTION items() RETURNS SETOF item LANGUAGE sql AS 'SELECT * FROM item'`,
    "SELECT * FROM items()",
    WIDEN,
  ],
  "a column of its row type": [`${TABLE} CREATE TABLE box (held item)`, "SELECT (held).* FROM box", WIDEN],
  "a composite type that holds its row type": [
    `${TABLE} CREATE TYPE pair AS (first item); CREATE TABLE box (held pair[])`,
    "SELECT ((held[1]).first).* FROM box",
    WIDEN,
  ],
  "a domain over an enum": [
    "CREATE TYPE mood AS ENUM ('sad'); CREATE DOMAIN feeling AS mood; CREATE TABLE person (now feeling)",
    "SELECT now FROM person",
    "ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'",
  ],
  "the ancestor of a new foreign table, which may hold NULL": [
    "CREATE TABLE thing (name varchar(20) NOT NULL); CREATE TABLE item () INHERITS (thing)",
    "SELECT name FROM thing",
    "CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w; CREATE FOREIGN TABLE far () INHERITS (item) SERVER s",
  ],
  "a column that is dropped and added again": [
    "CREATE TABLE item (a integer, b integer)",
    "SELECT * FROM item",
    "ALTER TABLE item DROP a; ALTER TABLE item ADD a integer",
  ],
};

/** The same, where the second migration breaks the block. */
const BREAKS = {
  "a sequence in a string": ["CREATE SEQUENCE counter", "SELECT nextval('counter') AS n", "DROP SEQUENCE counter"],
  "an operator": [
    `${TABLE} CREATE OPERATOR === (LEFTARG = integer, RIGHTARG = integer, FUNCTION = int4eq)`,
    "SELECT id FROM item WHERE size === 1",
    "DROP OPERATOR === (integer, integer)",
  ],
  "a cast": [
    `${TABLE} CREATE CAST (integer AS date) WITH INOUT`,
    "SELECT size::date AS day FROM item",
    "DROP CAST (integer AS date)",
  ],
  "a table that moves to another schema": [
    `${TABLE} CREATE SCHEMA far`,
    "SELECT id FROM item",
    "ALTER TABLE item SET SCHEMA far",
  ],
};

/** Blocks and views over `item`, among them every way in which one can notice a new column. */
const READERS = {
  "views/plain.sql": "SELECT id, name FROM item",
  "views/every.sql": "SELECT i.* FROM item i",
  "views/over_every.sql": "SELECT * FROM every",
  "views/whole.sql": "SELECT i AS held FROM item i",
  "views/wholes.sql": "SELECT array_agg(i) AS held FROM item i",
  "views/documents.sql": "SELECT id, to_jsonb(i) AS doc FROM item i",
  "procedures/all.sql": [
    "SELECT id, 'spared' AS tag FROM item WHERE size > :size",
    "SELECT name, 'spared' AS tag FROM plain",
    "SELECT * FROM over_every",
    "SELECT (held).* FROM whole",
    "SELECT (held[1]).* FROM wholes",
    "SELECT doc FROM documents",
    "SELECT i AS held FROM item i",
    "SELECT id, item FROM item",
    "SELECT to_jsonb(i) AS doc FROM item i",
    "SELECT json_agg(item) AS docs FROM item",
    "SELECT json_build_object('a', json_agg(row_to_json(i))) AS doc FROM item AS i",
    "SELECT x FROM (SELECT to_json(i) AS x FROM item i) s",
    "SELECT DISTINCT ON (id) * FROM item",
    "SELECT s.* FROM (TABLE item) s",
    "SELECT o.id FROM other o NATURAL JOIN item",
    "SELECT (SELECT note FROM item LIMIT 1) AS note FROM other",
    "UPDATE item SET size = :size WHERE id = :id RETURNING *",
    "DELETE FROM item i WHERE id = :id RETURNING to_jsonb(i) AS gone",
  ]
    .map((sql, at) => `-- name: block-${at}\n${sql};`)
    .join("\n"),
  "procedures/log.sql": "-- name: log :insert\nINSERT INTO log (line) VALUES (:line)",
};
const NEIGHBOURS =
  "CREATE TABLE other (id integer NOT NULL, note integer NOT NULL); CREATE TABLE log (n serial, line text);";

const filesOf = (first, block) => ({ "migrations/1_first.sql": first, "procedures/find.sql": block });
const stateOf = async (project) => [await catalogOf(project), (await project.ok("list", "--json")).json];

describe.each(servers.filter(({ family }) => family === "postgres"))("a migration on $name", (server) => {
  it.each(Object.entries(CHAINS))("retypes a block through %s", async (_, [first, block, second]) => {
    const project = await createProject(server, filesOf(first, block));
    await project.ok("up");
    const before = await stateOf(project);
    project.write({ "migrations/2_second.sql": second });
    await project.ok("up");
    const fresh = await createProject(server, { ...filesOf(first, block), "migrations/2_second.sql": second });
    await fresh.ok("up");
    expect(await stateOf(project)).toEqual(await stateOf(fresh));
    expect(await stateOf(project)).not.toEqual(before);
    await project.ok("drift");
  });

  it.each(Object.entries(BREAKS))("is refused if it takes %s from a block", async (_, [first, block, second]) => {
    const project = await createProject(server, filesOf(first, block));
    await project.ok("up");
    project.write({ "migrations/2_second.sql": second });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringContaining("find.sql") });
  });

  it.each([
    ["", {}],
    [", with rolling", { "sqldeploy.config.json": '{ "rolling": true }' }],
    [", with composites as objects", { "sqldeploy.config.json": '{ "types": { "composite": "object" } }' }],
  ])("that adds columns compiles only what can notice them%s", async (_, config) => {
    const first = { ...config, ...READERS, "migrations/1_first.sql": TABLE + NEIGHBOURS };
    const second = {
      "migrations/2_second.sql": "ALTER TABLE item ADD note bigint; ALTER TABLE log ADD k serial PRIMARY KEY",
    };
    const project = await createProject(server, first);
    await project.ok("up");
    project.write(second);
    const proxy = await startProxy(project.url);
    onTestFinished(proxy.close);
    expect(await project.cli("up", "--retire", "--url", proxy.url)).toMatchObject({ code: 0 });
    const locked = proxy.statements.slice(proxy.statements.findIndex((sql) => sql.startsWith("ALTER TABLE item ADD")));
    expect(locked.filter((sql) => sql.includes("'spared'"))).toEqual([]);
    expect(locked).toContain("SELECT * FROM over_every");

    const fresh = await createProject(server, { ...first, ...second });
    await fresh.ok("up");
    const listed = async (each) => (await each.ok("list", "--json")).json;
    expect(await listed(project)).toEqual(await listed(fresh));
    await project.ok("drift");
  });

  it("is refused if it adds a column that makes a block's name ambiguous", async () => {
    const project = await createProject(server, filesOf(TABLE + NEIGHBOURS, "SELECT note FROM other, item"));
    await project.ok("up");
    project.write({ "migrations/2_second.sql": WIDEN });
    expect(await project.run("up")).toMatchObject({ code: 2, stderr: expect.stringMatching(/ambiguous.*find.sql/s) });
  });

  it("sees what it does to managed objects from inside a DO block", async () => {
    const project = await createProject(server, {
      ...filesOf(TABLE, "SELECT id FROM item"),
      "views/names.sql": "SELECT name FROM item",
      "views/sizes.sql": "SELECT size FROM item",
    });
    await project.ok("up");
    const before = await catalogOf(project);
    project.write({
      "migrations/2_hidden.sql": `DO $$ BEGIN EXECUTE 'DR' || 'OP FUNCTION usp_' || 'find';
        EXECUTE 'CREATE OR REPLACE VIEW na' || 'mes AS SELECT name FROM it' || 'em WHERE false';
        EXECUTE 'COMMENT ON VIEW si' || 'zes IS ''kept'''; END $$`,
    });
    await project.ok("up");
    expect(await catalogOf(project)).toEqual({ ...before, "view sizes": expect.stringContaining("kept") });
    await project.ok("drift");
  });

  it("holds its lock only while the blocks that it reaches are compiled", async () => {
    const project = await createProject(server, {
      "migrations/1_first.sql": `${TABLE} CREATE TABLE other (n integer NOT NULL)`,
      "migrations/2_view.sql": "CREATE VIEW unmanaged AS SELECT n FROM others",
      "views/items.sql": "SELECT * FROM item",
      "views/others.sql": "SELECT n FROM other",
      "procedures/reached.sql": "SELECT *, 'reached' AS tag FROM items",
      "procedures/idle.sql": "SELECT n, 'idle' AS tag FROM other",
    });
    await project.ok("up");
    project.write({
      "migrations/3_note.sql": WIDEN,
      "views/others.sql": "SELECT nullif(n, 0) AS n FROM other",
      "procedures/added.sql": "SELECT n, 'added' AS tag FROM other",
      "procedures/over-edit.sql": "SELECT n, 'over_edit' AS tag FROM unmanaged",
    });
    const proxy = await startProxy(project.url);
    onTestFinished(proxy.close);
    expect(await project.cli("up", "--url", proxy.url)).toMatchObject({ code: 0 });
    const tags = proxy.statements
      .slice(proxy.statements.indexOf(WIDEN))
      .flatMap((sql) => /^SELECT \S+, '(\w+)' AS tag/.exec(sql)?.[1] ?? []);
    expect(new Set(tags)).toEqual(new Set(["reached", "over_edit"]));
    const { routines } = (await project.ok("list", "--json")).json;
    const columnsOf = (name) => routines.find((routine) => routine.name === name).columns;
    expect(columnsOf("usp_reached").map(({ name }) => name)).toContain("note");
    expect([columnsOf("usp_added")[0].nullable, columnsOf("usp_over_edit")[0].nullable]).toEqual([false, true]);
  });
});
