import { type Location, type Problem, SqlDeployError } from "../errors.js";

/** Makes an error at a place that the function's maker knows. */
export type Fail = (message: string, hint?: string) => SqlDeployError;

export function failAt(location: Location): Fail {
  return (message, hint) => new SqlDeployError({ message, location, ...(hint && { hint }) });
}

/**
 * Replaces text whose error has been reported already. The block that holds it is skipped, and the file's other blocks
 * are still read. U+FDD2 is a noncharacter, so no real text has it.
 */
export const UNREADABLE = "/*\ufdd2*/";

/**
 * Runs `step`. If it throws an SqlDeployError, adds that to `problems` and gives undefined, so that one run can report
 * every problem.
 */
export function attempt<T>(problems: Problem[], step: () => T, subject?: string): T | undefined {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof SqlDeployError)) throw error;
    for (const problem of error.problems) problems.push(subject === undefined ? problem : { subject, ...problem });
    return undefined;
  }
}

/** The problems without repeats of the same message at the same place. */
export function distinct(problems: Problem[]): Problem[] {
  return [
    ...new Map(problems.map((problem) => [JSON.stringify([problem.message, problem.location]), problem])).values(),
  ];
}
