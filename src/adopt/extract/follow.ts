import type { Node } from "@babel/types";
import { asCall, callOn, isMember, keyOf } from "./expressions.js";
import { closest, parentOf, scriptOf, sourceOf, unwrap } from "./syntax-tree.js";
import { loopOrFunctionOf, runsBefore, variableOf, writesBefore } from "./variables.js";

/** Ends a cycle such as `var a = b, b = a`. */
const MOST_STEPS = 100;

/**
 * Follows constants, properties and imports to the expression that a node is sure to evaluate to. A whole module is its
 * Program node. Returns the node itself if it leads nowhere.
 */
export function follow(start: Node, budget = { steps: MOST_STEPS }): Node {
  const node = unwrap(start);
  const value = budget.steps-- > 0 ? step(node, (inner) => follow(inner, budget)) : undefined;
  return value ? follow(value, budget) : node;
}

type Follow = (node: Node) => Node;

function step(node: Node, next: Follow): Node | undefined {
  if (node.type === "Identifier") return valueOfVariable(node, next);
  if (isMember(node)) return isShared(node.object) ? undefined : propertyOf(next(node.object), keyOf(node), node);
  const { name, args: [first] = [] } = asCall(node) ?? {};
  if (name === "freeze") return first;
  if (name !== "require" || first?.type !== "StringLiteral") return undefined;
  const module = scriptOf(node).load(first.value)?.program;
  return module && (wholeExport(module) ?? module);
}

function valueOfVariable(read: Node, next: Follow): Node | undefined {
  const variable = variableOf(read);
  const [only, second] = variable?.writes ?? [];
  if (!variable || !only) return undefined;
  const isItsName = "id" in only.node && only.node.id && variableOf(only.node.id) === variable;
  if (!second && isItsName && /^(TSEnum|Class|Function)Declaration$/.test(only.node.type)) return only.node;
  if (!second && only.node.type === "Identifier") return valueOfBinding(only.node, next);
  const history = writesBefore(read, variable);
  return history?.length === 1 ? history[0]?.value : undefined;
}

/** What `import { name }` or `const { name } = ...` binds. */
function valueOfBinding(name: Node, next: Follow): Node | undefined {
  const binder = parentOf(name) as Node;
  const outer = parentOf(binder) as Node;
  if (outer.type === "ImportDeclaration") {
    const module = scriptOf(name).load(outer.source.value)?.program;
    if (!module || binder.type === "ImportNamespaceSpecifier") return module;
    if (binder.type === "ImportSpecifier") return exportOf(module, sourceOf(binder.imported));
    return exportOf(module, "default") ?? wholeExport(module) ?? module;
  }
  const declarator = parentOf(outer);
  if (binder.type !== "ObjectProperty" || declarator?.type !== "VariableDeclarator" || !declarator.init)
    return undefined;
  return isShared(declarator.init) ? undefined : propertyOf(next(declarator.init), keyOf(binder), name);
}

/**
 * The value of a property of an object literal, class, enum or module. Undefined if the code assigns to any property of
 * that name.
 */
export function propertyOf(owner: Node, key: string | undefined, read: Node): Node | undefined {
  if (key === undefined) return undefined;
  if (owner.type === "Program") return exportOf(owner, key);
  if ([owner, read].some((node) => scriptOf(node).assignments.has(key))) return undefined;
  if (owner.type === "TSEnumDeclaration")
    return owner.members.find(({ id }) => sourceOf(id) === key)?.initializer ?? undefined;
  const holder =
    owner.type === "ThisExpression" ? closest(owner, ({ type }) => /^(Class(Decl|Expr)|ObjectE)/.test(type)) : owner;
  const ofClass = holder?.type === "ClassDeclaration" ? holder.body.body : [];
  const members: Node[] = holder?.type === "ObjectExpression" ? holder.properties : ofClass;
  const member = members.findLast((each) => each.type === "SpreadElement" || (keyOf(each) ?? key) === key);
  // A subclass or a caller may replace an instance's field.
  const isFixed = owner.type !== "ThisExpression" || (member && ("readonly" in member || key.startsWith("#")));
  return member && isFixed && keyOf(member) === key && "value" in member ? (member.value as Node) : undefined;
}

/** Whether an object is passed to a function, or has a property written, so that its literal may be out of date. */
function isShared(object: Node): boolean {
  return (variableOf(unwrap(object))?.reads ?? []).some((read) => {
    const parent = parentOf(read) as Node;
    const outer = parentOf(parent);
    if (!isMember(parent)) return asCall(parent) !== undefined && asCall(parent)?.name !== "freeze";
    return outer?.type === "UpdateExpression" || (outer?.type === "AssignmentExpression" && outer.left === parent);
  });
}

/** What a module exports under a name, by `export` or by `exports.name = ...`. */
function exportOf(module: Node, name: string): Node | undefined {
  const script = scriptOf(module);
  for (const statement of script.program.body) {
    if (statement.type === "ExportDefaultDeclaration" && name === "default") return statement.declaration;
    if (statement.type !== "ExportNamedDeclaration" || statement.source) continue;
    const { declaration, specifiers } = statement;
    const specifier = specifiers.find(({ exported }) => sourceOf(exported) === name);
    const declarators = declaration?.type === "VariableDeclaration" ? declaration.declarations : [];
    const local = specifier?.type === "ExportSpecifier" ? specifier.local : undefined;
    const id = local ?? declarators.find((each) => sourceOf(each.id).split(/[\s:]/)[0] === name)?.id;
    if (id) return variableOf(id)?.writes.length === 1 ? id : undefined;
    if (declaration && "id" in declaration && declaration.id && sourceOf(declaration.id) === name) return declaration;
  }
  const [only, second] = script.assignments.get(name) ?? [];
  if (only)
    return !second && only.operator === "=" && /^(module\.)?exports\b/.test(sourceOf(only)) ? only.right : undefined;
  const whole = wholeExport(module);
  return whole && unwrap(whole).type === "ObjectExpression" ? propertyOf(unwrap(whole), name, whole) : undefined;
}

/** The value in `module.exports = ...`. */
function wholeExport(module: Node): Node | undefined {
  const [only, second] = scriptOf(module).assignments.get("exports") ?? [];
  return only?.operator === "=" && !second ? only.right : undefined;
}

/**
 * An array's items at the place where it is read, including pushed ones. `isSure` is false if they may differ at run
 * time.
 */
export function itemsOf(read: Node): { items: Node[]; isSure: boolean } | undefined {
  const array = follow(read);
  if (array.type !== "ArrayExpression") return undefined;
  const items = array.elements.flatMap((element) => (element ? unwrap(element) : []));
  let isSure = items.length === array.elements.length;
  const declarator = parentOf(array);
  const name = declarator?.type === "VariableDeclarator" ? declarator.id : unwrap(read);
  for (const use of variableOf(name)?.reads ?? []) {
    const [call, parent] = [callOn(use), parentOf(use) as Node];
    if (call?.name === "push") {
      items.push(...call.args);
      isSure &&= runsBefore(call.node, read) && loopOrFunctionOf(call.node) === loopOrFunctionOf(array);
    } else if (use !== unwrap(read)) isSure &&= call?.name === "join" || keyOf(parent) === "length";
  }
  return { items, isSure };
}
