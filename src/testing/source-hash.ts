import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Project } from "../project/project.js";
import { VERSION } from "../version.js";

/** Changes whenever a first `up` could build something else. It covers the helpers and data in the migrations' folder too. */
export async function sourceHash(project: Project): Promise<string> {
  const { root, config } = project;
  const sum = createHash("sha256").update(JSON.stringify([VERSION, config, project.target.label]));
  for (const { checksum } of await project.readSource()) sum.update(checksum);
  const folder = config.migrations === false ? undefined : resolve(root, config.migrations);
  const entries = folder && existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : [];
  for (const entry of entries.sort()) {
    const path = join(folder ?? "", entry);
    if (statSync(path).isFile()) sum.update(`\0${entry}\0`).update(readFileSync(path));
  }
  return sum.digest("hex").slice(0, 16);
}
