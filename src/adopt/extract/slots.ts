import { isWord, type Token, tokenize } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { DIALECTS } from "./dialects.js";
import type { Query } from "./find-queries.js";
import { SqlContext } from "./sql-context.js";
import { type Hole, LINE_BREAK } from "./strings.js";
import { sourceOf } from "./syntax-tree.js";
import { NAMES_ADVICE, shown, Unconvertible } from "./unconvertible.js";

/**
 * Stands in the SQL for a hole: a JavaScript expression whose value is unknown. The lexer takes this character for a
 * letter, so a hole that touches a word becomes part of that word.
 */
export const HOLE = "\ue000";

/** A query's SQL, with `HOLE` in place of each JavaScript expression. */
export interface Sql {
  family: Family;
  text: string;
  /** The tokens, including comments. */
  tokens: Token[];
  /** The JavaScript expressions, by their offsets in `text`. */
  holes: Map<number, Hole>;
  /** The offsets in `text` at which the JavaScript continued on a new line. */
  breaks: number[];
}

/** A place in the SQL that a value goes to. "next" is a `?`, which takes the call's next value. */
export type Slot = { start: number; end: number; context: SqlContext } & (
  | { type: "next" }
  | { type: "numbered"; index: number; isList: boolean }
  | { type: "named"; name: string; isList: boolean }
  | { type: "hole"; hole: Hole }
  /** An SQL string with JavaScript expressions in it. */
  | { type: "string"; token: Token }
  /** knex's `\?`, which stands for the operator `?` and takes no value. */
  | { type: "escaped" }
);

export function sqlOf({ text: { pieces, reindented } }: Query, family: Family): Sql {
  const sql: Sql = { family, text: "", tokens: [], holes: new Map(), breaks: [] };
  for (const piece of pieces) {
    if (piece === LINE_BREAK) sql.breaks.push(sql.text.length);
    else if (typeof piece === "string") sql.text += piece;
    else {
      sql.holes.set(sql.text.length, piece);
      sql.text += HOLE;
    }
  }
  sql.tokens = [...tokenize(sql.text, family)];
  if (sql.tokens.at(-1)?.unclosed) throw new Unconvertible("a quote or a comment in it is never closed");
  const quoted = sql.tokens.filter(({ type }) => type === "string" || type === "quoted");
  if (/[\0\p{Cs}]/u.test(sql.text) || quoted.some(({ text }) => /\r|\n\ufeff/.test(text)))
    throw new Unconvertible(
      "it holds a character that a source file cannot keep, such as a carriage return in a string",
    );
  if (reindented && quoted.some(({ text }) => text.includes("\n")))
    throw new Unconvertible("a string in it runs over several lines, whose indentation is changed at run time");
  return sql;
}

const NAME = String.raw`[A-Za-z_]\w*`;
/** `:name`, Sequelize's `$name`, pg's `$1`, and pg-promise's `${name}`, `$(name)` and filters. */
const PLACEHOLDER = new RegExp(
  String.raw`(?::(${NAME})(:(?!:))?|\$(?:(\d+)|(${NAME})|[{(<[/]\s*(${NAME}))(:[a-z]+\b|[~^#](?![*\w'(\s]*['*])|(?=))(?:(?<=\$[{(<[/][^$]*)\s*[})>\]/])?)`,
  "y",
);

