import { hash, randomBytes } from "node:crypto";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { upProject } from "../deploy/commands/up.js";
import { readMigrationFiles } from "../deploy/migrations/files.js";
import type { Siblings, Templates } from "../dialects/siblings.js";
import { SqlDeployError } from "../errors.js";
import { loadProject, type Project, type ProjectOptions } from "../project/project.js";
import { sourceHash } from "./source-hash.js";

export interface TestDatabaseOptions extends ProjectOptions {
  /** With false, no template is left on a PostgreSQL server, and each database is deployed anew. */
  cache?: boolean;
}

export interface TestDatabase {
  /** For the embedded database, `pglite:` and its folder. */
  url: string;
  /** Removes the database, and ends any connection to it. */
  drop(): Promise<void>;
}

/** A new database with the project deployed, on the configured server or else embedded. The configured database is left alone. */
export async function createTestDatabase(options: TestDatabaseOptions = {}): Promise<TestDatabase> {
  const project = await loadProject(options);
  const deployTo = async (url: string) => upProject(await loadProject({ ...options, url }), { rehearse: false });
  if (project.target.embedded !== undefined) return createEmbedded(project, deployTo);

  const withSiblings = <T>(work: (siblings: Siblings) => Promise<T>) =>
    project.withDatabase(async (database) => work(await database.siblings()));
  const name = `sqldeploy_test_${randomBytes(6).toString("hex")}`;
  const database = { url: urlOf(project, name), drop: () => withSiblings((siblings) => siblings.drop(name)) };
  await withSiblings(async (siblings) => {
    siblings.refuseReachingOut(readMigrationFiles(project));
    const build = async (each: string): Promise<void> => {
      await siblings.create(each);
      await deployTo(urlOf(project, each)).catch((error) => siblings.drop(each).then(() => Promise.reject(error)));
    };
    await (siblings.templates && options.cache !== false
      ? copyTemplate(project, siblings, siblings.templates, build, name)
      : build(name));
  });
  return database;
}

/** The project has one template on a server, which is built again when the source has changed. */
async function copyTemplate(
  project: Project,
  { drop }: Siblings,
  templates: Templates,
  build: (name: string) => Promise<void>,
  name: string,
): Promise<void> {
  const prefix = `sqldeploy_template_${hash("sha256", project.root).slice(0, 8)}_`;
  const template = prefix + (await sourceHash(project));
  await templates.exclusively(prefix, async () => {
    const existing = await templates.list(prefix);
    if (!existing.includes(template)) {
      for (const stale of existing) await drop(stale);
      // It gets its name only when it is whole.
      await build(`${prefix}new`);
      await templates.rename(`${prefix}new`, template);
    }
    await templates.copy(template, name);
  });
}

async function createEmbedded(project: Project, deployTo: (url: string) => Promise<unknown>): Promise<TestDatabase> {
  const [cache, current] = [join(project.root, ".sqldeploy", "templates"), await sourceHash(project)];
  const template = join(cache, current);
  if (!existsSync(template)) {
    mkdirSync(cache, { recursive: true });
    const building = mkdtempSync(join(cache, "new-"));
    try {
      await deployTo(`pglite:${join(building, "data")}`);
      // Another process may have been quicker.
      if (!existsSync(template)) renameSync(join(building, "data"), template);
    } finally {
      rmSync(building, { recursive: true, force: true });
    }
    for (const stale of readdirSync(cache).filter((name) => name !== current && !name.startsWith("new-")))
      rmSync(join(cache, stale), { recursive: true, force: true });
  }
  const folder = mkdtempSync(join(tmpdir(), "sqldeploy-test-"));
  cpSync(template, join(folder, "data"), { recursive: true });
  return { url: `pglite:${join(folder, "data")}`, drop: async () => rmSync(folder, { recursive: true, force: true }) };
}

/** The configured URL with another database in it. */
function urlOf({ target, family }: Project, database: string): string {
  const options: Record<string, unknown> = target.options ?? {};
  const given = target.writtenUrl ?? options.connectionString ?? options.uri;
  if (typeof given === "string") return given.replace(/^([^/]*\/\/[^/?]*)[^?]*/, `$1/${database}`);
  const { host = "localhost", port, user = "", password = "" } = options;
  if (typeof password !== "string" || target.tls || options.socketPath || String(host).startsWith("/"))
    throw new SqlDeployError("createTestDatabase() cannot write the knexfile's connection as a URL. Pass `url`");
  return `${family}://${encodeURIComponent(String(user))}:${encodeURIComponent(password)}@${host}${port ? `:${port}` : ""}/${database}`;
}
