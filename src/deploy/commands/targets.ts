import { resolve } from "node:path";
import { messageOf, SqlDeployError } from "../../errors.js";
import { loadConfig } from "../../project/config.js";
import { findTarget } from "../../project/find-target.js";
import { findRoot, type Progress, type Project, type ProjectOptions, projectFor } from "../../project/project.js";
import { expandVariables, readVariables } from "../../project/variables.js";
import { readText } from "../../source/decode.js";

export interface TargetsOptions extends Omit<ProjectOptions, "url"> {
  urls?: string[];
  /** A file with one URL a line. `${VAR}` is expanded, and `#` starts a comment line. */
  targets?: string;
  /** How many databases are worked on at once. The default is 4. */
  concurrency?: number;
}

/** One database's part in a run over several. With neither `result` nor `error`, it was not touched. */
export interface TargetResult<T> {
  /** The database, without its password. */
  target: string;
  result?: T;
  error?: SqlDeployError;
}

/** Reads the config and the source once. With `canary`, nothing else is touched unless the first target succeeds. */
export async function forEachTarget<T>(
  options: TargetsOptions,
  work: (project: Project) => Promise<T>,
  { canary = false } = {},
): Promise<TargetResult<T>[]> {
  const projects = await loadProjects(options);
  const results = projects.map(({ target }): TargetResult<T> => ({ target: target.label }));
  let [next, done] = [0, 0];
  const runNext = async (): Promise<void> => {
    const [project, outcome] = [projects[next] as Project, results[next++] as TargetResult<T>];
    try {
      outcome.result = await work(project);
    } catch (error) {
      outcome.error = error instanceof SqlDeployError ? error : new SqlDeployError(messageOf(error), { cause: error });
    }
    options.onProgress?.({ level: "info", message: "Databases", done: ++done, total: projects.length });
  };
  const drain = async (): Promise<void> => {
    while (next < projects.length && !options.signal?.aborted) await runNext();
  };
  if (canary) await runNext();
  if (!results[0]?.error) await Promise.all(Array.from({ length: Math.max(1, options.concurrency ?? 4) }, drain));
  return results;
}

async function loadProjects(options: TargetsOptions): Promise<Project[]> {
  const root = findRoot(options.cwd);
  const files = { root, config: await loadConfig(root, options.env), sources: new Map() };
  const urls = [...(options.urls ?? []), ...readTargetsFile(root, options)];
  if (urls.length === 0) throw new SqlDeployError(`${options.targets ?? "the list of targets"} names no database`);
  const projects: Project[] = [];
  for (const url of new Set(urls)) {
    const target = await findTarget(root, files.config, { url, env: options.env });
    // The report has one line for each database, so of the progress messages only warnings are passed on.
    const onProgress = ({ level, message }: Progress): void => {
      if (level === "warning") options.onProgress?.({ level, message: `${target.label}: ${message}` });
    };
    projects.push(projectFor(files, target, { ...options, onProgress }));
  }
  return projects;
}

function readTargetsFile(root: string, { targets, cwd }: TargetsOptions): string[] {
  if (targets === undefined) return [];
  const variables = readVariables(root);
  return readText(resolve(cwd ?? ".", targets), targets)
    .split("\n")
    .flatMap((text, index) => {
      if (/^\s*(#|$)/.test(text)) return [];
      const place = `${targets}:${index + 1}`;
      const url = expandVariables(text.trim(), variables, place);
      // The line is not shown, since it may hold a password.
      if (!/^\w+:/.test(url)) throw new SqlDeployError(`${place} is not a database URL`);
      return url;
    });
}
