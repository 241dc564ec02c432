import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { resolveBinary } from "dbmate";
import createKnex from "knex";
import { runner as nodePgMigrate } from "node-pg-migrate";
import { describe, expect, it } from "vitest";
import { createFolder, createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";

/** Three migrations, each with its way back. The second shows if it runs twice. */
const STEPS = [
  [
    "item",
    "CREATE TABLE item (id integer PRIMARY KEY, n integer NOT NULL); INSERT INTO item VALUES (1, 9);",
    "DROP TABLE item;",
  ],
  ["raise", "UPDATE item SET n = n + 1;", "UPDATE item SET n = n - 1;"],
  ["add", "INSERT INTO item VALUES (2, 20);", "DELETE FROM item WHERE id = 2;"],
];
const stock = async ({ query }) => (await query("SELECT n FROM item ORDER BY id")).map(({ n }) => n);

/** `layout` gives the files of one migration. */
function folderOf(layout, count = STEPS.length) {
  const files = STEPS.slice(0, count).flatMap((step, at) => Object.entries(layout(at + 1, ...step)));
  return Object.fromEntries(files.map(([name, text]) => [`migrations/${name}`, text]));
}

const marked = (head, tail) => (n, name, up, down) => ({
  [`000${n}_${name}.sql`]: `${head}\n${up}\n\n${tail}\n${down}\n`,
});
const DBMATE = marked("-- migrate:up", "-- migrate:down");
const PG_MIGRATE = marked("-- Up Migration", "-- Down Migration");
const FLYWAY = (n, name, up, down) => ({ [`V1.${n + 7}__${name}.sql`]: up, [`U1.${n + 7}__undo_${name}.sql`]: down });
const GOLANG = (n, name, up, down) => ({ [`${n}_${name}.up.sql`]: up, [`${n}_${name}.down.sql`]: down });
const PRISMA = (n, name, up, down) => ({
  [`2024010${n}_${name}/migration.sql`]: up,
  [`2024010${n}_${name}/down.sql`]: down,
});
const KNEX = (n, name, up, down) => ({
  [`${n}_${name}.cjs`]: `exports.up = async (k) => { for (const sql of ${JSON.stringify(up.split(/(?<=;) /))}) await k.raw(sql); };
    exports.down = (k) => k.raw(${JSON.stringify(down)});`,
});
/** The first two are scripts that only their own tool can run. */
const scripted = (fileOf) => (n, name, up, down) =>
  n < 3
    ? { [fileOf(n, name)]: "module.exports = class { up(tool) { tool.createTable('item'); } };" }
    : { [`170000000000${n}_${name}.sql`]: `${up}\n-- migrate:down\n${down}` };

const FLYWAY_TABLE = `CREATE TABLE flyway_schema_history (installed_rank integer, version varchar(50), type varchar(20), script varchar(99), checksum integer, success boolean);
  INSERT INTO flyway_schema_history VALUES`;
const PRISMA_TABLE = `CREATE TABLE _prisma_migrations (migration_name varchar(99), finished_at timestamp NULL, rolled_back_at timestamp NULL);
  INSERT INTO _prisma_migrations VALUES`;
const GOLANG_TABLE =
  "CREATE TABLE schema_migrations (version bigint, dirty boolean); INSERT INTO schema_migrations VALUES";
const GOOSE_TABLE =
  "CREATE TABLE goose_db_version (id integer, version_id bigint, is_applied boolean); INSERT INTO goose_db_version VALUES";

describe.each(servers)("on $name", (server) => {
  const isPostgres = server.family === "postgres";
  const quote = (name) => (isPostgres ? `"${name}"` : `\`${name}\``);
  const drizzle = `${isPostgres ? "drizzle." : ""}__drizzle_migrations`;

  /** For each tool: its layout, and a history in which the first two migrations have run. */
  const TOOLS = {
    Flyway: [
      FLYWAY,
      `${FLYWAY_TABLE} (1, '1.8', 'BASELINE', '', NULL, true), (2, '1.9', 'SQL', '', 1, true),
        (3, '1.10', 'SQL', '', 1, true), (4, '1.10', 'UNDO_SQL', '', 1, true)`,
    ],
    goose: [
      marked("-- +goose Up\n-- +goose StatementBegin", "-- +goose StatementEnd\n-- +goose Down"),
      `${GOOSE_TABLE} (1, 0, true), (2, 1, true), (3, 2, true), (4, 3, true), (5, 3, false)`,
    ],
    "golang-migrate": [GOLANG, `${GOLANG_TABLE} (2, false)`],
    "sql-migrate": [
      marked("-- +migrate Up notransaction", "-- +migrate Down notransaction"),
      `CREATE TABLE gorp_migrations (id varchar(99), applied_at date);
        INSERT INTO gorp_migrations VALUES ('0001_item.sql', NULL), ('0002_raise.sql', NULL)`,
    ],
    Prisma: [
      PRISMA,
      `${PRISMA_TABLE} ('20240101_item', now(), NULL), ('20240102_raise', now(), NULL), ('20240103_add', NULL, now())`,
    ],
    Drizzle: [
      (n, name, up, down) => ({
        [`000${n}_${name}.sql`]: `${up.replace("; ", ";--> statement-breakpoint\n")}\n-- migrate:down\n${down}`,
        "meta/_journal.json": { entries: [{ when: 1700000000001, tag: "0001_item" }] },
      }),
      `${isPostgres ? "CREATE SCHEMA drizzle;" : ""} CREATE TABLE ${drizzle} (hash varchar(64), created_at bigint);
        INSERT INTO ${drizzle} VALUES ('marked by hand', 1700000000009),
        ('${createHash("sha256").update(`${STEPS[1][1]}\n-- migrate:down\n${STEPS[1][2]}`).digest("hex")}', 5)`,
    ],
    Sequelize: [
      scripted((n, name) => `170000000000${n}-${name}.js`),
      `CREATE TABLE ${quote("SequelizeMeta")} (name varchar(99));
        INSERT INTO ${quote("SequelizeMeta")} VALUES ('1700000000001-item.js'), ('1700000000002-raise.js')`,
    ],
    TypeORM: [
      scripted((n, name) => `170000000000${n}-${name}.ts`),
      `CREATE TABLE migrations (id integer, ${quote("timestamp")} bigint, name varchar(99));
        INSERT INTO migrations VALUES (1, 1700000000001, 'Item1700000000001'), (2, 1700000000002, 'Raise1700000000002')`,
    ],
  };

  /** A database that has had the first two migrations. */
  async function halfway(files, history = "SELECT 1") {
    const project = await createProject(server, files);
    await project.query(`${STEPS[0][1]} ${STEPS[1][1]} ${history}`);
    return project;
  }

  async function expectTakeover(project) {
    expect((await project.ok("status", "--json")).json.pending.migrations).toEqual([expect.stringContaining("add")]);
    await project.ok("up");
    expect((await project.ok("up")).stdout).toBe("Nothing to deploy.\n");
    expect(await stock(project)).toEqual([10, 20]);
    await project.ok("down", "--yes");
    expect(await stock(project)).toEqual([10]);
    expect((await project.ok("drift", "--tables", "--strict")).stderr).toBe("");
  }

  it.each(Object.entries(TOOLS))("takes over from %s", async (_, [layout, history]) => {
    await expectTakeover(await halfway(folderOf(layout), history));
  });

  it.each(["Flyway", "goose", "golang-migrate", "Prisma", "Drizzle"])(
    "builds a new database from %s's folder",
    async (tool) => {
      const project = await createProject(server, folderOf(TOOLS[tool][0]));
      await project.ok("up");
      expect(await stock(project)).toEqual([10, 20]);
    },
  );

  it("takes over a database that dbmate has built", async () => {
    const project = await createProject(server, folderOf(DBMATE, 2));
    const url = `${project.url.replace(/^mariadb/, "mysql")}${isPostgres ? "?sslmode=disable" : ""}`;
    await promisify(execFile)(resolveBinary(), [
      "--url",
      url,
      "-d",
      join(project.dir, "migrations"),
      "--no-dump-schema",
      "migrate",
    ]);
    project.write(folderOf(DBMATE));
    await expectTakeover(project);
    expect(await project.query("SELECT version FROM schema_migrations ORDER BY 1")).toEqual([
      { version: "0001" },
      { version: "0002" },
    ]);
  });

  it.runIf(isPostgres)("takes over a database that node-pg-migrate has built", async () => {
    const project = await createProject(server, folderOf(PG_MIGRATE, 2));
    const logger = { info() {}, warn() {}, error() {} };
    const dir = join(project.dir, "migrations");
    await nodePgMigrate({ databaseUrl: project.url, dir, direction: "up", migrationsTable: "pgmigrations", logger });
    project.write(folderOf(PG_MIGRATE));
    await expectTakeover(project);
  });

  it("takes over a database that knex has built, under the table name in its knexfile", async () => {
    const migrations = { tableName: "knex_steps" };
    const knexfile = `module.exports = { production: { client: "pg", migrations: ${JSON.stringify(migrations)} } };`;
    const project = await createProject(server, {
      ...folderOf(KNEX, 2),
      "knexfile.cjs": knexfile,
      "sqldeploy.config.json": { ignore: ["knex_*"] },
    });
    const knex = createKnex({ client: isPostgres ? "pg" : "mysql2", connection: project.url });
    await knex.migrate
      .latest({ ...migrations, directory: join(project.dir, "migrations") })
      .finally(() => knex.destroy());
    project.write(folderOf(KNEX));
    await expectTakeover(project);
  });

  it("runs Flyway's repeatable migrations whenever they have changed", async () => {
    const bump = (by) => `UPDATE item\r\nSET n = n + ${by} WHERE id = 1;\r\n`;
    const checksum = crc32(bump(100).replaceAll("\r\n", "")) | 0;
    const history = `${FLYWAY_TABLE} (1, '1.9', 'BASELINE', '', NULL, true), (2, NULL, 'SQL', 'R__bump.sql', ${checksum}, true)`;
    const project = await halfway(folderOf(FLYWAY), history);
    for (const by of [100, 1000, 1000, 100]) {
      project.write({ "migrations/R__bump.sql": bump(by) });
      expect((await project.ok("up")).stderr).not.toContain("arning");
    }
    expect(await stock(project)).toEqual([1110, 20]);
  });

  it.each([
    ["no history", DBMATE, "SELECT 1", "no history that sqldeploy can read"],
    ["a dirty version", GOLANG, `${GOLANG_TABLE} (2, true)`, "failed or cannot be placed: 2"],
    [
      "a failed Flyway migration",
      FLYWAY,
      `${FLYWAY_TABLE} (1, '1.8', 'SQL', '', 1, true), (2, '1.9', 'SQL', '', 1, false)`,
      "failed",
    ],
    [
      "an unfinished Prisma migration",
      PRISMA,
      `${PRISMA_TABLE} ('20240101_item', now(), NULL), ('20240102_raise', NULL, NULL)`,
      "20240102_raise",
    ],
    ["another project's numbers", GOLANG, `${GOLANG_TABLE} (17, false)`, "may be another project's"],
    [
      "a renamed file",
      PRISMA,
      `${PRISMA_TABLE} ('20240101_item', now(), NULL), ('20240102_more', now(), NULL)`,
      "under another name",
    ],
  ])("stops at %s, and goes on after baseline", async (_, layout, history, message) => {
    const project = await halfway(folderOf(layout), history);
    const { code, stderr } = await project.run("up", "--force");
    expect([code, await stock(project)]).toEqual([message.startsWith("no history") ? 2 : 1, [10]]);
    expect(stderr).toContain(message);
    expect(stderr).toContain("sqldeploy baseline");
    const second = Object.keys(folderOf(layout)).find((file) => file.includes("raise"));
    await project.ok("baseline", "--to", /[\d.]*\d/.exec(second)[0]);
    await expectTakeover(project);
  });

  it("passes over a history table that appears once it has built the database itself", async () => {
    const project = await createProject(server, folderOf(DBMATE, 2));
    await project.ok("up");
    await project.query(`${GOOSE_TABLE} (1, 3, true)`);
    project.write(folderOf(DBMATE));
    await project.ok("up");
    expect(await stock(project)).toEqual([10, 20]);
  });

  it.each([
    ["a dump", { "1_dump.sql": `DROP TABLE IF EXISTS other, ${quote("item")}; CREATE TABLE item (id integer);` }],
    ["a knex migration", { "1_x.cjs": 'exports.up = (k) => k.schema.dropTableIfExists("item");' }],
    ["the ledger's own tables", { "1_dump.sql": "DELETE FROM item; CREATE TABLE sqldeploy_objects (id integer);" }],
    ["a file named like a way back", { "1_x.sql": "SELECT 1", "1_x_rollback.sql": "DELETE FROM item" }],
    ["a lone undo file", { "1.undo.x.sql": "DELETE FROM item" }],
    ["a placeholder", { "V1__x.sql": `DELETE FROM item WHERE '$\{who}' <> ''` }],
    ...[
      "-- Down",
      "--//@UNDO",
      "/* rollback */",
      "-- ===== DOWN MIGRATION ===== ",
      "-- +other Down",
      "-- db:down",
      "-- Roll back:",
      "-- migrate:up\n-- Revert the changes\n",
    ].map((heading) => [
      heading,
      {
        "1_x.sql": heading.includes("=")
          ? `SELECT 1;\n${heading}\nDELETE FROM item;\n-- migrate:down\n`
          : `${heading}\nDELETE FROM item;`,
      },
    ]),
  ])("never runs %s over rows", async (_, files) => {
    const project = await halfway(
      Object.fromEntries(Object.entries(files).map(([name, text]) => [`migrations/${name}`, text])),
    );
    expect([(await project.run("up")).code, await stock(project)]).toEqual([2, [10]]);
  });

  it("runs what only mentions a way back, and all of a folder after baseline --to 0", async () => {
    const project = await halfway({
      "migrations/1_item.sql": "CREATE TABLE IF NOT EXISTS item (id integer);",
      "migrations/2_scale_down.sql": "-- Revert the raise of last May, and round down.\nUPDATE item SET n = n - 1;",
      "migrations/3_notes.pgsql": "DELETE FROM item",
    });
    await project.ok("baseline", "--to", "0");
    expect((await project.ok("up")).stderr).toContain("3_notes.pgsql is numbered like a migration, and never runs");
    expect(await stock(project)).toEqual([9]);
  });

  it.runIf(isPostgres)("builds an index concurrently from a file that has no marker for it", async () => {
    const project = await createProject(server, {
      ...folderOf(GOLANG),
      "migrations/4_index.up.sql": "CREATE INDEX CONCURRENTLY item_n ON item (n);",
    });
    await project.ok("up");
    expect(await project.query("SELECT indisvalid FROM pg_index WHERE indexrelid = 'item_n'::regclass")).toEqual([
      { indisvalid: true },
    ]);
  });
});

it("refuses the rows of a dump that only psql can load", async () => {
  const folder = createFolder({ "migrations/2_b.sql": "\nCOPY b FROM stdin;\n1\tO'Neil\n\\.\n" });
  const { code, stderr } = await folder.cli("up", "--url", "pglite:data");
  expect([code, stderr]).toEqual([2, expect.stringMatching(/COPY[\s\S]*2_b.sql:2:1[\s\S]*--inserts/)]);
});
