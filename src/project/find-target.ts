import { join, resolve } from "node:path";
import type { TableName } from "../dialects/database.js";
import type { NamedTarget } from "../dialects/target.js";
import { SqlDeployError } from "../errors.js";
import { CONFIG_FILE, type Config } from "./config.js";
import { readConnectionOptions } from "./connection-options.js";
import { FAMILIES } from "./families.js";
import { findKnexfile, readKnexfile } from "./knexfile.js";
import { expandVariables, readVariables } from "./variables.js";

export interface FoundTarget extends NamedTarget {
  /** No database is configured, so the target is the embedded one. */
  fallback?: true;
  /** For a target from a knexfile: the table of that environment's applied migrations. */
  knexHistory?: TableName;
  /** The URL as the user gave it, with the options that `url` has lost. */
  writtenUrl?: string;
  /** About the connection's options. */
  warnings?: string[];
}

type TargetFlags = { url?: string; env?: string };

/**
 * Finds the database. It takes the first of: the given URL, the config's, `DATABASE_URL`, a knexfile, the embedded one.
 */
export async function findTarget(root: string, config: Config, { url, env }: TargetFlags): Promise<FoundTarget> {
  const variables = readVariables(root);
  const configured = () => config.url && expandVariables(config.url, variables, `"url" in ${CONFIG_FILE}`);
  const named = url ?? configured() ?? (variables.DATABASE_URL || undefined);
  const knexfile = named === undefined ? (config.knexfile ?? findKnexfile(root)) : undefined;

  // A mistyped --env must never deploy to the default database.
  if (env !== undefined && !config.environments.includes(env) && knexfile === undefined) {
    const known = config.environments.length > 0 ? `It has: ${config.environments.join(", ")}.` : undefined;
    throw new SqlDeployError({ message: `${CONFIG_FILE} has no environment "${env}"`, hint: known });
  }
  if (named !== undefined) return withOptionsRead(parseUrl(named, root), root);
  if (knexfile === undefined)
    return { ...embeddedAt(join(root, ".sqldeploy", "pglite"), ".sqldeploy/pglite"), fallback: true };

  const { family, target, history } = await readKnexfile(root, knexfile, env);
  const label = target.url ? parseUrl(target.url, root).label : `the database in ${knexfile}`;
  return { ...withOptionsRead({ ...target, family, label }, root), knexHistory: history };
}

function withOptionsRead(target: NamedTarget, root: string): FoundTarget {
  if (target.embedded !== undefined) return target;
  const { family, label } = target;
  try {
    const read = readConnectionOptions(target, family, root);
    const { key, path } = read.schemaOption ?? {};
    const isLabelled = path && target.url && !label.includes("?");
    return { ...read, writtenUrl: target.url, family, label: isLabelled ? `${label}?${key}=${path}` : label };
  } catch (error) {
    if (!(error instanceof SqlDeployError)) throw error;
    throw new SqlDeployError(
      error.problems.map((problem) => ({ ...problem, message: `${label}: ${problem.message}` })),
    );
  }
}

function parseUrl(url: string, root: string): NamedTarget {
  const [, scheme = "", rest = ""] = /^([a-z][a-z\d+]*):(.*)$/is.exec(url.trim()) ?? [];
  if (scheme === "pglite") {
    const folder = rest.replace(/^\/\//, "");
    if (folder === "") throw new SqlDeployError("the pglite: URL names no folder");
    return embeddedAt(resolve(root, folder), folder);
  }
  const family = rest.startsWith("//") ? FAMILIES.get(scheme) : undefined;
  if (!family) {
    throw new SqlDeployError({
      message: url.trim() === "" ? "the database URL is empty" : "the database URL has no scheme that sqldeploy knows",
      hint: "Start it with postgres://, postgresql://, mysql://, mariadb:// or pglite:.",
    });
  }
  // The label drops everything from the user's name to the last `@`, so that no part of a password shows, even one with
  // an unescaped `@`, `/` or `?`.
  const address = rest
    .slice(2)
    .replace(/([?&]\w*password=).*/is, "")
    .replace(/^([^:@]*)(:.*)?@/s, "$1@")
    .replace(/\?.*/s, "");
  if (/^\/\/[^@/]*:[^@]*[/?#][^@]*@/.test(rest) && !URL.canParse(url)) {
    throw new SqlDeployError("the database URL is not valid: write /, ? and # in a password as %2F, %3F and %23");
  }
  // The label keeps the search path, which is all that tells apart tenants that share a database.
  const path = /[?&]options=[^&]*search_path(?:=|%3D)([\w,]+)/i.exec(rest)?.[1];
  return { family, url: url.trim(), label: `${scheme}://${address}${path ? `?search_path=${path}` : ""}` };
}

function embeddedAt(folder: string, shownAs: string): NamedTarget {
  return { family: "postgres", embedded: folder, label: `the embedded database in ${shownAs}` };
}
