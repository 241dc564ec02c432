import { beforeAll, describe, expect, it } from "vitest";
import { dump } from "../support/dumps.js";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const TABLES = "CREATE TABLE item (id INT PRIMARY KEY, label VARCHAR(40), pending INT, `end` INT);";

const BY_HAND = {
  postgres: {
    "functions/all.sql": `BEGIN;
SET check_function_bodies = false;
DROP FUNCTION IF EXISTS size_of(integer);

-- Name: size_of
-- Small or large.
create or replace function public.size_of(n integer) returns text language sql immutable
begin atomic
  select case when n < 10 then 'small; end' else 'large' end;
end;
COMMENT ON FUNCTION size_of(int) IS 'by hand';
REVOKE ALL ON FUNCTION size_of(int4) FROM PUBLIC;
ALTER FUNCTION size_of(integer) OWNER TO CURRENT_USER;

CREATE FUNCTION size_of(t text) RETURNS text AS 'SELECT ''text''::text' LANGUAGE sql;

CREATE PROCEDURE add_item(new_id int) LANGUAGE plpgsql AS $outer$
BEGIN
  -- name: not-a-block :many
  EXECUTE $q$INSERT INTO item (id, label) VALUES ($1, 'a;b')$q$ USING new_id;
END $outer$;

CREATE FUNCTION "Stamp"() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.pending := 1; RETURN NEW; END $$;
DROP TRIGGER IF EXISTS stamp ON item;
CREATE TRIGGER stamp BEFORE INSERT OR UPDATE OF label ON item FOR EACH ROW EXECUTE PROCEDURE "Stamp"();
CREATE AGGREGATE total(int) (SFUNC = int4pl, STYPE = int, INITCOND = '0');
COMMIT;`,
    "views/all.sql": `CREATE MATERIALIZED VIEW totals AS SELECT total(id) AS n FROM item WITH DATA;
CREATE UNIQUE INDEX totals_n ON totals (n);
CREATE OR REPLACE VIEW labelled (id, label, pending) WITH (security_barrier) AS SELECT id, label, pending FROM item`,
  },
  mysql: {
    "functions/all.sql": `# No DELIMITER here, as a driver would take it
DROP FUNCTION IF EXISTS size_of;

-- Name: size_of
-- Small or large.
create function size_of(n int) returns varchar(20) character set utf8mb4 deterministic comment 'by hand'
outer_label: begin
  declare pending int default 0;
  declare continue handler for sqlstate '22003', not found begin end;
  counting: repeat set pending = pending + if(n > 0, 1, 1); until pending > 1 end repeat counting;
  if case when n < 10 then 1 end then return 'small; end'; end if;
  return 'large';
end outer_label;

DELIMITER $$
DROP PROCEDURE IF EXISTS \`add_item\`$$
CREATE DEFINER=CURRENT_USER PROCEDURE \`add_item\`(IN new_id INT)
BEGIN
  -- name: the new item's, $$
  INSERT INTO item (id, label, end) VALUES (new_id, 'a;b', 0);
END$$
delimiter ;

CREATE TRIGGER stamp BEFORE INSERT ON item FOR EACH ROW SET NEW.pending = 1;
CREATE EVENT IF NOT EXISTS sweep ON SCHEDULE EVERY 1 DAY STARTS '2035-01-01' DISABLE DO BEGIN DELETE FROM item; END`,
    "views/all.sql": `CREATE OR REPLACE ALGORITHM=MERGE SQL SECURITY INVOKER VIEW labelled (id, label, pending) AS
SELECT id, label, pending FROM item WITH CHECK OPTION`,
  },
};

const NAMES = {
  postgres: ["Stamp", "add_item", "labelled", "size_of", "size_of", "stamp", "total", "totals"],
  mysql: ["add_item", "labelled", "size_of", "stamp", "sweep"],
};

/** Everything but the tables, which a user moves to migrations/. */
async function dumpObjects({ server, url }) {
  if (server.family === "postgres") {
    const text = await dump(url, "--schema-only", "--exclude-table=sqldeploy_*");
    return text.replace(/^(?:CREATE TABLE|ALTER TABLE (?:ONLY )?public\.item\b)[^;]*;/gm, "");
  }
  const text = await dump(url, "--no-data", "--no-tablespaces");
  return text.replace(/^DROP TABLE IF EXISTS `(?:item|sqldeploy_\w+)`;|^CREATE TABLE `[\s\S]*?^\) ENGINE.*/gm, "");
}

describe.each(servers)("written-out DDL on $name", (server) => {
  const { family } = server;
  const migration = { "migrations/1_item.sql": family === "postgres" ? TABLES.replaceAll("`", '"') : TABLES };
  let project;

  async function expectToDeploy(target) {
    const { changes } = (await target.run("plan", "--json")).json;
    expect(changes.flatMap(({ action, name }) => (action === "create" ? name : [])).sort()).toEqual(NAMES[family]);
    await target.ok("up");
    const { procs, views } = await target.client();
    expect(await procs.sizeOf(target.conn, { n: 3 })).toBe("small; end");
    await procs.addItem(target.conn, { new_id: 4 });
    expect(await views.labelled(target.conn)).toEqual([{ id: 4, label: "a;b", pending: 1 }]);
    expect((await target.ok("plan", "--json")).json.changes).toEqual([]);
  }

  beforeAll(async () => {
    project = await createProject(server, { ...migration, ...BY_HAND[family] });
  });

  it("deploys as people write it", () => expectToDeploy(project));

  it.runIf(family === "postgres")("runs the statements that follow a CREATE", async () => {
    expect(
      await project.query(`SELECT obj_description('size_of(int)'::regprocedure) AS comment,
        has_function_privilege('public', 'size_of(int)', 'EXECUTE') AS open, to_regclass('totals_n')::text AS index`),
    ).toEqual([{ comment: "by hand", open: false, index: "totals_n" }]);
  });

  it.runIf(server.hasTools)("deploys as the server's dump tool writes it", async () => {
    await expectToDeploy(
      await createProject(server, { ...migration, "functions/dump.sql": await dumpObjects(project) }),
    );
  });

  it.each([
    ["CREATE TABLE t (id INT)", "migrations/"],
    ["ALTER TABLE item ADD extra INT", "migrations/"],
    ["INSERT INTO item (id) VALUES (1)", "migrations/"],
    ["SELECT 1", '"-- name:" header'],
    ["DROP VIEW IF EXISTS labelled_before", "delete its definition"],
    ["GRANT SELECT ON item TO someone", "only objects that this file creates"],
    ["USE other", "connection's own database"],
  ])("skips no statement: %s", async (statement, hint) => {
    project.write({ "views/extra.sql": `CREATE VIEW extra AS SELECT 1 AS n;\n\n${statement};` });
    const { code, stderr } = await project.run("up");
    expect(code).toBe(2);
    expect(stderr).toContain("views/extra.sql:3:1");
    expect(stderr).toContain(hint);
  });
});
