import { beforeAll, describe, expect, it, vi } from "vitest";
import { changesIn } from "../../support/catalog.js";
import { isPostgresBefore } from "../../support/older-postgres.js";
import { hasPgBouncer, startPgBouncer } from "../../support/pgbouncer.js";
import { createFolder, createProject } from "../../support/project.js";
import { mysqlServers, postgresServers, servers } from "../../support/servers.js";
import { THOROUGH } from "../../support/thorough.js";

const OUTSIDE = "-- migrate:up transaction:false\n";
const LARGE = 16 * 1024 * 1024;

const TABLES = `
  CREATE TABLE parent (id int PRIMARY KEY, name varchar(20));
  CREATE TABLE small (id int PRIMARY KEY, n int, parent_id int);
  CREATE TABLE big (id int PRIMARY KEY, n int, parent_id int, code varchar(10), pad text);
  CREATE TABLE log (id int NOT NULL, n int, pad text) PARTITION BY RANGE (id)`;
const ROWS = "INSERT INTO parent VALUES (1, 'a'); INSERT INTO small VALUES (1, 1, 1)";
const DIGITS = "(SELECT 0 AS d UNION SELECT 1 UNION SELECT 2 UNION SELECT 3 UNION SELECT 4 UNION SELECT 5)";
/** `big` is large. So is `log`, though neither of its partitions is. Neither has been analyzed. */
const SETUP = {
  postgres: `${TABLES};
    CREATE TABLE log_a PARTITION OF log FOR VALUES FROM (0) TO (6000);
    CREATE TABLE log_b PARTITION OF log FOR VALUES FROM (6000) TO (20000);
    INSERT INTO big SELECT i, i, 1, 'c', repeat('x', 1800) FROM generate_series(1, 12000) i;
    CREATE INDEX big_code ON big (code);
    INSERT INTO log SELECT id, n, pad FROM big; ${ROWS}`,
  mysql: `${TABLES} (PARTITION a VALUES LESS THAN (2000), PARTITION b VALUES LESS THAN (20000));
    INSERT INTO big SELECT ROW_NUMBER() OVER (), 1, 1, 'c', REPEAT('x', 5000)
      FROM ${DIGITS} a, ${DIGITS} b, ${DIGITS} c, ${DIGITS} d, (SELECT 1 UNION SELECT 2 UNION SELECT 3) e;
    CREATE INDEX big_code ON big (code);
    INSERT INTO log SELECT id, n, pad FROM big; ${ROWS}`,
};

/** Gives the project these migrations and no others. Each is SQL, or a knex migration's body if it starts with `await`. */
function writeMigrations(project, migrations) {
  project.write({ migrations: null });
  for (const [at, text] of [migrations].flat().entries()) {
    if (text.startsWith("await"))
      project.write({ [`migrations/${at + 1}_m.mjs`]: `export async function up(knex) { ${text} }` });
    else project.write({ [`migrations/${at + 1}_m.sql`]: text });
  }
}

function summaryOf({ locks }) {
  return locks.map(({ table, mode = "unknown", algorithm, rewrites, warnings }) =>
    [`${table}: ${mode}`, algorithm, rewrites && "rewrites", warnings.length > 0 && "warns"].filter(Boolean).join(", "),
  );
}

const hintsOf = ({ locks }) => locks.flatMap(({ warnings }) => warnings.map(({ hint }) => hint)).join("\n");

