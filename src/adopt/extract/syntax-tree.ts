import type { ParserPlugin } from "@babel/parser";
import type { AssignmentExpression, Identifier, Node, Program } from "@babel/types";
import { type Location, messageOf, SqlDeployError } from "../../errors.js";
import { readText } from "../../source/decode.js";

/** One parsed file of the user's code. */
export interface Script {
  path: string;
  shownAs: string;
  text: string;
  program: Program;
  /** Parents before their children, in the order of the text. */
  nodes: Node[];
  /** The assignments to a property, by its name. */
  assignments: Map<string, AssignmentExpression[]>;
  /** The script that a relative `import` or `require` names, if it can be read. */
  load(specifier: string): Script | undefined;
}

export type Parse = typeof import("@babel/parser").parse;

const places = new WeakMap<Node, { parent?: Node; script: Script }>();
const TRANSPARENT = /^(TS(As|Satisfies|NonNull)Expression|TSTypeAssertion|TypeCastExpression)$/;

export function parseScript(parse: Parse, path: string, shownAs: string, load: Script["load"]): Script {
  const text = readText(path, shownAs);
  const program = parseProgram(parse, text, shownAs);
  const script: Script = { path, shownAs, text, program, nodes: [], assignments: new Map(), load };
  places.set(program, { script });
  for (const node of descendants(program)) {
    script.nodes.push(node);
    for (const child of childrenOf(node)) places.set(child, { parent: node, script });
    const key = node.type === "AssignmentExpression" && keyOf(node.left);
    if (key) script.assignments.set(key, [...(script.assignments.get(key) ?? []), node]);
  }
  return script;
}

function parseProgram(parse: Parse, text: string, file: string): Program {
  const language: ParserPlugin[] = /\.[cm]?ts$/i.test(file)
    ? ["typescript"]
    : [/\.tsx$/i.test(file) ? "typescript" : "flow", "jsx"];
  const plugins: ParserPlugin[] = [...language, "decorators", "decoratorAutoAccessors", "deprecatedImportAssert"];
  try {
    // What only a type checker or strict mode would object to is no obstacle.
    return parse(text, { sourceType: "unambiguous", errorRecovery: true, attachComment: false, plugins }).program;
  } catch (error) {
    const { line = 1, column = 0 } = (error as { loc?: { line: number; column: number } }).loc ?? {};
    throw new SqlDeployError({
      message: `this is not valid JavaScript or TypeScript: ${messageOf(error).replace(/ \(\d+:\d+\)$/, "")}`,
      location: { file, line, column: column + 1, text: text.split("\n")[line - 1]?.slice(0, 200) ?? "" },
    });
  }
}

/** The node and all below it. It keeps its own stack, since a long concatenation is a very deep tree. */
export function* descendants(root: Node): Generator<Node> {
  const stack = [root];
  for (let node = stack.pop(); node; node = stack.pop()) {
    yield node;
    for (const child of childrenOf(node).reverse()) stack.push(child);
  }
}

function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((value): value is Node => typeof value?.type === "string");
}

export function scriptOf(node: Node): Script {
  return places.get(node)?.script as Script;
}

/** Type assertions are passed over, here and in `unwrap`. */
export function parentOf(node: Node): Node | undefined {
  const parent = places.get(node)?.parent;
  return parent && TRANSPARENT.test(parent.type) ? parentOf(parent) : parent;
}

export function unwrap(node: Node): Node {
  return TRANSPARENT.test(node.type) ? unwrap((node as { expression: Node }).expression) : node;
}

export function closest(node: Node, fits: (ancestor: Node) => boolean): Node | undefined {
  let ancestor = parentOf(node);
  while (ancestor && !fits(ancestor)) ancestor = parentOf(ancestor);
  return ancestor;
}

export function contains(outer: Node, inner: Node): boolean {
  return (outer.start ?? 0) <= (inner.start ?? 0) && (inner.end ?? 0) <= (outer.end ?? 0);
}

export function isFunction(node: Node): boolean {
  return /Function(Expression|Declaration)$|^(Object|Class|ClassPrivate)Method$/.test(node.type);
}

export function sourceOf(node: Node): string {
  return scriptOf(node).text.slice(node.start ?? 0, node.end ?? 0);
}

export function locationOf(node: Node): Location {
  const { shownAs, text } = scriptOf(node);
  const { line = 1, column = 0 } = node.loc?.start ?? {};
  const start = (node.start ?? 0) - column;
  return { file: shownAs, line, column: column + 1, text: text.slice(start, start + 200).split("\n")[0] ?? "" };
}

/** The name in `a.name`, `a["name"]` or `{ name: a }`. */
export function keyOf(node: Node): string | undefined {
  const key = "property" in node ? node.property : "key" in node ? node.key : undefined;
  if (key?.type === "StringLiteral") return key.value;
  if (key?.type === "PrivateName") return `#${key.id.name}`;
  return key?.type === "Identifier" && !("computed" in node && node.computed) ? key.name : undefined;
}

/** `receiver.name(...args)`, or `name(...args)`. */
export interface Call {
  name: string;
  receiver?: Node;
  args: Node[];
}

export function asCall(node: Node | undefined): Call | undefined {
  if (!node || !/^(Call|OptionalCall|New)Expression$/.test(node.type) || !("arguments" in node)) return undefined;
  return { ...calleeOf(node.callee), args: node.arguments.map(unwrap) };
}

export function calleeOf(written: Node): Omit<Call, "args"> {
  const callee = unwrap(written);
  if (isMember(callee)) return { name: keyOf(callee) ?? "", receiver: unwrap(callee.object) };
  return { name: callee.type === "Identifier" ? callee.name : "" };
}

export function isMember(node: Node | undefined): node is Node & { type: `${"" | "Optional"}MemberExpression` } {
  return node?.type === "MemberExpression" || node?.type === "OptionalMemberExpression";
}

/** The call of a method on this node, if it is the receiver of one. */
export function callOn(node: Node): (Call & { node: Node }) | undefined {
  const member = parentOf(node);
  const outer = member && parentOf(member);
  const call = asCall(outer);
  return outer && call?.receiver === node ? { ...call, node: outer } : undefined;
}

/** The variable that `a.b.c()` starts with. */
export function rootOf(node: Node): Identifier | undefined {
  const inner = unwrap(node);
  if (inner.type === "Identifier") return inner;
  return isMember(inner) ? rootOf(inner.object) : "callee" in inner ? rootOf(inner.callee) : undefined;
}

export function importsOf({ nodes }: Script): string[] {
  return nodes.flatMap((node) => {
    if (node.type === "ImportDeclaration") return node.source.value;
    const call = asCall(node);
    return call?.name === "require" && call.args[0]?.type === "StringLiteral" ? call.args[0].value : [];
  });
}
