import type { Target } from "../dialects/target.js";
import { type Location, SqlDeployError } from "../errors.js";

/** A database that a source file says it is for, as with `USE shop`. */
export interface NamedDatabase {
  name: string;
  location: Location;
}

/** A `USE` is never run. One that names another database is refused, since its objects were meant to go there. */
export function refuseOtherDatabases(named: NamedDatabase[], target: Target): void {
  const own = named.length > 0 ? databaseOf(target) : undefined;
  const problems = named
    .filter(({ name }) => own !== undefined && name.toLowerCase() !== own.toLowerCase())
    .map(({ name, location }) => ({
      message: `this file is for the database ${name}, and the connection is to ${own}`,
      location,
      hint: "Remove the line: objects go to the connection's own database and schema, unless their names say otherwise.",
    }));
  if (problems.length > 0) throw new SqlDeployError(problems);
}

/** Undefined for an embedded database, which stands in for any. */
function databaseOf({ url, options, embedded }: Target): string | undefined {
  if (embedded !== undefined) return undefined;
  if (typeof options?.database === "string") return options.database;
  const name = /^[^/]*\/\/(?:.*@)?[^/?]*\/([^?#]*)/.exec(url ?? "")?.[1];
  return name ? decodeURIComponent(name) : undefined;
}
