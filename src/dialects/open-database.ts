import type { Database, DatabaseOptions } from "./database.js";
import type { NamedTarget } from "./target.js";

const DIALECTS = {
  postgres: () => import("./postgres/database.js"),
  mysql: () => import("./mysql/database.js"),
};

export async function openDatabase(target: NamedTarget, options: DatabaseOptions): Promise<Database> {
  return (await DIALECTS[target.family]()).openDatabase(target, options);
}
