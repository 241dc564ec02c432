import { beforeAll, describe, expect, it } from "vitest";
import { createReader, DDL, deployShop, findings } from "../../support/drifting.js";
import { forServer, isPostgresBefore } from "../../support/older-postgres.js";
import { servers } from "../../support/servers.js";

/** Each is [what was done, its SQL, what drift reports, a piece of the diff, whether `up` goes on all the same]. */
const CHANGES = {
  postgres({ tax, restock, cheap, totals, index, product, stamp }, role, server) {
    const replace = (sql, from, to) => sql.replace("CREATE", "CREATE OR REPLACE").replace(from, to);
    const alter = (what) => `ALTER FUNCTION tax ${what}`;
    return [
      ["a function's body", replace(tax, "* rate", "/ rate"), "modified tax", "+  RETURN amount / rate"],
      ["only a comment in a body", replace(tax, "Größe", "Size"), "modified tax", "+  -- Size"],
      ["only an accent in a string", replace(tax, "'é'", "'è'"), "modified tax", "'è'"],
      ["an argument's default", replace(tax, "0.2", "0.3"), "modified tax", "DEFAULT 0.3"],
      [
        "an argument's type",
        `DROP ROUTINE restock; ${restock.replace("n int", "n int8")}`,
        "modified restock",
        "bigint",
      ],
      [
        "an argument's name",
        `DROP ROUTINE restock; ${restock.replace(/\bn\b/g, "m")}`,
        "modified restock",
        "m integer)",
      ],
      ["a procedure's body", replace(restock, "+ n", "- n"), "modified restock", "stock - "],
      ["security", alter("SECURITY DEFINER"), "modified tax", "SECURITY DEFINER"],
      ["volatility", alter("IMMUTABLE"), "modified tax", "+ IMMUTABLE"],
      ["strictness", alter("STRICT"), "modified tax", "STRICT"],
      ["parallel safety", alter("PARALLEL SAFE"), "modified tax", "PARALLEL SAFE"],
      ["leakproof", alter("LEAKPROOF"), "modified tax", "LEAKPROOF"],
      ["cost", alter("COST 7"), "modified tax", "COST 7"],
      ["a setting", alter("SET search_path = pg_temp"), "modified tax", "+ SET search_path"],
      ["a block's routine", "ALTER ROUTINE usp_get_titles ROWS 5", "modified usp_get_titles", "ROWS 5"],
      ["an aggregate", replace(product, "'1'", "'2'"), "modified product", "INITCOND = '2'"],
      ["a view's query", replace(cheap, "< 10", "< 11"), "modified cheap", "(11)"],
      ["a view's AND, to OR", replace(cheap, "AND", "OR"), "modified cheap", " OR "],
      ["a view's column name", "ALTER VIEW cheap RENAME title TO name", "modified cheap", "AS name"],
      [
        "a materialized view's query",
        `DROP MATERIALIZED VIEW totals; ${totals.replace("sum", "max")}; ${index}`,
        "modified totals",
        "max(",
      ],
      ["an index's condition", `DROP INDEX totals_title; ${index} WHERE total > 0`, "modified totals", "WHERE"],
      ["a declared index", "DROP INDEX totals_title", "modified totals", "-CREATE UNIQUE INDEX"],
      ["a trigger's event", replace(stamp, "UPDATE", "INSERT"), "modified stamp", "BEFORE INSERT"],
      ["a trigger's condition", replace(stamp, "ROW", "ROW WHEN (NEW.id > 1)"), "modified stamp", "WHEN"],
      ["a disabled trigger", "ALTER TABLE items DISABLE TRIGGER stamp", "modified stamp", "DISABLE"],
      ["a replica trigger", "ALTER TABLE items ENABLE REPLICA TRIGGER stamp", "modified stamp", "REPLICA"],
      ["a dropped procedure", "DROP ROUTINE restock", "missing restock", "-CREATE PROCEDURE", true],
      ["a dropped view", "DROP VIEW cheap", "missing cheap", "-CREATE VIEW", true],
      ["a dropped trigger", "DROP TRIGGER stamp ON items", "missing stamp", "-CREATE TRIGGER", true],
      ["a function's owner", alter(`OWNER TO ${role}`), "modified tax", `OWNER TO "${role}"`, true],
      ["a view's owner", `ALTER VIEW dated OWNER TO ${role}`, "modified dated", `OWNER TO "${role}"`, true],
      ["a grant", `GRANT EXECUTE ON ROUTINE restock TO ${role}`, "modified restock", "+GRANT EXECUTE", true],
      [
        "a grant option",
        `GRANT ALL ON ROUTINE restock TO ${role} WITH GRANT OPTION`,
        "modified restock",
        "OPTION",
        true,
      ],
      ["a revoked grant", "REVOKE ALL ON ROUTINE restock FROM PUBLIC", "modified restock", "-GRANT EXECUTE", true],
      ["a grant on a view", "GRANT SELECT ON cheap TO PUBLIC", "modified cheap", "+GRANT SELECT", true],
      ["a grant on a column", `GRANT UPDATE (title) ON cheap TO ${role}`, "modified cheap", 'UPDATE ("title")', true],
      ...(isPostgresBefore(server, "15")
        ? []
        : [
            ["security_invoker", "ALTER VIEW cheap SET (security_invoker)", "modified cheap", "security_invoker", true],
          ]),
      ["a check option", "ALTER VIEW cheap SET (check_option = local)", "modified cheap", "check_option", true],
      ["a column's default", "ALTER VIEW cheap ALTER title SET DEFAULT 'x'", "modified cheap", "SET DEFAULT", true],
      ["a rule", "CREATE RULE skip AS ON DELETE TO cheap DO INSTEAD NOTHING", "modified cheap", "+CREATE RULE", true],
      ["a comment", "COMMENT ON FUNCTION tax IS 'Hm'", "modified tax", "+COMMENT ON", true],
      ["an index", "CREATE INDEX by_total ON totals (total)", "modified totals", "+CREATE INDEX", true],
      ["a new name", "ALTER VIEW dated RENAME TO later", "missing dated,unmanaged later", "-CREATE VIEW", true],
    ];
  },
  mysql({ tax, restock, cheap, stamp }, role) {
    const again = (sql, from, to, before = "") =>
      `${before}DROP ${/^\w+ (\w+ \w+)/.exec(sql)[1]}; ${sql.replace(from, to)}`;
    const definer = (sql) => again(sql, /^create/i, `CREATE DEFINER = ${role}`);
    return [
      ["a function's body", again(tax, "0.2", "0.3"), "modified tax", "+RETURN amount * 0.3"],
      ["a procedure's body", again(restock, "+ n", "- n"), "modified restock", "stock - n"],
      ["only a comment in a body", again(restock, "Größe", "Size"), "modified restock", "+  -- Size"],
      ["only an accent in a string", again(tax, "'é'", "'è'"), "modified tax", "'è'"],
      ["only the case of a column", again(restock, "AS total", "AS Total"), "modified restock", "AS Total"],
      ["an optimizer hint", again(restock, "SELECT", "SELECT /*+ NO_ICP(items) */"), "modified restock", "NO_ICP"],
      ["a parameter's type", again(restock, "n int", "n bigint"), "modified restock", "bigint"],
      ["a parameter's mode", again(restock, "IN n", "INOUT n"), "modified restock", "INOUT"],
      ["a return type", again(tax, "RETURNS decimal(8,2)", "RETURNS double"), "modified tax", "RETURNS double"],
      ["determinism", again(tax, "DETERMINISTIC", "NO SQL"), "modified tax", "-    DETERMINISTIC"],
      ["security", "ALTER PROCEDURE restock SQL SECURITY DEFINER", "modified restock", "-    SQL SECURITY INVOKER"],
      ["data access", "ALTER PROCEDURE restock MODIFIES SQL DATA", "modified restock", "+    MODIFIES SQL DATA"],
      ["a comment", "ALTER FUNCTION tax COMMENT 'Hm'", "modified tax", "COMMENT 'Hm'"],
      ["sql_mode", again(restock, "", "", "SET sql_mode = 'ANSI_QUOTES';"), "modified restock", "ANSI_QUOTES"],
      ["collation", again(restock, "", "", "SET collation_connection = utf8mb4_bin;"), "modified restock", "_bin"],
      ["a block's routine", "ALTER PROCEDURE usp_add_note SQL SECURITY DEFINER", "modified usp_add_note", "INVOKER"],
      ["a view's query", again(cheap, "< 10", "< 11"), "modified cheap", "< 11"],
      ["a view's column name", again(cheap, "id,", "id AS ID,"), "modified cheap", "+  `items`.`id` AS `ID`,\n"],
      ["a view's security", again(cheap, "VIEW", "SQL SECURITY INVOKER VIEW"), "modified cheap", "INVOKER"],
      ["a view's algorithm", again(cheap, "VIEW", "ALGORITHM = TEMPTABLE VIEW"), "modified cheap", "TEMPTABLE"],
      ["a check option", again(cheap, /$/, " WITH CHECK OPTION"), "modified cheap", "CHECK OPTION"],
      ["a trigger's body", again(stamp, "abs", "sign"), "modified stamp", "sign("],
      ["a trigger's event", again(stamp, "UPDATE", "INSERT"), "modified stamp", "BEFORE INSERT"],
      ["an event's schedule", "ALTER EVENT sweep ON SCHEDULE EVERY 2 DAY", "modified sweep", "EVERY 2 DAY"],
      ["an event's body", "ALTER EVENT sweep DO DELETE FROM items", "modified sweep", "FROM items"],
      ["an enabled event", "ALTER EVENT sweep ENABLE", "modified sweep", "ENABLE"],
      ["a dropped procedure", "DROP PROCEDURE restock", "missing restock", "-CREATE PROCEDURE", true],
      ["a dropped view", "DROP VIEW cheap", "missing cheap", "-CREATE ALGORITHM", true],
      ["a dropped trigger", "DROP TRIGGER stamp", "missing stamp", "stamp", true],
      ["a dropped event", "DROP EVENT sweep", "missing sweep", "-CREATE EVENT", true],
      ["a grant", `GRANT EXECUTE ON PROCEDURE restock TO ${role}`, "modified restock", "+GRANT EXECUTE", true],
      ["a revoked grant", `REVOKE EXECUTE ON PROCEDURE restock FROM ${role}`, "modified restock", "-GRANT", true],
      ["a grant on a view", `GRANT SELECT ON cheap TO ${role}`, "modified cheap", "+GRANT SELECT", true],
      ["a grant on a column", `GRANT UPDATE (title) ON cheap TO ${role}`, "modified cheap", "UPDATE (`title`)", true],
      ["a procedure's definer", definer(restock), "modified restock", `+-- owner: \`${role}\``, true],
      ["a trigger's definer", definer(stamp), "modified stamp", `+-- owner: \`${role}\``, true],
      ["a new name", "RENAME TABLE dated TO later", "missing dated,unmanaged later", "-CREATE ALGORITHM", true],
    ];
  },
};

