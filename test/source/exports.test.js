import { describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { mysqlServers, postgresServers } from "../support/servers.js";

const constant = (name, value, end) =>
  `CREATE FUNCTION ${name}() RETURNS INT DETERMINISTIC\nBEGIN\n  RETURN ${value} /\n 1;\nEND${end}\n`;

describe.each(mysqlServers)("files as people have them on $name", (server) => {
  it("ends statements at a delimiter that is set elsewhere", async () => {
    const project = await createProject(server);
    project.write({
      "functions/0_start.sql": `SET NAMES utf8mb4;\nUSE \`${project.database}\`;\nDELIMITER //\n`,
      "functions/slashes.sql": `DROP FUNCTION IF EXISTS a //\n${constant("a", 1, " //")}${constant("b", 2, "// -- done")}`,
      "functions/dollars.sql": `${constant("c", 4, "$$")}${constant("d", 8, "\n$$")}DELIMITER ;\n`,
      "functions/bar.sql": constant("e", 16, " |"),
      "functions/z_end.sql": "DELIMITER ;\n",
      "procedures/price.sql": "-- name: price :scalar\nSELECT 1 AS us$",
    });
    await project.ok("up");
    expect(await project.query("SELECT a() + b() + c() + d() + e() AS n")).toEqual([{ n: 31 }]);
    expect(await (await project.client()).procs.price(project.conn)).toBe(1);
  });

  it("reads the session settings and stand-ins of export tools", async () => {
    const project = await createProject(server);
    project.write({
      "views/dump.sql": `/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
SET @MYSQLDUMP_TEMP_LOG_BIN = @@SESSION.SQL_LOG_BIN;
SET @@GLOBAL.GTID_PURGED=/*!80000 '+'*/ '';
SET CHARACTER SET utf8mb4;
CREATE DATABASE /*!32312 IF NOT EXISTS*/ \`${project.database}\` /*!40100 DEFAULT CHARACTER SET utf8mb4 */;
USE ${project.database};
/*!50001 CREATE VIEW \`one\` AS SELECT \n 1 AS \`n\`*/;
CREATE TABLE IF NOT EXISTS \`two\` (\`n\` INT);
SHOW WARNINGS;
${constant("inside", 1, ";")}
/*!50001 DROP VIEW IF EXISTS \`one\`*/;
/*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50001 VIEW \`one\` AS select 10 AS \`n\` */;
DROP TABLE IF EXISTS \`two\`;
CREATE OR REPLACE VIEW \`two\` AS SELECT 20 AS n;
/*!40101 SET SQL_MODE=IFNULL(@OLD_SQL_MODE, '') */;
/*!40014 SET FOREIGN_KEY_CHECKS=IF(@OLD_FOREIGN_KEY_CHECKS IS NULL, 1, @OLD_FOREIGN_KEY_CHECKS) */;
${constant("outside", 1, ";")}`,
    });
    await project.ok("up");
    expect(await project.query("SELECT one.n + two.n AS n FROM one, two")).toEqual([{ n: 30 }]);
    const [inside, outside] = await project.query(
      "SELECT sql_mode AS mode FROM information_schema.routines WHERE routine_schema = DATABASE() ORDER BY routine_name",
    );
    expect(inside.mode).toBe("NO_AUTO_VALUE_ON_ZERO");
    expect(outside.mode).toContain("STRICT_TRANS_TABLES");

    project.write({
      "views/mode.sql": `SET @m = CONCAT(@@sql_mode, ',ANSI');\nSET sql_mode = @m;\n${constant("f", 1, ";")}`,
    });
    expect((await project.run("up")).stderr).toContain("views/mode.sql:2:1");
  });
});

describe.each(postgresServers)("files as people have them on $name", (server) => {
  it("fills in psql's variables, and shares a GRANT out among its functions", async () => {
    const project = await createProject(server);
    const { name } = await project.createAccount();
    const file = (granted) => `\\set ON_ERROR_STOP on
\\connect ${project.database}
\\set role ${name}
\\set greeting 'it''s me'
\\echo Creating :role's functions
CREATE FUNCTION a(t text DEFAULT :'greeting' || ':role') RETURNS text LANGUAGE sql RETURN t;
CREATE FUNCTION b(n int, t text) RETURNS int LANGUAGE sql RETURN n::int;
REVOKE EXECUTE ON FUNCTION a(text), b(int, text) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION ${granted} TO :"role";`;
    project.write({
      "migrations/1_t.sql": "\\set ON_ERROR_STOP 1\n\\set name t\nCREATE TABLE :name (id int);",
      "functions/all.sql": file("a(text), b(int, text)"),
    });
    await project.ok("up");
    expect(await project.query("SELECT a(), count(*)::int AS n FROM t")).toEqual([{ a: "it's me:role", n: 0 }]);
    expect(
      await project.query(`SELECT has_function_privilege('${name}', oid, 'execute') AS role,
        has_function_privilege('public', oid, 'execute') AS anyone FROM pg_proc WHERE proname IN ('a', 'b')`),
    ).toEqual(Array(2).fill({ role: true, anyone: false }));

    project.write({ "functions/all.sql": file("a(text), now()") });
    expect((await project.run("up")).stderr).toContain("only objects that this file creates");
    project.write({ "functions/all.sql": `\\set who \`whoami\`\n${file("a(text)")}` });
    expect((await project.run("up")).stderr).toContain("functions/all.sql:1:1");
  });
});
