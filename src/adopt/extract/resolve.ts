import type { Node } from "@babel/types";
import { asCall, callOn, closest, isMember, keyOf, parentOf, scriptOf, sourceOf, unwrap } from "./syntax-tree.js";
import { historyAt, regionOf, runsBefore, variableOf } from "./variables.js";

const MOST_STEPS = 100;

/** The expression that a name surely stands for, through constants, properties and imports. A module is its Program. */
export function follow(start: Node, budget = { steps: MOST_STEPS }): Node {
  const node = unwrap(start);
  const next = budget.steps-- > 0 ? step(node, (inner) => follow(inner, budget)) : undefined;
  return next ? follow(next, budget) : node;
}

type Follow = (node: Node) => Node;

function step(node: Node, inward: Follow): Node | undefined {
  if (node.type === "Identifier") return boundTo(node, inward);
  if (isMember(node)) return isShared(node.object) ? undefined : propertyOf(inward(node.object), keyOf(node), node);
  const { name, args: [first] = [] } = asCall(node) ?? {};
  if (name === "freeze") return first;
  if (name !== "require" || first?.type !== "StringLiteral") return undefined;
  const module = scriptOf(node).load(first.value)?.program;
  return module && (wholeExport(module) ?? module);
}

function boundTo(read: Node, inward: Follow): Node | undefined {
  const variable = variableOf(read);
  const [only, second] = variable?.writes ?? [];
  if (!variable || !only) return undefined;
  const isItsName = "id" in only.node && only.node.id && variableOf(only.node.id) === variable;
  if (!second && isItsName && /^(TSEnum|Class|Function)Declaration$/.test(only.node.type)) return only.node;
  if (!second && only.node.type === "Identifier") return importedAs(only.node, inward);
  const history = historyAt(read, variable);
  return history?.length === 1 ? history[0]?.value : undefined;
}

/** What `import { name }` or `const { name } = ...` binds. */
function importedAs(name: Node, inward: Follow): Node | undefined {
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
  return isShared(declarator.init) ? undefined : propertyOf(inward(declarator.init), keyOf(binder), name);
}

/** A property of an object literal, class, enum or module, unless the code assigns to one of that name. */
export function propertyOf(owner: Node, key: string | undefined, read: Node): Node | undefined {
  if (key === undefined) return undefined;
  if (owner.type === "Program") return exportOf(owner, key);
  if ([owner, read].some((node) => scriptOf(node).assignments.has(key))) return undefined;
  if (owner.type === "TSEnumDeclaration")
    return owner.members.find(({ id }) => sourceOf(id) === key)?.initializer ?? undefined;
  const holder =
    owner.type === "ThisExpression" ? closest(owner, ({ type }) => /^(Class(Decl|Expr)|ObjectE)/.test(type)) : owner;
  const members: Node[] =
    holder?.type === "ObjectExpression"
      ? holder.properties
      : holder?.type === "ClassDeclaration"
        ? holder.body.body
        : [];
  const member = members.findLast((each) => each.type === "SpreadElement" || (keyOf(each) ?? key) === key);
  // A subclass or a caller may replace an instance's field.
  const isFixed = owner.type !== "ThisExpression" || (member && ("readonly" in member || key.startsWith("#")));
  return member && isFixed && keyOf(member) === key && "value" in member ? (member.value as Node) : undefined;
}

/** Whether an object is handed to other code, or written to by a computed key, so that its literal proves nothing. */
function isShared(object: Node): boolean {
  return (variableOf(unwrap(object))?.reads ?? []).some((read) => {
    const parent = parentOf(read) as Node;
    const outer = parentOf(parent);
    if (isMember(parent)) return !!outer && isWrittenBy(parent, outer);
    return asCall(parent) !== undefined && asCall(parent)?.name !== "freeze";
  });
}

function isWrittenBy(target: Node, outer: Node): boolean {
  return outer.type === "UpdateExpression" || (outer.type === "AssignmentExpression" && outer.left === target);
}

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

function wholeExport(module: Node): Node | undefined {
  const [only, second] = scriptOf(module).assignments.get("exports") ?? [];
  return only?.operator === "=" && !second ? only.right : undefined;
}

/** An array's items where it is read, with those that were pushed. `isSure` is false if the code may make it differ. */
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
      isSure &&= runsBefore(call.node, read) && regionOf(call.node) === regionOf(array);
    } else if (use !== unwrap(read)) isSure &&= call?.name === "join" || keyOf(parent) === "length";
  }
  return { items, isSure };
}
