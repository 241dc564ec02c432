import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

// The benchmarks use this file too, so it imports nothing of the test runner's.
const require = createRequire(import.meta.url);
const repository = fileURLToPath(new URL("../..", import.meta.url));

const mysqlOptions = (url) => {
  const { hostname, port, username, password, pathname } = new URL(url);
  return {
    host: hostname,
    port: Number(port),
    user: username,
    password: decodeURIComponent(password),
    database: pathname.slice(1),
  };
};
const mariadbOptions = (url) => ({ ...mysqlOptions(url), allowPublicKeyRetrieval: true });
const pgPool = (url) => new (require("pg").Pool)({ connectionString: url, max: 1 });
const mysql2Pool = (url) => require("mysql2").createPool({ uri: url, connectionLimit: 1 });

/** A transaction made of statements, on one connection that `take` gives. */
const byHand = (take, send) => async (work) => {
  const connection = await take();
  await send(connection, "BEGIN");
  try {
    await work(connection);
    await send(connection, "COMMIT");
  } catch (error) {
    await send(connection, "ROLLBACK");
    throw error;
  } finally {
    await connection.release();
  }
};
const withCallback = (call) =>
  new Promise((resolve, reject) => call((error, result) => (error ? reject(error) : resolve(result))));

/** The folder of a Prisma client for the provider, generated on first use. */
export function prismaClient(provider) {
  const folder = join(repository, "node_modules/.cache/prisma", `${provider}-${process.pid}`);
  if (generated.has(folder)) return join(folder, "client");
  mkdirSync(folder, { recursive: true });
  const schema = `generator client {\nprovider = "prisma-client-js"\noutput = "client"\n}\ndatasource db {\nprovider = "${provider}"\n}\nmodel Item {\nid Int @id\n}\n`;
  writeFileSync(join(folder, "schema.prisma"), schema);
  // Generating needs no engine. With one named, Prisma downloads none, and with checkpoints off it reports nothing.
  const env = { ...process.env, CHECKPOINT_DISABLE: "1", PRISMA_SCHEMA_ENGINE_BINARY: process.execPath };
  execFileSync(process.execPath, [require.resolve("prisma/build/index.js"), "generate", "--no-hints"], {
    cwd: folder,
    env,
    stdio: "pipe",
  });
  generated.add(folder);
  return join(folder, "client");
}
const generated = new Set();

function prisma(provider, adapter) {
  const conn = new (require(prismaClient(provider)).PrismaClient)({ adapter });
  const transaction = (work) => conn.$transaction(work, { timeout: 120_000, maxWait: 60_000 });
  return {
    conn,
    transaction,
    close: () => conn.$disconnect(),
    raw: (sql, values) => conn.$queryRawUnsafe(sql, ...values),
  };
}

function drizzle(driver, client, close) {
  const conn = require(`drizzle-orm/${driver}`).drizzle(client);
  const { sql } = require("drizzle-orm");
  const raw = (text, values) =>
    conn.execute(
      sql.join(
        text
          .split(/\?|\$\d/)
          .flatMap((part, at) => [sql.raw(part), ...(at < values.length ? [sql.param(values[at])] : [])]),
      ),
    );
  return { conn, transaction: (work) => conn.transaction(work), close, raw };
}

async function kysely(dialectName, pool) {
  const library = await import("kysely");
  const conn = new library.Kysely({
    dialect: new library[dialectName]({ pool }),
    plugins: [new library.CamelCasePlugin()],
  });
  const raw = (sql, values) => conn.executeQuery(library.CompiledQuery.raw(sql, values));
  return { conn, transaction: (work) => conn.transaction().execute(work), close: () => conn.destroy(), raw };
}

function sequelize(url, dialect, dialectOptions) {
  const conn = new (require("sequelize").Sequelize)(url.replace(/^\w+/, dialect), {
    logging: false,
    pool: { max: 1 },
    dialectOptions,
  });
  const raw = (sql, values) => conn.query(sql, dialect === "postgres" ? { bind: values } : { replacements: values });
  return { conn, transaction: (work) => conn.transaction(work), close: () => conn.close(), raw };
}

async function typeorm(url, type, driver) {
  const conn = await new (require("typeorm").DataSource)({
    type,
    url,
    driver,
    poolSize: 1,
    charset: "utf8mb4",
  }).initialize();
  return {
    conn,
    transaction: (work) => conn.transaction(work),
    close: () => conn.destroy(),
    raw: (sql, values) => conn.query(sql, values),
  };
}

