import { once } from "node:events";
import { relative, resolve, sep } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { upProject } from "../deploy/commands/up.js";
import type { ReleaseResult } from "../deploy/execute/apply.js";
import type { Target } from "../dialects/target.js";
import { SqlDeployError } from "../errors.js";
import { type GenerateResult, generate } from "../generate/generate.js";
import { CONFIG_FILE } from "../project/config.js";
import { loadProject, type Project, type ProjectOptions } from "../project/project.js";

export interface DevOptions extends ProjectOptions {
  /** Where to write the client, in place of the config's `out`. */
  out?: string;
  /** Deploy to a host that is not this machine. */
  allowRemote?: boolean;
  /** Called after each round of deploying and generating. */
  onRound?(outcome: DevRound): void;
}

export type DevRound = { deployed: ReleaseResult; generated: GenerateResult } | { error: unknown };

/**
 * How long to wait for further changes. An editor may write a file in several steps, and a checkout writes many files.
 */
const SETTLE_MS = 80;

/** Deploys and generates now and after each change to the source, until `signal` aborts. */
export async function dev(options: DevOptions = {}): Promise<void> {
  let project = await loadLocalProject(options);
  const round = async (): Promise<DevRound> => {
    try {
      // A change to the config or to .env can name another database.
      project = await loadLocalProject(options);
      return { deployed: await upProject(project, { retainsNothing: true }), generated: await generate(options) };
    } catch (error) {
      return { error };
    }
  };

  const { watch } = await import("chokidar");
  const { root } = project;
  const ignored = (path: string) =>
    relative(root, path)
      .split(sep)
      .some((part) => /^(?:node_modules|\.(?!env$|\.$).+)$/.test(part));
  const configured = [...project.config.sources, project.config.migrations || "."].map((folder) =>
    resolve(root, folder),
  );
  const folders = [root, ...configured.filter((folder) => relative(root, folder).startsWith(".."))];
  const watcher = watch(folders, { ignored, ignoreInitial: true });
  let dirty = true;
  let wake = () => {};
  watcher.on("all", (_, path) => {
    if (!isSource(path, project)) return;
    dirty = true;
    wake();
  });
  watcher.on("error", (error) => options.onRound?.({ error }));
  options.signal?.addEventListener("abort", () => wake(), { once: true });
  try {
    await once(watcher, "ready");
    while (!options.signal?.aborted) {
      if (!dirty) await new Promise<void>((resolve) => (wake = resolve));
      while (dirty) {
        dirty = false;
        await sleep(SETTLE_MS);
      }
      if (options.signal?.aborted) break;
      const outcome = await round();
      if (!options.signal?.aborted) options.onRound?.(outcome);
    }
  } finally {
    await watcher.close();
  }
}

/**
 * Whether a change to this file calls for a deploy. Any SQL file counts, since an included fragment may be anywhere.
 */
function isSource(path: string, { root, config }: Project): boolean {
  const inMigrations = config.migrations !== false && path.startsWith(resolve(root, config.migrations) + sep);
  return (
    /\.(?:sql|j2)$/i.test(path) ||
    [CONFIG_FILE, ".env"].includes(relative(root, path)) ||
    (inMigrations && /\.[cm]?[jt]s$/.test(path))
  );
}

async function loadLocalProject(options: DevOptions): Promise<Project> {
  const project = await loadProject(options);
  if (options.allowRemote || hostsOf(project.target).every(isLocal)) return project;
  throw new SqlDeployError({
    message: `dev deploys on every save, and ${project.target.label} is not on this machine`,
    hint: "Point it at a local database with --url, or pass --allow-remote.",
  });
}

/** Every host that a driver might connect to for this target. */
function hostsOf({ url, options, embedded }: Target): string[] {
  if (embedded !== undefined) return [];
  // `URL` refuses a user with no host, which is how a connection string names a Unix socket.
  const text = url?.replace("@/", "@localhost/");
  const parsed = text !== undefined && URL.canParse(text) ? new URL(text) : undefined;
  if (url !== undefined && !parsed) return [url];
  const host = url?.includes("@/") ? "" : parsed?.hostname.replace(/%2f/gi, "/");
  const named = [host, ...(parsed?.searchParams.getAll("host") ?? []), options?.host].filter(Boolean);
  return named.length > 0 ? named.map(String) : [process.env.PGHOST ?? "localhost"];
}

function isLocal(host: string): boolean {
  return /^(?:\/.*|localhost|127(?:\.\d+){3}|\[?::1\]?)$/i.test(host);
}