describe.each(servers)("a change by hand on $name", (server) => {
  const changesFor = (role) => CHANGES[server.family](DDL[server.family], role, server);
  let project;
  let reader;
  let role;
  beforeAll(async () => {
    project = await deployShop(server);
    reader = await createReader(project);
    role = (await project.createAccount()).name;
    if (server.family === "mysql") await project.query(`GRANT SELECT, TRIGGER ON ${project.database}.* TO ${role}`);
  });

  it.each(changesFor("").map(([what], index) => [what, index]))("is found: %s", async (_, index) => {
    const [, sql, expected, shown, letsUpPass] = changesFor(role)[index];
    // The settings that sqldeploy's own session has, so that only the change itself differs.
    const { query, close } = await connectLikeDeploy(project);
    await query(forServer(server, sql)).finally(close);

    const result = await project.cli("drift", "--json", "--url", reader.url);
    const refused = (await project.run("up")).code === 1;
    await project.ok("up", "--force");
    expect([result.code, findings(result).join()]).toEqual([1, expected]);
    expect(result.json.drift[0].diff).toContain(shown);
    expect(refused).toBe(!letsUpPass);
  });

  it("is settled by up --force", async () => {
    expect(findings(await project.ok("drift", "--json"))).toEqual(["unmanaged later"]);
  });
});

async function connectLikeDeploy({ server, connect }) {
  const { rows, close } = await connect();
  if (server.family === "mysql") await rows("SET NAMES utf8mb4; SET collation_connection = @@collation_database");
  return { query: rows, close };
}
