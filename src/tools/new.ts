import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { SqlDeployError } from "../errors.js";
import { type Config, loadConfig } from "../project/config.js";
import { findRoot } from "../project/project.js";
import { shownPath } from "../source/files.js";
import { snakeCase } from "../source/names.js";

export interface NewOptions {
  cwd?: string;
  kind: "procedure" | "view" | "migration";
  /** The name of a procedure or a view may include folders: `users/select`. */
  name: string;
}

const NAME = /^[\p{L}\p{N}][\p{L}\p{N}_ -]*$/u;

/** Writes a new block or migration to start from, and returns its path from the project's root. */
export async function newFile({ cwd, kind, name }: NewOptions): Promise<{ path: string }> {
  if (!["procedure", "view", "migration"].includes(kind)) {
    throw new SqlDeployError({ message: `cannot make a new "${kind}"`, hint: "Choose procedure, view or migration." });
  }
  const parts = name.replace(/\.sql$/i, "").split(/[/\\]/);
  if (!parts.every((part) => NAME.test(part)) || (kind === "migration" && parts.length > 1)) {
    const hint = "Start it with a letter or digit, and go on with those, - and _.";
    throw new SqlDeployError({ message: `"${name}" cannot be the name of a ${kind}`, hint });
  }
  const root = findRoot(cwd);
  const config = await loadConfig(root, undefined);
  const { file, text } =
    kind === "migration" ? migrationFile(root, config, parts.join()) : blockFile(root, config, kind, parts);
  const path = shownPath(root, file);
  if (existsSync(file)) throw new SqlDeployError(`${path} already exists`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: "wx" });
  return { path };
}

function blockFile(root: string, { sources }: Config, kind: "procedure" | "view", parts: string[]) {
  const folder = sources.find((each) => (basename(each).toLowerCase() === "views") === (kind === "view"));
  if (!folder) throw new SqlDeployError(`no folder in the config's "sources" can hold a ${kind}`);
  const names = parts.map((part) => part.trim().replace(/ +/g, "-"));
  const head = `-- name: ${names.at(-1)}${kind === "view" ? "" : " :many"}`;
  return { file: `${resolve(root, folder, ...names)}.sql`, text: `${head}\nSELECT 1 AS id;\n` };
}

function migrationFile(root: string, { migrations }: Config, name: string) {
  if (migrations === false)
    throw new SqlDeployError('the config has "migrations": false, so another tool owns the tables');
  const folder = resolve(root, migrations);
  const numbers = (existsSync(folder) ? readdirSync(folder) : []).flatMap((file) => /^\d+/.exec(file)?.[0] ?? []);
  const last = numbers.sort((a, b) => (BigInt(a) < BigInt(b) ? -1 : 1)).at(-1);
  const now = BigInt(new Date().toISOString().replace(/\D/g, "").slice(0, 14));
  // A project with short serial numbers gets the next one. Otherwise a timestamp keeps two branches from colliding.
  const next = BigInt(last ?? 0) + 1n;
  const number = last && last.length < 8 ? String(next).padStart(last.length, "0") : String(next > now ? next : now);
  return { file: join(folder, `${number}_${snakeCase(name)}.sql`), text: "-- migrate:up\n\n\n-- migrate:down\n\n" };
}