/** The migrations, their locks, and a part of the safer form if there is to be a warning. */
const POSTGRES = [
  ["CREATE TABLE fresh (id int); CREATE INDEX ON fresh (id); SELECT count(*) FROM small", []],
  ["ALTER TABLE small ALTER n TYPE bigint", ["small: ACCESS EXCLUSIVE, rewrites"]],
  ["TRUNCATE small", ["small: ACCESS EXCLUSIVE"]],
  ["ALTER TABLE small RENAME TO other; DROP TABLE other; CREATE TABLE small ()", ["small: ACCESS EXCLUSIVE"]],
  ["CREATE TABLE fresh (id int REFERENCES parent)", ["parent: SHARE ROW EXCLUSIVE"]],
  [`${OUTSIDE}CREATE INDEX CONCURRENTLY ON small (n)`, ["small: SHARE UPDATE EXCLUSIVE"]],
  [[`${OUTSIDE}CREATE INDEX CONCURRENTLY ON small (n)`, "CREATE INDEX ON small (parent_id)"], ["small: SHARE"]],
  [`${OUTSIDE}VACUUM FULL small`, ["small: ACCESS EXCLUSIVE, rewrites"]],
  [
    "ALTER TABLE big ADD a int NOT NULL DEFAULT 1, ALTER code TYPE varchar(20), DROP n; UPDATE big SET a = 2 WHERE id = 1",
    ["big: ACCESS EXCLUSIVE"],
  ],
  ["ALTER TABLE public.big ALTER n TYPE bigint", ["big: ACCESS EXCLUSIVE, rewrites, warns"], "column of the new type"],
  ["ALTER TABLE big ADD r float8 DEFAULT random()", ["big: ACCESS EXCLUSIVE, rewrites, warns"], "SET DEFAULT"],
  ["CREATE INDEX ON big (n)", ["big: SHARE, warns"], "CREATE INDEX CONCURRENTLY"],
  ["REINDEX INDEX big_code", ["big: SHARE, warns"], "REINDEX CONCURRENTLY"],
  ["ALTER TABLE big ADD UNIQUE (n)", ["big: ACCESS EXCLUSIVE, warns"], "USING INDEX"],
  ["ALTER TABLE big ALTER n SET NOT NULL", ["big: ACCESS EXCLUSIVE, warns"], "IS NOT NULL) NOT VALID"],
  [
    "ALTER TABLE big ADD FOREIGN KEY (parent_id) REFERENCES parent",
    ["big: SHARE ROW EXCLUSIVE, warns", "parent: SHARE ROW EXCLUSIVE"],
    "NOT VALID",
  ],
  [
    ["ALTER TABLE big ADD CONSTRAINT c CHECK (n > 0) NOT VALID", "ALTER TABLE big VALIDATE CONSTRAINT c"],
    ["big: ACCESS EXCLUSIVE, warns"],
    "transaction:false",
  ],
  [
    [
      "ALTER TABLE big ADD CONSTRAINT c CHECK (n IS NOT NULL) NOT VALID, ADD CONSTRAINT f FOREIGN KEY (parent_id) REFERENCES parent NOT VALID",
      `${OUTSIDE}ALTER TABLE big VALIDATE CONSTRAINT c; ALTER TABLE big VALIDATE CONSTRAINT f; CREATE INDEX CONCURRENTLY ON big (n); DROP INDEX CONCURRENTLY big_code`,
      "ALTER TABLE big ALTER n SET NOT NULL",
    ],
    ["big: ACCESS EXCLUSIVE", "parent: SHARE ROW EXCLUSIVE"],
  ],
  [
    `${OUTSIDE}ALTER TABLE big ADD a int; ALTER TABLE big ADD CHECK (n > 0)`,
    ["big: ACCESS EXCLUSIVE, warns"],
    "NOT VALID",
  ],
  [
    "INSERT INTO small VALUES (2, 2, 2); UPDATE big SET n = 0",
    ["big: ROW EXCLUSIVE, warns", "small: ROW EXCLUSIVE"],
    "in batches",
  ],
  [
    "ALTER TABLE small ADD a int; CREATE TABLE fresh AS SELECT * FROM big",
    ["small: ACCESS EXCLUSIVE, warns"],
    "later migration",
  ],
  ["CREATE INDEX ON log (n)", ["log: SHARE, warns", "log_a: SHARE", "log_b: SHARE"], "on each partition"],
  [
    "DO $$BEGIN EXECUTE format('ALTER TABLE public.%I ALTER n TYPE bigint', 'b' || 'ig'); END$$",
    ["big: ACCESS EXCLUSIVE, rewrites, warns"],
    "column of the new type",
  ],
];

