import { setImmediate } from "node:timers/promises";
import { type Problem, SqlDeployError } from "../errors.js";
import { readBlock } from "./block.js";
import { runClientCommands } from "./client-commands.js";
import { findCollisions, separateWrappers } from "./collisions.js";
import { plainSpaces, spaceComments } from "./comments.js";
import { findFiles, type SourceFile } from "./files.js";
import { expandFile } from "./includes.js";
import type { SourceObject, SourceOptions } from "./model.js";
import { warningsOfPassedOver } from "./passed-over.js";
import { attempt, distinct } from "./problems.js";
import { findSections } from "./sections.js";
import { loadTemplateEngine, TemplateEngineNeeded } from "./template.js";
import { readWrittenObjects } from "./written-objects.js";

/**
 * Every object in the source folders, in the same order on every machine. It throws one error that lists every problem.
 */
export async function readSource(given: SourceOptions): Promise<SourceObject[]> {
  const [skipped, included]: [string[], Set<string>] = [[], new Set()];
  const options = { ...given, onInclude: (path: string) => included.add(path) };
  const problems: Problem[] = [];
  const objects: SourceObject[] = [];
  for (const [at, file] of findFiles(options, problems, skipped).entries()) {
    // The caller may have queries under way, and each has to be answered before the next can be sent.
    if (at % 50 === 49) await setImmediate();
    const read = () => attempt(problems, () => readFile(file, options, problems)) ?? [];
    try {
      objects.push(...read());
    } catch (error) {
      if (!(error instanceof TemplateEngineNeeded)) throw error;
      await loadTemplateEngine();
      objects.push(...read());
    }
  }
  separateWrappers(objects, options.family);
  // A problem in an included file is found once for each block that includes it.
  const all = [...distinct(problems), ...findCollisions(objects, options.family)];
  if (all.length > 0) throw new SqlDeployError(all.sort(byPlace));
  for (const message of warningsOfPassedOver(options.root, skipped, included)) options.onWarning?.(message);
  return objects;
}

function readFile(file: SourceFile, options: SourceOptions, problems: Problem[]): SourceObject[] {
  const text = plainSpaces(spaceComments(expandFile(file, options, problems), options.family), options.family);
  const source = runClientCommands(text, options.family);
  const { blocks, written } = findSections(source, file.stem, options.family, problems);
  const objects: SourceObject[] = written.length > 0 ? readWrittenObjects(written, file, options, problems) : [];
  for (const block of blocks) {
    attempt(problems, () => objects.push(...readBlock(block, file, options, problems)), block.header.name);
  }
  return objects;
}

function byPlace({ location: a }: Problem, { location: b }: Problem): number {
  if (a?.file === b?.file) return (a?.line ?? 0) - (b?.line ?? 0);
  return (a?.file ?? "") < (b?.file ?? "") ? -1 : 1;
}
