import { SqlDeployError } from "../errors.js";

/** The oldest version of each server that has what sqldeploy's own SQL uses. */
const OLDEST = { PostgreSQL: "13", MariaDB: "10.6", MySQL: "8.0.19" };

/** The refusal for a server of this version, such as "5.7.20-log". Undefined if it is new enough. */
export function tooOld(server: keyof typeof OLDEST, version: string): SqlDeployError | undefined {
  const number = /^[\d.]*/.exec(version)?.[0] ?? "";
  if (ordinalOf(number) >= ordinalOf(OLDEST[server])) return undefined;
  return new SqlDeployError(
    `the server is ${server} ${number}, and sqldeploy needs ${server} ${OLDEST[server]} or later`,
  );
}

function ordinalOf(version: string): number {
  const [major = 0, minor = 0, patch = 0] = version.split(".").map(Number);
  return major * 1e6 + minor * 1e3 + patch;
}
