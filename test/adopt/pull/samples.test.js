import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { catalogOf } from "../../support/catalog.js";
import { dump, load, sample } from "../../support/dumps.js";
import { LEGACY } from "../../support/legacy.js";
import { forServer } from "../../support/older-postgres.js";
import { createProject, repository } from "../../support/project.js";
import { mysqlServers, postgresServers, servers, withUrl } from "../../support/servers.js";

const sakila = sample("sakila/mysql-sakila-schema.sql");
const pagila = sample("pagila/pagila-schema.sql");

/** Drops the routines, views and triggers, so that only the tables are left. */
async function strip(project, objects) {
  const postgres = project.server.family === "postgres";
  for (const { kind, name, schema = "public", table, arguments: types = "" } of objects) {
    const on = kind === "trigger" ? `"${name}" ON ${schema}.${table}` : `${schema}."${name}"`;
    const target = postgres ? `${on}${/view|trigger/.test(kind) ? "" : `(${types})`} CASCADE` : `\`${name}\``;
    await project.query(`DROP ${kind} IF EXISTS ${target}`);
  }
}

/** Adopts a database, and then deploys its files to another that has only the tables. */
async function adopt(server, fill, expected) {
  const [project, copy] = [await createProject(server), await createProject(server)];
  await Promise.all([fill(project), fill(copy)]);
  const original = await catalogOf(project);
  const { objects } = (await project.ok("pull", "--json")).json;
  const kinds = {};
  for (const { kind } of objects) kinds[kind] = (kinds[kind] ?? 0) + 1;
  expect(kinds).toEqual(expected);
  expect((await project.ok("up", "--json")).json).toMatchObject({ release: 1, changes: [] });
  expect((await project.ok("drift", "--strict", "--json")).json.drift).toEqual([]);

  await project.ok("generate", "--out", "procs.ts");
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--types", "", "procs.ts"];
  const tsc = spawnSync(process.execPath, [join(repository, "node_modules/typescript/bin/tsc"), ...flags], {
    cwd: project.dir,
    encoding: "utf8",
  });
  expect([tsc.stdout, tsc.status]).toEqual(["", 0]);

  await strip(copy, objects);
  expect(await catalogOf(copy)).toEqual({});
  copy.write(Object.fromEntries(objects.map(({ file }) => [file, project.read(file)])));
  await copy.ok("up");
  expect(await catalogOf(copy)).toEqual(await catalogOf(project));
  expect(await catalogOf(project)).toEqual(original);
}

describe("adopting a real schema", () => {
  it.runIf(sakila && mysqlServers[0]?.hasTools).each(mysqlServers)("Sakila on $name", (server) =>
    adopt(server, ({ url, database }) => load(url, sakila.replace(/\bsakila\b/g, database)), {
      function: 3,
      procedure: 3,
      trigger: 3,
      view: 7,
    }),
  );

  it.runIf(pagila && postgresServers[0]?.hasTools).each(postgresServers)("Pagila on $name", (server) =>
    adopt(server, ({ url }) => load(url, pagila), {
      aggregate: 1,
      function: 9,
      "materialized view": 1,
      trigger: 15,
      view: 7,
    }),
  );

  it.each(servers.filter(({ id, hasTools }) => id === "mariadb" && hasTools))(
    "a copy of $name's sys schema",
    async (server) => {
      const sys = withUrl(server.url, { pathname: "/sys" });
      const script = await dump(sys);
      const count = (kind) => script.match(new RegExp(`^(/\\*!50001|CREATE DEFINER=\\S+) ${kind} \``, "gm")).length;
      const expected = { function: count("FUNCTION"), procedure: count("PROCEDURE"), view: count("VIEW") };
      expect(expected.view).toBeGreaterThan(90);
      // Not in strings, which pull must leave as they are.
      const renamed = (database) =>
        script.replace(/^\/\*!50001 VIEW .*/gm, (text) => text.replaceAll("`sys`.", `\`${database}\`.`));
      await adopt(server, ({ url, database }) => load(url, renamed(database)), expected);
    },
  );
});

/** What a dump tool writes for the routines, views and triggers, with its tables and data cut out. */
async function objectsIn({ server, url }) {
  if (server.family === "mysql") {
    const script = await dump(url, "--no-data");
    return script.replace(/^DROP TABLE IF EXISTS (`\w+`);\n(.*\n){2}CREATE TABLE \1 [^;]*;\n/gm, "");
  }
  const [head, ...entries] = (await dump(url, "--schema-only")).split(/^(?=--\n-- Name: )/m);
  const isObject = /Type: (FUNCTION|PROCEDURE|AGGREGATE|(MATERIALIZED )?VIEW|TRIGGER|ACL|DEFAULT|COMMENT)|totals_title/;
  return head + entries.filter((entry) => isObject.test(entry) && !/Name: EXTENSION/.test(entry)).join("");
}

describe.each(servers)("a dump as source on $name", (server) => {
  const { tables, objects } = LEGACY[server.family];

  it.runIf(server.hasTools)("is adopted where it came from, and makes the same objects elsewhere", async () => {
    const [project, copy] = [await createProject(server), await createProject(server)];
    await load(project.url, forServer(server, tables + objects(project.database)));
    await load(copy.url, tables);
    if (server.family === "postgres") {
      const { name } = await project.createAccount();
      await project.query(`GRANT ALL ON cheap TO ${name}; GRANT ALL ON FUNCTION audit TO ${name} WITH GRANT OPTION`);
    }
    const files = { "procedures/dump.sql": await objectsIn(project) };
    for (const each of [project, copy]) each.write(files);
    expect((await project.ok("up", "--json")).json.changes).toEqual([]);
    await copy.ok("up");
    expect(await catalogOf(copy)).toEqual(await catalogOf(project));
  });
});
