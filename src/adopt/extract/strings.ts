import type { Node, TaggedTemplateExpression, TemplateLiteral } from "@babel/types";
import { follow, itemsOf } from "./resolve.js";
import {
  asCall,
  type Call,
  calleeOf,
  callOn,
  contains,
  descendants,
  isMember,
  sourceOf,
  unwrap,
} from "./syntax-tree.js";
import { historyAt, type Variable, variableOf, type Write } from "./variables.js";

/** A value that only the running program knows. A tagged template sends it apart from the SQL, so it is `bound`. */
export interface Hole {
  node: Node;
  bound: boolean;
}

/** Where the code goes on in a new line. */
export const LINE_BREAK = Symbol("line break");
export type Piece = string | Hole | typeof LINE_BREAK;

/** What an expression's string is made of, as far as reading the code can tell. */
export interface Text {
  pieces: Piece[];
  /** The expressions that went into it. */
  parts: Set<Node>;
  /** Why the pieces may not be the string. */
  doubt?: string;
  /** The tag of its template, where that binds values. */
  tag?: Node;
  /** A function has changed its indentation. */
  reindented?: boolean;
}

const MOST_STEPS = 50_000;
const DEDENTS = /^(dedent|outdent|stripIndents?|undent)$/;
const CONDITIONAL = "parts of it are added under a condition or in a loop. Write those as optional clauses (-- :block)";

/** Undefined if it is not known to be a string. No code is run. */
export function textOf(node: Node): Text | undefined {
  const reader = new TextReader();
  const pieces = reader.read(node);
  reader.text.parts.delete(node);
  return pieces && { ...reader.text, pieces };
}

class TextReader {
  readonly text: Omit<Text, "pieces"> = { parts: new Set() };
  private readonly open = new Set<Node>();
  private steps = 0;

  read(start: Node): Piece[] | undefined {
    const node = follow(start);
    if (this.open.has(node)) return undefined;
    if (++this.steps > MOST_STEPS) return this.doubt("it is made of too many parts", []);
    this.open.add(node);
    const pieces = this.piecesOf(node);
    this.open.delete(node);
    if (pieces) this.text.parts.add(node).add(unwrap(start));
    const isAppendedTo = pieces && isBuiltUp(unwrap(start)) && hasAppend(variableOf(unwrap(start)));
    return pieces && isAppendedTo ? this.doubt("it is changed by append()", pieces) : pieces;
  }

  private piecesOf(node: Node): Piece[] | undefined {
    if (node.type === "StringLiteral") return [node.value];
    if (node.type === "TemplateLiteral") return this.template(node, "cooked", (value) => this.part(value));
    if (node.type === "TaggedTemplateExpression") return this.tagged(node);
    if (node.type === "BinaryExpression") return node.operator === "+" ? this.sum(node) : undefined;
    if (node.type === "Identifier") return this.variable(node);
    const comment = commentIn(node);
    if (comment) {
      for (const part of descendants(comment.holder)) this.text.parts.add(part);
      return [comment.text];
    }
    const call = asCall(node);
    return call && this.call(call);
  }

  /** One operand of a concatenation. */
  private part(node: Node): Piece[] {
    const value = follow(node);
    return value.type === "NumericLiteral"
      ? [String(value.value)]
      : (this.read(node) ?? [{ node: unwrap(node), bound: false }]);
  }

  private joined(nodes: Node[], separator = ""): Piece[] {
    return nodes.flatMap((node, index) => {
      const previous = nodes[index - 1];
      if (!previous) return this.part(node);
      const breaks = (node.loc?.start.line ?? 0) > (previous.loc?.end.line ?? 0);
      return [separator, ...(breaks ? [LINE_BREAK as Piece] : []), ...this.part(node)];
    });
  }

