import type { Identifier, Node } from "@babel/types";
import { parentOf, type Script, unwrap } from "./syntax-tree.js";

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

/** The method call that this node is the receiver of: `node.name(...)`. */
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

/** What the script passes to `import` and `require`. */
export function importsOf({ nodes }: Script): string[] {
  return nodes.flatMap((node) => {
    if (node.type === "ImportDeclaration") return node.source.value;
    const call = asCall(node);
    return call?.name === "require" && call.args[0]?.type === "StringLiteral" ? call.args[0].value : [];
  });
}
