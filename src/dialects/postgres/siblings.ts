import type { Siblings } from "../siblings.js";
import type { OpenConnection } from "./connect.js";
import { dropDatabase } from "./drop-database.js";
import { quote } from "./names.js";

const LOCALE = `SELECT format('ENCODING %L LC_COLLATE %L LC_CTYPE %L', pg_encoding_to_char(encoding), datcollate, datctype) AS locale
  FROM pg_catalog.pg_database WHERE datname = current_database()`;

export function createSiblings(connection: OpenConnection): Siblings {
  const run = async (sql: string, values?: string[]) => (await connection.batch([{ sql, values }]))[0] ?? [];
  return {
    async create(name) {
      await run(`CREATE DATABASE ${quote(name)} TEMPLATE template0 ${(await run(LOCALE))[0]?.locale}`);
      if (connection.schema === "public" || connection.schema === "") return;
      const other = await connection.connectTo(name);
      await other.batch([{ sql: `CREATE SCHEMA ${quote(connection.schema)}` }]).finally(other.close);
    },
    drop: (name) => dropDatabase(name, run),
    // A statement cannot name another database's tables.
    refuseReachingOut() {},
    templates: {
      async list(prefix) {
        const rows = await run("SELECT datname FROM pg_catalog.pg_database WHERE starts_with(datname, $1)", [prefix]);
        return rows.map(({ datname }) => String(datname));
      },
      copy: async (template, name) => void (await run(`CREATE DATABASE ${quote(name)} TEMPLATE ${quote(template)}`)),
      rename: async (name, to) => void (await run(`ALTER DATABASE ${quote(name)} RENAME TO ${quote(to)}`)),
      async exclusively(key, work) {
        await run("SELECT pg_advisory_lock(hashtext($1))", [key]);
        return work().finally(() => run("SELECT pg_advisory_unlock(hashtext($1))", [key]));
      },
    },
  };
}