  private sum(node: Node): Piece[] | undefined {
    const operands: Node[] = [];
    const sums: Node[] = [];
    let left = node;
    for (; left.type === "BinaryExpression" && left.operator === "+"; left = unwrap(left.left)) {
      operands.push(left.right);
      sums.push(left);
    }
    operands.push(left);
    operands.reverse();
    const first = operands.findIndex((operand) => this.read(operand));
    if (first < 0) return undefined;
    if (first < 2) return this.joined(operands);
    // In `a + b + "x"`, the first sum may be one of numbers.
    return [{ node: sums.at(1 - first) as Node, bound: false }, ...this.joined(operands.slice(first))];
  }

  private template(node: TemplateLiteral, form: "cooked" | "raw", fill: (value: Node) => Piece[]): Piece[] {
    this.text.parts.add(node);
    return node.quasis.flatMap(({ value }, index) => {
      const expression = node.expressions[index];
      const text = value[form] ?? this.doubt("it holds an escape that JavaScript cannot read", value.raw);
      return [text, ...(expression ? fill(expression) : [])];
    });
  }

  private tagged({ tag, quasi }: TaggedTemplateExpression): Piece[] {
    const isRaw = sourceOf(tag) === "String.raw";
    if (isRaw || DEDENTS.test(calleeOf(tag).name)) {
      this.text.reindented ||= !isRaw;
      return this.template(quasi, isRaw ? "raw" : "cooked", (value) => this.part(value));
    }
    this.text.tag ??= tag;
    return this.template(quasi, "cooked", (value) => {
      const inner = follow(value);
      const isFragment = inner.type === "TaggedTemplateExpression" && /sql/i.test(sourceOf(inner.tag));
      return (isFragment && this.read(value)) || [{ node: unwrap(value), bound: true }];
    });
  }

  /** One that `follow` cannot see through, since it is assigned more than once. */
  private variable(node: Node): Piece[] | undefined {
    const variable = variableOf(node);
    if (!variable || !isBuiltUp(node)) return undefined;
    const history = historyAt(node, variable);
    const values = (history ?? variable.writes).flatMap(({ value }) => value ?? []);
    if (!values.some((value) => this.read(value))) return undefined;
    const pieces = this.joined(values);
    return history?.length === values.length ? pieces : this.doubt(CONDITIONAL, pieces);
  }

  private call({ name, receiver, args }: Call): Piece[] | undefined {
    if (DEDENTS.test(name) && args[0] && args.length === 1) {
      this.text.reindented = true;
      return this.read(args[0]);
    }
    if (!receiver) return undefined;
    if (name === "join") return this.join(receiver, args[0]);
    const pieces = /^(trim|concat|replace|append|toString|to\w+Case|slice|substr)/.test(name) && this.read(receiver);
    if (!pieces) return undefined;
    if (name === "concat") return this.joined([receiver, ...args]);
    if (name === "toString") return pieces;
    return name === "trim" ? trimmed(pieces) : this.doubt(`it is changed by ${name}()`, pieces);
  }

  private join(receiver: Node, argument: Node | undefined): Piece[] | undefined {
    let array = receiver;
    for (let call = asCall(array); call?.receiver; call = asCall(array)) array = call.receiver;
    const { items = [], isSure = false } = itemsOf(array) ?? {};
    // A list of values, or of marks for them, is a hole.
    if (!items.some((item) => this.read(item)) || (array !== receiver && asCall(receiver)?.name === "map"))
      return undefined;
    const [separator = ",", ...more] = argument ? this.part(argument) : [];
    const isEndOfLine = argument !== undefined && /\bEOL$/.test(sourceOf(argument));
    const pieces = this.joined(items, typeof separator === "string" ? separator : "\n");
    if ((typeof separator !== "string" && !isEndOfLine) || more.length > 0)
      return this.doubt("the separator of its parts is not a constant", pieces);
    return isSure && array === receiver ? pieces : this.doubt(CONDITIONAL, pieces);
  }

  private doubt<T>(reason: string, result: T): T {
    this.text.doubt ??= reason;
    return result;
  }
}

