import { SqlDeployError } from "../errors.js";
import { didYouMean } from "../source/suggest.js";

/**
 * Finds the candidate that a command line names: by its path (`procs.users.select`), by that path without its first
 * part, or by one of `otherNames`. An exact match wins, and otherwise case and punctuation are ignored.
 */
export function findByName<T extends { path: string[] }>(
  candidates: T[],
  name: string,
  what: string,
  otherNames: (candidate: T) => string[],
): T {
  const spellings = (each: T) => [each.path.join("."), each.path.slice(1).join("."), ...otherNames(each)];
  const loose = (text: string) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const exact = candidates.filter((each) => spellings(each).includes(name));
  const found =
    exact.length > 0 ? exact : candidates.filter((each) => spellings(each).map(loose).includes(loose(name)));
  if (found.length === 1) return found[0] as T;
  if (found.length > 1) {
    const hint = `Name one of: ${found.map(({ path }) => path.join(".")).join(", ")}.`;
    throw new SqlDeployError({ message: `"${name}" could be more than one ${what}`, hint });
  }
  const hint = didYouMean(name, candidates.flatMap(spellings)) ?? '"sqldeploy list" shows what is deployed.';
  throw new SqlDeployError({ message: `there is no ${what} "${name}"`, hint });
}
