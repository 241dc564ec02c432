import type { BuildStep } from "../table-reader.js";
import type { OpenConnection } from "./connect.js";
import type { Sandbox } from "./sandbox.js";
import { SELF_CONTAINED } from "./scratch.js";
import { setSettings } from "./settings.js";
import { BUILD_SETTINGS } from "./table-reader.js";

/** Runs each step in a scratch database, and resolves to the server's error for it, if it has one. */
export async function attemptSteps(
  scratch: OpenConnection,
  sandbox: Sandbox,
  steps: BuildStep[],
): Promise<(string | undefined)[]> {
  const errors: (string | undefined)[] = [];
  for (const { statements } of steps) {
    const [first = ""] = statements;
    if (/^CREATE TABLE/.test(first) && (!SELF_CONTAINED.test(first) || / (DATA|INDEX) DIRECTORY ?=/.test(first))) {
      errors.push("it keeps its rows outside the database");
      continue;
    }
    // A grant would outlive the scratch database.
    const local = statements.filter((sql) => !/^(GRANT|REVOKE)\b/.test(sql)).map(sandbox.rewrite);
    errors.push((await scratch.script([BUILD_SETTINGS, ...local])).error?.message);
  }
  await scratch.all([setSettings(scratch), "SET foreign_key_checks = 1"]);
  return errors;
}