const MYSQL = [
  ["CREATE TABLE fresh (id int); CREATE INDEX i ON fresh (id); SELECT COUNT(*) FROM small", []],
  ["ALTER TABLE small MODIFY n bigint", ["small: SHARED, COPY, rewrites"]],
  [
    "TRUNCATE small; CREATE TABLE fresh (id int, FOREIGN KEY (id) REFERENCES parent (id))",
    ["parent: METADATA", "small: METADATA"],
  ],
  [
    "RENAME TABLE big TO old; CREATE TABLE big (n int); ALTER TABLE big MODIFY n bigint; ALTER TABLE old ADD a int",
    ["big: METADATA, INSTANT"],
  ],
  ["ALTER TABLE big ADD algorithm int; UPDATE big SET n = 2 WHERE id = 1", ["big: METADATA, INSTANT"]],
  ["ALTER TABLE `big` MODIFY n bigint", ["big: SHARED, COPY, rewrites, warns"], "ALGORITHM=INSTANT"],
  ["ALTER TABLE big ADD a int, ALGORITHM = COPY", ["big: SHARED, COPY, rewrites, warns"], "asks for this itself"],
  ["ALTER TABLE big MODIFY n int NOT NULL", ["big: METADATA, INPLACE, rewrites"]],
  ["OPTIMIZE TABLE big", ["big: METADATA, INPLACE, rewrites"]],
  ["CREATE INDEX i ON big (n) -- online", ["big: METADATA, ONLINE"]],
  ["CREATE INDEX i ON big (n) LOCK=EXCLUSIVE", ["big: EXCLUSIVE, ONLINE, warns"], "LOCK=NONE"],
  ["CREATE FULLTEXT INDEX i ON big (code)", ["big: SHARED, INPLACE, rewrites, warns"], "cannot do this"],
  [
    "ALTER TABLE big ADD FOREIGN KEY (parent_id) REFERENCES parent (id)",
    ["big: SHARED, COPY, rewrites, warns", "parent: SHARED"],
    "foreign_key_checks = 0",
  ],
  [
    "SET foreign_key_checks = 0; ALTER TABLE big ADD FOREIGN KEY (parent_id) REFERENCES parent (id)",
    ["big: METADATA, ONLINE", "parent: METADATA"],
  ],
  ["UPDATE big b JOIN parent p ON p.id = b.parent_id SET b.n = 0", ["big: ROW, warns", "parent: ROW"], "in batches"],
  ["DELETE FROM big", ["big: ROW, warns"], "in batches"],
  ["LOCK TABLES small WRITE, big READ; UNLOCK TABLES", ["big: SHARED", "small: EXCLUSIVE"]],
  ["ALTER TABLE log ADD PARTITION (PARTITION c VALUES LESS THAN (30000))", ["log: METADATA, INPLACE"]],
  ["ALTER TABLE log REMOVE PARTITIONING", ["log: SHARED, COPY, rewrites, warns"], "cannot do this"],
  [
    "SET @s = CONCAT('ALTER TABLE b', 'ig MODIFY n bigint'); PREPARE s FROM @s; EXECUTE s",
    ["big: SHARED, COPY, rewrites, warns"],
    "ALGORITHM=INSTANT",
  ],
  [
    "CREATE PROCEDURE widen() ALTER TABLE big MODIFY n bigint; CALL widen()",
    ["big: unknown, rewrites, warns"],
    "does not show",
  ],
];

/** From 11.2, MariaDB copies a table without blocking it, unless it changes an AUTO_INCREMENT column or the like. */
const copiesOnline = (server) => server.id === "mariadb" && !server.isOlderThan("11.2");

/** A case as it turns out on such a server. */
function online([sql, expected, safer]) {
  if (sql.includes("PARTITIONING") || !expected[0]?.includes("SHARED, COPY")) return [sql, expected, safer];
  const copied = expected[0].replace("SHARED", "METADATA").replace(", warns", "");
  return sql.includes("FOREIGN KEY") ? [sql, [copied, "parent: SHARED, warns"], safer] : [sql, [copied]];
}

