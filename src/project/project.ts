import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Database, Server } from "../dialects/database.js";
import { openDatabase } from "../dialects/open-database.js";
import { type Location, SqlDeployError } from "../errors.js";
import { findFiles } from "../source/files.js";
import type { Family, SourceObject } from "../source/model.js";
import { readSource } from "../source/read-source.js";
import { CONFIG_FILE, type Config, loadConfig } from "./config.js";
import { type FoundTarget, findTarget } from "./find-target.js";
import { type NamedDatabase, refuseOtherDatabases } from "./named-databases.js";

const SMALL_SOURCE_FILES = 100;

/** A message for the person who is waiting for a command. */
export interface Progress {
  level: "info" | "warning";
  message: string;
  /** For long work: how far it has come. */
  done?: number;
  total?: number;
}

/** What every command takes. */
export interface ProjectOptions {
  /** The project's folder, or one inside it. The default is the current folder. */
  cwd?: string;
  /** The database, in place of the configured one. */
  url?: string;
  /** One of the config's `environments`, or of the knexfile's. */
  env?: string;
  /** Template variables, over the config's `vars`. */
  vars?: Record<string, unknown>;
  onProgress?: (progress: Progress) => void;
  /** Aborting stops the work, and leaves the previous release in place. */
  signal?: AbortSignal;
}

/** A project's folder and config, together with one database to work on. */
export interface Project {
  root: string;
  config: Config;
  target: FoundTarget;
  family: Family;
  signal?: AbortSignal;
  report(progress: Progress): void;
  /** The objects of the source folders. It reads the files once, however often it is called. */
  readSource(): Promise<SourceObject[]>;
  /** Throws the mistakes of a small source. A large one is left to be parsed while the server reads its catalog. */
  checkSmallSource(): Promise<void>;
  /** Connects for as long as `work` takes. Any error of `work` comes out as a `SqlDeployError`. */
  withDatabase<T>(work: (database: Database) => Promise<T>): Promise<T>;
}

export async function loadProject(options: ProjectOptions = {}): Promise<Project> {
  const root = findRoot(options.cwd);
  const config = await loadConfig(root, options.env);
  return projectFor({ root, config, sources: new Map() }, await findTarget(root, config, options), options);
}

interface Source {
  objects: SourceObject[];
  databases: NamedDatabase[];
}

/** What several targets of one project share. */
export interface ProjectFiles {
  root: string;
  config: Config;
  sources: Map<Family, Promise<Source>>;
}

export function projectFor(
  { root, config, sources }: ProjectFiles,
  target: FoundTarget,
  options: ProjectOptions,
): Project {
  const { family } = target;
  const report = options.onProgress ?? (() => {});
  const warned = new Set<string>();

  function warnOnce(message: string): void {
    if (!warned.has(message)) report({ level: "warning", message });
    warned.add(message);
  }

  const vars = { ...config.vars, ...options.vars };
  const onWarning = (message: string): void => report({ level: "warning", message });
  const sourceOptions = { root, folders: config.sources, family, prefix: config.prefix, vars, onWarning };

  async function readOnce(): Promise<SourceObject[]> {
    const missing = config.stated.has("sources") && config.sources.find((folder) => !existsSync(resolve(root, folder)));
    if (missing) throw new SqlDeployError(`the folder "${missing}", listed in "sources", does not exist`);
    const source = sources.get(family) ?? read();
    sources.set(family, source);
    const { objects, databases } = await source;
    refuseOtherDatabases(databases, target);
    return objects;
  }

  async function read(): Promise<Source> {
    const databases: NamedDatabase[] = [];
    const onDatabaseNamed = (name: string, location: Location) => void databases.push({ name, location });
    return { objects: await readSource({ ...sourceOptions, onDatabaseNamed }), databases };
  }

  return {
    root,
    config,
    target,
    family,
    report,
    signal: options.signal,
    readSource: readOnce,
    async checkSmallSource() {
      if (!sources.has(family) && findFiles(sourceOptions, []).length > SMALL_SOURCE_FILES) return;
      await readOnce();
    },
    async withDatabase(work) {
      if (target.fallback && isCi()) {
        throw new SqlDeployError({
          message: "no database is configured, and with CI set the embedded one is never the fallback",
          hint: "Set DATABASE_URL or pass --url. To use the embedded database on purpose: --url pglite:.sqldeploy/pglite",
        });
      }
      for (const message of target.warnings ?? []) warnOnce(message);
      if (target.embedded !== undefined) {
        const slow = existsSync(target.embedded) ? "" : " Creating it takes a few seconds.";
        report({ level: "info", message: `Using ${target.label} (PGlite).${slow}` });
      }
      const database = await openDatabase(target, {
        lockTimeout: config.lockTimeout,
        signal: options.signal,
        report,
        warnOnce,
      });
      try {
        return await work(database);
      } catch (error) {
        throw asFailure(database.server, options, error);
      } finally {
        await database.close();
      }
    },
  };
}

/** An error as commands report it. Once `signal` has aborted, any error is put down to that. */
export function asFailure(server: Server, { signal }: { signal?: AbortSignal }, error: unknown): SqlDeployError {
  if (error instanceof SqlDeployError && (error.outcome || !signal?.aborted)) return error;
  if (signal?.aborted) return new SqlDeployError("interrupted", { cause: signal.reason });
  return new SqlDeployError(server.explain(error), { cause: error });
}

/** The same project, on an empty embedded database that lasts as long as a connection to it. */
export function withThrowawayDatabase({ root, config }: Project, options: ProjectOptions): Project {
  const target = { family: "postgres", embedded: "", label: "an empty embedded database" } as const;
  return projectFor({ root, config, sources: new Map() }, target, options);
}

/** The nearest folder with a config file, looking no further up than the enclosing package or repository. */
export function findRoot(cwd: string | undefined): string {
  const start = resolve(cwd ?? ".");
  if (!existsSync(start)) throw new SqlDeployError(`the folder ${start} does not exist`);
  for (let folder = start; ; folder = dirname(folder)) {
    if (existsSync(join(folder, CONFIG_FILE))) return folder;
    const isBoundary = ["package.json", ".git", "procedures"].some((name) => existsSync(join(folder, name)));
    if (isBoundary || folder === dirname(folder)) return start;
  }
}

function isCi(): boolean {
  return !["", "0", "false"].includes((process.env.CI ?? "").toLowerCase());
}
