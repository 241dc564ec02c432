import type { BinaryExpression, Node, TaggedTemplateExpression, TemplateLiteral } from "@babel/types";
import { asCall, type Call, calleeOf, callOn, isMember } from "./expressions.js";
import { follow, itemsOf } from "./follow.js";
import { contains, descendants, sourceOf, unwrap } from "./syntax-tree.js";
import { type Variable, variableOf, type Write, writesBefore } from "./variables.js";

/**
 * A JavaScript expression in a string whose value only the running program knows, such as `${id}`. It is `bound` if it
 * is in a tagged template, which sends it apart from the SQL.
 */
export interface Hole {
  node: Node;
  bound: boolean;
}

/** Marks the place between two pieces where the JavaScript continues on a new line. */
export const LINE_BREAK = Symbol("line break");
export type Piece = string | Hole | typeof LINE_BREAK;

/** What a string expression evaluates to, as far as reading the code can tell. */
export interface StringValue {
  pieces: Piece[];
  /** The nodes that the string was built from. */
  parts: Set<Node>;
  /** Why the string at run time may differ from `pieces`. */
  doubt?: string;
  /** The template's tag, if it is one that binds values, such as `sql`. */
  tag?: Node;
  /** A function such as `dedent` changes the string's indentation at run time. */
  reindented?: boolean;
}

const MOST_STEPS = 50_000;
const DEDENTS = /^(dedent|outdent|stripIndents?|undent)$/;
const CONDITIONAL = "parts of it are added under a condition or in a loop. Write those as optional clauses (-- :block)";

/** Works out an expression's string without running any code. Undefined if it is not known to be a string. */
export function stringOf(node: Node): StringValue | undefined {
  const reader = new StringReader();
  const pieces = reader.read(node);
  reader.text.parts.delete(node);
  return pieces && { ...reader.text, pieces };
}

class StringReader {
  readonly text: Omit<StringValue, "pieces"> = { parts: new Set() };
  /** The nodes being read, to detect a cycle. */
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
    if (node.type === "TemplateLiteral") return this.template(node, "cooked", (value) => this.operand(value));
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

  /** Reads one operand of a concatenation. One that is not a known string or number becomes a hole. */
  private operand(node: Node): Piece[] {
    const value = follow(node);
    if (value.type === "NumericLiteral") return [String(value.value)];
    return this.read(node) ?? [{ node: unwrap(node), bound: false }];
  }

  private joined(nodes: Node[], separator = ""): Piece[] {
    return nodes.flatMap((node, index) => {
      const previous = nodes[index - 1];
      if (!previous) return this.operand(node);
      const breaks = (node.loc?.start.line ?? 0) > (previous.loc?.end.line ?? 0);
      return [separator, ...(breaks ? [LINE_BREAK as Piece] : []), ...this.operand(node)];
    });
  }

  private sum(node: Node): Piece[] | undefined {
    // `a + b + c` is a tree that leans left. `sums` is its spine, from the whole expression down to `a + b`.
    const sums: BinaryExpression[] = [];
    let left = node;
    for (; left.type === "BinaryExpression" && left.operator === "+"; left = unwrap(left.left)) sums.push(left);
    const operands = [left, ...sums.map(({ right }) => right).reverse()];
    const first = operands.findIndex((operand) => this.read(operand));
    if (first < 0) return undefined;
    if (first < 2) return this.joined(operands);
    // In `a + b + "x"`, `a + b` may add numbers, so it stays one hole.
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
      return this.template(quasi, isRaw ? "raw" : "cooked", (value) => this.operand(value));
    }
    this.text.tag ??= tag;
    return this.template(quasi, "cooked", (value) => {
      const inner = follow(value);
      const isFragment = inner.type === "TaggedTemplateExpression" && /sql/i.test(sourceOf(inner.tag));
      return (isFragment && this.read(value)) || [{ node: unwrap(value), bound: true }];
    });
  }

  /** Reads a variable that is built up by several assignments, which `follow` cannot resolve. */
  private variable(node: Node): Piece[] | undefined {
    const variable = variableOf(node);
    if (!variable || !isBuiltUp(node)) return undefined;
    const history = writesBefore(node, variable);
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
    // A joined list of values or of placeholders is left as a hole.
    if (!items.some((item) => this.read(item)) || (array !== receiver && asCall(receiver)?.name === "map"))
      return undefined;
    const [separator = ",", ...more] = argument ? this.operand(argument) : [];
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

/** Whether the node is a variable that grows by `+=`, `x = x + ...` or `append()`. */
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

/** The nodes that the string was built from, or that could go into its holes. None of them is a query of its own. */
export function partsOf({ parts, pieces }: StringValue): Node[] {
  return [...parts, ...pieces.flatMap((piece) => (typeof piece === "object" ? [...sourcesOf(piece.node)] : []))];
}

/** The expression's nodes, and those of everything that is assigned or pushed to the variables in it. */
export function sourcesOf(node: Node): Set<Node> {
  const sources = new Set(descendants(node));
  for (const source of sources) {
    if (sources.size > 2000) break;
    const { writes = [], reads = [] } = variableOf(source) ?? {};
    const pushed = reads.flatMap((read) => (callOn(read)?.name === "push" ? (callOn(read)?.args ?? []) : []));
    const values = [...writes.flatMap(({ value }) => value ?? []), ...pushed, follow(source)];
    // The result of any other call, or of an await, is opaque, so its arguments are not followed.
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

/** Reads a string that is kept in the comment of an empty function, as was done before template literals. */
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

/**
 * For one step of cutting the comment out of a function's text, such as `.toString()`, the expression that it works on.
 */
function innerOf(node: Node): Node | undefined {
  if (isMember(node)) return node.property.type === "NumericLiteral" ? node.object : undefined;
  const { name = "", receiver, args = [] } = asCall(node) ?? {};
  const [first, second] = args;
  if (first && !second && /^Function/.test(follow(first).type)) return first;
  const stripsMarks = name === "replace" && first?.type === "RegExpLiteral" && first.pattern.includes("\\*");
  const isCut = /^(toString|match|split|slice|join|substring|trim)$/.test(name);
  return isCut || (stripsMarks && second && /^["'](\$1)?["']$/.test(sourceOf(second))) ? receiver : undefined;
}
