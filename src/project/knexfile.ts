import { existsSync } from "node:fs";
import { join } from "node:path";
import type { TableName } from "../dialects/database.js";
import type { Target } from "../dialects/target.js";
import { messageOf, SqlDeployError } from "../errors.js";
import type { Family } from "../source/model.js";
import { FAMILIES } from "./families.js";
import { importModule } from "./import-module.js";

interface KnexConfig {
  client?: unknown;
  connection?: unknown;
  searchPath?: string | string[];
  migrations?: { tableName?: string; schemaName?: string };
}

const CLIENTS = new Map<unknown, Family>([...FAMILIES, ["pg", "postgres"], ["mysql2", "mysql"]]);

export function findKnexfile(root: string): string | undefined {
  return ["js", "ts", "mjs", "cjs", "mts", "cts"]
    .map((type) => `knexfile.${type}`)
    .find((name) => existsSync(join(root, name)));
}

/** Runs a knexfile, and returns the connection of one of its environments. */
export async function readKnexfile(root: string, file: string, environment: string | undefined) {
  const fail = (message: string): never => {
    throw new SqlDeployError(`${file}: ${message}`);
  };
  const exported = await importModule(join(root, file)).catch((error) => fail(messageOf(error).split("\n")[0] ?? ""));
  const all = (await callIfFunction(exported.default ?? exported)) as KnexConfig &
    Record<string, KnexConfig | undefined>;
  const name = environment ?? process.env.NODE_ENV ?? "development";
  const config = all[name] ?? (all.client && environment === undefined ? all : fail(`it has no environment "${name}"`));
  const family = CLIENTS.get(config.client) ?? fail(`the client "${config.client}" is not PostgreSQL or MySQL`);
  const connection = (await callIfFunction(config.connection)) || fail(`the environment "${name}" has no connection`);
  const where = typeof connection === "string" ? { url: connection } : { options: { ...(connection as object) } };
  const searchPath = config.searchPath === undefined ? undefined : [config.searchPath].flat();
  const target: Target = { ...where, searchPath };
  return { family, target, history: historyTableOf(config) };
}

/**
 * The tables in which a knexfile's environments keep their history, for a project that connects some other way.
 * A knexfile that does not load there, perhaps for want of a variable, names none.
 */
export async function findHistoryTables(root: string, file = findKnexfile(root)): Promise<TableName[]> {
  const load = async (path: string) =>
    importModule(path).then((exported) => callIfFunction(exported.default ?? exported));
  const all: KnexConfig = Object(file && (await load(join(root, file)).catch(() => undefined)));
  return [all, ...Object.values(all)].flatMap((config) => (config?.migrations ? historyTableOf(config) : []));
}

function historyTableOf({ migrations }: KnexConfig): TableName {
  return { schema: migrations?.schemaName, name: migrations?.tableName ?? "knex_migrations" };
}

async function callIfFunction(value: unknown): Promise<unknown> {
  return typeof value === "function" ? value() : value;
}
