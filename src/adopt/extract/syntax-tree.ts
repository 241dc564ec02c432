import type { AssignmentExpression, Node, Program } from "@babel/types";
import type { Location } from "../../errors.js";

/** One parsed file of the user's code. */
export interface Script {
  path: string;
  shownAs: string;
  text: string;
  program: Program;
  /** Every node, in the order of the text, and a parent before its children. */
  nodes: Node[];
  /** The assignments to a property (`a.name = ...`), by the property's name. */
  assignments: Map<string | undefined, AssignmentExpression[]>;
  /** The script that a relative `import` or `require` names, if it can be read. */
  load(specifier: string): Script | undefined;
}

/** Where each parsed node is: its script, its index in the script's `nodes`, and its parent. */
export const places = new WeakMap<Node, { script: Script; index: number; parent?: Node }>();
const TYPE_ASSERTIONS = /^(TS(As|Satisfies|NonNull)Expression|TSTypeAssertion|TypeCastExpression)$/;

/** The node and all the nodes below it. */
export function descendants(root: Node): Node[] {
  const { nodes } = scriptOf(root);
  const start = places.get(root)?.index ?? 0;
  let end = start + 1;
  while (end < nodes.length && contains(root, nodes[end] as Node)) end++;
  return nodes.slice(start, end);
}

export function scriptOf(node: Node): Script {
  return places.get(node)?.script as Script;
}

/** A node's parent, skipping any type assertions around the node. */
export function parentOf(node: Node): Node | undefined {
  const parent = places.get(node)?.parent;
  return parent && TYPE_ASSERTIONS.test(parent.type) ? parentOf(parent) : parent;
}

/** The expression inside any type assertions: `x` for `x as string` or `x!`. */
export function unwrap(node: Node): Node {
  return TYPE_ASSERTIONS.test(node.type) ? unwrap((node as { expression: Node }).expression) : node;
}

/** The nearest ancestor that passes the test. */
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