describe.each(servers)("plan's locks on $name", (server) => {
  const isPostgres = server.family === "postgres";
  const widen = isPostgres
    ? "ALTER TABLE big ALTER n TYPE bigint"
    : `ALTER TABLE big MODIFY n bigint${copiesOnline(server) ? ", MODIFY id int AUTO_INCREMENT" : ""}`;
  const widened = isPostgres ? "big: ACCESS EXCLUSIVE, rewrites, warns" : "big: SHARED, COPY, rewrites, warns";
  let project;
  beforeAll(async () => {
    project = await createProject(server);
    await project.query(SETUP[server.family]);
    writeMigrations(project, "SELECT 1");
    await project.ok("baseline", "--to", "0");
  });

  async function plan(migrations, ...args) {
    writeMigrations(project, migrations);
    return project.ok("plan", ...args);
  }

  it.each(isPostgres ? POSTGRES : copiesOnline(server) ? MYSQL.map(online) : MYSQL)(
    "%s",
    async (migrations, expected, safer) => {
      const { json, stderr } = await plan(migrations, "--json");
      expect(stderr).not.toContain("not rehearsed");
      const indexing = server.id === "mariadb" ? "NOCOPY" : "INPLACE";
      expect(summaryOf(json)).toEqual(expected.map((line) => line.replace("ONLINE", indexing)));
      expect(hintsOf(json)).toEqual(safer ? expect.stringContaining(safer) : "");
    },
  );

  it("follows a knex migration", async () => {
    const { json } = await plan(
      `await knex("small").where("id", 1).update({ n: 2 });
      await knex.schema.alterTable("big", (table) => table.bigInteger("n").alter());`,
      "--json",
    );
    expect(summaryOf(json)).toEqual([
      copiesOnline(server) ? "big: METADATA, COPY, rewrites" : widened,
      isPostgres ? "small: ROW EXCLUSIVE" : "small: ROW",
    ]);
  });

  it("gives the size and the warning in each format, while the app has the table in use", async () => {
    const app = await project.connect();
    await app.rows("BEGIN; UPDATE big SET n = n WHERE id = 1");
    const { json } = await plan(widen, "--json");
    const [text, markdown] = [(await plan(widen)).stdout, (await plan(widen, "--format", "markdown")).stdout];
    await app.rows("ROLLBACK");

    const blocks = isPostgres ? "reads and writes" : "writes";
    expect(json.locks).toMatchObject([
      { table: "big", rewrites: true, blocks, warnings: [{ file: "migrations/1_m.sql" }] },
    ]);
    expect(json.locks[0].bytes).toBeGreaterThan(LARGE);
    expect(json.locks[0].bytes).toBeLessThan(3 * LARGE);
    expect(json).not.toHaveProperty("locksUnknown");
    const effect = `\\(\\d\\d MB.*\\): ${json.locks[0].mode} lock, .*blocks ${blocks}, rewrites the table\n`;
    const warning = `migrations/1_m.sql rewrites big \\(\\d\\d MB\\), and meanwhile blocks ${blocks} (of|to) big`;
    expect(text).toMatch(new RegExp(`lock    table big ${effect}warning: ${warning}\n  Add a`));
    expect(markdown).toMatch(
      new RegExp(`- \\*\\*lock\\*\\* table \`big\` ${effect}\n\\*\\*Warning:\\*\\* \`${warning}\`\n\nAdd a`),
    );
  });

  it("says that the locks are not known if there was no rehearsal, and has none without a migration", async () => {
    const { json } = await plan(widen, "--json", "--no-rehearse");
    expect(json).toMatchObject({ locks: [], locksUnknown: "the release was not rehearsed" });
    expect((await plan(widen, "--no-rehearse", "--format", "markdown")).stdout).toContain("Not all locks are known");
    expect((await plan([], "--json")).json).toEqual({
      pending: false,
      changes: [],
      adopted: [],
      refusals: [],
      locks: [],
      sql: "",
    });
  });

  it("plans the objects over a large table exactly, and fails where a migration breaks one", async () => {
    project.write({
      migrations: null,
      "views/wide.sql": "SELECT id, n FROM big",
      "procedures/n.sql":
        "-- name: n-of :scalar\nSELECT n FROM wide WHERE id = :id;\n-- name: names\nSELECT name FROM parent",
    });
    await project.ok("up");
    writeMigrations(project, "ALTER TABLE big DROP COLUMN n");
    expect(await project.run("plan")).toMatchObject({ code: 2, stderr: expect.stringContaining("wide") });
    const planned = await plan(widen, "--json");
    expect(summaryOf(planned.json)).toEqual([widened]);
    expect(changesIn(await project.ok("up", "--json"))).toEqual(changesIn(planned));
  });
});

