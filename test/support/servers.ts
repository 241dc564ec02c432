import { randomBytes } from "node:crypto";
import mysql from "mysql2/promise";
import pg from "pg";

const CONFIGURED = [
  { name: "PostgreSQL", id: "postgres", family: "postgres", url: process.env.TEST_POSTGRES_URL },
  { name: "MariaDB", id: "mariadb", family: "mysql", url: process.env.TEST_MARIADB_URL },
  { name: "MySQL", id: "mysql", family: "mysql", url: process.env.TEST_MYSQL_URL },
].filter((server) => server.url);

/** The servers under test, for `describe.each(servers)("on $name", (server) => ...)`. */
export const servers = await Promise.all(CONFIGURED.map(described));

async function described(server) {
  const icu = server.family === "postgres" ? "EXISTS (SELECT FROM pg_collation WHERE collprovider = 'i')" : "NULL";
  const [facts] = await queryOnce(server.url, `SELECT version() AS banner, ${icu} AS icu`);
  const [version] = /[\d.]+/.exec(facts.banner);
  return {
    ...server,
    /** Whether its command-line client and its dump tool are installed. In CI they must be. */
    hasTools: !process.env.TEST_WITHOUT_TOOLS?.split(",").includes(server.family),
    hasIcu: facts.icu === true,
    isOlderThan: (other) => version.localeCompare(other, "en", { numeric: true }) < 0,
  };
}

export const postgresServers = servers.filter((server) => server.family === "postgres");
/** PostgreSQL 18 or later, for what only that has. */
export const newerPostgres = process.env.TEST_NEWER_POSTGRES_URL && {
  name: "PostgreSQL",
  family: "postgres",
  url: process.env.TEST_NEWER_POSTGRES_URL,
};
export const mysqlServers = servers.filter((server) => server.family === "mysql");

export function uniqueName(kind) {
  return `t_${kind}_${randomBytes(5).toString("hex")}`;
}

export function withUrl(url, parts) {
  return Object.assign(new URL(url), parts).href;
}

/** A driver's own connection, with `rows(sql, values)` giving the last statement's rows on either driver. */
export async function connect(url) {
  if (url.startsWith("postgres")) {
    const conn = new pg.Client(url).on("error", () => {});
    await conn.connect();
    const rows = async (sql, values) => [await conn.query(sql, values)].flat().at(-1).rows;
    return { conn, rows, close: () => conn.end() };
  }
  const conn = await mysql.createConnection({ uri: url, multipleStatements: true });
  conn.on("error", () => {});
  const rows = async (sql, values) => {
    const [result, fields] = await conn.query(sql, values);
    const isSeveral = fields?.some((entry) => entry === undefined || Array.isArray(entry));
    return (isSeveral ? result.findLast(Array.isArray) : fields && result) ?? [];
  };
  return { conn, rows, close: () => conn.end().catch(() => {}) };
}

export async function queryOnce(url, sql, values) {
  const { rows, close } = await connect(url);
  try {
    return await rows(sql, values);
  } finally {
    await close();
  }
}

export async function createDatabase(server) {
  const name = uniqueName("db");
  await queryOnce(server.url, `CREATE DATABASE ${name}`);
  const force = server.family === "postgres" ? " WITH (FORCE)" : "";
  return {
    name,
    url: withUrl(server.url, { pathname: `/${name}` }),
    drop: () => queryOnce(server.url, `DROP DATABASE IF EXISTS ${name}${force}`),
  };
}
