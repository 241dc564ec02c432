import { join } from "node:path";
import { pathToFileURL } from "node:url";
import createKnex from "knex";
import { beforeAll, describe, expect, it } from "vitest";
import { js, RUNNABLE, VARIABLES } from "../../support/extract-cases.js";
import { cleanUpLater, createProject } from "../../support/project.js";
import { mysqlServers, servers } from "../../support/servers.js";

const AsyncFunction = (async () => {}).constructor;

describe.each(servers)("extracted blocks on $name", (server) => {
  const cases = RUNNABLE[server.family];
  const variables = Object.keys(VARIABLES).join(", ");
  let project;
  let scope;
  let blocks;
  beforeAll(async () => {
    const functions = Object.entries(cases).map(([name, body]) => [
      `app/${name}.js`,
      `export function ${name}Case({ db, knex, ${variables} }) {\n${body}\n}`,
    ]);
    project = await createProject(server, Object.fromEntries(functions));
    await project.query("CREATE TABLE users (id int PRIMARY KEY, name varchar(20) NOT NULL, age int, born date)");
    const { json } = await project.cli("extract", "app", "--write", "--json", "--dialect", server.family);
    expect(json.skipped).toEqual([]);
    blocks = json.blocks;
    await project.ok("up");
    const knex = createKnex({ client: server.family === "mysql" ? "mysql2" : "pg", connection: project.url });
    cleanUpLater(() => knex.destroy());
    scope = { ...VARIABLES, ...(await project.client()), db: project.conn, knex };
  });

  /** What the code gives, and what it leaves in the table. */
  async function outcomeOf(code) {
    await project.query(`DELETE FROM users; INSERT INTO users VALUES
      (1, 'Ann', 20, '2001-01-01'), (2, 'O''Neil', 30, '1900-01-01'), (3, 'Cy', 40, NULL), (4, 'Ono''s', 50, '1999-01-01')`);
    const result = await new AsyncFunction(`{ db, knex, procs, ${variables} }`, code)(scope);
    return { result, table: await project.query("SELECT id, name, age FROM users ORDER BY id") };
  }

  it.each(Object.keys(cases))("the printed call does what the original does: %s", async (name) => {
    const [{ call }] = blocks
      .flatMap(({ sites }) => sites)
      .filter(({ location }) => location.file === `app/${name}.js`);
    const { result, table } = await outcomeOf(cases[name]);
    const rowsOrCount = Array.isArray(result)
      ? (result[0].affectedRows ?? result[0])
      : result.fields.length
        ? result.rows
        : result.rowCount;
    expect([[], 0]).not.toContainEqual(rowsOrCount);
    expect(await outcomeOf(`return ${call}`)).toEqual({ result: rowsOrCount, table });
  });
});

const LONG = js`var sql =
  "SELECT " +
  "  p.id, " +
  "  p.title, " +
  "  c.name AS crowd, " +
  "  count(r.id) AS reviews, " +
  "  max(r.stars) AS best, " +
  "  CASE " +
  "    WHEN p.weight > ? THEN 'heavy' " +
  "    ELSE 'light' " +
  "  END AS class " +
  "FROM packages p " +
  "JOIN crowds c " +
  "  ON c.id = p.crowd_id " +
  "LEFT JOIN reviews r " +
  "  ON r.package_id = p.id " +
  "  AND r.stars >= ? " +
  "WHERE c.type = ? " +
  "  AND p.title LIKE ? " +
  "  AND p.id NOT IN ( " +
  "    SELECT package_id " +
  "    FROM reviews " +
  "    WHERE author = ? " +
  "  ) " +
  "GROUP BY " +
  "  p.id, p.title, " +
  "  c.name, p.weight " +
  "ORDER BY " +
  "  reviews DESC, " +
  "  p.id " +
  "LIMIT ?";

module.exports = function getPackages(connection, filter, callback) {
  var values = [filter.heavyFrom, filter.minStars, filter.crowdType, "%" + filter.search + "%", filter.author, 3];
  connection.query(sql, values, callback);
};
`;

describe.each(mysqlServers)("a 30-line concatenated query on $name", (server) => {
  it("goes through extract --write, up and generate, and its wrapper returns the original's rows", async () => {
    const project = await createProject(server, { "lib/packages.cjs": LONG });
    project.write({ "sqldeploy.config.json": { url: project.url } });
    await project.query(`
      CREATE TABLE crowds (id int PRIMARY KEY, name varchar(20) NOT NULL, type varchar(10) NOT NULL);
      CREATE TABLE packages (id int PRIMARY KEY, title varchar(40) NOT NULL, weight int NOT NULL, crowd_id int NOT NULL);
      CREATE TABLE reviews (id int PRIMARY KEY, package_id int NOT NULL, stars int NOT NULL, author varchar(20) NOT NULL);
      INSERT INTO crowds VALUES (1, 'North', 'open'), (2, 'South', 'closed');
      INSERT INTO packages VALUES (1, 'Red box', 5, 1), (2, 'Blue box', 50, 1), (3, 'Green box', 9, 2), (4, 'Bag', 1, 1),
        (5, 'Old box', 7, 1), (6, 'Tin box', 70, 1), (7, 'Last box', 2, 1);
      INSERT INTO reviews VALUES (1, 2, 5, 'a'), (2, 2, 4, 'b'), (3, 2, 1, 'c'), (4, 6, 3, 'a'), (5, 5, 5, 'me')`);

    const { json } = await project.cli("extract", "lib", "--write", "--json");
    expect(json.written).toEqual(["procedures/packages.sql"]);
    const lines = project.read("procedures/packages.sql").trimEnd().split("\n");
    expect(lines).toHaveLength(31);
    expect(lines.filter((line) => line.includes(":"))).toEqual([
      "-- name: get-packages",
      "    WHEN p.weight > :heavy_from THEN 'heavy'",
      "  AND r.stars >= :min_stars",
      "WHERE c.type = :crowd_type",
      "  AND p.title LIKE :title",
      "    WHERE author = :author",
      "LIMIT :limit;",
    ]);
    await project.ok("up");
    const { procs } = await project.client();

    const filter = { heavyFrom: 10, minStars: 3, crowdType: "open", search: "box", author: "me" };
    const { default: getPackages } = await import(pathToFileURL(join(project.dir, "lib/packages.cjs")).href);
    const original = await new Promise((resolve, reject) =>
      getPackages(project.conn.connection, filter, (error, rows) => (error ? reject(error) : resolve(rows))),
    );
    const call = new AsyncFunction("procs", "connection", "filter", `return ${json.blocks[0].sites[0].call}`);
    expect(await call(procs, project.conn.connection, filter)).toEqual(original);
    expect(original).toEqual([
      { id: 2, title: "Blue box", crowd: "North", reviews: 2, best: 5, class: "heavy" },
      { id: 6, title: "Tin box", crowd: "North", reviews: 1, best: 3, class: "heavy" },
      { id: 1, title: "Red box", crowd: "North", reviews: 0, best: null, class: "light" },
    ]);
  });
});