describe.each(postgresServers)("plan's scratch database on $name", (server) => {
  const FURNISHED = `
    CREATE SCHEMA "Odd one"; CREATE EXTENSION citext;
    CREATE TYPE mood AS ENUM ('it''s', 'b'); CREATE DOMAIN amount AS numeric(8, 2) DEFAULT 1 CHECK (VALUE > 0);
    CREATE TYPE pair AS (m mood, a amount);
    CREATE TABLE kind (id serial PRIMARY KEY, name citext CONSTRAINT named UNIQUE); INSERT INTO kind DEFAULT VALUES;
    CREATE FUNCTION first_kind() RETURNS int LANGUAGE sql RETURN (SELECT min(id) FROM kind);
    CREATE TABLE "Odd one"."Item" (id int GENERATED ALWAYS AS IDENTITY, p pair, pad text COLLATE "C",
      kind_id int NOT NULL DEFAULT first_kind() CONSTRAINT of_kind REFERENCES kind, twice int GENERATED ALWAYS AS (id * 2) STORED,
      PRIMARY KEY (id)) PARTITION BY HASH (id);
    CREATE TABLE "Odd one".part PARTITION OF "Odd one"."Item" FOR VALUES WITH (MODULUS 1, REMAINDER 0);
    CREATE INDEX by_kind ON "Odd one"."Item" (kind_id); CREATE POLICY open ON kind USING (id > 0);
    CREATE TABLE heir (extra int) INHERITS (kind);
    INSERT INTO "Odd one"."Item" (pad) SELECT repeat('x', 1800) FROM generate_series(1, 12000)`;
  const MIGRATION = `INSERT INTO "Odd one"."Item" (kind_id) VALUES (1);
    ALTER TABLE "Odd one"."Item" DROP CONSTRAINT of_kind, ALTER kind_id TYPE bigint;
    ALTER INDEX "Odd one".part_pkey RENAME TO renamed; DROP INDEX "Odd one".by_kind; DROP POLICY open ON kind;
    ALTER TABLE kind DROP CONSTRAINT named, DROP name; ALTER SEQUENCE kind_id_seq RESTART`;
  const LOCKS = [
    "heir: ACCESS EXCLUSIVE",
    "kind: ACCESS EXCLUSIVE",
    "Item: ACCESS EXCLUSIVE, rewrites, warns",
    "part: ACCESS EXCLUSIVE, rewrites",
  ];
  let project;
  beforeAll(async () => {
    project = await createProject(server);
    await project.query(FURNISHED);
  });

  it("has the whole schema, and leaves nothing behind", async () => {
    const owner = await project.createAccount();
    await project.query(`ALTER ROLE ${owner.name} SUPERUSER`);
    const role = `${owner.name}_made`;
    writeMigrations(project, `CREATE ROLE ${role}; ${MIGRATION}`);
    const { json, stderr } = await project.cli("plan", "--json", "--url", owner.url);
    expect(stderr).toBe("");
    expect(summaryOf(json)).toEqual(LOCKS);
    expect(json.locks[3]).toMatchObject({ schema: "Odd one", partitionOf: "Odd one.Item", bytes: json.locks[2].bytes });
    expect(
      await project.query(`SELECT rolname FROM pg_roles WHERE rolname = '${role}'
        UNION SELECT datname FROM pg_database WHERE datdba = '${owner.name}'::regrole`),
    ).toEqual([]);
    expect((await project.ok("plan")).stdout).toMatch(/table Odd one.Item \(\d\d MB,.* with 1 partition\)/);
  });

  it.skipIf(isPostgresBefore(server, "14"))(
    "is an embedded one for an account that may not create a database",
    async () => {
      const reader = await project.createAccount();
      await project.query(`GRANT pg_read_all_data TO ${reader.name}`);
      writeMigrations(project, `${MIGRATION}; GRANT SELECT ON kind TO ${reader.name}`);
      const { json, stderr } = await project.cli("plan", "--json", "--url", reader.url);
      expect(stderr).toContain(`ALTER ROLE "${reader.name}" CREATEDB`);
      expect(summaryOf(json)).toEqual(LOCKS);
    },
  );

  it.runIf(THOROUGH && hasPgBouncer)("is an embedded one behind a pooler that knows only the target", async () => {
    writeMigrations(project, MIGRATION);
    const { json, stderr } = await project.cli("plan", "--json", "--url", await startPgBouncer(project.url));
    expect(stderr).toContain("no scratch database could be used");
    expect(summaryOf(json)).toEqual(LOCKS);
  });

  it("fails a migration that is wrong whatever the rows", async () => {
    writeMigrations(project, 'ALTER TABLE "Odd one"."Item" DROP nothing');
    expect(await project.run("plan")).toMatchObject({ code: 2, stderr: expect.stringContaining("1_m.sql:1") });
  });

  it("is dropped, and gives no plan, after Ctrl-C", async () => {
    writeMigrations(project, `${MIGRATION}; SELECT pg_sleep(4) AS ${project.database}`);
    const { child, done } = project.start(["plan", "--url", project.url]);
    const sleeper = `SELECT datname FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND query LIKE '%${project.database}'`;
    const { datname } = await vi.waitUntil(async () => (await project.query(sleeper))[0], { timeout: 60_000 });
    child.kill("SIGINT");
    expect(await done).toMatchObject({ code: 2, stdout: "" });
    expect(datname).toMatch(/^sqldeploy_scratch_/);
    expect(await project.query("SELECT FROM pg_database WHERE datname = $1", [datname])).toEqual([]);
  });

  it("does not fail a migration that needs rows, and says that its locks are not known", async () => {
    writeMigrations(
      project,
      `DO $$BEGIN IF NOT EXISTS (TABLE kind) THEN RAISE 'no kinds'; END IF; END$$; ${MIGRATION}`,
    );
    const { json } = await project.ok("plan", "--json");
    expect(json).toMatchObject({ locks: [], locksUnknown: expect.stringMatching(/on an empty copy.*no kinds/) });
  });
});