function knex(client, connection) {
  const conn = require("knex")({ client, connection, pool: { min: 0, max: 1 } });
  const raw = (sql, values) => conn.raw(sql.replace(/\$\d/g, "?"), values);
  return { conn, transaction: (work) => conn.transaction(work), close: () => conn.destroy(), raw };
}

/**
 * For each family, every library that a wrapper takes, with a pool of one. Each gives what `checkConnection` needs,
 * and `raw(sql, values)`, the library's own raw query.
 */
export const LIBRARIES = {
  postgres: {
    pg(url) {
      const conn = pgPool(url);
      return {
        conn,
        transaction: byHand(
          () => conn.connect(),
          (client, sql) => client.query(sql),
        ),
        close: () => conn.end(),
        raw: (sql, values) => conn.query(sql, values),
      };
    },
    "postgres.js"(url) {
      const postgres = require("postgres");
      const conn = (postgres.default ?? postgres)(url, { max: 1, transform: (postgres.default ?? postgres).camel });
      return {
        conn,
        transaction: (work) => conn.begin(work),
        close: () => conn.end(),
        raw: (sql, values) => conn.unsafe(sql, values, { prepare: true }),
      };
    },
    "pg-promise"(url) {
      const conn = require("pg-promise")()({ connectionString: url, max: 1 });
      return {
        conn,
        transaction: (work) => conn.tx(work),
        close: () => conn.$pool.end(),
        raw: (sql, values) => conn.any(sql, values),
      };
    },
    knex: (url) => knex("pg", url),
    Kysely: (url) => kysely("PostgresDialect", pgPool(url)),
    Drizzle: (url, pool = pgPool(url)) => drizzle("node-postgres", pool, () => pool.end()),
    "Drizzle over postgres.js"(url) {
      const sql = (require("postgres").default ?? require("postgres"))(url, { max: 1 });
      return drizzle("postgres-js", sql, () => sql.end());
    },
    Sequelize: (url) => sequelize(url, "postgres"),
    TypeORM: (url) => typeorm(url, "postgres"),
    Prisma: (url) =>
      prisma("postgresql", new (require("@prisma/adapter-pg").PrismaPg)({ connectionString: url, max: 1 })),
  },
  mysql: {
    mysql2(url) {
      const conn = mysql2Pool(url).promise();
      return {
        conn,
        transaction: byHand(
          () => conn.getConnection(),
          (one, sql) => one.query(sql),
        ),
        close: () => conn.end(),
        raw: (sql, values) => conn.execute(sql, values),
      };
    },
    async mariadb(url) {
      const conn = (await import("mariadb")).createPool({ ...mariadbOptions(url), connectionLimit: 1 });
      return {
        conn,
        transaction: byHand(
          () => conn.getConnection(),
          (one, sql) => one.query(sql),
        ),
        close: () => conn.end(),
        raw: (sql, values) => conn.query(sql, values),
      };
    },
    mysql(url) {
      const conn = require("mysql").createPool({ ...mysqlOptions(url), charset: "utf8mb4", connectionLimit: 1 });
      const send = (over, sql, values) => withCallback((done) => over.query(sql, values, done));
      const transaction = byHand(() => withCallback((done) => conn.getConnection(done)), send);
      return {
        conn,
        transaction,
        close: () => withCallback((done) => conn.end(done)),
        raw: (sql, values) => send(conn, sql, values),
      };
    },
    knex: (url) => knex("mysql2", { uri: url }),
    Kysely: (url) => kysely("MysqlDialect", mysql2Pool(url)),
    Drizzle: (url, pool = mysql2Pool(url).promise()) => drizzle("mysql2", pool, () => pool.end()),
    Sequelize: (url) => sequelize(url, "mysql"),
    "Sequelize over mariadb": (url) => sequelize(url, "mariadb"),
    TypeORM: (url) => typeorm(url, "mysql", require("mysql2")),
    Prisma: (url) =>
      prisma(
        "mysql",
        new (require("@prisma/adapter-mariadb").PrismaMariaDb)({ ...mariadbOptions(url), connectionLimit: 1 }),
      ),
  },
};

/** The mysql package cannot log in to MySQL 9, and Sequelize's mariadb dialect is for MariaDB. */
export function librariesFor({ family, id }) {
  const onlyMariadb = ["mysql", "Sequelize over mariadb"];
  return Object.entries(LIBRARIES[family]).filter(([name]) => id === "mariadb" || !onlyMariadb.includes(name));
}
