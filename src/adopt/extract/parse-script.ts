import { type ParserPlugin, parse } from "@babel/parser";
import traverse from "@babel/traverse";
import type { Node, Program } from "@babel/types";
import { messageOf, SqlDeployError } from "../../errors.js";
import { groupBy } from "../../runtime/group-by.js";
import { readText } from "../../source/decode.js";
import { shownPath } from "../../source/files.js";
import { keyOf } from "./expressions.js";
import { importedFile } from "./input-files.js";
import { places, type Script } from "./syntax-tree.js";

/** @babel/traverse recurses, and a concatenation of thousands of strings is a tree deep enough to overflow the stack. */
const DEEPEST_WALK = 200;

/** Parses a file, or returns why it cannot. `cache` makes a file that several others import one script. */
export function readScript(root: string, path: string, cache: Map<string, Script | SqlDeployError>) {
  const load = (specifier: string): Script | undefined => {
    const file = importedFile(path, specifier);
    const script = file === undefined ? undefined : readScript(root, file, cache);
    return script instanceof SqlDeployError ? undefined : script;
  };
  try {
    if (!cache.has(path)) cache.set(path, parseScript(path, shownPath(root, path), load));
  } catch (error) {
    if (!(error instanceof SqlDeployError)) throw error;
    cache.set(path, error);
  }
  return cache.get(path) as Script | SqlDeployError;
}

function parseScript(path: string, shownAs: string, load: Script["load"]): Script {
  const text = readText(path, shownAs);
  const program = parseProgram(text, shownAs);
  const parents = findParents(program);
  const nodes = [program, ...parents.keys()].sort((a, b) => (a.start ?? 0) - (b.start ?? 0));
  const assigning = nodes.filter((node) => node.type === "AssignmentExpression");
  const assignments = groupBy(assigning, ({ left }) => keyOf(left) || undefined);
  const script = { path, shownAs, text, program, nodes, assignments, load };
  for (const [index, node] of nodes.entries()) places.set(node, { script, index, parent: parents.get(node) });
  return script;
}

/** The parent of every node below the program. A parent comes before its children. */
function findParents(program: Program): Map<Node, Node> {
  const parents = new Map<Node, Node>();
  const depths = new Map<Node, number>();
  const roots: Node[] = [program];
  for (const root of roots) {
    traverse.default(root, {
      noScope: true,
      enter(path) {
        const depth = (depths.get(path.parent) ?? 0) + 1;
        parents.set(path.node, path.parent);
        if (depth < DEEPEST_WALK) return void depths.set(path.node, depth);
        roots.push(path.node);
        path.skip();
      },
    });
  }
  return parents;
}

function parseProgram(text: string, file: string): Program {
  const language: ParserPlugin[] = /\.[cm]?ts$/i.test(file)
    ? ["typescript"]
    : [/\.tsx$/i.test(file) ? "typescript" : "flow", "jsx"];
  const plugins: ParserPlugin[] = [...language, "decorators", "decoratorAutoAccessors", "deprecatedImportAssert"];
  try {
    // `errorRecovery` lets through what only a type checker or strict mode would object to.
    return parse(text, { sourceType: "unambiguous", errorRecovery: true, attachComment: false, plugins }).program;
  } catch (error) {
    const { line = 1, column = 0 } = (error as { loc?: { line: number; column: number } }).loc ?? {};
    throw new SqlDeployError({
      message: `this is not valid JavaScript or TypeScript: ${messageOf(error).replace(/ \(\d+:\d+\)$/, "")}`,
      location: { file, line, column: column + 1, text: text.split("\n")[line - 1]?.slice(0, 200) ?? "" },
    });
  }
}
