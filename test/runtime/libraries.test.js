import { execFile } from "node:child_process";
import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import pg from "pg";
import { adapter } from "sqldeploy/runtime";
import { checkConnection } from "sqldeploy/testing";
import { describe, expect, it } from "vitest";
import { librariesFor, prismaClient } from "../support/libraries.js";
import { createFolder, repository } from "../support/project.js";
import { servers } from "../support/servers.js";
import { deployedShop } from "../support/shop.js";

/** As docs/client.md has it. */
const UNSUPPORTED = {
  postgres: { "pg-promise": ["timeout in a transaction"], Kysely: ["timeout", "timeout in a transaction"] },
  mysql: { Kysely: ["stream", "timeout", "timeout in a transaction"] },
};

describe.each(servers)("on $name", (server) => {
  it.each(librariesFor(server))("%s conforms", { timeout: 120_000 }, async (name, open) => {
    expect(await checkConnection({ url: server.url, open })).toEqual({
      unsupported: UNSUPPORTED[server.family][name] ?? [],
    });
  });
});

describe.each(servers.filter(({ family }) => family === "postgres"))("adapter() on $name", ({ url }) => {
  /** The manual's example, with `change` made to its text. */
  async function openWith(change) {
    const manual = readFileSync(join(repository, "docs/client.md"), "utf8");
    const example = /```js\n(import \{ adapter \}.*?)```/s.exec(manual)[1];
    const folder = createFolder({ "example.mjs": `${change(example)}\nexport { connectionOver };` });
    const { connectionOver } = await import(pathToFileURL(join(folder.dir, "example.mjs")).href);
    return async (database) => {
      const client = new pg.Client(database);
      await client.connect();
      const conn = connectionOver(client);
      async function transaction(work) {
        await client.query("BEGIN");
        await work(conn).catch((error) => client.query("ROLLBACK").then(() => Promise.reject(error)));
        await client.query("COMMIT");
      }
      return { conn, transaction, close: () => client.end() };
    };
  }

  it("conforms as the manual writes it, and not with a mistake in it", { timeout: 120_000 }, async () => {
    const { unsupported } = await checkConnection({ url, open: await openWith((text) => text) });
    expect(unsupported).toEqual(["timeout", "timeout in a transaction"]);
    const wrong = await openWith((text) => text.replace("(text) => text", "(text) => text.trim()"));
    await expect(checkConnection({ url, open: wrong })).rejects.toThrow("O'Neil");
    expect(() => adapter({ dialect: "sqlite" })).toThrow("dialect");
  });
});

it.runIf(servers[0])("takes each library's objects with no cast", { timeout: 180_000 }, async () => {
  const project = await deployedShop(servers[0]);
  await project.ok("generate", "--standalone", "--out", "procs.ts");
  rmSync(join(project.dir, "node_modules"), { recursive: true });
  symlinkSync(join(repository, "node_modules"), join(project.dir, "node_modules"));
  const imports = {
    postgres: "Sql, TransactionSql, ReservedSql",
    "pg-promise": "IDatabase, ITask",
    mariadb: "Pool as MariadbPool, Connection as MariadbConnection",
    mysql: "Pool as OldPool, Connection as OldConnection",
    kysely: "Kysely, Transaction as KyselyTransaction",
    "drizzle-orm/node-postgres": "NodePgDatabase",
    "drizzle-orm/mysql2": "MySql2Database",
    sequelize: "Sequelize, Transaction",
    typeorm: "DataSource, EntityManager, QueryRunner",
    [`${prismaClient("postgresql")}/index.js`]: "PrismaClient, Prisma",
  };
  const types = `Sql | TransactionSql | ReservedSql | IDatabase<object> | ITask<object> | MariadbPool | MariadbConnection | OldPool
    | OldConnection | Kysely<{ a: { id: number } }> | KyselyTransaction<object> | NodePgDatabase | Within<NodePgDatabase> | MySql2Database
    | Within<MySql2Database> | Sequelize | Transaction | DataSource | EntityManager | QueryRunner | PrismaClient | Prisma.TransactionClient`;
  project.write({
    "package.json": { type: "module" },
    "main.ts": `${Object.entries(imports)
      .map(([from, names]) => `import type { ${names} } from "${from}";`)
      .join("\n")}
      import { procs } from "./procs.js";
      type Within<T extends { transaction(work: never): unknown }> = Parameters<Parameters<T["transaction"]>[0]>[0];
      export const name = async (conn: ${types}): Promise<string | undefined> =>
        (await procs.getItem(conn, { id: 1 }, { signal: AbortSignal.timeout(5) }))?.name;
      // @ts-expect-error
      procs.getItem({ url: "postgres://" }, { id: 1 });`,
  });
  const flags = ["--strict", "--noEmit", "--skipLibCheck", "--module", "nodenext", "--types", "node", "main.ts"];
  const tsc = promisify(execFile)(process.execPath, [join(repository, "node_modules/typescript/bin/tsc"), ...flags], {
    cwd: project.dir,
  });
  expect((await tsc.catch((error) => error)).stdout).toBe("");
});