describe.each(mysqlServers)("plan's locks on $name", (server) => {
  it("names the parent whose rows MySQL checks again while it copies a table", async () => {
    const project = await createProject(server, { "migrations/1_m.sql": "ALTER TABLE child MODIFY n bigint" });
    await project.query(`CREATE TABLE parent (id int PRIMARY KEY);
      CREATE TABLE child (id int PRIMARY KEY, n int, FOREIGN KEY (id) REFERENCES parent (id))`);
    const parent = server.id === "mysql" ? ["parent: ROW"] : [];
    expect(summaryOf((await project.ok("plan", "--json")).json)).toEqual([
      `child: ${copiesOnline(server) ? "METADATA" : "SHARED"}, COPY, rewrites`,
      ...parent,
    ]);
  });

  it("tells a rebuild from a new index for an account without PROCESS", async () => {
    const project = await createProject(server);
    await project.query(TABLES.replace(" PARTITION BY RANGE (id)", ""));
    const { name, url } = await project.createAccount();
    await project.query(
      `GRANT ALL ON ${project.database}.* TO ${name}; GRANT ALL ON \`sqldeploy\\_scratch\\_%\`.* TO ${name}`,
    );
    writeMigrations(project, "ALTER TABLE big ADD INDEX (n, code); ALTER TABLE small MODIFY n int NOT NULL");
    const { json } = await project.cli("plan", "--json", "--url", url);
    expect(json.locks).toMatchObject([
      { table: "big", rewrites: false, bytes: 16_384 },
      { table: "small", rewrites: true },
    ]);
  });
});

it("plan names the locks on the embedded database, however large its tables", async () => {
  const folder = createFolder({
    "package.json": {},
    "sqldeploy.config.json": {},
    "migrations/1_big.sql":
      "CREATE TABLE big AS SELECT i AS n, repeat('x', 1800) AS pad FROM generate_series(1, 12000) i",
  });
  expect(await folder.cli("up", "--url", "pglite:data")).toMatchObject({ code: 0 });
  folder.write({ "migrations/2_required.sql": "ALTER TABLE big ALTER n SET NOT NULL" });
  const { json } = await folder.cli("plan", "--json", "--url", "pglite:data");
  expect(summaryOf(json)).toEqual(["big: ACCESS EXCLUSIVE, warns"]);
  expect(hintsOf(json)).toContain("NOT VALID");
});
