import { describe, expect, it } from "vitest";
import { dump, load } from "../../support/dumps.js";
import { furnishedTables } from "../../support/furnished-tables.js";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { deployedShop } from "../../support/shop.js";

const driftOf = async (project, ...flags) => (await project.run("drift", "--json", ...flags)).json.drift;
/** Each finding about a table, with the lines that it has lost and gained. */
const tableDrift = async (project) =>
  (await driftOf(project, "--tables"))
    .filter(({ kind }) => kind === "table")
    .map(({ status, name, diff }) =>
      [
        `${status} ${name}`,
        ...diff
          .split("\n")
          .slice(2)
          .filter((line) => /^[-+]/.test(line)),
      ].join("\n"),
    );

describe.each(servers)("drift --tables on $name", (server) => {
  const pick = (postgres, mysql) => (server.family === "postgres" ? postgres : mysql);

  it("finds what was changed by hand, whatever later releases do, until repair accepts it", async () => {
    const project = await deployedShop(server, {
      "migrations/2_more.sql": "CREATE TABLE log (n integer); CREATE TABLE gone (n integer)",
    });
    await project.query(`CREATE INDEX by_hand ON log (n); ALTER TABLE item ALTER note SET DEFAULT 'x'; DROP TABLE gone;
      ALTER TABLE item ADD CONSTRAINT dear CHECK (price > 0); CREATE TABLE extra (n integer)`);
    await project.ok("drift");
    project.write({
      "migrations/3_later.sql": `ALTER TABLE item ADD size integer; CREATE INDEX item_note ON item (note); ALTER TABLE log RENAME TO journal;
        -- migrate:down\nALTER TABLE item DROP size; DROP INDEX item_note ${pick("", "ON item")}; ALTER TABLE journal RENAME TO log`,
    });
    await project.ok("up");
    const expected = (log) => [
      expect.stringMatching(/^missing gone\n-/),
      expect.stringMatching(/^modified item\n-.?note.*\n\+.?note.*DEFAULT 'x'.*\n\+CONSTRAINT .?dear.*$/),
      expect.stringMatching(new RegExp(`^modified ${log}\\n\\+.*by_hand.*$`)),
      "unmanaged extra",
    ];
    expect(await tableDrift(project)).toEqual(expected("journal"));
    await project.ok("down", "--yes");
    expect(await tableDrift(project)).toEqual(expected("log"));

    project.write({
      "migrations/3_later.sql": "ALTER TABLE item ALTER note SET DEFAULT 'x'; DROP TABLE IF EXISTS gone",
    });
    await project.ok("up");
    expect(await tableDrift(project)).toEqual([
      expect.stringMatching(/^modified item\n\+CONSTRAINT.*$/),
      ...expected("log").slice(2),
    ]);
    expect((await project.ok("repair", "--yes", "--json")).json.repairs).toMatchObject([
      { kind: "table", name: "item" },
      { name: "log" },
    ]);
    project.write({ "sqldeploy.config.json": { driftTables: true } });
    expect((await project.ok("drift")).stdout).toBe("unmanaged  table extra\nNo drift from release 5 (1 unmanaged).\n");
  });

  it.runIf(server.hasTools)("invents none from rows, a new partition, or a dump and restore", async () => {
    const listed =
      "CREATE TABLE listed (state varchar(8) CHECK (state BETWEEN 'a' AND 'z' AND state IN ('new', 'old')), note varchar(8) DEFAULT 'é')";
    const project = await createProject(server, { "migrations/1_all.sql": `${furnishedTables(server)} ${listed}` });
    await project.ok("up");
    await project.query(
      `INSERT INTO ${pick('"Order"', "`Order`")} (size) VALUES (5); ${pick(
        "CREATE TABLE event_2025 PARTITION OF event FOR VALUES FROM ('2025-01-01') TO ('2026-01-01'); DROP TABLE event_2024; ANALYZE",
        "ALTER TABLE event ADD PARTITION (PARTITION p2025 VALUES LESS THAN (2026))",
      )}`,
    );
    const copy = await createProject(server);
    // A dump names the database in the default of a column that a sequence feeds, and has values for generated columns.
    const flags = pick([], ["--skip-add-locks", "--ignore-table-data", `${project.database}.Order`]);
    await load(copy.url, (await dump(project.url, ...flags)).replaceAll(project.database, copy.database));
    expect([await tableDrift(project), await tableDrift(copy)]).toEqual([[], []]);
  });

  it("invents none from a migration that stopped halfway, or a deployer that was killed", async () => {
    const project = await deployedShop(server);
    const migration = (rest) => ({
      "migrations/2_half.sql": `-- migrate:up transaction:false\nALTER TABLE item ADD size integer; ${rest}`,
    });
    project.write(migration("SELECT nope"));
    expect((await project.run("up", "--no-rehearse")).code).toBe(2);
    expect(await tableDrift(project)).toEqual([]);
    project.write(migration(`CREATE TABLE late (n integer); SELECT ${pick("pg_sleep", "sleep")}(2)`));
    const { child, done } = project.start(["up", "--no-rehearse", "--url", project.url]);
    await expect
      .poll(() => project.query("SELECT n FROM late").catch(() => undefined), { timeout: 20_000 })
      .toEqual([]);
    child.kill("SIGKILL");
    await done;
    expect((await project.ok("drift", "--tables")).stderr).toContain("The tables were not compared");
    project.write(migration("CREATE TABLE late (n integer)"));
    await project.ok("up", "--no-rehearse");
    await project.query("ALTER TABLE late ADD m integer");
    expect(await tableDrift(project)).toEqual([expect.stringMatching(/^modified late\n\+.?m\b.*$/)]);
  });

  it("reports a type that a table change has made untrue, with no flag", async () => {
    const project = await deployedShop(server, {
      "migrations/2_mood.sql": `${pick("CREATE TYPE mood AS ENUM ('sad');", "")} CREATE TABLE person (feeling ${pick("mood", "enum('sad')")})`,
      "procedures/more.sql": [
        "-- name: feelings\nSELECT feeling FROM person;",
        "-- name: notes\n-- column: note not null\nSELECT note, price FROM item WHERE id IN (:id, 2);",
        "-- name: through-view\nSELECT name FROM cheap WHERE price > :price;",
      ].join("\n"),
    });
    await project.query(
      pick(
        "ALTER TABLE item ALTER name DROP NOT NULL; ALTER TYPE mood ADD VALUE 'glad'",
        "ALTER TABLE item MODIFY name varchar(40); ALTER TABLE person MODIFY feeling enum('sad', 'glad')",
      ),
    );
    const untrue = (text) => `A table change made its types untrue: column ${text}`;
    expect((await driftOf(project)).map(({ name, reason }) => [name, reason])).toEqual([
      ["cheap", untrue("name can now be null")],
      ["usp_feelings", untrue("feeling was one of sad, and is now one of sad, glad")],
      ["usp_get_item", untrue("name can now be null")],
      ["usp_through_view", untrue("name can now be null")],
    ]);
    await project.ok("up");
    await project.ok("drift");
  });
});