const builtUp = new WeakMap<Variable, boolean>();

/** Whether it names a variable that gets `+=`, `x = x + ...` or `append()`. */
export function isBuiltUp(node: Node): boolean {
  const variable = variableOf(node);
  if (!variable) return false;
  const readsItself = (value: Node): boolean => variable.reads.some((read) => contains(value, read));
  const grows = ({ appends, value }: Write): boolean => appends || (value !== undefined && readsItself(value));
  if (!builtUp.has(variable))
    builtUp.set(variable, (variable.writes.length > 1 && variable.writes.some(grows)) || hasAppend(variable));
  return builtUp.get(variable) === true;
}

function hasAppend(variable: Variable | undefined): boolean {
  return variable?.reads.some((read) => callOn(read)?.name === "append") ?? false;
}

/** All that went into the text, or could go into its holes. None of it is a query of its own. */
export function partsOf({ parts, pieces }: Text): Node[] {
  return [...parts, ...pieces.flatMap((piece) => (typeof piece === "object" ? [...sourcesOf(piece.node)] : []))];
}

/** The expression's own nodes, and those of all that is assigned or pushed to the variables in it. */
export function sourcesOf(node: Node): Set<Node> {
  const sources = new Set(descendants(node));
  for (const source of sources) {
    if (sources.size > 2000) break;
    const { writes = [], reads = [] } = variableOf(source) ?? {};
    const pushed = reads.flatMap((read) => (callOn(read)?.name === "push" ? (callOn(read)?.args ?? []) : []));
    const values = [...writes.flatMap(({ value }) => value ?? []), ...pushed, follow(source)];
    // What a call or an await gives is a value, whatever went into the call.
    for (const value of values.filter(isTextLike)) for (const inner of descendants(value)) sources.add(inner);
  }
  return sources;
}

function isTextLike(node: Node): boolean {
  const name = asCall(node)?.name;
  if (name !== undefined) return /^(join|replace|trim|map|filter)|escape|quote|saniti[sz]e|slashes/i.test(name);
  return /Literal$|^(Conditional|Logical|Binary|Array|TaggedTemplate)Expression$|^Identifier$/.test(unwrap(node).type);
}

function trimmed(pieces: Piece[]): Piece[] {
  const result = pieces.filter((piece) => piece !== "");
  const [first, last] = [0, result.length - 1];
  if (typeof result[first] === "string") result[first] = result[first].trimStart();
  if (typeof result[last] === "string") result[last] = result[last].trimEnd();
  return result;
}

/** Before template literals, long strings were kept in the comment of an empty function, and cut out of its text. */
function commentIn(node: Node): { text: string; holder: Node } | undefined {
  if (node.type === "FunctionExpression" || node.type === "FunctionDeclaration") {
    const { body } = node;
    const text =
      body.body.length === 0 && /^\{\s*\/\*!?(?:@preserve)?((?:(?!\*\/).)*)\*\/\s*\}$/s.exec(sourceOf(body))?.[1];
    return text ? { text, holder: node } : undefined;
  }
  const inner = innerOf(node);
  const comment = inner && commentIn(follow(inner));
  return comment && { text: comment.text, holder: comment.holder === inner ? node : comment.holder };
}

/** The function, or its text, that one step of cutting out a comment starts from. */
function innerOf(node: Node): Node | undefined {
  if (isMember(node)) return node.property.type === "NumericLiteral" ? node.object : undefined;
  const { name = "", receiver, args = [] } = asCall(node) ?? {};
  const [first, second] = args;
  if (first && !second && /^Function/.test(follow(first).type)) return first;
  const stripsMarks = name === "replace" && first?.type === "RegExpLiteral" && first.pattern.includes("\\*");
  const isCut = /^(toString|match|split|slice|join|substring|trim)$/.test(name);
  return isCut || (stripsMarks && second && /^["'](\$1)?["']$/.test(sourceOf(second))) ? receiver : undefined;
}
