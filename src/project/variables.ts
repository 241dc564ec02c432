import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { SqlDeployError } from "../errors.js";
import { readText } from "../source/decode.js";

export type Variables = Record<string, string | undefined>;

/** The process's environment, with the project's `.env` as defaults. `process.env` itself is not changed. */
export function readVariables(root: string): Variables {
  const path = join(root, ".env");
  const file = existsSync(path) && statSync(path).isFile() ? parseEnv(readText(path, ".env")) : {};
  return { ...file, ...process.env };
}

/**
 * Expands `${VAR}` and `${VAR:-default}`. An empty value counts as unset, since that is what CI gives for a missing
 * secret. An unset variable is an error that names `usedIn`; without `usedIn`, it expands to nothing.
 */
export function expandVariables(text: string, variables: Variables, usedIn?: string): string {
  return text.replace(/\$\{(\w+)(?::-([^}]*))?\}/g, (_, name: string, fallback?: string) => {
    const value = variables[name] || fallback;
    if (value !== undefined || usedIn === undefined) return value ?? "";
    throw new SqlDeployError(`${usedIn} uses the variable ${name}, which is not set`);
  });
}
