import type { Identifier, Node } from "@babel/types";
import { isMember } from "./expressions.js";
import { closest, contains, isFunction, parentOf, type Script, scriptOf, unwrap } from "./syntax-tree.js";

/** One place that gives a variable a value. */
export interface Write {
  /** The declarator, assignment, import or the like. */
  node: Node;
  /** The assigned expression. Undefined if there is none, as for a function's parameter. */
  value?: Node;
  /** The write is a `+=`. */
  appends: boolean;
}

export interface Variable {
  writes: Write[];
  reads: Identifier[];
}

const variablesByScript = new WeakMap<Script, Map<Node, Variable>>();
const SCOPES = /^(Program|BlockStatement|StaticBlock|SwitchStatement|TSModuleBlock|For\w*Statement|CatchClause)$/;

export function variableOf(identifier: Node): Variable | undefined {
  const script = scriptOf(identifier);
  const variables = variablesByScript.get(script) ?? findVariables(script);
  variablesByScript.set(script, variables);
  return variables.get(identifier);
}

/**
 * Resolves each identifier of a script to its variable. @babel/traverse's scopes cannot do this: they throw on a name
 * that is declared twice, overflow the stack on a long concatenation, and omit enums and undeclared globals.
 */
function findVariables({ nodes, program }: Script): Map<Node, Variable> {
  const scopes = new Map<Node | undefined, Map<string, Variable>>();
  const declare = (scope: Node | undefined, name: string): Variable => {
    const names = scopes.get(scope) ?? new Map<string, Variable>();
    const variable = names.get(name) ?? { writes: [], reads: [] };
    scopes.set(scope, names.set(name, variable));
    return variable;
  };
  const uses = nodes.filter(isVariable).map((identifier) => ({ identifier, owner: ownerOf(identifier) }));
  for (const { identifier, owner } of uses) {
    const scope = owner && scopeDeclaredBy(owner, identifier);
    if (scope) declare(scope, identifier.name);
  }

  const variables = new Map<Node, Variable>();
  for (const { identifier, owner } of uses) {
    const { name } = identifier;
    const variable = declare(closest(identifier, (scope) => scopes.get(scope)?.has(name) ?? false) ?? program, name);
    variables.set(identifier, variable);
    if (!owner) variable.reads.push(identifier);
    else if (!isBareDeclaration(owner)) variable.writes.push(writeOf(owner, identifier));
  }
  return variables;
}

function isVariable(node: Node): node is Identifier {
  const parent = parentOf(node);
  if (node.type !== "Identifier" || !parent) return false;
  const names = (field: string): boolean => Reflect.get(parent, field) === node;
  if (names("key") || (isMember(parent) && names("property"))) return Reflect.get(parent, "computed") === true;
  const isType = parent.type.startsWith("TS") && !/^TS(ParameterProperty|EnumDeclaration)$/.test(parent.type);
  return !isType && !["label", "imported", "exported"].some(names);
}

/**
 * The node that declares or assigns the identifier, through any patterns around it. Undefined if the identifier is only
 * read.
 */
function ownerOf(node: Node): Node | undefined {
  const parent = parentOf(node);
  if (!parent) return undefined;
  const is = (field: string): boolean =>
    [Reflect.get(parent, field) ?? []].flat().some((child: Node) => unwrap(child) === node);
  if (parent.type === "AssignmentPattern") return is("left") ? ownerOf(parent) : undefined;
  if (parent.type === "ObjectProperty") return is("value") ? ownerOf(parent) : undefined;
  if (/^(ObjectPattern|ArrayPattern|RestElement|TSParameterProperty)$/.test(parent.type)) return ownerOf(parent);
  if (/^(AssignmentExpression|For(In|Of)Statement)$/.test(parent.type)) return is("left") ? parent : undefined;
  const owns = /^(UpdateExpression|Import\w*Specifier)$/.test(parent.type) || ["id", "params", "param"].some(is);
  return owns ? parent : undefined;
}

