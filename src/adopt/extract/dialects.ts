import { SqlDeployError } from "../../errors.js";
import type { Config } from "../../project/config.js";
import { expandVariables, readVariables } from "../../project/variables.js";
import type { Family } from "../../source/model.js";

/** How application code for each server family is recognized, and how its SQL and its drivers treat values. */
export const DIALECTS = {
  postgres: {
    urls: /^(postgres|pglite)/,
    drivers: /^(pg|pg-promise|pg-pool|postgres|slonik|@electric-sql\/pglite)($|\/)/,
    /** `?` is also an operator, on JSON. */
    hasQuestionOperator: true,
    /** A type's name may precede a string but not a parameter, so `interval '1 day'` has to become a cast. */
    hasTypedStrings: true,
    /** Some drivers replace `$1` and `${name}` even inside a string. */
    fillsDollarsInStrings: true,
    /** The drivers write an array into the SQL as a list, and an object as assignments. */
    expandsArrays: false,
  },
  mysql: {
    urls: /^(mysql|mariadb)/,
    drivers: /^(mysql2?|mariadb|promise-mysql)($|\/)/,
    hasQuestionOperator: false,
    hasTypedStrings: false,
    fillsDollarsInStrings: false,
    expandsArrays: true,
  },
} satisfies Record<Family, object>;

const ALL = Object.keys(DIALECTS) as Family[];

/** The family whose drivers are among the packages. Undefined if there are none, or drivers of several families. */
export function familyOfDrivers(packages: string[]): Family | undefined {
  const [family, other] = ALL.filter((each) => packages.some((name) => DIALECTS[each].drivers.test(name)));
  return other ? undefined : family;
}

/** Goes by the project's URL, or else by the imported packages. A knexfile is not read, since extract runs no code. */
export function guessFamily(root: string, config: Config, packages: string[]): Family {
  const variables = readVariables(root);
  const url = config.url === undefined ? variables.DATABASE_URL : expandVariables(config.url, variables);
  const family = ALL.find((each) => DIALECTS[each].urls.test(url ?? "")) ?? familyOfDrivers(packages);
  if (family) return family;
  throw new SqlDeployError({
    message:
      "cannot tell whether this SQL is for PostgreSQL or for MySQL, which read quotes and placeholders differently",
    hint: "Pass --dialect postgres or --dialect mysql.",
  });
}