export function findSlots(query: Query, sql: Sql): Slot[] {
  const code = sql.tokens.filter(({ type }) => type !== "comment");
  const slots: Slot[] = [];
  const hasNumbers = code.some(({ text }) => /^\$\d+$/.test(text));
  // knex's `raw` and Sequelize's `replacements` use `?` as the placeholder on every server.
  const isBuilder = query.call?.name === "raw" || /replacements/.test(sourceOf(query.site));
  const mayBeOperator = DIALECTS[sql.family].hasQuestionOperator && !isBuilder;
  for (const [index, token] of code.entries()) {
    const { start, text } = token;
    if (start < (slots.at(-1)?.end ?? 0)) continue;
    const place = (end: number) => {
      let last = index;
      while ((code[last + 1]?.start ?? end) < end) last++;
      return { start, end, context: new SqlContext(code, index, last) };
    };
    const hole = holeIn(sql.holes, token);
    if (hole && token.type === "string") slots.push({ ...place(token.end), type: "string", token });
    else if (hole && text === HOLE) slots.push({ ...place(token.end), type: "hole", hole });
    else if (hole) throw new Unconvertible(`${shown(hole.node)} is a name, or part of one. ${NAMES_ADVICE}`);
    else if (text === "\\" && isBuilder && sql.text[token.end] === "?")
      slots.push({ ...place(start + 2), type: "escaped" });
    else if (text === "?") {
      const slot = place(token.end);
      // Where `?` is also an operator, it is one if it follows an operand or if the SQL has numbered placeholders.
      if (mayBeOperator && (hasNumbers || !slot.context.allowsValue)) continue;
      if (sql.text[token.end] === "?") throw new Unconvertible(`?? is a name that changes. ${NAMES_ADVICE}`);
      slots.push({ ...slot, type: "next" });
    } else if (/^[:$]/.test(text) && token.type !== "string") {
      PLACEHOLDER.lastIndex = start;
      const match = PLACEHOLDER.exec(sql.text);
      if (match && !(text === ":" && isSliceOrLabel(code, index)))
        slots.push(placeholder(match, place(start + match[0].length)));
    } else if (/^%[sdIL]\b|^\{/.test(sql.text.slice(start, start + 3)) && token.type === "symbol") {
      const [field] = sql.text.slice(start, start + 12).split(/\s/);
      throw new Unconvertible(`it is a template: "${field}" is filled in elsewhere`);
    }
  }
  refuseHidden(query, sql, slots);
  return slots;
}

function holeIn(holes: Sql["holes"], { start, text }: Token): Hole | undefined {
  for (let at = text.indexOf(HOLE); at >= 0; at = text.indexOf(HOLE, at + 1)) {
    if (holes.has(start + at)) return holes.get(start + at);
  }
  return undefined;
}

/** Whether the colon belongs to an array slice (`a[1:n]`) or a label, and does not start a `:name`. */
function isSliceOrLabel(code: Token[], index: number): boolean {
  const [before, colon] = [code[index - 1], code[index] as Token];
  const isOperand = before?.type !== "symbol" || /^[)\]]$/.test(before.text);
  const bracket = code.findLast(({ text, start }) => start < colon.start && /^[[\]]$/.test(text));
  return isOperand && (bracket?.text === "[" || (before?.end === colon.start && !isWord(before, "limit", "in")));
}

function placeholder(match: RegExpExecArray, place: Pick<Slot, "start" | "end" | "context">): Slot {
  const [text, colonName, knexName, number, dollarName, bracketName, filter = ""] = match;
  const isList = filter === ":csv" || filter === ":list";
  if (knexName || /^(~|:name|:alias)$/.test(filter))
    throw new Unconvertible(`${text} is a name that changes. ${NAMES_ADVICE}`);
  if (filter !== "" && !isList) throw new Unconvertible(`${text} is formatted by the driver, and is not a plain value`);
  if (bracketName && !/[})>\]/]$/.test(text)) throw new Unconvertible(`${text} names a nested property`);
  if (number) return { ...place, type: "numbered", index: Number(number) - 1, isList };
  return { ...place, type: "named", name: (colonName ?? dollarName ?? bracketName) as string, isList };
}

/**
 * Refuses a placeholder or a hole inside a string or a comment. Drivers that write values into the text may fill those
 * in too.
 */
function refuseHidden({ call }: Query, { tokens, breaks, ...sql }: Sql, slots: Slot[]): void {
  const hasValues = call ? call.args.length > 1 : slots.length > 0;
  const lastNext = slots.findLast(({ type }) => type === "next")?.start ?? -1;
  const looksFilled = ({ type, text, start }: Token): boolean => {
    if (call?.name === "execute") return false;
    if (text.includes("?") && (start < lastNext || (hasValues && /^'%?\?%?'$/.test(text)))) return true;
    if (type !== "string" || !hasValues) return false;
    if (call?.name === "format" && /%[sdIL]\b/.test(text)) return true;
    return DIALECTS[sql.family].fillsDollarsInStrings && /\$(\d|[{(]\w)/.test(text);
  };
  for (const token of tokens.filter(({ type }) => /^(string|quoted|comment)$/.test(type))) {
    const { type, text, start, end } = token;
    const hole = type === "comment" && holeIn(sql.holes, token);
    if (hole) throw new Unconvertible(`${shown(hole.node)} is inside a comment`);
    if (type === "comment" && !text.startsWith("/*") && breaks.some((at) => at > start && at < end))
      throw new Unconvertible("a comment in it runs on into the next line of code, since no line break ends it");
    if (looksFilled(token))
      throw new Unconvertible(`${text.slice(0, 40).trim()} holds a placeholder, which only some drivers fill in`);
  }
}