function scopeDeclaredBy(owner: Node, identifier: Node): Node | undefined {
  if (/^(Assignment|Update)Expression$|^For/.test(owner.type)) return undefined;
  const isOwnName = owner.type === "FunctionDeclaration" && owner.id === identifier;
  if ((isFunction(owner) && !isOwnName) || owner.type === "CatchClause") return owner;
  const declaration = parentOf(owner);
  const isHoisted = declaration?.type === "VariableDeclaration" && declaration.kind === "var";
  return closest(owner, (node) => isFunction(node) || (isHoisted ? node.type === "Program" : SCOPES.test(node.type)));
}

function isBareDeclaration(owner: Node): boolean {
  const statement = parentOf(parentOf(owner) ?? owner);
  return owner.type === "VariableDeclarator" && !owner.init && !/^For(In|Of)/.test(statement?.type ?? "");
}

function writeOf(node: Node, identifier: Node): Write {
  if (node.type === "VariableDeclarator" && node.id === identifier)
    return { node, value: node.init ?? undefined, appends: false };
  if (node.type === "AssignmentExpression" && node.left === identifier && /^\+?=$/.test(node.operator))
    return { node, value: node.right, appends: node.operator === "+=" };
  // For an import or a destructured name, the write is the identifier, from which `follow` finds the value.
  return { node: /^(Import|VariableDeclarator)/.test(node.type) ? identifier : node, appends: false };
}

/**
 * The writes that make up a variable's value at a read: one assignment, then any appends. Undefined if that varies at
 * run time.
 */
export function writesBefore(read: Node, { writes }: Variable): Write[] | undefined {
  const [only] = writes;
  if (only && writes.length === 1 && isAtTop(only.node)) return only.appends ? undefined : writes;
  const start = writes.findLast(({ node, appends }) => !appends && runsBefore(node, read));
  if (!start) return undefined;
  const later = writes.slice(writes.indexOf(start) + 1);
  const between = later.filter(({ node }) => (node.end ?? 0) <= (read.start ?? 0));
  const region = loopOrFunctionOf(start.node);
  if (!between.every(({ node, appends }) => appends && runsBefore(node, read) && loopOrFunctionOf(node) === region))
    return undefined;
  // In a loop or a callback, a write further down may run before the read. So may a write in another function.
  const owner = closest(start.node, isFunction);
  const isLocal = ({ node }: Write): boolean => closest(node, isFunction) === owner;
  const isSettled =
    loopOrFunctionOf(read) === region
      ? start.node.type === "AssignmentExpression" || writes.every(isLocal)
      : later.length === between.length && writes.every(isLocal);
  return isSettled ? [start, ...between] : undefined;
}

/** Whether a declarator or an expression is a statement that always runs before the read is reached. */
export function runsBefore(node: Node, read: Node): boolean {
  const block = blockOf(node);
  return block !== undefined && contains(block, read) && (node.end ?? 0) <= (read.start ?? 0);
}

/** The innermost loop or function around a node, which may run the node more than once. */
export function loopOrFunctionOf(node: Node): Node | undefined {
  return closest(node, (each) => isFunction(each) || /^(For\w*|While|DoWhile)Statement$/.test(each.type));
}

function isAtTop(node: Node): boolean {
  return blockOf(node)?.type === "Program";
}

/** The block whose statement this declarator or expression is. Undefined if it is nested in anything else. */
function blockOf(node: Node): Node | undefined {
  const statement = parentOf(node);
  if (!statement || !/^(ExpressionStatement|VariableDeclaration)$/.test(statement.type)) return undefined;
  const block = parentOf(statement);
  if (block?.type === "ExportNamedDeclaration") return parentOf(block);
  return /^(Program|BlockStatement|SwitchCase|TSModuleBlock)$/.test(block?.type ?? "") ? block : undefined;
}
